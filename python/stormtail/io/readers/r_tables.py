"""The rain and the stations in R's matrices and data frames, once those are DataFrames."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from stormtail._util import InputError, listed
from stormtail.data.clock import Step
from stormtail.io.readers import headers
from stormtail.r.reading import scalar

_PARTS_OF_TIME = {*headers.TIME_ROLES, "month", "day", "minute"}


def frames_from_r(
    rain: Any, stations: Any, times: Any
) -> tuple[pd.DataFrame, pd.DataFrame | None, Step | None]:
    """The values, stations and step. `rain` may be a list of them, as an .RData file is."""
    zoned, step = True, None
    if isinstance(rain, dict):
        parts = rain
        while len(parts) == 1 and isinstance(only := next(iter(parts.values())), dict):
            parts = only
        rain, stations = _only_table(parts, places=False), parts if stations is None else stations
        step, zoned = scalar(parts.get("step")), scalar(parts.get("zoned")) is not False
    if not isinstance(rain, pd.DataFrame):
        raise InputError("The rain must be a matrix or a data frame, with a column for each gauge.")
    if "station" in headers.roles([str(name) for name in rain.columns], None):  # a long table
        return rain, None if stations is None else stations_from_r(stations), step
    values = _by_time(rain, times)
    if not zoned and isinstance(values.index, pd.DatetimeIndex):
        values = values.tz_localize(None)
    return (*_matched(values, stations_from_r(stations)), step)


def under_roles(given: Any, columns: Mapping[str, str] | None, met: set[str]) -> Any:
    """R's tables, with the columns that `columns` names called by their roles."""
    if isinstance(given, dict):
        return {key: under_roles(item, columns, met) for key, item in given.items()}
    if not columns or not isinstance(given, pd.DataFrame):
        return given
    met.update(map(str, given.columns))
    roles = {str(name).strip().casefold(): role for role, name in columns.items()}
    names = [roles.get(str(name).casefold(), name) for name in given.columns]
    renamed = {roles.get(str(name).casefold()) for name in given.columns}
    # Another column's own name may claim the same role.
    kept = [
        str(name).casefold() in roles or not renamed & headers.roles([str(name)], None).keys()
        for name in given.columns
    ]
    return given.set_axis(names, axis=1).loc[:, kept]


def stations_from_r(stations: Any) -> pd.DataFrame:
    if isinstance(stations, dict):
        stations = _only_table(stations, places=True)
    if not isinstance(stations, pd.DataFrame):
        raise InputError("The stations are missing. Give a table with lon and lat, or x and y.")
    return (
        stations.assign(station=as_ids(stations["station"])) if "station" in stations else stations
    )


def as_ids(labels: pd.Series) -> list[str]:
    """R holds most whole numbers as doubles."""
    return [
        str(int(label) if isinstance(label, float) and label.is_integer() else label)
        for label in labels.tolist()
    ]


def _only_table(objects: dict[str, Any], places: bool) -> pd.DataFrame:
    def has_coordinates(table: pd.DataFrame) -> bool:
        return {"lon", "lat"} <= set(table.columns) or {"x", "y"} <= set(table.columns)

    name = "stations" if places else "rain"
    tables = {key: item for key, item in objects.items() if isinstance(item, pd.DataFrame)}
    found = [key for key, table in tables.items() if has_coordinates(table) == places]
    if name not in tables and len(found) != 1:
        raise InputError(
            f"Cannot tell which of the R objects {listed(objects)} holds the {name}. Name it "
            f"`{name}`, or save it in a file of its own."
        )
    return tables[name if name in tables else found[0]]


def _by_time(rain: pd.DataFrame, times: Any) -> pd.DataFrame:
    dated = [name for name, column in rain.items() if column.dtype.kind == "M"]
    column = "time" if "time" in rain else dated[0] if dated else None
    if times is None and len(headers.TIME_ROLES.intersection(map(str, rain.columns)) - {column}):
        return rain  # the times are in several columns, or are text
    if times is None:
        times = rain.index if column is None else rain[column]
    if len(times) != len(rain):
        raise InputError(f"There are {len(times)} times for {len(rain)} rows. Give one for each.")
    index = pd.Index(times, name="time")
    return (rain if column is None else rain.drop(columns=column)).set_axis(index)


def _matched(values: pd.DataFrame, places: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Where either table has no ids, the two are matched by position."""
    if "station" not in places and not isinstance(values.columns, pd.RangeIndex):
        found = headers.roles([str(name) for name in values.columns], None)
        of_time = [values.columns[at] for role, at in found.items() if role in _PARTS_OF_TIME]
        places = _with_ids(places, set(values.columns) - set(of_time))
    ids = places.get("station", places.index)
    if isinstance(values.columns, pd.RangeIndex) or isinstance(ids, pd.RangeIndex):
        if len(ids) != values.shape[1]:
            raise InputError(
                f"The rain has {values.shape[1]} gauges and the stations {len(ids)} rows, and one "
                "has no ids. Give the rain column names, and the stations a column `station`."
            )
        if not isinstance(values.columns, pd.RangeIndex):
            return values, places.set_axis(values.columns)
        ids = pd.RangeIndex(1, len(ids) + 1) if isinstance(ids, pd.RangeIndex) else pd.Index(ids)
        return values.set_axis(ids, axis=1), places.set_axis(ids)
    mangled = [name for name in values.columns if re.fullmatch(r"X\d+", str(name))]
    if mangled and not set(mangled) & set(ids):
        raise InputError(
            f"Gauge {mangled[0]} is not among the stations: R puts an X before a column name that "
            "starts with a digit. Read the rain with check.names = FALSE, and the stations with "
            "colClasses = c(station = 'character')."
        )
    return values, places


def _with_ids(places: pd.DataFrame, names: set[str]) -> pd.DataFrame:
    """Ids under another heading must not be passed over for the order of the rows."""
    if not isinstance(places.index, pd.RangeIndex):
        return places
    for _, column in places.items():
        if names <= set(as_ids(column)):
            return places.assign(station=as_ids(column))
    if texts := [name for name, column in places.items() if column.dtype.kind == "O"]:
        raise InputError(
            f"The stations' column {listed(texts)} does not hold the rain's column names. Give the "
            "stations a column `station` that does."
        )
    return places
