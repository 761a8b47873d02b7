"""What else is known, from Python: errors, covariates, steps, kinds and faults."""
import pickle

import geopandas
import numpy as np
import pandas as pd
import pytest
import xarray
from shapely.geometry import LineString, box

import programs
import scatgrid
from programs import PLANE, close, scatter, table
from scatgrid.sklearn import Regressor

pytestmark = pytest.mark.filterwarnings("error:this model gives other values")

XY = scatter(120)[:, :2]
CELLS = {"bounds": (0, 0, 100, 100), "spacing": 10}
X, Y = np.meshgrid(np.arange(5.0, 100, 10), np.arange(95.0, 0, -10))
DRIFT = {"method": "kriging", "model": "exponential", "range": 30, "sill": 1, "nugget": 0}


def frame(**columns):
    return pd.DataFrame({"x": XY[:, 0], "y": XY[:, 1], **columns})


def again(model):
    return pickle.loads(pickle.dumps(model))


def test_errors_weigh_a_trend_in_whatever_form_they_come():
    random = np.random.default_rng(2)
    sd = random.uniform(0.1, 5, len(XY))
    z = XY[:, 0] + sd * random.normal(size=len(XY))
    terms = np.column_stack([np.ones(len(XY)), XY])
    expected = np.linalg.lstsq(terms / sd[:, None], z / sd, rcond=None)[0] @ [1, 30, 70]
    frame(z=z, sd=sd).to_csv("in.csv", index=False)
    for source, error in [
        (frame(z=z, sd=sd), "sd"),
        (frame(z=z), sd),
        (frame(z=z), list(sd)),
        (frame(z=z), pd.Series(sd)),
        (scatgrid.Points(XY, z), sd),
        (scatgrid.Points(XY, z, errors=sd), None),
        (scatgrid.Points(XY, np.column_stack([z, sd]), ["z", "sd"]), "sd"),
        ("in.csv", "sd"),
    ]:
        model = scatgrid.fit(source, method="poly", error=error)
        close(model.predict([(30, 70)]), [expected], 1e-8)
        close(again(model).predict([(30, 70)]), [expected], 1e-8)
    close(Regressor("poly").fit(XY, z, error=sd).predict([(30, 70)]), [expected], 1e-8)


def test_one_error_for_all_is_a_nugget_that_is_not_reproduced():
    z = scatter(120)[:, 2]
    covariance = np.exp(-np.linalg.norm(XY[:, None] - [*XY, (30, 70)], axis=2) / 30)
    system = np.block([[covariance[:, :-1] + 0.25 * np.eye(120), np.ones((120, 1))], [np.ones(120), 0]])
    expected = z @ np.linalg.solve(system, [*covariance[:, -1], 1])[:-1]
    close(scatgrid.fit(frame(z=z), error=0.5, neighbors="all", **DRIFT).predict(30, 70), expected, 1e-6)


def test_a_covariate_can_be_a_column_or_an_array():
    """External drift reproduces a value that is linear in the covariate."""
    height = np.random.default_rng(3).uniform(0, 1000, len(XY))
    t = 20 - 0.0065 * height
    at = pd.DataFrame({"x": [30, 60], "y": [70, 20], "height": [200, 800]})
    frame(t=t, height=height).to_csv("in.csv", index=False)
    for source, covariate in [
        (frame(t=t, height=height), "height"),
        (frame(t=t), {"height": height}),
        (frame(t=t), pd.Series(height, name="height")),
        (scatgrid.Points(XY, t), {"height": height}),
        ("in.csv", "height"),
    ]:
        model = scatgrid.fit(source, covariate=covariate, **DRIFT)
        close(model.predict(at), [18.7, 14.8], 1e-6)
        close(again(model).predict(X, Y, covariate={"height": 10 * X}), 20 - 0.065 * X, 1e-6)
    with pytest.raises(scatgrid.DataError, match="needs 'height' at each position"):
        model.predict([(30, 70)])
    close(Regressor(**DRIFT).fit(frame(height=height), t).predict(at), [18.7, 14.8], 1e-6)


