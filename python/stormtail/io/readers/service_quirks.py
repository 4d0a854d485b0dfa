"""What a service's description cannot say in a line: an odd layout, unit, clock or list."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stormtail._util import InputError
from stormtail.io.readers import logs
from stormtail.io.readers.blocks import Block
from stormtail.io.readers.delimited import Header, head_lines, read_delimited, split, text_columns
from stormtail.io.readers.joining import in_order
from stormtail.io.readers.numbers import matches
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.places import stations_in
from stormtail.io.readers.sources import Source
from stormtail.io.readers.tables import Origin, Table, spelt_out
from stormtail.io.readers.time_columns import fixed_zone

DryFilling = Callable[[list[Block], Table, Mapping[str, int], Options, Log], list[Block]]
SWMM_ROLES = ("station", "year", "month", "day", "hour", "minute", "value")
_SWMM_ROW = re.compile(r"\s*\S+\s+\d{4}(\s+\d\d?){4}\s+[-+.\deE]+\s*")
_OVERSEAS = ("97", "98")  # French departments whose files are in local standard time
_KNMI_STATION = re.compile(r"(?m)^[# ]*(\d+):?\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(.*)")
_DWD_HISTORY = {
    "Stations_id": "station",
    "Stationsname": "name",
    "Geogr.Laenge": "lon",
    "Geogr.Breite": "lat",
    "Stationshoehe": "elevation",
    "von_datum": "from",
    "bis_datum": "to",
}
_DWD_LISTED = re.compile(
    r"(?m)^ *(\d+) +\d{8} +\d{8} +(-?\d+) +([\d.]+) +([\d.]+) +(.+?)(?:  .*)?$"
)
_PLACE_COLUMNS = ["name", "lon", "lat", "elevation"]
INCH = 25.4


def reshaped(source: Source, lines: list[str]) -> Table | None:
    """A table with a row for each value, from a file that has no single line of names."""
    if lines[0].startswith("Station ID:") and any(x.startswith("Start datetime") for x in lines):
        return _gsdr(source, lines)
    rows = [line for line in lines[:-1] or lines if line.strip() and not line.startswith(";")]
    if rows and all(map(_SWMM_ROW.fullmatch, rows)):
        content = re.sub(rb"(?m)^;.*|^[ \t]+|[ \t]+$", b"", source.content)
        header = Header(-1, "\t", [f"SWMM {role}" for role in SWMM_ROLES])
        return read_delimited(re.sub(rb"[ \t]+", b"\t", content), header, source.name, source.stem)
    line = next((n for n, text in enumerate(lines[:9]) if text.startswith("年月日時,")), 0)
    return _jma(source, lines, line) if line and "降水量" in lines[line] else None


def _gsdr(source: Source, lines: list[str]) -> Table:
    """Lines of keys, and then a value for each hour."""
    keys = dict(line.split(":", 1) for line in lines if ":" in line)
    header = Header(len(keys) - 1, ",", ["GSDR value"])
    table = read_delimited(source.content, header, source.name, source.stem)
    ends = [keys.get(f"{end} datetime", "").strip() for end in ("Start", "End")]
    first, last = pd.to_datetime(ends, format="%Y%m%d%H", errors="coerce")
    n_values = len(table.origin.numbers)
    if (last - first) / pd.Timedelta(hours=1) + 1 != n_values:
        raise InputError(
            f"{source.name} has {n_values:,} values, which is not one for each hour from its start "
            "to its end. Fetch it again."
        )
    times = pa.array(pd.date_range(first, last, freq="h", unit="us"))
    return replace(table, names=["GSDR time", *table.names], columns=[times, *table.columns])


def _jma(source: Source, lines: list[str], line: int) -> Table:
    """Rows of stations, of elements and of marks; each element has several columns."""
    last = next((n for n in range(line, len(lines) - 1) if not lines[n + 1].startswith(",")), line)
    stations, elements, marks = (split(lines[n], ",") for n in (line - 1, line, last))
    marks = marks if last > line else [""] * len(elements)
    names = [str(position) for position in range(len(elements))]
    wide = read_delimited(source.content, Header(last, ",", names), source.name, source.stem)
    at = {
        (station, mark): position
        for position, (station, element, mark) in enumerate(
            zip(stations, elements, marks, strict=False)
        )
        if element.startswith("降水量")
    }
    ids, n_rows = [station for station, mark in at if not mark], len(wide.origin.numbers)
    blank = pa.repeat("", n_rows)
    columns = [
        [pa.repeat(station, n_rows) for station in ids],
        [wide.columns[0] for _ in ids],
        [wide.columns[at[station, ""]] for station in ids],
        [wide.columns[at[i, "品質情報"]] if (i, "品質情報") in at else blank for i in ids],
    ]
    stacked = [pa.chunked_array(list(map(spelt_out, parts)), pa.string()) for parts in columns]
    origin = replace(wide.origin, numbers=np.tile(wide.origin.as_array(), len(ids)))
    return Table(["地点", "年月日時", "降水量", "品質情報"], stacked, origin, source.stem)


def isd_hours(table: Table) -> Table:
    """AA1 to AA4 each pack a period in hours, an amount, a condition and a quality."""
    packed = [
        spelt_out(c)
        for n, c in zip(table.names, table.columns, strict=True)
        if re.match("(?i)AA[1-4]", n)
    ]
    hour = pc.coalesce(*(pc.if_else(pc.starts_with(c, "01,"), c, None) for c in packed))
    if hour.null_count == len(hour):
        raise InputError(f"{table.source} has no totals of one hour. Choose other stations.")
    columns = [*table.columns, pc.utf8_slice_codeunits(hour, 8)]
    columns[_position(table, "AA1")] = pc.utf8_slice_codeunits(hour, 3, 7)
    table = replace(table, names=[*table.names, "marks"], columns=columns)
    return table.only(np.asarray(hour.is_valid()))


def _position(table: Table, name: str) -> int:
    return [own.upper() for own in table.names].index(name)


def french_times(times: pd.DatetimeIndex, ids: list[str], _: str) -> pd.DatetimeIndex:
    return times if ids[0].startswith(_OVERSEAS) else times.tz_localize("UTC")


def german_times(times: pd.DatetimeIndex, *_: object) -> pd.DatetimeIndex:
    """In MEZ until the end of 1999."""
    return times.where(times.year >= 2000, times - pd.Timedelta(hours=1)).tz_localize("UTC")


def gsdr_times(times: pd.DatetimeIndex, _: list[str], top: str) -> pd.DatetimeIndex:
    named = re.search(r"Time Zone: *(UTC\S*|GMT\S*|CET) *\n", top)
    return times.tz_localize(fixed_zone(named[1]) if named else None)


def hpd_unit(table: Table, position: int, _: str) -> float:
    """The files do not say whether they were ordered in mm, inches or hundredths of an inch."""
    words = pc.replace_substring(table.text(position)[1], ",", ".")
    values = pd.to_numeric(words.to_pandas(), errors="coerce").to_numpy(float)
    wet = values[(values > 0) & (values < 999)]
    if 25399.75 in values:
        return 1
    if 999.99 in values:
        return INCH
    if not matches(words, r"\.").any():
        return INCH / 100
    hundredths = wet / 0.254
    return 1 if ((wet > 0.24) & (np.abs(hundredths - hundredths.round()) < 0.2)).all() else INCH


def lcd_unit(table: Table, position: int, _: str) -> float:
    """Version 1 has ids of digits and hundredths of an inch, and version 2 tenths of a mm."""
    first_version = table.matching(_position(table, "STATION"), r"\d+|WBAN:\d+").all()
    return INCH if first_version or table.matching(position, r"0?[.,]0[1-9]s?").any() else 1


def logger_unit(table: Table, position: int, top: str) -> float:
    """From the column's name, or from the row of units under it."""
    rows = [split(line, ",") for line in top.split("\n")[:4]]
    name = table.names[position]
    line = next((n for n, row in enumerate(rows[:-1]) if name in row), None)
    under = "" if line is None else "".join(rows[line + 1][rows[line].index(name) :][:1])
    return (
        INCH if re.search(r"(?i)(?<![a-z])in(ch|ches)?(?![a-z])(?! mm)", f"{name} {under}") else 1
    )


