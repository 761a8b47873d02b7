"""Made fields of many kinds, on a square of cells: mean 0, variance 1."""
import functools
from typing import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft, ndimage, sparse, stats

Array = NDArray[np.float64]

SIZE = 200
ROWS, COLUMNS = np.mgrid[:SIZE, :SIZE].astype(float)
PERIOD = 256
WAVES_Y, WAVES_X = np.meshgrid(fft.fftfreq(PERIOD), fft.rfftfreq(PERIOD), indexing="ij")
LANDSCAPES = 300


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def standard(values: Array) -> Array:
    return (values - float(values.mean())) / (float(values.std()) + 1e-12)


def look_up(field: Array, rows: Array, columns: Array, order: int = 3) -> Array:
    return np.asarray(ndimage.map_coordinates(field, [rows, columns], order=order, mode="mirror"))


def soft_floor(values: Array, softness: float) -> Array:
    return np.asarray(softness * np.logaddexp(0, values / softness))


def spectral(
    random: Generator, slope: float, scale: float, grain: tuple[float, float] = (1, 0), spotty: bool = False
) -> Array:
    """Filtered noise, or filtered spikes. The grain is an anisotropy's ratio and angle."""
    ratio, angle = grain
    along = np.cos(angle) * WAVES_X + np.sin(angle) * WAVES_Y
    across = np.cos(angle) * WAVES_Y - np.sin(angle) * WAVES_X
    noise = random.normal(size=(PERIOD, PERIOD))
    if spotty:
        noise = (random.random(noise.shape) < log_uniform(random, 3e-4, 2e-2)) * np.exp(
            noise * random.uniform(0.3, 1.2)
        )
    gain = (scale**-2 + along**2 * ratio + across**2 / ratio) ** (-slope / 2)
    return standard(fft.irfft2(fft.rfft2(noise) * gain)[:SIZE, :SIZE])


def gentle(random: Generator) -> Array:
    return spectral(random, random.uniform(2.2, 4), log_uniform(random, 60, 400))


