"""The level likelihood: pairs of values, each seen only as passing a few levels or not."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stormtail import _core
from stormtail._util import Floats, Ints, progress
from stormtail._util.jobs import Report
from stormtail.data.clock import Clock
from stormtail.data.gauges import Gauges, observed_times, require_gauges
from stormtail.likelihood.base import Likelihood, vector_path
from stormtail.likelihood.cutoffs import WeightFunction, require_room
from stormtail.likelihood.pairwise import DEFAULT_MAX_LAG
from stormtail.margins.margins import Margins
from stormtail.margins.thresholds import untied_quantile

_N_LEVELS = 5  # over the whole range
_SPAN = 400  # from the wet rate to the rarest level
_THRESHOLD_RATIOS = (1, 3.5, 12.5)
_FEWEST_PASSES = 8  # at a gauge, of the rarest level
_HOURS, _FEWEST_LAGS = 64, 6  # three-day totals need the long lags
_LAG_RATIO, _DENSE_LAGS = 1.5, 4
_NEAR_NEIGHBOURS, _FAR_NEIGHBOURS = 10, 14  # a gauge has about this many of each
_POWER = 0.9  # of a level's rarity, in its weight; with less, drizzle rules the fit
_THINNED_FROM, _MOST_THINNING, _FEWEST_KEPT = 3, 3, 150  # a lag; a factor; gauge pairs
_BYTES_PER_CLASS = 400


class LevelLikelihood(Likelihood):
    """`levels` are the nominal rates of passing; the first is that of the margins' threshold.

    Above that, a gauge's levels are its own quantiles. The model is taken at its observed rates.
    """

    def __init__(
        self,
        gauges: Gauges,
        margins: Margins,
        whole_range: bool,
        *,
        levels: Sequence[float] = (),
        max_distance: float | None = None,
        max_lag: int | None = None,
        weights: WeightFunction | None = None,
        threads: int | None = None,
    ) -> None:
        require_gauges(gauges)
        n_times = len(observed_times(gauges))
        if max_lag is None:
            max_lag = _longest_lag(gauges.clock, n_times) if whole_range else DEFAULT_MAX_LAG
        reach = np.inf if max_distance is None and whole_range else max_distance
        super().__init__(gauges, margins, reach, max_lag, threads)
        self.lowest = self.margins.distribution if whole_range else self.margins.extremes
        n_observed = self.n_observed
        self.levels = tuple(levels) or _usual_levels(
            float(np.median(self.lowest.rate)), float(np.median(n_observed)), whole_range
        )
        passed = self._passed()
        by_level = np.array([(passed > level).sum(axis=1) for level in range(len(self.levels))])
        level_weights = (self.levels[0] / np.array(self.levels)) ** (_POWER if whole_range else 0.5)

        lags = _lags(self.cutoffs.max_lag)
        if weights is None and whole_range:
            ends, shares = self._sampled_pairs(lags)
        else:
            require_room(
                lambda distance, lag: (
                    self.network.count_pairs(distance) * 2 * len(_lags(lag)) * _BYTES_PER_CLASS
                ),
                self.network,
                self.cutoffs.max_distance,
                self.cutoffs.max_lag,
            )
            ends, shares = self.network.pairs(self.cutoffs.max_distance), np.ones(1)
        by_lag = self._choose_pairs(ends, lags, weights) * shares
        with progress("Indexing pairs") as report:
            self._index = _core.LevelIndex(
                passed=passed,
                steps=self._steps(self.cutoffs.max_lag),
                step_length=gauges.clock.step,
                level_weights=level_weights,
                ends=self.ends,
                offsets=self.offsets,
                delays=self.delays,
                lags=self.lags,
                weights=by_lag[:, lags.searchsorted(np.abs(self.lags))],
                vector_path=vector_path(),
                threads=self.threads,
                progress=report,
            )
        self.counts, self.weights, passes = (
            self._index.n_pairs(),
            self._index.weights(),
            self._index.passes(),
        )
        # Scales and doubts are read off the level nearest to the paper's threshold.
        usual = len(self.levels) // 2 if whole_range else 0
        self.rates, self.both = (
            (by_level[usual] / n_observed).clip(1e-9, 1 - 1e-9),
            passes[..., usual, 2],
        )
        self.n_exceedances = by_level[0]
        self.loglik_independent = self._independent(
            passes, (by_level / n_observed).T, level_weights
        )
        self._require_pairs()

    def _prepare(self, kernel: str, report: Report) -> _core.Likelihood:
        return _core.Likelihood(kernel, self._index, self.threads, report)

    def _passed(self) -> NDArray[np.int8]:
        passed = -np.isnan(self.records).view(np.int8)
        for gauge, record in enumerate(self.records):
            floor, ordered = self.lowest.threshold[gauge], np.sort(record[~np.isnan(record)])
            levels = [
                floor,
                *(max(untied_quantile(ordered, 1 - rate), floor) for rate in self.levels[1:]),
            ]
            above = np.flatnonzero(record > floor)
            passed[gauge, above] = np.searchsorted(levels, record[above])
        return np.asarray(passed)

    def _sampled_pairs(self, lags: Ints) -> tuple[Ints, Floats]:
        """All near gauge pairs and an even sample of the far ones, with their weights by lag."""
        n, ends = len(self.network.sites), self.network.pairs(self.cutoffs.max_distance)
        order = np.argsort(np.hypot(*self.network.offsets(ends).T), kind="stable")
        near, far = np.split(order, [n + n * _NEAR_NEIGHBOURS // 2])
        stride = max(len(far) / (n * _FAR_NEIGHBOURS / 2), 1)
        ends = ends[np.append(near, far[np.arange(0, len(far), stride).astype(int)])]
        # At long lags neighbouring pairs say the same, so each lag takes its own even sample.
        thinning = np.where(
            lags < _THINNED_FROM, 1, np.clip(len(ends) / _FEWEST_KEPT, 1, _MOST_THINNING)
        )
        turns = (
            np.add.outer(np.arange(len(ends)), np.arange(len(lags))) * (math.sqrt(5) - 1) / 2 % 1
        )
        return ends, (turns * thinning < 1) * thinning / (1 + lags)

    def _independent(self, passes: Floats, rates: Floats, level_weights: Floats) -> float:
        from scipy.special import xlogy

        total = np.zeros(passes.shape[:3])
        for side, gauge in enumerate(self.ends.T):
            rate, count = rates[gauge][:, None], passes[..., side]
            total += xlogy(count, rate) + xlogy(self.counts[..., None] - count, 1 - rate)
        return float(np.sum(total @ level_weights * self.weights))


def _usual_levels(lowest: float, n_observed: float, whole_range: bool) -> tuple[float, ...]:
    rarest = _FEWEST_PASSES / n_observed
    if whole_range:
        rates = np.geomspace(lowest, min(max(lowest / _SPAN, rarest), lowest / 4), _N_LEVELS)
        return tuple(rates.tolist())
    return tuple(
        lowest / ratio for ratio in _THRESHOLD_RATIOS if ratio == 1 or lowest / ratio > rarest
    )


def _longest_lag(clock: Clock, n_times: int) -> int:
    steps = _HOURS / clock.step if clock.dated else _HOURS
    return round(max(min(steps, n_times / 50), _FEWEST_LAGS))


def _lags(max_lag: int) -> Ints:
    """Each of the first few, and then fewer and fewer."""
    sparse = np.round(max_lag / _LAG_RATIO ** np.arange(60))
    return np.union1d(np.arange(min(max_lag, _DENSE_LAGS) + 1), sparse).astype(np.int64)
