"""Times written as text. Day and month are never guessed."""

import datetime
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stormtail._util import Flags, Floats, InputError
from stormtail.io.readers.numbers import matches
from stormtail.io.readers.tables import Column

Place = Callable[[int], str]  # where a word first appears
_ISO = r"^\d{4}-\d\d-\d\d([T ][\d:.]+Z?)?$"
_COMPACT = r"^((?:1[789]|2[01])\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_CLOCK = (
    r"(?:(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:\.\d+)?))?|h)?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt)?"
    r" ?(?:(?P<sign>[+-])(?P<ahead>\d\d?):?(?P<part>\d\d)?)?$"
)
_STAMP = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<a>\d{1,4}|[a-z]{3,9})[-/. ]+"
    r"(?P<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<c>\d{1,4})(?:$|t|[ ,_]+|z$)" + _CLOCK
)
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, 9)
}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LAST_SHORT_YEAR = 49  # 49 is 2049, and 50 is 1950


def parse_times(words: Column, place: Place, order: str | None) -> pd.Index:
    """Timestamps, or plain numbers."""
    if (empty := np.asarray(pc.equal(words, ""))).any():
        raise InputError(f"{place(int(empty.argmax()))} has no time. Give it one, or remove it.")
    if (times := iso_times(words)) is not None:
        return times
    text = pc.utf8_lower(pc.replace_substring_regex(words, r"[\s\pZ]+", " "))
    if matches(text, _COMPACT + r"([t ].*|(\d\d){0,3})$").mean() > 0.5:
        text = pc.replace_substring_regex(text, _COMPACT + "[t ]?", r"\1-\2-\3 ")
    elif matches(text, r"^[-+]?\d+([.,]\d*)?(e[-+]?\d+)?$").mean() > 0.5:
        plain = pd.to_numeric(pc.replace_substring(text, ",", ".").to_pandas(), errors="coerce")
        _require_all(np.isfinite(plain.to_numpy(float)), words, place)
        steps: pd.Index = pd.Index(plain)
        return steps
    fields = _fields(text, _STAMP)
    seconds = _seconds(fields)
    _require_all(np.isfinite(seconds), words, place)
    days = _days(fields, order, words, place)
    return _zoned(days + _lengths(seconds), fields, words, place)


def iso_times(words: Column) -> pd.DatetimeIndex | None:
    """A fast path, for the commonest spelling. None if any word has another."""
    first = words[0].as_py() if len(words) and not words.null_count else ""
    in_utc = first.endswith("Z")
    if re.match(_ISO, first) and (not in_utc or pc.all(pc.ends_with(words, "Z")).as_py()):
        with suppress(pa.ArrowInvalid):  # as also for an offset, where the first has none
            times = words.cast(pa.timestamp("us", "UTC" if in_utc else None))
            return pd.DatetimeIndex(times.to_pandas(), copy=False)
    return None


def parse_clock(words: Column, place: Place) -> pd.TimedeltaIndex:
    """Times of day: 18, 18:00, 1800 or 6 PM. Hour 24 is the next midnight."""
    text = pc.replace_substring_regex(pc.utf8_lower(words), r"^(\d\d?)[.,]0$", r"\1")
    if matches(text, r"^\d{1,4}$").all() and pc.max(text.cast(pa.int64())).as_py() >= 100:
        text = pc.utf8_lpad(text, 4, "0")
    fields = _fields(text, "^" + _CLOCK)
    seconds = _seconds(fields)
    # 0.25 may be a share of the day, and a zone belongs in `timezone`.
    plain = (fields["hour"] != "") & (fields["sign"] == "") & ~matches(text, r"^\d+\.\d+$")
    if not (readable := np.isfinite(seconds) & plain.to_numpy()).all():
        first = int(readable.argmin())
        raise InputError(
            f"{place(first)} has the hour '{words[first]}'. Write hours from 0 to 24, or as 18:00."
        )
    return _lengths(seconds)


def calendar_days(year: Floats, month: Floats, day: Floats) -> pd.DatetimeIndex:
    """NaT where there is no such day."""
    valid = (
        np.isin(month, range(1, 13)) & np.isin(day, range(1, 32)) & np.isin(year, range(1, 9999))
    )
    months = np.where(valid, 12 * (year - 1970) + month - 1, 0).astype(int).astype("M8[M]")
    days = months.astype("M8[D]") + np.where(valid, day - 1, 0).astype(int)
    valid &= days.astype("M8[M]") == months
    return pd.DatetimeIndex(np.where(valid, days, np.datetime64("NaT", "D")).astype("M8[us]"))


