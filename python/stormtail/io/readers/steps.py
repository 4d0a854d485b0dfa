"""Gauges with different time steps, and sums over longer ones."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stormtail._util import InputError
from stormtail.data.clock import Clock, commonest_gap
from stormtail.data.own_clocks import EMPTY_STEPS, own_clocks
from stormtail.io.readers.blocks import Block
from stormtail.io.readers.joining import joined
from stormtail.io.readers.logs import winter_offset
from stormtail.io.readers.numbers import tidied
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.tables import Origin

_ROWS_TO_SHOW_A_STEP = 24
_MICROSECONDS_PER_HOUR = 3_600_000_000


def require_one_step(blocks: Sequence[Block], clock: Clock) -> None:
    """Joined, an hourly gauge would pass for a ten-minute one with most values missing."""
    for block in {id(block.times): block for block in reversed(blocks)}.values():
        times = block.times.unique().sort_values()
        if len(times) >= _ROWS_TO_SHOW_A_STEP and (least := clock.steps_between(times).min()) > 1:
            unit = " h" if clock.dated else ""
            raise InputError(
                f"Gauge {block.ids[0]} in {block.origin.source} has a reading every "
                f"{least * clock.step:g}{unit} at most, and the gauges together have a step of "
                f"{clock.step:g}{unit}. Bring them to one step with ⟦`sum_to`⟧, correct its times, "
                "or give ⟦`step`⟧ if its other values are simply missing."
            )


def on_common_times(
    blocks: Sequence[Block], options: Options, log: Log
) -> tuple[list[Block], Options]:
    """Gauges on their own clocks come to share times, and any `step` becomes their interval."""
    summing = options.sum_to is not None
    if options.as_stored:
        if not summing and _have_empty_steps(blocks, options):
            log.notes.append(
                f"The gauges report less often than the rows come. With ⟦`as_stored`⟧, the "
                f"{EMPTY_STEPS}."
            )
        return list(blocks), options
    clocks = own_clocks(blocks, options.step, log.notes, summing)
    if clocks is None:
        return list(blocks), options
    log.notes.append(clocks.note)
    moved = []
    for block in blocks:
        for columns, rows, times in clocks.aligned(block):
            ids = [block.ids[column] for column in columns]
            values, origin = block.values[np.ix_(rows, columns)], block.origin[rows]
            offset = block.offset + clocks.offsets[ids[0]]
            moved.append(Block(ids, times, values, origin, block.per_hour, offset))
    if summing and options.step is None:  # each gauge is then summed from its own step
        return moved, options
    return moved, replace(options, step=clocks.step)


def share_rows_among_clocks(blocks: Sequence[Block], options: Options) -> bool:
    """Whether a wide table holds gauges on their own clocks, which explain its empty cells."""
    if all(len(block.ids) == 1 for block in blocks):
        return False
    try:
        clocks = own_clocks(blocks, options.step, [])
    except InputError:  # a log need keep to no beat
        return False
    return clocks is not None and any(clocks.offsets.values())


def _have_empty_steps(blocks: Sequence[Block], options: Options) -> bool:
    notes: list[str] = []
    try:
        return own_clocks(blocks, options.step, notes) is not None or bool(notes)
    except InputError:  # an older fit may have been made on such a record
        return True


def offsets_in(blocks: Sequence[Block]) -> dict[str, float]:
    """An airport may change its minute from one file to the next, and the longest file decides."""
    by_length = sorted(blocks, key=lambda block: len(block.times))
    return {station: block.offset for block in by_length for station in block.ids}


def as_amounts(blocks: Sequence[Block], options: Options, log: Log) -> list[Block]:
    """Rates become amounts. A file may hold a single time, so the step is that of all the files."""
    rates = [block for block in blocks if block.per_hour]
    if not rates:
        return list(blocks)
    times = rates[0].times.append([block.times for block in rates[1:]]).unique().sort_values()
    if options.step is None and len(times) < 2:
        raise InputError(
            f"{rates[0].origin.source} holds a rate at a single time. Give its ⟦`step`⟧."
        )

    def amounts(block: Block) -> Block:
        own = block.times.unique().sort_values()
        clock = Clock.from_step(options.step) if options.step else None
        hours = clock.step if clock else commonest_gap(own if len(own) > 2 else times)
        if hours != 1:
            log.changed(block.origin.source, f"rates became mm in each step of {60 * hours:g} min")
        values = block.values if hours == 1 else tidied(block.values * hours)
        return replace(block, values=values, per_hour=False)

    return [amounts(block) if block.per_hour else block for block in blocks]


def summed(blocks: Sequence[Block], options: Options, log: Log) -> list[Block]:
    """Totals over `sum_to`, each gauge from its own step. An incomplete total is missing."""
    if not isinstance(blocks[0].times, pd.DatetimeIndex):
        raise InputError("⟦`sum_to`⟧ needs dates, and these times are plain numbers.")
    groups = defaultdict(list)
    for block, step in zip(blocks, _own_steps(blocks), strict=True):
        groups[options.step or f"{round(step * 3.6e6)}ms"].append(block)
    return [
        _totals(joined(group, log), Clock.from_step(step), group[0].origin.source, options)
        for step, group in groups.items()
    ]


def _own_steps(blocks: Sequence[Block]) -> list[float]:
    """A block too short to show its step takes the finest of the others."""
    times = [block.times.unique().sort_values() for block in blocks]
    enough = max(min(_ROWS_TO_SHOW_A_STEP, max(map(len, times))), 2)
    steps = [commonest_gap(own) if len(own) >= enough else None for own in times]
    finest = min(filter(None, steps), default=1.0)
    return [step or finest for step in steps]


def _totals(table: pd.DataFrame, clock: Clock, source: str, options: Options) -> Block:
    table = table.sort_index()
    times = pd.DatetimeIndex(table.index).as_unit("us")
    clock.steps_between(times)
    step, length = (
        round(own.step * _MICROSECONDS_PER_HOUR)
        for own in (clock, Clock.from_step(options.sum_to or ""))
    )
    offset = winter_offset(times)
    ticks = times.astype(np.int64).to_numpy() + offset
    if length % step or ticks[0] % step:
        raise InputError(
            f"The readings in {source} come every {clock.step * 60:g} min from {times[0]}, so they "
            f"do not add up to periods of {length / 6e7:g} min. Choose another ⟦`sum_to`⟧."
        )
    periods = ticks // length if options.times_mark == "start" else -(-ticks // length)
    starts = np.flatnonzero(np.diff(periods, prepend=periods[0] - 1))
    totals = np.add.reduceat(table.to_numpy(), starts)
    totals[np.diff(starts, append=len(ticks)) < length // step] = np.nan
    stamps = pd.DatetimeIndex((periods[starts] * length - offset).astype("M8[us]"))
    stamps = stamps if times.tz is None else stamps.tz_localize("UTC").tz_convert(times.tz)
    origin = Origin(f"the sums from {source}", np.arange(len(starts)) + 1)
    return Block(list(table.columns), stamps, tidied(totals), origin)
