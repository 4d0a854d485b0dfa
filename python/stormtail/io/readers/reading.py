"""Gauges from files and objects."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from stormtail._util import DataWarning, InputError
from stormtail._util.files import read_bytes
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.data.quality.values import missing_codes
from stormtail.io.readers.assembly import assemble, read_stations
from stormtail.io.readers.options import Codes, Log, Options
from stormtail.io.readers.r_tables import frames_from_r, stations_from_r
from stormtail.r.reading import is_r_file, read_r_file


def read_gauges(
    rain: Any,
    stations: Any = None,
    *,
    step: Step | None = None,
    sum_to: Step | None = None,
    times_mark: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Codes | None = None,
    columns: Mapping[str, str] | None = None,
    crs: str | int | None = None,
) -> Gauges:
    """Read rain, and its stations unless the rain holds their coordinates.

    `rain` is a file, folder or pattern, a pandas, xarray or numpy object, or a list of these.
    Formats and layouts are recognised by content; the options settle what content cannot.

    `step` is the time step of the data, by default their commonest spacing. `sum_to`, such as
    "1h", adds them up; `times_mark` says whether a time is the "end" (the default) or the "start"
    of its interval. `timezone` is the zone of times that have none, and of the result.
    `date_order` is "dmy", "mdy" or "ymd", `decimal` is "." or ",", and `encoding` is that of text
    that is not Unicode. `missing` lists codes for a missing value. `columns` names columns by
    role, like {"value": "RR"}. `crs` is the system of the stations' x and y, like "EPSG:2154".

    Anything assumed, merged or left out raises a `DataWarning`.
    """
    options = Options(
        step, sum_to, times_mark, timezone, date_order, decimal, encoding, missing, columns, crs
    )
    log = Log()
    gauges = read(rain, stations, options, log)
    warn_of([*log.notes, *(finding.message for finding in missing_codes(gauges))])
    return gauges


def read(rain: Any, stations: Any, options: Options, log: Log) -> Gauges:
    """`read_gauges`, with its notes left in `log`."""
    if isinstance(rain, str | os.PathLike) and str(rain).lower().endswith(".json"):
        _refuse_fit(b'"stormtail-fit"' in read_bytes(rain, most=200), str(rain))
    if _is_r_path(rain):
        log.sources[str(rain)] = "R objects"
        return read_from_r(read_r_file(rain), stations, options, log)
    return assemble(rain, _unless_r_path(stations), options, log)


def read_from_r(rain: Any, stations: Any, options: Options, log: Log, times: Any = None) -> Gauges:
    _refuse_fit("stormtail_fit" in getattr(rain, "classes", ()), "The R object")
    stations = _unless_r_path(stations)
    if isinstance(stations, str | os.PathLike):
        stations = read_stations(stations, options, log)
    values, places, step = frames_from_r(rain, stations, times)
    own_step = step if options.step is None else options.step
    return assemble(values, places, replace(options, step=own_step), log)


def warn_of(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=3)


def _refuse_fit(is_fit: bool, source: str) -> None:
    if is_fit:
        raise InputError(
            f"{source} is a saved fit, which holds no rain. Give the rain and its stations; to "
            "see the fit, use `load` or `stormtail show`."
        )


def _unless_r_path(stations: Any) -> Any:
    return stations_from_r(read_r_file(stations)) if _is_r_path(stations) else stations


def _is_r_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and is_r_file(given)
