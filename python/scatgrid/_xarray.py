"""Between rasters and xarray, by the CF conventions."""
import os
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
    _, name, geographic, metres = _core.parse_crs(crs)
    unit = {"units": _UNITS.get(round(metres, 9), f"{metres!r} m")} if metres else {}
    if geographic:
        x = {"standard_name": "longitude", "units": "degrees_east"}
        y = {"standard_name": "latitude", "units": "degrees_north"}
    else:
        x, y = ({"standard_name": f"projection_{axis}_coordinate", **unit} for axis in "xy")
    vertical = {"positive": "down" if "depths in" in name else "up", **unit}
    return {"x": {"axis": "X", **x}, "y": {"axis": "Y", **y}, "z": {"axis": "Z", **vertical}}


def _grid_mapping(raster: Raster) -> dict[str, Any]:
    """GDAL and rioxarray read the WKT. With pyproj, CF's parameters of the projection stand beside it."""
    try:
        import pyproj

        parameters = pyproj.CRS(raster.crs).to_cf()
    except (ImportError, RuntimeError):
        parameters = {}
    if parameters.get("grid_mapping_name") == "oblique_stereographic":  # CF has no such name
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
    others = ["_".join(filter(None, (part.strip("_ ") for part in name.split(raster.steps[0], 1))))
              for name in firsts[1:]]
    return [raster._native.steps.variable or "value", *others]


def _kind_attributes(raster: Raster) -> dict[str, Any]:
    if not raster.legend:
        return {"units": "degree"} if raster.kind == "angle" else {}
    words: list[str] = []
    for name in raster.legend:
        word = re.sub(r"[^A-Za-z0-9_.+@-]", "_", name)  # CF allows no others
        while word in words:
            word += f"_{len(words) + 1}"
        words.append(word)
    names = {"class_names": "\n".join(raster.legend)} if words != raster.legend else {}
    return {"flag_values": np.arange(1.0, len(words) + 1), "flag_meanings": " ".join(words), **names}


def _time_axis(times: Any, labels: list[str]) -> Any:
    """Nanoseconds, which older versions of xarray insist on, reach only from 1678 to 2262."""
    if np.datetime64("1678") <= times.min() and times.max() < np.datetime64("2262"):
        return times.astype("datetime64[ns]")
    try:
        import cftime
    except ImportError:
        return labels
    date = cftime.DatetimeProlepticGregorian
    return [date(*time.timetuple()[:6], time.microsecond) for time in times.tolist()]


def _with_bands(raster: Raster) -> Any:
    import xarray

    names, attributes = _quantities(raster), axis_attributes(raster.crs)
    axes: dict[str, Any] = {"band": ("band", names)}
    if raster.times is not None:
        axes["time"] = ("time", _time_axis(raster.times, raster.steps),
                        {"axis": "T", "standard_name": "time"})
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


def _mapping_of(array: Any, x: str, in_degrees: bool, what: str) -> dict[str, Any]:
    """The attributes of its grid mapping, which xarray leaves behind in the Dataset unless it is asked."""
    stated = str(array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping") or "")
    owners = [name for name, axes in re.findall(r"(\S+):((?: +[^\s:]+(?!\S))*)", stated) if x in axes.split()]
    name = owners[0] if owners else stated or _MAPPING
    if name in array.coords:
        return dict(array.coords[name].attrs)
    if not stated or array.attrs.get("crs"):
        return {}
    if os.path.isfile(source := array.encoding.get("source", "")):
        import xarray

        with xarray.open_dataset(source, decode_cf=False) as whole:
            if name in whole.variables:
                return dict(whole[name].attrs)
    if in_degrees:
        return {}
    raise DataError(f"{what} has its coordinate system in the variable {name!r}, which it does not carry; "
                    'open the dataset with decode_coords="all"')


def _system_of(mapping: dict[str, Any], what: str) -> str:
    if (wkt := mapping.get("crs_wkt") or mapping.get("spatial_ref")) or "grid_mapping_name" not in mapping:
        return str(wkt or "")
    try:
        import pyproj

        return str(pyproj.CRS.from_cf(mapping).to_wkt())
    except (ImportError, RuntimeError, KeyError) as error:
        raise DataError(f"the grid mapping of {what} has no crs_wkt, and pyproj did not read its parameters "
                        f"({error}); give the file's path instead") from None


def _unpacked(array: Any) -> Array:
    """By the attributes that remain where xarray was told not to decode."""
    attributes, stored = array.attrs, np.asarray(array)
    values: Array = np.array(stored, dtype=float, order="C")
    for mark in ("_FillValue", "missing_value", "nodata"):
        if attributes.get(mark) is not None:
            values[np.isin(values, np.asarray(attributes[mark], dtype=stored.dtype))] = np.nan
    if stored.dtype.kind == "i" and str(attributes.get("_Unsigned")).lower() == "true":
        values[values < 0] += 2.0 ** (8 * stored.itemsize)
    return values * float(attributes.get("scale_factor", 1)) + float(attributes.get("add_offset", 0))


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
    in_degrees = x.lower().startswith("lon") or array[x].attrs.get("units") == "degrees_east"
    mapping = _mapping_of(array, x, in_degrees, what)
    system = _system_of(mapping, what) or array.attrs.get("crs") or ("EPSG:4326" if in_degrees else "")
    crs, _, geographic, metres = _core.parse_crs(str(system))
    for axis in (x, y) if crs and not geographic else ():
        own = _core.metres_in(str(array[axis].attrs.get("units", ""))) or metres
        if abs(own / metres - 1) > 1e-5:
            array = array.assign_coords({axis: array[axis].values * (own / metres)})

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

    values = _unpacked(array) if needs_values else np.empty(0)
    kind = KINDS.index("class" if "flag_values" in array.attrs or array.dtype == bool else "number")
    names = [str(array.name or what)] if needs_values else []
    return _core.Raster(spec, crs, names, values, _core.Steps("", "", [], [], []), kind, [])
