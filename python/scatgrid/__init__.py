"""Turns scattered measurements into regular grids.

Keyword options are those of the command line, with underscores for dashes: ``method="idw"``,
``bounds=(0, 0, 10, 10)``, ``max_distance="2km"``, ``log=True``. `options` lists them all.
"""
import os
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._convert import (
    Array,
    Path,
    Paths,
    Report,
    as_floats,
    columns,
    option_texts,
    path_list,
    report_of,
    stacked,
)
from ._core import DataError, Error, UsageError

__all__ = [
    "DataError",
    "Error",
    "Method",
    "Model",
    "Points",
    "Raster",
    "UsageError",
    "compare",
    "fit",
    "grid",
    "grid_files",
    "methods",
    "options",
    "read",
]
__version__ = _core.version


@dataclass(init=False, eq=False)
class Points:
    """Measurements: `coords` of shape (n, 2) or (n, 3), and `values` of shape (n,) or (n, channels).

    Longitude comes before latitude. NaN marks a missing value. `report` says how a file was read.
    """

    coords: Array
    values: Array
    names: list[str]
    crs: str
    report: Optional[Report]

    def __init__(self, coords: ArrayLike, values: ArrayLike, names: Sequence[str] = (), crs: str = "") -> None:
        self.coords, self.values = as_floats(coords), as_floats(values)
        self.names, self.crs, self.report = [names] if isinstance(names, str) else list(names), str(crs), None
        if self.coords.ndim != 2 or self.coords.shape[1] not in (2, 3) or self.values.ndim not in (1, 2):
            raise DataError(
                "coords must have the shape (n, 2) or (n, 3), and values (n,) or (n, channels); "
                f"they have {self.coords.shape} and {self.values.shape}"
            )

    def __len__(self) -> int:
        return len(self.coords)


def _native(points: Points) -> _core.Points:
    if not isinstance(points, Points):
        raise TypeError(f"expected scatgrid.Points(coords, values), not {type(points).__name__}")
    return _core.Points(columns(points.coords), columns(points.values), points.names, points.crs)


class Raster:
    """A grid. `values` is indexed [band,] [level,] row, column, north first, with NaN for no value.

    `x`, `y` and, in 3-D, `z` are the coordinates along those axes; `transform` is GDAL's geotransform.
    """

    def __init__(self, native: _core.Raster) -> None:
        self._native = native
        self._axes: list[Array] = [np.array(axis) for axis in native.axes()]
        self.x, self.y = self._axes[:2]
        self.z = self._axes[2] if len(self._axes) == 3 else None
        self.band_names, self.crs, self.transform = native.band_names, native.crs, tuple(native.transform)
        self._bands: Array = np.asarray(native).reshape(-1, *(len(axis) for axis in reversed(self._axes)))

    @property
    def values(self) -> Array:
        """A view: what is changed in it is also written."""
        return self._bands.squeeze(0) if len(self._bands) == 1 else self._bands

    def write(self, path: Path, **options: object) -> None:
        """Writes the format that the extension names. Takes format, co, type, nodata, data_file and preview."""
        for warning in self._native.write(os.fspath(path), option_texts(options)):
            warnings.warn(warning, stacklevel=2)

    def to_xarray(self) -> Any:
        """An `xarray.DataArray`, with a "band" dimension if there are several."""
        import xarray

        axes: dict[str, Any] = dict(reversed(list(zip("xyz", self._axes))))
        several = len(self.band_names) > 1
        axes = {"band": self.band_names, **axes} if several else axes
        return xarray.DataArray(
            self.values,
            axes,
            list(axes),
            None if several else self.band_names[0],
            {"crs": self.crs} if self.crs else {},
        )


class Model:
    """A fitted method, from `fit`. `report["method"]` says what was chosen and why."""

    def __init__(self, native: _core.Model, report: Report) -> None:
        self._native = native
        self.band_names, self.report = native.band_names, report

    def predict(self, positions: ArrayLike) -> Array:
        """The values at positions of shape (n, 2) or (n, 3): shape (n,), or (n, bands) if there are several."""
        table = np.atleast_2d(as_floats(positions))
        if table.ndim != 2:
            raise DataError(f"positions must have the shape (n, 2) or (n, 3), not {table.shape}")
        return stacked(self._native.predict(columns(table)))

    def grid(self) -> Raster:
        """The grid that the options of `fit` describe."""
        return Raster(self._native.grid())


class Method(NamedTuple):
    """A row of the table of methods."""

    name: str
    summary: str
    options: list[str]
    three_d: bool


def read(paths: Paths, **options: object) -> Points:
    """Reads one or more files of any format that scatgrid knows, with its options for input.

    `group` appends a column of labels, such as hole names, as numbers for `compare`.
    """
    coords, values, names, crs, report = _core.read(path_list(paths), option_texts(options))
    points = Points(stacked(coords), stacked(values), names, crs)
    points.report = report_of(report.to_json())
    return points


def fit(points: Points, **options: object) -> Model:
    """Fits a method; by default the one that cross-validates best."""
    native = _core.fit(_native(points), option_texts(options))
    return Model(native, report_of(native.report.to_json()))


def grid(points: Points, **options: object) -> Raster:
    """`fit(points, **options).grid()`"""
    return fit(points, **options).grid()


def compare(points: Points, **options: object) -> Report:
    """Cross-validates the methods. The result's "methods" are dicts of name, rmse and more, best first."""
    return report_of(_core.compare(_native(points), option_texts(options)).to_json())


def grid_files(inputs: Paths, output: Path, **options: object) -> Report:
    """`scatgrid grid`: from files to a file, within `memory`. Returns the run's report."""
    return report_of(_core.grid_files(path_list(inputs), os.fspath(output), option_texts(options)).to_json())


def methods() -> list[Method]:
    """Every method, with the keywords that it takes."""
    return [
        Method(name, summary, [option.replace("-", "_") for option in own], three_d)
        for name, summary, own, three_d in _core.methods()
    ]


def options() -> dict[str, str]:
    """Every keyword, with its help."""
    return {name.replace("-", "_"): text for name, _, text, _ in _core.options()}