@functools.cache
def landscape(number: int) -> Array:
    """Terrain in balance with uplift: a river's slope falls with a power of the area that it drains."""
    random = np.random.default_rng([1, number])
    count = SIZE * SIZE
    cell = np.arange(count).reshape(SIZE, SIZE)
    steps = [
        (cell[:, 1:], cell[:, :-1]),
        (cell[1:], cell[:-1]),
        (cell[1:, 1:], cell[:-1, :-1]),
        (cell[1:, :-1], cell[:-1, 1:]),
    ]
    starts, ends = (np.concatenate([step[side].ravel() for step in steps]) for side in (0, 1))
    lengths = np.hypot(starts // SIZE - ends // SIZE, starts % SIZE - ends % SIZE)
    mouths = random.choice(np.r_[cell[0], cell[-1], cell[:, 0], cell[:, -1]], int(log_uniform(random, 1, 30)))
    grain = log_uniform(random, 1, 5), random.uniform(0, np.pi)
    rock = spectral(random, random.uniform(1.6, 3), log_uniform(random, 25, 600), grain)
    uplift = np.exp(random.uniform(0.1, 1.2) * rock).ravel()
    slopes = np.exp(spectral(random, random.uniform(0.5, 1.5), 100)).ravel()
    concavity, hillside = random.uniform(0.3, 0.7), log_uniform(random, 1, 40)
    for _ in range(4):
        climbs = sparse.csr_matrix((lengths * (slopes[starts] + slopes[ends]), (starts, ends)), (count, count))
        heights, downhill, _ = sparse.csgraph.dijkstra(climbs, False, mouths, True, min_only=True)
        # Each round hands the areas twice as far downstream; the extra cell is the sea.
        area, jump = np.ones(count + 1), np.r_[np.where(downhill < 0, count, downhill), count]
        while (jump < count).any():
            area, jump = area + np.bincount(jump, area, count + 1), jump[jump]
        slopes = uplift * (area[:count] + hillside) ** -concavity
    return standard(ndimage.gaussian_filter(heights.reshape(SIZE, SIZE), random.uniform(0.3, 1.5)))


def valleys(random: Generator) -> Array:
    zoom = min(log_uniform(random, 0.3, 1.5), 1)
    top, left = random.uniform(0, SIZE * (1 - zoom), 2)
    whole = landscape(int(random.integers(LANDSCAPES))).T[:: random.choice([-1, 1])]
    return look_up(whole, top + zoom * ROWS, left + zoom * COLUMNS)


def ridges(random: Generator, grain: tuple[float, float]) -> Array:
    scale, decay = log_uniform(random, 100, 400), random.uniform(0.35, 0.7)
    field, share = np.zeros((SIZE, SIZE)), np.ones((SIZE, SIZE))
    for octave in range(4):
        creased = np.abs(spectral(random, 4, scale / 2.2**octave, grain))
        field += share * creased * decay**octave
        if scale > 200:
            share = np.minimum(creased, 1.5)
    return field * int(random.choice([-1, 1]))


def banks(random: Generator, grain: tuple[float, float]) -> Array:
    """Values that fade with the distance from winding lines."""
    guide = spectral(random, random.uniform(2.2, 4), log_uniform(random, 80, 500), grain)
    distance = ndimage.distance_transform_edt(np.abs(guide - random.normal(0, 0.5)) > 0.06)
    return np.asarray(np.exp(-distance / log_uniform(random, 3, 40)) * random.choice([-1, 1]))


def patches(random: Generator, grain: tuple[float, float]) -> Array:
    guide = spectral(random, random.uniform(2, 3.5), log_uniform(random, 50, 700), grain)
    borders = np.sort(random.normal(0, 0.8, random.integers(1, 7)))
    levels = random.normal(size=len(borders) + 1)[np.digitize(guide, borders)]
    return np.asarray(ndimage.gaussian_filter(levels, log_uniform(random, 0.3, 4)))


def layer(random: Generator) -> Array:
    ratio = log_uniform(random, 1, 1.6) if random.random() < 0.7 else log_uniform(random, 1.3, 4)
    grain = ratio, random.uniform(0, np.pi)
    kinds: list[tuple[float, Callable[[], Array]]] = [
        (0.33, lambda: spectral(random, random.uniform(1.2, 2.8), log_uniform(random, 50, 700), grain)),
        (0.07, lambda: spectral(random, random.uniform(3, 5), log_uniform(random, 30, 200), grain)),
        (0.10, lambda: spectral(random, random.uniform(1.4, 3.5), log_uniform(random, 15, 200), grain, True)),
        (0.29, lambda: valleys(random)),
        (0.07, lambda: ridges(random, grain)),
        (0.08, lambda: banks(random, grain)),
        (0.06, lambda: patches(random, grain)),
    ]
    field = kinds[random.choice(len(kinds), p=[share for share, _ in kinds])][1]()
    if random.random() < 0.35:
        bend = log_uniform(random, 3, 20)
        field = look_up(field, ROWS + bend * gentle(random), COLUMNS + bend * gentle(random))
    return standard(field)


def made_field(random: Generator) -> Array:
    """One or two layers, which may vary in strength, rise from a plain or lie on a trend."""
    field = layer(random)
    if random.random() < 0.7:
        rough = random.random() < 0.5
        detail = (
            spectral(random, random.uniform(1, 2.5), log_uniform(random, 8, 80)) if rough else layer(random)
        )
        if random.random() < 0.65:
            guide = field if random.random() < 0.6 else gentle(random)
            detail = standard(detail * np.exp(random.uniform(0.2, 1) * np.clip(guide, -2.5, 2.5)))
        field = standard(field + log_uniform(random, 0.1, 1) * detail)
    if random.random() < 0.3:
        above = field - (float(np.quantile(field, 0.02)) if random.random() < 0.6 else 0)
        field = standard(above * np.exp(random.uniform(0.15, 0.9) * gentle(random)))
    if random.random() < 0.2:
        plain = stats.norm.ppf(random.uniform(0.1, 0.6)) + log_uniform(random, 0.05, 0.6) * gentle(random)
        field = standard(plain + 0.05 * field + soft_floor(field - plain, log_uniform(random, 0.03, 0.4)))
    if random.random() < 0.3:
        field = standard(field + log_uniform(random, 0.3, 3) * spectral(random, 4, 1000))
    return field
