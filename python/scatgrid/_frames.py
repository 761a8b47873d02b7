"""Data frames, with or without geometry. Their columns are chosen by the rules for a file's."""
from typing import Any, Collection, Mapping, NamedTuple, Optional, Sequence

import numpy as np

from . import _core
from ._convert import Array, aligned, row_labels, warn
from ._core import DataError
from ._points import Channel, channel_of
from ._shapes import crs_of, vertices


def is_frame(table: object) -> bool:
    has_fields = isinstance(table, np.ndarray) and table.dtype.names is not None
    return has_fields or isinstance(table, Mapping) or hasattr(table, "columns") or hasattr(table, "geometry")


class Choice(NamedTuple):
    coords: list[int]
    values: list[int]
    lon_lat: bool


def _vertices_of(geometry: Any) -> tuple[list[Array], Optional[Any]]:
    """Their x, y and any heights; and the row of each vertex, unless the geometries are points."""
    present = ~np.asarray(geometry.isna() | geometry.is_empty)
    shapes, rows = geometry[present], None
    if (shapes.geom_type == "Point").all():
        xyz = np.full((len(geometry), 3), np.nan)
        axes = [shapes.x, shapes.y, *([shapes.z] if shapes.has_z.any() else [])]
        xyz[present, : len(axes)] = np.column_stack(axes)
    else:
        parts = [vertices(shape.__geo_interface__) for shape in shapes]
        xyz = np.array([(*vertex, np.nan)[:3] for part in parts for vertex in part], dtype=float)
        rows = np.repeat(np.flatnonzero(present), [len(part) for part in parts])
    return list(xyz.T[: 3 if np.nan_to_num(xyz[:, 2]).any() else 2]), rows


class Frame:
    """The columns of a table, then its named index levels, then its geometry's x, y and z."""

    def __init__(self, table: Any, missing: Collection[str] = ()) -> None:
        geometry = table.geometry if hasattr(type(table), "geometry") else None
        self._missing = missing
        self.labels = row_labels(table)
        if isinstance(table, (np.ndarray, Mapping)):
            fields = [(name, table[name]) for name in getattr(getattr(table, "dtype", 0), "names", table)]
            indices = (row_labels(column) for _, column in fields)
            self.labels = next((index for index in indices if index is not None), None)
            fields = [(name, aligned(column, self.labels, repr(name))) for name, column in fields]
        elif not hasattr(table, "columns"):
            fields = []
        else:
            fields = list(table.items()) if hasattr(table, "items") else [(n, table[n]) for n in table.columns]
            levels = [name for name in getattr(getattr(table, "index", 0), "names", ()) if name is not None]
            fields += [
                (name, table.index.get_level_values(name)) for name in levels if name not in table.columns
            ]
        fields = [(str(name), column) for name, column in fields if geometry is None or name != geometry.name]
        self._axes, self.rows = ([], None) if geometry is None else _vertices_of(geometry)
        self._fields = [column for _, column in fields]
        self.names = [name for name, _ in fields]
        self.names += [f"geometry_{axis}" if axis in self.names else axis for axis in "xyz"[: len(self._axes)]]
        self.crs = crs_of(geometry)
        self._length = len(geometry) if geometry is not None else len(self._fields[0]) if fields else 0

    @property
    def has_geometry(self) -> bool:
        return bool(self._axes)

    def find(self, name: str) -> Optional[int]:
        return _core.find_column(self.names, f"name:{name}")

    def require(self, name: str, option: str) -> int:
        if (index := self.find(name)) is None:
            raise DataError(f"{option} names {name!r}, but the frame has only {', '.join(self.names)}")
        return index

    def spread(self, channel: Channel, name: str) -> Channel:
        """From a value for each row to one for each vertex."""
        numbers, labels = channel
        if numbers.shape != (self._length,):
            raise DataError(
                f"{name} needs a value for each of {self._length} rows, not the shape {numbers.shape}"
            )
        return numbers if self.rows is None else numbers[self.rows], labels

    def channel(self, index: int, needs_numbers: bool = False) -> Channel:
        if index >= len(self._fields):
            return self._axes[index - len(self._fields)], []
        name = f"the column {self.names[index]!r}"
        return self.spread(channel_of(self._fields[index], name, self._missing, needs_numbers), name)

    def coords(self, choice: Choice) -> Array:
        return np.column_stack([self.channel(index, True)[0] for index in choice.coords])

    def _is_numeric(self, index: int) -> bool:
        column = self._fields[index]
        if np.ndim(column) != 1:
            raise DataError(f"{self.names[index]!r} must be one column, not of the shape {np.shape(column)}")
        try:
            return not channel_of(getattr(column, "iloc", column)[:1000], "", self._missing)[1]
        except TypeError:  # lists, or more geometries
            return False

    def _spelled(self, wanted: Any) -> list[str]:
        """A column's own label wins over any other reading of it, such as a position."""
        if wanted is None:
            return []
        if isinstance(wanted, str) and wanted not in self.names:
            return _core.split_list(wanted)
        items = [str(item) for item in ([wanted] if np.isscalar(wanted) else wanted)]
        return [f"name:{item}" if item in self.names else item for item in items]

    def choose(
        self,
        coords: Any,
        values: Any = None,
        *,
        dims: int = 2,
        needs_values: bool = True,
        taken: Sequence[int] = (),
        crs: str = "",
    ) -> Choice:
        """`taken` are columns with another role."""
        numeric = [
            index not in taken and (index >= len(self._fields) or self._is_numeric(index))
            for index in range(len(self.names))
        ]
        named = self._spelled(coords)
        if len(named) == 1 and self.has_geometry:  # only the third
            named = [f"name:{name}" for name in self.names[len(self._fields):][:2]] + named
        if coords is not None and len(named) not in (2, 3):
            raise _core.UsageError(f"coords takes two or three columns, not {len(named)}")
        axes, chosen, lon_lat, warnings = _core.choose_columns(
            self.names,
            numeric,
            len(self._axes),
            named,
            self._spelled(values),
            dims,
            needs_values,
            crs or self.crs,
        )
        warn(warnings)
        return Choice(axes, chosen, lon_lat)

    def system(self, choice: Choice) -> str:
        """Columns of the table need not be in the geometry's system, if their names say degrees."""
        in_degrees = choice.lon_lat and not (self.crs and _core.parse_crs(self.crs)[2])
        return "EPSG:4326" if in_degrees else self.crs
