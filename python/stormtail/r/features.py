"""The geometries of R's package sf, as coordinates or as GeoJSON."""

from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError
from stormtail._util.text import plain
from stormtail.r import session

GEOMETRY = "geometry"
_DEGREES = {"type": "name", "properties": {"name": "OGC:CRS84"}}


def geometry_columns(sfc: Any) -> pd.DataFrame:
    """Points give lon and lat, or x and y if they have no CRS. Polygons give a column of GeoJSON
    geometries, in degrees likewise.
    """
    kinds, system, vertices, rings = session.call("geometry_parts", sfc)
    points = np.array(vertices, float).reshape(-1, 2)
    if len(system):
        points = _in_degrees(points, system[0])
    if set(kinds) <= {"POINT"}:
        return pd.DataFrame(points, columns=["lon", "lat"] if len(system) else ["x", "y"])
    if others := set(kinds) - {"POLYGON", "MULTIPOLYGON"}:
        raise InputError(
            f"An sf object holds a {min(others)}. Stations must all be points, and areas all "
            "polygons: convert it with sf::st_cast() or sf::st_centroid()."
        )
    shapes: list[list[list[Any]]] = [[] for _ in kinds]
    start = 0
    for feature, is_outer, length in np.array(rings, int).reshape(-1, 3):
        if is_outer:
            shapes[feature - 1].append([])
        shapes[feature - 1][-1].append(points[start : start + length].tolist())
        start += length
    crs = _DEGREES if len(system) else None
    return pd.DataFrame(
        {GEOMETRY: [{"type": "MultiPolygon", "coordinates": each, "crs": crs} for each in shapes]}
    )


def feature_collection(table: pd.DataFrame) -> dict[str, Any]:
    """An sf object's polygons and their other columns, as GeoJSON."""
    features = [
        {"type": "Feature", "geometry": row.pop(GEOMETRY), "properties": plain(row)}
        for row in table.to_dict("records")
    ]
    return {
        "type": "FeatureCollection",
        "features": features,
        "crs": table[GEOMETRY].iloc[0]["crs"],
    }


def _in_degrees(points: Floats, system: str) -> Floats:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(
            "The CRS of an sf object gives no longitude and latitude. Set another with "
            "sf::st_set_crs(), or NA for a plane."
        ) from None
    return np.column_stack(transformer.transform(*points.T.tolist()))
