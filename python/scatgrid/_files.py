"""The library reads masks, lines and rasters from files. Those in memory become files in a temporary folder."""
import contextlib
import csv
import html
import os
import re
import shutil
import tempfile
import weakref
from typing import Any, Iterator, Mapping, Optional

import numpy as np

from . import _core
from ._convert import FILE_OPTIONS, is_paths, path_list, text_of
from ._raster import Raster
from ._shapes import bounds_of, crs_of, geojson
from ._watch import watched
from ._xarray import is_data_array, raster_of


def is_raster(value: object) -> bool:
    return isinstance(value, Raster) or is_data_array(value)


def native_raster(value: Any, what: str, needs_values: bool = True) -> _core.Raster:
    if not isinstance(value, Raster):
        return raster_of(value, what, needs_values)
    if value.z is not None:
        raise _core.DataError(f"{what} must be a 2-D raster, not a cube")
    native = value._native
    first = value._bands[0] if needs_values else np.empty(0)
    return _core.Raster(native.spec, native.crs, native.band_names[:1], first, _core.Steps("", "", [], [], []),
                        native.kind, native.legend)


def _outline(raster: _core.Raster) -> bytes:
    """A raster without cells, as GDAL's VRT."""
    columns, rows, _ = raster.spec.size
    return (f'<VRTDataset rasterXSize="{columns}" rasterYSize="{rows}"><SRS>{html.escape(raster.crs)}</SRS>'
            f'<GeoTransform>{",".join(map(repr, raster.spec.geotransform()))}</GeoTransform>'
            '<VRTRasterBand dataType="Byte" band="1"/></VRTDataset>').encode()


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:  # a forked process shares the folder
        shutil.rmtree(folder, ignore_errors=True)


class Files:
    """They last as long as this object. The folder is made when the first is added."""

    def __init__(self, contents: Mapping[str, bytes] = {}) -> None:
        self.folder = ""
        for name, content in contents.items():
            self._add(*os.path.splitext(name), content)

    def _new_path(self, stem: str, suffix: str) -> str:
        if not self.folder:
            self.folder = tempfile.mkdtemp(prefix="scatgrid-") + os.sep
            weakref.finalize(self, _remove, self.folder, os.getpid())
        stem = re.sub(r"[^\w.-]", "_", stem, flags=re.ASCII)[:80]
        while os.path.exists(self.folder + stem + suffix):
            stem += "_"
        return self.folder + stem + suffix

    def _add(self, stem: str, suffix: str, content: bytes) -> str:
        with open(path := self._new_path(stem, suffix), "xb") as file:
            file.write(content)
        return path

    def add_settings(self, text: str) -> str:
        return self._add("settings", ".json", text.encode())

    def add_table(self, names: list[str], columns: list[Any]) -> str:
        with open(path := self._new_path("points", ".csv"), "x", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([names, *np.column_stack(columns).tolist()])
        return path

    def add_raster(self, raster: _core.Raster, stem: str) -> str:
        path = self._new_path(stem, ".tif")
        watched(lambda watch: raster.write(path, {"type": "float64"}, watch))
        return path

    def store(self, options: dict[str, Any], crs: Optional[str] = None) -> None:
        """Replaces the geometries and rasters among the options. `crs` is the result's, if that is settled."""
        for name, value in list(options.items()):
            if name not in FILE_OPTIONS - {"test"} and name != "above" or isinstance(value, str):
                continue
            if is_paths(value):
                options[name] = "\n".join(path_list(value)) if name == "breaklines" else text_of(value)
            elif is_raster(value) and name == "like":
                options[name] = self._add(name, ".vrt", _outline(native_raster(value, name, False)))
            elif is_raster(value) and name in ("mask", "above", "onto", "under"):
                options[name] = self.add_raster(native_raster(value, name), name)
            elif name == "like":
                if "bounds" in options:
                    raise _core.UsageError("geometries in like set the bounds, so give only one of the two")
                if crs is None and crs_of(value):
                    options.setdefault("to-crs", crs_of(value))
                options["bounds"] = bounds_of(options.pop(name), crs or str(options.get("to-crs", "")))
            elif name in ("settings", "tie", "check", "positions", "surveys"):
                raise TypeError(f"{name} takes a file's path, not {type(value).__name__}")
            elif name == "above":
                raise TypeError(f"above takes 'ground', a raster or a file's path, not {type(value).__name__}")
            else:
                options[name] = self._add(name, ".geojson", geojson(value, name))

    def contents(self) -> dict[str, bytes]:
        found = {}
        for name in sorted(os.listdir(self.folder)) if self.folder else []:
            with open(self.folder + name, "rb") as file:
                found[name] = file.read()
        return found

    def unnamed(self, text: str) -> str:
        """The folder means nothing to the user."""
        return text.replace(self.folder, "") if self.folder else text

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        try:
            yield
        except _core.Error as error:
            error.args = (self.unnamed(str(error)),)
            raise
