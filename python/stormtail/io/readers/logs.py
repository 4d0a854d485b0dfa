"""Records that are not one amount for each step: running totals, and logs of the wet steps only."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stormtail._util import Flags, Floats, InputError, listed
from stormtail.data.clock import Clock
from stormtail.io.readers import limits
from stormtail.io.readers.blocks import Block
from stormtail.io.readers.joining import joined
from stormtail.io.readers.numbers import tidied
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.tables import Origin

_MINUTE = 60_000_000  # as all times here, in microseconds
_HOUR, _DAY = 60 * _MINUTE, 1440 * _MINUTE
_LONGEST_DRY = 60 * _DAY  # a longer gap is more likely a break in the record
_ROWS_LOOKED_AT = 10_000
_ENOUGH = 5  # rises or gaps, to show a habit


def as_steps(blocks: Sequence[Block], options: Options, log: Log) -> list[Block]:
    """Applies `cumulative` and `absent`, and where they are not given, warns if they seem due."""
    if options.cumulative:
        blocks = [_increments(block, options, log) for block in _whole_gauges(blocks, log)]
    elif options.cumulative is None:
        _warn_of_running_totals(blocks, log)
    if options.absent == "dry":
        return _with_dry_steps(blocks, options, log)
    if options.absent is None:
        _warn_of_wet_rows(blocks, options, log)
    return list(blocks)


def filled(block: Block, step: Any, first: Any, last: Any) -> Block:
    """With a row for each step from the tick `first` to `last`, and 0 in the new ones."""
    n_rows, places = round((last - first) / step) + 1, (block.ticks - first) / step
    if (off := np.abs(places - places.round()) > 1e-3).any():
        raise InputError(
            f"{block.origin.of(off.argmax())} has the time {block.times[off.argmax()]}, which "
            "falls between two steps. Correct it or ⟦`step`⟧, or add up the rows with ⟦`sum_to`⟧."
        )
    limits.require_cells(n_rows, len(block.ids), f"With its dry steps, {block.origin.source}")
    rows = places.round().astype(np.int64)
    values, lines = np.zeros((n_rows, len(block.ids))), np.zeros(n_rows, np.int64)
    values[rows], lines[rows] = block.values, block.origin.as_array()
    origin = replace(block.origin, numbers=np.maximum.accumulate(lines))
    return Block(block.ids, _times(first + step * np.arange(n_rows), block), values, origin)


def common_step(blocks: Sequence[Block], given: Any) -> Any:
    """`given`, or else the longest step that divides every gap, and a day too."""
    dated = isinstance(blocks[0].times, pd.DatetimeIndex)
    if given is not None:
        clock = Clock.of(blocks[0].times[:1], given)
        return round(clock.step * _HOUR) if dated else clock.step
    gaps = np.concatenate([np.diff(np.unique(block.ticks)) for block in blocks])
    if gaps.dtype.kind == "f":
        return gaps.min() if len(gaps) else 1.0
    return int(np.gcd.reduce(gaps, initial=_DAY if dated else 0)) or 1


def _times(ticks: NDArray[Any], like: Block) -> pd.Index:
    if not isinstance(like.times, pd.DatetimeIndex):
        plain: pd.Index = pd.Index(ticks)
        return plain
    times = pd.DatetimeIndex(ticks.astype("M8[us]"))
    return times if like.times.tz is None else times.tz_localize("UTC").tz_convert(like.times.tz)


def _whole_gauges(blocks: Sequence[Block], log: Log) -> list[Block]:
    """One block, in order of time, for the files that continue the same gauges."""
    groups: dict[tuple[str, ...], list[Block]] = {}
    for block in blocks:
        groups.setdefault(tuple(block.ids), []).append(block)
    tables = [(joined(group, log).sort_index(), group[0]) for group in groups.values()]
    return [
        Block(first.ids, table.index, table.to_numpy(), _counted(first.origin.source, len(table)))
        for table, first in tables
    ]


def _counted(source: str, n_rows: int) -> Origin:
    return Origin(source, np.arange(n_rows) + 1, "Reading")


def _increments(block: Block, options: Options, log: Log) -> Block:
    """The rain between readings. What fell during a gap cannot be given to any one step."""
    values, ticks = np.full(block.values.shape, np.nan), block.ticks
    gaps = np.diff(ticks)
    step = (
        common_step([block], options.step) if options.step else np.median(gaps if len(gaps) else 0)
    )
    for column, station in enumerate(block.ids):
        before, after = block.values[:-1, column], block.values[1:, column]
        falls = after < before
        reset = _daily_resets(block.times[1:], falls) | (falls & (after <= before / 2))
        rain = np.where(reset, after, after - before)
        if (slips := falls & ~reset).any():
            log.notes.append(
                f"The running total of gauge {station} falls a little, without starting again, "
                f"at {block.times[1:][slips][0]}. Such steps ({slips.sum():,} in all) are missing."
            )
        spread = (gaps > 1.5 * step) & ((rain > 0) | reset) & (options.absent != "dry")
        values[1:, column] = np.where(slips | spread, np.nan, rain)
    # The totals set the size of the rounding errors.
    return replace(block, values=tidied(np.vstack([values, block.values]))[: len(values)])


def _daily_resets(times: pd.Index, falls: Flags) -> Flags:
    """A total that starts again each day need not fall then, if the new day starts wet."""
    if isinstance(times, pd.DatetimeIndex) and falls.sum() >= 2:
        minutes = np.asarray(60 * times.hour + times.minute)
        counts = np.bincount(minutes[falls])
        usual = minutes == counts.argmax()
        if counts.max() >= 0.8 * falls.sum() and usual.sum() < len(usual):
            return np.asarray(usual)
    return np.zeros_like(falls)


def _warn_of_running_totals(blocks: Sequence[Block], log: Log) -> None:
    running = [
        station
        for block in blocks
        for station, values in zip(block.ids, _sample(block).values.T, strict=True)
        if _is_running(values)
    ]
    if running:
        log.notes.append(
            f"The values of gauge {listed(dict.fromkeys(running))} rise and stay up, as a counter "
            "or a running total does. If so, give ⟦`cumulative`⟧; they now count as each step's "
            "own rain."
        )


def _sample(block: Block) -> Block:
    """Its first rows, in order of time."""
    in_order, block = block.times.is_monotonic_increasing, block.only(slice(_ROWS_LOOKED_AT))
    return block if in_order else block.only(block.times.argsort())


def _is_running(values: Floats) -> bool:
    """Rain eases as often as it grows, and seldom stays the same."""
    before, after = values[:-1], values[1:]
    change = (after - before)[(before > 0) & (after > 0)]
    rises, falls = np.count_nonzero(change > 0), np.count_nonzero(change < 0)
    return bool(_ENOUGH <= rises <= np.count_nonzero(change == 0) and rises >= 4 * falls)


def _warn_of_wet_rows(blocks: Sequence[Block], options: Options, log: Log) -> None:
    blocks = [_sample(block) for block in blocks]
    sparse = [block for block in blocks if _lists_wet_rows(block)]
    if sparse:
        gaps = np.diff(np.unique(np.concatenate([block.ticks for block in blocks])))
        kinds, counts = np.unique(gaps, return_counts=True)
        if (
            options.step is None
            and gaps.dtype.kind == "i"
            and (kinds % kinds[counts.argmax()]).any()
        ):
            raise InputError(
                f"The rows of {sparse[0].origin.source} keep to no step, and hardly any is dry, as "
                "in a log of wet steps or of a bucket's tips. Give ⟦`absent`⟧ as dry, and a step "
                "to add them up to as ⟦`sum_to`⟧."
            )
        ids = dict.fromkeys(station for block in sparse for station in block.ids)
        log.notes.append(
            f"Gauge {listed(ids)} has rows for few steps, and hardly any is dry. The absent steps "
            "count as missing. If only wet steps or a bucket's tips are listed, give "
            "⟦`absent`⟧ as dry, or rain will seem far too frequent."
        )
    blank = [
        station
        for block in blocks
        for station, values in zip(block.ids, block.values.T, strict=True)
        if _has_blanks_for_zeros(values)
    ]
    if blank:
        log.notes.append(
            f"Gauge {listed(dict.fromkeys(blank))} is never 0, and most of its cells are empty. "
            "They count as missing; if they are dry, write 0 in them."
        )


def _lists_wet_rows(block: Block) -> bool:
    wet = (block.values > 0).any(axis=1)
    if wet.sum() < max(_ENOUGH, 3 * np.count_nonzero(~wet & (block.values == 0).any(axis=1))):
        return False
    if (block.values < 0).any(axis=1).mean() > 0.2:  # not rain
        return False
    gaps = np.diff(np.unique(block.ticks))
    if isinstance(block.times, pd.DatetimeIndex):
        gaps = gaps[gaps < _LONGEST_DRY / 3]
    if len(gaps) < _ENOUGH:
        return False
    steps = gaps / gaps.min()
    return bool(np.count_nonzero(steps > 1.5) >= _ENOUGH and steps.mean() > 2)


def _has_blanks_for_zeros(values: Floats) -> bool:
    seen = ~np.isnan(values)
    if seen.mean() > 0.5 or not (values[seen] > 0).all():
        return False
    return bool(np.count_nonzero(seen[1:] & ~seen[:-1]) >= _ENOUGH)


def _is_tip_log(block: Block) -> bool:
    wet = block.values[block.values > 0]
    return len(wet) > 0 and np.mean(wet == wet.min()) >= 0.8


def _with_dry_steps(blocks: Sequence[Block], options: Options, log: Log) -> list[Block]:
    """From each gauge's first row to its last; with `sum_to`, as totals over that."""
    if options.sum_to is not None and not options.cumulative:
        blocks = [_with_tips_added(block) if _is_tip_log(block) else block for block in blocks]
    blocks = _whole_gauges(blocks, log)
    for block in blocks:
        gaps = np.diff(block.ticks, append=block.ticks[-1])
        if isinstance(block.times, pd.DatetimeIndex) and gaps.max() > _LONGEST_DRY:
            log.notes.append(
                f"Gauge {listed(block.ids)} has no row for {gaps.max() // _DAY:,} days after "
                f"{block.times[int(gaps.argmax())]}, which count as dry. If it was out of use, "
                "give those steps rows with no value."
            )
    if options.sum_to is not None:
        blocks = [_binned(block, options) for block in blocks]
    step = common_step(blocks, options.sum_to or options.step)
    if isinstance(blocks[0].times, pd.DatetimeIndex) and step < _MINUTE and options.step is None:
        raise InputError(
            f"The rows of {blocks[0].origin.source} keep to no step. Give one to add them up to "
            "as ⟦`sum_to`⟧."
        )
    return [filled(block, step, block.ticks[0], block.ticks[-1]) for block in blocks]


def _with_tips_added(block: Block) -> Block:
    """Two tips may have one time, and are then no duplicates."""
    block = block.only(block.times.argsort())
    starts = np.flatnonzero(~block.times.duplicated())
    return replace(block.only(starts), values=np.add.reduceat(block.values, starts))


def _binned(block: Block, options: Options) -> Block:
    if not isinstance(block.times, pd.DatetimeIndex):
        raise InputError("⟦`sum_to`⟧ needs dates, and these times are plain numbers.")
    length, offset = common_step([block], options.sum_to), winter_offset(block.times)
    ticks = block.ticks + offset
    periods = ticks // length if options.times_mark == "start" else -(-ticks // length)
    starts = np.flatnonzero(np.diff(periods, prepend=periods[0] - 1))
    totals = tidied(np.add.reduceat(block.values, starts))
    times = _times(periods[starts] * length - offset, block)
    return Block(block.ids, times, totals, block.origin[starts])


def winter_offset(times: pd.DatetimeIndex) -> int:
    """Sums keep winter time all year, so that days are equally long."""
    ahead = (times[0].utcoffset() or pd.Timedelta(0)) - (times[0].dst() or pd.Timedelta(0))
    return int(ahead // pd.Timedelta(microseconds=1))