def hpd_dry_steps(
    blocks: list[Block], table: Table, found: Mapping[str, int], _: Options, log: Log
) -> list[Block]:
    """Unlisted steps are dry, but not between the marks of a gap, nor in a month with no row."""
    minutes = 15 if table.names[found["value"]].upper() == "QPCP" else 60
    step = minutes * 60_000_000
    first, last = min(b.ticks.min() for b in blocks), max(b.ticks.max() for b in blocks)
    opens, closes = (
        table.origin[table.matching(found["quality"], marks)].numbers
        if "quality" in found
        else np.array([])
        for marks in (r"[\[{a,]", r"[\]}A]")
    )
    log.changed(table.source, "the steps that are not listed count as dry")
    result = []
    for listed in blocks:
        block = in_order(listed, log)
        begins, ends = (np.isin(block.origin.as_array(), lines) for lines in (opens, closes))
        if "quality" not in found:  # then any code may begin a gap, and the next row end it
            begins = np.isnan(block.values[:, 0])
            block.values[1:][begins[:-1]] = np.nan
        whole = logs.filled(block, step, first, last)
        after = block.ticks.searchsorted(whole.ticks)  # each step's next listed row
        in_gap = np.append(False, begins)[after] | np.append(ends, False)[after]
        months = [(b.ticks - 1).astype("M8[us]").astype("M8[M]") for b in (whole, block)]
        whole.values[(in_gap & ~np.isin(whole.ticks, block.ticks))] = np.nan
        result.append(whole.only(np.isin(*months)))
    return result


