"""Formats, reports, and outputs that appear whole or not at all."""
import os
import pty
import resource
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from programs import NAN, PLANE, Raster, close, grid, refused, report, run, scatter, shell, table

SMALL = "--method tin --bounds 0,0,4,4 --spacing 2"


@pytest.mark.parametrize(
    "output, options, driver",
    [
        ("o.tif", "", "GTiff"),
        ("o.tif", "--format COG", "GTiff"),
        ("o.nc", "", "netCDF"),
        ("o.asc", "", "AAIGrid"),
        ("o.grd", "", "GS7BG"),
        ("o.grd", "--format GSAG", "GSAG"),
        ("o.img", "--format HFA", "HFA"),
        ("o.xyz", "--nodata -9999", "XYZ"),
    ],
)
def test_every_format_holds_the_same_grid_in_the_same_place(output, options, driver):
    raster = grid(PLANE[:3], f"{SMALL} --crs EPSG:32633 {options}", output)
    assert raster.dataset.GetDriver().ShortName == driver
    assert raster.transform == (0, 2, 0, 4, 0, -2)
    blank = -9999 if driver == "XYZ" else raster.bands[0].GetNoDataValue()
    np.testing.assert_allclose(raster.values, [[31, blank], [11, 13]], rtol=1e-6)
    assert driver in ("GS7BG", "GSAG", "XYZ") or "33N" in raster.crs.GetName()
    assert not list(Path().glob(".scatgrid*"))


def test_a_geotiff_is_tiled_and_says_how_it_was_made():
    table(scatter(50), "lon,lat,depth")
    shell("sed -i 's/^\\([0-9]*\\)\\./0.\\1/; s/,\\([0-9]*\\)\\./,0.\\1/' in.csv")
    raster = grid("in.csv", "--method poly --poly quad --size 600,300 --co COMPRESS=DEFLATE --co PREDICTOR=3")
    assert raster.names == ["depth"] and raster.crs.GetAuthorityCode(None) == "4326"
    assert raster.bands[0].GetBlockSize() == [256, 256]
    assert raster.dataset.GetMetadata("IMAGE_STRUCTURE")["COMPRESSION"] == "DEFLATE"
    assert raster.dataset.GetMetadata()["SCATGRID_OPTIONS"] == "--method poly --poly quad"


def test_tiles_without_values_are_stored_too():
    raster = grid(PLANE, "--method tin --bounds 0,0,60,60 --spacing 0.1")
    assert np.isnan(raster.values[0, -1]) and os.path.getsize("out.tif") > 9 * 256 * 256 * 4


def test_type_and_nodata_are_obeyed():
    raster = grid([(x, y, z + 0.1) for x, y, z in PLANE[:3]], f"{SMALL} --type float64 --nodata -1")
    close(raster.values, [[31.1, -1], [11.1, 13.1]], 1e-13)
    assert raster.bands[0].GetNoDataValue() == -1
    assert "equal the nodata value" in grid(PLANE, f"{SMALL} --nodata 11").err
    refused(
        f"scatgrid grid {table([(x, y, 1e60) for x, y, _ in PLANE])} {SMALL} -o big.tif", 1, "--type float64"
    )


def test_pipes_carry_points_in_and_grids_out():
    table(PLANE)
    assert (
        shell(f"gzip -c in.csv | scatgrid grid - {SMALL} --format XYZ -o -").out
        == b"1 3 31\n3 3 33\n1 1 11\n3 1 13\n"
    )
    shell(f"scatgrid grid in.csv {SMALL} -o - | cat > piped.tif")
    close(Raster("piped.tif").values, [[31, 33], [11, 13]])


def test_sample_writes_a_row_for_each_row_with_every_digit():
    table([(x, y, z, 2 * z) for x, y, z in PLANE], "east,north,z,=w")
    Path("at.csv").write_text("name,east,north\nb,0.1234567890123456,0\nfar,9,9\nblank,,1\na,2,2\n")
    lines = run("scatgrid sample in.csv --value z,=w --method tin --at at.csv -o -").out.decode().splitlines()
    assert lines == [
        "east,north,z,'=w",
        "0.1234567890123456,0,0.1234567890123456,0.2469135780246912",
        "9,9,nan,nan",
        "nan,1,nan,nan",
        "2,2,22,44",
    ]


def test_info_says_how_the_file_was_understood():
    table([(1, *PLANE[1]), (2, *PLANE[2]), (3, 9, 9, "")], "id,x,y,rain")
    text = run("scatgrid info in.csv --json report.json").out.decode()
    assert (
        "text with commas, a header" in text and "rain 4 to 40" in text and "2 from 3 rows, 1 skipped" in text
    )
    assert report()["input"]["files"][0]["columns"] == ["id", "x", "y", "rain"]


def test_quiet_is_quiet():
    assert run(f"scatgrid grid {table(PLANE)} -q -o out.tif").err == ""


@pytest.mark.parametrize(
    "options, phrase",
    [
        ("--method magic", "tin, nearest"),
        ("--method tin --poly quad", "does not apply"),
        ("--spacing 0", "above zero"),
        ("--spacing wide", "no length"),
        ("--spacing 1 --size 2,2", "not both"),
        ("--bounds 4,0,0,4", "XMIN,YMIN"),
        ("--bounds 0,0,4", "--bounds"),
        ("--size 2.5,2", "whole number"),
        ("--crs EPSG:1", "coordinate system"),
        ("--threads 0", "--threads"),
        ("--type int8", "float32"),
        ("--format PNG", "--format"),
        ("--fast", "--fast"),
        ("--co NONSENSE=1", "NONSENSE"),
        ("--method nearest --gradient", "does not apply"),
        ("--class 2", "does not apply"),
        ("--z-scale 2", "3-D"),
        ("--json out.tif", "two outputs"),
        ("--json in.csv", "is an input"),
        ("--method tin --coords 1,2,3 --value 3", "2-D only"),
        ("--memory 1M", "too little"),
    ],
)
def test_a_bad_command_line_exits_with_2(options, phrase):
    refused(f"scatgrid grid {table(PLANE)} {options} -o out.tif", 2, phrase)


