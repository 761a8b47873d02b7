"""Lines, tracks, contours, holes and drill holes: the map, its standard errors, and what is said of them."""
import re
import shlex

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt, laplace
from scipy.spatial import cKDTree

from programs import METHODS, ROOT, close, geojson, grid, report, rms, run, sample, scatter, table


def stated_rmse():
    return float(re.search(r"RMSE of (\S+)", report()["method"]["reason"])[1])


def on_lines(truth, apart=100, step=2, side=400, noise=0.0):
    x, y = (a.ravel() for a in np.meshgrid(np.arange(0, side + 1, apart), np.arange(0, side + 1, step)))
    return np.c_[x, y, truth(x, y) + np.random.default_rng(1).normal(0, noise, len(x))]


def ramp(x, y):
    return x / 10 + np.sin(y / 20)


def waves(x, y):
    return np.sin(x / 130) * np.cos(y / 170) + 0.3 * np.sin((x + y) / 70)


@pytest.mark.parametrize("options", ["", "--method kriging", "--method kriging --adapt direction,skew,pattern"])
def test_a_neighbourhood_sees_the_lines_on_both_sides(options):
    at = np.c_[[130, 145, 155, 170], np.full(4, 200)]
    close(sample(on_lines(ramp), at, options), ramp(*at.T), 0.3)


@pytest.mark.parametrize("method", ["kriging --adapt direction", "kriging --neighbors 16", "idw", "shepard"])
def test_means_keep_the_readings_and_their_options_make_the_same_grid(method):
    rows = on_lines(lambda x, y: ramp(x, y) + 0.5 * np.sin(y / 4))
    options = f"--method {method} --means 40"
    close(sample(rows, rows[:, :2], options), rows[:, 2], 0)
    beside = sample("in.csv", rows[:, :2] + [1e-3, 0], options)
    assert rms(beside - rows[:, 2]) < 0.05
    made = grid("in.csv", f"{options} --spacing 3")
    close(grid("in.csv", f"{made.report['method']['options']} --spacing 3").values, made.values, 0)


def test_on_lines_a_window_the_threads_and_the_row_order_change_no_bit():
    rows = on_lines(waves, 50, 3, 600, 0.01)
    options = "--spacing 2 --registration node --uncertainty --type float64"
    whole = grid(rows, f"{options} --bounds=-300,-300,900,900 --threads 2").values
    window = grid(rows[::-1], f"{options} --bounds 100,100,300,200 --threads 1").values
    close(window, whole[:, 350:401, 200:301], 0)


def test_an_oblique_dyke_is_a_ridge_and_quiet_ground_stays_quiet():
    def dyke(x, y):
        return 200 / (1 + ((0.5 * x - 0.866 * y + 400) / 60) ** 2)

    rows = on_lines(dyke, 150, 8, 2400, 0.5)
    along = np.linspace(400, 2000, 300)
    crest = sample(rows, np.c_[along, (0.5 * along + 400) / 0.866])
    beads = sample("in.csv", np.c_[along, (0.5 * along + 400) / 0.866], "--method spline")
    assert np.ptp(crest) < 0.3 * np.ptp(beads) and crest.min() > 180
    quiet = scatter(500)[:, :2] * [8, 4] + [1400, 100]
    assert rms(sample("in.csv", quiet) - dyke(*quiet.T)) < 0.5


def test_a_spline_follows_a_given_anisotropy():
    def folds(x, y):
        return np.sin((x - y) / 60)

    source, at = table(on_lines(folds, 100, 5, 1000)), scatter(500)[:, :2] * 6 + 200
    along, plain, across = (
        rms(sample(source, at, f"--method spline --tension 0 --model-anisotropy {axes}") - folds(*at.T))
        for axes in ("45,4", "0,1", "135,4")
    )
    assert along < 0.3 * plain and plain < across


def around_a_hole(truth, radius=25, count=6000):
    p = scatter(count)[:, :2]
    p = p[np.hypot(*(p - 50).T) > radius]
    return np.c_[p, truth(*p.T)]


def test_a_lake_stays_flat():
    def banks(x, y):
        return 0.4 * np.maximum(np.hypot(x - 50, y - 50) - 26, 0) * (1 + 0.5 * np.sin(x / 5) * np.cos(y / 7))

    raster = grid(around_a_hole(banks), "--spacing 1")
    x, y = raster.centres()
    assert np.abs(raster.values[np.hypot(x - 50, y - 50) < 23]).max() < 0.1


def test_a_hill_in_a_hole_is_kept_and_has_no_crease():
    def hills(x, y):
        return np.sin(x / 16) * np.sin(y / 21) + x / 50

    raster = grid(around_a_hole(hills, 20), "--spacing 1")
    x, y = raster.centres()
    hole = np.hypot(x - 50, y - 50) < 19
    flat = grid("in.csv", "--spacing 1 --method tin").values
    assert rms((raster.values - hills(x, y))[hole]) < 0.5 * rms((flat - hills(x, y))[hole])
    assert np.abs(laplace(raster.values)[hole]).max() < 4 * np.abs(laplace(hills(x, y))).max()


