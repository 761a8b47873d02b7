"""Between rasters and xarray, by the CF conventions."""
import re
from typing import Any, Optional

import numpy as np

from . import _core
from ._convert import Array
from ._core import DataError
from ._raster import KINDS, Raster

_MAPPING = "spatial_ref"
_UNITS = {1.0: "m", 1000.0: "km", 0.3048: "ft", round(1200 / 3937, 9): "US_survey_foot"}


def axis_attributes(crs: str) -> dict[str, dict[str, str]]:
    _, _, geographic, metres = _core.parse_crs(crs)
    unit = {"units": _UNITS.get(round(metres, 9), f"{metres!r} m")} if metres else {}
    if geographic:
        x = {"standard_name": "longitude", "units": "degrees_east"}
        y = {"standard_name": "latitude", "units": "degrees_north"}
    else:
        x, y = ({"standard_name": f"projection_{axis}_coordinate", **unit} for axis in "xy")
    return {"x": {"axis": "X", **x}, "y": {"axis": "Y", **y}, "z": {"axis": "Z"}}


def _grid_mapping(raster: Raster) -> dict[str, Any]:
    """GDAL and rioxarray read the WKT. With pyproj, CF's parameters of the projection stand beside it."""
    try:
        import pyproj

        parameters = pyproj.CRS(raster.crs).to_cf()
    except (ImportError, RuntimeError):
        parameters = {}
    transform = " ".join(map(repr, raster.transform))
    return {**parameters, "crs_wkt": raster.crs, "spatial_ref": raster.crs, "GeoTransform": transform}


def _netcdf_name(name: str, taken: Any) -> str:
    name = re.sub(r"[/\x00-\x1f]|^\W", "_", name).strip() or "value"
    while name in taken:
        name += "_"
    return name


def _quantities(raster: Raster) -> list[str]:
    """The name of each band; in a series, of each run of bands."""
    if not raster.steps:
        return raster.band_names
    firsts = raster.band_names[::len(raster.steps)]
    others = [name.replace(raster.steps[0], "", 1).strip("_ ") for name in firsts[1:]]
    return [raster._native.steps.variable or "value", *others]


def _kind_attributes(raster: Raster) -> dict[str, Any]:
    if not raster.legend:
        return {"units": "degree"} if raster.kind == "angle" else {}
    meanings = " ".join("_".join(word.split()) for word in raster.legend)
    return {"flag_values": np.arange(1.0, len(raster.legend) + 1), "flag_meanings": meanings}


def _with_bands(raster: Raster) -> Any:
    import xarray

    names, attributes = _quantities(raster), axis_attributes(raster.crs)
    axes: dict[str, Any] = {"band": ("band", names)}
    if raster.times is not None:
        axes["time"] = ("time", raster.times.astype("datetime64[ns]"), {"axis": "T", "standard_name": "time"})
    elif raster.steps:
        step = _netcdf_name(raster._native.steps.axis or "step", ["x", "y", "z", "band", _MAPPING, *names])
        axes[step] = (step, raster.steps)
    for name, axis in reversed(list(zip("xyz", raster._axes))):
        axes[name] = xarray.Variable(name, axis, attributes[name], {"_FillValue": None})
    values = raster._bands.reshape(len(names), *([len(raster.steps)] if raster.steps else []),
                                   *raster._bands.shape[1:])
    mapping = {_MAPPING: ((), 0, _grid_mapping(raster))} if raster.crs else {}
    placed = {"crs": raster.crs, "grid_mapping": _MAPPING} if raster.crs else {}
    return xarray.DataArray(values, {**axes, **mapping}, list(axes), attrs=placed)


def data_array(raster: Raster) -> Any:
    array = _with_bands(raster)
    if len(array) > 1:
        return array
    return array.isel(band=0, drop=True).rename(_quantities(raster)[0]).assign_attrs(_kind_attributes(raster))


def dataset(raster: Raster) -> Any:
    import xarray

    array = _with_bands(raster)
    variables: dict[str, Any] = {}
    for band, name in enumerate(_quantities(raster)):
        own = {"long_name": name, **(_kind_attributes(raster) if band == 0 else {})}
        variable = array.isel(band=band, drop=True).assign_attrs(own)
        variables[_netcdf_name(name, [*variables, *variable.coords])] = variable
    return xarray.Dataset(variables, attrs={"Conventions": "CF-1.8"})


