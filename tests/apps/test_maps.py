"""Contours, previews, units, and the maps of compare's report."""
import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray
from osgeo import ogr

from programs import BIN, PLANE, Raster, close, geojson, grid, refused, run, scatter, shell, table

UTM = "--crs EPSG:32633"
RAMP = "--method tin --bounds 0,0,4,4 --spacing 0.1"
MARKUP = "<script>alert(1)</script>&amp;<b a='"


def features(path):
    """Each line's fields, with its vertices as `line` and the layer's system as `crs`."""
    source = ogr.Open(str(path))
    layer = source.GetLayer()
    return [
        {**each.items(), "line": np.array(each.geometry().GetPoints()), "crs": layer.GetSpatialRef()}
        for each in layer
    ]


def length(line):
    return np.hypot(*np.diff(line[:, :2], axis=0).T).sum()


def cone(scale=1.0, offset=0.0):
    """Rings of points, 99.5 high in the middle and falling by 1 a unit."""
    radius, angle = (a.ravel() for a in np.meshgrid(np.arange(0.5, 150, 2), np.radians(np.arange(360))))
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), (100 - radius) * scale + offset])


def texts(path):
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def plane(header="x,y,z"):
    return table(PLANE, header)


@pytest.mark.parametrize("scale, offset", [(1, 0), (1e-9, 0), (1e-3, 1e8)])
def test_a_cones_contours_are_whole_circles_of_the_right_length(scale, offset):
    options = f"--method tin --bounds=-99,-99,99,99 --spacing 0.3 --type float64 --interval {20 * scale}"
    raster = grid(cone(scale, offset), f"{options} {UTM} --contours c.gpkg")
    assert raster.values.shape == (660, 660) and raster.report["output"]["contours"] == "c.gpkg"
    lines = [each for each in features("c.gpkg") if each["level"] > offset + scale]
    close(sorted((each["level"] - offset) / scale for each in lines), [20, 40, 60, 80], 1e-4)
    for each in lines:
        radius = 100 - (each["level"] - offset) / scale
        close(each["line"][0], each["line"][-1], 0)
        close(np.hypot(*each["line"].T), radius, 0.01)
        assert length(each["line"]) == pytest.approx(2 * np.pi * radius, rel=1e-4)
        assert each["crs"].GetAuthorityCode(None) == "32633"


@pytest.mark.parametrize("name", ["c.gpkg", "c.shp", "c.geojson", "c.fgb", "c.gml", "c.sqlite", "c.shp.zip"])
def test_contours_go_to_the_format_that_the_extension_names(name):
    for _ in "ab":  # the second replaces the first
        raster = grid(plane(), f"{RAMP} {UTM} --contours {name} --interval 10", "o.nc")
    lines = sorted(features(name), key=lambda each: each["level"])
    assert [each["level"] for each in lines] == [10, 20, 30, 40] and "warning" not in raster.err
    assert "33N" in lines[0]["crs"].GetName() and "band" not in lines[0]
    for each in lines:
        inner = each["line"][(np.abs(each["line"] - 2) < 1.951).all(axis=1)]
        close(inner @ [1, 10], each["level"], 1e-4)
    assert not list(Path().glob(".scatgrid*"))


def test_a_drawing_has_the_level_as_its_height_and_warns_of_the_lost_system():
    assert "cannot name" in grid(plane(), f"{RAMP} {UTM} --contours c.dxf --interval 10").err
    assert sorted(set(each["line"][:, 2]).pop() for each in features("c.dxf")) == [10, 20, 30, 40]


def test_the_default_interval_is_round_and_levels_are_short_decimals():
    grid([(x, y, z / 25) for x, y, z in PLANE], f"{RAMP} --contours c.gpkg")
    assert sorted(each["level"] for each in features("c.gpkg")) == [n / 10 for n in range(1, 18)]


