"""--method bin: a statistic of the points in each cell."""
import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import osr
from scipy.stats import binned_statistic_2d, binned_statistic_dd

from clouds import write_las
from programs import NAN, PLANE, ROOT, Raster, close, geojson, grid, refused, run, scatter, shell, table

BIN = "--method bin --type float64"
SQUARE = f"{BIN} --bounds 0,0,4,4 --spacing 2"


def soundings(count=3000):
    """Whole coordinates, so that many lie on edges and many repeat."""
    rows = scatter(count)
    rows[:, :2] = rows[:, :2].round()
    return rows[np.hypot(rows[:, 0] - 50, rows[:, 1] - 50) > 15]


@pytest.mark.parametrize("bounds", ["--bounds 0,0,100,100", ""], ids=["streamed", "spooled"])
def test_every_statistic_agrees_with_scipy(bounds):
    rows = soundings()
    peers = {name: name for name in ("mean", "min", "max", "median", "count", "sum", "std")}
    peers["p90"] = lambda values: np.percentile(values, 90) if len(values) else NAN
    result = grid(rows, f"{BIN} {bounds} --spacing 5,10 --statistic {','.join(peers)},density")
    assert result.names == [*peers, "density"]
    assert (result.report["input"]["points"], result.report["input"]["merged"]) == (len(rows), 0)
    for band, (name, peer) in zip(result.values, peers.items()):
        expected = binned_statistic_2d(*rows.T, peer, (20, 10), [(0, 100)] * 2).statistic.T[::-1]
        close(band, np.where(result.values[4] == 0, NAN, expected) if name == "std" else expected, 1e-12)
    close(result.values[8], result.values[4] / 50, 1e-15)


