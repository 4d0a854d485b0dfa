"""Times brought into one zone. The machine's own plays no part."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stormtail._util import Flags, InputError
from stormtail.data.clock import snapped
from stormtail.io.readers.blocks import Block
from stormtail.io.readers.options import Log, Options

_SERIAL_DAYS = 18_000, 60_000  # about 1950 to 2060


def in_one_zone(blocks: Sequence[Block], options: Options, log: Log) -> list[Block]:
    """Also snaps jitter, which must go before two files' times can be matched."""
    zone = options.timezone
    dated = [block for block in blocks if isinstance(block.times, pd.DatetimeIndex)]
    if len(dated) < len(blocks):
        plain = next(block for block in blocks if not isinstance(block.times, pd.DatetimeIndex))
        if dated or zone is not None:
            other = f"{dated[0].origin.source} has dates" if dated else "⟦`timezone`⟧ needs dates"
            raise InputError(
                f"The times in {plain.origin.source} are plain numbers, and {other}. Write them "
                "like 2021-07-14 18:00."
            )
        days = plain.times.to_numpy()
        if days.min() > _SERIAL_DAYS[0] and days.max() < _SERIAL_DAYS[1] and (days % 1).any():
            log.notes.append(
                f"The times in {plain.origin.source} look like a spreadsheet's numbers for dates, "
                "and are read as plain numbers. If they are dates, format them so and save again."
            )
        return list(blocks)
    # The times of a bucket's tips are exact.
    blocks = list(blocks if options.absent == "dry" and options.sum_to else _snapped(blocks))
    zones = {pd.DatetimeIndex(block.times).tz: block.origin.source for block in blocks}
    if zone is None and len(zones) == 1:
        return blocks
    if zone is None and None in zones:
        zoned = next(source for own, source in zones.items() if own is not None)
        raise InputError(
            f"The times in {zoned} have a zone, and those in {zones[None]} have none. Give theirs "
            "as ⟦`timezone`⟧."
        )
    unclear: list[str] = []
    blocks = [_in_zone(block, zone or "UTC", unclear) for block in blocks]
    if unclear:
        log.notes.append(
            f"{unclear[0]} falls in an hour that the clocks repeated, and nothing shows which of "
            f"the two it is. Such rows ({len(unclear):,} in all) are left out; write their offsets "
            "from UTC to keep them."
        )
    return blocks


def _snapped(blocks: Sequence[Block]) -> Iterator[Block]:
    """The gauges of a long table mostly have the same times, and then come to share one index."""
    given = result = pd.Index([])
    for block in blocks:
        if not (block.times.dtype == given.dtype and block.times.equals(given)):
            given, result = block.times, snapped(block.times)
        yield replace(block, times=result)


def _in_zone(block: Block, zone: str, unclear: list[str]) -> Block:
    wall = pd.DatetimeIndex(block.times)
    if wall.tz is not None:
        return replace(block, times=wall.tz_convert(zone))
    earlier, later = (
        wall.tz_localize(zone, ambiguous=np.full(len(wall), first), nonexistent="NaT")
        for first in (True, False)
    )
    skipped = np.asarray(earlier.isna())
    if (filled := skipped & ~np.isnan(block.values).all(axis=1)).any():
        raise InputError(
            f"{block.origin.of(filled.argmax())} has the time {wall[filled][0]}, which the "
            f"clocks skipped in {zone}. If the gauge keeps winter time all year, give ⟦`timezone`⟧ "
            "as its offset, such as +01:00."
        )
    first, doubtful = _first_of_repeats(block, np.asarray(earlier != later) & ~skipped)
    unclear += [block.origin.of(row) for row in np.flatnonzero(doubtful)]
    return replace(block, times=earlier.where(first, later)).only(~skipped & ~doubtful)


def _first_of_repeats(block: Block, repeated: Flags) -> tuple[Flags, Flags]:
    """Which rows came before the clocks went back, and which cannot be placed."""
    others = block.times[~repeated]
    ordered = others.is_monotonic_increasing or others.is_monotonic_decreasing
    first, doubtful = np.zeros_like(repeated), np.zeros_like(repeated)
    rows = np.flatnonzero(repeated)
    for _, group in pd.Series(rows).groupby(block.times[rows]):
        pair = group.to_numpy()
        alike = np.array_equal(block.values[pair[0]], block.values[pair[-1]], equal_nan=True)
        if len(pair) == 2 and (ordered or alike):
            first[pair[0 if others.is_monotonic_increasing else 1]] = True
        else:
            doubtful[pair] = True
    return first, doubtful
