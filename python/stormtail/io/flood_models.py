"""Rain as flood models read it: SWMM's rain file, and HEC-HMS's DSS."""

import itertools
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError
from stormtail._util.errors import imported
from stormtail.data.gauges import Gauges

PROGRAMS = {".dat": "SWMM", ".dss": "HEC-DSS"}
_UNITS = {"mm": "MM", "in": "IN", "inch": "IN", "inches": "IN"}
_LONGEST_NAME = 60  # leaves room for a number within the 64 characters of a part of a DSS path
_LAST_YEAR = 9999
_DSS_INTERVALS = {  # by minutes
    **{n: f"{n}Minute" for n in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)},
    **{60 * n: f"{n}Hour" for n in (1, 2, 3, 4, 6, 8, 12)},
    1440: "1Day",
    10080: "1Week",
}
_DSS_MISSING = float(np.finfo(np.float32).min)


def plain_names(ids: Iterable[object]) -> list[str]:
    """Both programs want one word of ASCII, and ignore its case."""
    names: dict[str, str] = {}
    for station in ids:
        letters = unicodedata.normalize("NFKD", str(station).replace("ß", "ss"))
        bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
        name = stem = re.sub(r"[^A-Za-z0-9.-]+", "_", bare)[:_LONGEST_NAME] or "_"
        copies = itertools.count(2)
        while name.upper() in names:
            name = f"{stem}_{next(copies)}"
        names[name.upper()] = name
    return list(names.values())


def write_swmm(
    chunks: Iterator[Gauges], names: list[str], path: Path, unit: str, notes: Mapping[str, object]
) -> None:
    """A line for each wet step: station, year, month, day, hour, minute and depth."""
    code = _unit_code(unit, "SWMM")
    with path.open("w", newline="\n", encoding="utf-8") as file:
        for position, (ends, minutes, depths) in enumerate(_stretches(chunks, "SWMM")):
            if np.isnan(depths).any():
                raise InputError(
                    f"{names[np.isnan(depths).any(axis=0).argmax()]} has missing values, which "
                    "SWMM would take as dry. Fill them in, or write another format."
                )
            listed = depths > 0
            if position == 0:
                # SWMM looks for data in the first five lines, so the other notes come last.
                interval = f"{minutes // 60}:{minutes % 60:02}"
                file.write(f"; VOLUME {interval} {code}; a time is the start of its interval\n")
                listed[0] = True  # SWMM refuses a station that has no line
            rows, columns = np.nonzero(listed)
            wet_rows, rows_among_wet = np.unique(rows, return_inverse=True)
            starts = ends[wet_rows] - pd.Timedelta(minutes=minutes)
            stamps = [
                re.sub("[-T:]", " ", stamp)
                for stamp in np.datetime_as_string(starts.to_numpy(), "m").tolist()
            ]
            lines = rows_among_wet.tolist(), columns.tolist(), depths[rows, columns].tolist()
            file.writelines(
                f"{names[column]} {stamps[row]} {depth:.6g}\n"
                for row, column, depth in zip(*lines, strict=True)
            )
        for note in _in_words(notes):
            file.writelines(f"; {line}\n" for line in textwrap.wrap(note, 98))


def write_dss(
    chunks: Iterator[Gauges], names: list[str], path: Path, unit: str, notes: Mapping[str, object]
) -> None:
    """A regular series for each station. DSS stamps a step with its end, as we do."""
    code, hecdss = _unit_code(unit, "HEC-DSS"), imported("hecdss", "dss", "Writing HEC-DSS")
    try:
        hecdss.HecDss.set_global_debug_level(0)  # or it logs each record on the standard output
        file = hecdss.HecDss(str(path))
    except Exception as error:  # it raises nothing more specific
        raise OSError(f"the DSS library could not start ({str(error).rstrip('.')})") from None
    with file:
        for ends, minutes, depths in _stretches(chunks, "HEC-DSS"):
            if minutes not in _DSS_INTERVALS:
                raise InputError(
                    f"HEC-DSS has no interval of {minutes} minutes. Use a step of "
                    f"{', '.join(_DSS_INTERVALS.values())}, or write another format."
                )
            series = hecdss.RegularTimeSeries()
            series.units, series.data_type = code, "PER-CUM"
            breaks = np.flatnonzero(np.diff(ends.to_numpy()) != np.timedelta64(minutes, "m")) + 1
            unbroken = np.split(np.nan_to_num(depths, nan=_DSS_MISSING), breaks)
            for first, run in zip([0, *breaks], unbroken, strict=True):
                series.times = [ends[first].to_pydatetime()]  # the others follow from it
                for name, values in zip(names, run.T, strict=True):
                    series.id = f"//{name}/PRECIP-INC//{_DSS_INTERVALS[minutes]}/STORMTAIL/"
                    series.values = values.tolist()
                    _put(file, series)
        if notes:
            text = "\n".join(_in_words(notes)).encode("ascii", "backslashreplace").decode()
            _put(file, hecdss.text.Text.create("///NOTES///STORMTAIL/", text))


def _put(file: Any, record: Any) -> None:
    if status := file.put(record):
        raise OSError(f"the DSS library gave error {status}; the disk may be full")


class _Stretch(NamedTuple):
    ends: pd.DatetimeIndex  # in UTC, if they had a zone
    minutes: int
    depths: Floats


def _stretches(chunks: Iterator[Gauges], program: str) -> Iterator[_Stretch]:
    for chunk in chunks:
        ends, minutes = chunk.values.index, 60 * chunk.clock.step
        if not isinstance(ends, pd.DatetimeIndex):
            raise InputError(
                f"{program} needs dates, and these times are plain numbers. Fit a record with "
                "dates, or write another format."
            )
        ends = ends if ends.tz is None else ends.tz_convert(None)
        if abs(minutes - round(minutes)) > 1e-6 or (ends != ends.floor("min")).any():
            raise InputError(f"{program} needs times on whole minutes. Write another format.")
        if ends[-1].year > _LAST_YEAR:
            raise InputError(f"{program} has no year after {_LAST_YEAR}. Write a shorter record.")
        depths = chunk.values.to_numpy()
        if (depths < 0).any():
            raise InputError(f"{program} takes no negative rain. Write another format.")
        yield _Stretch(ends, round(minutes), depths)


def _unit_code(unit: str, program: str) -> str:
    if unit.lower() not in _UNITS:
        raise InputError(f"For {program}, ⟦unit⟧ must be mm or in; got {unit!r}.")
    return _UNITS[unit.lower()]


def _in_words(notes: Mapping[str, object]) -> list[str]:
    return [f"{name}: {note}" for name, note in notes.items()]
