"""Whole-range margins from a record: a gauge's own body, and a tail pooled with others'."""

import math

import numpy as np
import pandas as pd

from stormtail._util import LEAVE_OUT, Flags, Floats, InputError, Ints, progress
from stormtail._util.time_blocks import TimeBlocks, natural_length
from stormtail.data.gauges import Gauges
from stormtail.data.stations import sites
from stormtail.margins import gpd
from stormtail.margins.distribution import BODY, KNOTS
from stormtail.margins.thresholds import observed_values, untied_quantile

# The tail starts high, where rain of the rarest kind rules, but keeps enough values.
_TAIL_RATE, _FEWEST_EACH, _FEWEST_POOLED, _MOST_OF_WET = 5e-4, 15, 200, 0.2
_FEWEST_WET = 40
_POOL, _NEIGHBOURS = 100, 10  # gauges that share a growth curve, and that inform a gauge's scale
# Long records of rain around the world give shapes near 0.1.
_PRIOR_SHAPE, _PRIOR_SD = 0.1, 0.05
_MOST_WET = 0.99


def whole_range_table(gauges: Gauges, quantile: float) -> pd.DataFrame:
    """`quantile` sets the level above which a value counts towards a storm."""
    values, n_gauges = gauges.values.to_numpy(), len(gauges.stations)
    seen = ~np.isnan(values).all(axis=1)
    rows, n_times = [], int(seen.sum())
    with progress("Fitting margins") as report:
        for station, observed in observed_values(gauges):
            rows.append(_body(station, np.sort(observed), n_times, n_gauges, quantile))
            report(len(rows) / n_gauges)
    table = pd.DataFrame(rows, gauges.stations.index)
    tails = _pooled_tails(values, seen, table, sites(gauges.stations))
    return table.assign(**tails, on_boundary=False)


def _body(
    station: str, ordered: Floats, n_times: int, n_gauges: int, quantile: float
) -> dict[str, float]:
    n, wet = len(ordered), ordered[ordered > 0]
    _require_rain(station, ordered, wet)
    count = max(
        _TAIL_RATE * n, max(_FEWEST_EACH, _FEWEST_POOLED / n_gauges) * math.sqrt(n / n_times)
    )
    readings, ties = np.unique(wet.round(9 - math.floor(math.log10(wet[-1]))), return_counts=True)
    # A reading stands for all that is nearer to it than to the next, so tails are known midway.
    lowest = readings[0] - min(readings[0], float(np.diff(readings[:2]).sum())) / 2
    levels, above = (
        np.append(lowest, (readings[1:] + readings[:-1]) / 2),
        np.cumsum(ties[::-1])[::-1],
    )
    start = int(np.abs(np.log(above / min(count, _MOST_OF_WET * len(wet)))).argmin())
    if start < 2:
        raise InputError(
            f"Gauge {station} has only {len(readings)} different wet values, too few for a tail. "
            f"Sum its steps with ⟦`sum_to`⟧, or {LEAVE_OUT}."
        )
    depths = np.log(len(wet) / above)
    body = np.interp(KNOTS[:-1] * depths[start], depths, levels)
    return {
        "wet_rate": len(wet) / n,
        "threshold": levels[start],
        "rate": above[start] / n,
        "exceedances": int(above[start]),
        "n_observed": n,
        "storm_level": max(untied_quantile(ordered, quantile), levels[0]),
        **dict(zip(BODY, body.tolist(), strict=True)),
    }


def _require_rain(station: str, ordered: Floats, wet: Floats) -> None:
    instead = (
        'For other data than rain, use the margins and models of extremes alone, such as "gamma".'
    )
    if ordered[0] < 0:
        raise InputError(
            f"Gauge {station} has negative values, such as {ordered[0]:g}, and whole-range margins "
            f"are for rain. If they mark missing data, list them in ⟦`missing`⟧. {instead}"
        )
    if len(wet) > _MOST_WET * len(ordered):
        raise InputError(
            f"Gauge {station} is {'never' if len(wet) == len(ordered) else 'hardly ever'} dry, and "
            f"whole-range margins are for rain. Record dry steps as 0, not as missing. {instead}"
        )
    if len(wet) < _FEWEST_WET:
        raise InputError(
            f"Gauge {station} has {len(wet)} wet values, too few for a tail: at least "
            f"{_FEWEST_WET} are needed. Use a longer record or season, or {LEAVE_OUT}."
        )


