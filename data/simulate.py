"""Writes the manual's simulated surveys into the working folder: simulate.py NAME... It needs only NumPy."""
import argparse
import json
import struct
from pathlib import Path
from typing import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Numbers = NDArray[np.float64]
WEST, SOUTH = 500_000, 4_000_000  # in a UTM zone


def write(name: str, header: str, *columns: ArrayLike) -> None:
    fields = [np.asarray(column).tolist() for column in columns]
    rows = (",".join(f"{v:.9g}" if isinstance(v, float) else str(v) for v in row) for row in zip(*fields))
    Path(name).write_text("\n".join([header, *rows, ""]), encoding="utf-8")


def write_shape(name: str, kind: str, *lines: NDArray[np.complex128]) -> None:
    """A polygon's rings, or several lines."""
    places = [np.column_stack([line.real + WEST, line.imag + SOUTH]).round(2).tolist() for line in lines]
    crs = {"type": "name", "properties": {"name": "EPSG:32616"}}
    Path(name).write_text(json.dumps({"type": kind, "crs": crs, "coordinates": places}))


def hills(x: Numbers, y: Numbers, length: float, seed: int) -> Numbers:
    """Waves from `length` down to a twentieth of it, the shorter ones lower; about 1 high."""
    random = np.random.default_rng(seed)
    total = np.zeros_like(x)
    for share in np.geomspace(1, 0.05, 60):
        angle, phase = random.uniform(0, 2 * np.pi, 2)
        along = x * np.cos(angle) + y * np.sin(angle)
        total += 0.5 * share**1.4 * np.sin(2 * np.pi * along / (share * length) + phase)
    return total


def lidar(random: np.random.Generator) -> None:
    """forest.las: ground in class 2, and the crowns of trees beside a road in class 5."""
    x, y = random.uniform(0, [200, 150], (200_000, 2)).T
    crown = np.zeros_like(x)
    for east, north, height in random.uniform([0, 0, 8], [200, 150, 30], (330, 3)):
        if abs(north - 70 - 25 * np.sin(east / 40)) > 13:
            share = ((x - east) ** 2 + (y - north) ** 2) / (1.5 + height / 6) ** 2
            crown = np.maximum(crown, np.where(share < 1, height * (1 - 0.5 * share), 0))
    crown[random.random(len(x)) < 0.15] = 0
    xyz = np.column_stack([x, y, 300 + 6 * hills(x, y, 300, 1) + crown]).round(2)
    records = np.zeros(len(x), [("xyz", "<i4", 3), ("intensity", "<u2"), ("returns", "u1"), ("class", "u1"),
                                ("rest", "<u4")])
    records["xyz"], records["returns"], records["class"] = np.rint(100 * xyz), 9, np.where(crown > 0, 5, 2)
    offsets = np.array([WEST, SOUTH, 0])
    extremes = np.column_stack([xyz.max(axis=0) + offsets, xyz.min(axis=0) + offsets]).ravel()
    header = struct.pack("<4s20x2B68xHIIBH2I16x12d", b"LASF", 1, 2, 227, 227, 0, 0, 20, len(x), len(x),
                         0.01, 0.01, 0.01, *offsets, *extremes)
    Path("forest.las").write_bytes(header + records.tobytes())


def soundings(random: np.random.Generator) -> None:
    """soundings.csv: a boat's tracks across a lake; shore.geojson: its outline."""
    def radius(angle: Numbers) -> Numbers:
        return np.asarray(400 + 90 * np.sin(2 * angle + 1) + 45 * np.sin(5 * angle))

    way = np.linspace(-1, 1, 14_000)
    place = 560 * way + 560j * np.sin(38 * way) + 12 * np.sin(170 * way)
    inward = 1 - np.abs(place) / radius(np.angle(place))
    x, y, inward = (own[inward > 0.05] for own in (place.real, place.imag, inward))
    depth = np.tanh(2.5 * inward) * (18 + 2.5 * hills(x, y, 900, 2)) + random.normal(0, 0.03, len(x))
    write("soundings.csv", "easting,northing,bed (m)", (x + WEST).round(1), (y + SOUTH).round(1),
          -depth.round(2))
    angle = np.arange(201) % 200 * np.pi / 100
    write_shape("shore.geojson", "Polygon", radius(angle) * np.exp(1j * angle))


