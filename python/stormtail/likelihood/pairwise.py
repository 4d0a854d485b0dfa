"""The paper's likelihood: pairs of values, censored at their thresholds."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stormtail import _core
from stormtail._util import InputError, progress
from stormtail._util.jobs import Report
from stormtail.data.gauges import Gauges
from stormtail.likelihood.base import Likelihood, vector_path
from stormtail.likelihood.cutoffs import WeightFunction, require_room
from stormtail.margins.distribution import Distribution
from stormtail.margins.margins import Margins
from stormtail.models.base import Model

DEFAULT_MAX_LAG = 10
_SMALLEST_TAIL = 1e-300
_BYTES_PER_CLASS = 600  # the core's node weights and counts, and the tables made from them
_BYTES_PER_JOINT_TERM = 16
_SAMPLED_GAUGES = 32


class PairwiseLikelihood(Likelihood):
    """The paper's censored pairwise log-likelihood, on the data's own scale.

    Args:
        gauges: The record.
        margins: Known or estimated.
        max_distance: The longest pair, in km. By default it keeps 60% of the pairs of gauges, but
            about 50 neighbours a gauge at most.
        max_lag: The longest lag, in steps.
        weights: `weights(distance, lag)` weighs the pairs within those cut-offs, in km and steps.
        threads: The number of threads; by default, every core.

    Example:
        >>> st.PairwiseLikelihood(gauges, margins, max_lag=3).value(fit.model)
    """

    def __init__(
        self,
        gauges: Gauges,
        margins: Margins,
        *,
        max_distance: float | None = None,
        max_lag: int = DEFAULT_MAX_LAG,
        weights: WeightFunction | None = None,
        threads: int | None = None,
    ) -> None:
        super().__init__(gauges, margins, max_distance, max_lag, threads)
        self.lowest = distribution = self.margins.extremes
        max_lag = self.cutoffs.max_lag
        records = self.records
        self.rates = distribution.rate
        self._rows = [
            np.flatnonzero(x > u) for x, u in zip(records, distribution.threshold, strict=True)
        ]
        places = np.repeat(np.arange(len(records)), list(map(len, self._rows)))
        rows = np.concatenate(self._rows)
        values = records[places, rows]
        tails = distribution.tail(values, places)
        for k in np.flatnonzero(~(tails > _SMALLEST_TAIL))[:1].tolist():
            raise _impossible(distribution, places[k], values[k], gauges.values.index[rows[k]])
        require_room(self._bytes_needed, self.network, self.cutoffs.max_distance, max_lag)
        by_lag = self._choose_pairs(
            self.network.pairs(self.cutoffs.max_distance), np.arange(max_lag + 1), weights
        )
        with progress("Indexing pairs") as report:
            self.index = _core.PairIndex(
                steps=self._steps(max_lag),
                step_length=gauges.clock.step,
                rates=self.rates,
                observed=~np.isnan(records),
                starts=np.cumsum([0, *map(len, self._rows)]),
                rows=rows,
                tails=tails,
                log_density=distribution.log_density(values, places),
                ends=self.ends,
                offsets=self.offsets,
                delays=self.delays,
                max_lag=max_lag,
                weights=by_lag,
                vector_path=vector_path(),
                threads=self.threads,
                progress=report,
            )
        self.counts, self.both = self.index.n_pairs(), self.index.n_both()
        self.weights, self.loglik_independent = self.index.weights(), self.index.loglik_independent
        self.n_exceedances = np.array(list(map(len, self._rows)))
        self._require_pairs()

    def __reduce__(self) -> tuple[Any, ...]:
        """The core's index cannot be pickled, and is quick to build again."""
        again = partial(type(self), **vars(self.cutoffs), threads=self.threads or None)
        return again, (self.gauges, self.margins)

    @property
    def n_pairs(self) -> int:
        """The number of pairs with both values observed and a weight above 0."""
        return int(self.counts.sum())

    def value(self, model: Model) -> float:
        """The log-likelihood of a model.

        Args:
            model: A model with its parameters, such as a `GammaModel`.

        Returns:
            A float.

        Example:
            >>> st.PairwiseLikelihood(gauges, margins).value(fit.model)
        """
        return self.loglik_independent + self.gain(model)[0]

    def value_and_gradient(self, model: Model) -> tuple[float, pd.Series]:
        """The log-likelihood of a model, and its exact gradient.

        Args:
            model: A model with its parameters, such as a `GammaModel`.

        Returns:
            A float, and a Series by parameter. On a corner of the likelihood, the gradient is the
            mean of the slopes around it.

        Example:
            >>> st.PairwiseLikelihood(gauges, margins).value_and_gradient(fit.model)
        """
        gain, gradient = self.gain(model, order=1)
        return self.loglik_independent + gain, pd.Series(gradient, list(model.kinds))

    def _prepare(self, kernel: str, report: Report) -> _core.Likelihood:
        try:
            return _core.Likelihood(kernel, self.index, self.threads, report)
        except ValueError as error:
            raise InputError(f"{error}. Use `fit`, and its `score`.") from None

    def _bytes_needed(self, max_distance: float, max_lag: int) -> float:
        steps, n_gauges, joint_terms = self._steps(max_lag), len(self._rows), []
        for gauge in range(0, n_gauges, max(n_gauges // _SAMPLED_GAUGES, 1)):
            neighbours = self.network.neighbours(gauge, max_distance)
            own, other = (
                steps[self._rows[k]] for k in (gauge, neighbours[gauge * 7919 % len(neighbours)])
            )
            in_reach = other.searchsorted(own + max_lag, "right") - other.searchsorted(
                own - max_lag
            )
            joint_terms.append(in_reach.sum())
        per_pair = (2 * max_lag + 1) * _BYTES_PER_CLASS + np.mean(
            joint_terms
        ) * _BYTES_PER_JOINT_TERM
        per_gauge = n_gauges * (float(steps[-1]) + 2 * max_lag) / 4 + 250 * sum(
            map(len, self._rows)
        )
        return float(self.network.count_pairs(max_distance) * per_pair + per_gauge)


def _impossible(distribution: Distribution, place: int, value: float, time: object) -> InputError:
    end = float(distribution.quantile(0.0, place))
    if value >= end * (1 - 1e-12):
        cause = f"at or beyond the end point of its margin, {end:g}"
    else:
        cause = "to which its margin gives a probability under 1e-300"
    return InputError(
        f"Gauge {distribution.ids[place]} has {value:g} at time {time}, {cause}. Check the value, "
        "or fit the margins to these data."
    )
