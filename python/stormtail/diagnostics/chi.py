"""The empirical tail dependence of pairs of observations."""

import numpy as np
import pandas as pd

from stormtail import checks
from stormtail.arrays import Floats
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.diagnostics.lag_classes import LagClasses
from stormtail.likelihood.pairs import DEFAULT_MAX_LAG, Pairs
from stormtail.margins.estimation import DEFAULT_QUANTILE, require_data, untied_threshold
from stormtail.margins.margins import Margins


def chi(
    gauges: Gauges,
    quantile: float = DEFAULT_QUANTILE,
    *,
    max_distance: float | None = None,
    max_lag: int = DEFAULT_MAX_LAG,
    threads: int | None = None,
) -> pd.DataFrame:
    """For each pair of stations and lag: chi and chibar above each gauge's own `quantile`.

    chi = P(station2 exceeds at t + lag | station1 exceeds at t), over the times when both were
    observed. chibar = log(p1 p2) / log(p12) - 1, which is NaN where no exceedance was joint.
    """
    require_gauges(gauges)
    levels = thresholds_at(gauges, [checks.probability("quantile", quantile)])[0]
    # Only the thresholds matter to counts, and so heavy a tail allows any value.
    margins = Margins(threshold=levels, rate=0.5, scale=1, shape=10)
    pairs = Pairs(gauges, margins, max_distance, max_lag, None, threads)
    classes, index = LagClasses.of(pairs.ends, pairs.cutoffs.max_lag), pairs.index
    n, both, one = map(classes.take, (pairs.counts, index.n_both(), index.n_first()))
    other = n - classes.take(index.n_neither()) - one + both
    first, second = np.where(classes.swapped, other, one), np.where(classes.swapped, one, other)
    with np.errstate(invalid="ignore"):
        return classes.frame(gauges.stations).assign(
            **coefficients(first / n, second / n, both / n)
        )


def coefficients(first: Floats, second: Floats, both: Floats) -> dict[str, Floats]:
    """From the rates at which each end of a pair exceeds, and both do."""
    with np.errstate(divide="ignore", invalid="ignore"):
        chibar = np.where(both > 0, np.log(first * second) / np.log(both) - 1, np.nan)
        return {"chi": both / first, "chibar": chibar}


def thresholds_at(gauges: Gauges, quantiles: list[float]) -> Floats:
    """(quantiles, gauges), by the rule that margins use."""
    values, levels = gauges.values, []
    for station, record in zip(values.columns, values.to_numpy().T, strict=True):
        observed = record[~np.isnan(record)]
        require_data(station, len(observed))
        levels.append([untied_threshold(observed, quantile) for quantile in quantiles])
    return np.array(levels).T
