"""Covariates, errors, steps, kinds of value, and the band of distances."""
from pathlib import Path

import numpy as np
import pytest
import xarray
from osgeo import gdal, osr

from programs import NAN, PLANE, Raster, close, grid, gstat, refused, report, run, sample, scatter, table

WEIGHING = ["kriging", "spline", "shaping", "poly", "idw", "auto"]
AROUND = "--bounds 0,0,100,100 --size 50,50"


def raster(name, values, box=(0, 0, 100, 100), crs=None):
    rows, columns = values.shape
    file = gdal.GetDriverByName("GTiff").Create(name, columns, rows, 1, gdal.GDT_Float64)
    file.SetGeoTransform((box[0], (box[2] - box[0]) / columns, 0, box[3], 0, (box[1] - box[3]) / rows))
    if crs:
        file.SetProjection(crs)
    file.GetRasterBand(1).WriteArray(values)
    return name


def terrain(x, y):
    return 800 + 400 * np.sin(x / 3.1) * np.cos(y / 2.3)


def stations(count=150, seed=1):
    """On the centres of the cells of dem.tif; the value falls with the height."""
    x, y = np.meshgrid(np.arange(100) + 0.5, 99.5 - np.arange(100))
    raster("dem.tif", terrain(x, y))
    random = np.random.default_rng(seed)
    x, y = (own.ravel()[np.random.default_rng(seed).permutation(10_000)[:count]] for own in (x, y))
    return np.column_stack([x, y, weather(x, y) + random.normal(0, 0.05, count), terrain(x, y)])


def weather(x, y):
    return 20 - 0.0065 * terrain(x, y) + np.sin(x / 30) + y / 50


def rmse(found, truth):
    return np.sqrt(np.mean((found.values - truth(*found.centres())) ** 2))


def test_the_lapse_rate_carries_to_a_peak_without_a_station():
    heights = np.random.default_rng(1).integers(100, 500, (9, 9)).astype(float)
    heights[4, 4] = 2000
    raster("dem.tif", heights, (0, 0, 9000, 9000))
    cells = [(row, column) for row in range(0, 9, 2) for column in (0, 3, 5, 8)]
    table([(500 + 1000 * c, 8500 - 1000 * r, heights[r, c], 20 - 0.0065 * heights[r, c]) for r, c in cells],
          "x,y,elev,temp")
    for spec in ("dem.tif", "elev=dem.tif"):
        close(sample("in.csv", [4500, 4500], f"--value temp --covariate {spec}"), 7, 1e-6)
        assert "beyond its range" in report()["warnings"][0]


@pytest.mark.parametrize("method", ["auto", "kriging", "spline", "tin --outside extend", "idw"])
def test_a_terrain_model_shows_the_valleys(method):
    table(stations(), "x,y,z,elev")
    plain = grid("in.csv", f"--value z --like dem.tif --method {method}")
    helped = grid("in.csv", f"--covariate elev=dem.tif --like dem.tif --method {method}")
    assert rmse(helped, weather) < 0.15 * rmse(plain, weather)
    assert not helped.report["warnings"]


def test_auto_says_what_each_covariate_gained_and_its_choice_can_be_repeated():
    rows = stations()
    table(np.column_stack([rows, np.random.default_rng(2).normal(size=len(rows))]), "x,y,z,elev,dice")
    table(np.column_stack([stations(20, 5)[:, [0, 1, 3]], np.zeros(20)]), "x,y,elev,dice", "at.csv")
    command = "scatgrid sample in.csv --covariate elev,dice --at at.csv -o -"
    first = run(f"{command} --json report.json")
    elev, dice = report()["method"]["covariates"]
    assert elev["used"] and elev["rmse_with"] < 0.2 * elev["rmse_without"]
    assert dice["rmse_with"] == pytest.approx(dice["rmse_without"], rel=0.05)
    assert "elev takes the RMSE from" in first.err
    assert run(f"{command} {report()['method']['options']}").out == first.out