def swmm_dry_steps(
    blocks: list[Block], table: Table, _: Mapping[str, int], options: Options, log: Log
) -> list[Block]:
    """The file leaves its step and its unit to the model that uses it."""
    step = logs.common_step(blocks, options.step)
    first, last = min(b.ticks.min() for b in blocks), max(b.ticks.max() for b in blocks)
    if options.absent != "missing":
        blocks = [logs.filled(in_order(b, log), step, first, last) for b in blocks]
    if options.step is None:
        log.notes.append(
            f"{table.source} is a SWMM rain file, which states neither its step nor its unit. Its "
            f"values are taken as amounts over {step / 6e7:g} min; give ⟦`step`⟧ to confirm or "
            "change that."
        )
    shift = pd.Timedelta(microseconds=0 if options.times_mark == "start" else step)
    return [replace(block, times=block.times + shift) for block in blocks]


def listed_places(source: Source, top: str, ids: list[str], times: pd.Index) -> pd.DataFrame | None:
    """From the comments of a KNMI file, or from the history that comes with a DWD file."""
    if rows := _KNMI_STATION.findall(top):
        listed = {row[0]: (row[4].strip(), *map(float, row[1:4])) for row in rows}
        return pd.DataFrame.from_dict(listed, "index", columns=_PLACE_COLUMNS)
    histories = [
        history
        for name, content in source.beside.items()
        if re.search(r"Metadaten_Geographie.*\.txt$", name)
        and (history := _dwd_history(name, content)) is not None
    ]
    if not histories:
        return None
    history = pd.concat(histories).rename(index=lambda station: station.zfill(5))
    start, end = (pd.to_numeric(history[column], errors="coerce") for column in ("from", "to"))
    first, last = (int(time.strftime("%Y%m%d")) for time in (times.min(), times.max()))
    return history[~(start > last) & ~(end < first) & history.index.isin(ids)][_PLACE_COLUMNS]


def _dwd_history(name: str, content: bytes) -> pd.DataFrame | None:
    content = content.decode("latin-1").replace("\r", "").encode()
    header = Header(0, ";", [_DWD_HISTORY.get(n, "") for n in split(head_lines(content)[0], ";")])
    if sorted(filter(None, header.names)) != sorted(_DWD_HISTORY.values()):
        return None
    return stations_in(read_delimited(content, header, name, ""), Options())


def dwd_station_list(source: Source) -> Table | None:
    """Its columns are parted by spaces, which its names hold too."""
    if not source.content.startswith(b"Stations_id von_datum bis_datum Stationshoehe geoBreite"):
        return None
    rows = [(i.zfill(5), *rest) for i, *rest in _DWD_LISTED.findall(source.content.decode())]
    names, origin = ["station", "elevation", "lat", "lon", "name"], np.arange(len(rows)) + 1
    columns = text_columns(rows, len(names), range(len(names)))
    return Table(names, columns, Origin(source.name, origin), is_catalogue=True)
