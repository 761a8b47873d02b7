"""LAZ and COPC are read wherever LAS is, with no other program."""
import gzip
from pathlib import Path

import pytest

from programs import DATA, close, grid, info, ranges, refused, run


def test_laz_gives_the_raster_of_its_las(samples):
    folder = samples / "datasets/lidar"
    for options in ("--class 2", "--value intensity,gps_time,red --return last", "--where 'scan_angle > 0'"):
        plain, packed = (grid(folder / f"simple.{kind}", f"--method tin {options}") for kind in ("las", "laz"))
        close(packed.values, plain.values, 0)
        assert packed.report["input"]["filtered"] == plain.report["input"]["filtered"] > 0


@pytest.mark.parametrize(
    "name, kind, rows",
    [
        ("Topography.laz", "LAZ 1.2, point format 1", 73403),
        ("1_4_w_evlr.laz", "LAZ 1.4, point format 6", 1000),
        ("simple_with_page.copc.laz", "COPC 1.4, point format 7", 1065),
        ("fullwave.laz", "LAZ 1.4, point format 10", 10750),
    ],
)
def test_delivered_files_are_read_whole(samples, name, kind, rows):
    found = info(samples / "datasets/laz" / name)
    assert found["rows"] == rows and found["files"][0]["format"].startswith(kind)


def test_skipped_layers_leave_the_wanted_columns_and_the_filters_right(samples):
    options = "--value intensity,red,gps_time,point_source_id --class 2 --where 'user_data > 125'"
    plain = info(samples / "datasets/lidar/simple.las", options)
    layered = info(samples / "datasets/laz/simple_with_page.copc.laz", options)
    assert layered["points"] == plain["points"] > 0
    close(ranges(layered), ranges(plain), 1e-6)


@pytest.mark.parametrize("name", ["f1_v2.laz", "f8_v3_variable.laz"])
def test_laz_comes_through_pipes_and_gzip(name):
    packed = (DATA / "laz" / name).read_bytes()
    Path("in.laz.gz").write_bytes(gzip.compress(packed, 1))
    whole = info(DATA / "laz" / name)
    assert ranges(info("in.laz.gz")) == ranges(whole)
    assert f"points  {whole['points']:,} from" in run("scatgrid info -", stdin=packed).out.decode()


def test_a_cut_file_is_refused_by_its_chunk():
    Path("cut.laz").write_bytes((DATA / "laz/f6_v3_channels.laz").read_bytes()[:60000])
    refused("scatgrid grid cut.laz -o out.tif", 1, "cut.laz: LAZ chunk", "get a new copy")