def test_a_covariates_unit_and_zero_do_not_matter():
    rows, at = stations(), stations(20, 5)[:, [0, 1, 3]]
    found = []
    for factor, shift in ((1, 0), (-3.28e6, 5e9)):
        table(rows * [1, 1, 1, factor] + [0, 0, 0, shift], "x,y,z,elev")
        table(at * [1, 1, factor] + [0, 0, shift], "x,y,elev", "at.csv")
        out = run("scatgrid sample in.csv --covariate elev --at at.csv --method kriging --uncertainty -o -").out
        found.append(np.loadtxt(out.decode().splitlines()[1:], delimiter=","))
    close(*found, 1e-5)


def test_a_curve_and_a_varying_slope_are_found():
    def truth(x, y):
        s = (terrain(x, y) - 800) / 200
        return s ** 2 + s * x / 50

    rows = stations(400)
    rows[:, 2] += truth(*rows[:, :2].T) - weather(*rows[:, :2].T)
    table(rows, "x,y,z,elev")
    flexible, linear = (grid("in.csv", f"--covariate elev=dem.tif --like dem.tif --trend {form}")
                        for form in ("flexible", "linear"))
    assert rmse(flexible, truth) < 0.2 * rmse(linear, truth)


@pytest.mark.parametrize("neighbours", ["all", 20])
def test_external_drift_with_a_given_model_agrees_with_gstat(neighbours):
    table(stations(), "x,y,z,elev")
    table(stations(30, 5)[:, [0, 1, 3]] + [0.13, 0.21, 0], "x,y,elev", "at.csv")
    gstat("write.csv(krige(z ~ elev, ~ x + y, read.csv('in.csv'), read.csv('at.csv'), "
          f"vgm(0.6, 'Exp', 30, 0.05), nmax = {'Inf' if neighbours == 'all' else neighbours}), "
          "'gstat.csv', row.names = FALSE)")
    run("scatgrid sample in.csv --covariate elev --at at.csv --method kriging --model exponential --range 30 "
        f"--sill 0.6 --nugget 0.05 --neighbors {neighbours} --uncertainty -o out.csv")
    ours, theirs = (np.loadtxt(name, delimiter=",", skiprows=1) for name in ("out.csv", "gstat.csv"))
    close(ours[:, 2], theirs[:, 2], 1e-7)
    close(ours[:, 3] ** 2, theirs[:, 3], 1e-7)


def test_standard_errors_grow_where_the_trend_is_extrapolated():
    table(stations(40), "x,y,z,elev")
    table([(50, 50, 800), (50, 50, 20_000)], "x,y,elev", "at.csv")
    out = run("scatgrid sample in.csv --covariate elev --at at.csv --uncertainty -o -").out
    near, far = np.loadtxt(out.decode().splitlines()[1:], delimiter=",")[:, 3]
    assert far > 3 * near


def test_classes_as_covariates_by_word_and_by_code():
    rows = scatter(200)
    soil = np.random.default_rng(1).integers(0, 3, 200)
    values = rows[:, 0] / 50 + np.array([0, 30, 10])[soil]
    for names, spec in ((["clay", "sand", "peat"], "soil"), ([1, 2, 3], "class:soil")):
        table([(*p, z, names[k]) for p, z, k in zip(rows[:, :2], values, soil)], "x,y,z,soil")
        table([(50, 50, name) for name in names], "x,y,soil", "at.csv")
        out = run(f"scatgrid sample in.csv --covariate {spec} --at at.csv -o -").out
        close(np.loadtxt(out.decode().splitlines()[1:], delimiter=",")[:, 2], [1, 31, 11], 0.02)
    raster("soil.tif", np.array([[1.0, 3.0]]))
    close(sample("in.csv", [[49.9, 50], [50.1, 50]], "--covariate class:soil=soil.tif"), [1, 11], 0.02)