def test_the_default_has_no_ridges_along_the_hull():
    rows = np.loadtxt(ROOT / "data/jacksboro.csv", delimiter=",", skiprows=1)[8::10]

    def rim_over_middle(options):
        bend = laplace(grid(rows, f"--crs 4326 --spacing 60m {options}").values.astype(float))[1:-1, 1:-1] ** 2
        rim = np.pad(np.zeros(np.subtract(bend.shape, 50), bool), 25, constant_values=True)
        return np.sqrt(bend[rim].mean() / bend[~rim].mean())

    with_slivers = "--method blend --parts '0.85 kriging; 0.15 tin'"
    assert rim_over_middle("") < 1.2 < rim_over_middle(with_slivers)


def test_filling_a_rasters_void_keeps_its_cells():
    rows = on_lines(lambda x, y: np.maximum(np.hypot(x - 50, y - 50), 27) * 2 + np.sin(x / 9) / 20, 2, 2, 100)
    kept = np.hypot(*(rows[:, :2] - 50).T) > 24
    values = grid(rows[kept], "--spacing 2 --registration node --type float64").values[::-1].ravel()
    close(values[kept], rows[kept, 2], 0)
    close(values[~kept], rows[~kept, 2], 0.5)


def rings(radii, count, height):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return [np.c_[100 + r * np.cos(angles), 100 + r * np.sin(angles), np.full(count, height(r))] for r in radii]


def test_three_contours_of_a_cone_give_its_slope():
    source = geojson([("LineString", ring[:, :2].tolist(), {"elev": ring[0, 2]})
                      for ring in rings((20, 50, 80), 40, lambda r: 100 - r)])
    close(sample(source, [(130, 100), (100, 160)]), [70, 40], 2)
    assert report()["method"]["name"] != "nearest" and stated_rmse() > 0.1


def test_between_contours_there_are_no_terraces_and_the_error_is_honest():
    def height(r):
        return 100 * np.exp(-((r / 60) ** 2))

    radii = 60 * np.sqrt(-np.log(np.arange(0.1, 1, 0.13)))
    at = scatter(3000)[:, :2] * 2
    at = at[np.hypot(*(at - 100).T) < radii[0]]
    values, stated = sample(np.concatenate(rings(radii, 300, height)), at, "--uncertainty").T
    errors = values - height(np.hypot(*(at - 100).T))
    assert rms(errors) < 1 and 0.3 < rms(stated) / rms(errors) < 3
    assert "contours" in report()["method"]["reason"]


def test_close_contours_beside_wide_flats_are_known_as_such():
    def height(r):
        return 100 / (1 + (r / 8) ** 2)

    knoll = np.concatenate(rings(8 * np.sqrt(100 / np.arange(10, 100, 10) - 1), 150, height))
    rows = np.concatenate([knoll + [x, y, 0] for x, y in ((0, 0), (300, 0), (0, 300), (300, 300))])
    raster = grid(rows, "--spacing 4")
    assert "contours" in raster.report["method"]["reason"] and raster.values.min() > -10


def test_rounded_readings_and_plateaus_are_not_taken_for_contours():
    plateaus = scatter(2000)
    plateaus[:, 2] = np.round(plateaus[:, 2])
    for rows in (on_lines(lambda x, y: np.round(3 * ramp(x, y))), plateaus):
        assert "contours" not in grid(rows).report["method"]["reason"]


