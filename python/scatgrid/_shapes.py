"""Geometries of Shapely, GeoPandas, Fiona and whatever else speaks GeoJSON."""
import json
from typing import Any, Iterator, Mapping, Sequence

import numpy as np

from . import _core
from ._convert import Array, as_floats, reprojected

Feature = dict[str, Any]

# GeoJSON that names no system is in degrees. The library reads this one as "not stated".
_NO_SYSTEM = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'


def crs_of(shapes: Any) -> str:
    crs = getattr(shapes, "crs", None)
    return "" if not crs else str(crs.to_wkt() if hasattr(crs, "to_wkt") else crs)


def _is_vertex(item: Any) -> bool:
    return isinstance(item, (list, tuple, np.ndarray)) and len(item) in (2, 3) and np.isscalar(item[0])


def _features(shapes: Any, option: str) -> Iterator[Feature]:
    shapes = getattr(shapes, "__geo_interface__", shapes)
    if isinstance(shapes, Mapping) and "type" in shapes:
        if shapes["type"] == "FeatureCollection":
            for feature in shapes["features"]:
                yield from _features(feature, option)
        elif shapes["type"] != "Feature":
            yield {"type": "Feature", "geometry": shapes, "properties": {}}
        elif shapes["geometry"]:
            yield {
                "type": "Feature",
                "geometry": shapes["geometry"],
                "properties": shapes.get("properties", {}),
            }
    elif isinstance(shapes, (list, tuple, np.ndarray)) and len(shapes) > 0 and _is_vertex(shapes[0]):
        line = as_floats(shapes).tolist()
        ring = {"type": "Polygon", "coordinates": [line if line[0] == line[-1] else [*line, line[0]]]}
        yield from _features(ring if option == "mask" else {"type": "LineString", "coordinates": line}, option)
    elif isinstance(shapes, (list, tuple, np.ndarray)):
        for shape in shapes:
            yield from _features(shape, option)
    elif shapes is not None:
        raise TypeError(
            f"{option} takes a file's path, geometries or lists of vertices, " f"not {type(shapes).__name__}"
        )


def features(shapes: Any, option: str) -> list[Feature]:
    found = list(_features(shapes, option))
    if not any(vertices(feature["geometry"]) for feature in found):
        raise _core.DataError(f"{option} holds no geometry")
    return found


def vertices(geometry: Any) -> list[Sequence[float]]:
    """Without the closing vertex of a ring."""
    if isinstance(geometry, Mapping):
        return vertices(geometry.get("geometries") or geometry.get("coordinates", ()))
    if _is_vertex(geometry):
        return [geometry]
    if len(geometry) > 1 and _is_vertex(geometry[0]):
        return list(geometry[:-1] if tuple(geometry[0]) == tuple(geometry[-1]) else geometry)
    return [vertex for part in geometry for vertex in vertices(part)]


def bounds_of(shapes: Any, crs: str) -> Array:
    """In the system `crs`."""
    xy = [vertex[:2] for feature in features(shapes, "like") for vertex in vertices(feature["geometry"])]
    placed = reprojected(np.array(xy, dtype=float), crs_of(shapes), crs)
    return np.concatenate([placed.min(axis=0), placed.max(axis=0)])


def geojson(shapes: Any, option: str) -> bytes:
    def plain(item: object) -> object:
        return item.tolist() if isinstance(item, (np.ndarray, np.generic)) else str(item)

    crs = {"type": "name", "properties": {"name": crs_of(shapes) or _NO_SYSTEM}}
    collection = {"type": "FeatureCollection", "crs": crs, "features": features(shapes, option)}
    return json.dumps(collection, default=plain).encode()
