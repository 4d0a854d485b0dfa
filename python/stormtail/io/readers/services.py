"""A weather service's or a logger's file, read as its description in `service_list` says."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from stormtail._util import Floats, InputError, Ints
from stormtail.io.readers import framing, marks, service_quirks
from stormtail.io.readers.blocks import Block, Readings, by_gauge, row_ids
from stormtail.io.readers.delimited import Header, head_lines, read_delimited, split
from stormtail.io.readers.numbers import amounts, tidied
from stormtail.io.readers.options import Log, Options, as_words
from stormtail.io.readers.places import stations_in
from stormtail.io.readers.service_list import SERVICES, Service
from stormtail.io.readers.sources import Source
from stormtail.io.readers.tables import Table, spelt_out
from stormtail.io.readers.time_columns import table_times

_OF_PLACE = ("name", "lon", "lat", "elevation")
_HEAD_LINES = 400  # MIDAS describes each of its columns above them
_LATE = 45  # minutes past the hour, from which a report is the hour's routine one
_NAMED = re.compile(r"[^\W\d_]{3}")


def service_readings(source: Source, options: Options, log: Log) -> list[Readings]:
    """Empty if no service made the file. Its content is UTF-8."""
    lines = head_lines(source.content, _HEAD_LINES)
    top = "\n".join(lines)
    if (table := service_quirks.reshaped(source, lines)) is not None:
        service = next(s for s in SERVICES if _roles(s, table.names, Options()))
        return [_readings(service, table, source, top, options, log)]
    services = [service for service in SERVICES if re.search(service.shows, top)]
    for header in _possible_headers(lines, services):
        for service in services:
            if service.always and service.columns["value"] not in header.names:
                service = replace(service, always=False)  # since someone has renamed its columns
            if (service.always or not options.as_stored) and _roles(service, header.names, options):
                log.headers.update(header.names)
                header = replace(header, ragged=service.ragged)
                tables = _tables(service, source, header, options)
                return [_readings(service, table, source, top, options, log) for table in tables]
    return []


def _possible_headers(lines: Sequence[str], services: Sequence[Service]) -> Iterator[Header]:
    firsts = {next(iter(s.columns.values())) for s in services}
    hint = re.compile("|".join(firsts), re.I)
    for line, text in enumerate(lines):
        if _NAMED.search(text) and hint.search(text):
            for mark in ";,\t":
                if mark in text:
                    yield Header(line, mark, split(text.lstrip("# "), mark))


def _roles(service: Service, names: Sequence[str], options: Options) -> dict[str, int]:
    """Empty unless the names are the service's, and its rain is what the user asks for."""
    lowered = [name.casefold() for name in names]
    given = {role: str(name).strip().casefold() for role, name in (options.columns or {}).items()}
    chosen = {role: lowered.index(name) for role, name in given.items() if name in lowered}
    found: dict[str, int] = {}
    for role, heading in {**service.columns, **service.optional}.items():
        fitting = [p for p, name in enumerate(names) if re.fullmatch(heading, name, re.I)]
        if role == "value" and service.logger and (role in chosen or len(fitting) > 1):
            fitting = [chosen[role]] if role in chosen else []
        if fitting:
            found[role] = (
                _beside(fitting, found.get("value", 0)) if role == "quality" else fitting[0]
            )
        elif role in service.columns:
            return {}
    if service.always:
        return found
    if chosen.get("value", found["value"]) != found["value"]:
        return {}
    return found | {role: chosen[role] for role in ("station", "quality") if role in chosen}


def _beside(positions: Sequence[int], value: int) -> int:
    """Where several quantities have flags of one name, each one's follow it."""
    return next((position for position in positions if position >= value), positions[0])


def _named(heading: str, names: Sequence[str], value: int = 0) -> int | None:
    fitting = [position for position, name in enumerate(names) if re.fullmatch(heading, name, re.I)]
    return _beside(fitting, value) if fitting else None


