"""Estimating margins from a record."""

import warnings
from dataclasses import asdict

import numpy as np
import pandas as pd

from stormtail import checks
from stormtail.arrays import Floats
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.errors import FitWarning, InputError, listed
from stormtail.margins import gpd
from stormtail.margins.margins import Margins, PerStation, is_estimated, thresholds_for
from stormtail.progress import progress

DEFAULT_QUANTILE = 0.99
MIN_EXCEEDANCES = 20
LEAVE_OUT = "leave the gauge out with `select(stations=...)`"


def fit_margins(
    gauges: Gauges, *, quantile: float | None = None, threshold: PerStation | None = None
) -> Margins:
    """Fit a generalized Pareto tail to each gauge by maximum likelihood.

    Give either the `quantile` (0.99 by default) of all observed values, dry ones included, or the
    `threshold` itself. A quantile's threshold is put midway between two recorded values.
    """
    margins = estimate_margins(gauges, quantile, threshold)
    for doubt in margin_doubts(margins):
        warnings.warn(doubt, FitWarning, stacklevel=2)
    return margins


def estimate_margins(
    gauges: Gauges, quantile: float | None = None, threshold: PerStation | None = None
) -> Margins:
    """`fit_margins` without its warnings."""
    require_gauges(gauges)
    values = gauges.values
    if threshold is None:
        quantile = checks.probability(
            "quantile", DEFAULT_QUANTILE if quantile is None else quantile
        )
    elif quantile is not None:
        raise InputError("Give `quantile` or `threshold`, not both.")
    given = None if threshold is None else thresholds_for(threshold, values.columns)
    rows: list[dict[str, float]] = []
    with progress("Fitting margins") as report:
        for station, record in zip(values.columns, values.to_numpy().T, strict=True):
            observed = record[~np.isnan(record)]
            require_data(station, len(observed))
            if given is not None:
                level = float(given[station])
            else:
                level = untied_threshold(observed, quantile or DEFAULT_QUANTILE)
            rows.append(_fit_gauge(station, observed, level))
            report(len(rows) / values.shape[1])
    return Margins._from_checked(pd.DataFrame(rows, index=values.columns), quantile)


def reestimate(margins: Margins, gauges: Gauges) -> Margins:
    """Margins for other data, found as `margins` were."""
    if not is_estimated(margins):
        return margins
    threshold = margins.table["threshold"] if margins._quantile is None else None
    return estimate_margins(gauges, margins._quantile, threshold)


def margin_doubts(margins: Margins) -> list[str]:
    table = margins.table
    if not is_estimated(margins) or not table["on_boundary"].any():
        return []
    return [
        f"The shape estimate is on its boundary, -1, at gauge "
        f"{listed(table.index[table['on_boundary']])}: the largest values look capped. Check the "
        f"record, lower the threshold, or {LEAVE_OUT}."
    ]


def require_data(station: str, n_observed: int) -> None:
    if n_observed == 0:
        raise InputError(f"Gauge {station} has no data in this period. Fill it in, or {LEAVE_OUT}.")


def untied_threshold(observed: Floats, quantile: float) -> float:
    """A threshold on a recorded value biases the tail, so it goes halfway to the next one."""
    level = np.quantile(observed, quantile, method="median_unbiased")
    # Sums and changes of unit leave equal readings a rounding error apart.
    above = observed > level + 1e-9 * abs(level)
    if not above.any():
        return float(observed.max())
    return float((observed[~above].max() + observed[above].min()) / 2)


def _fit_gauge(station: str, observed: Floats, threshold: float) -> dict[str, float]:
    excess = observed[observed > threshold] - threshold
    if len(excess) < MIN_EXCEEDANCES:
        raise InputError(
            f"Gauge {station} has {len(excess)} of its {len(observed):,} values above its "
            f"threshold of {threshold:g}; at least {MIN_EXCEEDANCES} are needed. Lower the "
            f"threshold or quantile, or {LEAVE_OUT}."
        )
    if len(excess) == len(observed):
        raise InputError(
            f"Every value of gauge {station} is above its threshold of {threshold:g}. Raise the "
            "threshold; and record dry steps as 0, not as missing."
        )
    return {
        "threshold": threshold,
        "rate": len(excess) / len(observed),
        **asdict(gpd.estimate(excess)),
        "exceedances": len(excess),
    }
