"""The hourly files of Météo-France, the DWD and the KNMI, known by their headers.

All three stamp an hour with its end, in UTC.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stormtail._util import InputError
from stormtail.io.readers.blocks import Readings, by_gauge, row_ids
from stormtail.io.readers.delimited import Header, head_lines, read_delimited, split
from stormtail.io.readers.numbers import numbers
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.places import stations_in
from stormtail.io.readers.sources import Source
from stormtail.io.readers.tables import Table
from stormtail.io.readers.time_columns import table_times

_PLAIN = Options()
_DOUBTFUL = 2  # Météo-France's quality code
_OVERSEAS = ("97", "98")  # departments whose files are in local standard time
_KNMI_TRACE = -1
_KNMI_STATION = re.compile(r"[# ]*(\d+):?\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(.*)")
_DWD_HISTORY = {
    "Stations_id": "station",
    "Stationsname": "name",
    "Geogr.Laenge": "lon",
    "Geogr.Breite": "lat",
    "Stationshoehe": "elevation",
    "von_datum": "from",
    "bis_datum": "to",
}
_PLACE_COLUMNS = ["name", "lon", "lat", "elevation"]


@dataclass(frozen=True)
class _Service:
    needed: tuple[str, ...]
    optional: tuple[str, ...]
    read: Callable[[Table, Source, Log], Readings]


def service_readings(source: Source, log: Log) -> Readings | None:
    """None if no service made the file. Its content is UTF-8."""
    for line, text in enumerate(head_lines(source.content)):
        for service in _SERVICES:
            if service.needed[0] not in text:
                continue
            for delimiter in ";,\t":
                names = ["HH" if n == "H" else n for n in split(text.lstrip("# "), delimiter)]
                if set(service.needed) <= set(names):
                    header, wanted = (
                        Header(line, delimiter, names),
                        service.needed + service.optional,
                    )
                    table = read_delimited(source.content, header, source.name, source.stem, wanted)
                    if len(table.origin.numbers) == 0:
                        raise InputError(f"{source.name} has a header and no rows. Fetch it again.")
                    return replace(service.read(table, source, log), from_service=True)
    return None


def _meteo_france(table: Table, _: Source, log: Log) -> Readings:
    at = table.names.index
    codes, ids = row_ids(table, at("NUM_POSTE"))
    ids = [station.zfill(8) for station in ids]
    values = numbers(table, [at("RR1")], _PLAIN)[:, 0]
    if "QRR1" in table.names:
        doubtful = (numbers(table, [at("QRR1")], _PLAIN)[:, 0] == _DOUBTFUL) & ~np.isnan(values)
        if doubtful.any():
            log.notes.append(
                f"Météo-France marks {doubtful.sum():,} of the values in {table.source} as "
                f"doubtful, the largest {values[doubtful].max():g} mm. They count as missing."
            )
            values[doubtful] = np.nan
    times, _used = table_times(table, {"time": at("AAAAMMJJHH")}, _PLAIN)
    times = times if ids[0].startswith(_OVERSEAS) else _in_utc(times, table)
    places = None
    if {"LON", "LAT"} <= set(table.names):
        usual = {
            "NUM_POSTE": "station",
            "NOM_USUEL": "name",
            "LON": "lon",
            "LAT": "lat",
            "ALTI": "elevation",
        }
        last_rows = table.only(~pd.Index(codes).duplicated(keep="last"))
        places = stations_in(
            replace(last_rows, names=[usual.get(n, "") for n in table.names]), _PLAIN
        )
        places = places.rename(index=lambda station: station.zfill(8))
    blocks = by_gauge(codes, ids, times, values, table.origin)
    return Readings(table.source, "Météo-France hourly rain, in mm", blocks, places)


def _dwd(table: Table, source: Source, _: Log) -> Readings:
    at = table.names.index
    codes, ids = row_ids(table, at("STATIONS_ID"))
    values = numbers(table, [at("R1")], Options(missing=-999))[:, 0]
    times = _in_utc(table_times(table, {"time": at("MESS_DATUM")}, _PLAIN)[0], table)
    blocks = by_gauge(codes, [station.zfill(5) for station in ids], times, values, table.origin)
    return Readings(table.source, "DWD hourly rain, in mm", blocks, _dwd_places(source, times))


def _dwd_places(source: Source, times: pd.Index) -> pd.DataFrame | None:
    """The positions that the gauge had during `times`, from the history in its archive."""
    name = next((n for n in source.beside if re.search(r"Metadaten_Geographie.*\.txt$", n)), None)
    if name is None:
        return None
    content = source.beside[name].decode("latin-1").replace("\r", "").encode()
    header = Header(0, ";", [_DWD_HISTORY.get(n, "") for n in split(head_lines(content)[0], ";")])
    if sorted(filter(None, header.names)) != sorted(_DWD_HISTORY.values()):
        return None
    history = stations_in(read_delimited(content, header, name, ""), _PLAIN)
    start, end = (pd.to_numeric(history[column], errors="coerce") for column in ("from", "to"))
    first, last = (int(time.strftime("%Y%m%d")) for time in (times.min(), times.max()))
    during = history[~(start > last) & ~(end < first)]
    return during[_PLACE_COLUMNS].rename(index=lambda station: station.zfill(5))


def _knmi(table: Table, source: Source, _: Log) -> Readings:
    at = table.names.index
    codes, ids = row_ids(table, at("STN"))
    tenths = numbers(table, [at("RH")], _PLAIN)[:, 0]
    values = np.where(tenths == _KNMI_TRACE, 0, tenths / 10)
    times, _used = table_times(table, {"date": at("YYYYMMDD"), "hour": at("HH")}, _PLAIN)
    blocks = by_gauge(codes, ids, _in_utc(times, table), values, table.origin)
    rows = [found for line in head_lines(source.content) if (found := _KNMI_STATION.match(line))]
    listed = {row[1]: (row[5].strip(), *map(float, row.groups()[1:4])) for row in rows}
    places = pd.DataFrame.from_dict(listed, "index", columns=_PLACE_COLUMNS) if listed else None
    return Readings(table.source, "KNMI hourly rain, converted to mm", blocks, places)


def _in_utc(times: pd.Index, table: Table) -> pd.Index:
    if not isinstance(times, pd.DatetimeIndex):
        raise InputError(
            f"{table.origin.of(0)} has the time {times[0]}, where a date and hour belong. If a "
            "spreadsheet changed the file, fetch it again."
        )
    return times.tz_localize("UTC") if times.tz is None else times


_SERVICES = (
    _Service(
        ("NUM_POSTE", "AAAAMMJJHH", "RR1"),
        ("QRR1", "NOM_USUEL", "LAT", "LON", "ALTI"),
        _meteo_france,
    ),
    _Service(("STATIONS_ID", "MESS_DATUM", "R1"), (), _dwd),
    _Service(("STN", "YYYYMMDD", "HH", "RH"), (), _knmi),
)
