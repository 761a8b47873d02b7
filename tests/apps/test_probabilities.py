"""Quantiles, probabilities and realisations; values that cannot be negative, or are only bounds."""
import numpy as np
import pytest
from osgeo import ogr
from scipy.stats import norm

from programs import CASES, Raster, close, grid, refused, remarks, run, sample, scatter, table

DECISIONS = CASES / "decisions"
MODEL = "--method kriging --model exponential --range 50 --sill 400 --nugget 0"
SQUARE = "--bounds 0,0,100,100 --type float64"


def skewed(count, seed=1):
    """A smooth field's exponential, with noise in proportion."""
    rows = scatter(count, seed)
    rows[:, 2] = np.exp(1.5 * rows[:, 2] + np.random.default_rng(seed + 9).normal(0, 0.4, count))
    return rows


def test_a_given_model_has_the_normal_distribution():
    made = grid(DECISIONS / "four.csv",
                f"{MODEL} {SQUARE} --spacing 20 --uncertainty --quantiles 5,50 --exceed 100,120")
    assert made.names[1:] == ["stderr", "q5", "q50", "exceed_100", "exceed_120"]
    value, error, low, median, _, above = made.values
    close(made.values[[0, 1, 4], 2, 2], [100, 18.4, 0.5], 0.05)
    close([low, median, above], [value + norm.ppf(0.05) * error, value, norm.sf(120, value, error)], 1e-6)


@pytest.mark.parametrize("method", ["auto", "kriging", "idw", "spline", "natural --outside extend"])
def test_intervals_of_skewed_values_are_positive_and_hold_at_low_and_high_values(method):
    tests = skewed(3000, 2)
    found = sample(skewed(400), tests[:, :2], f"--method {method} --quantiles 5,50,95 --exceed 8")
    value, low, median, high, chance = found.T
    assert low.min() > 0
    for half in (median < np.median(median), median >= np.median(median)):
        assert 0.84 < ((low < tests[:, 2]) & (tests[:, 2] < high))[half].mean() < 0.96
    assert abs(chance.mean() - (tests[:, 2] > 8).mean()) < 0.03
    close(value, sample("in.csv", tests[:, :2], f"--method {method}"), 0)


def test_quantiles_and_probabilities_are_one_distribution():
    high = sample(skewed(200), (40, 60), "--quantiles 80")[1]
    close(sample("in.csv", (40, 60), f"--exceed {high}")[1], 0.2, 1e-6)


def test_realisations_have_the_mean_and_the_variance_of_kriging():
    rows = scatter(25) * [1, 1, 25]
    made = grid(rows, f"{MODEL} {SQUARE} --spacing 4 --uncertainty --simulate 1000")
    (value, error), realisations = made.values[:2], made.values[2:]
    assert made.names[2:4] == ["sim1", "sim2"]
    assert np.abs((realisations.mean(0) - value) / error).max() < 0.15
    close(realisations.std(0) / error, 1, 0.15)
    close(np.mean(realisations.var(0) / error**2), 1, 0.04)
    close(sample("in.csv", rows[:, :2], f"{MODEL} --simulate 3"), np.tile(rows[:, 2:], 4))


@pytest.mark.parametrize("dims", [2, 3])
def test_realisations_have_the_variogram_of_the_model(dims):
    """The points lie far from the window, so that they do not steady it."""
    table(scatter(20, dims=dims) * ([50] * dims + [20]), "x,y,v" if dims == 2 else "x,y,z,v")
    where = {2: "--bounds 2000,2000,2100,2100",
             3: "--coords x,y,z --bounds 2000,2000,2000,2100,2100,2010"}[dims]
    bands = grid("in.csv", f"{MODEL} {where} --spacing 2 --simulate 60").values
    realisations = bands[1:] if dims == 2 else bands.reshape(61, -1, 50, 50)[1:]
    for cells in (1, 3, 8, 20):
        for axis in (-1, -2):
            along = np.moveaxis(realisations, axis, 0)
            found = np.mean((along[cells:] - along[:-cells]) ** 2) / 2
            close(found / (400 * (1 - np.exp(-2 * cells / 50))), 1, 0.12)


def test_a_realisation_depends_on_its_seed_and_its_number_alone():
    job = f"{SQUARE} --spacing 2 --simulate"
    many = grid(skewed(150), f"{job} 70").values
    close(grid("in.csv", f"{job} 3 --threads 1").values, many[:4], 0)
    close(grid("in.csv", f"{job.replace('0,0,100,100', '20,40,60,100')} 3").values, many[:4, :30, 10:30], 0)
    assert (grid("in.csv", f"{job} 3 --seed 5").values[1:] != many[1:4]).mean() > 0.99 and many.min() >= 0


