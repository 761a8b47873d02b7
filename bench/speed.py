"""The headline workloads, each with the ratio that it should reach."""
import json
from pathlib import Path
from typing import Callable

import numpy as np

from . import inputs
from .harness import HERE, PEER, Array, Timing, conda_peer, measure, read_grid, require_agreement, run, verdict
from .inputs import BOUNDS, SIDE, SOUTH, WEST

MILLION = 1_000_000


def ours(label: str, source: str, size: int, options: str) -> Timing:
    command = f"scatgrid grid {source} --bounds {BOUNDS} --size {size},{size} {options} -q -o ours.tif"
    return measure(f"scatgrid {label}", command, "ours.tif")


def our_tin(count: int = MILLION, shape: str = "uniform") -> Timing:
    return ours(f"tin, {shape}", inputs.points_csv(count, shape), 4000, "--method tin")


def scipy(job: str, count: int, size: int) -> Timing:
    return measure(f"scipy {job}", f"{PEER} {job} {inputs.points_csv(count)} scipy.tif {size}", "scipy.tif")


def gdal_grid(algorithm: str, size: int) -> Timing:
    command = (
        f"gdal_grid -q -a {algorithm}:nodata=-9999 -txe {WEST} {WEST + SIDE} -tye {SOUTH + SIDE} {SOUTH} "
        f"-outsize {size} {size} -ot Float32 {inputs.points_layer(MILLION)} gdal.tif"
    )
    return measure(f"gdal_grid {algorithm.split(':')[0]}", command, "gdal.tif")


def gmt_surface() -> Timing:
    region = f"-R{WEST + 1}/{WEST + SIDE - 1}/{SOUTH + 1}/{SOUTH + SIDE - 1}"
    command = (
        f"gmt surface {inputs.points_csv(MILLION)} -h1 {region} -I2 -T0.25 -Ggmt.nc --IO_NC4_DEFLATION_LEVEL=0"
    )
    return measure("gmt surface -T0.25", command, "gmt.nc")


def error_of(label: str, values: Array) -> float:
    error = float(np.sqrt(np.mean((values - inputs.true_grid(len(values))) ** 2)))
    print(f"  {label} is {error:.3g} from the true field (RMS)")
    return error


def pdal_tin(source: str) -> list[Timing]:
    if not (pdal := conda_peer("pdal")):
        return []
    cells = {"resolution": 1, "origin_x": WEST, "origin_y": SOUTH, "width": SIDE, "height": SIDE}
    Path("pdal.json").write_text(json.dumps([
        source, {"type": "filters.delaunay"}, {"type": "filters.faceraster", **cells},
        {"type": "writers.raster", "filename": "pdal.tif", "data_type": "float32"}]))
    timing = measure("pdal delaunay, faceraster", f"{pdal} pipeline pdal.json", "pdal.tif")
    require_agreement("pdal", read_grid("ours.tif"), read_grid("pdal.tif"), 1e-4)
    return [timing]


def whitebox(tool: str, source: str) -> list[Timing]:
    """It lays its own grid over the points, so its cells cannot be compared with ours."""
    if not (program := conda_peer("whitebox_tools")):
        return []
    command = f"{program} -r={tool} --wd=. -i={source} -o=wbt.tif --resolution=1 --compress_rasters=false"
    return [measure(f"whitebox {tool}", command, "wbt.tif")]


def floor_of(source: str, grid: str, own: Timing) -> None:
    """A plane costs next to nothing to fit and to compute, which leaves starting, reading and writing."""
    floor = measure("the floor: --method poly",
                    f"scatgrid grid {source} {grid} --method poly --outliers keep -q -o floor.tif", "floor.tif")
    print(f"  {own.seconds / floor.seconds:.2g} times the floor")