@pytest.mark.parametrize("nodata", ["nan", "-9999"])
def test_contours_stop_at_empty_cells(nodata):
    hole = geojson([("Polygon", [[[1, -1], [3, -1], [3, 5], [1, 5], [1, -1]]], {})])
    grid(plane(), f"{RAMP} {UTM} --mask {hole} --invert-mask --nodata={nodata} --contours c.gpkg --interval 20")
    spans = sorted((f["level"], f["line"][:, 0].min(), f["line"][:, 0].max()) for f in features("c.gpkg"))
    close(spans[:2], [(20, 0, 1), (20, 3, 4)])
    assert all(east <= 1 + 1e-9 or west >= 3 - 1e-9 for _, west, east in spans)


def test_each_value_is_contoured_but_not_its_error():
    points = scatter(60)
    table(np.column_stack([points, 1000 * points[:, 2]]), "x,y,a,b")
    grid("in.csv", "--value a,b --method idw --uncertainty --contours c.gpkg --preview p.svg")
    levels = {name: sorted({f["level"] for f in features("c.gpkg") if f["band"] == name}) for name in "ab"}
    assert {each["band"] for each in features("c.gpkg")} == {"a", "b"}
    close(levels["b"], 1000 * np.array(levels["a"]))
    assert {"a", "b", "standard error of b"} <= set(texts("p.svg"))


def test_bins_are_contoured_and_counts_have_no_unit():
    points = [(x + 0.5, y + 0.5, x + 0.5) for x in range(10) for y in range(10)]
    options = "--method bin --statistic mean,count --bounds 0,0,10,10 --spacing 1"
    raster = grid(table(points, "x,y,depth_m"), f"{options} --contours c.gpkg --interval 4 --preview p.svg")
    lines = sorted((each["band"], each["level"], length(each["line"])) for each in features("c.gpkg"))
    assert lines == [("mean", 4, 10), ("mean", 8, 10)]
    assert [band.GetUnitType() for band in raster.bands] == ["m", ""]
    assert {"depth", "mean (m)", "count"} <= set(texts("p.svg"))


def test_a_level_surface_has_no_contour_and_says_so():
    raster = grid([(x, y, 0.1) for x, y, _ in PLANE], "--method idw --contours c.gpkg --preview p.png")
    assert "c.gpkg holds no line" in raster.err and features("c.gpkg") == []


def test_contours_can_go_down_a_pipe():
    text = run(f"scatgrid grid {plane()} {RAMP} -o o.tif --contours - --interval 30").out
    Path("c.geojson").write_bytes(text)
    assert [each["level"] for each in features("c.geojson")] == [30]


@pytest.mark.parametrize(
    "options, phrase",
    [
        ("--contours c.png", "no vector format"),
        ("--contours c", "no vector format"),
        ("--contours c.xlsx", "cannot hold"),
        ("--contours c.kml", "--crs"),
        ("--contours c.gpkg --interval 0", "--interval"),
        ("--contours c.gpkg --interval 1e-7 --preview p.png", "too fine"),
        ("--contours in.csv", "is an input"),
        ("--contours c.gpkg --coords 1,2,3 --value 3", "cube"),
        ("--contours c.shp --json c.dbf", "two outputs"),
        ("--interval 5", "needs --contours"),
        ("--title Depth", "needs --preview"),
        ("--preview p.jpg", ".png or .svg"),
    ],
)
def test_what_cannot_be_done_is_refused_and_leaves_older_files(options, phrase):
    for name in ("o.tif", "c.gpkg", "p.png"):
        Path(name).write_text("older")
    refused(f"scatgrid grid {plane()} --method idw -o o.tif {options}", 2, phrase)
    assert {Path(name).read_text() for name in ("o.tif", "c.gpkg", "p.png")} == {"older"}


def test_contours_replace_no_file_of_an_input_and_then_no_raster_appears():
    shell(f"ogr2ogr wells.shp {geojson([('Point', [x, y], {'z': z}) for x, y, z in PLANE])}")
    refused("scatgrid grid wells.shp -o o.tif --contours wells.shp", 2, "is an input")
    shutil.copy(plane(), "c.dat")
    refused("scatgrid grid c.dat -o o.tif --contours c.tab", 2, "belongs to the input")
    shell("scatgrid grid wells.shp -o other.asc")
    refused("scatgrid grid wells.shp --to-crs EPSG:32634 -o o.tif --contours other.shp", 1, "other.prj")


