"""The benchmarks' inputs, made from a seed in the current folder."""
import os
from pathlib import Path

import numpy as np

from .harness import Array

WEST, SOUTH, SIDE = 500_000, 4_100_000, 4000
BOUNDS = f"{WEST},{SOUTH},{WEST + SIDE},{SOUTH + SIDE}"


def field(u: Array, v: Array) -> Array:
    heights: Array = 100 + 40 * np.sin(u / 900) * np.cos(v / 700) + 5 * np.sin(u / 60 + v / 45)
    return heights


def true_grid(size: int) -> Array:
    centres = (np.arange(size) + 0.5) * SIDE / size
    return field(centres[None, :], centres[::-1, None])


def write_csv(path: str, header: str, columns: list[Array], decimals: int = 3) -> str:
    rows = np.column_stack(columns)
    line = ",".join([f"%.{decimals}f"] * len(columns)) + "\n"
    with open(path, "w") as file:
        file.write(header + "\n")
        for first in range(0, len(rows), 100_000):
            part = rows[first:first + 100_000]
            file.write(line * len(part) % tuple(part.ravel().tolist()))
    return path


def positions(shape: str, count: int) -> Array:
    random = np.random.default_rng(1)
    u, v = random.uniform(0, SIDE, (2, count))
    if shape == "lattice":
        side = round(count**0.5)
        v, u = np.array(np.divmod(np.arange(count), side)) * SIDE / side
    elif shape == "lines":
        u, v = np.sort(u.reshape(100, -1)).ravel(), np.repeat(np.arange(100) * 40.0 + 20, count // 100)
    elif shape == "clusters":
        centres = random.uniform(100, SIDE - 100, (2, 100))
        u, v = centres[:, random.integers(0, 100, count)] + random.normal(0, 10, (2, count))
    elif shape == "strip":
        v = u + random.uniform(-10, 10, count)
    return np.array([u, v])


def points_csv(count: int, shape: str = "uniform") -> str:
    path = f"{shape}-{count}.csv"
    if not os.path.exists(path):
        u, v = positions(shape, count)
        write_csv(path, "x,y,z", [u + WEST, v + SOUTH, field(u, v)])
    return path


def points_layer(count: int) -> str:
    """The side file without which gdal_grid cannot read a CSV."""
    source = points_csv(count)
    Path("points.vrt").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="{Path(source).stem}"><SrcDataSource>{source}</SrcDataSource>'
        '<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/></OGRVRTLayer></OGRVRTDataSource>'
    )
    return "points.vrt"


def points_rsf(count: int) -> str:
    u, v = positions("uniform", count)
    header = f'n1=3 n2={count} data_format="native_float" in="stdin"\n\f\f\x04'
    samples = np.column_stack([u + WEST, v + SOUTH, field(u, v)]).astype(np.float32)
    Path("points.rsf").write_bytes(header.encode() + samples.tobytes())
    return "points.rsf"


def cube_csv(count: int) -> str:
    x, y, z = np.random.default_rng(1).uniform(0, 1, (3, count))
    return write_csv(f"cube-{count}.csv", "x,y,z,f", [x, y, z, np.sin(5 * x) * np.cos(3 * y) + z * z], 6)


def tiepoints_csv(count: int) -> str:
    line, sample = positions("uniform", count)
    shift = field(line, sample) / 10
    return write_csv(
        "tiepoints.csv", "line,sample,old_line,old_sample", [line, sample, line + shift, sample - shift]
    )


def velocity_cards(count: int) -> str:
    random = np.random.default_rng(1)
    cards = []
    for line, depth_point in zip(random.integers(99, 1412, count), random.integers(200, 2088, count)):
        velocities = 1500 + np.cumsum(random.integers(100, 400, 7))
        pairs = "".join(f"{1200 * i:4}{velocity:5}" for i, velocity in enumerate(velocities))
        cards.append(f"0TDFN{line:5}{depth_point:5}\n9TDFN{pairs}\n")
    Path("picks.tdfn").write_text("".join(cards))
    return "picks.tdfn"


def write_las(path: str, u: Array, v: Array, z: Array) -> str:
    """Ground points in LAS 1.2, point format 0, to the millimetre."""
    points = np.zeros(len(u), [("xyz", "<i4", 3), ("intensity", "<u2"), ("returns", "u1"), ("class", "u1"),
                               ("rest", "V4")])
    points["xyz"] = np.column_stack([u, v, z]) * 1000
    points["returns"], points["class"] = 1 + 8, 2
    origin = np.array([WEST, SOUTH, 0])
    limits = np.column_stack([points["xyz"].max(0), points["xyz"].min(0)]) / 1000 + origin[:, None]
    header = bytearray(b"LASF" + bytes(223))
    header[24:26] = [1, 2]
    header[94:100] = (227).to_bytes(2, "little") + (227).to_bytes(4, "little")
    header[105:115] = (20).to_bytes(2, "little") + 2 * len(u).to_bytes(4, "little")
    header[131:227] = np.r_[0.001, 0.001, 0.001, origin, limits.ravel()].astype("<f8").tobytes()
    Path(path).write_bytes(bytes(header) + points.tobytes())
    return path


def points_las(count: int) -> str:
    u, v = positions("uniform", count)
    return write_las(f"uniform-{count}.las", u, v, field(u, v))


def write_faults(count: int, with_heights: bool = False) -> str:
    """Winding lines of 20 segments. The more there are, the shorter each is."""
    random = np.random.default_rng(1)
    path = f"lines-{count}.csv"
    with open(path, "w") as file:
        file.write("line,x,y" + ",z" * with_heights + "\n")
        for line in range(count):
            heading = random.normal(1.2, 0.25) + np.cumsum(random.normal(0, 0.1, 21))
            way = np.cumsum(SIDE / 25 / count**0.5 * np.exp(1j * heading))
            for p in complex(*random.uniform(0.1 * SIDE, 0.9 * SIDE, 2)) + way - way.mean():
                height = f",{field(p.real, p.imag)}" * with_heights
                file.write(f"L{line},{p.real + WEST},{p.imag + SOUTH}{height}\n")
    return path


def las_tiles(folder: str, per_side: int, per_tile: int) -> None:
    """Tiles of 500 m."""
    os.mkdir(folder)
    random = np.random.default_rng(1)
    for tile in range(per_side**2):
        u, v = (random.uniform(0, 1, (2, per_tile)) + np.array(divmod(tile, per_side))[:, None]) * 500
        write_las(f"{folder}/{tile}.las", u, v, field(u, v))
