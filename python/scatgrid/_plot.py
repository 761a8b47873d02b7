"""A raster on Matplotlib's axes."""
from typing import Any, Optional, Union

import numpy as np

from ._convert import listed
from ._core import UsageError
from ._raster import Raster
from ._xarray import axis_attributes

_MOST_CLASSES = 20


def _literal(text: str) -> str:
    """Matplotlib would take what stands between dollar signs for a formula."""
    return text.replace("$", r"\$")


def plot(raster: Raster, band: Union[int, str], level: Optional[int], ax: Any, style: dict[str, Any]) -> Any:
    from matplotlib import colors, pyplot

    names = raster.band_names
    if band not in (names if isinstance(band, str) else range(-len(names), len(names))):
        raise UsageError(f"there is no band {band!r}; there are {len(names)}: {listed(names)}")
    index = names.index(band) if isinstance(band, str) else band % len(names)
    is_value = index < max(len(raster.steps), 1)
    values, title = raster._bands[index], names[index]
    quantity = raster._native.steps.variable if raster.steps and is_value else title
    if raster.z is not None:
        level = len(raster.z) // 2 if level is None else level
        if level not in range(-len(raster.z), len(raster.z)):
            raise UsageError(f"there is no level {level}; there are {len(raster.z)}")
        values, title = values[level], f"{title} at z = {raster.z[level]:.7g}"
    elif level is not None:
        raise UsageError("level applies to cubes, and this raster is 2-D")

    own: dict[str, Any] = {}
    codes = np.unique(values[np.isfinite(values)]) if raster.kind == "class" and is_value else np.empty(0)
    codes = np.arange(1.0, len(raster.legend) + 1) if codes.size and raster.legend else codes
    by_class = 0 < len(codes) <= _MOST_CLASSES
    if by_class:
        values = np.where(np.isfinite(values), np.searchsorted(codes, values), np.nan)
        palette = pyplot.get_cmap("tab10" if len(codes) <= 10 else "tab20").colors[:len(codes)]
        own = {"cmap": colors.ListedColormap(palette), "vmin": -0.5, "vmax": len(codes) - 0.5}
    elif raster.kind == "angle" and is_value:
        own = {"cmap": "twilight", "vmin": 0, "vmax": 360}
    if "norm" in style:
        own = {"cmap": own.get("cmap")}

    attributes = axis_attributes(raster.crs)
    in_degrees = attributes["x"]["standard_name"] == "longitude"
    west, south, east, north = raster.bounds
    aspect: Any = 1 / max(np.cos(np.radians((south + north) / 2)), 0.1) if in_degrees else 1
    if not raster.crs and not 0.05 < (north - south) / (east - west) < 20:
        aspect = "auto"  # a section
    ax = pyplot.subplots(constrained_layout=True)[1] if ax is None else ax
    placed = {"extent": (west, east, south, north), "origin": "upper", "aspect": aspect}
    image = ax.imshow(values, **{**placed, "interpolation": "nearest", **own, **style})
    bar = ax.figure.colorbar(image, cax=ax.inset_axes([1.04, 0, 0.04, 1]), label=_literal(quantity))
    if by_class:
        words = raster.legend or [f"{code:g}" for code in codes]
        bar.set_ticks(range(len(codes)), labels=[_literal(word) for word in words])
    unit = f" ({attributes['x']['units']})" if "units" in attributes["x"] else ""
    ax.set_title(_literal(title))
    ax.set_xlabel("longitude (°)" if in_degrees else f"x{unit}")
    ax.set_ylabel("latitude (°)" if in_degrees else f"y{unit}")
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(axis="x", nbins=4)
    return ax
