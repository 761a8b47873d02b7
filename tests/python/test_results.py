"""Rasters and models in xarray, in Matplotlib, in print and in pickles."""
import copy
import json
import pickle
import pickletools
import sys
from pathlib import Path

import geopandas
import matplotlib
import numpy as np
import pytest
import xarray
from shapely.geometry import box

import programs
import scatgrid
from programs import METHODS, NAN, PLANE, ROOT, close, geojson, grid, run, scatter, table

matplotlib.use("Agg")
STORED = ROOT / "tests" / "release" / "pickles"


def points(count=80, dims=2, crs=""):
    rows = scatter(count, dims=dims)
    return scatgrid.Points(rows[:, :-1], rows[:, -1], "z", crs)


def plane(crs="EPSG:32633", name="depth", several=False, **options):
    x, y, z = np.transpose(PLANE)
    bands = {name: z, **({"one": 1, "ten": 10} if several else {})}
    wells = geopandas.GeoDataFrame(bands, geometry=geopandas.points_from_xy(x + 10, y + 50), crs=crs)
    return scatgrid.fit(wells, **{"value": "all", "method": "tin", "spacing": (1, 2), **options})


def altered(raster, **changes):
    state, other = raster.__getstate__(), object.__new__(scatgrid.Raster)
    other.__setstate__({**state, **changes})
    return other


@pytest.mark.parametrize("crs", [32633, 4326, 2264])
@pytest.mark.parametrize("has_pyproj", [True, False])
def test_gdal_places_the_netcdf_of_a_geodataframe(crs, has_pyproj, monkeypatch):
    raster = plane(crs).grid()
    if not has_pyproj:
        monkeypatch.setitem(sys.modules, "pyproj", None)
    array = raster.to_xarray()
    array.to_netcdf("out.nc")
    read = programs.Raster(Path("out.nc").resolve())
    assert read.transform == (10, 1, 0, 54, 0, -2) and read.crs.GetAuthorityCode(None) == str(crs)
    close(read.values, raster.values, 0)
    assert read.values[0].min() > 30 > read.values[1].max()  # north is up
    assert array.x.units == {32633: "m", 4326: "degrees_east", 2264: "US_survey_foot"}[crs]
    assert ("grid_mapping_name" in array.spatial_ref.attrs) == has_pyproj


def test_a_dataset_has_a_georeferenced_variable_for_each_band():
    dataset = plane(name="Zn (mg/kg)", several=True).grid().to_dataset()
    dataset.to_netcdf("out.nc")
    assert list(dataset) == ["Zn (mg_kg)", "one", "ten"] and dataset["Zn (mg_kg)"].long_name == "Zn (mg/kg)"
    read = programs.Raster('NETCDF:"out.nc":ten')
    close(read.values, 10)
    assert read.transform == (10, 1, 0, 54, 0, -2) and read.crs.GetAuthorityCode(None) == "32633"
    with xarray.open_dataset("out.nc") as again:
        assert plane(like=again.one, spacing=None).grid().transform == read.transform


def test_steps_become_an_axis():
    days = ["2021-07-15", "2021-07-16"]
    steps = {"variable": "rain", "axis": "date", "labels": days, "times": [1626307200, 1626393600]}
    series = altered(
        plane().grid(),
        steps=steps,
        bands=[*days, *(f"{day}_stderr" for day in days)],
        values=np.repeat([1.0, 2, 3, 4], 8).tobytes(),
    )
    array = series.to_xarray()
    assert array.dims == ("band", "time", "y", "x") and list(array.band) == ["rain", "stderr"]
    close(array.sel(time="2021-07-16").mean(["x", "y"]), [2, 4])
    close(series.to_dataset().stderr.sel(time="2021-07-15"), 3)
    labelled = altered(
        series, steps={**steps, "axis": "day", "times": []}, bands=days, values=np.repeat([1.0, 2], 8).tobytes()
    ).to_xarray()
    assert labelled.name == "rain" and labelled.dims == ("day", "y", "x") and list(labelled.day) == days


def test_reprs_say_what_is_there():
    model = plane(several=True)
    assert repr(points(1500, 3)) == "<scatgrid.Points: 1,500 in 3-D; z; no CRS>"
    system = "WGS 84 / UTM zone 33N (EPSG:32633)"
    assert repr(model) == f"<scatgrid.Model: tin on 4 points; depth, one, ten; {system}>"
    assert (
        repr(model.grid())
        == f"<scatgrid.Raster: 4 x 2 cells of 1 x 2; depth (10.5 to 33.5), one, ten; {system}>"
    )


