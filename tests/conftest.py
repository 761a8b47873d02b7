"""The command-line tests run the programs of build/bin (or $SCATGRID_BIN), each test in an empty folder."""
import os
import sys
from pathlib import Path

import pytest

sys.dont_write_bytecode = True
PACKAGE = Path(__file__).parent.parent / "build" / "python"
sys.path[:0] = [str(Path(__file__).parent), str(PACKAGE)]
os.environ["PYTHONPATH"] = str(PACKAGE)  # for Dask's workers and the manual's scripts
os.environ["PROJ_NETWORK"] = "OFF"  # conda-forge turns it on
pytest.register_assert_rewrite("programs")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DATAPATH", raising=False)


@pytest.fixture
def samples():
    """Other people's files, which are not in this repository."""
    if "SCATGRID_SAMPLES" not in os.environ:
        pytest.skip("SCATGRID_SAMPLES is not set")
    return Path(os.environ["SCATGRID_SAMPLES"])
