"""QGIS with a profile of its own, which asks nothing of the network."""
import json
import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from programs import BIN, run

PLUGINS = BIN.parent / "qgis"
SETTINGS = r"""[core]
NewsFeed\httpsfeedqgisorg\disabled=true
NewsFeed\http00008000\disabled=true
[qgis]
checkVersion=false
[app]
plugin_installer\checkOnStart=false
"""

# .ci/run sets the variable, so that these tests cannot be skipped there by accident.
# Debian 12's launcher hands the program an option of the desktop's, which it does not know.
PROCESS = "qgis_process.bin" if shutil.which("qgis_process.bin") else "qgis_process"
needs_qgis = pytest.mark.skipif(
    not (shutil.which("qgis_process") and find_spec("qgis")) and "SCATGRID_NEEDS_QGIS" not in os.environ,
    reason="QGIS is not installed for this Python; see scripts/install-packages qgis",
)


def environment(home, plugins=PLUGINS):
    home.mkdir(0o700, exist_ok=True)
    for profile in (home / "profiles/default", home / ".local/share/QGIS/QGIS3/profiles/default"):
        (profile / "QGIS").mkdir(parents=True, exist_ok=True)
        (profile / "QGIS" / "QGIS3.ini").write_text(SETTINGS)
    return {
        "PATH": "/usr/bin:/bin",
        "HOME": str(home),
        "XDG_RUNTIME_DIR": str(home),
        "LC_ALL": "C.UTF-8",
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_PLUGINPATH": str(plugins),
        "PYTHONDONTWRITEBYTECODE": "1",
    }


def enabled(home, plugins=PLUGINS):
    variables = environment(home, plugins)
    run(f"{PROCESS} plugins enable scatgrid_provider", env=variables)
    return variables


def process(variables, algorithm, status=0, **parameters):
    """The result also has the `results` and the `log` of qgis_process."""
    words = [f"{name}={value}" for name, value in parameters.items()]
    done = run([PROCESS, "--json", "run", f"scatgrid:{algorithm}", "--", *words], status, env=variables)
    if status == 0:
        answer = json.loads(done.out)
        done.results, done.log = answer["results"], answer["log"]
    return done


def inside(variables, script, *arguments):
    """Runs pytest on a file of tests that need QGIS in their process."""
    samples = {name: value for name, value in os.environ.items() if name == "SCATGRID_SAMPLES"}
    return run(
        [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            "--tb=short",
            f"--basetemp={variables['HOME']}/tests",
            Path(__file__).with_name(script),
            *arguments,
        ],
        env={**variables, "SCATGRID_BIN": str(BIN), **samples},
    )
