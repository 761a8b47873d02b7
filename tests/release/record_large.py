"""Records what a release computes from thousands of points: record_large.py FILE, with $SCATGRID_BIN.

The counts lie just beyond those at which methods change their ways. The inputs are made again from a formula,
so only the values are stored. test_recorded.py holds later code to every such file.
"""
import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).parent.parent))
from programs import table  # noqa: E402
from record import gridded  # noqa: E402

COUNTS = (3001, 20001, 100001)
GRID = "--value z --bounds 0,0,1000,1000 --size 61,59"
MODEL = "--model matern32 --range 150 --sill 2 --nugget 0.01"
NAMED = [
    ("even", f"--method kriging {MODEL} --uncertainty"),
    ("even", f"--method kriging {MODEL} --adapt direction,skew --uncertainty"),
    ("even", f"--method kriging {MODEL} --faults faults.csv --uncertainty"),
    ("even", f"--method kriging {MODEL} --neighbors 24 --covariate slope.asc --trend drift --uncertainty"),
    ("even", f"--method kriging {MODEL} --error e --uncertainty"),
    ("even", "--method spline --faults faults.csv"),
    ("even", "--method idw --covariate slope.asc --trend linear"),
    ("even", "--method natural --outside extend --uncertainty"),
    ("lines", f"--method kriging {MODEL} --means 30 --uncertainty"),
    ("lines", f"--method kriging {MODEL} --means 30 --faults faults.csv"),
    ("lines", "--method spline --means 12 --model-anisotropy 30,2"),
    ("lake", "--method blend --parts '0.7 spline tension=0; 0.3 natural' --means 12"),
]
# The options that the default printed must go on giving the values that they gave.
CHOSEN = [("even", ""), ("lines", ""), ("lake", ""), ("even", "--faults faults.csv"),
          ("even", "--covariate slope.asc")]


def write_inputs(source: str) -> None:
    """`source` is a name such as lines-3001.csv. The sequences are the same in every version of NumPy."""
    shape, count = Path(source).stem.split("-")
    i = np.arange(2 * int(count))
    x, y, noise = ((i * i * step + i * 0.618) % 1 for step in (2 ** 0.5 % 1, 3 ** 0.5 % 1, 5 ** 0.5 % 1))
    x, y = 1000 * x, 1000 * (np.floor(y * 25) / 24 if shape == "lines" else y)
    z = np.sin(x / 130) * np.cos(y / 170) + 0.3 * np.sin((x + y) / 40) + x / 500 + 0.2 * noise
    shore = np.hypot(x - 500, y - 450) - 200
    rows = np.c_[x, y, z, 0.05 + i % 4 / 20]
    if shape == "lake":
        rows[:, 2] = np.maximum(shore - 10, 0) / 100 * (3 + z)
        rows = rows[shore > 0]
    table(rows[:int(count)].round(4), "x,y,z,e", source)
    table([(300, 200), (450, 550), (700, 800)], "x,y", "faults.csv")
    Path("slope.asc").write_text("ncols 2\nnrows 2\nxllcorner -500\nyllcorner -500\ncellsize 1000\n1 2\n4 8\n")


def main(path: Path) -> None:
    values = {}
    for count in COUNTS:
        for shape, options in NAMED + CHOSEN:
            source = f"{shape}-{count}.csv"
            if not Path(source).exists():
                write_inputs(source)
            arguments = f"{source} {GRID} {options}".strip()
            if "--method" not in options:
                printed = gridded(arguments, Path("."))[1]  # these name the faults themselves
                arguments = arguments.split(" --faults")[0] + " " + printed
            values[arguments] = [float(f"{value:.12g}") for value in gridded(arguments, Path("."))[0][::2]]
    lines = (f" {json.dumps(k)}: {json.dumps(v)}" for k, v in values.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    destination = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(destination)
