"""From whatever the user holds to the library's points and options."""
import os
from typing import Any, Iterator, Mapping, NamedTuple, Optional

import numpy as np

from . import _core
from ._convert import (
    FIT_OPTIONS,
    READ_OPTIONS,
    Paths,
    Report,
    aligned,
    dashed,
    is_paths,
    option_texts,
    path_list,
    report_of,
    stacked,
    text_of,
)
from ._core import UsageError
from ._files import Files, is_raster, native_raster
from ._frames import Frame, is_frame
from ._points import Channel, Points, channel_names, channel_of, with_channels
from ._raster import KINDS
from ._watch import watched

_CLASS = "class:"


class Covariate(NamedTuple):
    """An item of --covariate. Without "=", `name` may be a column or a raster's path."""

    prefix: str
    name: str
    path: str = ""

    @staticmethod
    def parse(text: str) -> "Covariate":
        prefix = _CLASS if text.startswith(_CLASS) else ""
        rest = text.removeprefix(prefix)
        name, _, path = (rest, "", "") if os.path.exists(rest) else rest.partition("=")
        return Covariate(prefix, name, path)

    def __str__(self) -> str:
        return self.prefix + "=".join(part for part in (self.name, self.path) if part)


def _is_map(value: object) -> bool:
    """A DataArray along the points is a column like any other."""
    return is_raster(value) and getattr(value, "ndim", 2) != 1


def _is_column(value: Any) -> bool:
    return not _is_map(value) and np.ndim(value) > 0


def covariate_items(given: Any) -> Iterator[tuple[str, Any]]:
    """Pairs of a name, which may be empty, and a text, a raster or a column."""
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        yield from ((str(name), value) for name, value in given.items())
    elif isinstance(given, str):
        yield from (("", item) for item in _core.split_list(given))
    elif isinstance(given, (list, tuple)) and not any(isinstance(item, (int, float)) for item in given):
        for item in given:
            yield from [("", item)] if isinstance(item, str) else covariate_items(item)
    elif isinstance(given, np.ndarray) and given.ndim == 2:
        yield from ((f"covariate{c + 1}", column) for c, column in enumerate(given.T))
    else:
        yield "", given


def read_files(paths: Paths, texts: dict[str, str]) -> tuple[Points, str]:
    """With the report as JSON."""
    files = path_list(paths)
    coords, values, names, crs, labels, errors, report = watched(lambda watch: _core.read(files, texts, watch))
    known = np.asarray(errors)
    named = {name: own for name, own in zip(names, labels) if own}
    return (
        Points(stacked(coords), stacked(values), names, crs, named, known if known.size else None),
        report.to_json(),
    )


