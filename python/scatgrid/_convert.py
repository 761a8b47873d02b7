"""Between Python's values and the library's."""
import json
import os
import sys
import warnings
from typing import Any, Iterable, Mapping, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Array = NDArray[np.float64]
Path = Union[str, "os.PathLike[str]"]
Paths = Union[Path, Iterable[Path]]
Report = dict[str, Any]

_FLAGS = {name for name, value, _, _ in _core.options() if not value}
FILE_OPTIONS = {name for name, is_file, _, _ in _core.option_traits() if is_file}
READ_OPTIONS = {name for name, _, for_read, _ in _core.option_traits() if for_read}
FIT_OPTIONS = {name for name, _, _, for_fit in _core.option_traits() if for_fit}


def text_of(value: object) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, (list, tuple, np.ndarray)):
        items = ("" if item is None else str(item) for item in value)
        return ",".join('"' + item.replace('"', '""') + '"' if "," in item else item for item in items)
    if hasattr(value, "coords") or hasattr(value, "columns"):
        raise TypeError("this option takes a file's path, not points or a raster in memory")
    return str(value)


def dashed(options: Mapping[str, object]) -> dict[str, Any]:
    """Under the command line's names, and without those that are None."""
    return {name.rstrip("_").replace("_", "-"): value for name, value in options.items() if value is not None}


def option_texts(options: Mapping[str, object]) -> dict[str, str]:
    """Keywords as the command line spells them. None and False leave an option out."""
    named = dashed(options)
    if isinstance(named.get("try"), (list, tuple)):
        named["try"] = "; ".join(named["try"])  # commas belong to the settings
    return {name: "" if name in _FLAGS else text_of(value) for name, value in named.items()
            if name not in _FLAGS or bool(value) or value == ""}


def is_paths(value: object) -> bool:
    items = value if isinstance(value, (list, tuple)) else [value]
    return len(items) > 0 and all(isinstance(item, (str, os.PathLike)) for item in items)


def path_list(paths: Paths) -> list[str]:
    return [os.fspath(paths)] if isinstance(paths, (str, os.PathLike)) else [os.fspath(path) for path in paths]


def as_floats(array: ArrayLike) -> Array:
    """What is masked, and pandas' NA, becomes NaN."""
    if isinstance(array, np.ma.MaskedArray):
        return np.where(array.mask, np.nan, array.data).astype(float)
    try:
        return np.asarray(array, dtype=float)
    except TypeError:
        pandas = sys.modules.get("pandas")
        if pandas is None:
            raise
        items = np.asarray(array, dtype=object)
        return np.where(pandas.isna(items), np.nan, items).astype(float)


def row_labels(table: object) -> Any:
    """The index of a pandas frame or Series; else None."""
    index = getattr(table, "index", None)
    return index if hasattr(index, "get_indexer") else None


def aligned(column: Any, labels: Any, name: str) -> Any:
    """A Series or frame in the order of the rows with these labels, as pandas matches them."""
    own = row_labels(column)
    if labels is None or own is None or own.equals(labels):
        return column
    if own.nlevels == labels.nlevels and labels.isin(own).all():
        if own.is_unique:
            return column.iloc[own.get_indexer(labels)]
        raise _core.DataError(f"the index of {name} repeats labels and differs from that of the points, so "
                              "their rows cannot be matched; give .to_numpy() to match them by position")
    if len(own) == len(labels):
        warn([f"the index of {name} lacks labels of the points, so their rows are matched by position; "
              "give .to_numpy() if that is meant"])
    return column


def columns(table: Array) -> list[Array]:
    return [np.ascontiguousarray(column) for column in np.atleast_2d(table.T)]


def stacked(numbers: list[_core.Numbers]) -> Array:
    """One column as it is; several side by side."""
    arrays: list[Array] = [np.asarray(column) for column in numbers]
    return arrays[0] if len(arrays) == 1 else np.column_stack(arrays)


def reprojected(coords: Array, source: str, target: str) -> Array:
    """Nothing happens unless both systems are known."""
    if not source or not target or source == target:
        return coords
    moved, doubt = _core.reproject(columns(coords), source, target)
    warn([doubt] if doubt else [])
    return stacked(moved)


def crs_name(crs: str) -> str:
    try:
        return _core.parse_crs(crs)[1] or "no CRS"
    except _core.UsageError:
        return repr(crs)


def listed(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= 5 else [*names[:3], "...", names[-1]])


def warn(messages: Iterable[str]) -> None:
    """Blames the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, stacklevel=level)


def report_of(text: str, reading: Optional[str] = None) -> Report:
    """Parses a run's report, and passes its warnings on. `reading` is the report on the points' files."""
    report: Report = json.loads(text)
    if reading:
        before, counts = json.loads(reading), report["input"]
        counts.update({key: before["input"][key] for key in ("files", "rows", "filtered")})
        counts["skipped"] = counts["rows"] - counts["points"] - counts["merged"]
        for own, named in zip(counts["coords"], before["input"]["coords"]):
            own["name"] = named["name"]
        for kind in ("notes", "warnings"):
            report[kind] = list(dict.fromkeys(before[kind] + report[kind]))
    warn(report["warnings"])
    return report