def _fields(text: Column, pattern: str) -> pd.DataFrame:
    found = pc.extract_regex(text, pattern)
    parts = {part.name: found.field(part.name).to_pandas() for part in found.type}
    return pd.DataFrame(parts).assign(matched=np.asarray(found.is_valid()))


def _number(field: "pd.Series[str]", empty: float = 0) -> Floats:
    codes, words = pd.factorize(field)
    values = [float(word) if word[:1].isdigit() else np.nan if word else empty for word in words]
    return np.array(values)[codes]


def _seconds(fields: pd.DataFrame) -> Floats:
    """Since midnight, or NaN."""
    hour, minute, second = (_number(fields[name]) for name in ("hour", "minute", "second"))
    twelve = (fields["half"] != "").to_numpy()
    valid = fields["matched"].to_numpy() & (minute < 60) & (second < 61) & ~(twelve & (hour > 12))
    hour = np.where(twelve, hour % 12 + 12 * (fields["half"] == "pm"), hour)
    seconds = 3600 * hour + 60 * minute + second
    return np.where(valid & (seconds < 86_460), seconds, np.nan)


def _days(fields: pd.DataFrame, given: str | None, words: Column, place: Place) -> pd.DatetimeIndex:
    def in_order(order: str) -> pd.DatetimeIndex:
        year, month, day = (fields["abc"[order.index(part)]] for part in "ymd")
        years, digits = _number(year, np.nan), year.str.len().to_numpy()
        century = np.where(years <= _LAST_SHORT_YEAR, 2000, 1900)
        years = np.select([digits == 4, digits == 2], [years, years + century], np.nan)
        months = np.fmax(_number(month), month.map(_MONTH_NUMBERS).to_numpy(float))
        return calendar_days(years, months, _number(day))

    year_first = (fields["a"].str.fullmatch(r"\d{4}")).mean() > 0.5
    orders = ["ymd"] if year_first else [given] if given else list(_ORDERS)
    readings = {order: in_order(order) for order in orders}
    best = min(readings, key=lambda order: np.count_nonzero(readings[order].isna()))
    _require_all(np.asarray(readings[best].notna()), words, place)
    for order, days in readings.items():
        if not days.hasnans and (differs := days != readings[best]).any():
            first = int(differs.argmax())
            raise InputError(
                f"{place(first)} has the time '{words[first]}', and every date there can be read "
                f"{_ORDERS[best]} or {_ORDERS[order]}. Give ⟦`date_order`⟧ as {best} or {order}."
            )
    return readings[best]


def _zoned(times: pd.DatetimeIndex, fields: pd.DataFrame, words: Column, place: Place) -> pd.Index:
    zoned = ((fields["zone"] != "") | (fields["sign"] != "")).to_numpy()
    if not zoned.any():
        return times
    if not zoned.all():
        first = int(zoned.argmin())
        raise InputError(
            f"{place(first)} has the time '{words[first]}', with no offset from UTC, and other "
            "rows have one. Write all times alike."
        )
    minutes = 60 * _number(fields["ahead"]) + _number(fields["part"])
    _require_all(minutes <= 14 * 60, words, place)
    offsets = _lengths(60 * np.where(fields["sign"] == "-", -minutes, minutes))
    steady = offsets[0] if offsets.nunique() == 1 else pd.Timedelta(0)
    return (times - offsets).tz_localize("UTC").tz_convert(datetime.timezone(steady))


def _lengths(seconds: Floats) -> pd.TimedeltaIndex:
    """In microseconds: pandas 2 would choose nanoseconds, which end in the year 2262."""
    return pd.TimedeltaIndex(np.rint(seconds * 1e6).astype(np.int64).view("m8[us]"))


def _require_all(readable: Flags, words: Column, place: Place) -> None:
    if not readable.all():
        first = int(readable.argmin())
        raise InputError(
            f"{place(first)} has the time '{words[first]}'. Write all times alike, such as "
            "2021-07-14 18:00, or all as plain numbers."
        )
