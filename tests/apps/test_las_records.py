"""What a LAS header and its records say beside the points."""
import gzip
import struct
import zipfile
from pathlib import Path

import pytest
from osgeo import osr

from programs import info, run, report
from test_formats import UTM, keys, las


def with_extended_wkt(name):
    system = osr.SpatialReference()
    system.ImportFromEPSG(26916)
    wkt = system.ExportToWkt().encode()
    file = bytearray(Path(las(name)).read_bytes())
    struct.pack_into("<QI", file, 235, len(file), 1)
    Path(name).write_bytes(file + struct.pack("<H16sHQ32s", 0, b"LASF_Projection", 2112, len(wkt), b"") + wkt)
    return Path(name).read_bytes()


def test_a_stream_keeps_the_crs_of_its_extended_records():
    file = with_extended_wkt("e.las")
    Path("e.las.gz").write_bytes(gzip.compress(file))
    with zipfile.ZipFile("e.zip", "w") as archive:
        archive.write("e.las")
    for name in ("e.las", "e.las.gz", "e.zip", "-"):
        run(f"scatgrid info {name} --json report.json", stdin=file)
        assert "26916" in report()["input"]["crs"] and report()["input"]["points"] == 4


@pytest.mark.parametrize("legacy, wide, points", [(3, 4, 3), (4, 3, 4), (9, 4, 4)])
def test_of_two_counts_the_old_one_holds_if_it_can(legacy, wide, points):
    file = bytearray(Path(las("in.las", count=wide)).read_bytes())
    struct.pack_into("<I", file, 107, legacy)
    Path("in.las").write_bytes(file)
    found = info("in.las")
    assert found["points"] == points and len(found["warnings"].splitlines()) == 1


@pytest.mark.parametrize("unit", [[(4099, 9001)], []])
@pytest.mark.parametrize("first, second, differ", [(5103, 5102, True), (5703, 5030, True), (5703, 5103, False)])
def test_the_vertical_codes_of_geotiff_1_name_datums(first, second, differ, unit):
    files = [las(f"{code}.las", [keys(*UTM, (4096, code), *unit)], west=code) for code in (first, second)]
    found = info(" ".join(files), "--strays keep")
    assert ("not shifted" in found["warnings"]) == differ
    assert found["values"][0]["min"] == found["values"][0]["max"] == 100
