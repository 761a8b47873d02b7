"""differences.py FOLDER lists the recorded grids that $SCATGRID_BIN does not repeat to the bit."""
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.dont_write_bytecode = True
from record import gridded  # noqa: E402


def main(release: Path) -> None:
    recorded = json.loads((release / "record.json").read_text())["values"]
    same = 0
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(release, folder, dirs_exist_ok=True)
        os.chdir(folder)
        for arguments, values in recorded.items():
            expected = np.array(values, float)
            found = np.array(gridded(arguments, Path("."))[0], float)
            if np.array_equal(found, expected, equal_nan=True):
                same += 1
            else:
                print(f"{np.nanmax(abs(found - expected)) / np.nanmax(abs(expected)):8.1e}  {arguments}")
    print(f"{same} of {len(recorded)} grids are the same to the bit. Differences are relative to the largest "
          "value.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
