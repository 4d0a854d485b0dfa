"""From tables to `Gauges`: match the gauges with their stations, and join their readings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import InputError, listed
from stormtail.data.gauges import Gauges, adopted, array_as_frame
from stormtail.io.readers import logs, plausibility, steps
from stormtail.io.readers.blocks import Block, Readings
from stormtail.io.readers.formats import Content, contents
from stormtail.io.readers.grids import Cells
from stormtail.io.readers.ids import full_spellings, id_in, id_key
from stormtail.io.readers.joining import joined
from stormtail.io.readers.layouts import readings_in
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.places import (
    is_stations_table,
    one_place_each,
    stations_in_frame,
    stations_table,
)
from stormtail.io.readers.tables import Table
from stormtail.io.readers.zones import in_one_zone


def assemble(rain: Any, stations: Any, options: Options, log: Log) -> Gauges:
    given = None if stations is None else read_stations(stations, options, log)
    if isinstance(rain, np.ndarray):
        rain = array_as_frame(rain, given)
    cells = Cells(given, options)
    found = list(contents(rain, "the rain", options, log, cells))
    cells.require_use()
    readings, given = _readings(found, given, options, log)
    blocks, places = _matched(readings, given, log)
    blocks, ids = in_one_zone(blocks, options, log), [i for block in blocks for i in block.ids]
    # A log of wet steps shows its clock only once it is filled, unless other clocks share its rows.
    if options.absent != "dry" or steps.share_rows_among_clocks(blocks, options):
        blocks, options = steps.on_common_times(blocks, options, log)
    offsets = steps.offsets_in(blocks)
    blocks = steps.as_amounts(blocks, options, log)
    if options.sum_to is not None or options.cumulative:
        log.notes += plausibility.before_summing(blocks, options)
    blocks = logs.as_steps(blocks, options, log)
    if options.sum_to is not None and options.absent != "dry":  # which has summed them already
        blocks = steps.summed(blocks, options, log)
    elif options.sum_to is None and options.absent == "dry":
        blocks, options = steps.on_common_times(blocks, options, log)
        offsets |= {i: offset for i, offset in steps.offsets_in(blocks).items() if offset}
    step = options.step if options.sum_to is None else options.sum_to
    crs = None if cells.has_applied_crs else options.crs
    table = joined(blocks, log)
    if any(offsets.values()):  # each clock has its own blocks, which changed the gauges' order
        table = table[list(dict.fromkeys(ids))]
    gauges = adopted(table, places, step, crs, offsets)
    if step is None and len(blocks) > 1:
        steps.require_one_step(blocks, gauges.clock)
    log.note_changes()
    log.notes += plausibility.impossible_values(gauges) if options.sum_to is None else []
    return gauges


def read_stations(stations: Any, options: Options, log: Log) -> pd.DataFrame:
    if isinstance(stations, pd.DataFrame):
        log.headers.update(map(str, stations.columns))
        return stations_in_frame(stations, options)
    found = list(contents(stations, "the stations", options, log, Cells(None, options)))
    # A workbook may hold the rain as well.
    tables = [item for item in found if isinstance(item, Table)]
    tables = [table for table in tables if is_stations_table(table, options)] or tables
    if not tables:
        raise InputError(
            "The stations are not a table of coordinates. To read several files of rain, give "
            "them together: as a list, a folder, or a pattern in quotes."
        )
    return pd.concat([stations_table(table, options, log) for table in tables])


def _readings(
    found: list[Content], given: pd.DataFrame | None, options: Options, log: Log
) -> tuple[list[Readings], pd.DataFrame | None]:
    """A table of stations among the rain's files serves if none was given."""
    beside = [
        item for item in found if isinstance(item, Table) and is_stations_table(item, options)
    ]
    found = [item for item in found if all(item is not table for table in beside)]
    if not found:
        what = f"{beside[0].source} is a table of stations" if beside else "The rain is empty"
        raise InputError(f"{what}. Give the rain first, and then the stations.")
    if given is None and beside:
        given = pd.concat([stations_table(table, options, log) for table in beside])
    known = set() if given is None else {id_key(str(station)) for station in given.index}
    log.headers.update(name for item in found if isinstance(item, Table) for name in item.names)
    if any(isinstance(item, Table) for item in found):
        _require_columns(options, log)
    readings = []
    while found:  # so that each table's text is freed once it is parsed
        item = found.pop(0)
        readings.append(readings_in(item, known, options, log) if isinstance(item, Table) else item)
        readings[-1] = _under_known_ids(readings[-1], known)
        log.sources[item.source] = readings[-1].kind
    return readings, given


