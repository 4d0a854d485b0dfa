"""What the CF conventions say of a variable: its valid values, unit, flags and times."""

import re
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError
from stormtail.io.readers import marks
from stormtail.io.readers.blocks import Block
from stormtail.io.readers.numbers import tidied
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.tables import Origin

_UNWRITTEN = 9.9e36  # NetCDF's default fill, which files need not declare
_UNWRITTEN_INTEGERS = {
    "i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295,
    "i8": -9223372036854775806, "u8": 18446744073709551614,
}  # fmt: skip
_MM = {
    "mm|millimet(er|re)s?|(kg|l)(/m2|m-2)": 1, "cm|centimet(er|re)s?": 10,
    "m|met(er|re)s?|mofwaterequivalent": 1000, "in|inch(es)?": 25.4,
}  # fmt: skip
_HOURS = {"s|sec|seconds?": 1 / 3600, "min|minutes?": 1 / 60, "h|hr|hours?": 1, "d|days?": 24}
_NUMBER = r"(\d*\.?\d+(?:e-?\d+)?)?"
_ANGLES = {"lon": r"degrees?_?e(ast)?", "lat": r"degrees?_?n(orth)?"}


def rain_unit(variable: Any) -> tuple[float, float | None] | None:
    """The unit's depth in mm, and a rate's time in hours. None if it is no unit of rain."""
    text = str(variable.attrs.get("units", "")).lower().replace(" per ", "/").replace("²", "2")
    text = re.sub(r"[\s*^()]|(?<!\d)\.(?!\d)|(?<=-\d)\.", "", text)
    for depth, mm in _MM.items():
        if found := re.fullmatch(f"{_NUMBER}(?:{depth})", text):
            return mm * float(found[1] or 1), None
        for time, hours in _HOURS.items():
            per = f"(?:/(?P<count>\\d*)(?:{time})|(?:{time})-1)"
            if found := re.fullmatch(f"{_NUMBER}(?:{depth}){per}", text):
                return mm * float(found[1] or 1), hours * int(found["count"] or 1)
    return None


def angle_role(variable: Any) -> str | None:
    """Whether a variable is lon or lat, by its unit or its standard name."""
    units = str(variable.attrs.get("units", "")).lower()
    by_name = {"longitude": "lon", "latitude": "lat"}.get(variable.attrs.get("standard_name"))
    return next((role for role, unit in _ANGLES.items() if re.fullmatch(unit, units)), by_name)


def invalid(values: Floats, variable: Any) -> Flags:
    """Unwritten cells and those outside the valid range, which xarray unpacks like any other."""
    attrs, encoding = variable.attrs, variable.encoding
    stored = np.dtype(encoding.get("dtype", variable.dtype))
    scale, offset = float(encoding.get("scale_factor", 1)), float(encoding.get("add_offset", 0))
    packed = (values - offset) / scale if (scale, offset) != (1, 0) else values
    packed = packed.round() if stored.kind in "iu" else packed
    wrong = values > _UNWRITTEN
    fill = _UNWRITTEN_INTEGERS.get(f"{stored.kind}{stored.itemsize}")
    if fill is not None and encoding.get("_FillValue") is None and "dtype" in encoding:
        wrong |= np.isclose(packed, float(fill), rtol=1e-6, atol=0)
    ends = [*np.ravel(attrs.get("valid_range", []))][:2] or [None, None]
    limits = attrs.get("valid_min", ends[0]), attrs.get("valid_max", ends[-1])
    for sign, limit in zip((-1, 1), limits, strict=True):
        if limit is not None and np.asarray(limit).dtype.kind in "iuf":
            # The range is in stored numbers, unless its own type shows that it is not.
            unpacked = stored.kind in "iu" and np.asarray(limit).dtype.kind == "f"
            excess = sign * ((values if unpacked else packed) - float(limit))
            wrong |= excess > 1e-6 * abs(float(limit))
    return wrong


def bad_flags(data: Any, rain: Any) -> list[tuple[Any, list[Any]]]:
    """The variables that flag the rain, each with its values that mean bad data."""
    names = str(rain.attrs.get("ancillary_variables", "")).split()
    result = []
    for flags in (data[name] for name in names if name in data.variables):
        meanings = str(flags.attrs.get("flag_meanings", "")).split()
        pairs = zip(np.ravel(flags.attrs.get("flag_values", [])), meanings, strict=False)
        bad = [code for code, word in pairs if any(re.match(marks.BAD, w) for w in word.split("_"))]
        if bad and set(flags.dims) == set(rain.dims):
            result.append((flags, bad))
    return result


def as_block(
    values: Floats,
    times: pd.Index,
    data: Any,
    rain: Any,
    time: Any,
    origin: Origin,
    options: Options,
    log: Log,
) -> Block:
    """Stored values, time by place, as mm at the ends of their steps. It has no ids yet."""
    if options.as_stored:
        values[values > _UNWRITTEN] = np.nan
        return Block([], times, values, origin)
    source, wrong = origin.source, invalid(values, rain)
    if (values[wrong] <= _UNWRITTEN).any():
        log.changed(source, "values that are unwritten or outside the valid range count as missing")
    values[wrong] = np.nan
    times, hours = _ends(times, data, time, source, options, log)
    mm, per = rain_unit(rain) or (1, None)
    dated = isinstance(times, pd.DatetimeIndex)
    if per is not None and not dated:
        return Block([], times, values, origin)
    factor = mm if per is None else mm / per * (1 if hours is None else hours)
    if np.any(np.abs(factor - 1) > 1e-12):
        log.changed(source, f"the values were converted from {rain.attrs['units']} to mm")
        values = tidied(values * factor)
    if hours is not None and not options.cumulative:
        lengths, counts = np.unique(hours, return_counts=True)
        if (longer := hours[:, 0] > 1.5 * lengths[counts.argmax()]).any():
            log.changed(source, "totals over several steps, by their time bounds, count as missing")
            values[longer] = np.nan
    return Block([], times, values, origin, per_hour=per is not None and hours is None)


def _ends(
    times: pd.Index, data: Any, time: Any, source: str, options: Options, log: Log
) -> tuple[pd.Index, Floats | None]:
    """The end of each step, and its length in hours as a column, if it has bounds."""
    if not isinstance(times, pd.DatetimeIndex):
        return times, None
    name, hours = time.attrs.get("bounds", time.encoding.get("bounds")), None
    if (
        name in data.variables
        and data[name].dtype.kind == "M"
        and data[name].size == 2 * len(times)
    ):
        bounds = np.sort(data[name].transpose(*time.dims, ...).values.reshape(-1, 2))
        lengths = np.diff(bounds) / np.timedelta64(1, "h")
        if (lengths > 0).all() and times.tz is None:
            if (
                len(np.unique(bounds[:, 0])) < len(np.unique(bounds[:, 1]))
                and not options.cumulative
            ):
                raise InputError(
                    f"The time bounds in {source} show running totals, since several share a "
                    "start. Give ⟦`cumulative`⟧."
                )
            ends = pd.DatetimeIndex(bounds[:, int(options.times_mark != "start")]).as_unit("us")
            if (ends != times).any():
                log.changed(source, "the times were moved to the ends of their bounds")
            times, hours = ends, lengths.round(9)
    # Times that were decoded from CF's units are in UTC.
    if options.timezone is not None and "units" in time.encoding and times.tz is None:
        if (times.tz_localize("UTC").tz_convert(options.timezone).tz_localize(None) != times).any():
            log.changed(source, "the times were taken as UTC, as NetCDF defines them")
        times = times.tz_localize("UTC")
    return times, hours
