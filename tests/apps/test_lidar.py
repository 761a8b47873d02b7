"""Heights above the ground, and many tiles as one input."""
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

from clouds import write_las, write_tiles
from programs import NAN, PLANE, Raster, close, grid, info, ranges, refused, run, sample, scatter, table

MAX = "--method bin --statistic max --type float64"
CANOPY = f"{MAX} --bounds 0,0,4,4 --spacing 2"
TREES = [(1, 1, 11 + 20), (3, 1, 13 + 22), (1, 3, 31 + 24), (3, 3, 33 + 26)]  # on PLANE


def forest(name="in.las"):
    return write_las(name, PLANE + TREES, [2] * 4 + [5] * 4)


@pytest.mark.parametrize("options", ["", "--class 5", "--where 'classification > 2'"])
def test_canopy_heights_are_above_the_ground_whatever_the_filters(options):
    close(grid(forest(), f"{CANOPY} --above ground {options}").values, [[24, 26], [20, 22]])


def test_the_ground_is_the_tin_of_class_2_in_all_files_and_level_beyond_its_hull():
    ground, trees = scatter(300).round(3), (scatter(20, 2) * [0.5, 0.5, 1] + [25, 25, 10]).round(3)
    beyond = ground[ground[:, 0].argmax()] + [0.001, 0, 7]
    write_las("a.las", ground[:150], 2), write_las("b.las", ground[150:], 2)
    write_las("c.las", [*trees, beyond])
    at = [*trees[:, :2], beyond[:2]]
    found = sample("c.las a.las b.las", at, "--above ground --class 1 --method nearest")
    close(found, [*(trees[:, 2] - LinearNDInterpolator(ground[:, :2], ground[:, 2])(trees[:, :2])), 7])


def test_a_ground_raster_is_bilinear_across_its_patches_and_serves_text():
    grid(PLANE, "--method tin --size 600,600 --type float64", "ground.tif")
    x, y = np.random.default_rng(1).uniform(0.01, 3.99, (2, 20000))
    close(ranges(info(table(np.c_[x, y, x + 10 * y + 5]), "--above ground.tif"))[2], (5, 5))
    close(grid(forest(), f"{CANOPY} --above ground.tif").values, [[24, 26], [20, 22]])
    table([(*tree, 1) for tree in TREES], "x,y,z,v")
    close(ranges(info("in.csv", "--above ground.tif --coords x,y,z"))[2:], [(20, 26), (1, 1)])
    refused("scatgrid grid in.las --above ground.tif -o ground.tif", 2, "is an input")


def test_a_ground_raster_in_another_system_and_unit_is_converted():
    table([(lon, lat, 100) for lon in (14, 16) for lat in (49, 51)], "lon,lat,z")
    grid("in.csv", "--method tin --crs EPSG:4326+8228", "feet.tif")
    table([(500000, 5540000, 40.48)])
    close(ranges(info("in.csv", "--above feet.tif --crs EPSG:32633+5703"))[2], (10, 10))


def test_points_without_ground_are_left_out_with_a_warning():
    grid(PLANE, "--method tin --bounds 0,0,2,4 --spacing 0.5", "west.tif")
    result = grid(TREES, f"{CANOPY} --above west.tif")
    close(result.values, [[24, NAN], [20, NAN]])
    assert "west.tif has no ground beneath 2 points" in result.err
    refused(f"scatgrid info {table(TREES[1::2])} --above west.tif", 1, "--above west.tif covers")


def test_above_is_refused_where_it_has_no_meaning():
    forest(), table(PLANE), write_las("raw.las", PLANE), write_las("line.las", [(i, i, 0) for i in range(4)], 2)
    refused("scatgrid info in.csv --above ground", 2, "classes of LAS", "raster")
    refused("scatgrid info raw.las --above ground", 1, "raw.las", "class 2")
    refused("scatgrid info line.las --above ground", 1, "line.las", "no triangle")
    refused("scatgrid info in.las --above ground --value intensity", 2, "z among --value")
    refused("scatgrid info - --above ground", 2, "pipe", stdin=Path("in.las").read_bytes())
    refused("scatgrid info in.las --above absent.tif", 1, "absent.tif")
    refused("scatgrid compare in.las --above ground --test in.csv", 2, "--test")


