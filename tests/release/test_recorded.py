"""What each release computed, printed and wrote, as record.py kept it. These records never change."""
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from programs import Raster, close, run, shell
from record import FOR_OTHER_PROGRAMS, gridded, stated_defaults, understood
from record_large import write_inputs

RECORDS = {path.parent: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/record.json")}


def each(part):
    """Runs a test on each entry, in a copy of its release's folder."""
    cases = [pytest.param(folder, key, value, id=f"{folder.name} {key}")
             for folder, record in RECORDS.items() for key, value in record[part].items()]
    return pytest.mark.parametrize("release, key, recorded", cases, indirect=["release"])


@pytest.fixture
def release(request, empty_folder):
    shutil.copytree(request.param, ".", dirs_exist_ok=True)
    return request.param


def test_every_release_is_recorded():
    assert {"1.0", "1.1", "1.2"} <= {folder.name for folder in RECORDS}


@each("values")
def test_given_settings_keep_their_values(release, key, recorded):
    # Lattices, cell means, multiscale and the network work in float32, whose rounding differs between machines.
    is_float32 = re.search("spline|shaping|means|multiscale", key)
    tolerance = 2e-3 if is_float32 else 1e-5 if "pattern" in key else 1e-9
    # A corrected result: on a lattice this coarse several points share a cell, and they now act as their mean.
    if release.name == "1.0" and re.search("--size .*spline", key):
        tolerance = 0.15
    close(np.array(gridded(key, Path("."))[0], float), np.array(recorded, float), tolerance)


@pytest.mark.parametrize("key, recorded", [
    pytest.param(key, values, id=f"{path.parent.name} {key[:150]}")
    for path in Path(__file__).parent.glob("*/large.json")
    for key, values in json.loads(path.read_text()).items()
])
def test_given_settings_keep_their_values_on_many_points(key, recorded):
    write_inputs(key.split()[0])
    # A trend is fitted by a search, which amplifies the rounding.
    close(gridded(key, Path("."))[0][::2], recorded, 2e-3 if re.search("spline|means|trend", key) else 1e-9)


@each("printed")
def test_settings_left_out_keep_their_defaults(release, key, recorded):
    assert gridded(key, Path("."))[1] == recorded


@pytest.mark.parametrize("folder", RECORDS, ids=lambda folder: folder.name)
def test_the_help_keeps_its_defaults(folder):
    assert RECORDS[folder]["defaults"].items() <= stated_defaults().items()


@each("read")
def test_stored_files_open_whole(release, key, recorded):
    found = understood(key)
    assert found["numbers"] == recorded["numbers"] and recorded["crs"] in ("", found["crs"])


def numbers_in(name):
    """A raster's values, a summary of a table, or the bytes after a text header."""
    if name.endswith(FOR_OTHER_PROGRAMS):
        data = re.split(rb"<AppendedData|\f\f\x04", Path(name).read_bytes())[-1]
        return np.frombuffer(data[3200 * name.endswith("sgy"):], "u1")
    if name.endswith(("tif", "cog", "asc", "grd")):
        return Raster(name).values
    return understood(name)["numbers"]


@each("files")
def test_the_same_command_writes_the_same_numbers(release, key, recorded):
    stored = numbers_in(key)
    Path(key).unlink()
    shell(recorded)
    assert np.size(stored) > 0
    close(numbers_in(key), stored, 1e-4)


@pytest.mark.parametrize("name", ["ties.ibis", "ties.parms"])
@pytest.mark.parametrize("release", RECORDS, indirect=True, ids=lambda folder: folder.name)
def test_stored_tiepoint_grids_still_warp_an_image(release, name):
    run(f"scatgrid warp grid.tif --tiepoints {name} -o stored.tif")
    shell(RECORDS[release]["files"][name])
    run(f"scatgrid warp grid.tif --tiepoints {name} -o fresh.tif")
    close(Raster("stored.tif").values, Raster("fresh.tif").values, 1e-6)
