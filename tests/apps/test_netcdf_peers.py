"""Our netCDF files, in the programs that people open them with."""
import os
import shutil
import sys

import netCDF4
import pytest
import xarray

from programs import PLANE, Raster, close, grid, run, steps_of, table

LABELS = ["a", "böhm", "run 10"]
KINDS = {
    "map": "--where \"run = 'a'\"",
    "labels": "--by run",
    "classic labels": "--by run --co FORMAT=NC2",
    "dates": "--by date",
}


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}")


@pytest.fixture(params=KINDS)
def maps(request):
    """Writes out.nc, and returns its number of maps."""
    rows = [(x, y, z + 100 * i, label, f"2021-03-0{i + 1}")
            for i, label in enumerate(LABELS) for x, y, z in PLANE]
    table(rows, "x,y,v,run,date")
    run(f"scatgrid grid in.csv --value v --crs 32632 --method tin --spacing 1 {KINDS[request.param]} -o out.nc")
    return 1 if request.param == "map" else 3


@needs("cdo")
def test_cdo_reads_every_map(maps):
    means = run("cdo -s outputf,%g -fldmin -selname,v out.nc").out.split()
    assert list(map(float, means)) == [5.5, 105.5, 205.5][:maps]


@needs("gmt")
def test_gmt_reads_the_last_map(maps):
    part = "out.nc" if maps == 1 else "out.nc?v[2]"
    assert float(run(["gmt", "grd2xyz", part]).out.split()[2]) == 35.5 + 100 * (maps - 1)
    with netCDF4.Dataset("out.nc") as file:
        whole = "out.nc" if file.data_model == "NETCDF4" else "out.nc?v"
    assert run(["gmt", "grdinfo", whole]).err == ""


def test_xarray_and_gdal_read_every_map(maps):
    with xarray.open_dataset("out.nc") as dataset:
        close(dataset.v.sel(x=0.5, y=0.5).values.ravel(), [5.5, 105.5, 205.5][:maps])
        assert "run" not in dataset.dims or list(dataset.v.run_label.values) == LABELS
    assert len(Raster("out.nc").bands) == maps and Raster("out.nc").transform == (0, 1, 0, 4, 0, -1)


@needs("qgis_process")
def test_qgis_opens_it_as_a_raster_and_as_a_mesh(maps):
    pytest.importorskip("qgis")
    script = ("import os; from qgis.core import *; app = QgsApplication([], False); app.initQgis(); "
              "print(QgsRasterLayer('out.nc').bandCount(), QgsMeshLayer('out.nc', 'm', 'mdal').isValid(), "
              "flush=True); os._exit(0)")
    variables = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "HOME": os.getcwd()}
    assert run([sys.executable, "-c", script], env=variables).out.decode().split() == [str(maps), "True"]


def test_a_series_of_labels_reads_back_by_its_labels():
    rows = [(*row, label) for label in LABELS for row in PLANE]
    grid(table(rows, "x,y,v,run"), "--by run --method tin", "o.nc")
    assert [name for name, _ in steps_of("o.nc", "--by run")] == LABELS


@needs("gmt")
@pytest.mark.parametrize("registration, code", [("node", "0"), ("cell", "1")])
@pytest.mark.parametrize("west", [5, 0, 205])
def test_gmt_takes_the_registration(registration, code, west):
    options = f"--method idw --bounds {west},5,{west + 40},45 --spacing 10 --registration {registration}"
    expected = grid(PLANE, options).transform
    assert grid(PLANE, options, "o.nc").transform == expected
    fields = run("gmt grdinfo -C o.nc").out.decode().split()
    assert list(map(float, fields[1:5])) == [west, west + 40, 5, 45] and fields[11] == code


@pytest.mark.parametrize("bounds", ["200,10,240,50", "170,10,210,30", "-30,-40,0,0"])
def test_degrees_are_placed_as_in_a_geotiff(bounds):
    expected, found = (grid(PLANE, f"--crs 4326 --method idw --bounds {bounds} --spacing 10", name)
                       for name in ("o.tif", "o.nc"))
    assert (found.transform[0] - expected.transform[0]) % 360 == 0
    assert found.transform[1:] == expected.transform[1:]


@pytest.mark.parametrize(
    "name, positive, unit", [("depth", "down", "m"), ("elev_ft", "up", "ft"), ("z", "up", "m")]
)
def test_a_vertical_axis_has_its_direction_and_unit(name, positive, unit):
    table([(0, 0, 0, 1), (9, 0, 0, 2), (0, 9, 0, 3), (0, 0, 9, 4)], f"x,y,{name},t")
    cube = grid("in.csv", "--coords 1,2,3 --crs 28992 --method idw --spacing 3", "o.nc")
    assert cube.crs.GetName() == "Amersfoort / RD New"
    with netCDF4.Dataset("o.nc") as file:
        axis = file["z"]
        assert (axis.positive, axis.units, axis.long_name) == (positive, unit, name.split("_")[0])
        assert "grid_mapping_name" not in file[file["t"].grid_mapping].ncattrs()
