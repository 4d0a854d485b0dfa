"""How the CF conventions lay out a record of rain, in NetCDF or in Zarr."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stormtail._util import Floats
from stormtail.data.clock import Clock
from stormtail.data.stations import centre_of, is_geographic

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


@dataclass(frozen=True, eq=False)
class Variable:
    over: list[str]  # its dimensions
    values: NDArray[Any]
    attributes: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Layout:
    """All of a record but its times and its rain."""

    attributes: dict[str, Any]
    sizes: dict[str, int]  # of the dimensions of space
    variables: dict[str, Variable]
    of_rain: dict[str, Any]  # its attributes


def layout(stations: pd.DataFrame, unit: str, notes: Mapping[str, str | float]) -> Layout:
    sizes = sizes_of(stations)
    variables, located = _places(stations, sizes)
    # The stations' other numbers, such as thresholds.
    for label, column in stations.select_dtypes("number").items():
        if (name := _cf_name(label)) not in (*_OWN_NAMES, *variables):
            units = {"units": unit} if name in ("threshold", "depth") else {}
            values = column.to_numpy(float, na_value=np.nan)
            variables[name] = _over(sizes, values, long_name=str(label), **located, **units)
    attributes = {
        "Conventions": "CF-1.8",
        "title": "Rain from stormtail",
        "source": "stormtail",
        "history": f"Written by stormtail {version('stormtail')}",
        **{_cf_name(name): note for name, note in notes.items()},
        **({"featureType": "timeSeries"} if "station" in sizes else {}),
    }
    of_rain: dict[str, Any] = {"long_name": "rain in one step", "units": unit}
    of_rain |= {"cell_methods": "time: sum", **located}
    if unit in _DEPTHS:
        of_rain["standard_name"] = "lwe_thickness_of_precipitation_amount"
    if "comment" in attributes:
        of_rain["comment"] = attributes["comment"]
    return Layout(attributes, sizes, variables, of_rain)


def sizes_of(stations: pd.DataFrame) -> dict[str, int]:
    """A regular grid gets the dimensions y and x, and anything else a dimension station."""
    x, y = np.unique(stations["x"]), np.unique(stations["y"])
    gridded = min(len(x), len(y)) > 1 and len(x) * len(y) == len(stations)
    gridded = gridded and np.array_equal(
        np.reshape(np.meshgrid(x, y), (2, -1)), stations[["x", "y"]].T
    )
    return {"y": len(y), "x": len(x)} if gridded else {"station": len(stations)}


def time_attributes(clock: Clock) -> dict[str, str]:
    return _TIME | (_DATES if clock.dated else _PLAIN_NUMBERS)


def bounds(times: pd.Index, clock: Clock) -> Floats:
    """The start and the end of each step, (steps, 2), in the file's unit of time."""
    if not isinstance(times, pd.DatetimeIndex):
        return np.asarray(np.add.outer(times.to_numpy(float), [-clock.step, 0]))
    instants = (times if times.tz is None else times.tz_convert(None)).to_numpy()
    ends = (instants - _EPOCH) / np.timedelta64(1, "s")
    return np.asarray(np.add.outer(ends, [-round(3600 * clock.step, 3), 0]))


def _places(
    stations: pd.DataFrame, sizes: dict[str, int]
) -> tuple[dict[str, Variable], dict[str, str]]:
    """The coordinates, and the attributes that tie a variable to them."""
    gridded, geographic, variables = "station" not in sizes, is_geographic(stations), {}
    for name in "xy":
        about = {"long_name": f"{name} on the fit's map", "units": "1"}
        if geographic:
            about |= {"standard_name": f"projection_{name}_coordinate", "units": "km"}
        if geographic and gridded:
            about["axis"] = name.upper()
        values = stations[name].to_numpy(float)
        variables[name] = (
            Variable([name], np.unique(values), about) if gridded else _over(sizes, values, **about)
        )
    if not gridded:
        ids = stations.index.to_numpy(object)
        variables["station"] = _over(sizes, ids, cf_role="timeseries_id", long_name="station")
    coordinates = [*(_DEGREES if geographic else ()), *(() if gridded else "xy")]
    located = {"coordinates": " ".join(coordinates)} if coordinates else {}
    if geographic:
        for name, attributes in _DEGREES.items():
            variables[name] = _over(sizes, stations[name].to_numpy(float), **attributes)
    if geographic and gridded:
        variables["crs"] = Variable([], np.zeros((), np.int32), _grid_mapping(stations))
        located["grid_mapping"] = "crs"
    return variables, located


def _over(sizes: dict[str, int], values: NDArray[Any], **attributes: str) -> Variable:
    return Variable(list(sizes), values.reshape(list(sizes.values())), attributes)


def _grid_mapping(stations: pd.DataFrame) -> dict[str, Any]:
    from pyproj import CRS

    lon, lat = centre_of(stations.iloc[:: len(stations) // 100 + 1])
    mapping: dict[str, Any] = CRS(
        proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84", units="km"
    ).to_cf()
    return mapping


def _cf_name(label: object) -> str:
    name = re.sub(r"\W", "_", str(label), flags=re.ASCII)
    return name if name[:1].isalpha() else f"n{name}"
