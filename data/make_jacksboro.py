"""Draws jacksboro.csv from the terrain model in Debian's python-matplotlib-data."""
from pathlib import Path

import numpy as np

MODEL = "/usr/share/matplotlib/mpl-data/sample_data/jacksboro_fault_dem.npz"
POINTS = 5000
CELL = 1 / 1200


def main() -> None:
    model = np.load(MODEL)
    heights = model["elevation"]
    cells = np.sort(np.random.default_rng(2026).choice(heights.size, POINTS, replace=False))
    rows, columns = np.divmod(cells, heights.shape[1])
    north = model["ymin"]  # the northern edge, despite its name
    lines = [
        f"{model['xmin'] + (column + 0.5) * CELL:.6f},{north - (row + 0.5) * CELL:.6f},{heights[row, column]}"
        for row, column in zip(rows, columns)
    ]
    Path(__file__).with_name("jacksboro.csv").write_text("\n".join(["lon,lat,height", *lines, ""]))


if __name__ == "__main__":
    main()
