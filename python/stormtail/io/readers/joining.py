"""Blocks joined into one table. It has rows only for times that were read, never a full grid."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, Ints
from stormtail.io.readers import limits
from stormtail.io.readers.blocks import Block
from stormtail.io.readers.options import Log


def joined(blocks: Sequence[Block], log: Log) -> pd.DataFrame:
    repeats: list[tuple[str, int]] = []
    blocks = [_without_repeats(block, repeats) for block in blocks]
    ids = pd.Index(list(dict.fromkeys(station for block in blocks for station in block.ids)))
    if len(blocks) == 1:
        table = pd.DataFrame(blocks[0].values, blocks[0].times, ids, copy=False)
    else:
        first = blocks[0].times
        others = [block.times for block in blocks if not block.times.equals(first)]
        times = first.append(others).unique().sort_values()
        limits.require_cells(len(times), len(ids), "The joined record")
        values, unseen = np.empty((len(times), len(ids)), order="F"), set(ids)
        for block in blocks:
            whole = block.times.equals(times)
            rows = slice(None) if whole else times.get_indexer(block.times)
            for own, station in enumerate(block.ids):
                record = values[:, ids.get_loc(station)]
                if station in unseen:
                    unseen.remove(station)
                    record[:], record[rows] = np.nan, block.values[:, own]
                else:
                    _fill(record, rows, block, own, blocks, repeats)
        table = pd.DataFrame(values, times, ids, copy=False)
    _note_repeats(repeats, table.index, log)
    return table


def in_order(block: Block, log: Log) -> Block:
    """With each time once."""
    repeats: list[tuple[str, int]] = []
    block = _without_repeats(block, repeats)
    _note_repeats(repeats, block.times, log)
    return block.only(block.times.argsort())


def _note_repeats(repeats: list[tuple[str, int]], times: pd.Index, log: Log) -> None:
    if repeats:
        log.notes.append(
            f"{repeats[0][0]} repeats earlier readings exactly. Such duplicates "
            f"({sum(count for _, count in repeats):,} in all) were merged." + _clock_hint(times)
        )


def _without_repeats(block: Block, repeats: list[tuple[str, int]]) -> Block:
    if block.times.is_unique:
        return block
    repeated = block.times.duplicated()
    later = np.flatnonzero(repeated)
    first = np.flatnonzero(~repeated)[block.times[~repeated].get_indexer(block.times[later])]
    old, new = block.values[first], block.values[later]
    differ = np.argwhere((old != new) & ~(np.isnan(old) & np.isnan(new)))
    if len(differ):
        row, column = differ[0]
        raise _conflict(block, later[row], column, block.origin.of(first[row]), old[row, column])
    repeats.append((block.origin.of(later[0]), len(later)))
    return block.only(~repeated)


def _fill(
    record: Floats,
    rows: Ints | slice,
    block: Block,
    own: int,
    blocks: Sequence[Block],
    repeats: list[tuple[str, int]],
) -> None:
    """Between files, a value takes the place of a missing one."""
    old, new = record[rows], block.values[:, own]
    both = ~np.isnan(old) & ~np.isnan(new)
    if (differ := both & (old != new)).any():
        row = int(differ.argmax())
        station, time = block.ids[own], block.times[row]
        earlier = next(
            other.origin.of(at)
            for other in blocks
            if station in other.ids
            for at in np.flatnonzero(other.times == time)
            if other.values[at, other.ids.index(station)] == old[row]
        )
        raise _conflict(block, row, own, earlier, old[row])
    if both.any():
        repeats.append((block.origin.of(both.argmax()), int(both.sum())))
    record[rows] = np.fmax(old, new)


def _conflict(block: Block, row: int, column: int, earlier: str, old: float) -> InputError:
    def shown(value: float) -> str:
        return "no value" if np.isnan(value) else f"{value:g}"

    return InputError(
        f"Time {block.times[row]} appears more than once for gauge {block.ids[column]}. "
        f"{block.origin.of(row)} has {shown(block.values[row, column])}, and "
        f"{earlier[0].lower()}{earlier[1:]} has {shown(old)}. Keep one; if the table mixes "
        f"variables or kinds of report, choose one with ⟦`rows`⟧.{_clock_hint(block.times)}"
    )


def _clock_hint(times: pd.Index) -> str:
    if not isinstance(times, pd.DatetimeIndex):
        return ""
    if times.is_normalized:
        return " Every time is at midnight: if the readings are not daily, their hours were lost."
    return " If the clocks went back then, give ⟦`timezone`⟧." if times.tz is None else ""