def test_a_covariate_can_be_a_raster_in_a_file_or_in_memory():
    """The terrain is bilinear, so reading it between its cells is exact."""
    axis = np.arange(-5.0, 110, 10)
    dem = xarray.DataArray(np.outer(axis, axis) / 10, {"y": axis, "x": axis}, name="dem")
    raster = scatgrid.grid(dem.to_dataframe(), method="nearest", bounds=(-10, -10, 110, 110), spacing=10)
    raster.write("dem.tif", type="float64")
    height = XY[:, 0] * XY[:, 1] / 10
    stations = frame(t=20 - 0.0065 * height, height=height)
    for covariate in ("dem.tif", dem, raster, [dem], "height=dem.tif", {"height": "dem.tif"}, {"height": dem}):
        model = scatgrid.fit(stations, value="t", covariate=covariate, **DRIFT, **CELLS)
        close(model.grid().values, 20 - 0.00065 * X * Y, 1e-5)
        close(again(model).predict(X, Y), 20 - 0.00065 * X * Y, 1e-5)


def test_classes_are_matched_by_their_words_and_not_by_their_places():
    soil = np.random.default_rng(4).choice(["clay", "peat", "sand"], len(XY))
    ph = pd.Series(soil).map({"clay": 7, "peat": 4, "sand": 6})
    for column in (soil, pd.Categorical(soil)):
        model = scatgrid.fit(frame(ph=ph, soil=column), covariate="soil", **DRIFT)
        close(
            model.predict(pd.DataFrame({"x": [30, 60], "y": [70, 20], "soil": ["sand", "peat"]})), [6, 4], 1e-6
        )


def test_codes_may_be_categories_in_one_frame_and_numbers_in_the_other():
    codes = np.random.default_rng(4).choice([3, 10, 20], len(XY))
    model = scatgrid.fit(frame(ph=codes % 7, soil=pd.Categorical(codes)), covariate="soil", **DRIFT)
    close(model.predict([(30, 70), (60, 20)], covariate={"soil": [20, 3]}), [6, 3], 1e-6)
    model = scatgrid.fit(frame(ph=codes % 7, soil=codes), covariate="class:soil", **DRIFT)
    close(model.predict([(30, 70), (60, 20)], covariate={"soil": pd.Categorical([20, 3])}), [6, 3], 1e-6)


def test_the_default_says_what_a_covariate_gained():
    height = np.random.default_rng(3).uniform(0, 1000, len(XY))
    stations = frame(t=scatter(120)[:, 2] - 0.0065 * height, height=height)
    (gain,) = scatgrid.fit(stations, covariate="height").report["method"]["covariates"]
    assert gain["name"] == "height" and gain["used"] and gain["rmse_with"] < gain["rmse_without"] / 3
    best = [
        scatgrid.compare(stations, value="t", methods="kriging", covariate=covariate)["methods"][0]["rmse"]
        for covariate in ("height", None)
    ]
    assert best[0] < best[1] / 3


def long_table(steps):
    """z = x + 10 y, times 2 at the first step and 1 at the second."""
    rows = [(x, y, factor * z, step) for factor, step in zip((2, 1), steps) for x, y, z in PLANE]
    return pd.DataFrame(rows, columns=["x", "y", "rain", "when"])


@pytest.mark.parametrize(
    "dates",
    [
        ["2021-07-16", "2021-07-15"],
        pd.to_datetime(["2021-07-16", "2021-07-15"]),
        pd.to_datetime(["2021-07-16T02:00+02:00", "2021-07-15T02:00+02:00"]),
    ],
    ids=["text", "naive", "zoned"],
)
def test_by_makes_a_time_axis(dates):
    rows = long_table(dates)
    rows.to_csv("in.csv", index=False)
    for source, by in [
        (rows, "when"),
        (rows.set_index("when"), "when"),
        (rows[["x", "y", "rain"]], rows.when),
        *([("in.csv", "when")] if isinstance(dates, list) else []),
    ]:
        raster = again(scatgrid.fit(source, by=by, method="tin", spacing=2, crs="EPSG:32633")).grid()
        assert raster.band_names == raster.steps == ["2021-07-15", "2021-07-16"]
        array = again(raster).to_xarray()
        assert array.name == "rain" and array.dims == ("time", "y", "x")
        close(array.sel(time="2021-07-16"), [[62, 66], [22, 26]])
    raster.write("out.nc")
    with xarray.open_dataset("out.nc") as written:
        assert list(written.time.values) == list(array.time.values)
        close(written.rain.sel(time="2021-07-15", x=3, y=1), 13)
    array.to_netcdf("own.nc")
    assert programs.Raster("own.nc").transform == (0, 2, 0, 4, 0, -2)


