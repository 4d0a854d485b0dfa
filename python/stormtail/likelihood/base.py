"""What every pairwise likelihood gives to the search, the errors and the doubts."""

import os
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from stormtail import _core
from stormtail._util import Floats, InputError, Ints, checks, listed, memory, progress
from stormtail._util.jobs import Report
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.data.network import Network
from stormtail.data.own_clocks import delays
from stormtail.likelihood.cutoffs import Cutoffs, WeightFunction, WeightTable
from stormtail.margins.distribution import Distribution
from stormtail.margins.margins import Margins, at_common_time, for_stations
from stormtail.margins.thresholds import require_data
from stormtail.models.base import (
    KernelArguments,
    Model,
    Survey,
    require_model,
    require_valid_at,
    vector_of,
)

_LONGEST_LAG = 2000
_CLEAR_SHARE = 0.1  # below this, a class's dependence may be noise


class Likelihood(ABC):
    """A sum over the pairs of observations within the cut-offs, grouped into lag classes.

    Tables are (gauge pairs, lags). Values are gains over independence, and parameters and
    derivatives are in the model's order. A subclass builds the core's index, and sets the
    attributes below.
    """

    counts: Floats  # of pairs with both values observed, by class
    both: Floats  # of those in which both exceed
    weights: Floats  # by class
    rates: Floats  # of exceedance, by gauge
    lowest: Distribution  # the margins, down to the lowest level that counts
    n_exceedances: Ints  # of that level, by gauge
    levels: tuple[float, ...]  # their nominal rates, if values count only as passing levels
    loglik_independent: float

    def __init__(
        self,
        gauges: Gauges,
        margins: Margins,
        max_distance: float | None,
        max_lag: int,
        threads: int | None,
    ) -> None:
        require_gauges(gauges)
        self.gauges, self.margins = gauges, for_stations(margins, gauges.stations)
        self.records = at_common_time(self.margins, gauges).values.to_numpy().T
        self.threads, self.network = checks.thread_count(threads), Network(gauges.stations)
        observed = ~np.isnan(self.records)
        self.n_observed = np.array([np.count_nonzero(own) for own in observed])  # by gauge
        self.observed_rows = np.flatnonzero(observed.any(axis=0))
        for station, count in zip(gauges.stations.index, self.n_observed, strict=True):
            require_data(station, count)
        self._gaps = gauges.clock.steps_between(gauges.values.index)
        max_lag = int(min(checks.whole("max_lag", max_lag, 0), self._gaps.sum(dtype=float)))
        if max_lag > _LONGEST_LAG:
            raise InputError(
                f"⟦max_lag⟧ is limited to {_LONGEST_LAG:,} steps, as the work grows with it. "
                "Storms seldom need more than ⟦max_lag=100⟧; for a very short step, read the "
                "rain with ⟦`sum_to`⟧."
            )
        self.cutoffs = Cutoffs(self.network.cutoff(max_distance), max_lag, None)
        self.levels = ()
        self._prepared: dict[type[Model], tuple[_core.Likelihood, KernelArguments]] = {}

    @abstractmethod
    def _prepare(self, kernel: str, report: Report) -> _core.Likelihood: ...

    def _choose_pairs(self, ends: Ints, lags: Ints, function: WeightFunction | None) -> Floats:
        """Sets the gauge pairs and the signed lags. Returns the weights, by `lags` from 0."""
        self.ends = ends
        self.offsets, self.lags = self.network.offsets(self.ends), np.union1d(-lags, lags)
        self.delays = delays(self.gauges.stations, *ends.T)
        distances = np.hypot(*self.offsets.T)
        if function is None:
            return np.ones((len(distances), len(lags)))
        table = WeightTable.of(function, distances, self.cutoffs.max_lag)
        self.cutoffs = replace(self.cutoffs, weights=table)
        return table.rows(distances)[:, lags]

    def _steps(self, max_lag: int) -> Ints:
        """Each row's step, with long gaps shortened to just beyond the reach of any pair."""
        return np.append(0, np.cumsum(np.minimum(self._gaps, max_lag + 1)))

    def _require_pairs(self) -> None:
        if not self.counts.any():
            weighted = "" if self.cutoffs.weights is None else " with a weight above 0"
            raise InputError(
                f"There are no pairs of observations{weighted} within "
                f"⟦max_distance={self.cutoffs.max_distance:g}⟧ and "
                f"⟦max_lag={self.cutoffs.max_lag}⟧. {self.network.nearest_in_words()}Raise the "
                "cut-offs."
            )

    def _in_core(self, kind: type[Model]) -> tuple[_core.Likelihood, KernelArguments]:
        """Only the latest model's is kept, since each holds all the pairs."""
        if kind not in self._prepared:
            self._prepared.clear()
            memory.give_back()
            arguments = KernelArguments(kind, self.gauges.stations)
            with progress("Preparing the likelihood") as report:
                self._prepared[kind] = self._prepare(arguments.kernel, report), arguments
        return self._prepared[kind]

    def evaluate(
        self,
        kind: type[Model],
        parameters: Floats,
        order: int,
        corner_margin: float = 0.0,
        stride: int = 1,
    ) -> tuple[float, Floats, Floats]:
        """Internal: the gain and its derivatives up to `order`, of every `stride`-th gauge pair."""
        core, arguments = self._in_core(kind)
        gain, gradient, hessian = core.evaluate(
            arguments(parameters), order, corner_margin, stride, self.threads
        )
        return gain, arguments.back(gradient), arguments.back(arguments.back(hessian).T)

    def gain(self, model: Model, order: int = 0) -> tuple[float, Floats]:
        """Internal: the same for any model, once checked, up to the gradient."""
        require_model(model)
        require_valid_at(model, float(self.rates.max()))
        return self.evaluate(type(model), vector_of(model), order)[:2]

    def class_gains(self, model: Model) -> Floats:
        """Internal: the gain by lag class."""
        core, arguments = self._in_core(type(model))
        return core.class_gains(arguments(vector_of(model)), self.threads).reshape(
            self.counts.shape
        )

    def scores(self, model: Model, first_rows: Ints) -> Floats:
        """Internal: the gain and its gradient, (1 + parameters, slices), by slices of time."""
        require_valid_at(model, float(self.rates.max()))
        core, arguments = self._in_core(type(model))
        with progress("Standard errors") as report:
            scores = core.slice_scores(
                arguments(vector_of(model)), self.edges(first_rows), self.threads, report
            )
        return np.vstack([scores[0], arguments.back(scores[1:])])

    def edges(self, first_rows: Ints) -> Ints:
        """Internal: slices of time for the core, from the row at which each begins."""
        steps = self._steps(self.cutoffs.max_lag)
        return np.concatenate([[0], steps[first_rows[1:]], [steps[-1] + 1]])