def test_a_covariate_in_another_system_and_its_gaps():
    degrees = osr.SpatialReference()
    degrees.ImportFromEPSG(4326)
    heights = np.random.default_rng(1).uniform(0, 1000, (20, 20))
    heights[:, 12:] = NAN
    raster("dem.tif", heights, (14.9, 44.9, 15.1, 45.1), degrees.ExportToWkt())
    rows, columns = np.indices((20, 20)).reshape(2, -1)[:, ::3]
    table(np.column_stack([14.905 + columns / 100, 45.095 - rows / 100,
                           np.nan_to_num(heights[rows, columns]) / 10]),
          "lon,lat,z")
    found = grid("in.csv", "--covariate dem.tif --to-crs 32633 --spacing 200")
    note = f"left out because dem.tif has no value there: {np.sum(columns >= 12)} points"
    assert note in found.report["notes"]
    found = grid("in.csv",
                 "--covariate dem.tif --to-crs 32633 --bounds 494000,4975000,506000,4990000 --spacing 200")
    warped = gdal.Warp("", "dem.tif", format="MEM", dstSRS="EPSG:32633", resampleAlg="bilinear",
                       xRes=200, yRes=200,
                       outputBounds=(494000, 4975000, 506000, 4990000), errorThreshold=0).ReadAsArray()
    close(found.values[:, :30], warped[:, :30] / 10, 0.05)
    assert np.isnan(found.values[:, 40:]).all()


def test_a_column_in_another_unit_than_its_raster_draws_a_warning():
    table(stations() * [1, 1, 1, 3.28], "x,y,z,elev")
    assert "same unit" in grid("in.csv", "--covariate elev=dem.tif --method idw").report["warnings"][0]


def test_compare_scores_with_the_trend_fitted_without_the_tests():
    rows = scatter(40)
    noise = np.random.default_rng(1).normal(size=(40, 7))
    table(np.column_stack([rows[:, :2], noise]), "x,y,z,a,b,c,d,e,f")
    run("scatgrid compare in.csv --covariate a,b,c,d,e,f --json report.json")
    assert any("in place of RASTER" in note for note in report()["notes"])
    assert report()["methods"][0]["rmse"] > 0.95 * noise[:, 0].std()
    table(stations(), "x,y,z,elev")
    table(stations(50, 5)[:, :3], name="test.csv")
    for tests in ("", "--test test.csv"):
        run(f"scatgrid compare in.csv --covariate elev=dem.tif {tests} --report report.html --json report.json")
        assert report()["methods"][0]["rmse"] < 0.1


@pytest.mark.parametrize("method", WEIGHING)
def test_with_every_other_point_75_times_noisier_errors_do_as_well_as_dropping_them(method):
    def truth(x, y):
        return 20 * np.sin(x / 17) * np.cos(y / 21) + x / 4

    random = np.random.default_rng(1)
    places, errors = random.uniform(-5, 105, (600, 2)), np.tile([0.2, 15], 300)
    rows = np.column_stack([places, truth(*places.T) + random.normal(0, errors), errors])
    weighed = grid(table(rows, "x,y,z,e"), f"--error e --method {method} {AROUND}")
    dropped = grid(rows[::2, :3], f"--method {method} {AROUND}")
    assert rmse(weighed, truth) < 1.1 * rmse(dropped, truth)


def test_an_old_survey_still_serves_where_it_is_alone():
    random = np.random.default_rng(1)
    new, old = random.uniform(0, [40, 100], (300, 2)), random.uniform(0, 100, (600, 2))
    rows = [(x, y, 10 * np.sin(x / 12) + random.normal(0, e), e)
            for own, e in ((new, 0.02), (old, 1.5)) for x, y in own]
    table(rows, "x,y,z,e")
    for method in ("kriging", "spline", "auto"):
        weighed, alone = (
            found.values - 10 * np.sin(found.centres()[0] / 12)
            for found in (grid("in.csv", f"{options} --method {method} {AROUND}")
                          for options in ("--error e", "--value z --where 'e < 1'")))
        assert weighed[:, :18].std() < 1.2 * alone[:, :18].std() and weighed[:, 25:].std() < 0.7


def test_duplicates_merge_by_precision_and_poly_is_weighted_least_squares():
    table([(0, 0, 10, 1), (0, 0, 20, 2)], "x,y,z,e")
    close(sample("in.csv", [5, 5], "--error e --method idw"), 12)
    rows = np.column_stack([scatter(50), np.random.default_rng(1).uniform(0.1, 3, 50)])
    terms = np.column_stack([np.ones(50), rows[:, :2]])
    plane = np.linalg.lstsq(terms / rows[:, 3:], rows[:, 2] / rows[:, 3], rcond=None)[0]
    close(sample(table(rows, "x,y,z,e"), [30, 60], "--error e --method poly"), plane @ [1, 30, 60])