def lines(random: np.random.Generator) -> None:
    """magnetics.csv: 40 flight lines, 250 m apart, over dykes that strike obliquely."""
    y, line = (own.ravel() for own in np.meshgrid(np.arange(0.0, 8000, 25), np.arange(40)))
    x = 250.0 * line + 15 * np.sin(y / 700 + line)
    field = 40 * hills(x, y, 14_000, 3) + random.normal(0, 0.5, len(x))
    for offset, strength in ((-3000, 120), (-900, -70), (600, 160), (2700, 90)):
        across = (0.8 * y - 0.6 * x - offset + 150 * np.sin(x / 1500)) / 170
        field += strength * (1 - 0.6 * across) / (1 + across**2)
    write("magnetics.csv", "line,easting,northing,anomaly (nT)", line, (x + WEST).round(1), y + SOUTH,
          field.round(1))


def stations(random: np.random.Generator) -> None:
    """stations.csv: temperatures at 80 places of jacksboro.csv; daily.csv: rain there on six days."""
    lon, lat, height = np.loadtxt(Path(__file__).with_name("jacksboro.csv"), delimiter=",", skiprows=1)[::63].T
    temperature = 21 - 0.0065 * height + 0.3 * hills(lon, lat, 0.8, 4) + random.normal(0, 0.1, 80)
    write("stations.csv", "lon,lat,height,temperature (°C)", lon, lat, height, temperature.round(1))
    day, own = np.nonzero(random.random((6, 80)) > 0.1)
    storm = np.hypot(lon[own] + 84.38 - 0.055 * day, lat[own] - 36.5 - 0.035 * day)
    write("daily.csv", "lon,lat,date,rain (mm)", lon[own], lat[own], [f"2026-05-{13 + k}" for k in day],
          (2 + 40 * np.exp(-((storm / 0.1) ** 2))).round(1))


def horizon(random: np.random.Generator) -> None:
    """picks.csv: a buried dome at 2,000 places; faults.csv: three faults that die out at their tips."""
    x, y = random.uniform(0, [6000, 4500], (2000, 2)).T
    depth = 2200 - 260 * np.exp(-(((x - 3000) / 2200) ** 2) - ((y - 2200) / 1600) ** 2)
    ends = np.array([[1500 + 600j, 2600 + 3900j], [3300 + 500j, 4100 + 3300j], [3100 + 3000j, 5500 + 2300j]])
    for (first, last), throw in zip(ends, (-110, 90, 50)):
        w = 2 * (x + 1j * y - (first + last) / 2) / (last - first)
        depth += throw / 2 * np.sign(w.imag) * np.clip(1 - w.real**2, 0, 1) ** 1.5 * np.exp(-3 * w.imag**2)
    write("picks.csv", "x,y,elevation (m)", x + WEST, y + SOUTH, -depth.round(1))
    write("faults.csv", "fault,x,y", np.repeat(["A", "B", "C"], 2), ends.real.ravel() + WEST,
          ends.imag.ravel() + SOUTH)


def holes(random: np.random.Generator) -> None:
    """assays.csv: copper every 5 m down 48 drill holes, through a dipping lens."""
    collars = np.mgrid[25:400:50, 25:300:50].reshape(2, -1) + random.normal(0, 6, (2, 48))
    x, y = np.repeat(collars, 30, axis=1)
    z = np.tile(np.arange(-2.5, -150, -5), 48)
    lens = ((x - 200) / 150) ** 2 + ((y - 150) / 100) ** 2 + ((z + 75 + 0.25 * (x - 200)) / 25) ** 2
    copper = (0.1 + 2 * np.exp(-lens)) * random.lognormal(0, 0.05, len(x))
    write("assays.csv", "x,y,z,copper (%)", x.round(1), y.round(1), z, copper.round(3))


