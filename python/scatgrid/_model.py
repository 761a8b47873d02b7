"""A fitted method."""
import copy
import os
from typing import Any, Callable, Mapping, Optional

import numpy as np

from . import _core, _stored
from ._convert import (
    FILE_OPTIONS,
    Array,
    Report,
    crs_name,
    dashed,
    listed,
    option_texts,
    stacked,
    text_of,
    warn,
)
from ._files import Files
from ._points import native_points
from ._positions import Wanted, positions_for
from ._raster import Raster
from ._request import Covariate
from ._watch import Progress, watched

_FEW = 16  # positions, which are not worth a thread
_PROBES = 64
_NOT_STORED = ("settings", *_core.written_options())
_STORED_FOLDER = "<stored>/"


def _covariates(options: Mapping[str, str]) -> list[Covariate]:
    return (
        [Covariate.parse(item) for item in _core.split_list(options["covariate"])]
        if "covariate" in options
        else []
    )


def _with_paths(options: Mapping[str, str], columns: list[str], change: Callable[[str], str]) -> dict[str, str]:
    changed = {
        name: change(text) if name in FILE_OPTIONS or ("crs" in name and os.path.isfile(text)) else text
        for name, text in options.items()
    }
    items = []
    for item in _covariates(options):
        if item.path:
            item = item._replace(path=change(item.path))
        elif item.name not in columns:
            item = item._replace(name=change(item.name))
        items.append(str(item))
    return {**changed, "covariate": text_of(items)} if items else changed