def _under_known_ids(readings: Readings, known: set[str]) -> Readings:
    """The stations may list a service's gauge by its name, or by that of its file."""
    ids = {
        station: match
        for station, aliases in readings.aliases.items()
        if id_key(station) not in known
        for alias in aliases
        if (match := id_in(alias, known))
    }
    blocks = [replace(b, ids=[ids.get(i, i) for i in b.ids]) for b in readings.blocks]
    return replace(readings, blocks=blocks)


def _require_columns(options: Options, log: Log) -> None:
    met = {name.casefold() for name in log.headers}
    named = dict.fromkeys((options.columns or {}).values(), "columns")
    for name, option in (named | dict.fromkeys(options.rows or (), "rows")).items():
        if str(name).strip().casefold() not in met:
            raise InputError(
                f"⟦`{option}`⟧ names {name}, which no table has. Choose among "
                f"{listed(sorted(log.headers), 20)}."
            )


def _matched(
    readings: Sequence[Readings], given: pd.DataFrame | None, log: Log
) -> tuple[list[Block], pd.DataFrame]:
    own = [part.places for part in readings if part.places is not None]
    if given is None and not own:
        raise InputError(
            f"The stations are missing: {readings[0].source} has no coordinates. Give a table with "
            "columns station, lon and lat."
        )
    places = pd.concat(own) if given is None else given.rename(index=str)
    ids = [[station for block in part.blocks for station in block.ids] for part in readings]
    full = full_spellings([*ids, list(places.index)])
    places = places.rename(index=full)
    if given is None:
        places = one_place_each(places, log)
    else:
        places = places[~places.reset_index(names="\0").astype(str).duplicated().to_numpy()]
    blocks = [replace(b, ids=[full[i] for i in b.ids]) for part in readings for b in part.blocks]
    gauges = pd.Index([station for block in blocks for station in block.ids]).unique()
    rainless = _rainless(readings, full)
    if len(rainless) == len(gauges):
        raise InputError(f"No station in {readings[0].source} has any rain. Choose other files.")
    kept = set(gauges.intersection(places.index)) - rainless
    if not kept:
        raise InputError(
            f"No coordinates for gauge {listed(gauges)}: the stations table lists "
            f"{listed(places.index, 3) or 'none'}. Spell the ids alike. If the rain is not a "
            "column for each gauge, name its station and value in ⟦`columns`⟧."
        )
    placed = kept | rainless
    unused = (
        []
        if given is None or log.has_catalogue
        else list(places.index.difference(gauges, sort=False))
    )
    for stations, cause in (
        ([i for i in gauges if i in rainless], "which has no values"),
        ([i for i in gauges if i not in placed], "which has rain and no coordinates"),
        (unused, "which is among the stations and not in the rain"),
    ):
        if len(stations):
            log.notes.append(f"Left out gauge {listed(stations)}, {cause}.")
    return [_only(block, kept) for block in blocks if kept.intersection(block.ids)], places


def _rainless(readings: Sequence[Readings], full: dict[str, str]) -> set[str]:
    """A service's files also list the stations that measure only other things."""
    every, wanted = set(), set()
    for part in readings:
        for block in part.blocks:
            ids = {full[station] for station in block.ids}
            every |= ids
            if not (part.from_service and np.isnan(block.values).all()):
                wanted |= ids
    return every - wanted


def _only(block: Block, kept: set[str]) -> Block:
    columns = [position for position, station in enumerate(block.ids) if station in kept]
    if len(columns) == len(block.ids):
        return block
    return replace(block, ids=[block.ids[p] for p in columns], values=block.values[:, columns])