def test_a_unit_goes_into_the_file():
    for name, unit in (("depth (ft)", "ft"), ("depth (raw)", "")):
        raster = grid(plane(f"x,y,{name}"), RAMP)
        assert raster.bands[0].GetUnitType() == unit
    raster = grid(scatter(40), "--method shepard --uncertainty --gradient --unit µg/l")
    assert [band.GetUnitType() for band in raster.bands] == ["µg/l", "µg/l", "", ""]
    run("scatgrid grid in.csv --method tin --unit K -o o.nc")
    with xarray.open_dataset("o.nc") as dataset:
        assert dataset.z.units == "K"


def test_the_preview_has_what_a_map_needs():
    points = scatter(40) * [100, 100, 50] + [500000, 5000000, 0]
    options = "--method idw --uncertainty --unit ppm --title 'Zinc in topsoil' --contours c.gpkg --interval 25"
    grid(table(points, "x,y,zinc"), f"{options} {UTM} --spacing 100 --preview p.svg")
    found = set(texts("p.svg"))
    assert {"Zinc in topsoil", "zinc (ppm)", "standard error (ppm)", "x (m)", "504000", "5004000"} <= found
    assert {"2 km", "data point", "contours every 25 ppm"} <= found
    assert Path("p.svg").read_text().count("<circle") == 2 * (2 * 40 + 1)  # with rims: two maps and the key


def frame_of(svg):
    """The left, top, width and height of the first map."""
    image = next(ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}image"))
    return [int(float(image.get(key))) for key in ("x", "y", "width", "height")]


def test_the_scale_bar_is_as_long_as_it_says_in_degrees_too():
    table([(10 + x / 10, 59.9 + y / 20, z) for x, y, z in PLANE], "lon,lat,z")
    grid("in.csv", "--method tin --bounds 10,59.9,10.4,60.1 --size 50,50 --preview p.svg")
    _, _, width, height = frame_of("p.svg")
    assert width == pytest.approx(height, abs=2) and {"10.20°E", "60.00°N", "5 km"} <= set(texts("p.svg"))
    west, east = re.findall(r'd="M([\d.]+) [\d.]+L([\d.]+) ', Path("p.svg").read_text())[-1]
    assert (float(east) - float(west)) / width == pytest.approx(5000 / (0.4 * 55800), rel=0.002)


def test_the_colours_are_those_of_the_bar_and_empty_cells_are_grey():
    for name in ("p.svg", "p.png"):
        grid([(0, 0, 0), (4, 0, 0), (0, 4, 40)], f"{RAMP} --preview {name}")
    left, top, width, height = frame_of("p.svg")
    pixels = Raster("p.png").values[:3].transpose(1, 2, 0)
    bar = list(ElementTree.parse("p.svg").iter("{http://www.w3.org/2000/svg}image"))[1]
    x, y, tall = (int(float(bar.get(key))) for key in ("x", "y", "height"))
    for share in (0.2, 0.5, 0.8):
        on_bar = pixels[y + round((1 - share) * tall), x + 8]
        close(pixels[top + round((1 - share) * height), left + 30], on_bar, 0.13 * 255)
    close(pixels[top + 30, left + width - 30], [233, 235, 238], 0)
    assert pixels[top + 40, left + 10].sum() > 2.5 * pixels[top + height - 20, left + 30].sum()


def test_a_cubes_slices_are_labelled():
    table(scatter(80, dims=3), "east,north,depth,grade")
    grid("in.csv", "--coords 1,2,3 --method idw --bounds 0,0,0,100,100,90 --spacing 10 --preview p.svg")
    labels = {"depth = 15", "depth = 45", "depth = 75", "section at north = 55", "section at east = 55"}
    assert labels <= set(texts("p.svg"))


def test_skewed_values_get_a_logarithmic_bar():
    grid([(x, y, 10**x) for x, y, _ in PLANE], f"{RAMP} --log --preview p.svg")
    assert {"z, log scale", "10", "100", "1000"} <= set(texts("p.svg"))


def test_markup_and_broken_text_stay_text():
    for name in ("p.svg", "p.png"):
        words = ["scatgrid", "grid", plane(f"x,y,{MARKUP}"), "-o", "o.tif", "--preview", name]
        run([*words, "--unit", "</text>",  "--title", os.fsdecode(b"a\x01\xff\xef\xbf\xbf]]>")])
    assert {"a ??]]>", f"{MARKUP} (</text>)"} <= set(texts("p.svg"))
    assert "<script" not in Path("p.svg").read_text()
    assert Raster("p.png").values.shape[1] > 800


