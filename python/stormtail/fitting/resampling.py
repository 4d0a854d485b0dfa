"""The stationary block bootstrap of Politis and Romano (1994)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail._util import Flags, InputError, Ints
from stormtail._util.time_blocks import MIN_BLOCKS, natural_length
from stormtail.data.clock import Clock, Step
from stormtail.data.gauges import Gauges, from_checked

_DEFAULT_HOURS = 20 * 24


def stationary_draw(n: int, mean_block: float, seed: int, number: int) -> tuple[Ints, Flags]:
    """n positions, in runs of geometric length that wrap round, and where each run begins."""
    random = np.random.default_rng([seed, number])
    begins = random.random(n) < 1 / mean_block
    begins[0] = True
    block = np.cumsum(begins) - 1
    shift = random.integers(n, size=block[-1] + 1) - np.flatnonzero(begins)
    return (np.arange(n) + shift[block]) % n, begins


@dataclass(frozen=True, eq=False)
class Resampler:
    """Draws records as long as the original from blocks of its observed steps."""

    gauges: Gauges
    rows: Ints  # those with any observation
    gaps: Ints  # steps to each of `rows` from the one before
    mean_block: float  # in steps
    seed: int

    @classmethod
    def of(
        cls, gauges: Gauges, mean_block: Step | None, seed: int, max_lag: int = 0
    ) -> "Resampler":
        clock, values = gauges.clock, gauges.values
        rows = np.flatnonzero(~np.isnan(values.to_numpy()).all(axis=1))
        steps = gauges.steps[rows]
        if mean_block is not None:
            length = clock.steps_in("mean_block", mean_block)
        elif clock.dated:
            length = max(_DEFAULT_HOURS / clock.step, 1)
        else:
            length = natural_length(len(rows))
        least = 2 * max_lag
        if mean_block is not None and length < least:
            raise InputError(
                f"Blocks of {length:g} steps would break most pairs at ⟦max_lag={max_lag}⟧. Raise "
                f"⟦mean_block⟧ to {least} steps or more; for days, write it as '20D'."
            )
        length = max(length, least)
        if len(rows) < MIN_BLOCKS * length:
            raise InputError(
                f"The record has {len(rows):,} observed steps, too few for blocks of {length:.0f} "
                f"on average. Lower ⟦mean_block⟧ to {len(rows) // MIN_BLOCKS} steps or less."
            )
        return cls(gauges, rows, np.diff(steps, prepend=0), length, seed)

    def positions(self, number: int, max_lag: int) -> tuple[Ints, Ints]:
        """A replicate's rows of the original, and their steps. No pair can reach across a join."""
        drawn, begins = stationary_draw(len(self.rows), self.mean_block, self.seed, number)
        gaps = np.where(begins | (drawn == 0), max_lag + 1, self.gaps[drawn].clip(max=max_lag + 1))
        return self.rows[drawn], np.cumsum(gaps)

    def draw(self, number: int, max_lag: int) -> Gauges:
        rows, steps = self.positions(number, max_lag)
        clock, values = Clock(self.gauges.clock.step, dated=False), self.gauges.values
        drawn = values.to_numpy().T.take(rows, axis=1).T
        table = pd.DataFrame(drawn, index=clock.times(steps), columns=values.columns, copy=False)
        return from_checked(table, self.gauges.stations, clock)
