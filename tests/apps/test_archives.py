"""A zip archive's members are tested against their checksums."""
import zipfile
from pathlib import Path

import pytest

from clouds import write_las
from programs import geojson, info, refused, run, scatter, table


def parts(kind):
    if kind == "shapefile":
        run(f"ogr2ogr p.shp {geojson([('Point', (x, y), {'v': z}) for x, y, z in scatter(50)])}")
        return ["p.shp", "p.shx", "p.dbf"]
    return [write_las("p.las", scatter(500)) if kind == "LAS" else table(scatter(500))]


@pytest.mark.parametrize("kind", ["text", "LAS", "shapefile"])
@pytest.mark.parametrize("packing", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_one_changed_byte_is_an_error(kind, packing):
    names = parts(kind)
    with zipfile.ZipFile("in.zip", "w", packing, compresslevel=0) as archive:
        for name in names:
            archive.write(name)
    assert info("in.zip")["points"] in (50, 500)
    data = bytearray(Path("in.zip").read_bytes())
    data[data.index(Path(names[-1]).read_bytes()[-60:]) + 55] ^= 1
    Path("in.zip").write_bytes(data)
    refused("scatgrid info in.zip", 1, "damaged")


def test_an_archive_of_the_wide_kind_is_read():
    with zipfile.ZipFile("in.zip", "w") as archive, archive.open("höhe.csv", "w", force_zip64=True) as member:
        archive.comment = b"a survey"
        member.write(Path(table(scatter(50))).read_bytes())
    assert info("in.zip")["points"] == 50
