"""Where a model is asked for its values."""
from typing import Any, NamedTuple, Sequence

import numpy as np

from ._convert import Array, aligned, as_floats, reprojected, row_labels
from ._core import DataError, UsageError
from ._frames import Frame, is_frame
from ._points import Channel, Points, channel_names, channel_of, like_channel, with_channels
from ._request import covariate_items


class Wanted(NamedTuple):
    """What a model needs to know of a position."""

    dims: int
    crs: str  # the model's
    source_crs: str  # its points'
    coord_names: list[str]  # of the frame that it was fitted on
    covariates: list[str]  # which must come with the positions
    optional: list[str]  # covariates that a raster can give too
    with_labels: list[str]  # covariates that were texts


def _mesh(axes: Sequence[Any]) -> Array:
    try:
        return np.stack(np.broadcast_arrays(*map(as_floats, axes)), axis=-1)
    except ValueError:
        shapes = " and ".join(str(np.shape(axis)) for axis in axes)
        raise DataError(f"coordinates of the shapes {shapes} do not broadcast; see numpy.meshgrid") from None


def _table(positions: Any, dims: int) -> Array:
    """With the coordinates along the last axis."""
    if isinstance(positions, (list, tuple)) and len(positions) == dims and np.ndim(positions[0]) > 1:
        return _mesh(positions)
    table = np.atleast_2d(as_floats(positions))
    if table.ndim > 2 and table.shape[0] == dims:
        if table.shape[-1] == dims:
            raise DataError(
                f"in the shape {table.shape} the first or the last axis could hold the coordinates; "
                "give them one by one, as in predict(x, y)"
            )
        return _mesh(list(table))
    return table


def _from_frame(table: Any, coords: Any, wanted: Wanted) -> tuple[Array, dict[str, Channel]]:
    frame = Frame(table)
    if frame.rows is not None:
        raise DataError("predict needs points; take the centroids of other geometries")
    found = {
        name: index for name in wanted.covariates + wanted.optional if (index := frame.find(name)) is not None
    }
    if coords is None and frame.has_geometry:
        coords = [name for name in wanted.coord_names[2:] if name in frame.names] or None
    elif coords is None and wanted.coord_names and set(wanted.coord_names) <= set(frame.names):
        coords = wanted.coord_names
    choice = frame.choose(
        coords,
        dims=wanted.dims,
        needs_values=False,
        taken=list(found.values()),
        crs=frame.crs or wanted.source_crs,
    )
    as_fitted = not frame.has_geometry and [frame.names[index] for index in choice.coords] == wanted.coord_names
    crs = wanted.source_crs if as_fitted else frame.system(choice) or wanted.source_crs
    if choice.lon_lat and not as_fitted and not wanted.crs:
        raise DataError("the positions are in degrees, but the model has no CRS; fit it with crs=")
    return reprojected(frame.coords(choice), crs, wanted.crs), {n: frame.channel(i) for n, i in found.items()}


def positions_for(
    wanted: Wanted, given: Sequence[Any], coords: Any, covariate: Any
) -> tuple[Points, list[int]]:
    """The positions in the model's system, with their covariates; and the shape in which they came."""
    first = given[0]
    given = [aligned(axis, row_labels(first), "a coordinate") for axis in given]
    channels: dict[str, Channel] = {}
    if len(given) == 1 and is_frame(first):
        table, channels = _from_frame(first, coords, wanted)
    elif coords is not None:
        raise UsageError("coords names the columns of a frame, and these positions are none")
    elif len(given) == 1 and isinstance(first, Points):
        table = reprojected(first.coords, first.crs or wanted.source_crs, wanted.crs)
        channels = {
            name: (column, first.labels.get(name, []))
            for name, column in zip(channel_names(first), np.atleast_2d(first.values.T))
            if name in wanted.covariates + wanted.optional
        }
    else:
        table = _mesh(given) if len(given) > 1 else _table(first, wanted.dims)
    *shape, dims = table.shape
    if dims != wanted.dims:
        raise DataError(f"this model needs {wanted.dims} coordinates for each position, not {dims}")

    known = wanted.covariates + wanted.optional
    for place, (name, column) in enumerate(() if covariate is None else covariate_items(covariate)):
        name = name.removeprefix("class:") or (known[place] if place < len(known) else "")
        if name not in known:
            raise UsageError(f"the model's covariates are {known}, and not {name or 'so many'}")
        column = aligned(column, row_labels(first), name)
        if np.shape(column) not in ((), tuple(shape)):
            raise DataError(f"{name} has the shape {np.shape(column)}, and the positions {tuple(shape)}")
        channels[name] = channel_of(
            column if np.ndim(column) == 1 else np.broadcast_to(column, shape).ravel(), name
        )
    if lacking := [name for name in wanted.covariates if name not in channels]:
        raise DataError(
            f"the model needs {lacking[0]!r} at each position: as a column of the frame, or as "
            f"covariate={{{lacking[0]!r}: values}}"
        )
    channels = {name: like_channel(own, name in wanted.with_labels, name) for name, own in channels.items()}
    flat = table.reshape(-1, dims)
    return with_channels(Points(flat, np.empty((len(flat), 0))), channels), shape
