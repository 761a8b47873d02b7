"""Small LAS files, made from rows."""
from pathlib import Path

import numpy as np

RECORD = np.dtype([("xyz", "<i4", 3), ("intensity", "<u2"), ("returns", "u1"), ("kind", "u1"), ("rest", "V4")])


def write_las(name, xyz, classes=1, bounds=None):
    """LAS 1.2 in millimetres. `bounds` (xmin, ymin, xmax, ymax) replaces the true ones in the header."""
    xyz = np.asarray(xyz, float)
    points = np.zeros(len(xyz), RECORD)
    points["xyz"], points["kind"], points["returns"] = np.round(xyz * 1000), classes, 9
    west, south, east, north = bounds or (*xyz.min(0)[:2], *xyz.max(0)[:2])
    header = bytearray(b"LASF" + bytes(223))
    header[24:26] = [1, 2]
    header[94:100] = (227).to_bytes(2, "little") + (227).to_bytes(4, "little")
    header[105:111] = (20).to_bytes(2, "little") + len(xyz).to_bytes(4, "little")
    header[131:211] = np.array([0.001] * 3 + [0] * 3 + [east, west, north, south], "<f8").tobytes()
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(bytes(header) + points.tobytes())
    return name


def write_tiles(folder, columns, rows, points=200):
    """Tiles of 10 by 10 from (1000, 2000), on rolling ground."""
    random = np.random.default_rng(1)
    for tile in range(columns * rows):
        x, y = (random.uniform(0, 1, (points, 2)) + divmod(tile, rows)).T * 10
        write_las(f"{folder}/{tile:04}.las", np.c_[x + 1000, y + 2000, 5 * np.sin(x / 7) * np.cos(y / 9)])
    return folder