def test_a_plot_is_a_map():
    raster = plane(name=r"$\nonsense$", several=True).grid()
    ax = raster.plot()
    ax.figure.savefig("map.png")  # a formula would not parse
    (image,) = ax.images
    assert tuple(image.get_extent()) == (10, 14, 50, 54) and image.origin == "upper"
    close(image.get_array(), raster.values[0])
    assert ax.get_xlabel() == "x (m)" and "nonsense" in image.colorbar.ax.get_ylabel()
    assert raster.plot("ten", ax=ax, vmin=0, vmax=20).images[1].get_clim() == (0, 20)
    assert plane(4326).grid().plot().get_aspect() == pytest.approx(1 / np.cos(np.radians(52)))
    with pytest.raises(scatgrid.UsageError, match="no band 'zinc'"):
        raster.plot("zinc")


def test_a_plot_shows_a_level_of_a_cube_and_the_words_of_classes():
    cube = scatgrid.grid(points(dims=3), method="idw", bounds=(0, 0, 0, 90, 90, 90), spacing=30)
    assert cube.plot().get_title() == "z at z = 45"
    close(cube.plot(level=0).images[0].get_array(), cube.values[0])
    soils = altered(plane().grid(), kind=2, legend=["clay", "sand"], values=np.repeat([2.0, NAN], 4).tobytes())
    (image,) = soils.plot().images
    assert [label.get_text() for label in image.colorbar.ax.get_yticklabels()] == ["clay", "sand"]
    assert image.get_array().compressed().tolist() == [1] * 4


def test_a_frame_is_cleaned_and_set_into_a_raster():
    x, y = np.meshgrid(np.arange(0.0, 60, 6), np.arange(60.0))
    z = np.sin(y / 9) + x // 6 % 2
    z[30, 5] = 99
    frame = geopandas.pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "z": z.ravel(), "run": x.ravel()})
    with pytest.warns(UserWarning, match="row 306 has 99"):
        scatgrid.fit(frame, value="z", method="tin")
    old = scatgrid.grid(points(), method="poly", bounds=(0, 0, 200, 200), spacing=2)
    model = scatgrid.fit(frame, value="z", outliers="drop", level_by="run", onto=old)
    assert np.ptp(model.predict([(east, 20) for east in range(12, 48)])) < 0.3
    close(model.grid().values[:40], old.values[:40], 1e-9)


def test_volumes_of_points_and_rasters_in_memory():
    surface = plane().grid()
    flat = scatgrid.Points([(9, 49), (15, 49), (9, 55), (15, 55)], [2, 2, 2, 2], crs="EPSG:32633")
    row, = scatgrid.volume(surface, base=flat, zones=box(10, 50, 12, 54), method="tin")["volumes"]["rows"]
    close([row["area"], row["net"]], [8, 8 * (21 - 2)], 1e-6)
    row, = scatgrid.volume(flat, method="tin", bounds=(9, 49, 15, 55), levels=[0.5])["volumes"]["rows"]
    close(row["above"], 54, 1e-6)


def test_a_raster_pickles_with_its_changes():
    raster = plane(several=True).grid()
    raster.values[0, 0, 0] = -1
    again = pickle.loads(pickle.dumps(raster))
    close(again.values, raster.values, 0)
    assert (again.transform, again.crs, again.band_names) == (raster.transform, raster.crs, raster.band_names)
    again.values[0, 0, 1] = -2
    again.write("out.tif")
    close(programs.Raster("out.tif").values[0, 0, :2], [-1, -2])


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "options",
    [
        *({"method": method} for method in METHODS),
        {"uncertainty": True, "clamp": (0, None), "max_distance": 12, "anisotropy": (30, 2)},
        {"method": "bin", "statistic": ["median", "count"], "fill": "idw"},
        {"method": "idw", "crs": "EPSG:32633", "to_crs": "EPSG:4326", "radius": "50m"},
    ],
    ids=str,
)
def test_a_model_pickles(options):
    model = scatgrid.fit(points(), size=(12, 9), **options)
    again = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(model))))
    close(again.grid().values, model.grid().values, 0)
    assert again.report == model.report and again.band_names == model.band_names


def test_a_model_of_several_values_pickles_though_each_chose_its_own_method():
    rows = scatter(80)
    model = scatgrid.fit(
        scatgrid.Points(rows[:, :2], np.column_stack([rows[:, 2], rows[:, 0] % 3])), size=(5, 5)
    )
    close(pickle.loads(pickle.dumps(model)).grid().values, model.grid().values, 0)


def test_a_pickle_holds_geometries_and_opens_in_another_process():
    Path("model.pickle").write_bytes(pickle.dumps(plane(mask=box(10, 50, 12, 54))))
    script = "import pickle; print(*pickle.load(open('model.pickle', 'rb')).predict([(11, 51), (13, 51)]))"
    assert run([sys.executable, "-c", script]).out == b"11.0 nan\n"


def test_a_pickle_finds_its_files_from_elsewhere_and_notices_a_change(monkeypatch):
    def write_mask(east):
        return geojson([("Polygon", [[(10, 50), (east, 50), (east, 54), (10, 54), (10, 50)]], {})], mask)

    mask = "mask.geojson"
    stored = pickle.dumps(plane(mask=write_mask(12)))
    mask = Path(mask).resolve()
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    close(pickle.loads(stored).predict([(11, 51), (13, 51)]), [11, NAN])
    write_mask(14)
    with pytest.warns(UserWarning, match="other values than when"):
        pickle.loads(stored)


