"""The provider as it is packed and installed, through qgis_process and in a session of QGIS."""
import configparser
import os
import sys
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pytest

import programs
from desktop import PLUGINS, enabled, environment, inside, needs_qgis, process
from programs import BIN, PLANE, ROOT, Raster, close, geojson, run

ARCHIVE = BIN.parent / "scatgrid_provider.zip"


def wells():
    return os.path.abspath(geojson([("Point", (x, y), {"depth": z}) for x, y, z in PLANE]))


def test_the_zip_is_the_plugins_folder():
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall()
    assert os.listdir() == ["scatgrid_provider"]
    for path in (PLUGINS / "scatgrid_provider").glob("*.*"):
        assert Path("scatgrid_provider", path.name).read_bytes() == path.read_bytes()
    metadata = configparser.ConfigParser()
    metadata.read("scatgrid_provider/metadata.txt")
    assert run("scatgrid --version").out.decode().split()[1] == metadata["general"]["version"]
    assert metadata["general"]["qgisMaximumVersion"] == "3.99" and "supportsQt6" not in metadata["general"]


@needs_qgis
def test_meuse_needs_only_its_layer_its_value_and_an_output(tmp_path):
    programs.gstat("data(meuse, package = 'sp'); write.csv(meuse[c('x', 'y', 'lead', 'zinc')], 'meuse.csv')")
    x, y, lead, zinc = np.loadtxt("meuse.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3, 4)).T
    points = geopandas.GeoDataFrame({"lead": lead, "zinc": zinc}, geometry=geopandas.points_from_xy(x, y))
    meuse = Path("meuse.gpkg").resolve()
    points.set_crs(28992).to_file(meuse)
    done = process(
        enabled(tmp_path / "home"), "grid", INPUT=meuse, VALUE="zinc", OUTPUT=Path("zinc.tif").resolve()
    )
    found, expected = Raster(done.results["OUTPUT"]), programs.grid(meuse, "--value zinc")
    close(found.values, expected.values, 0)
    assert found.transform == expected.transform and found.crs.GetAuthorityCode(None) == "28992"
    west, width, _, north, _, height = found.transform
    cells = np.array([(y - north) / height, (x - west) / width], int)
    assert np.corrcoef(found.values[tuple(cells)], zinc)[0, 1] > 0.9
    assert done.results["OPTIONS_USED"] == expected.report["method"]["options"]


@needs_qgis
def test_the_zip_finds_the_program_on_the_path_and_fails_with_its_message(tmp_path):
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall("plugins")
    variables = {**enabled(tmp_path / "home", tmp_path / "plugins"), "PATH": f"/usr/bin:/bin:{BIN}"}
    job = {"INPUT": wells(), "VALUE": "depth", "METHOD": "tin", "SPACING": 2, "OUTPUT": "out.tif"}
    assert "--power does not apply" in process(variables, "grid", 1, **job, POWER=3).err
    assert not Path("out.tif").exists()
    process(variables, "grid", **job)
    close(Raster("out.tif").values, [[31, 33], [11, 13]])


@needs_qgis
@pytest.mark.parametrize("script", ["inside_running.py", "inside_known.py"])
def test_in_a_session_of_qgis(tmp_path, script):
    inside(environment(tmp_path / "home"), script)


@needs_qgis
@pytest.mark.parametrize("folder, beside", [("share/qgis/python/plugins", True), ("profile/plugins", False)])
def test_the_program_beside_the_plugin_comes_before_that_on_the_path(tmp_path, folder, beside):
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(folder)
    Path("bin").mkdir()
    Path("bin/scatgrid").symlink_to(BIN / "scatgrid")
    script = (
        "import session; print(session.QgsApplication.processingRegistry()"
        ".algorithmById('scatgrid:grid').program.path, flush=True); session.os._exit(0)"
    )
    variables = {
        **environment(tmp_path / "home", tmp_path / folder),
        "SCATGRID_BIN": str(BIN),
        "PYTHONPATH": f"{ROOT}/tests:{ROOT}/tests/qgis_plugin",
    }
    found = run([sys.executable, "-c", script], env=variables).out.decode().strip()
    assert Path(found).parent == (tmp_path / "bin" if beside else BIN)
