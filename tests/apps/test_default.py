"""The default on the surveys in tests/data/default, each of which has misled a simpler choice of method."""
import re

import numpy as np
import pytest
from scipy.ndimage import laplace

from programs import DATA, Raster, close, grid, remarks, report, rms, run, sample, scatter

SURVEYS = DATA / "default"


def rows_of(name):
    return np.loadtxt(SURVEYS / name, delimiter=",", skiprows=1)


def test_spot_heights_among_contours_make_no_terraces():
    folder = SURVEYS / "contour-terraces"
    raster = grid(
        f"{folder}/contours.geojson {folder}/spots.csv",
        "--crs 32616 --bounds 500000,4000000,501000,4001000 --spacing 10 --registration node",
    )
    assert "spline" in raster.report["method"]["options"]
    assert np.mean(np.hypot(*np.gradient(raster.values)) < 1e-4) < 0.01
    assert rms(raster.values[::-1] - np.load(folder / "truth.npy")) < 3


@pytest.mark.parametrize("options", ["", "--dip 35,90", "--method multiscale --z-scale 3"])
def test_a_dipping_lens_stays_in_one_piece(options):
    truth = rows_of("dipping-lens/truth.csv")
    found = sample(SURVEYS / "dipping-lens/holes.csv", truth[:, :3], f"--coords x,y,z --value cu {options}")
    assert rms(found - truth[:, 3]) < 0.035 and np.mean(found[truth[:, 3] > 1] > 1) > 0.95
    dip = re.search(r"--dip (\S+),(\S+)", report()["method"]["options"]).groups()
    close(np.array(dip, float), [35, 90], 2)


@pytest.mark.parametrize("turns", range(4))
def test_a_lake_that_the_edge_cuts_is_flat(turns):
    rows = rows_of("edge-lake/ground.csv")
    for _ in range(turns):
        rows[:, :2] = rows[:, 1::-1] * [-1, 1]
    raster = grid(rows, "--spacing 2")
    far = np.isnan(grid("in.csv", "--spacing 2 --method nearest --max-distance 10").values)
    assert far.sum() > 200 and np.abs(raster.values[far] - 310).max() < 0.3


def test_faults_that_a_covariate_already_shows_keep_its_trend_and_draw_a_note():
    folder = SURVEYS / "faults-spoil-covariate"
    tie = f"--covariate {folder}/seis.tif --like {folder}/seis.tif"
    without, with_faults = (
        rms(grid(folder / "wells.csv", options).values - Raster(folder / "truth.tif").values)
        for options in (tie, f"{tie} --faults {folder}/f.csv")
    )
    assert with_faults < 1.5 * without and "better without --faults" in remarks("notes")


def test_a_few_readings_bound_the_map():
    rows = rows_of("few-points/in.csv")
    raster = grid(rows, "--bounds 0,0,20,14")
    assert -82 <= raster.values.min() and raster.values.max() <= -50
    peak = np.dstack(raster.centres())[raster.values >= raster.values.max() - 1e-3]
    assert np.hypot(*(peak - rows[rows[:, 2].argmax(), :2]).T).max() < 1.5


def test_turning_drill_holes_turns_the_cube():
    options = "--coords x,y,z --value v --error sigma --bounds 0,0,0,1024,1024,256 --spacing 64"
    base, turned = (
        grid(SURVEYS / "holes-rotation" / name, options).values
        for name in ("base.csv", "turned.csv")
    )
    change = np.rot90(base, axes=(1, 2)) - turned
    assert rms(change) < 0.05 * (92 - 35) and np.abs(change).max() < 0.2 * (92 - 35)
    assert 35 - 15 < base.min() and base.max() < 92 + 15


@pytest.mark.parametrize(
    "source, options", [("invented-ground/corridor.csv", "--spacing 2"), ("single-transect/in.csv", "")]
)
def test_a_note_gives_the_distance_that_blanks_unsupported_cells(source, options):
    share = grid(SURVEYS / source, options).report["output"]["unsupported"]
    assert share > 0.8
    advised = grid(SURVEYS / source, options + " " + re.search(r"--max-distance \S+", remarks("notes"))[0])
    close(np.isnan(advised.values).mean(), share, 0.05)
    assert "unsupported" not in advised.err


def test_even_points_support_their_map():
    raster = grid(scatter(300))
    assert raster.report["output"]["unsupported"] < 0.02 and "unsupported" not in raster.err


def test_beside_a_single_transect_the_map_stays_near_its_values():
    values = rows_of("single-transect/in.csv")[:, 2]
    raster = grid(SURVEYS / "single-transect/in.csv")
    room = 0.1 * np.ptp(values)
    assert values.min() - room < raster.values.min() and raster.values.max() < values.max() + room


def test_points_that_fill_the_nodes_keep_their_values():
    rows = rows_of("lattice-values/in.csv")
    raster = grid(SURVEYS / "lattice-values/in.csv", "--type float64")
    west, width, _, north, _, height = raster.transform
    column, row = ((rows[:, :2] - [west, north]) // [width, height]).astype(int).T
    close(raster.values[row, column], rows[:, 2], 0)


def test_a_plume_has_no_cliffs():
    raster = grid(SURVEYS / "nearest-in-blend/w.csv", "--log --spacing 0.5")
    assert "nearest" not in raster.report["method"]["options"]
    assert max(np.abs(np.diff(np.log(raster.values), axis=axis)).max() for axis in (0, 1)) < np.log(2)


def test_noisy_samples_on_cell_centres_make_no_spikes_but_sample_returns_them():
    rows = rows_of("nugget-pixels/p.csv")
    assert np.abs(laplace(grid(rows, "--bounds 0,0,200,200 --spacing 2").values)).max() / 4 < 0.1
    close(sample(rows, rows[:, :2]), rows[:, 2], 0)


def test_stations_around_the_globe_are_kriged():
    source = SURVEYS / "sphere-kriging/stations.csv"
    raster = grid(source, "--spacing 2")
    lon, lat = np.radians(raster.centres())
    misses = raster.values - (45 * np.cos(lat) - 18 + 4 * np.sin(2 * lon))
    assert rms(misses) < 1.5 and rms(misses[np.abs(lat) < np.radians(40)]) < 0.6  # few stations lie further out
    run(f"scatgrid compare {source} --methods kriging,multiscale,idw --json report.json")
    assert [score["name"] for score in report()["methods"]][2:] == ["idw", "mean"]


@pytest.mark.parametrize("options", ["--group swath", "--group swath --method tin"])
def test_the_expected_error_knows_of_the_offsets_between_passes(options):
    """The map is 0.24 from the field without offsets, and random folds would promise 0.055."""
    raster = grid(SURVEYS / "tracks-random-folds/p.csv", f"--value yld --spacing 2 {options}")
    assert 0.24 / 1.5 < raster.report["method"]["expected_error"] < 0.24 * 1.5


def test_wells_with_an_error_of_zero_are_honoured():
    folder = SURVEYS / "zero-error-not-exact"
    wells = rows_of("zero-error-not-exact/wells.csv")
    options = f"--value depth --error sigma --faults {folder}/f.csv --uncertainty"
    at, beside = np.split(
        sample(f"{folder}/picks.csv {folder}/wells.csv", np.r_[wells[:, :2], wells[:, :2] + 0.01], options), 2
    )
    close(at, np.c_[wells[:, 2], np.zeros(len(wells))], 1e-6)
    close(beside[:, 0], wells[:, 2], 0.05)