def survey_of(pairs: Likelihood) -> Survey:
    """Rough scales of storms, read off the counts of joint exceedances."""
    shares, step, max_lag = _shares(pairs), pairs.gauges.clock.step, pairs.cutoffs.max_lag
    now = len(pairs.lags) // 2
    distances = np.hypot(*pairs.offsets.T)
    apart = (distances > 0) & pairs.counts.any(axis=1)

    # Two discs of radius r a short way d apart share about 1 - 0.64 d / r of their area.
    at_once = shares[:, now]
    clear = apart & (at_once > _CLEAR_SHARE)
    if clear.any():
        reach = float(np.median(0.64 * distances[clear] / (1 - at_once[clear])))
    else:
        reach = float(distances[apart].min()) if apart.any() else 1.0

    in_place = shares[distances == 0, now + 1 :].mean(axis=0)
    spans = (pairs.lags[now + 1 :] / (1 - in_place))[in_place > _CLEAR_SHARE]
    persistence = step * max(float(np.median(spans)) if spans.size else 0, 1.6)

    # The slope of offset on lag, among the classes that are most dependent.
    weights, lags = shares**4, np.add.outer(pairs.delays, step * pairs.lags)
    spread = float((weights * lags**2).sum())
    drift = complex(*(weights * lags).sum(axis=1) @ pairs.offsets) / spread if spread else 0j

    possible = np.add.outer(np.unique(pairs.delays), step * np.arange(-max_lag, max_lag + 1))
    return Survey(
        offsets=pairs.offsets[apart],
        delays=pairs.delays[apart],
        time_lags=np.unique(np.abs(possible[possible != 0])),
        step=step,
        max_lag=max_lag,
        highest_rate=float(pairs.rates.max()),
        reach=reach,
        persistence=persistence,
        drift=drift,
    )


def _shares(pairs: Likelihood) -> Floats:
    """Each class's dependence from 0 to 1: the Gamma family's c that matches its joint rate."""
    first, second = pairs.rates[pairs.ends].T[:, :, None]
    expected = np.maximum(pairs.counts, 1) * first * second
    ratio = np.maximum(pairs.both / expected, 1)
    return np.asarray(np.minimum(np.log(ratio) / -np.log(first + second - first * second), 0.98))


def vector_path() -> str:
    """The fastest vector instructions here, unless STORMTAIL_VECTOR_PATH names others."""
    paths = _core.vector_paths()
    path = os.environ.get("STORMTAIL_VECTOR_PATH") or paths[0]
    if path not in paths:
        raise InputError(f"STORMTAIL_VECTOR_PATH is {path!r}; this machine has {listed(paths)}.")
    return path