def test_realisations_jump_at_a_fault():
    table([(50, -10), (50, 110)], "x,y", "fault.csv")
    made = grid(scatter(30) * [1, 1, 20],
                f"{MODEL} {SQUARE} --spacing 2 --faults fault.csv --simulate 100").values
    errors = made[1:] - made[0]
    beside, across = (np.corrcoef(errors[..., k].ravel(), errors[..., k + 1].ravel())[0, 1] for k in (23, 24))
    assert beside > 0.6 and abs(across) < 0.25


def test_dry_ground_is_zero():
    made = grid(DECISIONS / "dry.csv",
                f"--crs 32632 --covariate {DECISIONS}/dem.tif --like {DECISIONS}/dem.tif "
                "--quantiles 50")
    value, median = made.values
    assert np.nanmin(value) == 0 and 0.6 < np.mean(value < 0.1) < 0.8 and 0.68 < np.mean(median == 0) < 0.8
    assert np.nanmin(grid(DECISIONS / "dry.csv", "--non-negative no").values) < 0


def test_daily_rain_is_never_negative_and_about_as_often_wet_as_the_gauges():
    made = grid(DECISIONS / "rain.csv", "--crs 32616 --by date --spacing 2km --quantiles 50").values
    value, median = made.reshape(2, -1)
    assert value.min() == 0 and np.mean(value >= 0.1) < 0.45 and 0.25 < np.mean(median >= 0.1) < 0.37


def test_values_that_happen_to_be_positive_may_go_below_zero():
    x, y = scatter(100)[:, :2].T
    assert sample(np.c_[x, y, x / 10 + 0.1], (-20, 50)) < -1
    assert sample("in.csv", (-20, 50), "--non-negative yes") == 0


def test_a_logarithmic_map_is_called_a_median_and_its_quantiles_are_positive():
    made = grid(DECISIONS / "lognormal.csv", "--log --quantiles 2.5,50")
    assert "median" in made.err and made.values[1].min() > 0
    close(made.values[2] / made.values[0], 1, 1e-6)
    assert "no pattern" not in run(f"scatgrid compare {DECISIONS}/lognormal.csv --log --methods kriging").err


def test_wells_that_stopped_above_the_rock_are_lower_bounds():
    source = DECISIONS / "wells.csv"
    rows = [line.split(",") for line in source.read_text().splitlines()[1:]]
    stopped = [[float(row[0]), float(row[1])] for row in rows if row[2].startswith(">")]
    found = sample(source, stopped)
    assert len(stopped) == 10 and found.min() >= 30 and found.mean() > 31
    close(sample(source, stopped, "--method tin"), 30)
    assert "bound" in remarks("notes")


def test_non_detects_as_upper_bounds_follow_the_trend():
    x, y = scatter(120)[:, :2].T
    truth = np.exp((x - 50) / 20)
    table([(a, b, "<0.5" if v < 0.5 else v) for a, b, v in zip(x, y, truth)])
    hidden = truth < 0.5
    halved, bounded = (sample("in.csv", np.c_[x, y][hidden], f"--log {more}")
                       for more in ("", "--non-detects bound"))
    assert bounded.max() <= 0.5 + 1e-9
    assert np.abs(np.log(bounded / truth[hidden])).mean() < 0.7 * np.abs(np.log(halved / truth[hidden])).mean()


def test_contours_at_given_levels_and_a_named_ramp():

    grid(scatter(100), "--contours lines.gpkg --levels 0.25,1.5 --preview plain.png")
    lines = ogr.Open("lines.gpkg")
    assert {line.GetField(0) for line in lines.GetLayer()} == {0.25, 1.5}
    grid("in.csv", "--contours other.gpkg --levels 0.25,1.5 --preview other.png --colors diverging")
    plain, other = (Raster(name).values[:3, 200:400, 200:400] for name in ("plain.png", "other.png"))
    assert (plain != other).mean() > 0.8


@pytest.mark.parametrize("options, phrase", [
    ("--quantiles 0", "--quantiles"), ("--quantiles 5,5", "once"), ("--exceed high", "--exceed"),
    ("--simulate 0", "--simulate"), ("--kind angle --quantiles 5", "--quantiles"),
    ("--colors depth", "--preview"),
    ("--colors mauve --preview p.png", "diverging"), ("--method bin --exceed 1", "--exceed")])
def test_refusals(options, phrase):
    table(scatter(30))
    refused(f"scatgrid grid in.csv {options} -o out.tif", 2, phrase)