class Request:
    """Options by their names on the command line, with what was in memory put into `files` or set aside."""

    def __init__(self, options: Mapping[str, object]) -> None:
        self.options = dashed(options)
        settings = self.options.get("settings")
        self._saved = _core.saved_options(text_of(settings)) if is_paths(settings) else {}
        self._take_saved({"error", "covariate", "by", "group", "level-by", "kind"})
        self.files = Files()
        self.coord_names: list[str] = []
        self.reading: Optional[str] = None  # the report on the files, as JSON
        self._arrays: dict[str, Any] = {}  # further channels, by name
        self._errors: Any = None
        self._covariates: list[Covariate] = []
        with self.files.in_use():
            self.files.store(self.options)
            if "covariate" in self.options:
                items = covariate_items(self.options["covariate"])
                self._covariates = [self._covariate(name, value) for name, value in items]
        if _is_column(self.options.get("error", "")):
            self._errors = self.options.pop("error")
        for role in ("by", "group", "level-by"):
            if _is_column(self.options.get(role, "")):
                self.options[role] = self._set_aside(self.options[role], "", role)

    def _take_saved(self, names: set[str]) -> None:
        """The library takes the other options of a settings file, but these are needed to get the points."""
        self.options = {**{name: text for name, text in self._saved.items() if name in names}, **self.options}

    def _set_aside(self, column: Any, name: str, role: str) -> str:
        name = name or str(getattr(column, "name", None) or role)
        while name in self._arrays:
            name += "_"
        self._arrays[name] = column
        return name

    def _covariate(self, key: str, value: Any) -> Covariate:
        prefix, name = _CLASS if key.startswith(_CLASS) else "", key.removeprefix(_CLASS)
        if _is_column(value):
            return Covariate(prefix, self._set_aside(value, name, "covariate"))
        if _is_map(value):
            raster = native_raster(value, "covariate")
            path = self.files.add_raster(raster, name or raster.band_names[0])
            return Covariate(_CLASS if KINDS[raster.kind] == "class" else prefix, name, path)
        if not is_paths(value):
            raise TypeError(f"covariate takes columns, rasters and files' paths, not {type(value).__name__}")
        if key or not isinstance(value, str):
            return Covariate(prefix, name, text_of(value))
        return Covariate.parse(value)

    def texts(self) -> dict[str, str]:
        return option_texts({**self.options, "covariate": [str(item) for item in self._covariates] or None})

    @property
    def has_arrays(self) -> bool:
        return bool(self._arrays) or self._errors is not None

    def texts_for_files(self) -> dict[str, str]:
        if self.has_arrays:
            raise UsageError(
                "for points in files, error, covariate, by and group name their columns; "
                "arrays go with frames and Points"
            )
        return self.texts()

    def points(self, source: Any) -> Points:
        """Takes from the options those that only served to get the points."""
        frame = None
        if isinstance(source, Points):
            points = source
        elif is_paths(source):
            self._take_saved(READ_OPTIONS)
            return self._read(source)
        elif is_frame(source):
            self._take_saved({"coords", "value"})
            frame = Frame(source, _core.split_list(text_of(self.options.get("missing", ""))))
            points = self._choose(frame)
        else:
            raise TypeError(
                "expected a frame, a file's path or scatgrid.Points(coords, values), "
                f"not {type(source).__name__}"
            )

        def channel(column: Any, name: str, needs_numbers: bool = False) -> Channel:
            own = channel_of(aligned(column, frame.labels, name) if frame else column, name, (), needs_numbers)
            return frame.spread(own, name) if frame else own

        if taken := set(self._arrays) & set(channel_names(points)):
            raise UsageError(f"an array and a column are both called {min(taken)!r}; rename one")
        points = with_channels(points, {name: channel(column, name) for name, column in self._arrays.items()})
        if self._errors is None:
            return points
        errors = channel(self._errors, "error", True)[0]
        return Points(points.coords, points.values, points.names, points.crs, points.labels, errors)

    def as_files(self, source: Any, files: Optional[Files] = None) -> list[str]:
        """For a job that reads files. What is in memory is written among `files`, by default its own."""
        files = files or self.files
        if is_paths(source):
            self.texts_for_files()
            return path_list(source)
        if is_raster(source):
            return [files.add_raster(native_raster(source, "a surface"), "surface")]
        points = self.points(source)
        axes, names = list("xyz"[: points.coords.shape[1]]), channel_names(points)
        columns = [*points.coords.T, *np.reshape(points.values, (len(points), -1)).T]
        if points.errors is not None:
            self.options["error"] = "error"
            names, columns = [*names, "error"], [*columns, points.errors]
        if points.crs:
            self.options.setdefault("crs", points.crs)
        self.options.update(coords=list(range(1, len(axes) + 1)), value=len(axes) + 1)
        return [files.add_table([*axes, *names], columns)]

    def _read(self, paths: Paths) -> Points:
        texts = self.texts_for_files()
        with self.files.in_use():
            points, self.reading = read_files(
                paths, {name: text for name, text in texts.items() if name in READ_OPTIONS - {"to-crs"}}
            )
        done = {
            "crs",
            "missing",
            *(READ_OPTIONS - FIT_OPTIONS),
            *(["error"] if points.errors is not None else []),
        }
        self.options = {name: value for name, value in self.options.items() if name not in done}
        self.options["strays"] = "keep"  # they were judged, by their lines
        return points

    def _role_columns(self, frame: Frame) -> dict[str, int]:
        """The columns that the options name, which are then spelled as in the frame."""
        found = {}
        for role in ("error", "by", "group", "level-by"):
            name = self.options.get(role)
            if name is None or name in self._arrays or (role, name) == ("level-by", "lines"):
                continue
            if role == "error" and (
                not isinstance(name, str) or (_is_number(name) and name not in frame.names)
            ):
                continue
            index = frame.require(str(name), role)
            self.options[role] = frame.names[index]
            found[frame.names[index]] = index
        for place, item in enumerate(self._covariates):
            is_file = not item.path and frame.find(item.name) is None and os.path.exists(item.name)
            if item.name and item.name not in self._arrays and not is_file:
                index = frame.require(item.name, "covariate")
                self._covariates[place] = item._replace(name=frame.names[index])
                found[frame.names[index]] = index
        return found

    def _choose(self, frame: Frame) -> Points:
        if for_files := set(self.options) & READ_OPTIONS - FIT_OPTIONS - {"coords", "value", "group"}:
            raise UsageError(f"{min(for_files).replace('-', '_')} applies to files; prepare the frame instead")
        roles = self._role_columns(frame)
        needs_numbers = self.options.get("kind") != "class"
        value = self.options.pop("value", None)
        is_data = (
            hasattr(value, "__array__")
            and np.ndim(value) == 1
            and not hasattr(value, "get_loc")
            and not all(isinstance(item, str) and item in frame.names for item in value)
        )
        choice = frame.choose(
            self.options.pop("coords", None),
            None if is_data else value,
            needs_values=not is_data,
            taken=list(roles.values()),
            crs=str(self.options.get("crs", "")),
        )
        self.coord_names = [frame.names[index] for index in choice.coords]
        channels: dict[str, Channel] = {}
        if is_data:
            name = str(getattr(value, "name", None) or "value")
            value = aligned(value, frame.labels, name)
            channels[name] = frame.spread(channel_of(value, name, (), needs_numbers), name)
        channels.update({frame.names[index]: frame.channel(index, needs_numbers) for index in choice.values})
        if both := set(channels) & set(roles):
            raise UsageError(f"{min(both)!r} cannot be the value and have another role too")
        channels.update(
            {name: frame.channel(index, name == self.options.get("error")) for name, index in roles.items()}
        )
        coords = frame.coords(choice)
        crs = "" if "crs" in self.options else frame.system(choice)
        return with_channels(Points(coords, np.empty((len(coords), 0)), crs=crs), channels)

    def report(self, native: _core.Report) -> Report:
        """Passes the warnings on."""
        return report_of(
            self.files.unnamed(native.to_json()), self.reading and self.files.unnamed(self.reading)
        )


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