def _pooled_tails(
    values: Floats, seen: Flags, table: pd.DataFrame, places: Floats
) -> dict[str, Floats]:
    """A scale is in proportion to the threshold, once that is drawn towards the neighbours'."""
    from scipy.spatial import KDTree

    threshold, count, n = table["threshold"].to_numpy(), table["exceedances"].to_numpy(), len(table)
    gauge, row = np.nonzero(threshold[:, None] < values.T)
    excess, n_times = values[row, gauge] - threshold[gauge], int(seen.sum())
    row, blocks = np.cumsum(seen)[row] - 1, TimeBlocks.of(n_times, natural_length(n_times))
    nearest = np.reshape(KDTree(places).query(places, min(_POOL, n))[1], (n, -1))

    # Exceedances come in runs, which makes a rate or a threshold less sure than their number says.
    stretches = gauge * n_times + row // max(round(blocks.length / 5), 1)
    runs = np.unique(stretches, return_counts=True)[1]
    rate_variance = float(runs @ runs / len(row)) / count
    elasticity = float(np.median(excess / threshold[gauge])) / math.log(2)  # of threshold in rate
    noise, around = elasticity**2 * rate_variance, nearest[:, :_NEIGHBOURS]
    local = np.log(threshold)[around].mean(axis=1)
    spread = np.sum((np.log(threshold) - local) ** 2) / max(n * (1 - 1 / around.shape[1]), 1e-9)
    real = max(float(spread - noise.mean()), float(noise.mean()) / 10)
    trust = real / (real + noise)
    index = np.exp(local + trust * (np.log(threshold) - local))

    pools = [np.arange(n)] if n <= _POOL else nearest
    fits = []
    with progress("Pooling tails") as report:
        for own in (np.isin(gauge, pool) for pool in pools):
            fits.append(_growth_curve(excess[own] / index[gauge[own]], row[own], blocks))
            report(len(fits) / len(pools))
    (ratio, shape), pooled = (np.array(part).T for part in zip(*fits, strict=True))
    trust = trust + (1 - trust) / around.shape[1]
    cov = np.zeros((3, 3, n))
    cov[1:, 1:] = pooled
    cov[0, 0], cov[1, 0] = rate_variance, trust * elasticity * rate_variance * (1 - 1 / n)
    cov[1, 1] += trust * noise * (1 - 1 / n)
    scale = ratio * index
    return {
        "scale": scale,
        "shape": shape * np.ones(n),
        "scale_se": scale * np.sqrt(cov[1, 1]),
        "shape_se": np.sqrt(cov[2, 2]),
        "scale_shape_cov": scale * cov[2, 1],
        **dict(zip(gpd.COVARIANCES, cov[np.tril_indices(3)], strict=True)),
    }


def _growth_curve(excess: Floats, rows: Ints, blocks: TimeBlocks) -> tuple[Floats, Floats]:
    """The scale and shape, with the shape drawn towards its prior; and the covariance of the log
    scale and the shape. Gauges share storms, so the data's weight comes from blocks of time.
    """
    free = float(np.clip(gpd.estimate(excess).shape, 0, 1))
    score, _ = gpd.derivatives(excess / gpd.scale_at_shape(excess, free), free)
    inverse = len(excess) ** -1 * np.array([[2, -1], [-1, 1 + free]]) * (1 + free)  # Fisher's
    sandwich = blocks.covariance(blocks.by_slice(rows, inverse @ score))
    cov = inverse * max(np.nan_to_num(np.trace(sandwich) / np.trace(inverse)), 1)
    # One scoring step, so that a shape below 0 counts in full without its end point being met.
    own = free + (inverse @ score.sum(axis=1))[1]
    gain = cov[:, 1] / (cov[1, 1] + _PRIOR_SD**2)
    shape = max(float(own + gain[1] * (_PRIOR_SHAPE - own)), 0)
    # The prior may be wrong here, so the error includes all that it moved the estimate.
    moved = gain * (_PRIOR_SHAPE - own)
    cov = cov - np.outer(gain, cov[1]) + np.outer(moved, moved)
    return np.array([gpd.scale_at_shape(excess, shape), shape]), cov