def test_a_reading_is_not_predicted_from_its_own_line():
    offsets = np.random.default_rng(3).normal(0, 1, 21)
    rows = on_lines(lambda x, y: waves(x, y) / 10 + offsets[x // 50], 50, 4, 1000)
    grid(rows)
    assert stated_rmse() > 0.6


@pytest.mark.parametrize("method", ["spline", "shaping"])
@pytest.mark.parametrize("x", [50, 52, 54.5])
def test_points_that_the_lattice_cannot_tell_apart_act_as_their_mean(method, x):
    rows = [(0, 0, 0), (100, 0, 0), (0, 100, 0), (100, 100, 0), (x, 50, 0), (x + 1, 50, 100)]
    values = grid(rows, f"--method {method} --spacing 5").values
    assert values.min() > -10 and 40 < values.max() < 60


def test_a_small_window_is_solved_despite_one_far_point():
    points = scatter(500)
    raster = grid(np.r_[points, [[1e6, 1e6, 1]]], "--method spline --bounds 0,0,100,100 --spacing 1")
    assert rms(raster.values - grid(points, "--method spline --bounds 0,0,100,100 --spacing 1").values) < 0.03


@pytest.mark.parametrize("method", ["natural", "tin", "spline", "kriging", "auto"])
def test_in_a_wide_hole_the_error_levels_off_near_the_spread(method):
    rows = around_a_hole(lambda x, y: np.sin(x / 3) * np.cos(y / 4), 22, 3000)
    (_, middle), (_, among) = sample(rows, [(50, 50), (12, 12)], f"--method {method} --uncertainty")
    assert 0.25 < middle < 0.9 and among < middle / 3


@pytest.mark.parametrize("method", [name for name in METHODS if name != "poly"])
def test_errors_follow_the_roughness(method):
    random = np.random.default_rng(2)
    p = random.uniform(0, 100, (3000, 2))
    values = p[:, 1] / 10 + random.normal(size=len(p)) * np.where(p[:, 0] < 50, 0.3, 3)
    options = f"--method {method} --outside extend --uncertainty"
    predicted, stated = sample(np.c_[p, values][:1500], p[1500:], options).T
    for half in (p[1500:, 0] < 35, p[1500:, 0] > 65):
        assert 0.4 < rms((predicted - values[1500:])[half]) / rms(stated[half]) < 1.6


def test_the_overshoot_note_is_kept_for_where_it_matters():
    rows = scatter(300) + [0, 0, 10]
    slight = grid(rows, "--method shepard")
    assert np.nanmax(slight.values) > rows[:, 2].max() and "overshoots" not in slight.err
    rows[:, 2] = np.hypot(*(rows[:, :2] - 50).T) < 25
    assert "note: z overshoots" in grid(rows, "--method spline --tension 0").err


def test_ship_tracks_stay_near_their_soundings(samples):
    source = samples / "datasets/text/ship_15.txt"
    rows = np.loadtxt(source)
    for options, room in (("--method spline", 600), ("", 300)):
        raster = grid(source, f"--crs 4326 {options}")
        x, y = raster.centres()
        distances = cKDTree((rows[:, :2] + [180, 0]) % [360, 999]).query(np.dstack([(x + 180) % 360, y]))[0]
        near = raster.values[distances < 0.03]
        assert len(near) > 10_000 and near.min() > rows[:, 2].min() - room and near.max() < room


def test_kriging_beats_the_mean_and_idw_between_drill_holes(samples):
    rows = np.genfromtxt(samples / "datasets/3d/babbitt_cu_points.csv", delimiter=",", skip_header=1, dtype=str)
    held = np.unique(rows[:, 0], return_inverse=True)[1] % 5 == 0
    known, test = rows[~held, 1:].astype(float), rows[held, 1:].astype(float)
    predicted = sample(table(known, "x,y,z,cu"), test[:, :3], "--coords x,y,z --method kriging")
    by_distance = sample("in.csv", test[:, :3], "--coords x,y,z --method idw")
    assert rms(predicted - test[:, 3]) < 0.985 * rms(known[:, 3].mean() - test[:, 3])
    assert rms(predicted - test[:, 3]) < 0.92 * rms(by_distance - test[:, 3])


@pytest.mark.parametrize("method", ["auto", "kriging"])
@pytest.mark.parametrize("width, step", [(400, 5), (2500, 2)])
def test_layers_thinner_than_the_gaps_between_drill_holes_survive(method, width, step):
    def layers(x, y, z):
        return np.sin(z / 9 + x / 90) + y / 300

    random = np.random.default_rng(1)
    collars = np.mgrid[0:width:50, 0:300:50].reshape(2, -1)
    depths = np.arange(0, 150, step)
    x, y = np.repeat(collars + random.normal(0, 6, collars.shape), len(depths), axis=1)
    z = np.tile(depths, collars.shape[1])
    table(np.column_stack([x, y, z, layers(x, y, z) + random.normal(0, 0.05, len(x))]), "x,y,z,f")
    at = random.uniform(0, [width - 50, 250, 145], (500, 3))
    found, from_cubes = (rms(sample("in.csv", at, f"--coords x,y,z --method {own}") - layers(*at.T))
                         for own in (method, "kriging --means 32"))
    assert found < from_cubes / 4


def test_compare_advises_what_grid_does(samples):
    source = f"{samples}/datasets/text/meuse.csv --value zinc"
    advice = run(f"scatgrid compare {source} --json report.json").out.decode().splitlines()[-1]
    scores = {score["name"]: score for score in report()["methods"]}
    chosen = grid(source).report["method"]["options"]
    assert scores["auto"]["rmse"] < 1.1 * min(score["rmse"] for score in scores.values())
    assert set(shlex.split(chosen)) <= set(shlex.split(advice))


def test_the_lake_of_a_real_lidar_survey_stays_flat(samples):
    source = f"{samples}/datasets/laz/Topography.laz --class 2,9 --spacing 1"
    ours, flat = grid(source), grid(source, "--method tin")
    empty = np.isnan(grid(source, "--method nearest --max-distance 1").values)
    x, y = ours.centres()
    lake = (distance_transform_edt(empty) > 4) & (np.hypot((x - 273470) / 65, (y - 5274582) / 35) < 1)
    assert lake.sum() > 2000 and np.abs(ours.values - flat.values)[lake].max() < 0.5
