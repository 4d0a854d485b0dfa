"""Readings from a table that is wide, long, or about one gauge."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from stormtail._util import InputError, listed
from stormtail.io.readers import headers
from stormtail.io.readers.blocks import Block, Readings, by_gauge, row_ids
from stormtail.io.readers.ids import id_key
from stormtail.io.readers.numbers import matches, numbers, says_something
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.places import places_in_rows
from stormtail.io.readers.tables import Table
from stormtail.io.readers.time_columns import table_times

_ROW_NUMBERS = {"", "Unnamed: 0"}  # as R and pandas write them
_COORDINATES = ("lon", "lat", "x", "y")


def readings_in(table: Table, known: Collection[str], options: Options, log: Log) -> Readings:
    """`known` are the ids in the stations table, as `id_key` gives them."""
    if len(table.origin.numbers) == 0:
        raise InputError(f"{table.source} has a header and no rows. Add a row for each time.")
    table = table.without_units()
    # A gauge may be called X or Day.
    names = ["" if id_key(name) in known and p else name for p, name in enumerate(table.names)]
    found = headers.roles(names, options.columns)
    _require_times(table, found, known)
    times, about_time = table_times(table, found, options)
    rest = [p for p in range(len(names)) if p not in about_time]
    rest = [p for p in rest if p or table.names[p] not in _ROW_NUMBERS]
    if not rest:
        raise InputError(f"{table.source} has times and no values. Add a column for each gauge.")
    has_gauges = any(id_key(table.names[position]) in known for position in rest)
    if found.get("station") in rest and not has_gauges:
        codes, ids = row_ids(table, found["station"])
        column = _value_column(table, found, rest)
        values = numbers(table, [column], options)[:, 0]
        blocks = by_gauge(codes, ids, times, values, table.origin)
        kind = f"a long table, with the values in {table.names[column]}"
        return Readings(
            table.source, kind, blocks, places_in_rows(table, found, codes, ids, options)
        )
    named = _id_in(table.stem, known)
    if (
        not has_gauges
        and table.stem
        and ("value" in found or named or headers.has_coordinates(found))
    ):
        column, ids = _value_column(table, found, rest), [named or table.stem]
        block = Block(ids, times, numbers(table, [column], options), table.origin)
        places = places_in_rows(table, found, np.zeros(len(times), int), ids, options)
        kind = f"one gauge, with the values in {table.names[column]}"
        return Readings(table.source, kind, [block], places)
    if not has_gauges and len(rest) > 1 and _is_prose(table, rest[0]):
        raise InputError(
            f"The column {table.names[rest[0]]} of {table.source} holds text. If it names the "
            "gauges, give it in ⟦`columns`⟧, as station."
        )
    remarks = [
        p
        for p in rest
        if has_gauges and id_key(table.names[p]) not in known and _is_prose(table, p)
    ]
    if remarks:
        shown = listed(table.names[position] or "with no name" for position in remarks)
        log.notes.append(f"Passed over the column {shown} of {table.source}, which holds text.")
    rest = [position for position in rest if position not in remarks]
    return Readings(table.source, "a wide table", [_wide(table, rest, times, options)])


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
    return Block(list(ids), times, numbers(table, positions, options), table.origin)


def _is_prose(table: Table, position: int) -> bool:
    words = table.text(position)[1]
    return bool(says_something(words).any()) and not matches(words, r"^[-+]?[\d.,]+$").any()


def _value_column(table: Table, found: Mapping[str, int], rest: list[int]) -> int:
    if "value" in found:
        return found["value"]
    others = [p for p in rest if p not in {found.get(role) for role in ("station", *_COORDINATES)}]
    if len(others) != 1:
        raise InputError(
            f"Cannot tell which column of {table.source} holds the values: it has "
            f"{listed(table.names)}. Name it in ⟦`columns`⟧, as value."
        )
    return others[0]


def _id_in(stem: str, known: Collection[str]) -> str | None:
    """The one known gauge that a file's name mentions, as rain_00216_2020 does 00216."""
    if id_key(stem) in known:
        return stem
    spans = [word.span() for word in re.finditer(r"[^\W_]+", stem)]
    phrases = {stem[start:end] for start, _ in spans for _, end in spans}
    mentioned = {phrase for phrase in phrases if phrase and id_key(phrase) in known}
    longest = max(mentioned, key=len, default=None)
    whole = longest and all(
        re.search(rf"(^|[\W_]){re.escape(p)}($|[\W_])", longest) for p in mentioned
    )
    return longest if whole else None