def test_a_pickle_names_no_class_but_ours_and_a_newer_format_is_refused():
    for thing in (plane(), plane().grid()):
        steps = pickletools.genops(pickle.dumps(thing, protocol=3))
        assert [name for step, name, _ in steps if step.name == "GLOBAL"] == [
            f"scatgrid {type(thing).__name__}"
        ]
        with pytest.raises(scatgrid.DataError, match="by scatgrid 9.0.0 in format 99.*install a newer"):
            object.__new__(type(thing)).__setstate__({"format": 99, "version": "9.0.0"})


@pytest.mark.filterwarnings("error::UserWarning")
def test_stored_pickles_keep_opening():
    """They hold z = x + 10 y, masked to x < 2. Never make them again; a new format gets new files."""
    model, raster, old = (
        pickle.loads((STORED / f"{name}.pickle").read_bytes()) for name in ("model-1", "raster-1", "points-1.0")
    )
    close(model.predict([(1, 2), (3, 2)]), [21, NAN])
    for own in (raster, model.grid()):
        close(own.values, [[31, NAN], [11, NAN]])
        assert own.transform == (0, 2, 0, 4, 0, -2) and "32633" in own.crs
    close(scatgrid.fit(old, method="tin").predict([(1, 2)]), [21])


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_stored_fitted_model_keeps_opening_as_a_pickle_and_as_settings():
    """They hold the default's model of the logarithms in wells.csv, and expected.csv has what it predicted."""
    folder = STORED.parent / "settings-1"
    expected = np.loadtxt(folder / "expected.csv", delimiter=",", skiprows=1)
    for model in (pickle.loads((STORED / "model-2.pickle").read_bytes()),
                  scatgrid.fit(folder / "wells.csv", settings=folder / "model.json")):
        close(model.predict(expected[:, :2]), expected[:, 2:], 1e-9)


def test_a_pickle_holds_the_fitted_model_and_fits_nothing_again():
    model = scatgrid.fit(points(), method="kriging", uncertainty=True)
    state = model.__getstate__()
    settings = json.loads(state["settings"])
    settings["models"][0]["recipe"]["channels"][0]["scale"] *= 4
    changed = object.__new__(scatgrid.Model)
    with pytest.warns(UserWarning, match="other values"):
        changed.__setstate__({**state, "settings": json.dumps(settings)})
    assert (changed.grid().values[1] > model.grid().values[1]).all()


def test_settings_from_the_command_line_choose_a_frames_columns():
    rows = scatter(80)
    table(np.c_[rows, rows[:, 0]], "x,y,z,other")
    expected = grid("in.csv", "--value z --spacing 5 --type float64 --save-settings model.json").values
    frame = dict(zip(("x", "y", "z", "other"), np.c_[rows, rows[:, 0]].T))
    for source in (frame, "in.csv"):
        close(scatgrid.grid(source, settings="model.json", residuals="residuals.csv").values, expected, 0)
        assert len(Path("residuals.csv").read_text().splitlines()) == 81


def test_a_raster_in_memory_keeps_its_contours_off_the_faults():
    rows = scatter(200)
    rows[:, 2] += 9 * (rows[:, 0] > 50)
    table([(50, -10), (50, 110)], "x,y", "fault.csv")
    run(f"scatgrid grid {table(rows)} --faults fault.csv --method spline --spacing 2 -o a.tif "
        "--contours a.geojson --interval 0.5")
    raster = scatgrid.grid("in.csv", faults="fault.csv", method="spline", spacing=2)
    pickle.loads(pickle.dumps(raster)).write("b.tif", contours="b.geojson", interval=0.5)
    assert len({json.dumps(json.loads(Path(f"{name}.geojson").read_text())["features"]) for name in "ab"}) == 1


def test_a_model_is_not_changed_through_its_points_or_its_copies():
    own = points()
    model = scatgrid.fit(own, method="nearest")
    expected = own.values[0]
    own.values[:] = 0
    copy.deepcopy(model).report.clear()
    assert pickle.loads(pickle.dumps(model)).predict(own.coords[0]) == expected and model.report


def test_numpy_is_all_that_the_module_needs():
    script = """import pickle, sys
sys.modules.update(dict.fromkeys("pandas xarray shapely geopandas matplotlib sklearn scipy pyproj".split()))
import scatgrid
rows = {"x": [0, 4, 0], "y": [0, 0, 4], "z": [0, 4, 40]}
model = pickle.loads(pickle.dumps(scatgrid.fit(rows, method="tin", mask=[(0, 0), (4, 0), (0, 4)])))
print(model.predict(1, 1), model.grid(like=model.grid(size=(3, 3))).values.shape)"""
    assert run([sys.executable, "-c", script]).out == b"11.0 (3, 3)\n"
