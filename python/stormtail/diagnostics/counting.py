"""Counts of exceedances at any quantile, whole or by resampled time."""

import numpy as np
import pandas as pd

from stormtail._util import Floats, Ints, checks
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.data.network import LagClasses
from stormtail.data.stations import Units
from stormtail.fitting.resampling import Resampler, stationary_draw
from stormtail.likelihood.pairwise import PairwiseLikelihood
from stormtail.margins.margins import thresholds_only
from stormtail.margins.thresholds import thresholds_at

_SLICES_PER_BLOCK, _MOST_SLICES = 10, 4000


class Counts:
    """Arrays have an entry for each of `classes`."""

    def __init__(
        self,
        gauges: Gauges,
        quantile: float,
        max_distance: float | None,
        max_lag: int,
        threads: int | None,
    ) -> None:
        margins = thresholds_only(thresholds_at(gauges, quantile))
        self.pairs = pairs = PairwiseLikelihood(
            gauges, margins, max_distance=max_distance, max_lag=max_lag, threads=threads
        )
        self.classes = classes = LagClasses.of(pairs.ends, pairs.cutoffs.max_lag)
        self.n, self.both = classes.take(pairs.counts), classes.take(pairs.both)
        one = classes.take(pairs.index.n_first())
        other = self.n - classes.take(pairs.index.n_neither()) - one + self.both
        self.first = np.where(classes.swapped, other, one)
        self.second = np.where(classes.swapped, one, other)
        self.gauge_rates = pairs.n_exceedances / pairs.n_observed

    def resampled(self, groups: Ints, n_groups: int, resamples: "Resamples") -> Floats:
        """(4, groups, 1 + replicates): n, first, second and both, summed over each group of
        classes.

        The record itself comes first. A group of -1 leaves a class out.
        """
        pairs = self.pairs
        edges = pairs.edges(resamples.first_rows)
        by_slot = np.full(pairs.counts.shape, -1)
        by_slot.flat[self.classes.slot] = groups
        return pairs.index.slice_counts(by_slot, n_groups, edges, pairs.threads) @ resamples.weights


class Resamples:
    """The stationary bootstrap on short slices of time, as the number of times that each is drawn.

    A pair goes with the slice of its earlier value, so none is formed across a join.
    """

    def __init__(
        self, gauges: Gauges, n_replicates: int, mean_block: Step | None, seed: int | None
    ) -> None:
        require_gauges(gauges)
        n_replicates = checks.whole("n_replicates", n_replicates, 0, most=100_000)
        if n_replicates == 0:
            self.first_rows, self.weights = np.zeros(1, dtype=np.int64), np.ones((1, 1))
            return
        resampler = Resampler.of(gauges, mean_block, checks.seed_or_random(seed))
        n_blocks = len(resampler.rows) / resampler.mean_block
        n = min(
            round(max(min(_SLICES_PER_BLOCK * n_blocks, _MOST_SLICES), n_blocks)),
            len(resampler.rows),
        )
        self.first_rows = resampler.rows[np.arange(n) * len(resampler.rows) // n]
        draws = (
            stationary_draw(n, n / n_blocks, resampler.seed, k)[0] for k in range(n_replicates)
        )
        self.weights = np.column_stack([np.ones(n), *(np.bincount(d, minlength=n) for d in draws)])


def band(replicates: Floats) -> tuple[Floats, Floats]:
    """95% limits over the last axis; NaN with no replicates, or if one in ten has no value."""
    limits = np.full((2, *replicates.shape[:-1]), np.nan)
    enough = np.isfinite(replicates).sum(axis=-1) > 0.9 * replicates.shape[-1]
    if enough.any():
        limits[:, enough] = np.nanquantile(replicates[enough], [0.025, 0.975], axis=-1)
    return limits[0], limits[1]


def with_units(table: pd.DataFrame, gauges: Gauges) -> pd.DataFrame:
    clock, units = gauges.clock, Units.of(gauges.stations, gauges.clock)
    step = (
        "steps" if not clock.dated else "h" if clock.step == 1 else f"steps of {clock.step:.3g} h"
    )
    table.attrs = {"length": units.length, "lag": step, "geographic": units.geographic}
    return table
