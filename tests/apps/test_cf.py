"""CF's rules hold whether a variable is read as a raster, a table, a mask or a covariate."""
from pathlib import Path

import cftime
import netCDF4
import numpy as np
import pytest
from osgeo import osr

from programs import close, grid, info, ranges, refused, run, sample, steps_of
from test_netcdf import EAST, NORTH, write

F = np.float32
UTM = {"grid_mapping_name": "transverse_mercator", "longitude_of_central_meridian": 9.0,
       "latitude_of_projection_origin": 0.0, "scale_factor_at_central_meridian": 0.9996, "false_easting": 5e5,
       "false_northing": 0.0, "semi_major_axis": 6378137.0, "inverse_flattening": 298.257223563}


def stored(kind, last, attributes, form="NETCDF4"):
    """Eleven cells from 1 to 11, and a twelfth."""
    write({"lon": ("lon", np.arange(10.0, 14), EAST), "lat": ("lat", np.arange(50.0, 53), NORTH)}, form)
    attributes = dict(attributes)
    with netCDF4.Dataset("in.nc", "a") as file:
        variable = file.createVariable("v", kind, ("lat", "lon"), fill_value=attributes.pop("_FillValue", None))
        variable[:] = np.array([*range(1, 12), last], kind).reshape(3, 4)
        variable.setncatts(attributes)
    return "in.nc"


@pytest.mark.parametrize(
    "kind, last, attributes, expected",
    [
        ("f4", -888, {"_FillValue": -999, "missing_value": F(-888)}, (1, 11)),
        ("f4", -777, {"missing_value": F([-888, -777])}, (1, 11)),
        ("f4", -888, {"missing_value": "-888"}, (1, 11)),
        ("f4", -5, {"valid_min": F(0)}, (1, 11)),
        ("f4", 500, {"valid_max": F(100)}, (1, 11)),
        *[(kind, netCDF4.default_fillvals[kind], {}, (1, 11)) for kind in ("u2", "u4", "i8", "u8", "f8")],
        ("i1", -56, {"_FillValue": -128, "scale_factor": 0.1, "add_offset": 20.0}, (14.4, 21.1)),
        ("i1", -56, {"_Unsigned": "true"}, (1, 200)),
        ("i1", -56, {"valid_range": np.int16([0, 255])}, (1, 200)),
        ("i2", -56, {"_Unsigned": "true"}, (1, 65480)),
        ("i2", 3000, {"scale_factor": F(0.01), "valid_min": F(-3), "valid_max": F(45)}, (0.01, 30)),
        ("i2", 5000, {"scale_factor": F(0.01), "valid_range": F([-3, 45])}, (0.01, 0.11)),
        ("i2", 5000, {"scale_factor": F(0.01), "valid_range": F([0, 4000])}, (0.01, 0.11)),
    ],
)
def test_missing_and_packed_values_are_the_same_both_ways(kind, last, attributes, expected):
    stored(kind, last, attributes)
    for options in ("", "--value v"):
        close(ranges(info("in.nc", options))[2], expected, 1e-5)


def test_masks_and_grounds_follow_the_same_rules():
    stored("f4", -888, {"_FillValue": -999, "missing_value": F(-888)})
    rows = [(10, 50, 100), (13, 50, 100), (13, 52, 100)]
    masked = grid(rows, "--crs 4326 --like in.nc --mask in.nc --method nearest").values
    assert np.isnan(masked).sum() == 1 and np.isnan(masked[0, 3])
    assert ranges(info("in.csv", "--crs 4326 --above in.nc"))[2] == (96, 99)


def test_a_compressed_cube_keeps_its_bands_and_rows():
    cube = np.random.default_rng(1).uniform(size=(2, 3, 300, 400)).astype("f4")
    write({"x": ("x", np.arange(400.0) / 9, EAST), "y": ("y", np.arange(300.0) / 9, NORTH)})
    with netCDF4.Dataset("in.nc", "a") as file:
        for name, length in (("run", 2), ("day", 3)):
            file.createDimension(name, length)
        axes = ("run", "day", "y", "x")
        file.createVariable("v", "f4", axes, zlib=True, chunksizes=(1, 1, 256, 64))[:] = cube
    close(grid("in.nc", "--value band2,band6 --method nearest").values, cube[[0, 1], [1, 2], ::-1], 0)


def test_signed_bytes_in_a_geotiff():
    Path("b.asc").write_text("ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n200 5 128\n")
    run("gdal_translate -q -ot Byte -co PIXELTYPE=SIGNEDBYTE b.asc b.tif")
    assert ranges(info("b.tif"))[2] == (-128, 5)


def projected(x, y, unit, mappings, grid_mapping="crs"):
    def axis(name):
        return {"standard_name": f"projection_{name}_coordinate", "units": unit}

    return write({"x": ("x", x, axis("x")), "y": ("y", y, axis("y")),
                  **{name: ("", 0, attributes) for name, attributes in mappings.items()},
                  "v": ("y x", np.ones((len(y), len(x))), {"grid_mapping": grid_mapping})})


