"""What becomes of each row of a table: filters, marks, non-detects, titles, and what comments declare."""
from pathlib import Path

import pytest

from programs import (
    CASES,
    PLANE,
    close,
    geojson,
    grid,
    info,
    ranges,
    refused,
    report,
    run,
    sample,
    scatter,
    table,
)

LOG = """name,x,y,Depth (m),kind,day,flag
a,0,0,1,rock,2021-03-01,
b,4,0,2,"sand, fine",2021-03-02,1
c,0,4,3,,2021-04-01,-99
d,4,4,oops,note,2021-04-02,2
e,2,2,5,rock,2021-05-01,3
"""


def test_where_filters_text():
    raster = grid(CASES / "yield.csv", '--where "yield > 0 AND yield < 30"')
    assert (raster.report["input"]["points"], raster.report["input"]["filtered"]) == (15, 5)
    close(raster.values, 9, 1e-6)


@pytest.mark.parametrize("name", ["in.csv", "in.xlsx"])
@pytest.mark.parametrize(
    "where, depths",
    [
        ("kind = 'rock'", (1, 5)),
        ("kind LIKE 'sand,%'", (2, 2)),
        ("kind IS NULL", (3, 3)),
        ("depth BETWEEN 2 AND 3", (2, 3)),
        ('"Depth (m)" > 2', (3, 5)),
        ("day >= '2021-03-02' AND day < '2021-04-02'", (2, 3)),
        ("flag IS NULL", (1, 3)),
        ("name IN ('a', 'b') OR column2 = 2", (1, 5)),
    ],
)
def test_where_speaks_one_language_and_what_it_drops_is_no_fault(name, where, depths):
    Path("in.csv").write_text(LOG)
    if name != "in.csv":
        run(f"ogr2ogr {name} in.csv")
    run(
        [
            "scatgrid",
            "info",
            name,
            "--value",
            "depth",
            "--missing=-99",
            "--where",
            where,
            "--json",
            "report.json",
        ]
    )
    assert ranges(report()["input"])[2] == depths and report()["warnings"] == []


def test_where_across_chunks_and_on_geometry_and_rasters():
    rows = scatter(40000)
    table([(*row, "ab"[i % 2]) for i, row in enumerate(rows.tolist())], "x,y,z,k")
    assert info("in.csv", "--where \"k = 'b' AND x < 50\"")["points"] == (rows[1::2, 0] < 50).sum()
    assert info(geojson([("Point", row, {}) for row in PLANE]), "--where 'z > 10'")["points"] == 2
    grid(PLANE, "--method tin --spacing 2")
    assert ranges(info("out.tif", "--where 'z < 20'"))[2] == (11, 13)


@pytest.mark.parametrize("date", ["21/07/2021", "21.07.2021", "44398"])
def test_dates_that_do_not_sort_as_text_are_doubted(date):
    assert "as text" in info(f"x,y,z,date\n0,0,1,{date}\n", "--where \"date > '2021-01-01'\"")["warnings"]


def test_dates_that_start_with_their_year_compare_as_times():
    found = info("x,y,z,date\n0,0,1,2021/07/21\n1,0,2,2021/01/05\n", "--where \"date > '2021-03-01'\"")
    assert found["points"] == 1 and found["warnings"] == ""


def test_a_bad_filter_is_refused_with_the_columns():
    refused(f"scatgrid info {table(PLANE)} --where 'deep > 1'", 2, "deep", "x, y, z")
    refused("scatgrid info in.csv --where 'z >'", 2, "--where")
    refused("scatgrid info in.csv --where 'z > 99'", 1, "keep none")


def test_words_may_mark_missing_values():
    refused(f"scatgrid info {CASES / 'buoys.txt'} --value WTMP", 1, "--missing MM")
    found = info(CASES / "buoys.txt", "--value WTMP --missing MM")
    assert (found["points"], found["skipped"], ranges(found)[2], found["warnings"]) == (8, 4, (21.5, 21.5), "")
    found = info("x;y;v\n0;0;k.A.\n1;0;dry\n2;0;DRY\n3;0;1,5\n4;0;-9\n", "--missing k.A.,dry,-9")
    assert (found["points"], found["skipped"], ranges(found)[2]) == (1, 4, (1.5, 1.5))
    assert (
        info(geojson([("Point", (i, 0), {"v": v}) for i, v in enumerate("MM7")]), "--missing M")["points"] == 1
    )


def test_non_detects_are_half_their_limit_with_a_note():
    assert sample(CASES / "wells.csv", (0, 0), "--method idw") == 0.25
    found = info(CASES / "wells.csv")
    assert "2 values" in found["notes"] and "--non-detects" in found["notes"] and found["warnings"] == ""


@pytest.mark.parametrize(
    "rule, least, points", [("half", 1, 5), ("limit", 2, 5), ("zero", 0, 5), ("skip", 9, 1)]
)
def test_non_detects_in_their_spellings(rule, least, points):
    words = ["< 2,0", "ND<2", "ND (<2)", "2 U", "9,0"]
    for source in (
        "x;y;v\n" + "".join(f"{i};0;{word}\n" for i, word in enumerate(words)),
        geojson([("Point", (i, 0), {"v": word}) for i, word in enumerate(words)]),
    ):
        found = info(source, f"--non-detects {rule}")
        assert (found["points"], ranges(found)[2]) == (points, (least, 9))


