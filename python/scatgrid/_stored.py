"""What the pickles hold. These are stored formats: only built-in types, and every version stays readable."""
from typing import Any

import numpy as np

from . import _core
from ._convert import Array

State = dict[str, Any]

MODEL_FORMAT = 2  # 1 has the settled options, and 2 the whole fitted model
RASTER_FORMAT = 2  # 2 adds the variables of a series, and the points and faults to draw


def packed(numbers: object) -> bytes:
    return np.asarray(numbers, dtype="<f8").tobytes()


def unpacked(data: bytes) -> Array:
    return np.frombuffer(data, dtype="<f8").astype(float)


def check_format(state: State, what: str, newest: int) -> None:
    if state["format"] > newest:
        raise _core.DataError(
            f"this {what} was stored by scatgrid {state['version']} in format {state['format']}, and scatgrid "
            f"{_core.version} reads formats up to {newest}; install a newer scatgrid"
        )


def points_state(points: _core.Points) -> State:
    return {
        "coords": [packed(column) for column in points.coords()],
        "values": [packed(column) for column in points.values()],
        "names": points.names,
        "crs": points.crs,
        "labels": points.labels,
        "errors": packed(points.errors()),
    }


def points_from(state: State) -> _core.Points:
    coords, values = ([unpacked(column) for column in state[part]] for part in ("coords", "values"))
    return _core.Points(
        coords, values, state["names"], state["crs"], state["labels"], unpacked(state["errors"])
    )


_SPEC = ("dims", "origin", "spacing", "size", "nodes", "north_edge")
_STEPS = ("variable", "axis", "labels", "times", "variables")


def raster_state(raster: _core.Raster) -> State:
    return {
        "format": RASTER_FORMAT,
        "version": _core.version,
        "grid": {name: getattr(raster.spec, name) for name in _SPEC},
        "crs": raster.crs,
        "bands": raster.band_names,
        "values": packed(raster),
        "steps": {name: getattr(raster.steps, name) for name in _STEPS},
        "kind": raster.kind,
        "legend": raster.legend,
        "points": raster.points,
        "faults": raster.faults,
    }


def raster_from(state: State) -> _core.Raster:
    check_format(state, "raster", RASTER_FORMAT)
    spec = _core.GridSpec(*(state["grid"][name] for name in _SPEC))
    steps = _core.Steps(*(state["steps"].get(name, []) for name in _STEPS))
    values = unpacked(state["values"])
    raster = _core.Raster(spec, state["crs"], state["bands"], values, steps, state["kind"], state["legend"])
    raster.points, raster.faults = state.get("points", []), state.get("faults", [])
    return raster
