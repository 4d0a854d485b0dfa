"""Conditional exceedance by direction, distance and lag: data beside models."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stormtail._util import checks
from stormtail.data.gauges import Gauges
from stormtail.diagnostics.counting import Counts, with_units
from stormtail.diagnostics.joint_tails import (
    Fits,
    checked_fits,
    diagnostic_cutoffs,
    joint_tails,
    judged,
    quantiles_for,
)

_BINS_EACH_WAY = 8


def directional(
    gauges: Gauges,
    fits: Fits,
    quantile: float | None = None,
    *,
    lags: Iterable[int] = (0, 1, 2),
    threads: int | None = None,
) -> pd.DataFrame:
    """P(the later value exceeds | the earlier does), by direction and distance.

    Args:
        gauges: The record.
        fits: A fit, or a list or dict of them.
        quantile: 0.99 by default, or the fitted one if that is higher.
        lags: In steps.
        threads: The number of threads; by default, every core.

    Returns:
        `chi` by `source` ("data", or a fit over the same pairs), `lag`, `direction` (0, 45, 90 or
        135 degrees anticlockwise from x) and `distance` in km, which is negative where the later
        gauge lies the opposite way.

    Example:
        >>> st.diagnostics.directional(gauges, fit)
    """
    labelled = checked_fits(gauges, fits)
    (quantile,) = quantiles_for(labelled, None if quantile is None else [quantile], (0.99,))
    lags = [checks.whole("Each of lags", lag, 0) for lag in lags]
    max_distance = diagnostic_cutoffs(next(iter(labelled.values())))[0]
    counts = Counts(judged(gauges, labelled), quantile, max_distance, max(lags, default=0), threads)
    classes, rates = counts.classes, counts.gauge_rates
    rows = classes.frame(gauges.stations, gauges.clock.step)
    sources = {"data": (counts.both, counts.first, counts.second)}
    for key, fit in labelled.items():
        joint, _ = joint_tails(fit, gauges.stations, classes, rates)
        sources[key] = (
            counts.n * joint,
            counts.n * rates[classes.first],
            counts.n * rates[classes.second],
        )

    tables = []
    for source, (both, first, second) in sources.items():
        forward = rows.assign(source=source, both=both, given=first)
        # At lag 0 a pair is listed once, and counts in both directions.
        back = forward.assign(dx=-rows["dx"], dy=-rows["dy"], given=second)[rows["lag"] == 0]
        tables.append(pd.concat([forward, back]))
    table = _by_direction(pd.concat(tables).query("lag in @lags"))
    table["bin"] = np.ceil(
        table["distance"].abs() / max(rows["distance"].max(), 1e-300) * _BINS_EACH_WAY
    ) * np.sign(table["distance"])
    pooled = table.groupby(["source", "direction", "lag", "bin"], sort=False).agg(
        distance=("distance", "mean"),
        both=("both", "sum"),
        given=("given", "sum"),
        pairs=("both", "size"),
    )
    pooled = pooled.assign(quantile=quantile, chi=pooled["both"] / pooled["given"]).reset_index()
    pooled = pooled.sort_values(["direction", "lag", "bin"], kind="stable", ignore_index=True)
    columns = ["source", "quantile", "direction", "lag", "distance", "chi", "pairs"]
    return with_units(pooled[columns], gauges)


def _by_direction(rows: pd.DataFrame) -> pd.DataFrame:
    """A gauge with itself belongs to every direction."""
    sector = np.rint(np.arctan2(rows["dy"], rows["dx"]) / (np.pi / 4)).astype(int) % 8
    rows = rows.assign(
        direction=sector % 4 * 45, distance=rows["distance"] * np.where(sector < 4, 1, -1)
    )
    own = rows[rows["distance"] == 0]
    return pd.concat([rows, *(own.assign(direction=angle) for angle in (45, 90, 135))])