def test_a_non_detect_without_a_limit_needs_a_rule():
    text = "x,y,v\n0,0,5\n1,0,6\n2,0,BDL\n"
    assert "--non-detects zero" in info(text)["warnings"]
    assert ranges(info(text, "--non-detects zero"))[2] == (0, 6)


def test_ocean_data_view_gives_a_position_once_a_cast():
    options = "--coords Longitude,Latitude,Depth --value Temperature"
    found = info(CASES / "casts.txt", options)
    assert found["points"] == 16 and ranges(found)[2:] == [(0, 200), (10, 20)] and found["warnings"] == ""
    assert sample(CASES / "casts.txt", (5, 40, 100), f"{options} --method idw", "lon,lat,z") == 15


def test_fill_down_repeats_a_position_but_not_past_an_unknown_one():
    text = "hole,x,y,z,v\nA,1,2,0,5\n,,,1,6\n,,,2,7\nB,NA,NA,0,50\n,,,1,60\nC,3,4,0,8\n,,,1,9\n"
    assert "--fill-down" in info(text, "--coords x,y,z")["warnings"]
    found = info(text, "--coords x,y,z --fill-down")
    assert found["points"] == 5 and ranges(found) == [(1, 3), (2, 4), (0, 2), (5, 9)]
    found = info(text, "--coords x,y,z --fill-down --where \"hole = 'A' AND z > 0\"")
    assert ranges(found) == [(1, 1), (2, 2), (1, 2), (6, 7)]


def test_fill_down_carries_on_from_chunk_to_chunk():
    text = "hole,x,y,z,v\nA,1,2,0,5\n" + "".join(f",,,{z},6\n" for z in range(1, 90000))
    assert info(text, "--coords x,y,z --fill-down --where \"hole = 'A'\"")["points"] == 90000


def test_titles_between_blocks_are_counted():
    found = info(CASES / "site.txt", "--coords 2,3 --value 4")
    assert (found["points"], ranges(found)[2], found["warnings"]) == (18, (98.5, 98.5), "")
    assert "4 lines of text" in found["notes"]
    for text in ("x,y,z\n" + "Profile 1,,\n1,2,3\n4,5,6\n" * 4, "1 2 3\n4 5 6\nEnd of line\n" * 4):
        found = info(text)
        assert (found["points"], found["merged"], found["warnings"]) == (2, 6, "")


def test_a_label_may_start_like_a_comment():
    assert info("name,x,y,z\nA,0,0,1\n#2,1,0,2\nC,0,1,3\n")["points"] == 3
    assert info("name x y z\n#1 0 0 1\n#2 1 0 2\n")["points"] == 2
    found = info("x,y,z\n#5,5,5\n0,0,1\n#1,0,2\n# a remark\n0,1,3\n")
    assert (
        found["points"] == 2 and "2 rows passed over" in found["notes"] and "line 2, line 4" in found["notes"]
    )


def test_numbers_in_comments_and_zones_leave_the_columns_alone():
    assert ranges(info("# 2024 01 15\n# z y x\n1 2 3\n")) == [(3, 3), (2, 2), (1, 1)]
    assert ranges(info("32U 500000 5400000 7\n")) == [(500000, 500000), (5400000, 5400000), (7, 7)]


def test_names_may_stand_one_to_a_comment():
    found = info(CASES / "horizon.dat", "--value Z")
    assert (found["points"], ranges(found)[2], found["warnings"]) == (64, (1500, 1514), "")
    for head in (
        "# Column 1: Depth (m)\n# Column 2: Northing\n# Column 3: Easting\n",
        "! Field 1 = Depth\n! Field 2 = Y\n! Field 3 = X\n",
        "BEGIN HEADER\nFLOAT,Depth\nY\nX\nEND HEADER\n",
    ):
        assert ranges(info(head + "1 2 3\n", "--value depth")) == [(3, 3), (2, 2), (1, 1)]


@pytest.mark.parametrize("line", ["# NULL = -999.25", "/ Dummy value: -999.25", "% nodata_value -999,25"])
def test_a_comment_may_declare_the_missing_value(line):
    found = info(f"{line}\n0 0 1\n1 0 -999.25\n-999.25 -999.25 3\n")
    assert (found["points"], found["warnings"]) == (1, "") and "-999.25" in found["notes"]


@pytest.mark.parametrize(
    "head, options, crs",
    [
        ("# CRS: EPSG:32633", "", "32633"),
        ("Survey in ETRS89 / UTM 32N (EPSG 25832), heights EPSG:5783", "", "25832"),
        ("# CRS: EPSG:32633", "--crs 32632", "32632"),
        ("# converted from EPSG:4326", "", ""),
        ("# from EPSG:32632 to EPSG:32633", "", ""),
        ("# Missing values: 3", "", ""),
    ],
)
def test_a_comment_may_declare_the_system(head, options, crs):
    found = info(f"{head}\nx,y,z\n500000,5400000,3\n", options)
    assert (crs in found["crs"] if crs else found["crs"] == "") and found["points"] == 1
