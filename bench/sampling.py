"""Surfaces that are known everywhere on a 4 km square, and five ways to survey them."""
from pathlib import Path
from typing import Callable, Iterator

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from .accuracy import random_field
from .harness import HERE, Array, run

SIDE = 4000.0
Truth = Callable[[Array, Array], Array]


def stretched_over_square(heights: Array) -> Truth:
    def truth(x: Array, y: Array) -> Array:
        places = [y / SIDE * (heights.shape[0] - 1), x / SIDE * (heights.shape[1] - 1)]
        values: Array = ndimage.map_coordinates(heights.astype(float), places, order=3, mode="mirror")
        return values

    return truth


def dykes(seed: int) -> Truth:
    """Narrow, straight ridges in any direction, on a gentle regional field."""
    random = np.random.default_rng(seed)
    ridges = random.uniform([0, 800, 800, 45, 100], [np.pi, 3200, 3200, 90, 300], (5, 5))

    def truth(x: Array, y: Array) -> Array:
        values: Array = 0.01 * x + 20 * np.sin(y / 900 + seed)
        for angle, east, north, width, height in ridges:
            across = (x - east) * np.sin(angle) - (y - north) * np.cos(angle)
            values = values + height / (1 + (across / width) ** 2)
        return values

    return truth


def surfaces(checking: bool) -> dict[str, Truth]:
    Path("terrain").mkdir(exist_ok=True)
    run(f"Rscript {HERE / 'terrain.R'} terrain")
    jacksboro = np.load("/usr/share/matplotlib/mpl-data/sample_data/jacksboro_fault_dem.npz")["elevation"]
    if checking:
        heights = {name: np.loadtxt(f"terrain/{name}") for name in ("appalachia", "cascades", "olinda")}
        heights |= {"jacksboro-east": jacksboro[200:330, 260:390], "smooth": random_field(12, 3, 70)}
    else:
        heights = {name: np.loadtxt(f"terrain/{name}") for name in ("volcano", "rockies", "sierra")}
        heights |= {"jacksboro-west": jacksboro[20:170, 20:170], "folded": random_field(11, 2.5, 90, 3)}
    terrain = {name: stretched_over_square(grid) for name, grid in heights.items()}
    return terrain | {"dykes": dykes(1 + checking)}


def inside(places: Array) -> Array:
    kept: Array = places[np.all((places >= 0) & (places <= SIDE), axis=1)]
    return kept


def lines(random: Generator, _: Truth) -> Array:
    """Close readings along parallel lines, which waver a little."""
    apart, step, angle = random.uniform(120, 260), random.uniform(6, 14), random.choice([0, 0, 0.5, np.pi / 2])
    along, across = np.meshgrid(np.arange(-SIDE, SIDE, step), np.arange(-SIDE, SIDE, apart))
    across = across + random.uniform(0, 8) * np.sin(along / 250 + random.uniform(0, 7, (len(across), 1)))
    turned = (along + 1j * across).ravel() * np.exp(1j * angle) + SIDE / 2 * (1 + 1j)
    return inside(np.column_stack([turned.real, turned.imag]))


def tracks(random: Generator, _: Truth) -> Array:
    """Wandering tracks that cross, and leave gaps of every width."""
    count = random.integers(18, 32)
    headings = random.uniform(0, 7, (count, 1)) + np.cumsum(random.normal(0, 0.04, (count, 600)), axis=1)
    paths = np.cumsum(10 * np.exp(1j * headings), axis=1)
    paths += random.uniform(0, SIDE, (count, 1)) + 1j * random.uniform(0, SIDE, (count, 1)) - paths[:, [300]]
    return inside(np.column_stack([paths.real.ravel(), paths.imag.ravel()]))


def contours(random: Generator, truth: Truth) -> Array:
    """Where a few contours cross the lines of a fine lattice; with their levels as a third column."""
    x, y = np.meshgrid(*[np.linspace(0, SIDE, 201)] * 2)
    nodes = np.dstack([x, y, truth(x, y)])
    found = []
    low, high = np.percentile(nodes[..., 2], [0.5, 99.5])
    for level in np.linspace(low, high, random.integers(7, 12))[1:-1]:
        for first, second in ((nodes[1:], nodes[:-1]), (nodes[:, 1:], nodes[:, :-1])):
            crossed = (first[..., 2] < level) != (second[..., 2] < level)
            a, b = first[crossed], second[crossed]
            found.append(a + (b - a) * (level - a[:, 2:]) / (b - a)[:, 2:])
    vertices: Array = np.concatenate(found).round(6)
    return vertices


def holes(random: Generator, _: Truth) -> Array:
    """Even points, but for a few wide holes."""
    places = random.uniform(0, SIDE, (random.integers(3000, 9000), 2))
    for x, y, radius in random.uniform([500, 500, 250], [3500, 3500, 600], (5, 3)):
        places = places[np.hypot(places[:, 0] - x, places[:, 1] - y) > radius]
    return places


def clusters(random: Generator, _: Truth) -> Array:
    """Tight clusters among sparse points."""
    centres = random.uniform(0, SIDE, (random.integers(10, 30), 1, 2))
    crowded = centres + random.normal(0, random.uniform(30, 80), (len(centres), 150, 2))
    return inside(np.concatenate([*crowded, random.uniform(0, SIDE, (random.integers(200, 500), 2))]))


def surveys(checking: bool) -> Iterator[tuple[str, Array, Truth]]:
    """Rows of x, y and z. All but the contours have noise of 1 % of the values' spread."""
    for number, (name, truth) in enumerate(surfaces(checking).items()):
        for kind, survey in enumerate((lines, tracks, contours, holes, clusters)):
            random = np.random.default_rng([checking, number, kind])
            rows = survey(random, truth)
            if rows.shape[1] == 2:
                values = truth(*rows.T)
                rows = np.column_stack([rows, values + random.normal(0, 0.01 * values.std(), len(rows))])
            yield f"{name} {survey.__name__}", rows, truth