class Model:
    """A fitted method, from `fit`. `report["method"]` says what was chosen and why."""

    __module__ = "scatgrid"

    def __init__(
        self,
        native: _core.Model,
        report: Report,
        points: _core.Points,
        options: dict[str, str],
        files: Files,
        coord_names: list[str],
    ) -> None:
        self._native, self._points, self._files = native, points, files
        kept = {name: text for name, text in options.items() if name not in _NOT_STORED}
        self._options = _with_paths(kept, points.names, os.path.abspath)
        self.band_names, self.crs, self.report = native.band_names, native.crs, report
        self._spec = native.grid_spec({})[0]
        columns = [item for item in _covariates(options) if item.name in points.names]
        self._wanted = Wanted(
            self._spec.dims,
            self.crs,
            self._options.get("crs", points.crs),
            coord_names,
            [item.name for item in columns if not item.path],
            [item.name for item in columns if item.path],
            [name for name, own in zip(points.names, points.labels) if own],
        )

    def predict(
        self, positions: Any, *more: Any, coords: Any = None, covariate: Any = None, progress: Progress = None
    ) -> Array:
        """The values at positions; with a last axis of bands if there are several.

        Takes an array of shape (n, 2) or (n, 3), a frame, `Points`, or mesh grids as in `predict(x, y)`, whose
        shape the result then has. Covariates that are no rasters come from the frame, or from `covariate`.
        """
        points, shape = positions_for(self._wanted, (positions, *more), coords, covariate)
        at = native_points(points)
        with self._files.in_use():
            if len(points) <= _FEW and progress is None:
                bands = self._native.predict(at, _core.Watch())
            else:
                bands = watched(lambda watch: self._native.predict(at, watch), progress)
        return stacked(bands).reshape((*shape, len(bands)) if len(bands) > 1 else shape)

    def grid(self, *, progress: Progress = None, **geometry: object) -> Raster:
        """The grid that the options of `fit` describe, or another.

        Takes bounds, spacing, size, registration and like. What is not given stays as in the model's own.
        """
        spec = self._other_spec(dashed(geometry)) if dashed(geometry) else None
        with self._files.in_use():
            return Raster(watched(lambda watch: self._native.grid(spec, watch), progress))

    def _other_spec(self, options: dict[str, Any]) -> _core.GridSpec:
        own, files = self._spec, Files()
        files.store(options, self.crs)
        if "like" not in options:
            axes = range(own.dims)
            options.setdefault("registration", "node" if own.nodes else "cell")
            options.setdefault("bounds", [*own.origin[: own.dims], *map(own.upper_bound, axes)])
            if "size" not in options:
                options.setdefault("spacing", own.spacing[: own.dims])
        with files.in_use():
            spec, warnings = self._native.grid_spec(option_texts(options))
        warn(warnings)
        return spec

    def settings(self) -> str:
        """All that was chosen and fitted, as the JSON that `save_settings` writes and `settings` reads."""
        return self._native.settings()

    def __repr__(self) -> str:
        return (
            f"<scatgrid.Model: {self.report['method']['name']} on {self.report['input']['points']:,} points; "
            f"{listed(self.band_names)}; {crs_name(self.crs)}>"
        )

    def _sample(self, probes: Optional[_stored.State]) -> Array:
        """A few values, by which a model that was fitted again is known to be the same."""
        if probes is None:
            cells = self.grid().values.ravel()
            return cells[:: max(1, len(cells) // 4096)]
        at = _stored.points_from(probes)
        return stacked(watched(lambda watch: self._native.predict(at, watch))).ravel()

    def _probes(self) -> Optional[_stored.State]:
        if self.report["method"]["name"] == "bin":
            return None
        spec, points = self._spec, self._points
        shares = np.outer([0.7548776662, 0.5698402910, 0.4142135624], np.arange(1, _PROBES + 1)) % 1
        coords = [spec.origin[a] + shares[a] * (spec.upper_bound(a) - spec.origin[a]) for a in range(spec.dims)]
        places = [points.names.index(name) for name in self._wanted.covariates]
        values = points.values() if places else []
        return _stored.points_state(
            _core.Points(
                coords,
                [np.resize(np.asarray(values[place]), _PROBES) for place in places],
                self._wanted.covariates,
                "",
                [points.labels[place] for place in places if points.labels],
                np.empty(0),
            )
        )

    def __getstate__(self) -> _stored.State:
        folder, probes = self._files.folder, self._probes()
        options = _with_paths(
            self._options,
            self._points.names,
            lambda path: path.replace(folder, _STORED_FOLDER) if folder else path,
        )
        return {
            "format": _stored.MODEL_FORMAT,
            "version": _core.version,
            "points": _stored.points_state(self._points),
            "coord_names": self._wanted.coord_names,
            "options": options,
            "settings": self._native.settings().replace(folder, _STORED_FOLDER) if folder else self.settings(),
            "files": self._files.contents(),
            "report": self.report,
            "probes": probes,
            "sample": _stored.packed(self._sample(probes)),
        }

    def __setstate__(self, state: _stored.State) -> None:
        """Applies the stored model to the stored points. Nothing is chosen or fitted again."""
        _stored.check_format(state, "model", _stored.MODEL_FORMAT)
        points, files = _stored.points_from(state["points"]), Files(state["files"])
        expected = _stored.unpacked(state["sample"])
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)

        def repeats(stored: dict[str, str]) -> bool:
            options = _with_paths(stored, points.names, lambda path: path.replace(_STORED_FOLDER, files.folder))
            with files.in_use():
                native = watched(lambda watch: _core.fit(points, options, watch))
            Model.__init__(self, native, state["report"], points, options, files, state["coord_names"])
            found = self._sample(state["probes"])
            return found.shape == expected.shape and np.allclose(found, expected, 0, 1e-9 * scale, True)

        if "settings" in state:
            spare = Files()
            path = spare.add_settings(state["settings"].replace(_STORED_FOLDER, files.folder))
            state = {**state, "settled": None, "options": {**state["options"], "settings": path}}
        try:
            if state["settled"] and repeats(state["settled"]):
                return
        except _core.UsageError:
            pass  # not every choice can be spelled beside the options that were given
        if not repeats(state["options"]):
            warn(
                [
                    f"this model gives other values than when scatgrid {state['version']} stored it; "
                    "a file that it names may have changed"
                ]
            )

    def __copy__(self) -> "Model":
        """Without fitting again: all but the report is immutable."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), report=copy.deepcopy(self.report))
        return twin

    def __deepcopy__(self, memo: object) -> "Model":
        return self.__copy__()
