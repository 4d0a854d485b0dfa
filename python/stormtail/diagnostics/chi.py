"""The empirical tail dependence of pairs of observations."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stormtail._util import Floats, checks, progress
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.diagnostics.counting import Counts, Resamples, band, with_units
from stormtail.likelihood.pairwise import DEFAULT_MAX_LAG
from stormtail.margins.estimation import DEFAULT_QUANTILE

_BINS, _POINTS = 60, 30
_BANDWIDTH = 0.07  # of the longest distance


def chi(
    gauges: Gauges,
    quantile: float = DEFAULT_QUANTILE,
    *,
    max_distance: float | None = None,
    max_lag: int = DEFAULT_MAX_LAG,
    threads: int | None = None,
) -> pd.DataFrame:
    """The observed tail dependence of each pair of stations, at each lag.

    Args:
        gauges: The record.
        quantile: Each gauge's own, above which it exceeds.
        max_distance: The longest pair, in km; by default it keeps 60% of the pairs of gauges.
        max_lag: The longest lag, in steps.
        threads: The number of threads; by default, every core.

    Returns:
        By pair and `lag` in steps, with `dx`, `dy` and `distance` in km. `chi` = P(station2 exceeds
        at t + lag | station1 exceeds at t), over the times when both were observed. `chibar` =
        log(p1 p2) / log(p12) - 1, which is NaN where no exceedance was joint. Gauges on their own
        clocks also have `time_lag`, the exact lag in hours.

    Example:
        >>> st.chi(gauges, 0.99, max_lag=2)
    """
    counts = Counts(gauges, quantile, max_distance, max_lag, threads)
    with np.errstate(invalid="ignore"):
        rates = np.array([counts.first, counts.second, counts.both]) / counts.n
    return counts.classes.frame(gauges.stations, gauges.clock.step).assign(**coefficients(*rates))


def coefficients(first: Floats, second: Floats, both: Floats) -> dict[str, Floats]:
    """From the rates at which each end of a pair exceeds, and both do."""
    with np.errstate(divide="ignore", invalid="ignore"):
        chibar = np.where(both > 0, np.log(first * second) / np.log(both) - 1, np.nan)
        return {"chi": both / first, "chibar": chibar}


def chi_curves(
    gauges: Gauges,
    quantiles: Iterable[float] = (0.99, 0.995, 0.999),
    *,
    max_distance: float | None = None,
    max_lag: int = DEFAULT_MAX_LAG,
    n_replicates: int = 200,
    mean_block: Step | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Curves of the observed tail dependence, with bands.

    Args:
        gauges: The record.
        quantiles: Of all observed values, dry ones included.
        max_distance: The longest pair, in km; by default it keeps 60% of the pairs of gauges.
        max_lag: The longest lag, in steps.
        n_replicates: The number of bootstrap samples for the 95% bands.
        mean_block: Their blocks' mean length, in steps or such as "20D".
        seed: The same seed gives the same result, on any number of threads.
        threads: The number of threads; by default, every core.

    Returns:
        `chi` and `chibar` by quantile, `against` distance at lag 0 (smoothed, `at` km) and against
        lag at one gauge (pooled, `at` steps). The 95% bands are from a stationary bootstrap that
        keeps the thresholds.

    Example:
        >>> st.diagnostics.chi_curves(gauges, n_replicates=20, seed=1)
    """
    quantiles = checks.probabilities("quantiles", quantiles)
    resamples, curves = Resamples(gauges, n_replicates, mean_block, seed), []
    with progress("Tail dependence") as report:
        for done, quantile in enumerate(quantiles):
            report(done / len(quantiles))
            counts = Counts(gauges, quantile, max_distance, max_lag, threads)
            for against, along in ("distance", _along_distance), ("lag", _along_lag):
                at, rates = along(counts, resamples)
                curve = {"against": against, "quantile": quantile, "at": at}
                for name, values in coefficients(*rates).items():
                    lower, upper = band(values[:, 1:])
                    curve |= {name: values[:, 0], f"{name}_lower": lower, f"{name}_upper": upper}
                curves.append(pd.DataFrame(curve))
    return with_units(pd.concat(curves, ignore_index=True), gauges)


def _along_lag(counts: Counts, resamples: Resamples) -> tuple[Floats, Floats]:
    classes, max_lag = counts.classes, counts.pairs.cutoffs.max_lag
    groups = np.where(classes.first == classes.second, classes.lag - 1, -1)
    sums = counts.resampled(groups, max_lag, resamples)
    with np.errstate(invalid="ignore"):
        return np.arange(1.0, max_lag + 1), sums[1:] / sums[0]


def _along_distance(counts: Counts, resamples: Resamples) -> tuple[Floats, Floats]:
    distances = np.hypot(*counts.classes.offsets(counts.pairs.gauges.stations).T)
    used = (counts.classes.lag == 0) & (counts.n > 0)
    if not used.any():
        return np.zeros(0), np.zeros((3, 0, resamples.weights.shape[1]))
    nearest, farthest = distances[used].min(), distances[used].max()
    bins = np.where(used, np.minimum(distances / farthest * _BINS, _BINS - 1), -1).astype(int)
    sums = counts.resampled(bins, _BINS, resamples)
    sizes = sums[0, :, 0]
    centres = np.bincount(bins[used], (distances * counts.n)[used], _BINS) / np.maximum(sizes, 1)
    at = np.unique(np.linspace(nearest, farthest, _POINTS))
    # Wide enough to bridge the gaps in a small network.
    width = max(_BANDWIDTH * farthest, np.diff(centres[sizes > 0]).max(initial=0) / 2)
    n, first, second, both = _local_linear(at, centres, sizes, width) @ sums
    either = (first + second) / 2  # at lag 0 neither gauge comes first
    with np.errstate(invalid="ignore", divide="ignore"):
        return at, np.array([either, either, np.clip(both, 0, either)]) / n


def _local_linear(at: Floats, centres: Floats, sizes: Floats, width: float) -> Floats:
    """Weights on the bins' sums. A local mean would flatten the curve at its steep near end."""
    offsets = (centres - at[:, None]) / width
    kernel = np.exp(-(offsets**2) / 2) * (sizes > 0)
    mass = kernel * sizes / (kernel @ sizes)[:, None]
    mean = (mass * offsets).sum(axis=1, keepdims=True)
    variance = (mass * (offsets - mean) ** 2).sum(axis=1, keepdims=True)
    return np.asarray(kernel * (1 - mean * (offsets - mean) / (variance + 0.01)))