def test_labels_and_wide_tables_are_series_too():
    array = scatgrid.grid(long_table(["wet", "dry"]), by="when", method="tin", spacing=4).to_xarray()
    assert list(array.when) == ["dry", "wet"] and array.values.ravel().tolist() == [22, 44]
    wide = long_table(["2021-07-16", "2021-07-15"]).pivot(index=["x", "y"], columns="when", values="rain")
    array = scatgrid.grid(wide, value="all", series=True, method="tin", spacing=4).to_xarray()
    close(array.sel(time="2021-07-16"), [[44]])


def test_the_errors_of_a_series_are_a_second_quantity():
    rows = pd.concat([frame(rain=scatter(120)[:, 2] + day, when=f"2021-07-1{day}") for day in (5, 6)])
    dataset = scatgrid.grid(rows, by="when", uncertainty=True, **DRIFT, **CELLS).to_dataset()
    assert list(dataset) == ["rain", "stderr"] and dataset.stderr.dims == ("time", "y", "x")
    close(dataset.rain.diff("time"), 1, 1e-6)
    close(dataset.stderr.diff("time"), 0, 1e-6)


def test_angles_wrap():
    winds = pd.DataFrame({"x": [0, 4, 0, 4], "y": [0, 0, 4, 4], "towards": [350, 30, 350, 30]})
    raster = scatgrid.grid(winds, kind="angle", method="tin", spacing=4)
    close(raster.values, [[10]], 1e-6)
    assert raster.kind == "angle" and raster.plot().images[0].get_clim() == (0, 360)


def test_words_are_classes_with_a_legend():
    rows = [(0, 0, "sand"), (4, 0, "clay"), (0, 4, "sand"), (4, 4, "clay")]
    for source in (pd.DataFrame(rows, columns=["x", "y", "soil"]), table(rows, "x,y,soil")):
        raster = scatgrid.grid(source, value="soil", kind="class", method="nearest", spacing=2)
        assert [[raster.legend[int(code) - 1] for code in row] for row in raster.values] == [
            ["sand", "clay"]
        ] * 2
        assert raster.to_xarray().flag_meanings.split() == raster.legend


FAULT = LineString([(50, -10), (50, 110)])


@pytest.mark.parametrize(
    "faults",
    [
        FAULT,
        [FAULT],
        [(50, -10), (50, 110)],
        geopandas.GeoDataFrame({"name": ["main"]}, geometry=[FAULT], crs=32633).to_crs(4326),
    ],
    ids=["line", "list", "vertices", "frame"],
)
def test_faults_keep_two_blocks_flat(faults):
    horizon = frame(z=np.where(XY[:, 0] < 50, 100, 130))
    model = scatgrid.fit(horizon, crs="EPSG:32633", faults=faults, method="idw", **CELLS)
    close(model.grid().values, np.where(X < 50, 100, 130))
    close(again(model).predict([(49.9, 50), (50.1, 50)]), [100, 130])


def test_a_fault_polygon_is_empty_inside():
    horizon = frame(z=np.where(XY[:, 0] < 50, 100, 130))
    raster = scatgrid.grid(
        horizon[abs(horizon.x - 50) > 10], faults=box(40, -10, 60, 110), method="idw", **CELLS
    )
    close(raster.values, np.where(X < 40, 100, np.where(X > 60, 130, np.nan)))


def test_the_distance_is_a_band():
    raster = scatgrid.grid(frame(z=1.0), method="nearest", distance=True, **CELLS)
    close(
        raster.to_xarray().sel(band="distance"),
        np.hypot(X[..., None] - XY[:, 0], Y[..., None] - XY[:, 1]).min(-1),
    )