@pytest.mark.parametrize(
    "unit, metres",
    [("m", 1), ("km", 1e3), ("kilometers", 1e3), ("ft", 0.3048), ("100 km", 1e5), ("Meter E", 1)]
)
def test_map_coordinates_follow_their_unit(unit, metres):
    projected(np.array([5e5, 501e3]) / metres, np.array([55e5, 5501e3]) / metres, unit, {"crs": UTM})
    close([axis[0] for axis in ranges(info("in.nc", "--to-crs 4326"))[:2]], [9, 49.652535], 1e-5)


def test_an_unknown_unit_is_an_error():
    refused(f"scatgrid info {projected([1.0, 2], [1.0, 2], 'furlong', {'crs': UTM})}", 1, "furlong")


def test_a_satellites_scan_angles_are_placed():
    view = {"grid_mapping_name": "geostationary", "perspective_point_height": 35786023.0,
            "semi_major_axis": 6378137.0, "semi_minor_axis": 6356752.31414, "sweep_angle_axis": "x",
            "latitude_of_projection_origin": 0.0, "longitude_of_projection_origin": -75.0}
    projected([-0.04851, -0.04849], [0.09099, 0.09101], "rad", {"crs": view})
    for options in ("", "--value v"):
        close(np.mean(ranges(info("in.nc", f"--to-crs 4326 {options}"))[:2], 1), [-94.5517, 32.2429], 1e-3)


@pytest.mark.parametrize("grid_mapping", ["crs: x y", "globe: lat lon crs: x y", "crs: y x globe: lat lon"])
def test_the_long_form_of_grid_mapping(grid_mapping):
    def described(code):
        system = osr.SpatialReference()
        system.ImportFromEPSG(code)
        return {"crs_wkt": system.ExportToWkt()}

    mappings = {"crs": {**UTM, **described(32632)}, "globe": described(4326)}
    projected(5e5 + np.array([0, 100, 700.0]), 55e5 + np.array([0, 100.0]), "m", mappings, grid_mapping)
    found = info("in.nc", "--value v")
    assert ranges(found)[0] == (500000, 500700) and "32632" in found["crs"]


def stations(units, times, calendar=None, first=0, name="in.nc"):
    clock = {"units": units, **({"calendar": calendar} if calendar else {})}
    values = first + np.arange(len(times)) + np.zeros((3, 1))
    write({"lon": ("station", [10.0, 11, 10], EAST), "lat": ("station", [50.0, 50, 51], NORTH),
           "time": ("time", np.array(times, float), clock), "v": ("station time", values)})
    return str(Path("in.nc").rename(name))


@pytest.mark.parametrize(
    "units, times, calendar",
    [
        ("days since 2020-01-01", [1500, 1501, 1502], "standard"),
        ("hours since 1-1-1 00:00:0.0", [17707392, 17707398], "standard"),
        ("seconds since 2021-03-04T12:00:00Z", [-1.5, 3600], "proleptic_gregorian"),
        ("minutes since 1992-10-8 15:15:42 -06:00", [0, 30], "gregorian"),
        ("days since 1850-01-01", [62050.5, 62109.5], "noleap"),
        ("days since 2000-01-01", [15, 405], "360_day"),
        ("months since 2000-01-16", [0, 13], "360_day"),
    ],
)
def test_times_are_dates_in_their_calendar(units, times, calendar):
    names = [name for name, _ in steps_of(stations(units, times, calendar), "--by time", (10, 50))]
    dates = cftime.num2date(times, units, calendar)
    assert list(map(np.datetime64, names)) == [np.datetime64(date.isoformat()) for date in dates]


def test_files_with_different_epochs_make_one_series():
    files = [stations(f"days since 2021-0{m}-01", [0, 1], first=100 * m, name=f"{m}.nc") for m in (1, 2)]
    assert steps_of(" ".join(files), "--by time", (10, 50)) == [
        ("2021-01-01", 100), ("2021-01-02", 101), ("2021-02-01", 200), ("2021-02-02", 201)]
    for expression in ("time >= '2021-02-02'", "time = 1"):
        assert sample("2.nc", (10, 50), f'--method nearest --where "{expression}"') == 201


def test_days_that_never_were_stay_labels():
    found = steps_of(stations("days since 2000-02-29", [0, 1, 2], "360_day"), "--by time", (10, 50))
    assert found == [("2000-02-29 (360_day)", 0), ("2000-02-30 (360_day)", 1), ("2000-03-01 (360_day)", 2)]


def test_the_limits_of_a_zmap_grid_are_its_outer_nodes():
    columns = "".join(f"{x:15.4f}" * 3 + "\n" for x in (1000, 1100, 1200))
    Path("g.zmap").write_text("@g, GRID, 3\n15, -99999.0, , 4, 1\n3, 3, 1000.0, 1200.0, 5000.0, 5200.0\n"
                              f"0.0, 0.0, 0.0\n@\n{columns}")
    assert ranges(info("g.zmap")) == [(1000, 1200), (5000, 5200), (1000, 1200)]
    assert grid("g.zmap", "--like g.zmap --method nearest").transform == (950, 100, 0, 5250, 0, -100)
    run("gdal_translate -q -of ZMap out.tif by_gdal.zmap")
    assert ranges(info("by_gdal.zmap"))[:2] == [(1000, 1200), (5000, 5200)]