def is_data_array(value: object) -> bool:
    return all(hasattr(value, name) for name in ("dims", "coords", "attrs", "isel"))


def _dimension(array: Any, axis: str, names: tuple[str, ...]) -> Optional[str]:
    for name in array.dims:
        attributes = array[name].attrs
        if attributes.get("axis") == axis or {str(name).lower(), attributes.get("standard_name")} & set(names):
            return str(name)
    return None


def _edge_and_step(axis: Any, stated: Optional[tuple[float, float]], what: str) -> tuple[float, float]:
    """Of an axis in raster order. What the grid mapping states is exact, but goes stale in a selection."""
    centres: Array = np.asarray(axis, dtype=float)
    rounding = 2.0 ** (-21 if axis.dtype == np.float32 else -50) * np.abs(centres).max()

    def fits(edge: float, step: float, share: float) -> bool:
        exact = edge + step * (np.arange(len(centres)) + 0.5)
        return step != 0 and bool(np.abs(exact - centres).max() <= share * abs(step) + rounding)

    if stated and fits(*stated, 1e-9):
        return stated
    if len(centres) < 2:
        raise DataError(f"{what} has one cell along {axis.name}, so its cell size is unknown")
    step = float(centres[-1] - centres[0]) / (len(centres) - 1)
    edge = float(centres[0]) - step / 2
    if fits(*(short := (float(f"{edge:.12g}"), float(f"{step:.9g}"))), 1e-10):
        return short
    if not fits(edge, step, 1e-3):
        raise DataError(f"{what} must be evenly spaced along {axis.name}; interpolate it to an even grid first")
    return edge, step


def raster_of(array: Any, what: str, needs_values: bool = True) -> _core.Raster:
    """From a DataArray. Without `needs_values` it has no band."""
    if not hasattr(array, "dtype"):
        raise TypeError(f"{what} takes one variable of a Dataset, as in dataset['height']")
    x = _dimension(array, "X", ("x", "lon", "longitude", "easting", "projection_x_coordinate"))
    y = _dimension(array, "Y", ("y", "lat", "latitude", "northing", "projection_y_coordinate"))
    if x is None or y is None or x not in array.coords or y not in array.coords or array.size == 0:
        raise DataError(f"{what} needs cells with coordinates named x and y, or lon and lat; "
                        f"it has {dict(array.sizes)}")
    others = [name for name in array.dims if name not in (x, y)]
    if needs_values and (several := [name for name in others if array.sizes[name] > 1]):
        raise DataError(f"{what} must be one map; select a single {several[0]}")
    mapping_name = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping") or _MAPPING
    mapping = array.coords[mapping_name].attrs if mapping_name in array.coords else {}
    in_degrees = x.lower().startswith("lon") or array[x].attrs.get("units") == "degrees_east"
    crs = mapping.get("crs_wkt") or mapping.get("spatial_ref") or array.attrs.get("crs")
    crs = _core.parse_crs(str(crs or ("EPSG:4326" if in_degrees else "")))[0]

    order = {x: slice(None, None, 1 if array[x][0] <= array[x][-1] else -1),
             y: slice(None, None, 1 if array[y][0] >= array[y][-1] else -1)}
    array = array.isel({**order, **dict.fromkeys(others, 0)}).transpose(y, x)
    stated = [float(word) for word in str(mapping.get("GeoTransform", "")).split()]
    known = len(stated) == 6 and stated[1] > 0 > stated[5]
    west, width = _edge_and_step(array[x], (stated[0], stated[1]) if known else None, what)
    north, height = _edge_and_step(array[y], (stated[3], stated[5]) if known else None, what)
    rows, count = array.shape
    south = float(f"{north + rows * height:.15g}")
    spec = _core.GridSpec(2, [west, south, 0], [width, -height, 1], [count, rows, 1], False, north)

    values: Array = np.array(array, dtype=float, order="C") if needs_values else np.empty(0)
    for mark in ("_FillValue", "missing_value", "nodata"):
        if array.attrs.get(mark) is not None:
            values[np.isin(values, np.asarray(array.attrs[mark], dtype=array.dtype))] = np.nan
    kind = KINDS.index("class" if "flag_values" in array.attrs or array.dtype == bool else "number")
    names = [str(array.name or what)] if needs_values else []
    return _core.Raster(spec, crs, names, values, _core.Steps("", "", [], []), kind, [])
