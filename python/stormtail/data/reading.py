"""Gauges from files."""

import warnings

import pandas as pd

from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.data.r_tables import gauges_from_r, stations_from_r
from stormtail.data.tables import read_table
from stormtail.data.time_text import parse_times
from stormtail.errors import DataWarning, InputError
from stormtail.files import FilePath
from stormtail.r.reading import is_r_file, read_r_file


def read_gauges(
    rain: FilePath, stations: FilePath | None = None, *, step: Step | None = None
) -> Gauges:
    """Read a table of rain and a table of stations: CSV, perhaps compressed, or R's own files.

    `rain` has a column `time` (ISO 8601 or plain numbers) and a column for each gauge. `stations`
    has columns `station`, `lon` and `lat`, or `station`, `x` and `y`. An .rds or .RData file may
    hold both.
    """
    places = None
    if stations is not None:
        places = read_r_file(stations) if is_r_file(stations) else read_table(stations, "station")
    values = read_r_file(rain) if is_r_file(rain) else _rain_table(rain)
    gauges = (
        gauges_from_r(values, places, step)
        if is_r_file(rain)
        else Gauges(values, stations_from_r(places), step=step)
    )
    lowest = gauges.values.min()
    if lowest.min() < 0:
        warnings.warn(
            f"Gauge {lowest.idxmin()} has negative values, down to {lowest.min():g}. They count as "
            "observed; if they mark missing data, leave those cells empty.",
            DataWarning,
            stacklevel=2,
        )
    return gauges


def _rain_table(path: FilePath) -> pd.DataFrame:
    values = read_table(path, "time")
    if values.empty:
        raise InputError(f"{path} has a header and no rows. Add a row for each time.")
    return values.set_axis(parse_times(values.index, str(path)))