def test_a_real_forest_has_trees_on_level_ground(samples):
    source = samples / "datasets/laz/Topography.laz"
    close(ranges(info(source, "--above ground --class 2"))[2], (0, 0), 1e-6)
    assert 15 < np.nanmax(grid(source, f"{MAX} --above ground --spacing 2").values) < 30


def test_a_folder_and_a_list_stand_for_their_files():
    names = sorted(str(path) for path in Path(write_tiles("tiles", 3, 2)).iterdir())
    expected = grid(" ".join(names), "--method tin").values
    Path("tiles/readme.txt").write_text("Flown in May\n")
    Path("list.txt").write_bytes("\r\n".join(["# the county", *names, ""]).encode())
    Path("tiles/own.lst").write_text("\n".join(Path(name).name for name in names))
    Path("tiles/from-above.lst").write_text("\n".join(names))
    for source in ("tiles", "tiles/", "list.txt", "tiles/own.lst", "tiles/from-above.lst"):
        result = grid(source, "--method tin", "tiles/out.tif")
        close(result.values, expected, 0)
        assert [file["path"] for file in result.report["input"]["files"]] == names
    assert "6 files taken, and 4 of another kind" in info("tiles")["notes"]
    for source, victim in (("tiles", names[0]), ("list.txt", names[0]), ("list.txt", "list.txt")):
        refused(f"scatgrid grid {source} --format XYZ -o {victim}", 2, "is an input")


def test_doubtful_folders_and_lists_are_refused():
    os.mkdir("d")
    refused("scatgrid info d", 1, "no LAS, LAZ or table")
    table(PLANE, name="d/a.csv"), table(TREES, name="d/b.csv")
    assert info("d")["points"] == 8
    table(PLANE, name="d/c.xyz")
    refused("scatgrid info d", 1, "both .csv and .xyz")
    shutil.copy(forest("d/e.las"), "d/e.laz")
    refused("scatgrid info d", 1, "d/e.las and d/e.laz")
    Path("list.txt").write_text("d/e.las\n\nd/f.las\n")
    refused("scatgrid info list.txt", 1, "list.txt, line 3", "d/f.las")
    Path("list.txt").write_text("d/e.las\n./d/e.las\n")
    refused("scatgrid info list.txt", 1, "line 2", "twice")


def test_a_table_that_names_files_is_no_list():
    assert info("1,1,5,a.csv\n2,1,6,b.csv\n1,2,7,c.csv\n")["points"] == 3
    Path("at.txt").write_text("1 1 a.csv\n2 1 b.csv\n")
    assert b"2,1,12" in run(f"scatgrid sample {table(PLANE)} --at at.txt --method tin -o -").out


def test_tiles_outside_the_bounds_are_skipped_and_no_bit_changes():
    write_tiles("tiles", 4, 4)
    write_las("tiles/blank-header.las", [(1015, 2015, 99)], bounds=(0, 0, 0, 0))
    write_las("tiles/stale-header.las", [(1035, 2035, 1), (1016, 2016, 98)], bounds=(1035, 2035, 1035, 2035))
    write_las("tiles/on-the-edge.las", [(1028, 2018, 97), (1039, 2039, 1)])
    options = f"{MAX} --bounds 1012,2012,1028,2018 --spacing 0.5 --fill natural"
    result, whole = grid("tiles", options), grid("tiles", f"{options} --strays drop")
    close(result.values, whole.values, 0)
    assert (result.report["input"]["rows"], whole.report["input"]["rows"]) == (405, 3205)
    assert "14 of 19 files" in result.err and {97, 98, 99} <= set(result.values.flat)
    os.remove("report.json")
    refused(f"scatgrid grid tiles {MAX} --bounds 5,5,9,9 --spacing 1 -o o.tif", 1, "no point lies in the grid")


def test_copc_nodes_outside_the_bounds_are_skipped(samples):
    source = samples / "datasets/laz/simple_with_page.copc.laz"
    options = f"{MAX} --bounds 635600,848800,636600,849800 --spacing 100"
    result = grid(source, options)
    run(f"scatgrid grid - {options} -o piped.tif", stdin=source.read_bytes())
    close(result.values, Raster("piped.tif").values, 0)
    assert 20 < result.report["input"]["rows"] < 1065 / 2
