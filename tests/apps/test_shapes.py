"""Masks, faults and breaklines come from one reader."""
import gzip
import zipfile
from pathlib import Path

import numpy as np
import pytest

from programs import close, geojson, grid, info, ranges, remarks, run, scatter, table

SQUARE = "--method idw --bounds 0,0,100,100 --spacing 10"
FIELD = [(10, 10), (90, 10), (90, 60), (10, 60)]
POND = [(30, 20), (50, 20), (50, 40), (30, 40)]


def write(name, text):
    Path(name).write_text(text)
    return name


def rows(vertices, separator=" "):
    return "".join(separator.join(map(str, vertex)) + "\n" for vertex in vertices)


def kept(mask, options=SQUARE):
    return np.isfinite(grid(scatter(30), f"{options} --mask {mask}").values).sum()


@pytest.mark.parametrize(
    "name, text, cells",
    [
        ("edge.txt", rows(FIELD), 40),
        ("edge.csv", "east,north\n" + rows(FIELD + FIELD[:1], ","), 40),
        ("edge.xyz", rows([(*vertex, 7) for vertex in FIELD]), 40),
        ("edge.pol", rows([(*v, 7) for v in FIELD] + [(999,) * 3] + [(*v, 7) for v in POND]), 36),
        ("edge.bln", '4,0,"Field; north"\n' + rows(FIELD, ","), 40),
        ("edge.bln", "4,0\n" + rows(FIELD, ",") + "4,1\n" + rows(POND, ","), 36),
        ("edge.bln", "4 1\n" + rows(POND), 96),
    ],
)
def test_a_mask_may_be_text(name, text, cells):
    assert kept(write(name, text)) == cells


def test_masks_and_faults_may_be_packed():
    field = geojson([("Polygon", [FIELD + FIELD[:1]], {})])
    run(f"ogr2ogr field.shp {field}")
    with zipfile.ZipFile("field.zip", "w") as archive:
        for part in Path().glob("field.[sdp]*"):
            archive.write(part)
    Path("field.geojson.gz").write_bytes(gzip.compress(Path(field).read_bytes()))
    expected = grid(scatter(60), f"{SQUARE} --faults {field}").values
    for name in ("field.zip", "field.geojson.gz"):
        assert kept(name) == 40
        close(grid(scatter(60), f"{SQUARE} --faults {name}").values, expected, 0)


@pytest.mark.parametrize(
    "mark, heights",
    [("999.000000 999.000000 999.000000", " 15"), ("-999 -999 -999", " 15"), ("999 999", ""),
     ("1e30 1e30", "")],
)
@pytest.mark.parametrize("size", [1, 20])
def test_a_row_of_999s_ends_a_line(mark, heights, size):
    lines = [[(50, -10), (50, 60)], [(15, 70), (35, 85)]]
    texts = ["".join(f"{size * x} {size * y}{heights}\n" for x, y in line) for line in lines]
    points = table(scatter(60) * size)
    expected = grid(points, f"--method idw --faults {write('parted.txt', chr(10).join(texts))}").values
    marked = write("marked.pol", "".join(f"{text}{mark}\n" for text in texts))
    close(grid(points, f"--method idw --faults {marked}").values, expected, 0)


def test_a_true_vertex_at_999_stays():
    grid(scatter(60) * 20, f"--method idw --faults {write('f.txt', rows([(0, 500), (999, 999), (1500, 900)]))}")
    assert "999" not in remarks("notes") + remarks("warnings")


def test_a_name_in_a_bln_header_may_hold_a_semicolon():
    plain = grid(scatter(30), f"{SQUARE} --faults {write('f.txt', rows([(50, -10), (50, 110)]))}").values
    write("f.bln", '2,1,"North; main"\n50,-10\n50,110\n')
    close(grid(scatter(30), f"{SQUARE} --faults f.bln").values, plain, 0)


def test_the_points_of_a_bln_file_are_its_vertices():
    found = info(write("in.bln", "2,0\n10,20,1\n30,40,2\n1,1\n50,60,3\n"))
    assert found["rows"] == 3 and ranges(found) == [(10, 50), (20, 60), (1, 3)]


@pytest.mark.parametrize("method", ["idw", "bin --fill idw"])
def test_a_note_gives_the_bounds_that_cover_a_mask(method):
    field = write("field.txt", rows([(-200, -100), (400, -100), (400, 300), (-200, 300)]))
    assert kept(field, f"--method {method} --spacing 10") == 100
    assert "--bounds -200,-100,400,300" in remarks("notes")
    assert kept(field, f"--method {method} --spacing 10 --bounds -200,-100,400,300") == 2400
    assert "--bounds" not in remarks("notes")
