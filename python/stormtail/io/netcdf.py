"""A record as CF NetCDF, chunk by chunk. xarray cannot append, so this uses netCDF4 itself."""

import math
import re
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Floats
from stormtail._util.errors import imported
from stormtail.data.gauges import Gauges
from stormtail.data.stations import centre_of, is_geographic

# Most steps repeat the thresholds, which zlib sees only if a step fits in its 32 kB window.
_MOST_COMPRESSED = 4000
_EPOCH = np.datetime64("2000-01-01", "s")
_TIME = {
    "standard_name": "time",
    "long_name": "end of the step",
    "axis": "T",
    "calendar": "proleptic_gregorian",
    "bounds": "time_bounds",
}
_DATES = {"units": f"seconds since {pd.Timestamp(_EPOCH)}"}
# CF has no time without a date. UDUNITS reads SINCE in either case, and xarray only in lower case,
# so that it leaves these times the plain numbers that they are.
_PLAIN_NUMBERS = {
    "units": f"hours SINCE {pd.Timestamp(_EPOCH)}",
    "comment": "The record has no dates: the unit and the origin of these times are nominal.",
}
_DEGREES = {
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
}
_DEPTHS = ("mm", "cm", "m", "in", "inch", "inches")
_OWN_NAMES = ("time", "time_bounds", "ends", "rain", "crs", "station", "x", "y", *_DEGREES)


def write_netcdf(
    chunks: Iterator[Gauges],
    stations: pd.DataFrame,
    path: Path,
    unit: str,
    notes: Mapping[str, str | float],
) -> None:
    netcdf = imported("netCDF4", "netcdf", "Writing NetCDF")
    try:
        with netcdf.Dataset(path, "w") as file:
            file.setncatts(
                {
                    "Conventions": "CF-1.8",
                    "title": "Rain from stormtail",
                    "source": "stormtail",
                    "history": f"Written by stormtail {version('stormtail')}",
                    **{_cf_name(name): note for name, note in notes.items()},
                }
            )
            _fill(file, chunks, stations, unit)
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise OSError(f"the disk may be full ({error})") from None


def _fill(file: Any, chunks: Iterator[Gauges], stations: pd.DataFrame, unit: str) -> None:
    file.createDimension("time", None)
    file.createDimension("ends", 2)
    time = file.createVariable("time", "f8", ("time",), chunksizes=(4096,))
    bounds = file.createVariable("time_bounds", "f8", ("time", "ends"), chunksizes=(4096, 2))
    sizes, located = _add_places(file, stations)
    _add_columns(file, stations, sizes, located, unit)
    rain = _add_rain(file, sizes, located, unit)
    for chunk in chunks:
        ends, length = _ends(chunk)
        rows = slice(len(time), len(time) + len(ends))
        if rows.start == 0:
            time.setncatts(_TIME | (_DATES if chunk.clock.dated else _PLAIN_NUMBERS))
        time[rows], bounds[rows] = ends, np.column_stack([ends - length, ends])
        rain[rows] = chunk.values.to_numpy().reshape(len(ends), *sizes.values())
        file.sync()  # the file's size tells how much room the rest will need


def _ends(chunk: Gauges) -> tuple[Floats, float]:
    """The end of each step and a step's length, in the file's unit of time."""
    times = chunk.values.index
    if not isinstance(times, pd.DatetimeIndex):
        return times.to_numpy(float), chunk.clock.step
    instants = (times if times.tz is None else times.tz_convert(None)).to_numpy()
    return (instants - _EPOCH) / np.timedelta64(1, "s"), round(3600 * chunk.clock.step, 3)


def _add_rain(file: Any, sizes: dict[str, int], located: dict[str, str], unit: str) -> Any:
    n_points = math.prod(sizes.values())
    rain = file.createVariable(
        "rain",
        "f8",
        ("time", *sizes),
        compression="zlib" if n_points <= _MOST_COMPRESSED else None,
        complevel=1,
        shuffle=False,
        chunksizes=(max(100_000 // n_points, 1), *sizes.values()),
        fill_value=np.nan,
    )
    rain.setncatts(
        {"long_name": "rain in one step", "units": unit, "cell_methods": "time: sum", **located}
    )
    if unit in _DEPTHS:
        rain.standard_name = "lwe_thickness_of_precipitation_amount"
    if "comment" in file.ncattrs():
        rain.comment = file.comment
    return rain


def _add_places(file: Any, stations: pd.DataFrame) -> tuple[dict[str, int], dict[str, str]]:
    """The dimensions of space, and the attributes that tie a variable to its places.

    A regular grid gets the dimensions y and x, and anything else a dimension station.
    """
    x, y = np.unique(stations["x"]), np.unique(stations["y"])
    gridded = min(len(x), len(y)) > 1 and len(x) * len(y) == len(stations)
    gridded = gridded and np.array_equal(
        np.reshape(np.meshgrid(x, y), (2, -1)), stations[["x", "y"]].T
    )
    sizes = {"y": len(y), "x": len(x)} if gridded else {"station": len(stations)}
    for name, size in sizes.items():
        file.createDimension(name, size)
    geographic = is_geographic(stations)
    for name, values in ("x", x), ("y", y):
        along, over = (values, name) if gridded else (stations[name].to_numpy(float), "station")
        axis = _add(file, name, along, [over], long_name=f"{name} on the fit's map", units="1")
        if geographic:
            axis.setncatts({"standard_name": f"projection_{name}_coordinate", "units": "km"})
        if geographic and gridded:
            axis.axis = name.upper()
    if not gridded:
        file.featureType = "timeSeries"
        ids = stations.index.to_numpy(object)
        _add(file, "station", ids, ["station"], cf_role="timeseries_id", long_name="station")
    coordinates = [*(_DEGREES if geographic else ()), *(() if gridded else "xy")]
    located = {"coordinates": " ".join(coordinates)} if coordinates else {}
    if geographic:
        for name, attributes in _DEGREES.items():
            _add(file, name, stations[name].to_numpy(float), list(sizes), **attributes)
    if geographic and gridded:
        file.createVariable("crs", "i4").setncatts(_grid_mapping(stations))
        located["grid_mapping"] = "crs"
    return sizes, located


def _grid_mapping(stations: pd.DataFrame) -> dict[str, Any]:
    from pyproj import CRS

    lon, lat = centre_of(stations.iloc[:: len(stations) // 100 + 1])
    mapping: dict[str, Any] = CRS(
        proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84", units="km"
    ).to_cf()
    return mapping


def _add_columns(
    file: Any, stations: pd.DataFrame, sizes: dict[str, int], located: dict[str, str], unit: str
) -> None:
    """The stations' other numbers, such as thresholds."""
    for label, column in stations.select_dtypes("number").items():
        name = _cf_name(label)
        if name not in (*_OWN_NAMES, *file.variables):
            values = column.to_numpy(float, na_value=np.nan)
            variable = _add(file, name, values, list(sizes), long_name=str(label), **located)
            if name in ("threshold", "depth"):
                variable.units = unit


def _add(file: Any, name: str, values: Any, over: list[str], **attributes: str) -> Any:
    variable = file.createVariable(name, str if name == "station" else "f8", over)
    variable.setncatts(attributes)
    variable[:] = np.reshape(values, [len(file.dimensions[dimension]) for dimension in over])
    return variable


def _cf_name(label: object) -> str:
    name = re.sub(r"\W", "_", str(label), flags=re.ASCII)
    return name if name[:1].isalpha() else f"n{name}"
