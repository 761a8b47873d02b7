"""Files as people have them: each gives the clean file's points, or a message that says what to do."""
import gzip
import os
import struct
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr

from programs import NAN, PLANE, close, geojson, grid, info, ranges, refused, run, sample, scatter, table

ROWS = [(1000.5, 20.25, -3.5), (1400, 20.25, 4), (1000.5, 64, 1240.75), (1400, 64, 44)]


def rows(pattern, end="\n", swap=""):
    return "".join(
        pattern.format(*row, i=i + 1).translate(str.maketrans(swap, swap[::-1])) + end
        for i, row in enumerate(ROWS)
    )


PLAIN = rows("{},{},{}")
FORMS = {
    "no header": PLAIN,
    "no last line end": PLAIN[:-1],
    "mark": "\ufeffx,y,z\n" + PLAIN,
    "CR": rows("{},{},{}", "\r"),
    "CRLF": "x,y,z\r\n" + rows("{},{},{}", "\r\n"),
    "gzip": gzip.compress(PLAIN[:20].encode()) + gzip.compress(PLAIN[20:].encode()),
    "UTF-16": ("x\ty\tz\r\n" + rows("{}\t{}\t{}", "\r\n")).encode("utf-16"),
    "UTF-16 unmarked": PLAIN.encode("utf-16-be"),
    "code page": ("Höhe;Hochwert;Rechtswert\n" + rows("{2};{1};{0}", swap=".,")).encode("cp1252"),
    "bars": "| x | y | z |\n|---|---|---|\n" + rows("| {} | {} | {} |"),
    "blanks": rows("  {:10} \t {:9} {}  "),
    "blanks and decimal commas": rows("{} {} {}", swap=".,"),
    "aligned tabs": "x\ty\t\tz\n" + PLAIN.replace(",", "\t").replace("0\t", "0\t\t"),
    "quotes": '"x","y","z"\n' + rows('"{}","{}","{}"'),
    "quoted decimal commas": rows('"{}";"{}";"{}"', swap=".,").replace(";", ","),
    "thousands": rows('"{:,}",{},"{:,}"'),
    "German thousands": rows("{:,};{};{:,}", swap=".,"),
    "narrow spaces": rows("{:_};{};{:_}", swap=".,").replace("_", "\u202f"),
    "Fortran": rows("{:+.8E} {:.8E} {:.8E}").replace("E", "D"),
    "minus sign": PLAIN.replace("-", "\u2212"),
    "sep line": "sep=;\nx;y;z\n" + rows("{};{};{}"),
    "titles": "Survey of 12 May 2024,,\n\n# a remark\nElev (m),NORTHING,Easting\n(m),(m),(m)\n"
    "-----,-----,-----\n"
    + rows("{2},{1},{0}"),
    "commented header": "# made by hand\n# z y x\n" + rows("{2} {1} {0} # remark"),
    "a count first": "4\n" + rows("{} {} {}"),
    "empty rows and trailing separators": "x,y,z,,\n" + rows("{},{},{},,", "\n,,,,\n\n"),
    "Geosoft": "/ survey\n/ Y X MAG\n/ = = ===\nLine 10\n" + rows("{1} {0} {2}", "\nTie 20\n"),
    "GMT": rows("> -Z1\n{}\t{}\t{}"),
    "Geo-EAS": "A title\n4\nid\nY\nX\ngrade in %\n" + rows("{i} {1} {0} {2}"),
    "ids without a header": rows("{i},{},{},{}"),
    "ids and text": "Station,name,Y_UTM,X_UTM,date,rain\n" + rows('{i},"a, b",{1},{0},2024010{i},{2}'),
    "names with blanks": "name x y z\n" + rows("Hill {i} {} {} {}"),
    "R": '"x" "y" "z"\n' + rows('"{i}" {} {} {}'),
    "pandas": ",x,y,z\n" + rows("{i},{},{},{}"),
    "joined files": rows("x,y,z\n{},{},{}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_gives_the_clean_files_points(form):
    found = info(FORMS[form])
    assert (found["points"], found["skipped"]) == (4, 0) and found["warnings"] == ""
    assert ranges(found) == [(1000.5, 1400), (20.25, 64), (-3.5, 1240.75)]


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,z\n-17.5,139.25,5\n",
        "17°30'0\"S,139°15'E,5\n",
        "S 17 30;E 139 15;5\n",
        "139.25E 17.5S 5\n",
        "17.5 S 139.25 E 5\n",
        "17° 30' S 139° 15' E 5\n",
        "Breite;Länge;Höhe\n-17:30:00;139:15:00;5\n",
        "Latitud,Longitud,z\n17.5°S,139.25°,5\n".encode("latin1"),
    ],
)
def test_latitude_may_come_first_and_degrees_may_have_minutes(text):
    found = info(text)
    assert ranges(found) == [(139.25, 139.25), (-17.5, -17.5), (5, 5)] and "4326" in found["crs"]


