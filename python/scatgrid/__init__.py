"""Turns scattered measurements into regular grids.

Points are a DataFrame, a GeoDataFrame, a file's path or `Points`. Keyword options are those of the command
line, with underscores for dashes: ``value="zinc"``, ``method="idw"``, ``bounds=(0, 0, 10, 10)``,
``max_distance="2km"``, ``log=True``. `options` lists them all. ``progress`` is called with a stage's name and
the fraction of it that is done.
"""
import os
from typing import Any, NamedTuple, Optional

from . import _core
from ._convert import Array, Path, Paths, Report, is_paths, path_list, report_of  # noqa: F401
from ._core import DataError, Error, UsageError
from ._model import Model
from ._points import Points, native_points
from ._raster import Raster
from ._request import Request, read_files
from ._watch import Progress, watched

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
    "volume",
]
__version__ = _core.version


class Method(NamedTuple):
    """A row of the table of methods."""

    name: str
    summary: str
    options: list[str]
    three_d: bool


def read(paths: Paths, **options: object) -> Points:
    """Reads one or more files of any format that scatgrid knows, with its options for input.

    `group`, `by` and `covariate` append the columns that they name, for `fit` and `compare`.
    """
    request = Request(options)
    with request.files.in_use():
        points, report = read_files(paths, request.texts_for_files())
    points.report = report_of(request.files.unnamed(report))
    return points


def fit(points: Any, *, progress: Progress = None, **options: object) -> Model:
    """Fits a method; by default the one that cross-validates best."""
    request = Request(options)
    own, texts = native_points(request.points(points)), request.texts()
    with request.files.in_use():
        native = watched(lambda watch: _core.fit(own, texts, watch), progress)
    return Model(native, request.report(native.report), own, texts, request.files, request.coord_names)


def grid(points: Any, *, progress: Progress = None, **options: object) -> Raster:
    """`fit(points, **options).grid()`"""
    return fit(points, progress=progress, **options).grid(progress=progress)


def compare(points: Any, *, progress: Progress = None, **options: object) -> Report:
    """Cross-validates the methods. The result's "methods" are dicts of name, rmse and more, best first."""
    request = Request(options)
    with request.files.in_use():
        if is_paths(points):
            paths, texts = path_list(points), request.texts_for_files()
            return request.report(watched(lambda watch: _core.compare_files(paths, texts, watch), progress))
        own, texts = native_points(request.points(points)), request.texts()
        return request.report(watched(lambda watch: _core.compare(own, texts, watch), progress))


def grid_files(inputs: Paths, output: Path, *, progress: Progress = None, **options: object) -> Report:
    """`scatgrid grid`: from files to a file, within `memory`. Returns the run's report."""
    request = Request(options)
    paths, target, texts = path_list(inputs), os.fspath(output), request.texts_for_files()
    with request.files.in_use():
        return request.report(watched(lambda watch: _core.grid_files(paths, target, texts, watch), progress))


def volume(
    surface: Any, output: Optional[Path] = None, *, progress: Progress = None, **options: object
) -> Report:
    """`scatgrid volume`, of points or a raster. The result's "volumes" has the units, and "rows" as dicts.

    `surface` and `base` may be files, points or rasters; `zones` may be a file or geometries.
    """
    base, columns = options.pop("base", None), {name: options.get(name) for name in ("coords", "value", "crs")}
    request = Request(options)
    paths = request.as_files(surface)
    if base is not None:
        request.options["base"] = Request(columns).as_files(base, request.files)[0]
    target, texts = "" if output is None else os.fspath(output), request.texts()
    with request.files.in_use():
        return request.report(watched(lambda watch: _core.volume(paths, target, texts, watch), progress))


def methods() -> list[Method]:
    """Every method, with the keywords that it takes."""
    return [
        Method(name, summary, [option.replace("-", "_") for option in own], three_d)
        for name, summary, own, three_d in _core.methods()
    ]


def options() -> dict[str, str]:
    """Every keyword, with its help."""
    return {name.replace("-", "_"): text for name, _, text, _ in _core.options()}