@pytest.mark.skipif(not shutil.which("gmt"), reason="needs GMT")
@pytest.mark.parametrize("registration, flag", [("cell", "-r"), ("node", "")])
def test_medians_agree_with_gmt_blockmedian(registration, flag):
    options = f"--bounds 0,0,100,100 --spacing 4 --statistic median --registration {registration}"
    result = grid(scatter(3000), f"{BIN} {options}")
    text = run(f"gmt blockmedian in.csv -hi1 -R0/100/0/100 -I4 -C {flag} --FORMAT_FLOAT_OUT=%.17g").out.decode()
    x, y, median = np.loadtxt(text.splitlines(), unpack=True)
    expected = np.full_like(result.values, NAN)
    rows, columns = (np.array([result.transform[3] - y, x - result.transform[0]]) // 4).astype(int)
    expected[rows, columns] = median
    close(result.values, expected, 1e-12)


def test_the_highest_return_and_the_count_of_a_forest(samples):
    result = grid(samples / "cases/inputs/cell-statistics/forest.las", f"{SQUARE} --statistic max,count")
    close(result.values, [[[24, 26], [20, 22]], [[4, 4], [4, 4]]])


def test_a_grid_around_the_points_loses_none_to_rounding():
    assert 700 * 0.001 > 0.7
    write_las("in.las", [(0.1, 0.1, 1), (0.7, 0.7, 2), (0.35, 0.7, 3)])
    for options in ("--spacing 0.1", "--size 3,3", "--spacing 0.1 --registration node", ""):
        assert grid("in.las", f"{BIN} --statistic count {options}").values.sum() == 3


def test_order_threads_pipes_and_memory_change_no_bit():
    rows = scatter(150_000).round(3)
    options = f"{BIN} --bounds 0,0,100,100 --size 1200,1000 --statistic mean,p25,sum"
    expected = grid(rows, options).values
    close(grid(rows[::-1], f"{options} --threads 1").values, expected, 0)
    run(f"scatgrid grid - {options} -o piped.tif", stdin=Path("in.csv").read_bytes())
    close(Raster("piped.tif").values, expected, 0)
    capped = grid("in.csv", f"{options} --threads 2 --memory 110M", prefix="time -f %M -o peak.txt")
    close(capped.values, expected, 0)
    assert int(Path("peak.txt").read_text()) <= 110 * 1024


def test_a_fill_within_little_memory_is_the_same():
    xyz = scatter(600_000)
    options = f"{BIN} --size 1000,1000 --statistic median,count --fill tin --threads 2"
    expected = grid(write_las("in.las", xyz), options).values
    capped = grid("in.las", f"{options} --memory 120M", prefix="time -f %M -o peak.txt")
    close(capped.values, expected, 0)
    assert expected[1].sum() == len(xyz) and int(Path("peak.txt").read_text()) <= 120 * 1024


def test_several_values_each_count_their_own_rows():
    table([(1, 1, 1, 10), (1, 1, 3, ""), (3, 3, "", 7)], "x,y,a,b")
    result = grid("in.csv", f"{SQUARE} --value a,b --statistic mean,count")
    assert result.names == ["a_mean", "a_count", "b_mean", "b_count"]
    close(result.values[:, [1, 0], [0, 1]], [[2, NAN], [2, 0], [10, 7], [1, 1]])


def test_three_coordinates_give_voxels():
    rows = scatter(2000, dims=3)
    table(rows, "x,y,z,v")
    result = grid("in.csv", f"{BIN} --coords x,y,z --spacing 25,50,20 --statistic max,density")
    for band, name, volume in zip(result.values.reshape(2, 5, 2, 4), ("max", "count"), (1, 25000)):
        expected = binned_statistic_dd(rows[:, :3], rows[:, 3], name, (4, 2, 5), [(0, 100)] * 3).statistic
        close(band, expected.T[:, ::-1] / volume, 1e-12)


def test_fill_interpolates_only_the_empty_cells_and_leaves_counts():
    corners = [(x, y, x + 10 * y + d) for x in (0.5, 4.5) for y in (0.5, 4.5) for d in (0, -3)]
    options = f"{BIN} --bounds 0,0,5,5 --spacing 1 --statistic count,max"
    result = grid(corners, f"{options} --fill tin")
    x, y = result.centres()
    close(result.values[1], x + 10 * y)
    assert result.values[0].sum() == 8 and np.count_nonzero(result.values[0]) == 4
    near = grid(corners, f"{options} --fill idw --power 3 --max-distance 1.1")
    assert np.isfinite(near.values[1]).sum() == 12
    again = grid("in.csv", f"--type float64 --bounds 0,0,5,5 --spacing 1 {near.report['method']['options']}")
    close(again.values, near.values, 0)


def test_masks_hide_every_band_and_clamp_spares_counts():
    geojson([("Polygon", [[(0, 0), (2, 0), (2, 4), (0, 4), (0, 0)]], {})])
    options = f"{SQUARE} --statistic max,count --clamp 2,30 --mask in.geojson"
    close(grid(PLANE, options).values, [[[30, NAN], [2, NAN]], [[1, NAN], [1, NAN]]])
    close(grid(PLANE, f"{options} --invert-mask").values[0], [[NAN, 30], [NAN, 4]])


def test_points_are_binned_where_to_crs_puts_them():
    rows = scatter(500) / [1000, 1000, 1] + [15, 50, 0]
    systems = [osr.SpatialReference() for _ in range(2)]
    for system, code in zip(systems, (4326, 32633)):
        system.ImportFromEPSG(code)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    projected = np.array(osr.CoordinateTransformation(*systems).TransformPoints(rows))
    result = grid(table(rows, "lon,lat,z"), f"{BIN} --spacing 1km --to-crs EPSG:32633")
    close(result.values, grid(projected, f"{BIN} --spacing 1000").values, 0)
    assert result.crs.GetAuthorityCode(None) == "32633"


def test_longitudes_wrap_and_density_is_per_square_metre():
    table([(179.5, 0.5, 1), (-179.5, 0.5, 2), (180.5, 0.5, 4), (-180, 0.5, 9)], "lon,lat,z")
    for bounds in ("", "--bounds 179,0,-179,1"):
        result = grid("in.csv", f"{BIN} --spacing 1 --statistic mean,density {bounds}")
        close(result.values[0], [[1, 5]])
        close(result.values[1] * 12308.46e6, [[1, 3]], 1e-5)  # the square degree at the equator of WGS 84


def test_a_spacing_that_was_meant_in_metres_draws_a_warning():
    assert "write --spacing 10m" in grid(table(PLANE, "lon,lat,z"), f"{BIN} --spacing 10").err


@pytest.mark.parametrize("bounds", ["--bounds 0,0,2000,2000", ""])
def test_rows_without_a_fix_are_not_counted(bounds):
    rows = np.r_[scatter(200) / 10 + [1000, 1000, 0], [(0, 0, 5)]]
    result = grid(rows, f"{BIN} {bounds} --spacing 10 --statistic count")
    assert result.values.sum() == result.report["input"]["points"] == 200


@pytest.mark.parametrize(
    "words, status, phrase",
    [
        ("sample --at in.csv --method bin -o o.csv", 2, "no surface"),
        ("compare --methods tin,bin", 2, "no surface"),
        ("grid --statistic max", 2, "needs --method bin"),
        ("grid --method tin --fill idw", 2, "needs --method bin"),
        ("grid --method bin --duplicates max", 2, "every row"),
        ("grid --method bin --power 2", 2, "without --fill"),
        ("grid --method bin --max-distance 2", 2, "without --fill"),
        ("grid --method bin --fill tin --power 2", 2, "--power does not apply"),
        ("grid --method bin --fill bin", 2, "--fill must be one of"),
        ("grid --method bin --statistic count --fill tin", 2, "0 in an empty cell"),
        ("grid --method bin --statistic count --clamp 0,1", 2, "--clamp"),
        ("grid --method bin --statistic p100", 2, "p1 to p99"),
        ("grid --method bin --bounds 10,10,20,20 --spacing 1", 1, "no point lies in the grid"),
        ("grid --method bin --bounds 0,0,8,2 --spacing 2 --fill tin", 1, "--fill tin, from the 2 cells"),
    ],
)
def test_what_cannot_apply_is_refused_with_a_reason(words, status, phrase):
    command, options = words.split(" ", 1)
    refused(f"scatgrid {command} {table(PLANE)} {options} {'-o o.tif' * (command == 'grid')}", status, phrase)


@pytest.mark.parametrize(
    "words, offers",
    [("--method b", "blend bin"), ("--fill b", "blend"), ("--statistic max,me", "max,mean max,median")],
)
def test_bash_completes_the_options_of_bin(words, offers):
    script = f"""source '{ROOT}/packaging/completion.bash'; COMP_WORDS=(scatgrid grid {words}) COMP_CWORD=3
        _scatgrid scatgrid; echo ${{COMPREPLY[@]}}"""
    assert shell(script).out.decode().split() == offers.split()