def test_a_decimal_comma_is_read_in_any_locale(monkeypatch):
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    assert ranges(info("0,5;0,5;1,25\n")) == [(0.5, 0.5), (0.5, 0.5), (1.25, 1.25)]


@pytest.mark.parametrize(
    "text, options, phrase, remedy, values",
    [
        ("-17 139 5\n", "--crs EPSG:4326", "--coords 2,1", "--coords 2,1", (5, 5)),
        ("id,x,y,rain,snow\n1,2,3,4,5\n", "", "rain, snow", "--value snow", (5, 5)),
        ("x\ty\tz\n1\t2\t1,234\n3\t4\t567\n", "", "--decimal", "--decimal .", (567, 1234)),
        ("x;y;z\n1;2;1.234\n3;4;567\n", "", "--decimal", "--decimal ,", (567, 1234)),
        ("x,y,z\n0,5,0,5,1,25\n", "", "3 names", "--coords 1,3 --value 5", (1, 1)),
        ("1:2:3\n4:5:6\n", "", "--delimiter", "--delimiter :", (3, 6)),
        ("north,a,b\n1,2,3\n", "", "--coords", "--coords a,north", (3, 3)),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, options, phrase, remedy, values):
    Path("in.txt").write_text(text)
    refused(f"scatgrid grid in.txt {options} -o out.tif", 1, phrase)
    assert ranges(info("in.txt", f"{options} {remedy}"))[2] == values


def test_another_code_page_is_named_with_encoding():
    assert info("x;y;Высота\n1;2;3\n".encode("cp1251"), "--encoding cp1251")["values"][0]["name"] == "Высота"


@pytest.mark.parametrize("blank", ["", "NA", "NaN", "#N/A", "null"])
def test_a_blank_is_skipped_and_counted(blank):
    raster = grid([*((x, y, 10) for x, y, _ in PLANE), (2, 2, blank)], "--spacing 1")
    close(raster.values, 10, 0)
    assert raster.report["input"]["skipped"] == 1 and "line 6" in raster.err


@pytest.mark.parametrize(
    "code, name", [("-9999", "-9999"), ("1.70141e38", "1.70141e38"), ("1.701410009187828e+38", "1.70141e38")]
)
def test_a_sentinel_is_skipped_if_named_and_otherwise_warned_of(code, name):
    source = table([*((x, y, 10) for x, y, _ in PLANE), (2, 2, code)])
    assert "--missing" in grid(source, "--method nearest -q").err
    close(grid(source, f"--missing {name},-1").values, 10, 0)


def test_a_few_bad_rows_are_named_by_line_and_many_fail_the_run():
    lines = Path(table(scatter(30000))).read_text().splitlines()
    lines[7], lines[20000], lines[29000] = "1,2,three", "1,2,3,4", "Total,5,6"
    Path("in.csv").write_text("\n".join(lines))
    raster = grid("in.csv", "--method nearest")
    assert raster.report["input"]["skipped"] == 3
    assert all(
        place in raster.err for place in ("line 8: 'three'", "line 20001: it has 4 fields", "line 29001")
    )
    table([*PLANE, *((i, i, "oops") for i in range(3))])
    refused("scatgrid grid in.csv -o new.tif", 1, "3 of 7 rows", "line 6")


def test_a_blank_in_one_value_costs_the_other_nothing():
    table([(x, y, z, 2 * z) for x, y, z in PLANE] + [(2, 1, "", 99)], "x,y,z,w")
    close(sample("in.csv", [(2, 2), (2, 1)], "--value z,w --method tin"), [[22, 44 + 75 * 2 / 3], [12, 99]])
    assert grid("in.csv", "--value z,w --method tin").names == ["z", "w"]


def test_several_files_may_differ_in_layout():
    table(PLANE[:2], name="a.csv")
    Path("b.txt").write_text("z y x\n40 4 0\n44 4 4\n")
    close(grid("a.csv b.txt", "--method tin --spacing 2").values, [[31, 33], [11, 13]])


def test_limits_are_refused_at_once():
    Path("long.csv").write_text("1,2,3\n" * 500_000 + "9" * 3_000_000)
    refused("scatgrid info long.csv", 1, "longer than 1 MB")
    refused(f"scatgrid info {table([[1] * 20000], None)}", 1, "16,384 columns")


def las(points, version=2, form=0, records=b"", count=None, trailing=b""):
    """Points are (x, y, z, class, withheld, return, returns)."""
    size, length = {4: 375, 3: 235}.get(version, 227), [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67][form] + 3
    body = b""
    for x, y, z, kind, withheld, number, returns in points:
        flags = (
            (number | returns << 4, withheld << 2, kind)
            if form >= 6
            else (number | returns << 3, kind | withheld << 7, 0)
        )
        body += struct.pack("<3iH3B", (x - 100) * 100, y * 100, z * 100, 7 * abs(z), *flags).ljust(
            length, b"\0"
        )
    header = bytearray(b"LASF".ljust(size, b"\0"))
    count = len(points) if count is None else count
    struct.pack_into("<2B", header, 24, 1, version)
    struct.pack_into(
        "<HIIBHI",
        header,
        94,
        size,
        size + len(records),
        bool(records),
        form,
        length,
        0 if version == 4 else count,
    )
    struct.pack_into("<6d", header, 131, 0.01, 0.01, 0.01, 100, 0, 0)
    if version == 4:
        struct.pack_into("<QIQ", header, 235, size + len(records) + len(body), bool(trailing), count)
    Path("in.las").write_bytes(header + records + body + trailing)
    return "in.las"


CLOUD = [
    *((x, y, 10, 2, 0, 2, 2) for x, y, _ in PLANE),
    (2, 2, 30, 5, 0, 1, 2),
    (1, 1, 99, 2, 1, 1, 1),
    (3, 1, -50, 7, 0, 1, 1),
    (1, 3, 500, 18, 0, 1, 1),
]


@pytest.mark.parametrize(
    "version, form", [(0, 0), (1, 1), (2, 2), (2, 3), (3, 4), (3, 5), *((4, f) for f in (1, 6, 7, 8, 9, 10))]
)
def test_las_drops_withheld_points_and_noise_and_filters_by_class(version, form):
    found = info(las(CLOUD, version, form))
    assert (found["points"], found["filtered"]) == (5, 3) and ranges(found) == [(0, 4), (0, 4), (10, 30)]
    close(grid("in.las", "--class 2").values, 10, 0)


def test_las_offers_returns_intensity_and_its_classes():
    assert ranges(info(las(CLOUD), "--return first --value intensity"))[2] == (210, 210)
    assert info("in.las", "--return last")["points"] == 4 and ranges(info("in.las", "--class 7"))[2] == (
        -50,
        -50,
    )
    refused("scatgrid grid in.las --class 9 -o out.tif", 1, "2 (5 points), 5 (1 point), 7")
    refused(f"scatgrid info {las(CLOUD, count=4_000_000_000)}", 1, "cut short")


def test_las_states_its_crs_in_keys_or_wkt():
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(25832)
    wkt, keys = crs.ExportToWkt().encode(), struct.pack("<8H", 1, 1, 0, 1, 3072, 0, 1, 32633)
    assert (
        "32633"
        in info(las(CLOUD, records=struct.pack("<H16sHH32x", 0, b"LASF_Projection", 34735, 16) + keys))["crs"]
    )
    assert (
        "25832"
        in info(
            las(CLOUD, 4, 6, trailing=struct.pack("<H16sHQ32x", 0, b"LASF_Projection", 2112, len(wkt)) + wkt)
        )["crs"]
    )


def test_laz_is_read_through_a_tool_on_the_path(monkeypatch):
    packed = bytearray(Path(las(CLOUD)).read_bytes())
    packed[104] |= 0x80
    Path("in.laz").write_bytes(packed)
    Path("laszip").write_text('#!/bin/sh\ncp in.las "$4"\n')
    os.chmod("laszip", 0o755)
    monkeypatch.setenv("PATH", f"{os.getcwd()}:{os.environ['PATH']}")
    assert info("in.laz")["points"] == 5


@pytest.mark.parametrize("name", ["in.geojson", "in.gpkg", "in.shp"])
def test_layers_give_their_fields_and_crs(name):
    geojson(
        [("Point", row[:2], {"id": i, "kind": "good", "depth": row[2]}) for i, row in enumerate(PLANE)]
        + [
            ("Point", (2, 2), {"id": 9, "kind": "bad", "depth": 999}),
            ("Point", (1, 1), {"id": 10, "kind": "good", "depth": None}),
        ]
    )
    if name != "in.geojson":
        run(f"ogr2ogr {name} in.geojson")
    raster = grid(name, "--method tin --spacing 2 --where \"kind = 'good'\"")
    close(raster.values, [[31, 33], [11, 13]])
    assert raster.names == ["depth"] and raster.crs.GetAuthorityCode(None) == "32633"


def test_sheets_and_files_of_several_layers():
    run(f"ogr2ogr in.xlsx {table(PLANE)} -oo AUTODETECT_TYPE=YES")
    close(grid("in.xlsx", "--method tin --spacing 2").values, [[31, 33], [11, 13]])
    contours = geojson([("LineString", [(0, y), (4, y)], {"elev": 10 * y}) for y in (0, 4)])
    run(f"ogr2ogr two.gpkg {contours} -nln a")
    run(f"ogr2ogr -update two.gpkg {contours} -nln b")
    refused("scatgrid info two.gpkg", 1, "a, b", "--layer")
    close(sample("two.gpkg", (1, 1), "--layer b --method tin"), 10)


def test_a_rings_closing_vertex_counts_once():
    ring = [(0, 0, 8), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 8)]
    for source in (geojson([("Polygon", [ring], {})]), table(ring)):
        assert sample(source, (1, 1), "--method idw") == 2


