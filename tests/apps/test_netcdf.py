"""netCDF by the CF conventions. Wherever it has a position, the value is x + 10 y."""
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from programs import CASES, close, grid, info, ranges, refused, sample

EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def write(variables, form="NETCDF4", unlimited="", **attributes):
    """Each variable is its dimensions, its values and perhaps its attributes."""
    with netCDF4.Dataset("in.nc", "w", format=form) as file:
        file.setncatts(attributes)
        for name, (dimensions, values, *more) in variables.items():
            values, own = np.asarray(values), dict(*more)
            for dimension, length in zip(dimensions.split(), values.shape):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, None if dimension == unlimited else length)
            kind = str if values.dtype.kind == "U" else "i4" if values.dtype == int else values.dtype
            variable = file.createVariable(
                name, kind, dimensions.split(), fill_value=own.pop("_FillValue", None)
            )
            variable[:] = values
            variable.setncatts(own)
    return "in.nc"


def plane(x, y):
    return np.add.outer(10.0 * np.array(y), x)


@pytest.mark.parametrize(
    "x, y, names, turned",
    [
        ([10, 11, 12, 13], [50, 51, 52], "lon lat", False),
        ([10, 11, 12, 13], [52, 51, 50], "lon lat", True),
        ([10, 11, 13, 20], [50, 51, 55], "lon lat", False),
        ([10, 11, 12, 13], [50, 50.92, 52, 53.08, 54], "lon lat", False),
        ([1000, 1010, 1020, 1030], [500, 510, 520], "x y", False),
        ([1000, 1010, 1020, 1030], [500, 510, 520], "easting northing", True),
    ],
)
def test_a_grid_is_where_its_coordinates_say(x, y, names, turned):
    across, up = names.split()
    degrees = across == "lon"
    data = (names, plane(x, y).T) if turned else (f"{up} {across}", plane(x, y))
    write(
        {
            across: (across, np.array(x, float), EAST if degrees else {}),
            up: (up, np.array(y, float), NORTH if degrees else {}),
            "v": data,
        }
    )
    found = info("in.nc")
    assert (
        found["points"] == len(x) * len(y) and ("4326" in found["crs"]) == degrees and found["warnings"] == ""
    )
    nodes = [(a, b) for a in x for b in y]
    close(sample("in.nc", nodes, "--method nearest"), [a + 10 * b for a, b in nodes])
    if len(set(np.diff(y))) == 1:
        close(grid("in.nc", "--method nearest").values, plane(x, sorted(y, reverse=True)))
        rows = [(a, b, a + 10 * b) for a, b in nodes]
        close(grid(rows, "--like in.nc --method nearest").values, plane(x, sorted(y, reverse=True)))
    else:
        refused("scatgrid grid in.nc --like in.nc -o like.tif", 1, "even grid")


def test_times_are_bands_or_a_column_and_variables_go_by_name():
    x, y = np.arange(300.0), np.arange(250.0)
    cube = np.stack([plane(x, y), -plane(x, y)])
    write(
        {
            "x": ("x", x, {"axis": "X"}),
            "y": ("y", y, {"axis": "Y"}),
            "v": ("time y x", cube),
            "time": ("time", [0.0, 31.0], {"units": "days since 2021-01-01"}),
            "w": ("time y x", 2 * cube),
        }
    )
    assert ranges(info("in.nc", "--layer v --value band2"))[2] == (-2789, 0)
    found = info("in.nc", "--value w --where 'time = 31 AND y > 248'")
    assert found["points"] == 300 and ranges(found)[2] == (-2 * 2789, -2 * 2490)
    assert "'time'" in info("in.nc", "--value v")["warnings"]


