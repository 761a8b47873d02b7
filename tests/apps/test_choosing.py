"""Kriging, spline, compare, auto and standard errors."""
import os
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.ndimage import map_coordinates

from programs import (IN_CONDA, METHODS, PLANE, Raster, close, grid, gstat, refused, report, run, sample,
                      scatter, table)


def gaussian_field(count, seed, noise=0.0, stretch=1.0):
    """Matérn 3/2 with range 12 along x, sill 1 and mean 10."""
    random = np.random.default_rng(seed)
    p = random.uniform(0, 100, (count, 2))
    h = np.linalg.norm((p[:, None] - p) * [1, stretch], axis=2) / 12
    values = np.linalg.cholesky((1 + h) * np.exp(-h) + 1e-9 * np.eye(count)) @ random.normal(size=count)
    return np.column_stack([p, 10 + values + random.normal(0, noise, count)])


def compare(source, options=""):
    done = run(f"scatgrid compare {source} {options} --json report.json")
    return {method["name"]: method for method in report()["methods"]}, done


@pytest.mark.parametrize(
    "dims, ours, theirs, nmax",
    [
        (2, "--model exponential", '"Exp", 30, 0.1', "Inf"),
        (2, "--model spherical --neighbors 16", '"Sph", 30, 0.1', 16),
        (2, "--model gaussian", '"Gau", 30, 0.1', "Inf"),
        (3, "--model matern32 --neighbors 20", '"Mat", 30, 0.1, kappa=1.5', 20),
        (2, "--model matern52 --model-anisotropy 30,2", '"Mat", 30, 0.1, kappa=2.5, anis=c(30, 0.5)', "Inf"),
    ],
)
def test_kriging_with_a_given_model_agrees_with_gstat(dims, ours, theirs, nmax):
    points = scatter(120, dims=dims)
    names = "x,y,w"[: 2 * dims - 1]
    found = sample(
        table(points, f"{names},f"),
        np.r_[scatter(30, 2, dims), points[:1]][:, :dims],
        f"--coords {names} --method kriging --range 30 --sill 2 --nugget 0.1 --uncertainty {ours}",
        names,
    )
    lines = gstat(
        f'k <- krige(f ~ 1, ~ {names.replace(",", "+")}, read.csv("in.csv"), read.csv("at.csv"), '
        f'vgm(2, {theirs}), nmax={nmax}, debug.level=0); '
        'cat(sprintf("%.15g %.15g\\n", k$var1.pred, k$var1.var))'
    )
    close(found ** [1, 2], np.loadtxt(lines.splitlines()), 1e-8)


def test_kriging_recovers_the_model_of_a_field():
    options = grid(gaussian_field(900, 1, noise=0.1, stretch=3), "--method kriging --model matern32").report[
        "method"
    ]["options"]
    fitted = dict(zip(*[iter(shlex.split(options))] * 2))
    close([float(number) for number in fitted["--model-anisotropy"].split(",")] / np.array([90, 3]), 1, 0.2)
    assert 8 < float(fitted["--range"]) < 18 and 0.007 < float(fitted["--nugget"]) < 0.014


def winding_ridges(count, seed):
    """Ridges that follow circles, so that no one direction suits them."""
    p = np.random.default_rng(seed).uniform(-100, 100, (count, 2))
    radius = np.hypot(*p.T)
    return np.column_stack([p, np.abs(np.sin(radius / 9)) + 0.3 * np.sin(radius / 3.1)])


def hot_spots(count, seed):
    field = gaussian_field(count, seed, noise=0.05)
    return np.column_stack([field[:, :2], np.exp(1.5 * (field[:, 2] - 10))])


