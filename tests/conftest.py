"""The command-line tests run the programs of build/bin (or $SCATGRID_BIN), each test in an empty folder."""
import os
import sys
from pathlib import Path

import pytest

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).parent))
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
