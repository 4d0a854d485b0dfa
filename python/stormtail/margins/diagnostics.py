"""Choosing a threshold, and checking the margins at the gauges and between them."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, checks, progress
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.data.stations import sites
from stormtail.margins import gpd
from stormtail.margins.distribution import ParetoTails
from stormtail.margins.estimation import DEFAULT_QUANTILE, MIN_EXCEEDANCES, estimate_margins
from stormtail.margins.margins import Margins, at_common_time, for_stations
from stormtail.margins.surfaces import Formula, Surfaces
from stormtail.margins.thresholds import untied_threshold

_USUAL_QUANTILES = (0.95, 0.96, 0.97, 0.98, 0.985, 0.99, 0.993, 0.995, 0.997, 0.998)
_Z = 1.959964
_MOST_PERIODS = 240


def mean_excess(gauges: Gauges, quantiles: Iterable[float] = _USUAL_QUANTILES) -> pd.DataFrame:
    """The mean excess across thresholds. It is linear where the tail is generalized Pareto.

    Args:
        gauges: The record.
        quantiles: Of all observed values, dry ones included.

    Returns:
        By station and quantile: `threshold` and `mean_excess` in mm, with `lower` and `upper` 95%
        limits, and the number of `exceedances`.

    Example:
        >>> st.diagnostics.mean_excess(gauges, [0.98, 0.99])
    """
    rows = []
    for row, excess in _excesses(gauges, quantiles):
        mean, reach = excess.mean(), _Z * excess.std(ddof=1) / np.sqrt(len(excess))
        rows.append({**row, "mean_excess": mean, "lower": mean - reach, "upper": mean + reach})
    return pd.DataFrame(rows)


def stability(gauges: Gauges, quantiles: Iterable[float] = _USUAL_QUANTILES) -> pd.DataFrame:
    """The fitted tail across thresholds.

    The shape and the modified scale, scale - shape * threshold, are constant where the tail is
    generalized Pareto.

    Args:
        gauges: The record.
        quantiles: Of all observed values, dry ones included.

    Returns:
        By station and quantile: `threshold`, `scale` and `modified_scale` in mm, and `shape`, with
        their errors, which are NaN at shapes of -0.5 and below.

    Example:
        >>> st.diagnostics.stability(gauges, [0.98, 0.99])
    """
    rows = [{**row, **asdict(gpd.estimate(excess))} for row, excess in _excesses(gauges, quantiles)]
    table = pd.DataFrame(rows)
    level, cov = table["threshold"], table.pop("scale_shape_cov")
    variance = table["scale_se"] ** 2 - 2 * level * cov + (level * table["shape_se"]) ** 2
    return table.assign(
        modified_scale=table["scale"] - level * table["shape"], modified_scale_se=variance**0.5
    )


def qq(gauges: Gauges, margins: Margins) -> pd.DataFrame:
    """Each exceedance beside the level that its margin gives at the same rank.

    Args:
        gauges: The record.
        margins: Known or estimated.

    Returns:
        By station and `rank`: `observed` and `modelled` in mm, `lower` and `upper` 95% limits, and
        the observed return `period` in steps.

    Example:
        >>> st.diagnostics.qq(gauges, margins)
    """
    from scipy.special import betaincinv

    require_gauges(gauges)
    tables: dict[str, pd.DataFrame] = {}
    distribution = for_stations(margins, gauges.stations).extremes
    gauges = at_common_time(margins, gauges)
    for place, station in enumerate(distribution.ids):
        record = gauges.values[station].dropna().to_numpy()
        observed = np.sort(record[record > distribution.threshold[place]])[::-1]
        n, rank = len(observed), np.arange(1, len(observed) + 1)
        tails = {
            "modelled": rank / (n + 1),
            "lower": betaincinv(rank, n + 1 - rank, 0.975),
            "upper": betaincinv(rank, n + 1 - rank, 0.025),
        }
        levels = {
            name: distribution.quantile(tail * distribution.rate[place], place)
            for name, tail in tails.items()
        }
        period = len(record) / max(n, 1) / tails["modelled"]
        tables[station] = pd.DataFrame(
            {"rank": rank, "period": period, "observed": observed, **levels}
        )
    return pd.concat(tables, names=["station"]).reset_index("station").reset_index(drop=True)


def missing(gauges: Gauges) -> pd.DataFrame:
    """Where the record has gaps, in up to 240 stretches of it.

    Args:
        gauges: The record.

    Returns:
        By station and stretch: its `start`, and the share of its rows that are `missing`.

    Example:
        >>> st.diagnostics.missing(gauges)
    """
    require_gauges(gauges)
    values = gauges.values
    stretch = np.arange(len(values)) * min(_MOST_PERIODS, len(values)) // len(values)
    starts = values.index[np.unique(stretch, return_index=True)[1]]
    shares = values.isna().groupby(stretch).mean().set_axis(starts.rename("start"))
    return shares.melt(value_name="missing", ignore_index=False).reset_index()[
        ["station", "start", "missing"]
    ]


def _excesses(
    gauges: Gauges, quantiles: Iterable[float]
) -> Iterator[tuple[dict[str, object], Floats]]:
    """Leaves out the levels at which a gauge has too few exceedances."""
    require_gauges(gauges)
    quantiles, values, found = checks.probabilities("quantiles", quantiles), gauges.values, False
    with progress("Thresholds") as report:
        for done, (station, column) in enumerate(values.items()):
            report(done / values.shape[1])
            record = np.sort(column.dropna().to_numpy())
            for quantile in quantiles if len(record) else []:
                threshold = untied_threshold(record, quantile)
                excess = record[record > threshold] - threshold
                if len(excess) >= MIN_EXCEEDANCES:
                    found = True
                    row = {"station": station, "quantile": quantile, "threshold": threshold}
                    yield {**row, "exceedances": len(excess)}, excess
    if not found:
        raise InputError(f"No gauge has {MIN_EXCEEDANCES} values above any quantile. Lower them.")


def leave_gauges_out(
    gauges: Gauges, formula: Formula, *, quantile: float = DEFAULT_QUANTILE, at: float = 0.999
) -> pd.DataFrame:
    """How well margins can be told where there is no gauge.

    Args:
        gauges: The record.
        formula: As in `fit_margins`.
        quantile: That of the thresholds.
        at: The quantile that is predicted.

    Returns:
        By station, the `at` quantile in mm: `observed`, by its `own` margin, by its `nearest`
        neighbour's, and by `surfaces` fitted without it.

    Example:
        >>> st.diagnostics.leave_gauges_out(gauges, "x + y")
    """
    own, stations = estimate_margins(gauges, quantile).table, gauges.stations
    if checks.probability("at", at) < quantile:
        raise InputError(f"at={at:g} is below the thresholds' quantile, {quantile:g}. Raise it.")
    places, by_surfaces = sites(stations) @ [1, 1j], []
    with progress("Leaving gauges out") as report:
        for done, station in enumerate(stations.index):
            report(done / len(stations))
            others = stations.index.drop(station)
            surfaces = Surfaces.fitted(gauges.select(stations=others), own.loc[others], formula)
            by_surfaces.append(
                ParetoTails(surfaces.at(stations.loc[[station]])).quantile(1 - at)[0]
            )
    by_own, nearest = (
        ParetoTails(own).quantile(1 - at),
        np.abs(places - places[:, None]).argsort(axis=1)[:, 1],
    )
    columns = {"own": by_own, "nearest": by_own[nearest], "surfaces": by_surfaces}
    return pd.DataFrame({"observed": gauges.values.quantile(at), **columns}).reset_index()
