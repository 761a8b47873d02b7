"""The job that people really run: no method named, and any output format."""
import csv
import os
from pathlib import Path
from typing import Callable

import numpy as np
from scipy.ndimage import map_coordinates, zoom
from scipy.stats import gmean

from . import inputs
from .harness import HERE, measure, read_grid, require_agreement, verdict
from .inputs import BOUNDS, SIDE, SOUTH, WEST
from .speed import MILLION, floor_of, our_tin, ours

RATIOS: dict[str, float] = {}


def beside_gmt(name: str, source: str, box: list[float], size: list[int], options: str = "") -> None:
    """`box` is west, south, east, north, and `size` counts the nodes from edge to edge."""
    grid = f"--bounds={','.join(map(str, box))} --size {size[0]},{size[1]} --registration node"
    own = measure("scatgrid", f"scatgrid grid {source} {grid} {options} -q -o ours.tif", "ours.tif")
    steps = [(box[2 + a] - box[a]) / (size[a] - 1) for a in (0, 1)]
    region = f"-R{box[0]}/{box[2]}/{box[1]}/{box[3]} -I{steps[0]}/{steps[1]}"
    peer = measure("gmt blockmean, surface -T0.25", f"sh -c 'gmt blockmean {source} {region} | "
                   f"gmt surface {region} -T0.25 -Ggmt.nc --IO_NC4_DEFLATION_LEVEL=0'", "gmt.nc", runs=3)
    floor_of(f"{source} {options}", grid, own)
    RATIOS[name] = peer.seconds / own.seconds
    verdict("times as fast", RATIOS[name], at_least=4)
    if len(RATIOS) == 5:
        verdict("geometric mean of the five default rows", gmean(list(RATIOS.values())), at_least=13)


def sample_file(name: str) -> Path | None:
    if "SCATGRID_SAMPLES" in os.environ:
        return Path(os.environ["SCATGRID_SAMPLES"], "datasets/text", name)
    print("  left out: SCATGRID_SAMPLES is not set")
    return None


def demo_points(name: str, size: Callable[[list[float]], list[int]]) -> None:
    source = HERE.parent / "data/jacksboro.csv"
    places = np.loadtxt(source, delimiter=",", skiprows=1)[:, :2]
    box = [*places.min(0), *places.max(0)]
    beside_gmt(name, str(source), box, size(box))


def default_demo() -> None:
    """The README's 5,000 heights, at 3 arc seconds."""
    demo_points("demo", lambda box: [round((box[2 + a] - box[a]) * 1200) + 1 for a in (0, 1)])


def default_fine() -> None:
    """The same to 2000 x 2000."""
    demo_points("fine", lambda _: [2000, 2000])


def default_few() -> None:
    """The 155 zinc samples of the Meuse to 1000 x 1000."""
    if path := sample_file("meuse.csv"):
        with open(path) as file:
            rows = np.array([[row["x"], row["y"], row["zinc"]] for row in csv.DictReader(file)], float)
        source = inputs.write_csv("zinc.csv", "x,y,zinc", list(rows.T))
        beside_gmt("few", source, [*rows[:, :2].min(0), *rows[:, :2].max(0)], [1000, 1000])


def default_tracks() -> None:
    """83,000 soundings along ship tracks, at 0.01 degrees."""
    if path := sample_file("ship_15.txt"):
        beside_gmt("tracks", str(path), [245, 20, 255, 30], [1001, 1001], "--crs 4326")


def default_lines() -> None:
    """1 M noisy points on 100 lines to 2000 x 2000."""
    u, v = inputs.positions("lines", MILLION)
    noisy = inputs.field(u, v) + np.random.default_rng(2).normal(0, 0.5, MILLION)
    source = inputs.write_csv("noisy-lines.csv", "x,y,z", [u + WEST, v + SOUTH, noisy])
    beside_gmt("lines", source, [WEST + 1, SOUTH + 1, WEST + SIDE - 1, SOUTH + SIDE - 1], [2000, 2000])
    truth = inputs.true_grid(2000)
    errors = [float(np.std((read_grid(path) - truth)[10:-10])) for path in ("ours.tif", "gmt.nc")]
    verdict("error over GMT's", errors[0] / errors[1], at_most=1)


def default_holes() -> None:
    """10 M ground points of a real terrain, without its lakes and buildings, to 4000 x 4000."""
    terrain = np.load("/usr/share/matplotlib/mpl-data/sample_data/jacksboro_fault_dem.npz")["elevation"]
    truth = zoom(terrain[:340, :340] / 10, SIDE / 340)
    random = np.random.default_rng(1)
    is_ground = truth > np.percentile(truth, 8)
    for column, row, width, height in random.integers([0, 0, 8, 8], [SIDE, SIDE, 40, 40], (3000, 4)):
        is_ground[row:row + height, column:column + width] = False
    u, v = inputs.positions("uniform", round(10 * MILLION / is_ground.mean()))
    kept = is_ground[v.astype(int), u.astype(int)]
    u, v = u[kept], v[kept]
    heights = map_coordinates(truth, [v - 0.5, u - 0.5], order=1, mode="nearest") + random.normal(0, 0.03,
                                                                                                  len(u))
    source = inputs.write_las("holes.las", u, v, heights)
    tin = ours("tin", source, 4000, "--method tin")
    own = ours("default", source, 4000, "")
    capped = ours("default, --memory 512M", source, 4000, "--memory 512M")
    verdict("times tin", own.seconds / tin.seconds, at_most=3)
    verdict("megabytes under the cap", capped.megabytes, at_most=512)


def formats() -> None:
    """The job of tin-1m into other formats."""
    plain = our_tin()
    expected = read_grid("ours.tif")
    for label, output, options, most in (("netCDF", "ours.nc", "", 1.5),
                                         ("DEFLATE GeoTIFF", "small.tif", "--co COMPRESS=DEFLATE", 2.5),
                                         ("COG", "cog.tif", "--format COG", 3),
                                         ("ESRI ASCII", "ours.asc", "", 3)):
        own = measure(label, f"scatgrid grid {inputs.points_csv(MILLION)} --bounds {BOUNDS} --size 4000,4000 "
                      f"--method tin {options} -q -o {output}", output, runs=5)
        require_agreement("the GeoTIFF", read_grid(output), expected, 0, share=1)
        verdict("times the GeoTIFF", own.seconds / plain.seconds, at_most=most)


BENCHMARKS: dict[str, Callable[[], None]] = {
    benchmark.__name__.replace("_", "-"): benchmark
    for benchmark in (default_demo, default_fine, default_few, default_tracks, default_lines, default_holes,
                      formats)
}
