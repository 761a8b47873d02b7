"""Archives, rasters, layers and LAS, read by their own definitions."""
import bz2
import gzip
import lzma
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr, osr

from programs import (
    CASES,
    PLANE,
    Raster,
    close,
    grid,
    info,
    ranges,
    refused,
    run,
    sample,
    scatter,
    shell,
    table,
)

RAMP = np.arange(16.0).reshape(4, 4) + 1


def zstd(data):
    return run("zstd -c", stdin=data).out


def system(code):
    crs = osr.SpatialReference()
    crs.SetFromUserInput(code)
    return crs


def raster(name, bands, kind=gdal.GDT_Float32):
    dataset = gdal.GetDriverByName("GTiff").Create(name, *bands[0].shape[::-1], len(bands), kind)
    dataset.SetGeoTransform((500000, 30, 0, 4000120, 0, -30))
    dataset.SetSpatialRef(system("EPSG:32633"))
    for number, band in enumerate(bands, 1):
        dataset.GetRasterBand(number).WriteArray(band)
    return dataset


def layer(name, rows, fields=()):
    dataset = ogr.GetDriverByName("GPKG" if name.endswith("gpkg") else "ESRI Shapefile").CreateDataSource(name)
    made = dataset.CreateLayer("l", None, ogr.CreateGeometryFromWkt(rows[0][0]).GetGeometryType())
    for field in fields:
        made.CreateField(ogr.FieldDefn(field, ogr.OFTReal))
    for text, *values in rows:
        feature = ogr.Feature(made.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(text))
        for field, value in zip(fields, values):
            feature.SetField(field, value)
        made.CreateFeature(feature)
    return name


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstd])
def test_compressed_files_are_read_whole_or_refused(pack):
    text = Path(table(scatter(9000))).read_bytes()
    packed = pack(text[:1000]) + pack(text[1000:])
    assert ranges(info(packed)) == ranges(info("in.csv")) and info(packed)["points"] == 9000
    assert b"9,000" in run("scatgrid info -", stdin=packed).out
    Path("cut").write_bytes(packed[:-5])
    refused("scatgrid info cut", 1, "cut short")
    Path("bad").write_bytes(packed[:-900] + bytes(50) + packed[-850:])
    refused("scatgrid info bad", 1, "damaged")


def archive(*names, name="in.zip"):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as made:
        made.writestr("README.txt", "Notes")
        made.writestr("__MACOSX/._in.csv", "junk")
        for member in names:
            made.write(member, f"folder/{member}")
    return name


def test_a_zip_gives_its_one_file_of_data_or_the_one_that_is_named():
    assert sample(archive(table(PLANE)), (2, 2), "--method tin") == 22
    assert b"points  4" in run("scatgrid info -", stdin=Path("in.zip").read_bytes()).out
    layer("p.shp", [(f"POINT({x} {y})", z) for x, y, z in PLANE[:3]], ["depth"])
    Path("p.prj").write_text(system("EPSG:32633").ExportToWkt())
    parts = ["p.shp", "p.shx", "p.dbf", "p.prj"]
    assert "32633" in info(archive(*parts))["crs"]
    refused(f"scatgrid info {archive('in.csv', *parts)}", 1, "folder/in.csv, folder/p.shp", "--layer")
    assert (info("in.zip", "--layer p")["points"], info("in.zip", "--layer in.csv")["points"]) == (3, 4)


