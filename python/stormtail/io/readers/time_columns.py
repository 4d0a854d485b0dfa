"""A table's times, from one column or from several."""

import datetime
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stormtail._util import InputError, Ints
from stormtail.io.readers.numbers import matches, numbers
from stormtail.io.readers.options import Options, is_zone
from stormtail.io.readers.tables import Column, Table, look_up
from stormtail.io.readers.time_text import Place, calendar_days, parse_clock, parse_times

_CALENDAR = ("year", "month", "day")
_TIME_OF_DAY = r"(?i)^\d{1,4}([:h.]\d\d){0,2}(\.\d+|h)? ?([ap]m)?$"
_SAYS_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[-+] ?\d)", re.I)
_OFFSET = r"([-+]) ?(1[0-4]|0?\d)(?::?([0-5]\d))?"
_SAYS_OFFSET = re.compile(rf"(?<![a-z])(utc|gmt) ?{_OFFSET}(?![\d.])", re.I)
# Hours ahead of UTC. Those with two common meanings, such as IST, are left out.
_ABBREVIATIONS = {
    "UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2,
    "MESZ": 2, "EET": 2, "EEST": 3, "SAST": 2, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5,
    "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "NST": -3.5, "NDT": -2.5,
    "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6,
    "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10,
}  # fmt: skip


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
    if clock is not None and ((wall := times.tz_localize(None)) == wall.normalize()).all():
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
    headings = " ".join(table.names[position] for position in sorted(used))
    if "zone" in found and (zones := _zones(table, found["zone"], options)) is not None:
        used.add(found["zone"])
        if times.tz is None and zones[1] and not options.as_stored:
            times = _in_zones(times, *zones, table)
    if times.tz is None and (offset := _SAYS_OFFSET.search(headings)) and not options.as_stored:
        times = times.tz_localize(fixed_zone(offset[0]))
    if times.tz is None and _SAYS_UTC.search(headings):
        times = times.tz_localize("UTC")
    return times, used


def fixed_zone(word: str) -> datetime.timezone | None:
    """The zone of an offset, such as UTC-05:00 or +1, or of an abbreviation, such as EDT."""
    if word.upper() in _ABBREVIATIONS:
        return datetime.timezone(datetime.timedelta(hours=_ABBREVIATIONS[word.upper()]))
    if (found := re.fullmatch(f"(?:utc|gmt)? ?{_OFFSET}", word, re.I)) is None:
        return None
    ahead = datetime.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return datetime.timezone(-ahead if found[1] == "-" else ahead)


def _zones(table: Table, position: int, options: Options) -> tuple[Ints, list[Any]] | None:
    """Each row's zone, by its number in a list. None if the column is about something else."""
    codes, words = table.labels(position)
    zones = [
        fixed_zone(word) or (word if "/" in word and is_zone(word) else None) for word in words
    ]
    # China has a CST too, and Arabia an AST. In a column tz_cd, they are the USGS's.
    if words in (["CST"], ["AST"]) and table.names[position] != "tz_cd":
        zones = [None]
    elif not any(zones) and table.names[position].lower() == "zone":
        return None
    if all(zones):
        return codes, zones
    if not any(zones) or options.timezone is not None or options.as_stored:
        return codes, []
    unknown = zones.index(None)
    raise InputError(
        f"{table.origin.of((codes == unknown).argmax())} has the zone '{words[unknown]}', which is "
        "not known. Write it as an offset, such as -05:00, or give ⟦`timezone`⟧."
    )


def _in_zones(
    wall: pd.DatetimeIndex, codes: Ints, zones: list[Any], table: Table
) -> pd.DatetimeIndex:
    instants = wall.to_numpy().copy()
    for code, zone in enumerate(zones):
        rows = np.flatnonzero(codes == code)
        try:
            instants[rows] = wall[rows].tz_localize(zone, ambiguous="infer").tz_convert(None)
        except ValueError:
            raise InputError(
                f"Some times in {table.source} fall in a change of the clocks in {zone}. Remove "
                "the column of zones, and give the zone as ⟦`timezone`⟧."
            ) from None
    in_utc = pd.DatetimeIndex(instants).tz_localize("UTC")
    return in_utc.tz_convert(zones[0]) if len(set(zones)) == 1 else in_utc


def _by_word(table: Table, position: int, parse: Callable[[Column, Place], pd.Index]) -> pd.Index:
    codes, words = table.text(position)
    parsed = parse(words, lambda word: table.origin.of((codes == word).argmax()))
    if len(words) == len(codes):
        return parsed
    if not isinstance(parsed.dtype, np.dtype):  # it has a zone
        return parsed.take(codes)
    spread: pd.Index = pd.Index(
        look_up(parsed.to_numpy(), codes, np.empty(len(codes), parsed.dtype)), copy=False
    )
    return spread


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
    return pd.to_timedelta(minutes.astype(int), "min").as_unit("us")
