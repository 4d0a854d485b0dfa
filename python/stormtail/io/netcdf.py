"""A record as CF NetCDF, chunk by chunk. xarray cannot append, so this uses netCDF4 itself."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util.errors import imported
from stormtail.data.stations import is_geographic

# Most steps repeat the thresholds, which zlib sees only if a step fits in its 32 kB window.
_MOST_COMPRESSED = 4000
_EPOCH = np.datetime64("2000-01-01", "s")
_DATES = {
    "standard_name": "time",
    "units": f"seconds since {pd.Timestamp(_EPOCH)}",
    "calendar": "proleptic_gregorian",
}
_DEGREES = {
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
}


def write_netcdf(
    tables: Iterator[pd.DataFrame], stations: pd.DataFrame, path: Path, unit: str, comment: str
) -> None:
    with imported("netCDF4", "netcdf", "Writing NetCDF").Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.8", "source": "stormtail", "comment": comment})
        file.createDimension("time", None)
        sizes = _add_places(file, stations, unit)
        time, rain = file.createVariable("time", "f8", ("time",)), _add_rain(file, sizes)
        rain.setncatts(
            {"long_name": "simulated rain in one step", "units": unit, "comment": comment}
        )
        for table in tables:
            rows, times = slice(len(time), len(time) + len(table)), table.index.to_numpy()
            if times.dtype.kind == "M":
                times = (times - _EPOCH) / np.timedelta64(1, "s")
                if rows.start == 0:
                    time.setncatts(_DATES)
            time[rows] = times
            rain[rows] = table.to_numpy().reshape(len(table), *sizes.values())


def _add_rain(file: Any, sizes: dict[str, int]) -> Any:
    n_points = math.prod(sizes.values())
    rain = file.createVariable(
        "rain",
        "f8",
        ("time", *sizes),
        compression="zlib" if n_points <= _MOST_COMPRESSED else None,
        complevel=1,
        shuffle=False,
        chunksizes=(max(100_000 // n_points, 1), *sizes.values()),
    )
    located_by = [name for name in (*_DEGREES, "x", "y") if name in file.variables.keys() - sizes]
    if located_by:
        rain.coordinates = " ".join(located_by)
    return rain


def _add_places(file: Any, stations: pd.DataFrame, unit: str) -> dict[str, int]:
    """A regular grid gets dimensions y and x, and anything else a dimension station."""
    x, y = np.unique(stations["x"]), np.unique(stations["y"])
    gridded = min(len(x), len(y)) > 1 and len(x) * len(y) == len(stations)
    gridded = gridded and np.array_equal(
        np.reshape(np.meshgrid(x, y), (2, -1)), stations[["x", "y"]].T
    )
    sizes = {"y": len(y), "x": len(x)} if gridded else {"station": len(stations)}
    for name, size in sizes.items():
        file.createDimension(name, size)

    def add(name: str, values: Any, over: tuple[str, ...], **attributes: str) -> None:
        variable = file.createVariable(name, str if name == "station" else "f8", over)
        variable.setncatts(attributes)
        variable[:] = np.reshape(values, [sizes[dimension] for dimension in over])

    length = "km" if is_geographic(stations) else "1"
    for name, values in ("x", x), ("y", y):
        along, over = (values, (name,)) if gridded else (stations[name].to_numpy(), ("station",))
        add(name, along, over, units=length, long_name=f"{name} on the fit's map")
    if not gridded:
        file.featureType = "timeSeries"
        add("station", stations.index.to_numpy(object), ("station",), cf_role="timeseries_id")
    for name, attributes in _DEGREES.items() if is_geographic(stations) else ():
        add(name, stations[name].to_numpy(), tuple(sizes), **attributes)
    thresholds = stations["threshold"].to_numpy()
    add("threshold", thresholds, tuple(sizes), long_name="threshold", units=unit)
    return sizes
