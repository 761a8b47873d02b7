"""What a text table's names say outranks what its rows suggest."""
from pathlib import Path

import pytest

from programs import close, info, ranges, refused, sample


def coordinates(found):
    return [column["name"] for column in found["coords"]]


@pytest.mark.parametrize(
    "header, row, expected",
    [
        ("lon,lat,ph,zone", "{x},{y},{v},32N", ["lon", "lat"]),
        ("utm,latitude,longitude,ph", "13S,{y},{x},{v}", ["longitude", "latitude"]),
        ("zone,plot,easting,northing,ph", "13S,4E,{x},{y},{v}", ["easting", "northing"]),
        ("x,y,ph,dip", "{x},{y},{v},12.5N", ["x", "y"]),
        ("", "13S,{x},{y},{v}", ["column 2", "column 3"]),
    ],
)
def test_a_code_with_a_hemispheres_letter_is_no_coordinate(header, row, expected):
    rows = [row.format(x=x, y=y, v=v) for x, y, v in [(9.1, 48.5, 6), (9.12, 48.5, 7), (9.1, 48.51, 6)]]
    found = info("\n".join([header, *rows, ""]))
    assert coordinates(found) == expected and ranges(found) == [(9.1, 9.12), (48.5, 48.51), (6, 7)]


def test_letters_still_place_columns_without_names():
    assert ranges(info("13S 20W 1\n14S 21W 2\n")) == [(-21, -20), (-14, -13), (1, 2)]


@pytest.mark.parametrize(
    "text, sign",
    [
        ("Latitude\tLongitude\tECa\n4712.0000N\t00830.0000E\t20\n4712.1800N\t00830.3000E\t30\n", 1),
        ("4712.00 S 00830.00 W 20\n4712.18 S 00830.30 W 30\n", -1),
        ("lat;lon;v\nN4712,00;E00830,00;20\nN4712,18;E00830,30;30\n", 1),
    ],
)
def test_degrees_and_minutes_run_together(text, sign):
    found = info(text)
    close([sorted(sign * end for end in axis) for axis in ranges(found)[:2]], [(8.5, 8.505), (47.2, 47.203)])
    assert "4326" in found["crs"] and "minutes" in found["notes"]


def test_a_mine_grid_is_not_taken_for_degrees_and_minutes():
    Path("in.txt").write_text("northing,easting,z\n5400.50N,10230.25E,1\n5410.50N,10240.25E,2\n")
    refused("scatgrid info in.txt", 1, "map coordinate")


def test_hemispheres_in_columns_of_their_own_draw_a_warning():
    assert "minus sign" in info("lat,ns,lon,ew,v\n36.5,N,84.1,W,1\n36.6,N,84.2,W,2\n")["warnings"]


@pytest.mark.parametrize("header", ["# lon, lat, temp", "lon; lat; temp", '# "lon", "lat", "temp"'])
def test_names_written_as_a_list_above_rows_between_blanks(header):
    found = info(f"{header}\n10 50 5\n11 50 5\n10 51 6\n", "--coords lon,lat")
    assert found["files"][0]["columns"] == ["lon", "lat", "temp"]
    close(sample("in.txt", (10.25, 50.5), "--method tin"), 5.5, 0.01)


@pytest.mark.parametrize("lines", ["/DUMMY\n/9999", "# No data value:\n#   9999", "% NULL\n% 9999.0"])
def test_a_missing_code_on_the_line_after_its_keyword(lines):
    assert ranges(info(f"{lines}\n0 0 1\n4 0 2\n0 4 9999\n"))[2] == (1, 2)


def point_list(numbers, description=",TREE"):
    places = [(5000.25, 1000.5), (5010.75, 1020.5), (5030.5, 1005.25), (5020.5, 1040.75)]
    return "".join(f"{number},{n},{e},{n / 50}{description}\n" for number, (n, e) in zip(numbers, places))


@pytest.mark.parametrize("numbers", [(1, 2, 100, 101), (10, 20, 30, 40), (507, 12, 1003, 88)])
def test_a_surveyors_point_numbers_may_have_gaps(numbers):
    found = info(point_list(numbers), "--value 4")
    assert coordinates(found) == ["column 2", "column 3"] and "--coords 3,2" in found["warnings"]


def test_rising_whole_numbers_before_a_position_draw_a_warning():
    assert "--coords 2,3" in info(point_list((10, 20, 30, 40), ""), "--value 4")["warnings"]


@pytest.mark.parametrize("prefix", ["#CRS: ", "# projection = "])
def test_a_system_with_a_datum_shift_is_taken_from_a_comment(prefix):
    osr = pytest.importorskip("osgeo.osr")
    system = osr.SpatialReference()
    system.ImportFromProj4("+proj=tmerc +lon_0=9 +x_0=500000 +ellps=bessel +towgs84=598.1,73.7,418.2 +units=m")
    wkt = system.ExportToWkt(["FORMAT=WKT2_2019"])
    assert wkt.startswith("BOUNDCRS")
    found = info(f"{prefix}{wkt}\nx,y,z\n500000,5600000,1\n", "--to-crs 4326")
    close(ranges(found)[0][0], 8.9997, 2e-5)  # the shift is 73.7 cos 9 - 598.1 sin 9 = -21 m to the east