def test_points_in_degrees_are_on_the_globe():
    for options in ("", "--layer nodes"):
        close(sample(CASES / "nodes.nc", (0, 60), f"--method idw {options}"), 4.97, 0.005)
    write(
        {
            "a": ("obs", [10.0, 11], EAST),
            "b": ("obs", [50.0, 51], NORTH),
            "t": ("obs", [510.0, 521]),
            "name": ("obs", ["one", "two"]),
        }
    )
    found = info("in.nc", "--where \"name = 'two'\"")
    assert "4326" in found["crs"] and ranges(found) == [(11, 11), (51, 51), (521, 521)]


def test_a_swath_has_a_position_for_each_pixel():
    found = info(CASES / "swath.nc")
    assert found["points"] == 30 and "4326" in found["crs"] and found["warnings"] == ""
    close(ranges(found)[:2], [(10, 10.65), (49.92, 50.5)], 1e-5)
    close(sample(CASES / "swath.nc", (10.3, 50.2), "--method tin"), 60.5, 1e-4)


def test_packed_values_fills_and_groups():
    lon, lat = np.meshgrid([10.0, 11, 12], [50.0, 51])
    packed = np.array([[0, 2, -1], [20, 22, 999]], "i2")
    write(
        {
            "nav/longitude": ("line pixel", lon),
            "nav/latitude": ("line pixel", lat),
            "data/sst": (
                "line pixel",
                packed,
                {
                    "_FillValue": -1,
                    "valid_max": np.int16(100),
                    "scale_factor": 0.5,
                    "add_offset": 510.0,
                    "ancillary_variables": "flag",
                },
            ),
            "data/flag": ("line pixel", packed * 0),
        }
    )
    found = info("in.nc")
    assert (found["points"], found["filtered"]) == (4, 2) and ranges(found) == [(10, 11), (50, 51), (510, 521)]


def test_profiles_lie_in_space():
    found = info(CASES / "ctd.nc", "--value temp")
    assert found["points"] == 12 and len(found["coords"]) == 3 and ranges(found)[3] == (10, 20)
    assert sample(CASES / "ctd.nc", (5, 40, 50), "--method idw", "lon,lat,depth") == 15


@pytest.mark.parametrize(
    "link",
    [
        {"size": ("cast", [2, 3], {"sample_dimension": "obs"})},
        {"owner": ("obs", [0, 0, 1, 1, 1], {"instance_dimension": "cast"})},
    ],
    ids=["contiguous", "indexed"],
)
def test_ragged_profiles(link):
    write(
        {
            "lon": ("cast", [5.0, 6], EAST),
            "lat": ("cast", [40.0, 41], NORTH),
            **link,
            "z": ("obs", [0.0, 9, 0, 5, 9], {"positive": "down"}),
            "v": ("obs", [405.0, 405, 416, 416, 416]),
        },
        featureType="profile",
    )
    assert info("in.nc")["points"] == 5
    close(sample("in.nc", [(5, 40, 9), (6, 41, 5)], "--method nearest", "lon,lat,z"), [405, 416])


def test_a_track_stays_on_the_map():
    write(
        {
            "lon": ("t", [5.0, 6, 7], EAST),
            "lat": ("t", [40.0, 41, 40], NORTH),
            "time": ("t", [0.0, 1, 2], {"units": "s since 2020-01-01"}),
            "depth": ("t", [3.0, 4, 3], {"axis": "Z"}),
            "v": ("t", [405.0, 416, 407], {"coordinates": "time lat lon depth"}),
        },
        featureType="trajectory",
    )
    assert ranges(info("in.nc")) == [(5, 7), (40, 41), (405, 416)]


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"])
@pytest.mark.parametrize("unlimited", ["", "y"])
def test_a_classic_file_that_is_cut_short_is_refused(form, unlimited):
    x, y = np.arange(30.0), np.arange(20.0)
    write({"x": ("x", x), "y": ("y", y), "v": ("y x", plane(x, y))}, form, unlimited)
    assert info("in.nc")["points"] == 600
    Path("in.nc").write_bytes(Path("in.nc").read_bytes()[:-8])
    refused("scatgrid info in.nc", 1, "cut short")
