"""Coordinates that are swapped, or in the wrong unit."""

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats
from stormtail.data.quality.finding import Finding, merged
from stormtail.data.stations import is_geographic, sites

_EARTH_RADIUS_KM = 6371
_FAR_KM, _FAR_RATIO = 300, 8
_SMALLEST_KM = 0.5
_LARGEST_PLANAR = 5000
_ISLAND_KM = 60
# Open sea and ice, as west, east, south and north. Swapping puts much of Europe, the Americas,
# southern Africa and southern Asia there.
_EMPTY = np.array(
    [
        (42, 72, -11, -2),
        (46, 72, -2, 2),
        (48.8, 72, 2, 5),
        (50.2, 72, 5, 8),
        (51.2, 72, 8, 10),
        (55, 72, 10, 16.5),
        (59, 69, 16.5, 20),
        (-33, 8, -56, -2),
        (-50, -26, 5, 36),
        (-180, 180, -90, -56),
        (-180, 180, 72, 90),
    ]
)


def doubtful_coordinates(stations: pd.DataFrame) -> list[Finding]:
    if len(stations) < 3:
        return []
    extent = float(np.ptp(sites(stations), axis=0).max())
    if not is_geographic(stations):
        cause = _planar_doubt(stations, extent)
    elif strays := _strays(stations):
        return strays
    else:
        cause = _geographic_doubt(stations, extent)
    return [Finding("coordinates", tuple(stations.index), cause)] if cause else []


def _planar_doubt(stations: pd.DataFrame, extent: float) -> str | None:
    x, y = np.abs(sites(stations)).T
    if extent > _LARGEST_PLANAR:
        return (
            f"The stations span {extent:,.0f} units of x and y, so these may be metres; distances "
            "and speeds are then in metres too, not km. Give their ⟦`crs`⟧, or divide them by 1000."
        )
    if len(stations) >= 5 and 0 < extent < 12 and x.max() <= 180 and 20 < y.min() < y.max() < 72:
        return (
            "The stations' x and y look like degrees, but are taken as lengths on a plane. If they "
            "are degrees, name them lon and lat."
        )
    return None


def _geographic_doubt(stations: pd.DataFrame, extent: float) -> str | None:
    lon, lat = (stations[name].to_numpy(float) for name in ("lon", "lat"))
    if 0 < extent < _SMALLEST_KM:
        return (
            f"The stations span only {1000 * extent:.0f} m. If x and y are in km and their ⟦`crs`⟧ "
            "is in metres, multiply them by 1000."
        )
    swappable = np.abs(lon).max() <= 90 and _in_empty_places(lat, lon).mean() < 0.5
    if swappable and extent > _ISLAND_KM and _in_empty_places(lon, lat).mean() > 0.5:
        return (
            f"The stations lie around longitude {np.median(lon):.1f} and latitude "
            f"{np.median(lat):.1f}, in open sea or polar ice. Lon and lat may be swapped."
        )
    return None


def _strays(stations: pd.DataFrame) -> list[Finding]:
    lon, lat = (stations[name].to_numpy(float) for name in ("lon", "lat"))
    points = _in_space(lon, lat)
    centre = np.median(points, axis=0)
    distances = np.linalg.norm(points - centre, axis=1)
    if_swapped = np.linalg.norm(_in_space(lat, lon) - centre, axis=1)
    far = max(_FAR_KM, _FAR_RATIO * float(np.median(distances)))
    cases = [
        (
            stations.index[row],
            f"is at lon {lon[row]:g} and lat {lat[row]:g}, far from the others"
            + (
                ", and would be among them if the two were swapped" if if_swapped[row] < far else ""
            ),
        )
        for row in np.flatnonzero(distances > far).tolist()
    ]
    return merged("coordinates", cases, "Check the coordinates and their signs.")


def _in_space(lon: Floats, lat: Floats) -> Floats:
    east, north = np.radians(lon), np.radians(lat)
    ring = np.cos(north)
    unit = np.column_stack([ring * np.cos(east), ring * np.sin(east), np.sin(north)])
    return np.asarray(_EARTH_RADIUS_KM * unit)


def _in_empty_places(lon: Floats, lat: Floats) -> Flags:
    west, east, south, north = _EMPTY.T[:, :, None]
    return np.asarray(((west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)).any(axis=0))
