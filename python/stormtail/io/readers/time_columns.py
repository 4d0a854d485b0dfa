"""A table's times, from one column or from several."""

import re
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from stormtail._util import InputError
from stormtail.io.readers.numbers import matches, numbers
from stormtail.io.readers.options import Options
from stormtail.io.readers.tables import Column, Table
from stormtail.io.readers.time_text import Place, calendar_days, parse_clock, parse_times

_CALENDAR = ("year", "month", "day")
_TIME_OF_DAY = r"(?i)^\d{1,4}([:h.]\d\d){0,2}(\.\d+|h)? ?([ap]m)?$"
_SAYS_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[-+]\d)", re.I)


def table_times(
    table: Table, found: Mapping[str, int], options: Options
) -> tuple[pd.Index, set[int]]:
    """The time of each row, and the columns that are about time."""
    used = {found[role] for role in ("time", "date") if role in found}
    split = "date" in found or all(role in found for role in _CALENDAR)
    clock = found.get("hour")
    if "time" in found and not (split and _is_time_of_day(table, found["time"])):
        times = _stamps(table, found["time"], options)
    elif split:
        clock = found.get("time", clock)
        times = (
            _stamps(table, found["date"], options)
            if "date" in found
            else _from_calendar(table, [found[role] for role in _CALENDAR], options)
        )
    else:
        times, used, clock = _stamps(table, 0, options), {0}, clock or None
    if not isinstance(times, pd.DatetimeIndex):
        if split and clock is not None and "date" in found:
            raise InputError(
                f"{table.origin.of(0)} has the date {times[0]}. Write dates like 2021-07-14."
            )
        return times, used
    wall = times.tz_localize(None)
    if clock is not None and (wall == wall.normalize()).all():
        wall += pd.TimedeltaIndex(_by_word(table, clock, parse_clock))
        if "minute" in found:
            wall += _minutes(table, found["minute"], options)
        times = wall.tz_localize(times.tz, ambiguous="NaT", nonexistent="NaT")
        if times.hasnans:
            raise InputError(
                f"{table.origin.of(times.isna().argmax())} falls in a change of the clocks. Take "
                "the zone off the dates, and give it as ⟦`timezone`⟧."
            )
    used |= {found[role] for role in (*_CALENDAR, "hour", "minute") if role in found}
    if times.tz is None and any(_SAYS_UTC.search(table.names[position]) for position in used):
        times = times.tz_localize("UTC")
    return times, used


def _by_word(table: Table, position: int, parse: Callable[[Column, Place], pd.Index]) -> pd.Index:
    codes, words = table.text(position)
    return parse(words, lambda word: table.origin.of((codes == word).argmax())).take(codes)


def _stamps(table: Table, position: int, options: Options) -> pd.Index:
    column = table.columns[position]
    if pa.types.is_timestamp(column.type) and not column.null_count:
        return pd.DatetimeIndex(column.to_pandas())
    return _by_word(table, position, partial(parse_times, order=options.date_order))


def _is_time_of_day(table: Table, position: int) -> bool:
    return bool(matches(table.text(position)[1], _TIME_OF_DAY).mean() > 0.5)


def _from_calendar(table: Table, positions: list[int], options: Options) -> pd.Index:
    year, month, day = numbers(table, positions, Options(decimal=options.decimal)).T
    days = calendar_days(np.where(year < 1000, np.nan, year), month, day)
    if days.hasnans:
        row = days.isna().argmax()
        raise InputError(
            f"{table.origin.of(row)} has year {year[row]:g}, month {month[row]:g} and day "
            f"{day[row]:g}. Give a real date, with all four digits of the year."
        )
    return days


def _minutes(table: Table, position: int, options: Options) -> pd.TimedeltaIndex:
    minutes = numbers(table, [position], Options(decimal=options.decimal))[:, 0]
    if not (valid := np.isin(minutes, range(61))).all():
        raise InputError(
            f"{table.origin.of(valid.argmin())} has the minute {minutes[valid.argmin()]:g} in the "
            f"column {table.names[position]}. Give 0 to 60, or rename the column."
        )
    return pd.to_timedelta(minutes.astype(int), "min")