def _tables(service: Service, source: Source, header: Header, options: Options) -> Iterator[Table]:
    """Only the columns that are needed. The USGS starts a new table for each site."""
    content, skipped = source.content, 0
    parts = re.split(rb"(?m)^(?=agency_cd\t)", content) if header.names[0] == "agency_cd" else []
    for number, part in enumerate(parts or [content]):
        if parts:
            header = Header(0, "\t", split(head_lines(part)[0], "\t"))
        if (number or not parts) and (found := _roles(service, header.names, options)):
            headings = [*service.rows, *service.rejects, *map(re.escape, options.rows or ())]
            others = (_named(heading, header.names, found["value"]) for heading in headings)
            kept = sorted({*found.values(), *(p for p in others if p is not None)})
            table = read_delimited(part, header, source.name, source.stem, kept)
            lines = table.origin.as_array() + skipped
            yield replace(table, origin=replace(table.origin, numbers=lines))
        skipped += part.count(b"\n") if parts else 0


def _readings(
    service: Service, table: Table, source: Source, top: str, options: Options, log: Log
) -> Readings:
    if len(table.origin.numbers) == 0:
        raise InputError(f"{source.name} has a header and no rows. Fetch it again.")
    found = _roles(service, table.names, options)
    table = _rain_rows(service, table, found, options, log)
    above = {
        role: given[1].strip()
        for role, pattern in service.above.items()
        if (given := re.search(pattern, top))
    }
    codes, ids = _ids(service, table, found, above.get("station", source.stem))
    times = _times(service, table, found, ids, top, options, log)
    values = _values(service, table, found, top, options, log)
    blocks = by_gauge(codes, ids, times, values, table.origin)
    if service.reports:
        blocks = [_hourly_reports(block) for block in blocks]
    if service.wet_only:
        blocks = service.wet_only(blocks, table, found, options, log)
    places = _places(table, found, above, codes, ids)
    if places is None:
        places = service_quirks.listed_places(source, top, ids, times)
    names = table.labels(found["name"])[1] if "name" in found else [above.get("name", "")]
    aliases = {ids[0]: [*names, source.stem]} if len(ids) == 1 else {}
    return Readings(table.source, service.title, blocks, places, True, aliases)


def _rain_rows(
    service: Service, table: Table, found: Mapping[str, int], options: Options, log: Log
) -> Table:
    key = next(found[role] for role in ("time", "date", "year") if role in found)
    table = framing.data_rows(table, [key])
    log.notes += table.notes
    for heading, wanted in service.rows.items():
        if (position := _named(heading, table.names)) is not None:
            table = marks.rows_with(table, position, wanted, "the rain of single steps")
    if options.rows:
        table = marks.chosen_rows(table, found, options, log)
    if service.ragged and service.logger:  # a row for each event, such as a download, has no rain
        table = marks.rows_with(table, found["value"], ".+", "a value")
    return service.unpack(table) if service.unpack else table


def _ids(
    service: Service, table: Table, found: Mapping[str, int], lone: str
) -> tuple[Ints, list[str]]:
    if "station" not in found:
        return np.zeros(len(table.origin.numbers), np.int64), [lone]
    codes, ids = row_ids(table, found["station"])
    if service.id_part:
        ids = [part[1] if (part := re.search(service.id_part, i)) else i for i in ids]
    return codes, [i.zfill(service.id_digits) if i.isdigit() else i for i in ids]


