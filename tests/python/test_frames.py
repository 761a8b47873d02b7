"""Frames, paths, geometries and DataArrays in; predictions in the shape that was asked for."""
import gc
import os
import tempfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import xarray
from shapely.geometry import LineString, Point, box

import programs
import scatgrid
from programs import NAN, PLANE, close, scatter, table

UTM = "EPSG:32633"
SQUARE = {"method": "tin", "bounds": (0, 0, 4, 4), "spacing": 1}
X, Y = np.meshgrid(np.arange(4) + 0.5, np.arange(4)[::-1] + 0.5)
EXACT = X + 10 * Y


def frame(columns=("x", "y", "depth")):
    return pd.DataFrame(PLANE, columns=columns)


def layer(crs=UTM):
    rows = frame()
    return geopandas.GeoDataFrame(rows[["depth"]], geometry=geopandas.points_from_xy(rows.x, rows.y), crs=crs)


@pytest.mark.parametrize(
    "source",
    [
        frame,
        layer,
        lambda: table(PLANE, "x,y,depth"),
        lambda: [table(PLANE[:2], "x,y,depth", "a.csv"), table(PLANE[2:], "x,y,depth", "b.csv")],
        lambda: frame().to_dict("list"),
        lambda: frame().to_records(index=False),
        lambda: frame().set_index(["y", "x"]),
        lambda: frame().astype(str),
        lambda: frame(["Easting (m)", "Northing (m)", "depth"]).assign(id=range(4), note="dry").iloc[:, ::-1],
        lambda: layer().assign(x=7.0, y=9.0, visits=[[1], [], [2], []]),
    ],
)
def test_columns_are_found_as_in_a_file(source):
    raster = scatgrid.grid(source(), **SQUARE)
    close(raster.values, EXACT)
    assert raster.band_names == ["depth"]


def test_columns_are_named_by_their_labels():
    rows = frame(["p", "q", "a,b"]).assign(twice=lambda own: 2 * own["a,b"])
    close(scatgrid.grid(rows, coords=("p", "q"), value="a,b", **SQUARE).values, EXACT)
    close(scatgrid.grid(rows, coords="q,p", value=["twice", "a,b"], **SQUARE).values[0], 2 * (Y + 10 * X))
    close(scatgrid.grid(rows, value=rows.columns[2:], **SQUARE).values, [EXACT, 2 * EXACT])
    close(scatgrid.grid(rows, value=-rows.twice, **SQUARE).values, -2 * EXACT)
    close(scatgrid.grid(pd.DataFrame(PLANE), coords=(1, 0), value=2, **SQUARE).values, Y + 10 * X)
    with pytest.raises(scatgrid.DataError, match="several columns could be the value: a,b, twice"):
        scatgrid.fit(rows)
    with pytest.raises(scatgrid.DataError, match="'zinc'.*it has p, q"):
        scatgrid.fit(rows, value="zinc")
    with pytest.raises(scatgrid.UsageError, match="where applies to files"):
        scatgrid.fit(rows, value="twice", where="p > 0")


def test_what_is_missing_in_a_frame_is_skipped():
    rows = pd.DataFrame([*PLANE, (1, 1, None), (None, 2, 5)], columns=["x", "y", "z"]).astype("Int64")
    shapes = geopandas.GeoDataFrame({"z": [0, 4, 40, 44, 9, 9]}, geometry=[*layer().geometry, None, Point()])
    words = pd.DataFrame([*PLANE, (1, 1, "MM"), (2, 1, -9)], columns=["x", "y", "z"])
    for source, options in [(rows, {}), (shapes, {}), (words, {"missing": ["MM", -9]})]:
        model = scatgrid.fit(source, **SQUARE, **options)
        close(model.grid().values, EXACT)
        assert model.report["input"]["skipped"] == 2
    with pytest.raises(scatgrid.DataError, match="'z' must hold numbers.*'MM'.*missing="):
        scatgrid.fit(words, value="z")


def test_the_crs_comes_from_the_geometry_or_the_names():
    assert "32633" in scatgrid.grid(layer(), **SQUARE).crs and scatgrid.grid(layer(None), **SQUARE).crs == ""
    assert "4326" in scatgrid.grid(frame(["lon", "lat", "z"]), **SQUARE).crs
    assert "32633" in scatgrid.grid(frame(), crs=layer().crs, **SQUARE).crs


def test_a_geometrys_heights_are_the_default_value_and_lines_give_their_vertices():
    close(scatgrid.grid(geopandas.GeoSeries([Point(*row) for row in PLANE]), **SQUARE).values, EXACT)
    contours = geopandas.GeoDataFrame(
        {"level": [0, 40]}, geometry=[LineString([(0, y), (4, y)]) for y in (0, 4)]
    )
    close(scatgrid.grid(contours, **SQUARE).values, 10 * Y)


