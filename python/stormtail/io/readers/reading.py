"""Gauges from files and objects."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from stormtail._util import DataWarning, InputError
from stormtail._util.files import read_bytes
from stormtail.data.areas import Outlines
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.data.quality.values import missing_codes
from stormtail.io.readers.assembly import assemble, read_stations
from stormtail.io.readers.options import Codes, Log, Options
from stormtail.io.readers.r_tables import frames_from_r, stations_from_r, under_roles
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
    absent: str | None = None,
    cumulative: bool | None = None,
    trace: Codes | None = None,
    reject: Codes | None = None,
    rows: Mapping[str, Codes] | None = None,
    cells: int | None = None,
    cells_in: Sequence[float] | Outlines | None = None,
    as_stored: bool | None = None,
) -> Gauges:
    """Read rain, and its stations unless the rain holds their coordinates.

    Formats, layouts and weather services are recognised by content, and the options settle what
    content cannot. Anything assumed, converted, merged or left out raises a `DataWarning`.

    Parameters
    ----------
    rain
        A file, folder or pattern, a pandas, xarray or numpy object, or a list of these. The cells
        of a grid, in NetCDF, Zarr or xarray, become gauges.
    stations
        A table of ids with lon and lat, or x and y. With a grid, each takes its nearest cell.
    step
        The time step of the data, such as "10min"; by default their commonest spacing. Gauges that
        report less often, or each at its own minute, take their interval as the step.
    sum_to, times_mark
        Add the steps up to this one, such as "1h". A time marks the "end" of its interval (the
        default) or the "start".
    timezone
        The zone of times that have none, and of the result.
    date_order, decimal, encoding
        "dmy", "mdy" or "ymd"; "." or ","; and the encoding of text that is not Unicode.
    missing, trace
        Further codes for a missing value, and for a trace, which counts as 0.
    columns
        Columns by role, like {"value": "RR"}; by number from 1, if there is no header.
    crs
        The system of the stations' x and y, like "EPSG:2154".
    absent
        Whether a step with no row is "missing" (the default) or "dry", as in a log of wet steps or
        of a bucket's tips.
    cumulative
        Whether the values are running totals, such as a counter or the rain since midnight.
    reject
        The marks of bad values in a column of quality.
    rows
        The rows to keep of a table that mixes variables, like {"parameter": "rain"}.
    cells, cells_in
        Of a grid, take this many cells, with near and far pairs among them; and only those within
        (west, south, east, north), or whose centres lie in outlines, as `design_rain` takes them.
    as_stored
        Take values and times as the file stores them, whatever its units, flags and bounds.

    Returns
    -------
    Gauges
        In mm a step if a service or a NetCDF file defines the unit, and else in the file's own.

    Examples
    --------
    >>> gauges = st.read_gauges("rain.csv", "stations.csv")
    >>> daily = st.read_gauges("rain.csv", "stations.csv", sum_to="1D")
    >>> radar = st.read_gauges("radar.nc", cells=400)  # doctest: +SKIP
    """
    options = Options(
        step, sum_to, times_mark, timezone, date_order, decimal, encoding, missing, columns, crs,
        absent, cumulative, trace, reject, rows, cells, cells_in, as_stored,
    )  # fmt: skip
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
    return assemble(rain, _unless_r_path(stations, options, log), options, log)


def read_from_r(rain: Any, stations: Any, options: Options, log: Log, times: Any = None) -> Gauges:
    _refuse_fit("stormtail_fit" in getattr(rain, "classes", ()), "The R object")
    rain = under_roles(rain, options.columns, log.headers)
    stations = under_roles(_unless_r_path(stations, options, log), options.columns, log.headers)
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
            "see the fit, use `stormtail show`, or `load` in Python."
        )


def _unless_r_path(stations: Any, options: Options, log: Log) -> Any:
    if not _is_r_path(stations):
        return stations
    return stations_from_r(under_roles(read_r_file(stations), options.columns, log.headers))


def _is_r_path(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and is_r_file(given)
