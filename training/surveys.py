"""Made surveys: where a field is measured, and with what noise."""
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from .fields import SIZE, Array, gentle, log_uniform, look_up, soft_floor, spectral, standard

REPEATS = 16


class Survey(NamedTuple):
    known: Array  # a row each of x, y and the values
    places: Array  # x and y of what is held out
    strays: int  # so many of them, the first, lie anywhere in the bounding box, as a grid's cells do
    measured: Array
    expected: Array  # the mean of repeated measurements, which teaches the same with less noise


def lattice(random: Generator, count: int, inside: Array) -> Array:
    """Exact or jittered, and maybe with close pairs."""
    step = np.sqrt(inside.sum() / count)
    axis = np.arange(0, SIZE - 1, step)
    nodes = np.reshape(np.meshgrid(axis, axis, indexing="ij"), (2, -1)).T
    nodes = random.permutation(nodes[inside[tuple(nodes.astype(int).T)] > 0])
    nodes += random.normal(0, step * random.choice([0, random.uniform(0, 0.35)]), nodes.shape)
    if random.random() < 0.3:
        twins = len(nodes) // 3
        gaps = step * np.exp(random.uniform(-4, -0.5, (twins, 1)))
        nodes[:twins] = nodes[random.integers(twins, twins * 3 // 2, twins)] + gaps * random.normal(
            size=(twins, 2)
        )
    return np.asarray(nodes)


def tracks(random: Generator, count: int) -> Array:
    lines = random.integers(8, 40)
    angles = random.uniform(0, np.pi) + random.normal(0, log_uniform(random, 0.02, 2), lines)
    line = random.integers(lines, size=count)
    along = random.uniform(-SIZE / 2, SIZE / 2, (count, 1)) * np.c_[np.cos(angles), np.sin(angles)][line]
    wobble = random.normal(0, log_uniform(random, 0.02, 1), (count, 2))
    return np.asarray(random.uniform(0, SIZE - 1, (lines, 2))[line] + along + wobble)


def scatter(random: Generator, count: int, density: Array) -> Array:
    cells = random.choice(density.size, count, p=density.ravel() / density.sum())
    return np.asarray(np.column_stack(np.divmod(cells, SIZE)) + random.uniform(-0.5, 0.5, (count, 2)))


def positions(random: Generator, count: int, field: Array) -> Array:
    inside = np.ones_like(field)
    if random.random() < 0.4:
        coast = gentle(random)
        inside[coast < np.quantile(coast, random.uniform(0.1, 0.6))] = 0
    if random.random() < 0.4:
        width = int(SIZE * random.uniform(0.4, 1))
        if inside[:width].sum() > 0.15 * inside.size:
            inside[width:] = 0
    kind = random.random()
    if kind < 0.22:
        return np.asarray(random.permutation(lattice(random, count, inside)))
    if kind < 0.28:
        return tracks(random, count)
    if kind < 0.48:
        towns = spectral(random, random.uniform(1, 2.5), log_uniform(random, 20, 200))
        inside *= np.exp(random.uniform(0.4, 1.3) * towns)
    elif kind < 0.58:  # stations keep to the valleys, and drill holes to the ore
        inside *= np.exp(random.uniform(-0.7, 1) * np.clip(field, -2, 2))
    return scatter(random, count, inside)


def noise(random: Generator, places: Array) -> Array:
    """Normal, heavy-tailed or skewed; a row for each repeat."""
    shape, kind = (REPEATS, len(places)), random.random()
    if kind < 0.5:
        draws = random.normal(size=shape)
    elif kind < 0.8:
        draws = random.standard_t(random.uniform(2.5, 8), shape)
    else:
        draws = random.lognormal(0, random.uniform(0.3, 1), shape) * random.choice([1, 1, -1])
    if random.random() < 0.3:
        return np.asarray(
            standard(draws)
            * np.exp(random.uniform(0, 0.6) * look_up(gentle(random), places[:, 0], places[:, 1], 1))
        )
    return standard(draws)


def measure(random: Generator, values: Array, places: Array) -> Array:
    """Adds noise, before or after a change of scale such as makes concentrations, rain or percentages."""
    if random.random() < 0.42:
        values = standard(values + log_uniform(random, 0.08, 1.1) * noise(random, places))
    kind = random.random()
    if kind < 0.27:
        values = np.exp(random.uniform(0.3, 2) * np.arcsinh(values / 2))
    elif kind < 0.4:
        dry = float(np.quantile(values, random.uniform(0.05, 0.6)))
        values = soft_floor(values - dry, log_uniform(random, 0.02, 0.6)) ** random.uniform(0.8, 1.5)
    elif kind < 0.45:
        values = np.tanh((values - random.normal(0, 0.5)) * log_uniform(random, 0.5, 3))
    values = standard(values)
    if random.random() < 0.15:
        values = values + log_uniform(random, 0.02, 0.5) * noise(random, places)
    return -values if random.random() < 0.15 else values


def survey(random: Generator, field: Array) -> Survey:
    wanted = int(log_uniform(random, 70, 1400) if random.random() < 0.85 else log_uniform(random, 40, 3000))
    share = 1 / (1 + max(wanted / 600, 1 / random.uniform(1, 4)))
    places = positions(random, int(wanted / (1 - share)), field)
    held = int(share * len(places))
    strays = held // 10 + 10
    places[:strays] = random.uniform(places.min(0), places.max(0), (strays, 2))
    values = measure(random, standard(look_up(field, places[:, 0], places[:, 1]))[None], places)
    return Survey(
        np.vstack([places.T, values[0]])[:, held:],
        places[:held].T,
        strays,
        values[0, :held],
        values.mean(0)[:held],
    )