def test_a_rasters_gaps_are_filled_on_its_own_grid():
    values = np.add.outer(np.arange(9.0), np.arange(12.0) ** 2)
    dataset = gdal.GetDriverByName("GTiff").Create("in.tif", 12, 9, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((500000.37, 0.3, 0, 4000000.11, 0, -0.3))
    dataset.GetRasterBand(1).SetNoDataValue(-1)
    dataset.WriteArray(np.where(values == 29, -1, np.where(values == 53, NAN, values)))
    del dataset
    raster = grid("in.tif")
    assert (
        raster.transform == (500000.37, 0.3, 0, 4000000.11, 0, -0.3) and raster.report["input"]["skipped"] == 2
    )
    close(raster.values, values, 0.01)


@pytest.mark.parametrize(
    "name, options, count, crs",
    [
        ("text/ship_15.txt", "", 82651, ""),
        ("text/Table_5_11.txt", "", 52, ""),
        ("text/meuse.csv", "--value om", 153, ""),
        ("text/sic97_test.csv", "", 367, ""),
        ("vector/baltim.shp", "--value PRICE", 211, ""),
        ("vector/meuse.gpkg", "--value zinc", 155, "28992"),
        ("lidar/simple1_1.las", "--class 2", 276, ""),
        ("lidar/epsg_4326.las", "", 5380, "4326"),
        ("lidar/mvk-thin.las", "--class 2", 1693, "US survey foot"),
        ("lidar/4_6_crop.las", "--class 2", 9003, "2903"),
        ("lidar/simple.las", "", 1065, ""),
        ("lidar/simple1_3.las", "", 999, "32632"),
        ("lidar/file_with_both_wkt_and_geotiff_vlrs.las", "--class 2", 9808, "Nebraska"),
        ("lidar/autzen-bmx-2023.las", "", 687, "Oregon"),
        ("3d/collar_BABBITT.csv", "", 399, ""),
        ("3d/babbitt_cu_points.csv", "--coords x,y,z", 23685, ""),
        ("3d/assay_BABBITT.csv", "--coords FROM,TO --value CU", 23685, ""),
        ("gcp/hamburg_qgis.points", "--coords mapX,mapY --value pixelX", 223, ""),
        ("gcp/basel_1798_points.txt", "--coords 4,5 --value 2", 343, ""),
        ("messy/EastVicTest.xyz", "--value DEM --crs EPSG:7855", 6618, "7855"),
        ("messy/inmet_estacoes_automaticas.csv", "", 566, "4326"),
        ("messy/KL_Tageswerte_Beschreibung_Stationen.txt", "", 1350, "4326"),
        ("messy/sic_full.dat", "", 467, ""),
    ],
)
def test_real_files_give_their_stated_counts(samples, name, options, count, crs):
    found = grid(samples / "datasets" / name, f"--method nearest {options}").report["input"]
    assert found["points"] + found["merged"] == count and crs in found["crs"]


def test_early_laz_without_a_tool_gets_advice(samples):
    refused(
        f"scatgrid info {samples / 'datasets/laz/simple-laszip-compressor-version-1.2r0.laz'}",
        1,
        "laszip",
        "pdal translate",
        env={"PATH": os.environ["PATH"].split(":")[0]},
    )