@pytest.mark.parametrize(
    "what, fields, most",
    [
        ("direction", [winding_ridges(2600, 1)], 0.8),
        ("skew", [hot_spots(1000, seed) for seed in range(4)], 0.97),
    ],
)
def test_adapting_helps_where_the_field_changes_its_character(what, fields, most):
    def error(field, options):
        train, test = np.split(field, [len(field) // 3])
        return np.std(sample(train, test[:, :2], f"--method kriging {options}") - test[:, 2])

    assert np.mean([error(field, f"--adapt {what}") / error(field, "") for field in fields]) < most


def terraces(count, seed):
    field = gaussian_field(count, seed)
    return np.column_stack([field[:, :2], np.tanh(4 * (field[:, 2] - np.median(field[:, 2])))])


def blunders(count, seed):
    field = gaussian_field(count, seed, noise=0.1)
    field[np.arange(0, count // 3, 20), 2] += 2
    return field


@pytest.mark.parametrize("make, most", [(terraces, 0.97), (blunders, 0.9), (gaussian_field, 1.02)])
def test_the_pattern_correction_helps_at_edges_and_blunders_and_costs_little_elsewhere(make, most):
    def error(field, adapt):
        train, test = np.split(field, [len(field) // 3])
        return np.sqrt(
            np.mean((sample(train, test[:, :2], f"--method kriging --adapt {adapt}") - test[:, 2]) ** 2)
        )

    fields = [make(900, seed) for seed in range(3)]
    assert np.mean([error(f, "direction,skew,pattern") / error(f, "direction,skew") for f in fields]) < most


def test_the_pattern_correction_says_what_it_needs():
    command = "--method kriging --adapt pattern -o out.tif"
    refused(f"scatgrid grid {table(scatter(23))} {command}", 1, "at least 24 points")
    refused(f"scatgrid grid {table(scatter(50, dims=3), 'x,y,w,f')} --coords x,y,w {command}", 2, "2-D")
    world = scatter(200) * [3.5, 1.6, 1] - [175, 80, 0]
    refused(f"scatgrid grid {table(world, 'lon,lat,f')} {command}", 2, "--adapt pattern")
    assert np.isfinite(grid(scatter(24), "--method kriging --adapt pattern").values).all()


def test_adaptive_errors_follow_the_roughness():
    random = np.random.default_rng(2)
    p = random.uniform(0, 100, (2600, 2))
    values = random.normal(size=len(p)) * np.where(p[:, 0] < 50, 1, 5)
    predicted, stated = sample(
        np.c_[p, values][:600], p[600:], "--method kriging --adapt direction,skew --uncertainty"
    ).T
    for half in (p[600:, 0] < 35, p[600:, 0] > 65):
        assert 0.6 < np.std((predicted - values[600:])[half]) / stated[half].mean() < 1.3


@pytest.mark.parametrize("adapt", ["direction,skew", "direction,skew,pattern"])
def test_adaptive_kriging_is_continuous_and_exact(adapt):
    points = gaussian_field(300, 2, noise=0.3)
    options = f"--method kriging --adapt {adapt} --neighbors 12"
    close(sample(points, points[:, :2], options), points[:, 2], 0)
    coarse, fine = (
        np.abs(np.diff(sample(points, np.c_[np.linspace(-20, 70, count), np.full(count, 50)], options))).max()
        for count in (2000, 20000)
    )
    assert fine < 0.15 * coarse


@pytest.mark.parametrize("options", ["--adapt tilt", "--adapt skew --neighbors all", "--adapt skew --taper 0"])
def test_what_cannot_adapt_is_refused(options):
    refused(f"scatgrid grid {table(scatter(50))} --method kriging {options} -o out.tif", 2, "--adapt")


def test_local_kriging_has_no_seams():
    line = np.column_stack([np.linspace(30, 70, 8000), np.full(8000, 50)])
    source = table(gaussian_field(400, 2, noise=0.3))
    tapered, plain = (
        np.abs(np.diff(sample(source, line, f"--method kriging --neighbors 12 {more}"), 2)).max()
        for more in ("", "--taper 0")
    )
    assert tapered < 0.1 * plain


@pytest.mark.parametrize("options", ["", "--neighbors 20"])
def test_kriging_survives_a_singular_matrix(options):
    points = scatter(150)
    close(
        sample(
            np.r_[points, points + [1e-11, 0, 0]],
            scatter(20, 2)[:, :2],
            f"--method kriging --model gaussian --range 60 --sill 1 --nugget 0 {options}",
        ),
        scatter(20, 2)[:, 2],
        0.05,
    )


def test_a_spline_without_tension_is_a_thin_plate_and_honours_points_between_its_nodes():
    points = np.r_[scatter(60), [(x, y, 1) for x in (-200, 300) for y in (-200, 300)]]
    raster = grid(points, "--method spline --tension 0 --bounds 0,0,100,100 --spacing 1")
    expected = RBFInterpolator(points[:, :2], points[:, 2])(np.dstack(raster.centres()).reshape(-1, 2))
    assert np.std(raster.values.ravel() - expected) < 0.005
    inner = points[np.all(np.abs(points[:, :2] - 50) < 49, axis=1)]
    close(map_coordinates(raster.values, [99.5 - inner[:, 1], inner[:, 0] - 0.5], order=1), inner[:, 2], 2e-3)


def test_tension_curbs_overshoot():
    rows = [*((x, y, 0) for x, y, _ in PLANE), (2, 2, 100), (2.5, 2, 0)]
    lows = [grid(rows, f"--method spline --tension {tension}").values.min() for tension in (0, 0.5, 1)]
    assert lows[0] < lows[1] < lows[2] and lows[2] > -10


def test_compare_ranks_prints_and_its_command_makes_the_default():
    scores, done = compare(table(gaussian_field(200, 3)), "--csv ranks.csv --grids maps --spacing 5")
    names = list(scores)
    assert set(names) == {*METHODS, "mean"} and names[-1] == "mean"
    assert scores["kriging"]["ties_best"]
    assert [score["rmse"] for score in scores.values()] == sorted(score["rmse"] for score in scores.values())
    assert not scores["nearest"]["ties_best"] and "no method beats" not in done.err
    assert [line.split(",")[0] for line in Path("ranks.csv").read_text().splitlines()[1:]] == names
    run(done.out.decode().splitlines()[-1])
    close(Raster("out.tif").values, Raster("maps/auto.tif").values, 0)
    assert len(os.listdir("maps")) == len(names) - 1


def test_scores_are_those_of_sample_on_a_test_file():
    test = scatter(50, 2)
    scores, _ = compare(table(scatter(100)), f"--methods nearest,shepard --test {table(test, name='test.csv')}")
    errors = sample("in.csv", test[:, :2], "--method nearest") - test[:, 2]
    close(
        [scores["nearest"][key] for key in ("rmse", "mae", "bias")],
        [np.sqrt(np.mean(errors**2)), np.abs(errors).mean(), errors.mean()],
    )
    assert list(scores) == ["shepard", "nearest", "mean"]


def test_leave_one_out_in_closed_form_equals_refitting():
    points = gaussian_field(20, 4, noise=0.1)
    scores, _ = compare(table(points), "--methods kriging --folds loo")
    errors = [
        sample(np.delete(points, i, 0), points[i, :2], scores["kriging"]["options"]) - points[i, 2]
        for i in range(20)
    ]
    close(scores["kriging"]["rmse"], np.sqrt(np.mean(np.square(errors))), 1e-7)


def test_along_tracks_the_folds_leave_gaps():
    x, track = np.random.default_rng(1).uniform(0, 100, 2400), np.arange(2400) % 12
    table(np.column_stack([x, 9 * track, np.sin(x / 9) * np.cos(track * 0.8), track]), "x,y,z,track")
    rmse = {}
    for options in ("", "--folds 10", "--group track", "--blocks 20"):
        rmse[options] = compare("in.csv", f"--value z --methods tin {options}")[0]["tin"]["rmse"]
        assert ("blocks" in report()["validation"]) == (options in ("", "--blocks 20"))
    at = scatter(2000)[:, :2] * 0.9 + 5
    truth = np.sin(at[:, 0] / 9) * np.cos(at[:, 1] / 9 * 0.8)
    on_the_map = np.sqrt(np.mean((sample("in.csv", at, "--value z --method tin") - truth) ** 2))
    assert rmse["--folds 10"] < on_the_map < rmse[""]
    assert 0.6 < rmse[""] / rmse["--group track"] < 1.4


def test_a_position_that_two_groups_share_makes_no_third():
    rows = [(x, y * x, x + y, track) for x in range(10) for y, track in ((1, "A"), (-1, "B"))]
    compare(table(rows, "x,y,z,t"), "--group t --methods nearest")
    assert report()["validation"] == "2 folds of whole groups"


def test_anisotropy_is_refused_for_a_blend_only_if_no_part_uses_distances():
    options = "--anisotropy 30,2 --method blend --parts"
    refused(f"scatgrid grid {table(scatter(30))} {options} '1 poly' -o out.tif", 2, "uses no distances")
    assert np.isfinite(grid("in.csv", f"{options} '1 poly; 1 idw'").values).all()


def test_a_method_that_fails_is_listed_with_its_reason():
    scores, done = compare(table([(i, i, i % 5) for i in range(30)]))
    assert "idw" in scores and "tin" not in scores and re.search(r"tin +failed: .*line", done.out.decode())
    refused("scatgrid compare in.csv --group x --blocks 3", 2, "give one")


def test_pure_noise_is_called_so():
    noise = np.column_stack([scatter(300)[:, :2], np.random.default_rng(5).normal(size=300)])
    assert "no method beats the mean" in compare(table(noise))[1].err


def test_the_report_loads_in_a_browser_and_names_stay_text():
    name = "<img src=x onerror=document.title=1><script>document.title=2</script>"
    compare(table(gaussian_field(120, 6), f"x,y,{name}"), "--report page.html")
    page = Path("page.html").read_text()
    assert not re.search(r"https?:|<script|<link", page)
    if IN_CONDA and not shutil.which("chromium"):
        pytest.skip("conda-forge has no Chromium")
    flags = "--headless --disable-gpu --disable-quic --no-first-run"
    flags += " --disable-background-networking --disable-component-update"
    dom = run(
        f"chromium {flags} {'--no-sandbox' * (os.geteuid() == 0)} --disable-sync --user-data-dir=profile "
        f"--dump-dom file://{os.getcwd()}/page.html"
    ).out.decode()
    assert "<title>Methods compared for &lt;img" in dom and "<img" not in dom and dom.count("<svg") == 35
    assert all(
        f">{heading}</h2>" in dom for heading in ("Maps", "Residuals", "Variogram", "Likeliest blunders")
    )


def test_the_recommended_command_does_not_replace_the_report():
    compare(table(gaussian_field(60, 7)), "--report page.html --methods idw --folds 3 --seed 2")
    page = Path("page.html").read_text()
    run(report()["command"])
    assert Path("page.html").read_text() == page


def test_a_blunder_heads_the_reports_list():
    points = gaussian_field(150, 7)
    points[17] = [51.25, 48.5, 99]
    compare(table(points), "--report page.html --methods idw")
    assert re.search(
        r"median miss\s*<tr><td class=n>1<td>line 19<td class=n>51.25<td class=n>48.5<td class=n>99<",
        Path("page.html").read_text()
    )


@pytest.mark.parametrize(
    "points", [scatter(3), scatter(9), gaussian_field(150, 8, noise=0.2), scatter(30000), scatter(200, dims=3)]
)
def test_auto_fills_the_grid_and_its_options_make_the_same_one(points):
    options = "--bounds -9,-9,109,109 --size 30,30" if points.shape[1] == 3 else "--coords 1,2,3 --spacing 20"
    raster = grid(table(points, None), options)
    assert np.isfinite(raster.values).all() and "auto chose" in raster.err
    close(
        grid("in.csv", f"{options} {raster.dataset.GetMetadata()['SCATGRID_OPTIONS']}").values, raster.values, 0
    )


@pytest.mark.parametrize("crs, scale, radius", [("EPSG:32633", 100, "2km"), ("EPSG:4326", 0.001, "1min")])
def test_lengths_in_a_blends_parts_mean_what_they_mean_outside(crs, scale, radius):
    source, common = table(scatter(200) * [scale, scale, 1]), f"--crs {crs} --size 20,20 --outside extend"
    alone = grid(source, f"{common} --method idw --weight cosine --radius {radius}").values
    blend = grid(source, f"{common} --method blend --parts '1 idw weight=cosine radius={radius}'")
    close(blend.values, alone, 0)
    close(grid(source, f"--crs {crs} --size 20,20 {blend.report['method']['options']}").values, alone, 0)


def flight_line():
    """Smooth along a gently winding line, so that a smooth model sees steep slopes across it."""
    x = np.linspace(0, 100, 1200)
    return np.column_stack([x, 0.6 * x + 0.05 * np.sin(x / 2), np.sin(x / 2) + np.sin(x / 3.3 + 1)])


@pytest.mark.parametrize("options", ["", "--method kriging", "--method kriging --adapt direction,skew"])
def test_a_fitted_choice_stays_tame_beside_a_single_line(options):
    raster = grid(flight_line(), f"{options} --spacing 2")
    assert np.abs(raster.values).max() < 6 and "by far" not in raster.err


def test_a_wild_surface_is_warned_of_even_when_quiet():
    assert re.search(
        "warning: z overshoots.*by far.*--max-distance", grid(flight_line(), "--method poly --poly quad -q").err
    )


def test_many_points_on_tracks_are_judged_by_the_gaps_between_the_tracks():
    random = np.random.default_rng(1)
    along, across = random.uniform(0, 100, 60000), np.r_[np.linspace(0, 1, 8), np.arange(10, 101, 10)]
    x, y = along, random.choice(across, len(along))
    at = scatter(2000)[:, :2]

    def truth(x, y):
        return np.sin(x / 9) * np.cos(y / 11) + 0.05 * np.sin(x + y)

    errors = sample(np.c_[x, y, truth(x, y)], at) - truth(*at.T)
    stated = float(re.search(r"RMSE of (\S+)", report()["method"]["reason"])[1])
    assert 0.5 < stated / np.std(errors) < 4


@pytest.mark.parametrize("count", [1500, 30000])
def test_a_few_strays_do_not_make_the_survey_one_block(count):
    strays = scatter(count // 300, 2) + [10000, 5000, 0]
    reason = grid(np.r_[scatter(count), strays], "--bounds 0,0,100,100 --spacing 5").report["method"]["reason"]
    assert float(re.search(r"RMSE of (\S+)", reason)[1]) < 0.1


def test_auto_takes_the_fastest_of_equals():
    assert grid([(x, y, x + 2 * y) for x, y, _ in scatter(200)]).report["method"]["name"] == "tin"


@pytest.mark.parametrize("method", METHODS)
def test_standard_errors_are_true_on_held_out_points(method):
    field = gaussian_field(2600, 9, noise=0.1)
    predicted, stated = sample(
        field[:600], field[600:, :2], f"--method {method} --outside extend --uncertainty"
    ).T
    assert Path("out.csv").read_text().startswith("x,y,z,stderr\n")
    errors = predicted - field[600:, 2]
    assert 0.92 <= np.mean(np.abs(errors) <= 1.96 * stated) <= 0.98
    assert 0.8 < np.sqrt(np.mean(stated**2) / np.mean(errors**2)) < 1.2


def test_the_default_beats_the_peers_on_swiss_rainfall(samples):
    test = np.loadtxt(samples / "datasets/text/sic97_test.csv", delimiter=",", skiprows=1)
    predicted, stated = sample(samples / "datasets/text/sic97_train.csv", test[:, 1:3], "--uncertainty").T
    rmse = np.sqrt(np.mean((predicted - test[:, 3]) ** 2))
    kriged = gstat(f"""known <- read.csv("{samples}/datasets/text/sic97_train.csv")
        model <- fit.variogram(variogram(rainfall ~ 1, ~ x + y, known), vgm(c("Exp", "Sph")))
        cat(krige(rainfall ~ 1, ~ x + y, known, read.csv("at.csv"), model, debug.level = 0)$var1.pred)""")
    known = np.loadtxt(samples / "datasets/text/sic97_train.csv", delimiter=",", skiprows=1)
    peers = np.array(kriged.split(), float), RBFInterpolator(known[:, 1:3], known[:, 3])(test[:, 1:3])
    assert rmse < min(55, *(np.sqrt(np.mean((peer - test[:, 3]) ** 2)) for peer in peers))
    assert 0.92 <= np.mean(np.abs(predicted - test[:, 3]) <= 1.96 * stated) <= 0.98
    assert 0.8 < np.sqrt(np.mean(stated**2)) / rmse < 1.3