def test_a_layers_column_can_be_the_third_coordinate():
    x, y, depth = scatter(60, dims=3)[:, :3].T
    holes = geopandas.GeoDataFrame(
        {"depth": depth, "cu": x + 2 * depth}, geometry=geopandas.points_from_xy(x, y)
    )
    model = scatgrid.fit(holes, coords="depth", method="shepard")
    close(model.predict(holes), holes.cu)
    close(model.predict(50, 50, 40), 130, 1e-6)


@pytest.mark.parametrize("options", [{"method": "spline"}, {"method": "idw", "to_crs": UTM}, {}])
def test_a_path_gives_what_the_program_does(options):
    rows = [(15 + x / 100, 50 + y / 100, z, "a" if x > 5 else "b") for x, y, z in scatter(80)]
    path = table([*rows, (15.5, 50.5, -9, "a")], "lon,lat,z,kind")
    options = {"where": "kind = 'a'", "missing": -9, "size": (9, 7), **options}
    report = scatgrid.grid_files(path, "out.tif", type="float64", **options)
    model = scatgrid.fit(path, **options)
    close(model.grid().values, programs.Raster("out.tif").values, 0)
    assert model.report["input"] == report["input"] and model.report["method"] == report["method"]


def test_a_files_warnings_come_once_and_point_at_the_caller():
    with pytest.warns(UserWarning, match="--missing") as caught:
        scatgrid.grid(table([*PLANE, (1, 1, -9999)]), method="tin")
    assert [warning.filename for warning in caught] == [__file__]


