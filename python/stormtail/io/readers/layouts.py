"""Readings from a table that is wide, long, or about one gauge."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from stormtail._util import InputError, Ints, listed
from stormtail.io.readers import framing, headers, marks
from stormtail.io.readers.blocks import Block, Readings, by_gauge, row_ids
from stormtail.io.readers.ids import id_in, id_key
from stormtail.io.readers.numbers import amounts, matches, says_something
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.places import places_in_rows
from stormtail.io.readers.tables import Table
from stormtail.io.readers.time_columns import table_times

_ROW_NUMBERS = {"", "#", "Unnamed: 0"}  # as R and pandas write them
_NOT_VALUES = ("station", "lon", "lat", "x", "y", "quality", "period")
_FLAG = re.compile(r"(.+?)[\W_]+(flag|quality|qc|q)", re.I)


def readings_in(table: Table, known: Collection[str], options: Options, log: Log) -> Readings:
    """`known` are the ids in the stations table, as `id_key` gives them."""
    if len(table.origin.numbers) == 0:
        raise InputError(f"{table.source} has a header and no rows. Add a row for each time.")
    # A gauge may be called X or Day.
    names = ["" if id_key(name) in known and p else name for p, name in enumerate(table.names)]
    found = headers.roles(names, options.columns)
    _require_times(table, found, known)
    table, times, about_time = _timed_rows(table, found, options, log)
    chosen = {str(name).strip().casefold() for name in options.rows or ()}
    rest = [p for p in range(len(names)) if p not in about_time]
    rest = [p for p in rest if p or table.names[p] not in _ROW_NUMBERS]
    rest = [p for p in rest if table.names[p].casefold() not in chosen or p in found.values()]
    if not rest:
        raise InputError(
            f"{table.source} has times and no values. Add a column for each gauge, or, if each "
            "row is a bucket's tip, one with the bucket's size."
        )
    has_gauges = any(id_key(table.names[position]) in known for position in rest)
    named, long = id_in(table.stem, known), found.get("station") in rest
    lone = table.stem and ("value" in found or named or headers.has_coordinates(found))
    if not has_gauges and (long or lone):
        codes, ids = (
            row_ids(table, found["station"])
            if long
            else (np.zeros(len(times), int), [named or table.stem])
        )
        column = _value_column(table, found, rest)
        blocks = _series(table, {**found, "value": column}, codes, ids, times, options, log)
        kind = (
            f"{'a long table' if long else 'one gauge'}, with the values in {table.names[column]}"
        )
        places = places_in_rows(table, found, codes, ids, options)
        return Readings(table.source, kind, blocks, places)
    if not has_gauges and len(rest) > 1 and _is_prose(table, rest[0]):
        raise InputError(
            f"The column {table.names[rest[0]]} of {table.source} holds text. If it names the "
            "gauges, give it in ⟦`columns`⟧, as station."
        )
    flags = _flag_columns(table, rest, known)
    shared = found.get("quality") if has_gauges else None
    rest = [position for position in rest if position not in {shared, *flags.values()}]
    remarks = [
        p
        for p in rest
        if has_gauges and id_key(table.names[p]) not in known and _is_prose(table, p)
    ]
    if remarks:
        shown = listed(table.names[position] or "with no name" for position in remarks)
        log.notes.append(f"Passed over the column {shown} of {table.source}, which holds text.")
    rest = [position for position in rest if position not in remarks]
    block = _wide(table, rest, times, options)
    for column, position in enumerate(rest):
        if (flag := flags.get(position, shared)) is not None:
            marks.apply_quality(block.values[:, column], table, flag, options, log)
    return Readings(table.source, "a wide table", [block])


def _series(
    table: Table,
    found: Mapping[str, int],
    codes: Ints,
    ids: list[str],
    times: pd.Index,
    options: Options,
    log: Log,
) -> list[Block]:
    """A block for each gauge of a table that has one value a row."""
    values = amounts(table, [found["value"]], options)[:, 0]
    if found.get("quality", found["value"]) != found["value"]:
        marks.apply_quality(values, table, found["quality"], options, log)
    blocks = by_gauge(codes, ids, times, values, table.origin)
    if found.get("period", found["value"]) == found["value"] or options.as_stored:
        return blocks
    return marks.single_steps(blocks, codes, table, found["period"], options, log)


def _timed_rows(
    table: Table, found: Mapping[str, int], options: Options, log: Log
) -> tuple[Table, pd.Index, set[int]]:
    key = next((found[role] for role in ("date", "time", "year") if role in found), 0)
    table = marks.chosen_rows(framing.data_rows(table, [key]), found, options, log)
    try:
        times, used = table_times(table, found, options)
    except InputError:  # only now is it worth a pass over every row
        table = framing.without_inner_rows(table, key)
        times, used = table_times(table, found, options)
    log.notes += table.notes
    return table, times, used


def _flag_columns(table: Table, rest: list[int], known: Collection[str]) -> dict[int, int]:
    """For a gauge's column A, the column A_flag."""
    gauges = {table.names[position]: position for position in rest}
    return {
        gauges[flag[1]]: position
        for name, position in gauges.items()
        if (flag := _FLAG.fullmatch(name)) and flag[1] in gauges and id_key(name) not in known
    }


def _require_times(table: Table, found: Mapping[str, int], known: Collection[str]) -> None:
    """Where no name says so the first column is the time, unless it is plainly something else."""
    if {"time", "date"} & found.keys() or {"year", "month", "day"} <= found.keys():
        return
    part_of_a_date = found.get("year") == 0 and {"month", "day"} & found.keys()
    if id_key(table.names[0]) in known or part_of_a_date or found.get("station") == 0:
        raise InputError(
            f"Cannot tell which column of {table.source} holds the times: it has "
            f"{listed(table.names)}. Add one, or name it in ⟦`columns`⟧, as time."
        )


def _wide(table: Table, positions: list[int], times: pd.Index, options: Options) -> Block:
    ids = pd.Index([table.names[position] for position in positions])
    if "" in ids:
        raise InputError(
            f"Column {positions[list(ids).index('')] + 1} of {table.source} has values and no "
            "name. Give it its gauge's id, or remove it."
        )
    if not ids.is_unique:
        raise InputError(
            f"Gauge {ids[ids.duplicated()][0]} appears more than once in {table.source}. Keep one "
            "column, or give them different ids."
        )
    return Block(list(ids), times, amounts(table, positions, options), table.origin)


def _is_prose(table: Table, position: int) -> bool:
    words = table.text(position)[1]
    return bool(says_something(words).any()) and not matches(words, r"^[-+]?[\d.,]+$").any()


def _value_column(table: Table, found: Mapping[str, int], rest: list[int]) -> int:
    if "value" in found:
        return found["value"]
    others = [p for p in rest if p not in {found.get(role) for role in _NOT_VALUES}]
    others = others or [p for p in rest if p in (found.get("quality"), found.get("period"))]
    if len(others) != 1:
        raise InputError(
            f"Cannot tell which column of {table.source} holds the values: it has "
            f"{listed(table.names)}. Name it in ⟦`columns`⟧, as value."
        )
    return others[0]
