"""A guess is tested against the data, and a doubt is spoken; a clean file draws no warning."""
from pathlib import Path

import numpy as np
import pytest

from programs import CASES, PLANE, close, grid, info, ranges, refused, report, run, sample, scatter, table

UNIT = scatter(40) / 100


def survey(west, south, size):
    return (UNIT * [size, size, 100] + [west, south, 0]).round(6)


def test_a_surveyors_list_may_have_the_northing_first():
    assert "--coords 3,2" in info(CASES / "topo.csv")["warnings"]
    close(sample(CASES / "topo.csv", (356050, 4820050), "--coords 3,2 --method tin"), 55, 1e-3)
    assert report()["warnings"] == []


@pytest.mark.parametrize(
    "rows, header, options, advice",
    [
        (survey(5400000, 500000, 900), None, "", "--coords 2,1"),
        (survey(5400000, 3500000, 900), "a,b,c", "", "--coords 2,1"),
        (survey(1200000, 2600000, 900), "x,y,z", "--crs 2056", "--coords 2,1"),
        (survey(47, -122, 1), None, "", "--coords 2,1"),
        (survey(47, 11, 1), None, "--crs 4258", "--coords 2,1"),
        ([(i + 1, *row, "TREE") for i, row in enumerate(survey(5000, 1000, 90))], None, "", "--coords 3,2"),
        (
            [(7 + i // 9, *row) for i, row in enumerate(survey(500000, 6e6, 90))],
            None,
            "--value 4",
            "--coords 2,3",
        ),
        ([(i % 5, i // 5, *row) for i, row in enumerate(survey(11, 47, 1))], None, "--value 5", "--coords 3,4"),
        (survey(0, 0, 9), "depth,temp,salinity", "", "--coords 1,2"),
        (survey(0, 0, 9), "state_fips,tract,rain", "", "--coords 1,2"),
    ],
)
def test_a_doubtful_guess_names_the_option_that_settles_it(rows, header, options, advice):
    assert advice in info(table(rows, header), options)["warnings"]
    assert info("in.csv", f"{options} {advice}")["warnings"] == ""


@pytest.mark.parametrize(
    "rows, header, options",
    [
        (survey(500000, 5400000, 900), None, ""),
        (survey(2600000, 1200000, 900), None, ""),
        (survey(2290000, 420000, 900), "x,y,z", ""),
        (survey(2290000, 420000, 900), None, "--crs 2263"),
        (survey(-122, 47, 1), None, ""),
        (survey(0, 0, 100), "a,b,c", ""),
        (survey(0, 0, 100), "distance,depth,temp", ""),
        ([(i + 1, *row, "TREE") for i, row in enumerate(survey(500000, 5400000, 90))], None, ""),
        ([(i % 5, i // 5, *row) for i, row in enumerate(survey(0, 0, 1))], None, "--value 5"),
        (np.r_[survey(0, 0, 1), survey(500, 500, 1)], "x,y,z", ""),
        (np.r_[survey(178.5, 0, 1), [(-179.9, 0.5, 1)]], "lon,lat,z", ""),
        (np.r_[survey(0, 0, 100), [(0, 0, 1)]], "x,y,z", ""),
    ],
)
def test_a_clean_file_draws_no_warning(rows, header, options):
    found = info(table(rows, header), options)
    assert found["warnings"] == "" and found["points"] == len(rows)


def test_inline_and_crossline_are_not_taken_for_x_and_y_in_silence():
    assert "--coords 3,4" in info(CASES / "top.dat", "--value 5")["warnings"]
    close(sample(CASES / "top.dat", (436005, 6429035), "--coords 3,4 --value 5 --method tin"), 1504, 1e-6)


def test_latitude_and_longitude_are_known_inside_longer_names():
    found = info(CASES / "counties.csv", "--value tmax")
    assert [column["name"] for column in found["coords"]] == ["INTPTLON", "INTPTLAT"] and "4326" in found["crs"]
    assert ranges(info("n,GPSLAT,GPSLONG,v\n5,47,11,3\n", "--value v")) == [(11, 11), (47, 47), (3, 3)]
    assert ranges(info("centlat,centlng,v\n47,11,3\n")) == [(11, 11), (47, 47), (3, 3)]


def test_a_table_of_drill_holes_has_no_coordinates():
    table([("H1", 2 * i, 2 * i + 2, 0.5) for i in range(6)], "hole,start,end,au")
    for source in (CASES / "assay.csv", CASES / "survey.csv", "in.csv"):
        refused(f"scatgrid info {source}", 1, "no coordinates", "--coords 2,3")
    assert info(CASES / "assay.csv", "--coords from,to")["points"] == 2


def test_a_number_that_is_both_a_name_and_a_position():
    source = CASES / "normals.csv"
    refused(f"scatgrid info {source} --value 7", 1, "name:7", "name:4")
    refused(f"scatgrid info {source} --value 2", 1, "name:2")
    found = info(source, "--coords 2,3 --value name:7")
    assert ranges(found)[2] == (70, 70) and found["warnings"] == ""
    found = info("x,y,rain,3\n0,0,5,6\n", "--value 3")
    assert ranges(found)[2] == (5, 5) and "name:3" in found["warnings"]


@pytest.mark.parametrize(
    "header, option, names",
    [
        ("id,x,y,a,b,c", "4-5", "a b"),
        ("id,x,y,a,b,c", "all", "a b c"),
        ("id,x,y,NO2,day 1,c", "all", "NO2 day 1 c"),
        ("id,x,y,a,b,c", "c,4-5", "c a b"),
        ("id,x,y,a,4-5,c", "4-5", "4-5"),
        ("id,x,y,a,all,c", "all", "all"),
        ("id,x,y,1995,1996,1997", "1996-1997", "1996 1997"),
    ],
)
def test_value_takes_ranges_and_all(header, option, names):
    found = info(f"{header}\n1,2,3,4,5,6\n", f"--value {option}")
    assert " ".join(column["name"] for column in found["values"]) == names


def test_a_range_beyond_the_columns_is_refused():
    refused(f"scatgrid info {table(PLANE)} --value 3-9", 1, "3-9", "3 columns")


@pytest.mark.parametrize("options", ["--value 4-6", "--value all --method idw --uncertainty"])
def test_a_column_without_a_value_gives_an_empty_band(options):
    raster = grid(CASES / "daily.csv", options)
    close(raster.values[[0, 2]].mean(axis=(1, 2)), [2, 6], 1e-5)
    assert np.isnan(raster.values[1]).all() and "overshoot" not in raster.err
    assert raster.report["warnings"] == ["'2021-03-02' has no value in any row, so its band is empty"]


def test_the_first_column_may_be_the_empty_one():
    table([(x, y, "", z) for x, y, z in PLANE], "x,y,a,b")
    close(sample("in.csv", (2, 2), "--value a,b --method tin"), [np.nan, 22])
    refused("scatgrid info in.csv --value a", 1, "no usable point")


def test_rows_of_different_dates_are_not_merged_in_silence():
    source = CASES / "temps.csv"
    assert "--where \"date = '2021-01-15'\"" in info(source)["warnings"]
    found = info(source, "--where \"date = '2021-07-15'\"")
    assert ranges(found)[2] == (25, 25) and found["warnings"] == ""
    assert info(source, "--duplicates mean")["warnings"] == ""


@pytest.mark.parametrize(
    "name, first, second, advice",
    [
        ("year", 1999, 2000, "year = 1999"),
        ("metal", "Cu", "Zn", "metal = 'Cu'"),
        ("depth", 0, 5, "--coords 1,2,3"),
    ],
)
def test_nor_are_rows_of_different_labels(name, first, second, advice):
    rows = [(x, y, label, z + (label == second)) for label in (first, second) for x, y, z in PLANE]
    assert advice in info(table(rows, f"x,y,{name},v"), "--value v")["warnings"]
    assert (
        info(table([(*row[:2], first, row[3]) for row in rows], f"x,y,{name},v"), "--value v")["warnings"] == ""
    )


def test_the_odd_crossing_of_two_lines_draws_only_a_note():
    rows = scatter(200).tolist()
    found = info(table([*((*row, "a") for row in rows), (*rows[0][:2], 99, "b")], "x,y,z,leg"))
    assert found["warnings"] == "" and "'leg'" in found["notes"]


def test_repeats_are_seen_far_into_a_large_file():
    places = scatter(30000).tolist()
    table([(x, y, day, z + len(day)) for day in ("mon", "tues") for x, y, z in places], "x,y,day,v")
    assert "'day'" in info("in.csv")["warnings"]


def test_rows_without_a_fix_are_dropped():
    found = info(CASES / "sonar.csv")
    assert (found["points"], found["skipped"], found["warnings"]) == (40, 120, "")
    assert "120 rows at 0,0" in found["notes"] and ranges(found)[0][0] > 14.299
    assert info(CASES / "sonar.csv", "--to-crs 32633")["points"] == 40
    assert info(CASES / "sonar.csv", "--strays keep")["points"] == 41
    assert info(table(np.r_[survey(500000, 5400000, 900), [(0, 0, 1)]]))["skipped"] == 1


@pytest.mark.parametrize(
    "rows, header, stray",
    [
        (survey(-122, 47, 1), "lon,lat,z", [(121.5, 47.5, 9)]),
        (survey(500000, 5400000, 900), "x,y,z", [(500100, 540010, 9)]),
        (survey(500000, 5400000, 900), "x,y,z", [(-999, -999, 9)] * 12),
    ],
)
def test_strays_are_named_and_can_be_dropped(rows, header, stray):
    clean = grid(table(rows, header), "--method idw").values
    table(np.r_[rows[:5], stray, rows[5:]], header)
    found = info("in.csv")
    assert (
        f"{len(stray)} point" in found["warnings"] and "line 7" in found["warnings"] and found["skipped"] == 0
    )
    assert info("in.csv", "--strays keep")["warnings"] == ""
    raster = grid("in.csv", "--method idw --strays drop")
    close(raster.values, clean, 0)
    assert raster.report["warnings"] == [] and raster.report["input"]["skipped"] == len(stray)


def test_strays_and_empty_bands_are_the_same_beyond_memory():
    rows = (scatter(400_000) + [500000, 5400000, 0]).round(3).tolist()
    rows[1000], rows[300_000] = (0, 0, 1), (5400050, 500050, 1)
    table([(*row, "") for row in rows], "x,y,z,none")
    options = "--method tin --value z,none --strays drop --spacing 5 --threads 1"
    whole = grid("in.csv", options)
    capped = grid("in.csv", f"{options} --memory 120M", "capped.tif")
    close(capped.values, whole.values, 0)
    assert whole.values.shape == (2, 20, 20) and capped.report["input"] == whole.report["input"]


@pytest.mark.parametrize(
    "options, phrase",
    [
        ("--bounds 47,11,48,12", "--bounds 11,47,12,48"),
        ("--bounds 20,20,21,21", "wholly outside"),
        ("--spacing 30", "--spacing 30m"),
        ("--bounds -180,-90,180,90 --size 36,18", "one cell"),
    ],
)
def test_a_grid_that_misses_or_swallows_the_data_draws_a_warning(options, phrase):
    assert phrase in grid(table(survey(11, 47, 1), "lon,lat,z"), f"--method nearest {options} -q").err


def test_bounds_that_cannot_be_latitudes_are_turned_in_the_message():
    table(survey(-123, 47, 1), "lon,lat,z")
    refused("scatgrid grid in.csv --bounds 47,-123,48,-122 -o out.tif", 2, "--bounds -123,47,-122,48")


def test_points_on_a_lattice_keep_it():
    raster = grid(CASES / "dsm.xyz")
    assert raster.values.shape == (12, 12) and raster.transform == (372000, 1, 0, 5812012, 0, -1)
    x, y, z = np.loadtxt(CASES / "dsm.xyz").T
    close(raster.values[(5812012 - y).astype(int), (x - 372000).astype(int)], z, 1e-5)


@pytest.mark.parametrize(
    "west, south, steps, header, digits",
    [
        (-84.41, 36.4, (1 / 1200, 1 / 1200), "lon,lat,z", 6),
        (10, 20, (25, 12.5), "x,y,z", 1),
        (170, 40, (0.25, 0.25), "lon,lat,z", 2),
    ],
)
def test_a_lattice_may_be_rounded_oblong_and_holed(west, south, steps, header, digits):
    j, i = np.indices((70, 90))
    kept = np.hypot(i - 40, j - 30) > 15
    rows = np.c_[(west + i * steps[0])[kept], (south + j * steps[1])[kept], (i + 100 * j)[kept]].round(digits)
    raster = grid(table(rows, header), "--method nearest")
    close(raster.values[::-1][kept], (i + 100 * j)[kept], 0)
    close(raster.centres()[0][0], west + i[0] * steps[0], 1e-6)


def test_lines_and_a_few_nodes_are_no_lattice():
    lines = [(x, y, x + y) for x in range(0, 1000, 100) for y in range(0, 1000, 2)]
    for rows in (lines, [(x, y, x) for x in range(9) for y in range(9)]):
        assert min(grid(rows, "--method tin").values.shape) >= 50


def test_a_section_gets_a_spacing_for_each_axis():
    raster = grid(CASES / "ctd.csv", "--method tin")
    assert raster.values.shape[0] >= 50 and raster.values.max() > 18 and raster.report["warnings"] == []
    for stretch in ([1, 1000, 1], [300, 1, 1]):
        assert min(grid(scatter(200) * stretch, "--method nearest").values.shape) >= 50
    assert grid("in.csv", "--method nearest -q", "square.asc").err == ""


def test_tiepoint_columns_go_by_position_and_a_header_that_differs_is_doubted():
    ties = [(1, 1, 1, 1), (1, 9, 1, 8), (9, 1, 8, 1), (9, 9, 8, 9), (4, 5, 4, 4)]
    table(ties, "old_line,old_sample,new_line,new_sample")
    assert "COLS=(3,4,1,2)" in run("tieconv in.csv o.txt -geomv").err
    assert run("tieconv in.csv o.txt -geomv 'COLS=(3,4,1,2)'").err == ""
    table(ties, "new_line,new_sample,old_line,old_sample")
    assert run("tieconv in.csv o.txt -geomv").err == ""
    Path("my ties").mkdir()
    Path("my ties/a, b.csv").write_text(Path("in.csv").read_text())
    run("tieconv 'my ties/a, b.csv' 'out=my ties/o.txt' -geomv")
    assert Path("my ties/o.txt").read_text() == Path("o.txt").read_text()
    for words in ('-geomv poly=""', 'poly="" -geomv', 'poly="" mode=geomv'):
        run(f"tieconv in.csv p.txt {words}")
        assert Path("p.txt").read_text() == Path("o.txt").read_text()
