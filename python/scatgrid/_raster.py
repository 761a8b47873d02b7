"""A grid in memory."""
import os
from typing import Any, Optional, Union

import numpy as np

from . import _core, _stored
from ._convert import Array, Path, crs_name, listed, option_texts, warn
from ._watch import watched

KINDS = ("number", "angle", "class")


class Raster:
    """A grid. `values` is indexed [band,] [level,] row, column, north first, with NaN for no value.

    `x`, `y` and, in 3-D, `z` are the coordinates along those axes; `transform` is GDAL's geotransform.
    In a series the first bands are the `steps`, and `times` has them as dates if they are such.
    `kind` is "number", "angle" or "class"; `legend` has the words of the classes 1, 2, 3...
    """

    __module__ = "scatgrid"

    def __init__(self, native: _core.Raster) -> None:
        self._native = native
        spec, steps = native.spec, native.steps
        self._axes: list[Array] = [np.array(spec.axis(axis)) for axis in range(spec.dims)]
        self.x, self.y = self._axes[:2]
        self.z = self._axes[2] if len(self._axes) == 3 else None
        self.band_names, self.crs, self.transform = native.band_names, native.crs, tuple(spec.geotransform())
        self.steps, self.kind, self.legend = steps.labels, KINDS[native.kind], native.legend
        microseconds = np.round(np.array(steps.times) * 1e6).astype(np.int64)
        self.times: Optional[Any] = microseconds.astype("datetime64[us]") if steps.times else None
        self._bands: Array = np.asarray(native).reshape(-1, *(len(axis) for axis in reversed(self._axes)))

    @property
    def values(self) -> Array:
        """A view: what is changed in it is also written."""
        return self._bands.squeeze(0) if len(self._bands) == 1 else self._bands

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The outer edges of the cells: west, south, east, north."""
        west, width, _, north, _, height = self.transform
        return west, north + height * len(self.y), west + width * len(self.x), north

    def write(self, path: Path, **options: object) -> None:
        """Writes the format that the extension names. Takes the options of output, such as co and preview."""
        target, texts = os.fspath(path), option_texts(options)
        warn(watched(lambda watch: self._native.write(target, texts, watch)))

    def to_xarray(self) -> Any:
        """An `xarray.DataArray` with CF coordinates and the CRS, so that its netCDF is georeferenced.

        A series has a time or label dimension, and several bands a "band" dimension.
        """
        from ._xarray import data_array

        return data_array(self)

    def to_dataset(self) -> Any:
        """An `xarray.Dataset` with a variable for each band, or for each quantity of a series."""
        from ._xarray import dataset

        return dataset(self)

    def plot(self, band: Union[int, str] = 0, level: Optional[int] = None, ax: Any = None, **style: Any) -> Any:
        """Draws a band with Matplotlib, and returns the axes. A cube shows `level`, by default the middle one.

        `style` goes to `imshow`: cmap, vmin, vmax, norm and so on.
        """
        from ._plot import plot

        return plot(self, band, level, ax, style)

    def __repr__(self) -> str:
        size = " x ".join(str(len(axis)) for axis in self._axes)
        spacing = " x ".join(f"{step:.7g}" for step in self._native.spec.spacing[:len(self._axes)])
        first = self._bands[0][np.isfinite(self._bands[0])]
        span = f"{first.min():.6g} to {first.max():.6g}" if first.size else "empty"
        names = listed([f"{self.band_names[0]} ({span})", *self.band_names[1:]])
        return f"<scatgrid.Raster: {size} cells of {spacing}; {names}; {crs_name(self.crs)}>"

    def __getstate__(self) -> _stored.State:
        return _stored.raster_state(self._native)

    def __setstate__(self, state: _stored.State) -> None:
        Raster.__init__(self, _stored.raster_from(state))
