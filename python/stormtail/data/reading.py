"""Gauges from CSV files."""

import warnings

import numpy as np
import pandas as pd

from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.data.tables import read_table
from stormtail.errors import DataWarning, InputError
from stormtail.files import FilePath

_COMPACT_DATES = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M"}
_UTC_OFFSET = r"[T ][\d:.]+ ?(?:Z|[+-]\d\d(?::?\d\d)?)$"


def read_gauges(rain: FilePath, stations: FilePath, *, step: Step | None = None) -> Gauges:
    """Read a table of rain and a table of stations, both CSV and perhaps compressed.

    `rain` has a column `time` (ISO 8601 or plain numbers) and a column for each gauge. `stations`
    has columns `station`, `lon` and `lat`, or `station`, `x` and `y`.
    """
    places = read_table(stations, "station")
    values = read_table(rain, "time")
    if values.empty:
        raise InputError(f"{rain} has a header and no rows. Add a row for each time.")
    gauges = Gauges(values.set_axis(_times(values.index, rain)), places, step=step)
    lowest = gauges.values.min()
    if lowest.min() < 0:
        warnings.warn(
            f"Gauge {lowest.idxmin()} has negative values, down to {lowest.min():g}. They count as "
            "observed; if they mark missing data, leave those cells empty.",
            DataWarning,
            stacklevel=2,
        )
    return gauges


def _times(text: pd.Index, path: FilePath) -> pd.Index:
    if text.hasnans:
        row = int(text.isna().argmax()) + 1
        raise InputError(f"Row {row} of {path} has no time. Give it one, or remove the row.")
    if pd.notna(pd.to_numeric(text[0], errors="coerce")):
        times = _numbers_or_compact_dates(text)
    else:
        times = _iso_times(text, path)
    if times.hasnans:
        row = int(times.isna().argmax())
        raise InputError(
            f"Row {row + 1} of {path} has the time '{text[row]}'. Write all times like "
            "2021-07-14T18:00, or all as plain numbers."
        )
    return times


def _numbers_or_compact_dates(text: pd.Index) -> pd.Index:
    width = len(text[0])
    if width in _COMPACT_DATES and (text.str.len() == width).all():
        dates = pd.to_datetime(text, format=_COMPACT_DATES[width], errors="coerce")
        if not dates.hasnans and dates.year.min() >= 1700:
            return pd.Index(dates)
    return pd.Index(np.asarray(pd.to_numeric(text.to_numpy(), errors="coerce")))


def _iso_times(text: pd.Index, path: FilePath) -> pd.Index:
    try:
        return pd.Index(pd.to_datetime(text, format="ISO8601", errors="coerce"))
    except ValueError:  # more than one offset from UTC
        local = np.flatnonzero(~text.str.contains(_UTC_OFFSET))
        if local.size:
            raise InputError(
                f"Row {local[0] + 1} of {path} has the time '{text[local[0]]}', with no offset "
                "from UTC, and other rows have one. Write all times alike."
            ) from None
        return pd.Index(pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True))
