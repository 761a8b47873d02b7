"""--where selects the same rows in every format."""
from pathlib import Path

import pytest

from programs import info, refused, run

ROWS = """x,y,n,Elev (m),kind,t,q,code
0,0,1,5,Sand,2021-07-15T03:00:00,1,12
9,0,2,15,sand,2021-07-15T09:00:00,,13
0,9,3,25,clay,2021-07-16T03:00:00,2,14
9,9,4,35,clay,2021-07-17T00:00:00,3,2B
"""


@pytest.fixture(params=["csv", "gpkg", "sqlite", "geojson", "fgb", "xlsx"])
def source(request):
    Path("in.csv").write_text(ROWS)
    name = f"in.{request.param}"
    if request.param != "csv":
        geometry = "" if request.param == "xlsx" else "-oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y"
        names = "-lco LAUNDER=NO" if request.param == "sqlite" else ""
        run(f"ogr2ogr {name} in.csv {geometry} {names} -oo AUTODETECT_TYPE=YES -oo KEEP_GEOM_COLUMNS=NO")
    return name


def chosen(source, expression):
    Path("at.csv").write_text("x,y\n0,0\n9,0\n0,9\n9,9\n")
    run(["scatgrid", "sample", source, *"--at at.csv --value n --method nearest -o out.csv".split(),
         "--where", expression])
    return {int(float(line.split(",")[2])) for line in Path("out.csv").read_text().splitlines()[1:]}


def test_one_expression_selects_the_same_rows_everywhere(source):
    for expression, rows in {
        '"Elev" > 20': {3, 4},
        '"x" > 5': {2, 4},
        "kind = 'sand'": {1, 2},
        "kind LIKE 'sa%'": {2},
        "t <= '2021-07-15T09:00:00'": {1, 2},
        "t > '2021-07-15 09:00' AND t LIKE '2021-07-16%'": {3},
        "t IN ('2021-07-17', '2021/07/15 03:00')": {1, 4},
        "t BETWEEN '2021-07-15T10:00+02:00' AND '20210716T0300Z'": {2, 3},
        "q NOT IN (1) AND q IS NOT NULL": {3, 4},
        "q IS NULL OR code = '2B'": {2, 4},
    }.items():
        assert chosen(source, expression) == rows, expression


def test_a_misspelt_name_is_an_error_everywhere(source):
    for expression in ('"Elevv (m)" > 20', "Elevv > 20", 'abs("Elevv") > 20', 'kind <> "clay"', "kind > 5"):
        refused(["scatgrid", "info", source, "--value", "n", "--where", expression], 2, "--where is not valid")


def test_what_only_a_layer_has_can_still_be_asked():
    Path("in.csv").write_text(ROWS)
    run("ogr2ogr in.gpkg in.csv -oo X_POSSIBLE_NAMES=x -oo Y_POSSIBLE_NAMES=y -oo AUTODETECT_TYPE=YES")
    assert chosen("in.gpkg", "fid > 2") == chosen("in.gpkg", 'abs("Elev (m)" - 30) < 6') == {3, 4}
    assert "its own rules" in info("in.gpkg", "--value n --where 'fid > 2'")["notes"]