@pytest.mark.parametrize(
    "content, phrase",
    [
        (b"", "empty"),
        (b"x,y,z\n", "no points"),
        (b"just some words\n", "no points"),
        (b"x,y\n1,2\n3,4\n", "--value"),
        (bytes(range(256)) * 9, "cannot read"),
        (b"\x1f\x8b\x08\0\0\0\0\0\0\3abc", "gzip"),
    ],
)
def test_bad_data_exits_with_1_and_keeps_the_older_output(content, phrase):
    Path("in.csv").write_bytes(content)
    Path("out.tif").write_text("older")
    refused("scatgrid grid in.csv -o out.tif", 1, "in.csv", phrase)
    assert Path("out.tif").read_text() == "older"


def test_a_missing_file_or_folder_is_named():
    refused("scatgrid grid absent.csv -o out.tif", 1, "absent.csv", "No such file")
    refused(f"scatgrid grid {table(PLANE)} -o out.tif --preview absent/out.png", 1, "absent/out.png", "folder")
    refused("scatgrid grid in.csv -o out.doc", 2, "extension")


@pytest.mark.parametrize("output", ["out.tif", "out.asc", "out.xyz", "out.nc"])
@pytest.mark.parametrize("limit", [1000, 300_000])
def test_a_full_disk_leaves_the_older_output(output, limit):
    Path(output).write_text("older")
    refused(
        f"scatgrid grid {table(PLANE)} --method tin --size 400,400 -o {output}",
        1,
        output,
        "File too large",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert Path(output).read_text() == "older"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_the_older_output(number):
    table(scatter(1000))
    Path("out.tif").write_text("older")
    job = subprocess.Popen(
        "scatgrid grid in.csv --method nearest --size 20000,20000 -q -o out.tif".split(),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while job.poll() is None and not list(Path().glob(".scatgrid*/out.tif")):
        time.sleep(0.01)
    job.send_signal(number)
    assert job.wait() == -number
    assert sorted(os.listdir()) == ["in.csv", "out.tif"] and Path("out.tif").read_text() == "older"


def test_a_terminal_shows_progress_on_long_work():
    ours, theirs = pty.openpty()
    job = subprocess.Popen(
        "scatgrid grid - --method tin -o out.tif".split(), stdin=subprocess.PIPE, stderr=theirs
    )
    job.stdin.write(Path(table(scatter(9000))).read_bytes())  # more than a pipe holds, so the job has begun
    time.sleep(0.5)
    job.communicate()
    assert b"reading   [" in os.read(ours, 10000)


def test_a_terminal_is_not_left_silent_while_auto_chooses():
    ours, theirs = pty.openpty()
    x, y, _ = scatter(19_000).T
    table(np.c_[x, y // 2 * 2 + x / 50, np.sin(x) * np.cos(y / 9)])
    subprocess.run("scatgrid grid in.csv --threads 1 -o out.tif".split(), stderr=theirs, check=True)
    assert b"choosing  [" in os.read(ours, 100_000)


@pytest.mark.parametrize("kind", ["float32", "float64"])
@pytest.mark.parametrize(
    "output, options", [("o.nc", ""), ("o.asc", ""), ("o.tif", "--co COMPRESS=DEFLATE"), ("o.cog", "")]
)
def test_a_grid_of_several_strips_keeps_every_value_in_every_format(output, options, kind):
    common = f"--method tin --crs 32633 --bounds 0,0,90,120 --spacing 0.2 --type {kind} --nodata=-7"
    plain = grid(scatter(200), common)
    other = grid("in.csv", f"{common} {options}", output)
    values = np.loadtxt(output, skiprows=6, dtype=kind) if output == "o.asc" else other.values
    close(values, plain.values, 0)
    close(other.transform, plain.transform)
    assert (plain.values == -7).any() and other.crs.IsSame(plain.crs)
    if options:
        assert other.dataset.GetMetadata("IMAGE_STRUCTURE")["PREDICTOR"] == "3"


def test_replacing_an_output_drops_what_gdal_cached_for_the_older_one():
    grid(PLANE, SMALL)
    Path("out.tif.aux.xml").write_text("<PAMDataset><GeoTransform>9,1,0,9,0,-1</GeoTransform></PAMDataset>")
    raster = grid(PLANE[:3], SMALL)
    assert raster.transform == (0, 2, 0, 4, 0, -2)
    close(raster.values, [[31, NAN], [11, 13]])


def test_netcdf_without_a_crs_stays_in_place_and_states_its_range():
    points = np.array([(200, 1000, 1), (240, 1000, 2), (200, 1040, 3), (240, 1040, 7)], float)
    raster = grid(points, "--method nearest --bounds 200,1000,240,1040 --spacing 4", "out.nc")
    close(raster.transform, (200, 4, 0, 1040, 0, -4), 1e-9)
    assert "actual_range={1,7}" in run("gdalinfo out.nc").out.decode()