def _times(
    service: Service,
    table: Table,
    found: Mapping[str, int],
    ids: list[str],
    top: str,
    options: Options,
    log: Log,
) -> pd.DatetimeIndex:
    order = service.date_order or options.date_order
    times = table_times(table, found, Options(date_order=order, timezone=options.timezone))[0]
    if not isinstance(times, pd.DatetimeIndex):
        raise InputError(
            f"{table.origin.of(0)} has the time {times[0]}, where a date and hour belong. If a "
            "spreadsheet changed the file, fetch it again."
        )
    if (shift := pd.Timedelta(service.ends_after)) and options.times_mark != "start":
        log.changed(
            table.source, f"each date became the end of its day, {service.ends_after} later"
        )
        times += shift
    if times.tz is not None or service.zone is None:
        return times
    if options.timezone not in (None, "UTC") and not service.always:
        log.changed(table.source, "the times were taken in the service's own zone")
    zone = service.zone
    return times.tz_localize(zone) if isinstance(zone, str) else zone(times, ids, top)


def _values(
    service: Service, table: Table, found: Mapping[str, int], top: str, options: Options, log: Log
) -> Floats:
    at, rejected = found["value"], np.zeros(len(table.origin.numbers), bool)
    for heading, doubtful in service.rejects.items():
        if (position := _named(heading, table.names, at)) is not None:
            rejected |= table.matching(position, doubtful)
            if position == at:  # the mark follows the number, as in 0.12s
                columns = list(table.columns)
                columns[at] = pc.utf8_rtrim(spelt_out(columns[at]), "s* ")
                table = replace(table, columns=columns)
    codes = Options(
        missing=[*service.missing, *as_words(options.missing)],
        trace=[*service.trace, *as_words(options.trace)],
        decimal=options.decimal if service.logger else None,
    )
    values = amounts(table, [at], codes)[:, 0]
    unit = service.unit(table, at, top) if callable(service.unit) else service.unit
    if unit != 1:
        values = tidied(values * unit)
        if not service.always:
            log.changed(table.source, f"the values were multiplied by {unit:g}, to give mm")
    if "quality" in found and options.reject is not None:
        values[marks.rejected_by_user(table, found["quality"], options)] = np.nan
    if (doubted := rejected & ~np.isnan(values)).any():
        log.notes.append(
            f"{table.source} marks {doubted.sum():,} of its values as totals over several steps or "
            f"as doubtful, the largest {values[doubted].max():g} mm. They count as missing."
            + ("" if service.always else " To keep them, give ⟦`as_stored`⟧.")
        )
        values[doubted] = np.nan
    return values


def _hourly_reports(block: Block) -> Block:
    """Airports report a few minutes before the hour, each at its own."""
    times = pd.DatetimeIndex(block.times)
    late = np.asarray((times.minute >= _LATE) | (times.minute == 0))
    block = block.only(late) if late.any() else block
    block = block.only(np.lexsort((block.ticks, ~np.isnan(block.values[:, 0]))))
    hours = pd.DatetimeIndex(block.times).ceil("h")
    routine = ~hours.duplicated(keep="last")
    early = pd.Series((block.times - hours)[routine] / pd.Timedelta(hours=1)).mode()
    block = replace(block, times=hours, offset=float(early.max())).only(routine)
    return block.only(block.times.argsort())


def _places(
    table: Table, found: Mapping[str, int], above: Mapping[str, str], codes: Ints, ids: list[str]
) -> pd.DataFrame | None:
    if {"lon", "lat"} <= above.keys():
        given = {role: [above[role]] for role in _OF_PLACE if role in above}
        row = Table.from_frame(pd.DataFrame({"station": ids[:1], **given}), table.source)
        return stations_in(replace(row, semicolons=True), Options())
    if not {"lon", "lat"} <= found.keys():
        return None
    placed = ~table.matching(found["lon"], "|unknown")
    last = np.zeros(len(codes), bool)
    last[np.flatnonzero(placed)[~pd.Index(codes[placed]).duplicated(keep="last")]] = True
    roles = ["station", *(role for role in _OF_PLACE if role in found)]
    rows = replace(table, names=roles, columns=[table.columns[found[role]] for role in roles])
    return stations_in(rows.only(last), Options()).set_axis([ids[code] for code in codes[last]])