def test_kriging_takes_an_error_as_a_nugget_that_is_not_mapped():
    rows, model = scatter(60), "--method kriging --model exponential --range 30 --sill 1"
    close(sample(rows, [30, 60], f"{model} --nugget 0 --error 0.5"),
          sample(rows, [30, 60], f"{model} --nugget 0.25"))
    assert abs(sample(rows, rows[0, :2], f"{model} --nugget 0 --error 0.5") - rows[0, 2]) > 1e-3
    close(sample(rows, rows[0, :2], f"{model} --nugget 0 --error 0"), rows[0, 2])


def series(labels, values=None, header="x,y,date,temp"):
    values = values or range(len(labels))
    return table([(x, y, f'"{label}"', z) for label, z in zip(labels, values) for x, y, _ in PLANE], header)


def test_a_long_table_gives_a_band_for_each_date():
    found = grid(series(["2021-07-15", "2021-01-15"], [25, -5]), "--by date")
    assert found.names == ["2021-01-15", "2021-07-15"] and not found.report["warnings"]
    assert [np.unique(band).tolist() for band in found.values] == [[-5], [25]]
    assert "--by date" in grid("in.csv").report["warnings"][0]
    close(sample("in.csv", [1, 1], "--by date --duplicates error"), [-5, 25])
    assert Path("out.csv").read_text().startswith("x,y,2021-01-15,2021-07-15\n")


def test_a_wide_table_with_a_day_on_which_the_network_was_down():
    table([(f"S{i}", x, y, 2, "", 6) for i, (x, y, _) in enumerate(scatter(6))],
          "station,x,y,2021-03-01,2021-03-02,2021-03-03")
    run("scatgrid grid in.csv --value 4-6 --series -o out.nc --json report.json")
    with xarray.open_dataset("out.nc") as found:
        assert found.time.dt.day.values.tolist() == [1, 2, 3]
        close(found.value.mean(["x", "y"]), [2, NAN, 6])
    assert "2021-03-02" in report()["warnings"][0]


@pytest.mark.parametrize("labels, options, names", [
    (["13/01/2021", "02/03/2021"], "", ["2021-01-13", "2021-03-02"]),
    (["1/13/21", "2/3/21"], "", ["2021-01-13", "2021-02-03"]),
    (["01/03/2021", "02/03/2021"], "--date-order mdy", ["2021-01-03", "2021-02-03"]),
    (["01.03.2021", "2.3.2021"], "", ["2021-03-01", "2021-03-02"]),
    (["31-Dec-99", "Jan 2nd, 2000"], "", ["1999-12-31", "2000-01-02"]),
    (["20211231", "2022/01/01"], "", ["2021-12-31", "2022-01-01"]),
    (["Dec 2020", "2021-01"], "", ["2020-12", "2021-01"]),
    (["1999", "2000"], "", ["1999", "2000"]),
    (["2021-01-01T12:30+01:00", "1/1/2021 12:00 PM"], "", ["2021-01-01T11:30", "2021-01-01T12:00"]),
    (["Feb", "April"], "", ["Feb", "April"]),
    (["run9", "run10"], "", ["run9", "run10"]),
    (["007", "10.50"], "", ["007", "10.50"]),
])
def test_dates_and_labels_as_people_write_them(labels, options, names):
    found = grid(series(labels[::-1], [1, 0]), f"--by date {options}")
    assert found.names == names
    close(found.values[:, 0, 0], [0, 1])


def test_dates_that_could_be_either_way_round_or_are_none_stop_the_job():
    command = "scatgrid grid in.csv --by date -o out.tif"
    series(["01/03/2021", "02/03/2021"])
    refused(command, 1, "2021-03-0", "--date-order")
    series(["2021-02-27", "2021-02-28", "2021-02-30"])
    refused(command, 1, "'2021-02-30'")
    series(["13/01/2021", "14/01/2021", "01/15/2021"])
    refused(command, 1, "'01/15/2021'")