def tin_1m() -> None:
    """1 M points of LAS to 4000 x 4000."""
    source = inputs.points_las(MILLION)
    own = ours("tin", source, 4000, "--method tin")
    floor_of(source, f"--bounds {BOUNDS} --size 4000,4000", own)
    peers = pdal_tin(source) + whitebox("LidarTINGridding", source)
    if peers:
        verdict("times as fast as the fastest peer", min(peer.seconds for peer in peers) / own.seconds,
                at_least=9)


def tin_text() -> None:
    """The same points from CSV, beside the peers that read text."""
    own = our_tin()
    peers = [scipy("tin", MILLION, 4000), gdal_grid("linear:radius=0", 4000)]
    require_agreement("scipy", read_grid("ours.tif"), read_grid("scipy.tif"), 1e-4)
    verdict("times as fast as the faster peer", min(peer.seconds for peer in peers) / own.seconds, at_least=35)


def tin_10m() -> None:
    """10 M points of LAS to 4000 x 4000."""
    source = inputs.points_las(10 * MILLION)
    own = ours("tin", source, 4000, "--method tin")
    for peer in pdal_tin(source):
        verdict("times as fast", peer.seconds / own.seconds, at_least=9)
    verdict("megabytes", own.megabytes, at_most=800)


def tin_shapes() -> None:
    """1 M points on a lattice, on 100 lines, in clusters and in a thin strip."""
    uniform = our_tin()
    for shape in ("lattice", "lines", "clusters", "strip"):
        verdict("times the uniform case", our_tin(shape=shape).seconds / uniform.seconds, at_most=2)


def natural_1m() -> None:
    """The job of tin-1m by natural neighbours."""
    own = ours("natural", inputs.points_csv(MILLION), 4000, "--method natural")
    verdict("times tin-1m", own.seconds / our_tin().seconds, at_most=3)


def idw_1m() -> None:
    """1 M points to 2000 x 2000, 12 neighbours within 20 m."""
    own = ours("idw", inputs.points_csv(MILLION), 2000, "--method idw --neighbors 12 --radius 20")
    peer = scipy("idw", MILLION, 2000)
    gdal_grid("invdistnn:power=2:radius=20:max_points=12", 2000)
    require_agreement("scipy", read_grid("ours.tif"), read_grid("scipy.tif"), 1e-4)
    require_agreement("gdal_grid", read_grid("ours.tif"), read_grid("gdal.tif"), 1e-4)
    verdict("times as fast as scipy", peer.seconds / own.seconds, at_least=6)


def shaping_1m() -> None:
    """1 M points to 2000 x 2000, by both programs."""
    peer = gmt_surface()
    grid = f"xmin={WEST + 1} xmax={WEST + SIDE} dx=2 nx=2000 ymin={SOUTH + 1} ymax={SOUTH + SIDE} dy=2 ny=2000"
    classic = measure(
        "sflintshape2d",
        f"sflintshape2d {grid} verbose=0 --out=grid.bin " f"< {inputs.points_rsf(MILLION)} > grid.rsf",
        "grid.bin",
    )
    own = ours("shaping", inputs.points_csv(MILLION), 2000, "--method shaping")
    error_of("sflintshape2d", np.fromfile("grid.bin", np.float32).reshape(2000, 2000)[::-1].astype(float))
    error_of("scatgrid", read_grid("ours.tif"))
    verdict("sflintshape2d, times as fast", peer.seconds / classic.seconds, at_least=2)
    verdict("scatgrid, times as fast", peer.seconds / own.seconds, at_least=4)


def spline_1m() -> None:
    """1 M points to 2000 x 2000."""
    peer = gmt_surface()
    own = ours("spline", inputs.points_csv(MILLION), 2000, "--method spline")
    errors = error_of("scatgrid", read_grid("ours.tif")), error_of("GMT", read_grid("gmt.nc"))
    verdict("times as fast", peer.seconds / own.seconds, at_least=4)
    verdict("error over GMT's", errors[0] / errors[1], at_most=1)


