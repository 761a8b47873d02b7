"""import scatgrid"""
import threading

import numpy as np
import pytest

import programs
import scatgrid
from clouds import write_las
from programs import METHODS, PLANE, Raster, close, scatter, table


def points(count=100, dims=2):
    rows = scatter(count, dims=dims)
    return scatgrid.Points(rows[:, :-1], rows[:, -1])


@pytest.mark.parametrize("method", METHODS)
def test_gives_the_command_lines_grid(method):
    expected = programs.grid(
        scatter(100), f"--method {method} --bounds -5,0,95,50 --spacing 5 --clamp 0, --type float64"
    )
    raster = scatgrid.grid(
        scatgrid.read("in.csv"), method=method, bounds=(-5, 0, 95, 50), spacing=5, clamp=(0, None), log=False
    )
    close(raster.values, expected.values, 0)
    assert raster.transform == expected.transform and raster.band_names == ["z"]


def test_reads_fits_predicts_and_writes_several_bands():
    read = scatgrid.read(table([(x, y, z, 2 * z) for x, y, z in PLANE], 'lon,lat,z,"w,2"'), value=["z", "w,2"])
    assert read.values.shape == (4, 2) and "WGS 84" in read.crs and read.report["input"]["rows"] == 4
    model = scatgrid.fit(read, method="tin", spacing=2, max_distance="900km")
    close(model.predict([(2, 2), (9, 9)]), [(22, 44), (np.nan, np.nan)])
    model.grid().write("out.tif", co={"COMPRESS": "LZW"})
    assert programs.Raster("out.tif").names == ["z", "w,2"]
    assert model.grid().to_xarray().sel(band="w,2", x=3, y=1) == pytest.approx(26)


def test_cubes_are_indexed_level_row_column():
    raster = scatgrid.grid(points(dims=3), method="idw", size=(4, 3, 2))
    assert (
        raster.values.shape == (2, 3, 4)
        and raster.to_xarray().dims == ("z", "y", "x")
        and raster.y[0] > raster.y[1]
    )


def test_takes_any_array_and_skips_what_is_masked():
    rows = np.array([*PLANE, (2, 2, -999)], dtype=np.int16, order="F")
    model = scatgrid.fit(scatgrid.Points(rows[:, :2], np.ma.masked_less(rows[:, 2], 0)), method="tin")
    assert model.predict([2, 2]).tolist() == [22] and model.report["input"]["skipped"] == 1
    assert model.predict(np.empty((0, 2))).shape == (0,)


def test_compare_ranks_and_can_hold_out_groups():
    rows = scatter(150)
    labelled = scatgrid.Points(rows[:, :2], np.column_stack([rows[:, 2], rows[:, 0] // 10]), ["z", "strip"])
    result = scatgrid.compare(labelled, methods=["nearest", "spline"], group="strip")
    assert [method["name"] for method in result["methods"]] == [
        "spline",
        "nearest",
        "mean",
    ] and "groups" in result["validation"]


def test_a_files_labels_can_be_the_groups():
    source = table([(*row, f"line {row[0] // 20}") for row in scatter(150)], "x,y,z,line")
    result = scatgrid.compare(scatgrid.read(source, group="line"), methods="nearest", group="line")
    assert result["validation"] == "5 folds of whole groups"


def test_arguments_of_the_wrong_type_say_what_is_wanted():
    with pytest.raises(TypeError, match="scatgrid.Points"):
        scatgrid.fit(([(1, 2)], [3]))
    with pytest.raises(TypeError, match="a file's path"):
        scatgrid.compare(points(), test=points())


def test_faults_are_exceptions_and_warnings_are_warnings():
    for options in ({"method": "magic"}, {"method": "tin", "power": 2}, {"colour": "red"}, {"class_": 2}):
        with pytest.raises(scatgrid.UsageError):
            scatgrid.fit(points(), **options)
    for call in (
        lambda: scatgrid.read("absent.csv"),
        lambda: scatgrid.fit(points(2), method="tin"),
        lambda: scatgrid.Points([1, 2], [1, 2]),
        lambda: scatgrid.fit(scatgrid.Points([(1, 2)], [1, 2])),
        lambda: scatgrid.fit(points(), method="tin").predict([(1, 2, 3)]),
    ):
        with pytest.raises(scatgrid.DataError):
            call()
    with pytest.warns(UserWarning, match="--missing"):
        scatgrid.read(table([*PLANE, (1, 1, -9999)]))


def test_the_tables_are_the_librarys():
    assert {method.name for method in scatgrid.methods()} == {*METHODS, "blend"}
    assert all(option in scatgrid.options() for method in scatgrid.methods() for option in method.options)


def test_python_runs_on_while_a_job_waits():
    programs.run("mkfifo pipe")
    job = threading.Thread(
        target=scatgrid.grid_files, args=("pipe", "out.tif"), kwargs={"method": "tin", "spacing": 2}
    )
    job.start()
    table(PLANE, name="pipe")  # would block for ever if the job held the GIL
    job.join()
    close(programs.Raster("out.tif").values, [[31, 33], [11, 13]])


def test_bin_makes_the_grid_of_the_program_and_predicts_nothing():
    rows = scatter(500)
    options = {"method": "bin", "statistic": ["median", "count"], "fill": "nearest", "spacing": 5}
    model = scatgrid.fit(scatgrid.Points(rows[:, :2], rows[:, 2]), **options)
    report = scatgrid.grid_files(table(rows), "out.tif", type="float64", **options)
    close(model.grid().values, Raster("out.tif").values, 0)
    assert model.band_names == ["median", "count"] and model.report["method"] == report["method"]
    assert model.grid().values[1].sum() == 500 and np.isfinite(model.grid().values).all()
    with pytest.raises(scatgrid.UsageError, match="no value at a position"):
        model.predict([[1, 1]])


def test_points_are_read_above_their_ground():
    write_las("in.las", [*PLANE, (1, 1, 31)], [2, 2, 2, 2, 5])
    close(scatgrid.read("in.las", above="ground").values, [0, 0, 0, 0, 20])
