"""Gauges with different time steps, and sums over longer ones."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from stormtail._util import InputError
from stormtail.data.clock import Clock, commonest_gap
from stormtail.io.readers.blocks import Block
from stormtail.io.readers.joining import joined
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.tables import Origin

_ROWS_TO_SHOW_A_STEP = 24
_MICROSECONDS_PER_HOUR = 3_600_000_000


def require_one_step(blocks: Sequence[Block], clock: Clock) -> None:
    """Joined, an hourly gauge would pass for a ten-minute one with most values missing."""
    for block in blocks:
        times = block.times.unique().sort_values()
        if len(times) >= _ROWS_TO_SHOW_A_STEP and (least := clock.steps_between(times).min()) > 1:
            unit = " h" if clock.dated else ""
            raise InputError(
                f"Gauge {block.ids[0]} in {block.origin.source} has a reading every "
                f"{least * clock.step:g}{unit} at most, and the gauges together have a step of "
                f"{clock.step:g}{unit}. Bring them to one step with ⟦`sum_to`⟧, correct its times, "
                "or give ⟦`step`⟧ if its other values are simply missing."
            )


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
    # In winter time all year, so that days are equally long.
    ahead = (times[0].utcoffset() or pd.Timedelta(0)) - (times[0].dst() or pd.Timedelta(0))
    offset = ahead // pd.Timedelta(microseconds=1)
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
    # Without this 0.1 + 0.2 and 0.3 would differ, and the margins rely on ties.
    largest = np.fmax.reduce(np.abs(totals), axis=None, initial=1e-100)
    totals = totals.round(11 - int(np.log10(largest)))
    stamps = pd.DatetimeIndex((periods[starts] * length - offset).astype("M8[us]"))
    stamps = stamps if times.tz is None else stamps.tz_localize("UTC").tz_convert(times.tz)
    origin = Origin(f"the sums from {source}", np.arange(len(starts)) + 1)
    return Block(list(table.columns), stamps, totals, origin)