def year(steps=20, count=60):
    """Stations come and go; a step's values are its number plus a pattern."""
    random = np.random.default_rng(1)
    rows = scatter(count)
    return [(x, y, step, step + z * (1 + step % 3)) for step in range(steps) for x, y, z in rows
            if random.random() > 0.1 or step < 3]


@pytest.mark.parametrize("options", ["", "--method kriging", "--method idw", "--uncertainty --distance"])
def test_each_step_is_the_map_of_its_own_rows_by_the_method_of_all(options):
    table(year(), "x,y,step,z")
    whole = grid("in.csv", f"--by step --carry-over no {AROUND} {options} --type float64")
    assert whole.names[:20] == [str(step) for step in range(20)]
    for step in (1, 18):
        alone = grid("in.csv",
                     f"--where 'step = {step}' --value z {AROUND} {whole.report['method']['options']} "
                     "--type float64 --distance", "alone.tif")
        close(whole.values[step], alone.values[0], 1e-6)
        if "distance" in options:
            assert whole.names[20 + step::20] == [f"{step}_stderr", f"{step}_distance"]
            close(whole.values[40 + step], alone.values[1])
            assert (whole.values[20 + step] >= 0).all()


def test_a_step_with_too_few_points_is_empty_with_a_warning():
    table([*year(2), (1, 1, 2, 5), (9, 9, 2, 5), *((k, k, 3, 1) for k in range(5)), (5, 5, "", 1)],
          "x,y,step,z")
    found = grid("in.csv", "--by step --method tin")
    assert np.isnan(found.values).all((1, 2)).tolist() == [False, False, True, True]
    assert "step 2 is empty: it has too few" in found.err
    assert "step 3 is empty: the points lie on one" in found.err
    assert "left out because step has no value there: 1 point" in found.err


def test_colorados_months_open_with_a_time_axis_and_a_crs(samples):
    folder = samples / "datasets/covariates/colorado_tmax"
    run(f"scatgrid grid {folder}/monthly.csv --by date --covariate {folder}/dem.tif -o t.nc")
    with xarray.open_dataset("t.nc") as found:
        assert found.tmax.shape[0] == 24 and str(found.time.values[1]).startswith("1994-02-01")
        assert found.tmax.isel(time=6).mean() > found.tmax.isel(time=0).mean() + 20
    assert Raster("t.nc").crs.GetAuthorityCode(None) == "4326"


def test_a_north_wind_stays_one():
    table([(0, 0, 350), (10, 0, 10), (0, 10, 350), (10, 10, 10)], "x,y,wind_direction")
    sample("in.csv", [5, 5])
    assert "--kind angle" in report()["warnings"][0]
    close(sample("in.csv", [[5, 5], [0, 5], [10, 5]], "--kind angle"), [0, 350, 10])
    assert not report()["warnings"]
    table([(0, 0, 359), (0, 0, 3)], "x,y,dir")
    close(sample("in.csv", [0, 0], "--kind angle"), 1)


def test_angles_turn_through_north_with_their_slopes_and_errors():
    rows = scatter(300)
    rows[:, 2] = (300 + 1.5 * rows[:, 0]) % 360
    found = grid(rows, "--kind angle --uncertainty --bounds 10,10,90,90 --size 40,40")
    assert found.values[0].min() >= 0 and found.values[0].max() < 360 and found.values[1].max() < 1
    close((found.values[0] - 300 - 1.5 * found.centres()[0] + 180) % 360, 180, 0.2)
    close(sample(rows, [40, 50], "--kind angle --gradient")[1:], [1.5, 0], 0.02)


def test_classes_that_are_words_get_a_legend():
    table([(0, 0, "clay"), (10, 0, "sand"), (0, 10, "clay"), (10, 10, "peat")], "x,y,soil")
    found = grid("in.csv", "--value soil --kind class --method nearest --bounds 0,0,10,10 --spacing 5")
    legend = found.bands[0].GetCategoryNames()
    assert [[legend[int(code)] for code in row] for row in found.values] == [["clay", "peat"], ["clay", "sand"]]
    table([(9, 9)], "x,y", "at.csv")
    out = run("scatgrid sample in.csv --kind class --distance --at at.csv -o -").out
    assert out.startswith(b"x,y,soil,distance\n9,9,peat,1.41")
    refused("scatgrid grid in.csv --value soil -o other.tif", 1, "--kind class")


