"""Turns made surveys into examples: the features of each held-out point, and adaptive kriging's residual."""
import ctypes
import multiprocessing
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .fields import Array, made_field
from .surveys import survey

Examples = NDArray[Any]

LIBRARY = ctypes.CDLL(str(Path(__file__).resolve().parent.parent / "build/lib/libtraining_examples.so"))
WIDTH, AROUND, NEIGHBOUR_FEATURES, PLACE_FEATURES, POOLS, CORRECTIONS, PLACE_CORRECTIONS = (ctypes.c_size_t * 7).in_dll(
    LIBRARY, "kShape"
)

# A miss and its unit are over the RMS miss of their survey (or of its strays), so that all surveys count alike.
EXAMPLE = np.dtype(
    [
        ("neighbours", "f2", (AROUND, NEIGHBOUR_FEATURES)),
        ("place", "f2", PLACE_FEATURES),
        ("miss", "f4"),
        ("unit", "f4"),
        ("weight", "f4"),
    ]
)


def squash(features: NDArray[np.float32]) -> NDArray[np.float32]:
    """As the library's network does first."""
    features = np.clip(features, -400, 400)
    return np.asarray(features / np.sqrt(np.sqrt(1 + features * features)))


def describe(known: Array, places: Array, rank: int) -> tuple[Array, Examples]:
    """Adaptive kriging's estimates, and examples that hold the features and the units."""
    count = places.shape[1]
    estimates, units = np.empty(count), np.empty(count)
    neighbours = np.empty((count, AROUND, NEIGHBOUR_FEATURES), np.float32)
    place = np.empty((count, PLACE_FEATURES), np.float32)
    size = ctypes.c_size_t
    LIBRARY.describe_survey(
        np.ascontiguousarray(known).ctypes,
        size(known.shape[1]),
        np.ascontiguousarray(places).ctypes,
        size(count),
        size(rank),
        estimates.ctypes,
        units.ctypes,
        neighbours.ctypes,
        place.ctypes,
    )
    examples = np.zeros(count, EXAMPLE)
    examples["neighbours"], examples["place"], examples["unit"] = squash(neighbours), squash(place), units
    return estimates, examples


def examples_of(seed: int) -> bytes:
    random = np.random.default_rng(seed)
    made = survey(random, made_field(random))
    if made.known.shape[1] < 30 or np.ptp(made.known[2]) < 1e-3:
        return b""
    # A user may name a model that is not the likeliest.
    estimates, examples = describe(made.known, made.places, int(random.choice(3, p=[0.8, 0.1, 0.1])))
    for part in (slice(made.strays), slice(made.strays, None)):
        scale = np.sqrt(np.mean((made.measured - estimates)[part] ** 2)) + 1e-4
        examples["miss"][part] = (made.expected - estimates)[part] / scale
        examples["unit"][part] /= scale
    examples["weight"] = np.sqrt(400 / len(examples))
    return examples.tobytes()


def make_examples(seeds: range, path: Path) -> Examples:
    with multiprocessing.Pool() as pool, path.open("wb") as file:
        for examples in pool.imap(examples_of, seeds, 20):
            file.write(examples)
    return np.memmap(path, EXAMPLE, "r")
