"""The paper's check on more than two values at once."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError, Ints, checks
from stormtail._util.jobs import Failure, run_replicates
from stormtail.data.gauges import Gauges
from stormtail.data.own_clocks import warn_of_one_clock
from stormtail.data.stations import sites
from stormtail.diagnostics.counting import with_units
from stormtail.diagnostics.joint_tails import Fits, checked_fits, judged, quantiles_for
from stormtail.fitting.result import stations_for
from stormtail.margins.thresholds import thresholds_at
from stormtail.models.base import Model, Stage, in_pieces

_NEIGHBOURS = 4
_SIMULATIONS_PER_JOB = 10  # they share one model's set-up


def neighbour_check(
    gauges: Gauges,
    fits: Fits,
    quantiles: Iterable[float] | None = None,
    *,
    lags: Iterable[int] = (0, 1, 2),
    n_simulations: int = 200,
    seed: int | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """P(a gauge's four nearest neighbours all exceed | it exceeded `lag` steps earlier).

    Args:
        gauges: The record.
        fits: A fit, or a list or dict of them.
        quantiles: By default, 0.99 and 0.995.
        lags: In steps.
        n_simulations: How many. Each has the record's length, gaps, missing values and observed
            rates.
        seed: The same seed gives the same result, on any number of threads.
        executor: Any `concurrent.futures` executor; by default, the local cores.
        threads: The number of threads; by default, every core.

    Returns:
        By model, quantile, lag and station: `observed` and `modelled`. `rmse` is that of the
        simulated values about the observed one, and `total_rmse` its sum over the gauges.

    Example:
        >>> st.diagnostics.neighbour_check(gauges, fit, n_simulations=4, seed=1)
    """
    labelled = checked_fits(gauges, fits)
    quantiles = quantiles_for(labelled, quantiles, (0.99, 0.995))
    lags = [checks.whole("Each of lags", lag, 0) for lag in lags]
    n_simulations, seed = (
        checks.whole("n_simulations", n_simulations, 1),
        checks.seed_or_random(seed),
    )
    design, observed = _Design.of(judged(gauges, labelled), quantiles, lags)
    warn_of_one_clock("The neighbour check", gauges.stations, gauges.clock, stacklevel=3)
    index = pd.MultiIndex.from_product(
        [quantiles, lags, gauges.stations.index], names=["quantile", "lag", "station"]
    )
    tables = {}
    for key, fit in labelled.items():
        job = _Simulations(
            fit.model,
            replace(design, stations=stations_for(fit, design.stations)),
            n_simulations,
            seed,
        )
        jobs = range(-(-n_simulations // _SIMULATIONS_PER_JOB))
        batches = []
        for _, batch in sorted(run_replicates(f"Simulating {key}", job, jobs, executor, threads)):
            if isinstance(batch, Failure):
                raise InputError(f"Simulating {key} failed. {batch.reason}")
            batches.append(batch)
        simulated = pd.DataFrame(np.vstack(batches), columns=index)
        rmse = ((simulated - observed) ** 2).mean() ** 0.5
        total = rmse.groupby(["quantile", "lag"]).transform("sum")
        columns = {
            "observed": observed,
            "modelled": simulated.mean(),
            "rmse": rmse,
            "total_rmse": total,
        }
        tables[key] = pd.DataFrame(columns)
    return with_units(pd.concat(tables, names=["model"]).reset_index(), gauges)


@dataclass(frozen=True, eq=False)
class _Design:
    stations: pd.DataFrame
    step: float
    lags: list[int]
    neighbours: Ints  # (gauges, 4)
    observed: Flags  # (gauges, steps), ending in a gap that no lag crosses
    rates: Floats  # (quantiles, gauges)

    @classmethod
    def of(
        cls, gauges: Gauges, quantiles: list[float], lags: list[int]
    ) -> tuple["_Design", Floats]:
        from scipy.spatial import KDTree

        places, values = sites(gauges.stations), gauges.values.to_numpy().T
        if len(places) <= _NEIGHBOURS or not lags:
            raise InputError(
                f"The neighbour check needs {_NEIGHBOURS + 1} gauges or more, and a lag."
            )
        neighbours = np.asarray(KDTree(places).query(places, _NEIGHBOURS + 1)[1])[:, 1:]
        steps = np.append(0, np.cumsum(np.diff(gauges.steps).clip(max=max(lags) + 1)))
        record = np.full((len(places), steps[-1] + 1 + max(lags)), np.nan)
        record[:, steps] = values
        observed = ~np.isnan(record)
        exceeds = [record > thresholds_at(gauges, quantile)[:, None] for quantile in quantiles]
        rates = np.array([flags.sum(axis=1) / observed.sum(axis=1) for flags in exceeds])
        design = cls(gauges.stations, gauges.clock.step, lags, neighbours, observed, rates)
        return design, design.probabilities(list(map(np.flatnonzero, exceeds)))

    def exceedances(self, tails: Floats) -> list[Ints]:
        """By quantile, their flat positions."""
        at = np.flatnonzero(tails < self.rates.max())
        gauge, step = np.divmod(at, tails.shape[1])
        seen, own = self.observed.take(at), tails[gauge, step]
        return [at[seen & (own < rates[gauge])] for rates in self.rates]

    def probabilities(self, exceedances: list[Ints]) -> Floats:
        """By quantile, lag and gauge, flattened; NaN where the gauge never exceeded."""
        n, result = len(self.stations), []
        for at in exceedances:
            exceeds, length = np.zeros_like(self.observed), self.observed.shape[1]
            exceeds.put(at, True)
            gauge, step = np.divmod(at, length)
            around = self.neighbours.T[:, gauge] * length + step  # flat positions
            for lag in self.lags:
                seen, hit = (
                    flags.take(around + lag).all(axis=0) for flags in (self.observed, exceeds)
                )
                with np.errstate(invalid="ignore"):
                    result.append(np.bincount(gauge, hit, n) / np.bincount(gauge, seen, n))
        return np.concatenate(result)


@dataclass(frozen=True, eq=False)
class _Simulations:
    model: Model
    design: _Design
    total: int
    seed: int

    def __call__(self, job: int) -> Floats:
        design, length = self.design, self.design.observed.shape[1]
        count = min(_SIMULATIONS_PER_JOB, self.total - job * _SIMULATIONS_PER_JOB)
        seed = checks.derived_seed(self.seed, job)
        run = Stage(
            design.stations, design.step, count * length, seed, 1, max(design.rates.max(), 1e-9)
        )
        return np.array(
            [
                design.probabilities(design.exceedances(tails))
                for tails in in_pieces(self.model.draw(run), [length] * count)
            ]
        )