@pytest.mark.parametrize("text", ["clay,0,0\nsand,10,0\n", "a,soil,b\n0,clay,0\n10,sand,0\n",
                                  "id,x,y,soil\nA,0,0,clay\nB,10,0,sand\n"])
def test_a_column_of_words_is_the_class_and_never_a_coordinate(text):
    Path("in.csv").write_text(text)
    table([(1, 1), (9, 1)], "x,y", "at.csv")
    assert run("scatgrid sample in.csv --kind class --at at.csv -o -").out.endswith(b"\n1,1,clay\n9,1,sand\n")


@pytest.mark.parametrize("method", ["auto", "nearest", "tin --outside extend", "idw", "kriging", "spline"])
def test_codes_are_never_averaged(method):
    def truth(x, y):
        return np.where(x < 40, 10, np.where(y < 50, 20, 90))

    rows = scatter(500)
    rows[:, 2] = truth(*rows[:, :2].T)
    found = grid(np.vstack([rows, rows[:1], [*rows[0, :2], 20]]), f"--kind class --method {method} {AROUND}")
    assert np.unique(found.values).tolist() == [10, 20, 90]
    assert np.mean(found.values == truth(*found.centres())) > 0.96


def test_the_distance_to_the_nearest_point():
    close(sample(PLANE, [2, 2], "--distance"), [22, 8 ** 0.5])
    close(sample(PLANE, [7, 8], "--distance --method tin"), [NAN, 5])
    for rows in ([(10, 60, 1), (10.5, 60.5, 2), (9.5, 60.5, 3)], [(10, 60, 1), (150, -40, 2), (-100, 0, 3)]):
        found = sample(table(rows, "lon,lat,z"), [10, 60.1], "--distance --method idw", "lon,lat")
        assert found[1] == pytest.approx(11_141, rel=0.005)


@pytest.mark.parametrize("options", [
    "--value z --error e --method kriging --neighbors 16", "--value z --error e --method spline",
    "--value z --covariate dem.tif --method idw --uncertainty", "--value z --by step --method tin --distance",
    "--value z,e --series --method spline", "--value z --kind angle --method idw", "--value step --kind class",
])
def test_row_order_threads_window_and_memory_change_no_bit(options):
    stations()
    random = np.random.default_rng(1)
    rows = np.column_stack([scatter(250_000).round(1), random.uniform(0.01, 1, 250_000).round(2),
                            random.integers(0, 3, 250_000)])
    table(rows, "x,y,z,e,step")
    table(random.permutation(rows), "x,y,z,e,step", "mixed.csv")
    options += " --spacing 0.5 --type float64"
    whole = grid("in.csv", f"{options} --bounds 0,0,100,100").values
    part = grid("mixed.csv", f"{options} --bounds 20,50,60,100 --threads 1 --memory 100M", "part.tif").values
    np.testing.assert_array_equal(part, whole[..., :100, 40:120])


@pytest.mark.parametrize("options, status, phrase", [
    ("--covariate e", 2, "e=dem.tif"),
    ("--covariate none.tif", 1, "none.tif"),
    ("--covariate far.tif", 1, "covers the points"),
    ("--covariate z=dem.tif --value z", 2, "both the value and"),
    ("--error e --method tin", 2, "--error does not apply to --method tin"),
    ("--error e", 1, "--missing -1"),
    ("--error=-2", 2, "below zero"),
    ("--by e --series", 2, "--series"),
    ("--kind angle --log", 2, "--log"),
    ("--trend linear", 2, "--covariate"),
])
def test_refusals(options, status, phrase):
    stations()
    raster("far.tif", np.ones((2, 2)), (500, 500, 600, 600))
    table(np.column_stack([scatter(20), np.arange(-1, 19)]), "x,y,z,e")
    value = "" if "--value" in options else "--value z"
    refused(f"scatgrid grid in.csv {value} {options} -o out.tif", status, phrase)


def test_a_covariates_raster_is_never_overwritten():
    table(stations()[:, :3])
    refused("scatgrid grid in.csv --covariate dem.tif -o dem.tif", 2, "dem.tif")