def test_compare_takes_frames_and_paths():
    rows = pd.DataFrame(scatter(150), columns=["x", "y", "z"]).assign(
        line=lambda own: "L" + (own.x // 20).map(str)
    )
    rows.to_csv("in.csv", index=False)
    results = [
        scatgrid.compare(source, methods=["nearest", "tin"], group=group)
        for source, group in [(rows, "line"), (rows[["x", "y", "z"]], rows.line), ("in.csv", "line")]
    ]
    for result in results:
        assert result["validation"] == "5 folds of whole groups"
        assert {row["name"] for row in result["methods"]} == {"nearest", "tin", "mean"}
    assert results[0]["methods"][0]["rmse"] == results[1]["methods"][0]["rmse"]
    assert results[2]["command"].startswith("scatgrid grid in.csv ")


WEST = box(0, 0, 2, 4)
FLAGS = xarray.DataArray((X < 2), {"y": Y[:, 0], "x": X[0]})


@pytest.mark.parametrize("crs", [None, UTM])
@pytest.mark.parametrize(
    "mask",
    [
        WEST,
        [box(0, 0, 2, 1), box(0, 1, 2, 4)],
        WEST.__geo_interface__,
        [(0, 0), (2, 0), (2, 4), (0, 4)],
        geopandas.GeoDataFrame({"when": pd.to_datetime(["2020-01-01"])}, geometry=[WEST]),
        geopandas.GeoSeries([WEST, None], crs=UTM),
        FLAGS,
        FLAGS.sortby("y").T.expand_dims("band"),
        FLAGS.astype(int).where(FLAGS, -1).assign_attrs(_FillValue=-1),
    ],
    ids=lambda mask: type(mask).__name__,
)
def test_masks_are_geometries_or_arrays(mask, crs):
    close(scatgrid.grid(layer(crs), mask=mask, **SQUARE).values, np.where(X < 2, EXACT, NAN))


def test_a_mask_keeps_its_own_crs_and_coordinates_without_one_are_no_degrees():
    in_degrees = geopandas.GeoSeries([WEST], crs=UTM).to_crs(4326)
    scatgrid.grid_files(table(PLANE), "out.tif", crs=UTM, mask=in_degrees, **SQUARE)
    close(programs.Raster("out.tif").values, np.where(X < 2, EXACT, NAN))
    wide = scatgrid.grid(frame() * 360, method="tin", spacing=360, mask=box(0, 0, 300, 1440))
    assert np.isfinite(wide.values).sum(axis=0).tolist() == [4, 0, 0, 0]


def test_breaklines_take_heights_from_the_geometry_or_a_column():
    flat = frame().assign(depth=0)
    in_a_column = geopandas.GeoDataFrame({"height": [8]}, geometry=[LineString([(2, 0), (2, 4)])])
    for ridge in (LineString([(2, 0, 8), (2, 4, 8)]), [[(2, 0, 8), (2, 4, 8)]], in_a_column):
        close(scatgrid.grid(flat, breaklines=ridge, **SQUARE).values, 8 - 4 * abs(X - 2))


def test_like_takes_a_raster_an_array_or_geometries():
    first = scatgrid.grid(layer(), method="tin", bounds=(0.1, 0.3, 3.1, 3.3), spacing=(0.3, 0.1))
    for like in (first, first.to_xarray(), first.to_xarray().drop_vars("spatial_ref").sortby("y")):
        again = scatgrid.grid(layer(), method="tin", like=like)
        close(again.transform, first.transform, 1e-14)
        close(again.values, first.values, 1e-12)
    part = first.to_xarray()[3:9, 2::2]
    close(scatgrid.grid(layer(), method="tin", like=part).values, part)
    close(scatgrid.grid(layer(), method="tin", like=WEST, spacing=1).values, EXACT[:, :2])


def test_like_brings_its_crs():
    like = scatgrid.grid(layer(), **SQUARE).to_xarray()
    raster = scatgrid.grid(layer().to_crs(4326), method="tin", like=like)
    close(raster.values, EXACT, 1e-5)
    assert "32633" in raster.crs


@pytest.mark.parametrize(
    "options, error, phrase",
    [
        ({"mask": 3}, TypeError, "mask takes a file's path, geometries"),
        ({"mask": []}, scatgrid.DataError, "mask holds no geometry"),
        ({"mask": Point(1, 1)}, scatgrid.DataError, "^mask.geojson: --mask needs polygons"),
        ({"mask": FLAGS.expand_dims(time=2)}, scatgrid.DataError, "select a single time"),
        ({"mask": FLAGS.to_dataset(name="land")}, TypeError, "one variable of a Dataset"),
        ({"like": FLAGS.assign_coords(x=[0, 1, 2, 9])}, scatgrid.DataError, "evenly spaced along x"),
        ({"like": FLAGS.drop_vars("x")}, scatgrid.DataError, "coordinates named x and y"),
        ({"like": FLAGS[:1]}, scatgrid.DataError, "one cell along y"),
        ({"value": np.zeros(3)}, scatgrid.DataError, "each of 4 rows"),
        ({"coords": "x"}, scatgrid.UsageError, "two or three columns"),
    ],
)
def test_unfit_arguments_are_explained(options, error, phrase):
    with pytest.raises(error, match=phrase):
        scatgrid.fit(frame(), method="tin", **options)


def test_temporary_files_go_with_the_model(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", os.getcwd())
    model = scatgrid.fit(frame(), mask=WEST, **SQUARE)
    assert len(os.listdir()) == 1 and "--mask mask.geojson" in model.report["method"]["options"]
    del model
    gc.collect()
    assert os.listdir() == []


def test_predictions_have_the_shape_of_the_positions():
    model = scatgrid.fit(frame(), **SQUARE)
    for positions in [(X, Y), (X[:1], Y[:, :1]), ([X, Y],), (np.stack([X, Y]),), (np.dstack([X, Y]),)]:
        close(model.predict(*positions), EXACT)
    assert model.predict(1, 2).shape == () and model.predict(X[0], 2).shape == (4,)
    assert scatgrid.fit(frame().assign(one=1), value="all", **SQUARE).predict(X, Y)[1, 2].tolist() == [27.5, 1]
    for positions, phrase in [
        ((X, Y[:3]), "broadcast"),
        ((np.ones((2, 5, 2)),), "one by one"),
        ((1, 2, 3), "2 coord"),
    ]:
        with pytest.raises(scatgrid.DataError, match=phrase):
            model.predict(*positions)


def test_frames_are_predicted_row_for_row_in_their_own_crs():
    model = scatgrid.fit(frame(["p", "q", "z"]), crs=UTM, to_crs="EPSG:32632", method="tin")
    at = geopandas.GeoSeries([Point(1, 2), None, Point(3, 1)], crs=UTM)
    degrees = at.to_crs(4326)
    for positions in (
        at,
        degrees,
        pd.DataFrame({"q": [2, NAN, 1], "n": 0, "p": [1, 1, 3]}),
        pd.DataFrame({"lat": degrees.y, "lon": degrees.x}),
    ):
        close(model.predict(positions), [21, NAN, 13], 1e-4)
    close(model.predict(pd.DataFrame({"a": [2], "b": [1]}), coords=("b", "a")), [21], 1e-4)
    with pytest.raises(scatgrid.DataError, match="centroids"):
        model.predict(geopandas.GeoSeries([WEST]))


def test_a_model_makes_other_grids():
    model = scatgrid.fit(layer(), **SQUARE)
    close(model.grid(spacing=2).values, [[31, 33], [11, 13]])
    close(model.grid(size=(2, 1)).values, [[21, 23]])
    close(model.grid(bounds=(1, 0, 3, 2)).values, EXACT[2:, 1:3])
    close(model.grid(spacing=4, registration="node").values, [[40, 44], [0, 4]])
    close(model.grid(like=FLAGS[1:, :2]).values, EXACT[1:, :2])
    close(model.grid(like=geopandas.GeoSeries([WEST], crs=UTM)).values, EXACT[:, :2])
    close(model.grid().values, EXACT)
    assert scatgrid.fit(layer(), **{**SQUARE, "method": "bin"}, statistic="count").grid(spacing=4).values == 4
    with pytest.raises(scatgrid.UsageError, match="--power does not describe a grid"):
        model.grid(power=2)
    with pytest.raises(scatgrid.UsageError, match="give --like when the model is fitted"):
        model.grid(like=FLAGS.assign_attrs(crs="EPSG:4326"))
    with pytest.warns(UserWarning, match="wholly outside"):
        model.grid(bounds=(10, 10, 12, 12))
