"""New points on a fit's own map."""

import numpy as np
import pandas as pd

from stormtail._util import InputError, checks, listed
from stormtail.data.stations import centre_of, is_geographic, located, project, projected, sites

_MOST_POINTS = 10**7


def on_the_map(points: pd.DataFrame, network: pd.DataFrame) -> pd.DataFrame:
    """`points` with x and y in the network's frame. Degrees win, if both have them."""
    checks.instance("stations", points, pd.DataFrame, "It needs lon and lat, or x and y.")
    if not is_geographic(network):
        if not {"x", "y"} <= set(points.columns):
            raise InputError("The fit has planar coordinates, so new points need columns x and y.")
        table = located(points.drop(columns=["lon", "lat"], errors="ignore"))
    elif is_geographic(points):
        table = projected(located(points), centre_of(network))
        # A grid's own x and y stay exact.
        if {"x", "y"} <= set(points.columns) and np.allclose(sites(points), sites(table), 0, 1e-6):
            table = table.assign(x=points["x"].to_numpy(), y=points["y"].to_numpy())
    else:
        table = _with_degrees(located(points), network)
    require_near(table, network)
    return table


def grid(network: pd.DataFrame, nx: int, ny: int | None) -> pd.DataFrame:
    """Points over the network's bounding box, row by row; by default with square cells."""
    (west, south), (east, north) = sites(network).min(axis=0), sites(network).max(axis=0)
    if west == east or south == north:
        raise InputError("The gauges span no area, so there is no grid over them. Give points.")
    nx = checks.whole("nx", nx, 2)
    ny = max(round(1 + (nx - 1) * (north - south) / (east - west)), 2) if ny is None else ny
    ny = checks.whole("ny", ny, 2)
    checks.whole("The number of points", nx * ny, 4, _MOST_POINTS)
    x, y = np.meshgrid(np.linspace(west, east, nx), np.linspace(south, north, ny))
    ids = [f"r{row}c{column}" for row in range(ny) for column in range(nx)]
    points = pd.DataFrame({"x": x.ravel(), "y": y.ravel()}, index=pd.Index(ids, name="station"))
    return _with_degrees(points, network) if is_geographic(network) else points


def _with_degrees(points: pd.DataFrame, network: pd.DataFrame) -> pd.DataFrame:
    lon, lat = project(centre_of(network), sites(points).T, inverse=True)
    return points.assign(lon=lon, lat=lat)


def require_near(points: pd.DataFrame, network: pd.DataFrame) -> None:
    from scipy.spatial import KDTree

    width = float(np.hypot(*np.ptp(sites(network), axis=0)))
    distances = np.asarray(KDTree(sites(network)).query(sites(points))[0])
    far = distances > width / 2 + 1e-6
    if far.any():
        raise InputError(
            f"Point {listed(points.index[far])} lies far outside the network: "
            f"{distances.max():.4g} from the nearest gauge, where the network is {width:.4g} "
            "across. Check the coordinates; to extrapolate so far, call `stormtail.simulate` "
            "with the fit's model."
        )
