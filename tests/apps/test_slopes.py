"""--gradient, which any continuous surface gives."""
from pathlib import Path

import numpy as np
import pytest

from programs import NAN, close, grid, refused, rms, sample, scatter, table


def waves(x, y):
    return np.sin(x / 15) * np.cos(y / 20) + x / 50


def slopes_of_waves(x, y):
    return np.c_[np.cos(x / 15) * np.cos(y / 20) / 15 + 1 / 50, -np.sin(x / 15) * np.sin(y / 20) / 20]


def survey(count=1500):
    places = scatter(count)[:, :2]
    return np.c_[places, waves(*places.T)]


INSIDE = 20 + 0.6 * scatter(200, 2)[:, :2]


@pytest.mark.parametrize("options", [
    "", "--method multiscale --anisotropy 30,2", "--method kriging", "--method kriging --adapt direction",
    "--method spline", "--method tin", "--method natural", "--method shepard --means 3", "--error 0.001",
    "--method blend --parts '1 shepard; 1 spline'",
])
def test_the_gradient_is_the_fields_and_leaves_the_map_alone(options):
    plain = sample(survey(), INSIDE, options)
    found = sample("in.csv", INSIDE, options + " --gradient")
    close(found[:, 0], plain, 0)
    assert rms(found[:, 1:] - slopes_of_waves(*INSIDE.T)) < 0.1 * rms(slopes_of_waves(*INSIDE.T))


def test_a_logarithm_keeps_the_slopes_of_the_values():
    rows = survey()
    rows[:, 2] = np.exp(rows[:, 2])
    expected = np.exp(waves(*INSIDE.T))[:, None] * slopes_of_waves(*INSIDE.T)
    assert rms(sample(rows, INSIDE, "--log --gradient")[:, 1:] - expected) < 0.05 * rms(expected)


def test_pairs_of_very_close_points_make_no_noise():
    rows = survey(500)
    found = sample(np.r_[rows, rows + [1e-9, 0, 0]], INSIDE, "--gradient")
    assert rms(found[:, 1:] - slopes_of_waves(*INSIDE.T)) < 0.1 * rms(slopes_of_waves(*INSIDE.T))


def test_a_faults_throw_is_no_slope():
    rows = survey()
    rows[:, 2] += 20 * (rows[:, 0] >= 50)
    table([(50, -10), (50, 110)], "x,y", "fault.csv")
    at = np.array([(49.999, 40), (50, 40), (50.001, 40)])
    close(sample(rows, at, "--faults fault.csv --gradient")[:, 1:], slopes_of_waves(*at.T), 0.03)


def test_the_slope_breaks_at_a_breakline():
    places = scatter(300)[:, :2]
    Path("ridge.txt").write_text("50 -10 0\n50 110 0\n")
    rows = np.c_[places, -np.abs(places[:, 0] - 50)]
    found = sample(rows, [(45, 50), (55, 50)], "--breaklines ridge.txt --gradient")
    close(found[:, 1:], [(1, 0), (-1, 0)], 0.02)


@pytest.mark.parametrize("method", ["auto", "shepard"])
def test_a_covariate_adds_its_own_slope(method):
    x, y = np.mgrid[-5:105:0.5, -5:105:0.5].reshape(2, -1)
    grid(np.c_[x, y, np.sin(x / 2)], "--method nearest --type float64")
    Path("out.tif").rename("ribs.tif")
    rows = survey(400)
    rows[:, 2] += 3 * np.sin(rows[:, 0] / 2)
    expected = slopes_of_waves(*INSIDE.T) + np.outer(1.5 * np.cos(INSIDE[:, 0] / 2), [1, 0])
    found = sample(rows, INSIDE, f"--method {method} --covariate ribs.tif --gradient")
    assert rms(found[:, 1:] - expected) < 0.1 * rms(expected)


def test_a_covariate_without_a_raster_has_no_slope():
    table(np.c_[survey(50), np.arange(50)], "x,y,z,c")
    refused("scatgrid sample in.csv --value z --covariate c --gradient --at in.csv -o out.csv", 2, "raster")


def test_on_the_globe_it_is_per_metre():
    random = np.random.default_rng(1)
    lon, lat = random.uniform(-180, 180, 2000), np.degrees(np.arcsin(random.uniform(-1, 1, 2000)))
    source = table(np.c_[lon, lat, np.sin(np.radians(lon)) * np.cos(np.radians(lat))], "lon,lat,z")
    found = sample(source, [(180, 0), (90, 30)], "--gradient")
    close(found[:, 1:] * 6.371e6, [(-1, 0), (0, -0.5)], 0.02)


def test_a_cube_has_three():
    places = np.random.default_rng(1).uniform(0, 100, (1000, 3))
    source = table(np.c_[places, np.sin(places[:, 0] / 30) + places @ [0, 0.01, -0.02]], "x,y,z,v")
    found = sample(source, [(47, 50, 50), (30, 50, 50)], "--coords x,y,z --gradient")
    close(found[:, 1:], [(0, 0.01, -0.02), (np.cos(1) / 30, 0.01, -0.02)], 0.002)


def test_it_reaches_the_edge_of_the_surface_and_no_further():
    corners = [(x, y, x + 2 * y) for x in (0, 5, 10) for y in (0, 5, 10)]
    found = sample(corners, [(0, 4), (-0.001, 4)], "--method natural --gradient")
    close(found, [(8, 1, 2), (NAN, NAN, NAN)], 1e-6)
