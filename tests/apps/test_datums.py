"""Horizontal and vertical datums, and heights against depths."""
import socket
import subprocess

import pytest

from programs import BIN, PLANE, grid, info, ranges, remarks, run, table

AUSTRALIA = [(145, -37, 1), (145.1, -37, 2), (145, -36.9, 3)]


def layer(name, crs, rows):
    axes = " ".join(f"-oo {axis}_POSSIBLE_NAMES={axis}" for axis in "XYZ")
    run(f"ogr2ogr {name} {table(rows)} {axes} -oo KEEP_GEOM_COLUMNS=NO -a_srs {crs}")
    return name


@pytest.mark.parametrize(
    "crs, target",
    [(4202, 7844), (4202, 7855), ("'+proj=longlat +ellps=bessel'", 4326), (4267, 4269)],
)
def test_a_conversion_without_a_datum_shift_draws_a_warning(crs, target):
    found = info(table(AUSTRALIA, "lon,lat,z"), f"--crs {crs} --to-crs {target}")
    assert "no datum shift" in found["warnings"]


@pytest.mark.parametrize(
    "crs, target",
    [(4202, 4283), (4202, 4326), (4326, 32755), (4283, 7855), (4326, "'+proj=laea +lon_0=145 +ellps=GRS80'")],
)
def test_a_known_shift_or_the_same_ellipsoid_draws_none(crs, target):
    assert info(table(AUSTRALIA, "lon,lat,z"), f"--crs {crs} --to-crs {target}")["warnings"] == ""


def test_a_grid_that_cannot_be_downloaded_loses_no_point():
    """An older PROJ falls back on the next best shift, and a newer one gives up."""
    job = f"scatgrid info {table(AUSTRALIA, 'lon,lat,z')} --crs 4202 --to-crs 4283"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        online = ("env no_proxy=127.0.0.1 PROJ_NETWORK=ON PROJ_USER_WRITABLE_DIRECTORY=. "
                  f"PROJ_NETWORK_ENDPOINT=http://127.0.0.1:{deaf.getsockname()[1]}")
        said = subprocess.getoutput(f"{online} {BIN}/{job}")
        assert "3 from 3 rows" in said or "cannot download" in said
        run(f"{online} {job} --offline")


def test_positions_and_covariates_without_a_shift_draw_the_warning_too():
    at = layer("at.gpkg", "EPSG:4202", [(145.02, -36.98, 0)])
    grid(AUSTRALIA, "--crs 4202 --method idw --bounds 144,-38,146,-36 --size 9,9", "old.tif")
    for options in (f"sample --at {at} -o o.csv", "grid --covariate old.tif -o o.tif"):
        run(f"scatgrid {options} in.csv --crs 7844 --method idw --json report.json")
        assert "no datum shift" in remarks("warnings")


@pytest.mark.parametrize(
    "first, second, expected",
    [(5714, 5715, (-44, 44)), (5715, 5714, (-44, 44)), (5715, 5715, (0, 44)), (5703, 6358, (-13.4112268, 44))],
)
def test_depths_and_heights_count_as_the_first_file_does(first, second, expected):
    apart = [(x + 10, y, z) for x, y, z in PLANE]
    files = [layer("a.gpkg", f"EPSG:26916+{first}", PLANE), layer("b.gpkg", f"EPSG:26916+{second}", apart)]
    assert ranges(info(" ".join(files)))[2] == pytest.approx(expected)


def test_depths_beside_a_file_without_a_direction_draw_a_warning():
    files = [layer("a.gpkg", "EPSG:32632", PLANE), layer("b.gpkg", "EPSG:32632+5715", PLANE)]
    assert "depths" in info(" ".join(files))["warnings"]


def test_ellipsoidal_heights_are_not_relabelled_in_silence():
    gnss = layer("gnss.gpkg", "EPSG:4979", [(9, 50, 58), (9.01, 50, 59), (9, 50.01, 60)])
    assert "the ellipsoid" in info(gnss, "--to-crs EPSG:32632+5773")["warnings"]
    assert info(gnss, "--to-crs EPSG:32632")["warnings"] == ""