def kriging_100k() -> None:
    """100 k points to 500 x 500, 24 neighbours; only our time includes fitting the model."""
    source = inputs.points_csv(100_000)
    peer = measure("gstat krige", f"Rscript {HERE / 'krige.R'} {source} gstat.bin 500", "gstat.bin")
    own = ours("kriging", source, 500, "--method kriging --neighbors 24")
    error_of("scatgrid", read_grid("ours.tif"))
    run(
        f"scatgrid grid {source} --bounds {BOUNDS} --size 500,500 --method kriging --neighbors 24 "
        "--model exponential --sill 400 --range 1000 --nugget 0.001 -o given.tif"
    )
    require_agreement(
        "gstat, given its model,", read_grid("given.tif"), np.fromfile("gstat.bin").reshape(500, 500), 1e-4
    )
    verdict("times as fast", peer.seconds / own.seconds, at_least=10)


def shepard_1m() -> None:
    """1 M points in a cube to 100 x 100 x 100 in netCDF; scipy only reads them and finds their neighbours."""
    source = inputs.cube_csv(MILLION)
    own = measure(
        "scatgrid shepard",
        f"scatgrid grid {source} --coords x,y,z --method shepard --nq 17 --nw 32 "
        "--bounds 0,0,0,1,1,1 --size 100,100,100 -q -o cube.nc",
        "cube.nc",
    )
    peer = measure("scipy cKDTree, 34 nearest", f"{PEER} search {source}")
    verdict("times as fast", peer.seconds / own.seconds, at_least=6)


def tieconv_400k() -> None:
    """400 k tiepoints, GEOMV, NAH = NAV = 999."""
    own = measure(
        "tieconv", f"tieconv {inputs.tiepoints_csv(400_000)} grid.ibis -geomv nah=999 nav=999", "grid.ibis"
    )
    verdict("times tin-1m", own.seconds / our_tin().seconds, at_most=1)


def vi3d_cube() -> None:
    """1313 x 1888 traces of 126 samples from 1500 functions, into a pipe."""
    flags = "-tdfn -e8008 -dt64 -mindi200 -minli99 -maxdi2087 -maxli1411 -cellx41 -celly41 -tol 4000"
    drain = "| dd of=/dev/null bs=1M"
    own = measure("vi3d", f"vi3d -N{inputs.velocity_cards(1500)} {flags} {drain}")
    size = 1313 * 1888 * (4 + 256 + 4 * 126)
    peer = measure("dd", f"dd if=/dev/zero bs=1M count={size} iflag=count_bytes {drain}")
    verdict("times dd", own.seconds / peer.seconds, at_most=4)
    verdict("megabytes", own.megabytes, at_most=200)


def auto_1m() -> None:
    """The job of tin-1m, with the method left to scatgrid."""
    own = ours("auto", inputs.points_csv(MILLION), 4000, "")
    error_of("auto", read_grid("ours.tif"))
    verdict("times tin-1m", own.seconds / our_tin().seconds, at_most=3)


def small() -> None:
    """Four points from CSV to GeoTIFF, beside the time that the program takes to start."""
    Path("four.csv").write_text("x,y,z\n0,0,1\n100,0,2\n0,100,3\n100,100,5\n")
    job = "scatgrid grid four.csv --spacing 10 -q -o ours.tif"
    measure("scatgrid --version", "scatgrid --version", runs=15)
    measure("four points", job, "ours.tif", runs=15)
    measure("with a CRS to look up", f"{job} --crs EPSG:32616", "ours.tif", runs=15)


BENCHMARKS: dict[str, Callable[[], None]] = {
    benchmark.__name__.replace("_", "-"): benchmark
    for benchmark in (
        tin_1m,
        tin_text,
        tin_10m,
        tin_shapes,
        natural_1m,
        idw_1m,
        shaping_1m,
        spline_1m,
        kriging_100k,
        shepard_1m,
        tieconv_400k,
        vi3d_cube,
        auto_1m,
        small,
    )
}