def scan(random: np.random.Generator) -> None:
    """scan.pgm: a chequered sheet; control.csv: 25 points that place it, turned and crumpled, on the map."""
    rows, columns = np.indices((300, 400))
    pixels = 70 + 110 * ((rows // 25 + columns // 25) % 2) + columns // 8
    Path("scan.pgm").write_bytes(b"P5 400 300 255\n" + pixels.astype("u1").tobytes())
    column, row = (own.ravel() for own in np.meshgrid(np.linspace(0, 400, 5), np.linspace(0, 300, 5)))
    place = 2 * (column - 1j * row) * np.exp(0.2j) + random.normal(0, 9, (25, 2)) @ np.array([1, 1j])
    write("control.csv", "easting,northing,column,row", place.real + WEST, place.imag + SOUTH, column, row)


def soil(random: np.random.Generator) -> None:
    """soil.csv: lead downwind of a smelter."""
    x, y = random.uniform(0, [800, 600], (150, 2)).T
    plume = np.exp(-np.hypot((x - 330) / 260, (y - 200 - 0.3 * x) / 140))
    lead = 35 * np.exp(4 * plume + 0.4 * hills(x, y, 400, 7) + random.normal(0, 0.15, len(x)))
    write("soil.csv", "easting,northing,lead (mg/kg)", (x + WEST).round(), (y + SOUTH).round(), lead.round())


def earthworks(random: np.random.Generator) -> None:
    """before.csv and after.csv: a slope, and the same with a level platform; site.geojson: the works."""
    for name, count, margin in (("before.csv", 700, 6), ("after.csv", 2500, 0)):
        x, y = random.uniform(-margin, [160 + margin, 120 + margin], (count, 2)).T
        ground = 194 + 0.06 * x + 0.02 * y + 0.6 * hills(x, y, 200, 8)
        batter = np.hypot(np.maximum(abs(x - 80) - 45, 0), np.maximum(abs(y - 60) - 30, 0)) / 3
        heights = np.clip(ground, 200 - batter, 200 + batter) if margin == 0 else ground
        write(name, "easting,northing,height (m)", (x + WEST).round(2), (y + SOUTH).round(2),
              (heights + random.normal(0, 0.02, count)).round(2))
    write_shape("site.geojson", "Polygon", np.array([15 + 12j, 145 + 12j, 145 + 108j, 15 + 108j, 15 + 12j]))


def valleys(random: np.random.Generator) -> None:
    """spots.csv: spot heights; streams.geojson: a river with two tributaries; pond.geojson: a lake on it."""
    way = np.linspace(0, 1, 201)
    main = 3000 * way + 1j * (1000 + 200 * np.sin(7 * way))
    branches = [main[k] + way * reach * (1 + 0.15j * np.sin(6 * way)) for k,
                reach in ((50, 700 + 700j), (120, 600 - 750j))]
    place = random.uniform(0, [3000, 2000], (600, 2)) @ np.array([1, 1j])
    distance = np.abs(place[:, None] - np.concatenate([main, *branches])).min(axis=1)
    rise = np.tanh(distance / 250) * (60 + 12 * hills(place.real, place.imag, 2500, 9))
    write("spots.csv", "easting,northing,height (m)", (place.real + WEST).round(), (place.imag + SOUTH).round(),
          (200 + place.real / 60 + np.abs(place.imag - 1000) / 50 + rise).round(1))
    write_shape("streams.geojson", "MultiLineString", main, *branches)
    turn = np.arange(61) % 60 * np.pi / 30
    write_shape("pond.geojson", "Polygon", main[90] + (150 * np.cos(turn) + 55j * np.sin(turn)) * np.exp(-0.4j))


def river(random: np.random.Generator) -> None:
    """sections.csv: a channel's cross-sections; centre.geojson: its centre line; banks.geojson: its rim."""
    x = np.linspace(0, 1000, 201)
    centre = x + 80j * np.sin(x / 90)
    left = 1j * np.exp(1j * np.angle(np.gradient(centre)))
    at, offset = (own.ravel() for own in np.meshgrid(np.arange(0, 201, 20), np.linspace(-25, 25, 21)))
    place = centre[at] + left[at] * offset
    bed = 100 - x[at] / 800 - 4 * np.cos(offset / 25 * np.pi / 2) ** 2 + random.normal(0, 0.02, len(at))
    write("sections.csv", "easting,northing,bed (m)", (place.real + WEST).round(2),
          (place.imag + SOUTH).round(2),
          bed.round(2))
    write_shape("centre.geojson", "MultiLineString", centre)
    banks = np.concatenate([centre + 25 * left, (centre - 25 * left)[::-1]])
    write_shape("banks.geojson", "Polygon", np.append(banks, banks[0]))


SURVEYS: dict[str, Callable[[np.random.Generator], None]] = {
    make.__name__: make
    for make in (lidar, soundings, lines, stations, horizon, holes, scan, soil, earthworks, valleys, river)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", choices=SURVEYS)
    for name in parser.parse_args().names:
        SURVEYS[name](np.random.default_rng(1))
