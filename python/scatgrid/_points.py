"""Measurements as arrays."""
import datetime
from dataclasses import dataclass
from typing import Any, Collection, Mapping, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._convert import Array, Report, aligned, as_floats, columns, crs_name, listed, row_labels
from ._core import DataError

Channel = tuple[Array, list[str]]  # numbers; or places in a list of texts


@dataclass(init=False, eq=False, repr=False)
class Points:
    """Measurements: `coords` of shape (n, 2) or (n, 3), and `values` of shape (n,) or (n, channels).

    Longitude comes before latitude. NaN marks a missing value. `report` says how a file was read.
    `labels` has the texts of each channel of classes or dates, by its name; the channel holds places in that
    list, from 0. `errors` are the measurements' standard errors.
    """

    __module__ = "scatgrid"

    coords: Array
    values: Array
    names: list[str]
    crs: str
    report: Optional[Report]
    labels: dict[str, list[str]]
    errors: Optional[Array]

    def __init__(
        self,
        coords: ArrayLike,
        values: ArrayLike,
        names: Sequence[str] = (),
        crs: str = "",
        labels: Optional[Mapping[str, Sequence[str]]] = None,
        errors: Optional[ArrayLike] = None,
    ) -> None:
        self.coords, self.values = as_floats(coords), as_floats(aligned(values, row_labels(coords), "values"))
        self.names = [names] if isinstance(names, str) else list(names)
        self.crs, self.report = str(crs or ""), None
        self.labels = {name: list(texts) for name, texts in (labels or {}).items()}
        self.errors = None if errors is None else as_floats(aligned(errors, row_labels(coords), "errors"))
        if self.coords.ndim != 2 or self.coords.shape[1] not in (2, 3) or self.values.ndim not in (1, 2):
            raise DataError(
                "coords must have the shape (n, 2) or (n, 3), and values (n,) or (n, channels); "
                f"they have {self.coords.shape} and {self.values.shape}"
            )

    def __len__(self) -> int:
        return len(self.coords)

    def __repr__(self) -> str:
        return (
            f"<scatgrid.Points: {len(self):,} in {self.coords.shape[1]}-D; "
            f"{listed(channel_names(self)) or 'no values'}; {crs_name(self.crs)}>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"labels": {}, "errors": None, **state})  # release 1.0 stored neither


def channel_names(points: Points) -> list[str]:
    """With the library's names for channels that have none."""
    count = 1 if points.values.ndim == 1 else points.values.shape[1]
    return list(points.names) or (["value"] if count == 1 else [f"value{c + 1}" for c in range(count)])


def with_channels(points: Points, channels: Mapping[str, Channel]) -> Points:
    """A copy with further channels."""
    if not channels:
        return points
    for name, (numbers, _) in channels.items():
        if numbers.shape != (len(points),):
            raise DataError(
                f"{name} needs a value for each of {len(points)} points, not the shape {numbers.shape}"
            )
    values = np.column_stack([points.values, *(numbers for numbers, _ in channels.values())])
    labels = {**points.labels, **{name: texts for name, (_, texts) in channels.items() if texts}}
    return Points(points.coords, values, [*channel_names(points), *channels], points.crs, labels, points.errors)


def native_points(points: Points) -> _core.Points:
    if unknown := set(points.labels) - set(points.names):
        raise DataError(f"there are labels for {min(unknown)!r}, but no channel has that name")
    if points.errors is not None and points.errors.shape != (len(points),):
        raise DataError(
            f"errors need a value for each of {len(points)} points, not the shape {points.errors.shape}"
        )
    values = columns(points.values)
    for name, places in zip(points.names, values):
        count = len(points.labels.get(name, ()))
        if count and not np.isin(places[~np.isnan(places)], np.arange(count)).all():
            raise DataError(f"{name!r} has {count} labels, so its values must be whole, from 0 to {count - 1}")
    labels = [points.labels.get(name, []) for name in points.names] if points.labels else []
    errors = np.empty(0) if points.errors is None else np.ascontiguousarray(points.errors)
    return _core.Points(columns(points.coords), values, points.names, points.crs, labels, errors)


def _label(item: object) -> str:
    if isinstance(item, datetime.datetime):
        utc = item.astimezone(datetime.timezone.utc) if item.tzinfo else item
        return utc.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")
    if isinstance(item, float):
        return repr(item).removesuffix(".0")
    return item.decode(errors="replace") if isinstance(item, bytes) else str(item).strip()


def like_channel(channel: Channel, has_labels: bool, name: str) -> Channel:
    """The codes 1 and 2 may come as numbers in one frame, and as categories in another."""
    numbers, labels = channel
    if bool(labels) == has_labels:
        return channel
    known = ~np.isnan(numbers)
    converted = numbers.copy()
    if has_labels:
        codes, converted[known] = np.unique(numbers[known], return_inverse=True)
        return converted, [_label(code) for code in codes.tolist()]
    converted[known] = channel_of(labels, name, needs_numbers=True)[0][numbers[known].astype(int)]
    return converted, []


def channel_of(column: Any, name: str, missing: Collection[str] = (), needs_numbers: bool = False) -> Channel:
    """An array or a frame's column. Dates become ISO text, and categories count as texts."""
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "kind", "O") in "biuf" and not isinstance(dtype, np.dtype):
        return column.to_numpy(dtype=float, na_value=np.nan), []  # pandas' numbers with NA
    array = np.asanyarray(column)
    is_category = getattr(dtype, "name", "") == "category" and not needs_numbers
    if array.dtype.kind in "biuf" and not is_category:
        return as_floats(array), []
    if array.ndim != 1:
        raise DataError(f"{name} must be one column, not of the shape {array.shape}")
    absent = np.asarray(column.isna()) if hasattr(column, "isna") else np.zeros(len(array), bool)
    items = array.astype("datetime64[us]") if array.dtype.kind == "M" else array
    seen: dict[object, int] = {}
    firsts = [
        seen.setdefault(None if gone or item != item else item, len(seen))
        for item, gone in zip(items.tolist(), absent)
    ]
    texts = ["" if item is None or _label(item) in missing else _label(item) for item in seen]
    if not is_category:
        try:
            return np.array([float(text or "nan") for text in texts])[firsts], []
        except ValueError as error:
            if needs_numbers:
                raise DataError(
                    f"{name} must hold numbers ({error}); give missing= for a word that marks a "
                    "missing value, or kind='class' for classes"
                ) from None
    labels = sorted(set(texts) - {""})
    places = {text: float(place) for place, text in enumerate(labels)}
    return np.array([places.get(text, np.nan) for text in texts])[firsts], labels
