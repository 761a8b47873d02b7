"""DataArrays follow CF, coming and going."""
import sys

import numpy as np
import pytest
import xarray

import scatgrid
from programs import close, run, table

POINTS = {"x": [5e5, 501e3, 5e5, 501e3], "y": [55e5, 55e5, 5501e3, 5501e3], "v": [1.0, 2, 3, 4]}


@pytest.mark.parametrize("decode_coords", [True, "all"])
def test_an_array_from_a_file_keeps_its_system(decode_coords):
    scatgrid.grid(POINTS, crs=32632, to_crs=23032, method="idw", spacing=50).write("ed50.nc")
    expected = scatgrid.grid(POINTS, crs=32632, like="ed50.nc", method="tin")
    with xarray.open_dataset("ed50.nc", decode_coords=decode_coords) as dataset:
        found = scatgrid.grid(POINTS, crs=32632, like=dataset.v, method="tin")
    assert "ED50" in found.crs
    close(found.values, expected.values, 1e-6)


def test_a_system_that_was_left_behind_is_an_error():
    array = scatgrid.grid(POINTS, crs=32632, method="idw").to_xarray().drop_vars("spatial_ref")
    del array.attrs["crs"]
    with pytest.raises(scatgrid.DataError, match="decode_coords"):
        scatgrid.grid(POINTS, like=array)


def test_coordinates_in_kilometres_are_converted():
    raster = scatgrid.grid(POINTS, crs=32632, method="idw", spacing=500)
    array = raster.to_xarray()
    array = array.assign_coords({axis: (axis, array[axis].values / 1000, {"units": "km"}) for axis in "xy"})
    close(scatgrid.grid(POINTS, crs=32632, like=array).transform, raster.transform, 1e-6)


@pytest.mark.parametrize(
    "stored, attributes",
    [(1000, {"scale_factor": 0.1}), (-50, {"add_offset": 150}),
     (-15536, {"_Unsigned": "true", "scale_factor": 0.002})],
)
def test_packed_values_are_unpacked(stored, attributes):
    axes = {"y": [100.0, 50, 0], "x": [0.0, 50, 100]}
    ground = xarray.DataArray(np.full((3, 3), stored, "i2"), axes, ("y", "x"), attrs=attributes)
    close(scatgrid.read(table([(0, 0, 110), (100, 0, 110)]), above=ground).values, [10, 10])


def test_dates_beyond_the_reach_of_nanoseconds_stay():
    years = {"x": [0, 9, 0] * 3, "y": [0, 0, 9] * 3, "v": [1.0] * 9, "year": np.repeat([1600, 2100, 2300], 3)}
    array = scatgrid.grid(years, value="v", by="year", method="idw").to_xarray()
    assert list(array.time.dt.year) == [1600, 2100, 2300]


def test_flag_meanings_are_single_distinct_words():
    words = {"x": [0, 9, 0], "y": [0, 0, 9], "v": ["a/b", "a b", "c (d)"]}
    array = scatgrid.grid(words, value="v", kind="class", method="nearest").to_xarray()
    assert array.flag_meanings == "a_b a_b_2 c__d_" and array.class_names == "a b\na/b\nc (d)"


def test_hdf5_says_nothing_on_later_calls():
    script = ("import scatgrid as sg; points = {'x': [0, 9, 0], 'y': [0, 0, 9], 'v': [1, 2, 3]}\n"
              "for _ in range(2): sg.grid(points, method='tin', crs=32632).write('w.nc'); sg.read('w.nc')")
    assert run([sys.executable, "-c", script]).err == ""
