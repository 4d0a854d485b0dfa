"""Refitting margins and dependence to resampled records."""

import math
import warnings
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, InputError, as_text, checks, rounded
from stormtail._util.jobs import Failure, run_replicates
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.fitting.fit import Settings
from stormtail.fitting.objective import Objective
from stormtail.fitting.resampling import Resampler
from stormtail.fitting.result import Fit
from stormtail.fitting.search import search
from stormtail.margins.estimation import reestimate
from stormtail.margins.margins import (
    Margins,
    at_common_time,
    defining_table,
    from_table,
    parameters_of,
    trend_of,
)
from stormtail.margins.trend import scaled
from stormtail.models.base import Model, canonical, from_vector
from stormtail.models.parameters import Kind, named


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """The result of `Fit.bootstrap`.

    Attributes:
        failures: Why each failed replicate failed, by its number.
        seed: That of the resamples.
        undetermined: Parameters without errors: those at a limit, and those along which the
            likelihood is flat, so that a replicate stays where it starts.

    Example:
        >>> print(fit.bootstrap(gauges, 4, seed=1))
    """

    _params: pd.DataFrame
    _margins: pd.DataFrame
    failures: dict[int, str]
    seed: int
    undetermined: tuple[str, ...]
    _of: tuple[object, ...]  # tells its fit from others

    @property
    def params(self) -> pd.DataFrame:
        """Replicate by parameter; NaN for a failure. Angles lie within π/2 of the fit's."""
        return self._params.copy()

    @property
    def margins(self) -> pd.DataFrame:
        """By replicate and station: threshold, rate, scale and shape."""
        return parameters_of(from_table(self._margins))

    @property
    def std_errors(self) -> pd.Series:
        """The spread of the replicates, by parameter and in its units."""
        return self._trusted.std()

    @property
    def _trusted(self) -> pd.DataFrame:
        return self.params.assign(**dict.fromkeys(self.undetermined, math.nan))

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Percentile intervals.

        Args:
            level: The share of samples that the interval is to cover.

        Returns:
            By parameter, `lower` and `upper`, in its units.

        Example:
            >>> fit.bootstrap(gauges, 4, seed=1).conf_int(0.5)
        """
        tail = (1 - checks.probability("level", level)) / 2
        limits = self._trusted.quantile([tail, 1 - tail]).T
        return limits.set_axis(["lower", "upper"], axis=1)

    def __repr__(self) -> str:
        limits = self.conf_int().map(rounded)
        table = pd.DataFrame(
            {
                "std. error": self.std_errors.map(rounded),
                "95% interval": limits["lower"] + " to " + limits["upper"],
            }
        )
        table.loc[list(self.undetermined)] = ["undetermined", ""]
        title = f"Block bootstrap: {len(self.params)} replicates, {len(self.failures)} failed."
        failures = [f"Replicate {number}: {why}" for number, why in self.failures.items()]
        return as_text([title, table.rename_axis(columns="Parameter"), *failures[:5]])


def bootstrap(
    fit: Fit,
    gauges: Gauges,
    n_replicates: int,
    mean_block: Step | None,
    seed: int | None,
    executor: Executor | None,
    threads: int | None,
) -> Bootstrap:
    gauges = at_common_time(fit.margins, fit.sample.own(gauges))
    numbers = range(checks.whole("n_replicates", n_replicates, 2, most=10**6))
    if not fit.converged:
        raise InputError(
            "The fit did not converge, so there is nothing to bootstrap. See its warnings."
        )
    resampler = Resampler.of(gauges, mean_block, checks.seed_or_random(seed), fit.max_lag)
    job = partial(_refit, fit, resampler)
    outcomes = sorted(run_replicates("Bootstrap", job, numbers, executor, threads))
    failures = {n: outcome.reason for n, outcome in outcomes if isinstance(outcome, Failure)}
    refits = {n: outcome for n, outcome in outcomes if not isinstance(outcome, Failure)}
    if len(refits) < 2:
        raise InputError(
            f"{len(failures)} of {len(numbers)} replicates failed. The first: "
            f"{failures[min(failures)]}"
        )
    if failures:
        warnings.warn(
            f"{len(failures)} of {len(numbers)} replicates failed, so the errors may be too small; "
            f"`failures` lists them. The first: {failures[min(failures)]}",
            FitWarning,
            stacklevel=3,
        )
    params = pd.DataFrame({n: refit[0] for n, refit in refits.items()}).T
    margins = pd.concat({n: refit[1] for n, refit in refits.items()}, names=["replicate"])
    replicates = pd.RangeIndex(len(numbers), name="replicate")
    params, of = params.reindex(replicates), _identity(fit)
    return Bootstrap(
        params, margins, failures, resampler.seed, (*fit.undetermined, *fit.at_limit), of
    )


def refitted(fit: Fit, bootstrap: Bootstrap) -> list[tuple[Model, Margins]]:
    """Each replicate that did not fail."""
    if bootstrap._of != _identity(fit):
        raise InputError(
            "The bootstrap is of another fit. Pass this fit's own, made after any `as_of`."
        )
    return [
        (
            from_vector(type(fit.model), row.to_numpy()),
            from_table(pd.DataFrame(bootstrap._margins.xs(number)), trend=trend_of(fit.margins)),
        )
        for number, row in bootstrap.params.dropna().iterrows()
    ]


def _identity(fit: Fit) -> tuple[object, ...]:
    trend = trend_of(fit.margins)
    return fit.model, fit.sample.digest, trend and trend.factor


def _held(fit: Fit) -> list[str]:
    return [name for name in fit.at_limit if not fit.model.kinds[name].open_ended]


def _refit(fit: Fit, resampler: Resampler, number: int) -> tuple[pd.Series, pd.DataFrame] | Failure:
    kind, values, fixed = type(fit.model), asdict(fit.model), [*fit.fixed, *_held(fit)]
    gauges = resampler.draw(number, fit.max_lag)
    pairs = Settings.like(fit, reestimate(fit.margins, gauges), threads=1).likelihood(gauges, kind)
    summit = search(Objective(kind, pairs, {name: values[name] for name in fixed}), [[values]])
    if not summit.converged:
        return Failure("The fit did not converge.")
    params = canonical(from_vector(kind, summit.parameters), fixed).params
    for angle in named(kind.kinds, Kind.ANGLE):
        params[angle] = values[angle] + math.remainder(params[angle] - values[angle], math.pi)
    table, trend = defining_table(pairs.margins), trend_of(fit.margins)
    if trend is not None:
        # Resampling loses the dates, so the trend's own error is drawn.
        way = trend.chosen - trend.centre
        error = np.random.default_rng([resampler.seed, number, 1]).standard_t(trend.freedom)
        table = scaled(table, math.exp(error * math.sqrt(way @ trend.cov @ way)))
    return params, table