def test_a_damaged_zip_is_refused():
    with zipfile.ZipFile("in.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=0) as made:
        made.write(table(PLANE))
    whole = Path("in.zip").read_bytes()
    for broken in (whole.replace(b"0,4,40", b"0,4,41"), whole[:70]):
        Path("in.zip").write_bytes(broken)
        refused("scatgrid info in.zip", 1, "in.zip")


@pytest.mark.parametrize(
    "driver, name",
    [
        ("HFA", "a.img"),
        ("ERS", "a.ers"),
        ("PCIDSK", "a.pix"),
        ("ZMap", "a.dat"),
        ("USGSDEM", "a.dem"),
        ("ENVI", "a.raw"),
        ("SAGA", "a.sdat"),
        ("EHdr", "a.bil"),
    ],
)
def test_a_raster_is_read_as_gdal_identifies_it(driver, name):
    if driver == "USGSDEM" and not gdal.GetDriverByName(driver).GetMetadataItem("DCAP_CREATECOPY"):
        pytest.skip("this GDAL cannot write it")
    gdal.Translate(name, raster("in.tif", [RAMP + 64], gdal.GDT_Int16), format=driver)
    found = info(name)
    assert found["points"] == 16 and ranges(found)[2] == (65, 80) and driver in found["files"][0]["format"]


def test_a_table_stays_text_beside_a_rasters_header():
    gdal.Translate("a.raw", raster("in.tif", [RAMP]), format="ENVI")
    assert "text" in info(table(scatter(30), None, "a.lst"))["files"][0]["format"]


def test_a_geopackage_offers_its_rasters_beside_its_layers():
    layer("two.gpkg", [(f"POINT({x} {y})", z) for x, y, z in PLANE], ["depth"])
    for name in ("dem", "more"):
        options = ["APPEND_SUBDATASET=YES", f"RASTER_TABLE={name}"]
        gdal.Translate("two.gpkg", raster("in.tif", [RAMP]), format="GPKG", creationOptions=options)
        assert (info("two.gpkg", f"--layer {name}")["points"], info("two.gpkg")["points"]) == (16, 4)


def masked(kind, nodata=None):
    dataset = raster("in.tif", [RAMP], kind)
    if nodata is not None:
        dataset.GetRasterBand(1).SetNoDataValue(nodata)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray((RAMP > 4) * 255)
    return "in.tif"


def test_hidden_cells_stay_empty():
    assert ranges(info(masked(gdal.GDT_Float32, 16)))[2] == (5, 15)
    refused("scatgrid info in.tif --non-detects zero", 2, "does not apply")
    gdal.Warp(
        "alpha.tif", raster("dem.tif", [RAMP]), dstAlpha=True, outputBounds=(500000, 4e6, 500180, 4000120)
    )
    found = info("alpha.tif")
    assert found["points"] == 16 and ranges(found)[2] == (1, 16) and len(found["values"]) == 1


@pytest.mark.parametrize(
    "kind, nodata", [(gdal.GDT_Byte, None), (gdal.GDT_Float32, None), (gdal.GDT_Int16, -1)]
)
def test_a_warp_keeps_them_hidden(kind, nodata):
    table([(1, 1, 1, 1), (1, 4, 1, 4), (4, 1, 4, 1), (4, 4, 4, 4)], None, "ties.csv")
    run(f"scatgrid warp {masked(kind, nodata)} --tiepoints ties.csv -o out.tif")
    result = Raster("out.tif")
    close(result.bands[0].GetMaskBand().ReadAsArray() > 0, RAMP > 4)
    close(result.values[1:], RAMP[1:])


def test_a_warp_reads_the_points_of_qgis_3():
    raster("in.tif", [RAMP]).SetGeoTransform((0, 1, 0, 0, 0, 1))
    rows = [(100 + 2 * x, 200 - 2 * y, x, -y, 1, 0.1, -0.1, 0.14) for x, y, _ in PLANE]
    table(rows, "#CRS: \nmapX,mapY,sourceX,sourceY,enable,dX,dY,residual", "in.points")
    run("scatgrid warp in.tif --tiepoints in.points -o out.tif")
    assert Raster("out.tif").transform == (100, 2, 0, 200, 0, -2)
    close(Raster("out.tif").values, RAMP, 1e-5)


def test_measures_are_values():
    points = [(f"POINT M({x} {y} {z + 7})",) for x, y, z in PLANE]
    assert ranges(info(layer("m.shp", points)))[2] == (7, 51)
    assert ranges(info(layer("l.gpkg", [("LINESTRING M(0 0 5,1 1 6,2 0 9)",)])))[2] == (5, 9)
    layer("zm.gpkg", [("POINT ZM(0 0 3 99)",)])
    assert (ranges(info("zm.gpkg"))[2], ranges(info("zm.gpkg", "--value m"))[2]) == ((3, 3), (99, 99))
    assert "FID" in info(layer("bare.shp", [("POINT(0 0)",), ("POINT(1 1)",)]))["warnings"]


@pytest.mark.parametrize(
    "fields, values, height", [(["elev"], [350], 350), (["length", "Z"], [40, 350], 350), (["length"], [40], 0)]
)
def test_a_breakline_at_zero_takes_the_height_in_its_field(fields, values, height):
    layer("b.shp", [("LINESTRING Z(2 1 0,2 3 0)", *values)], fields)
    assert sample(PLANE, (2, 2), "--method tin --breaklines b.shp") == height


def test_an_empty_row_does_not_cut_a_vertex_off_a_labelled_breakline():
    Path("b.csv").write_text("line,x,y,z\na,2,1,350\n\na,2,3,350\n")
    assert sample(PLANE, (2, 2), "--method tin --breaklines b.csv") == 350


@pytest.mark.parametrize("options", ["", "--layer tracks", "--layer tracks --value ele"])
def test_gpx_gives_its_heights(options):
    found = info(CASES / "walk.gpx", options)
    assert found["points"] == 15 and ranges(found)[2] == (800, 824)
    close(sample(CASES / "walk.gpx", (11.002, 47.001), f"{options} --method tin", "lon,lat"), 812, 1e-6)


def test_gpx_waypoints_and_routes():
    point = '<{0} lat="47" lon="{1}"><ele>{1}</ele><sat>7</sat></{0}>'.format
    for body in (point("wpt", 11) + point("wpt", 12), f"<rte>{point('rtept', 11)}{point('rtept', 12)}</rte>"):
        Path("in.gpx").write_text(f'<?xml version="1.0"?><gpx version="1.1">{body}</gpx>')
        assert ranges(info("in.gpx"))[2] == (11, 12)
    shell(f"sed -i 's|<rte>|{point('wpt', 9)}<rte>|' in.gpx")
    refused("scatgrid info in.gpx", 1, "(waypoints, route_points)")


def record(user, number, data):
    return struct.pack("<H16sHH32x", 0, user, number, len(data)) + data


def keys(*entries):
    words = [1, 1, 0, len(entries), *(word for key, code in entries for word in (key, 0, 1, code))]
    return record(b"LASF_Projection", 34735, struct.pack(f"<{len(words)}H", *words))


def wkt(code):
    return record(b"LASF_Projection", 2112, system(code).ExportToWkt().encode() + b"\0")


def las(name, records=(), z=100, west=500000, minor=4, count=4, flags=(0,) * 4, extras=(b"",) * 4):
    """The corners of a square, in point format 6."""
    body = b"".join(
        struct.pack("<3iH3B", 100 * x, 100 * y, round(100 * z), 0, 0x11, flag, 2).ljust(30, b"\0") + extra
        for (x, y, _), flag, extra in zip(PLANE, flags, extras)
    )
    header = bytearray(b"LASF".ljust(393 if minor == 5 else 375, b"\0"))
    struct.pack_into("<2B", header, 24, 1, minor)
    struct.pack_into(
        "<HIIBH", header, 94, len(header), len(header + b"".join(records)), len(records), 6, len(body) // 4
    )
    struct.pack_into("<7d", header, 131, 0.01, 0.01, 0.01, west, 4e6, 0, west + 4)
    struct.pack_into("<Q", header, 247, count)
    Path(name).write_bytes(header + b"".join(records) + body)
    return name


UTM = [(1024, 1), (3072, 26910)]


@pytest.mark.parametrize(
    "metres, feet",
    [
        (wkt("EPSG:26910+5703"), wkt("EPSG:26910+6360")),
        (keys(*UTM, (4096, 5703), (4099, 9001)), keys(*UTM, (4096, 6360), (4099, 9003))),
        (keys(*UTM, (4096, 5703)), keys(*UTM, (4096, 5703), (4099, 9003))),
        (wkt("EPSG:26910+5703"), keys(*UTM, (4099, 9002))),
    ],
    ids=["WKT", "keys", "unit overrides", "unit alone"],
)
def test_heights_are_converted_to_the_first_files_unit(metres, feet):
    result = grid(f"{las('m.las', [metres])} {las('f.las', [feet], 328.08, 500005)}", "--method tin")
    close(result.values, 100, 0.005)
    assert (
        "NAVD88" in result.report["input"]["crs"] and result.crs.IsCompound() and not result.report["warnings"]
    )
    close(ranges(info("f.las m.las"))[2], (328.08, 328.08), 0.01)


def test_heights_above_another_datum_draw_a_warning():
    sources = f"{las('a.las', [wkt('EPSG:26910+5703')])} {las('b.las', [wkt('EPSG:26910+7968')], west=500005)}"
    assert "not shifted" in info(sources)["warnings"]


def test_a_count_that_is_too_low_is_noticed():
    assert "more records follow" in info(las("in.las", count=3))["warnings"]
    refused(f"scatgrid info {las('in.las', count=0)}", 1, "more records follow")


def test_las_15_and_a_model_that_the_other_keys_deny():
    assert "26910" in info(las("in.las", [wkt("EPSG:26910")], minor=5))["crs"]
    assert "26910" in info(las("in.las", [keys((1024, 2), (2048, 4269), (3072, 26910))]))["crs"]


def test_flags_and_extra_bytes_are_columns():
    def descriptor(kind, options, name, nodata=0, scale=0.0, offset=0.0):
        return struct.pack("<2xBB32s4xq64xd16xd48x", kind, options, name, nodata, scale, offset)

    described = (
        descriptor(0, 3, b"") + descriptor(4, 25, b"Amplitude", -1, 0.5, 10) + descriptor(9, 0, b"Height")
    )
    extras = [struct.pack("<3xhf", amplitude, 2.5) for amplitude in (-1, 2, 4, -6)]
    las("in.las", [record(b"LASF_Spec", 4, described)], flags=(0, 8, 0, 1), extras=extras)
    assert ranges(info("in.las", "--value amplitude,height"))[2:] == [(7, 12), (2.5, 2.5)]
    assert info("in.las", "--where 'overlap = 0 AND synthetic = 0 AND classification = 2'")["points"] == 2