@pytest.mark.parametrize(
    "factors, options",
    [
        ([1, 1, 1], "--size 1,1"),
        ([1, 1e-5, 1], "--size 3000,1"),
        ([1e-9, 1e-9, 1e-200], "--size 9,9 --type float64"),
        ([1e12, 1e12, 1e140], "--size 9,9 --type float64"),
        ([1, 1, 0], "--size 9,9"),
        ([80, 20, 1], "--crs EPSG:4326 --bounds=0,-90,360,90 --spacing 10"),
    ],
)
def test_odd_grids_are_drawn_within_the_page(factors, options):
    grid(np.array(PLANE) * factors, f"--method nearest {options} --preview p.svg --contours c.gpkg")
    root = ElementTree.parse("p.svg").getroot()
    size = float(root.get("width")), float(root.get("height"))
    places = np.array([(node.get("x"), node.get("y")) for node in root if node.get("x")], float)
    assert max(size) < 1400 and len(places) > 6 and (places > 0).all() and (places < size).all()


def test_cairo_is_loaded_only_to_draw_a_png():
    for name, loads in (("p.svg", False), ("p.png", True)):
        command = f"{BIN}/scatgrid grid {plane()} {RAMP} -o o.tif --preview {name}"
        assert ("libcairo" in run(command, env={**os.environ, "LD_DEBUG": "files"}).err) == loads


def wells():
    points = scatter(120)
    points[17, 2] = 99
    return [(f"W{i}", *point) for i, point in enumerate(points.tolist())]


def first_suspect():
    return re.search(r"median miss\s*<tr><td class=n>1(.*?)<td class=n>", Path("page.html").read_text())[1]


def test_the_report_names_a_suspect_by_its_line_and_label():
    rows = wells()
    rows[17] = (MARKUP, *rows[17][1:])
    table([("# a comment",), *rows, ("old", *rows[17][1:3], -1)], "well,x,y,z")
    run(f"scatgrid compare in.csv --methods idw --where 'z > -1' {UTM} --to-crs EPSG:4326 --report page.html")
    assert first_suspect() == "<td>line 20<td>&lt;script&gt;alert(1)&lt;/script&gt;&amp;amp;&lt;b a=&#39;"
    assert "<script" not in Path("page.html").read_text()


def test_suspects_are_found_among_several_files_and_in_a_test_file():
    rows = wells()
    table(rows[:60], "name,x,y,z", "a.csv")
    table([*rows[60:], ("again", *rows[17][1:])], "name,x,y,z", "b.csv")
    run("scatgrid compare a.csv b.csv --methods idw --report page.html")
    assert first_suspect() == "<td>a.csv, line 19; b.csv, line 62<td>W17; again"
    run(f"scatgrid compare {table(scatter(99, 2))} --test a.csv --methods idw --report page.html")
    assert first_suspect() == "<td>a.csv, line 19<td>W17"
    shell("cat a.csv | scatgrid compare - --methods idw --report page.html")
    assert first_suspect() == ""


def test_the_report_shows_the_default_with_its_error_and_keeps_the_variogram_in_its_frame():
    run(f"scatgrid compare {table(scatter(60) * [1, 1, 1e4])} --methods auto,kriging --report page.html")
    page = Path("page.html").read_text()
    featured, variogram = re.findall("<figure [^>]*id=[a-z]+>(.*?)</figure>", page, re.S)
    assert "<h2>The default</h2>" in page and ">standard error<" in featured
    assert featured.count("<circle") >= 120
    paths = re.findall(r' d="(.*?)"', variogram)
    _, frame, curve = (np.array(re.findall(r"([\d.-]+) ([\d.-]+)", path), float) for path in paths)
    dots = np.array(re.findall(r'cx="(.*?)" cy="(.*?)"', variogram), float)
    for places in (curve, dots):
        assert len(places) > 10 and (places > frame[0]).all() and (places < frame[2]).all()
