"""Estimating margins from a record."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict

import numpy as np
import pandas as pd

from stormtail._util import LEAVE_OUT, FitWarning, Floats, InputError, checks, listed, progress
from stormtail.data.gauges import Gauges, from_checked, require_gauges
from stormtail.margins import gpd
from stormtail.margins.distribution import ParetoTails
from stormtail.margins.gpd import covariances
from stormtail.margins.interpolation import Interpolation
from stormtail.margins.margins import (
    PASSES,
    Margins,
    PerStation,
    from_table,
    is_estimated,
    per_station,
)
from stormtail.margins.pooling import whole_range_table
from stormtail.margins.surfaces import Formula, Surfaces
from stormtail.margins.thresholds import observed_values, untied_threshold
from stormtail.margins.trend import Trend
from stormtail.margins.trend_estimation import estimate_trend
from stormtail.margins.trend_terms import TrendTerms

DEFAULT_QUANTILE = 0.99
MIN_EXCEEDANCES = 20
_WILD_SHAPE = 2
_LOWER_QUANTILES = (0.99, 0.98, 0.97, 0.95, 0.9, 0.8)


def fit_margins(
    gauges: Gauges,
    *,
    quantile: float | None = None,
    threshold: PerStation | None = None,
    formula: Formula | None = None,
    whole_range: bool = False,
    trend: TrendTerms | None = None,
) -> Margins:
    """Fit each gauge's distribution of rain.

    By default that is the paper's: a generalized Pareto tail over a threshold, by maximum
    likelihood.

    Args:
        gauges: The record.
        quantile: That of the thresholds (0.99 by default), among all observed values, dry ones
            included. A threshold is put midway between two recorded values.
        threshold: The threshold itself, in mm a step: one number, or one for each gauge.
        formula: Columns of the stations, such as "x + y + elevation". The threshold and the log of
            the scale are then linear in them and the shape is constant, which gives margins at any
            point. A dict gives "threshold", "scale" and "shape" a formula each.
        whole_range: Describe all rain: a chance of being wet, each gauge's own wet values, and a
            high tail that is pooled over the network. Use this for rare levels. Such margins hold
            at any point, and a `formula` only adds covariates. `quantile` then sets the level above
            which rain counts towards a storm.
        trend: What the rain changes with, by one factor for the whole network: "year"; "annual" or
            "diurnal" for the cycle of the year or the day ("annual:2" has two harmonics); a named
            Series by year or time, such as global temperature; or a list of those. See
            `Margins.trend` and `Margins.as_of`.

    Returns:
        `Margins`. A doubtful one raises a `FitWarning`.

    Example:
        >>> st.fit_margins(gauges, whole_range=True).return_levels(10, steps_per_year=8766)
    """
    margins = estimate_margins(gauges, quantile, threshold, formula, whole_range, trend)
    for doubt in margin_doubts(margins):
        warnings.warn(doubt, FitWarning, stacklevel=2)
    return margins


def estimate_margins(
    gauges: Gauges,
    quantile: float | None = None,
    threshold: PerStation | None = None,
    formula: Formula | None = None,
    whole_range: bool = False,
    trend: TrendTerms | None = None,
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
    if trend is not None:
        if threshold is None:
            rates = np.full(values.shape[1], 1 - (quantile or DEFAULT_QUANTILE))
        else:
            above = values > per_station("threshold", threshold, values.columns)
            rates = (above.sum() / values.count()).to_numpy()
        found = estimate_trend(gauges, trend, rates)
        record = found.removed_from(gauges)
        steady = estimate_margins(record, quantile, threshold, formula, whole_range)
        return from_table(_with_cycles(steady, record, found), quantile, steady._surfaces, found)
    if whole_range:
        if quantile is None:
            raise InputError("Whole-range margins choose their own thresholds. Drop ⟦`threshold`⟧.")
        table = whole_range_table(gauges, quantile)
        return from_table(table, quantile, Interpolation.of(gauges.stations, table, formula))
    given = None if threshold is None else per_station("threshold", threshold, values.columns)
    rows: list[dict[str, float]] = []
    with progress("Fitting margins") as report:
        for station, observed in observed_values(gauges):
            if given is not None:
                level = float(given[station])
            else:
                level = untied_threshold(observed, quantile or DEFAULT_QUANTILE)
            excess = observed[observed > level] - level
            if len(excess) < MIN_EXCEEDANCES:
                raise InputError(
                    f"Gauge {station} has {len(excess)} of its {len(observed):,} values above its "
                    f"threshold of {level:g}; at least {MIN_EXCEEDANCES} are needed. Lower the "
                    f"threshold or quantile, or {LEAVE_OUT}.{_working_quantile(values, quantile)}"
                )
            rows.append(_fit_gauge(station, observed, level, excess))
            report(len(rows) / values.shape[1])
    own = pd.DataFrame(rows, index=values.columns)
    if formula is None:
        return from_table(_with_passes(own, gauges, ParetoTails(own).quantile), quantile)
    surfaces = Surfaces.fitted(gauges, own, formula)
    # A gauge keeps its own threshold and rate, which are known and avoid its ties.
    table = surfaces.at(gauges.stations).assign(
        **own[["threshold", "rate", "exceedances", "n_observed"]], on_boundary=False
    )
    return from_table(_with_passes(table, gauges, ParetoTails(table).quantile), quantile, surfaces)


def _with_passes(
    table: pd.DataFrame, gauges: Gauges, quantile: Callable[[Floats], Floats]
) -> pd.DataFrame:
    """Adds how often each gauge passes the levels that its record should pass rarely."""
    tails = np.divide.outer(list(PASSES.values()), table["n_observed"].to_numpy())
    levels, records = np.array(list(map(quantile, tails))).T, gauges.values.to_numpy().T
    counts = [
        (record[record > own.min(), None] > own).sum(axis=0)
        for record, own in zip(records, levels, strict=True)
    ]
    return table.assign(**dict(zip(PASSES, np.array(counts, float).T, strict=True)))


def _with_cycles(steady: Margins, record: Gauges, trend: Trend) -> pd.DataFrame:
    """The rarest rain may have stronger cycles than were fitted, which only its passes show."""
    if trend.cyclic.any():
        values = record.values.dropna(how="all")
        values = values.mul(trend.cycles_at(values.index), axis=0)
        cycling = from_checked(values, record.stations, record.clock)
        with suppress(InputError):  # the record is too short to have rare levels
            return _with_passes(
                steady._table, cycling, lambda tails: trend.levels(steady.distribution, tails)[0]
            )
    return steady._table


def reestimate(margins: Margins, gauges: Gauges) -> Margins:
    """Margins for other data, found as `margins` were. Any trend must be out of the data."""
    if not is_estimated(margins):
        return margins
    threshold = margins.table["threshold"] if margins._quantile is None else None
    formula = None if margins._surfaces is None else margins._surfaces.formula
    return estimate_margins(
        gauges, margins._quantile, threshold, formula, "wet_rate" in margins.table
    )


def margin_doubts(margins: Margins) -> list[str]:
    table, quantile = margins.table, margins._quantile
    if not is_estimated(margins) or "wet_rate" in table:
        return []
    causes = {
        "The shape estimate is on its boundary, -1, at gauge {}: the largest values look "
        f"capped. Check the record, lower the threshold, or {LEAVE_OUT}.": table["on_boundary"],
        "The shape estimate is -0.5 or below at gauge {}: the margin is bounded close to the "
        "largest value, at any return period, and has no standard errors. Check the record for a "
        "cap, or lower the threshold.": (table["shape"] <= -0.5) & ~table["on_boundary"],
        f"The shape estimate is above {_WILD_SHAPE} at gauge {{}}, far beyond any rain. Look for "
        "codes such as 9999 among the values.": table["shape"] > _WILD_SHAPE,
        f"The {quantile} quantile falls among tied values at gauge {{}}, so far fewer exceed than "
        "it implies. Use a higher quantile.": table["rate"] < (1 - (quantile or 1)) / 2,
    }
    return [
        text.format(listed(table.index[found])) for text, found in causes.items() if found.any()
    ]


def _working_quantile(values: pd.DataFrame, quantile: float | None) -> str:
    """Spares the user leaving out one gauge after another."""

    def n_short(level: float) -> int:
        records = (column.dropna().to_numpy() for _, column in values.items())
        counts = [np.sum(x > untied_threshold(x, level)) if len(x) else 0 for x in records]
        return sum(int(count < MIN_EXCEEDANCES) for count in counts)

    if quantile is None:
        return ""
    working = next((q for q in _LOWER_QUANTILES if q < quantile and not n_short(q)), None)
    remedy = "" if working is None else f"; at the {working:g} quantile, all have enough"
    return f" Too few exceed at {n_short(quantile)} of the {values.shape[1]} gauges{remedy}."


def _fit_gauge(
    station: str, observed: Floats, threshold: float, excess: Floats
) -> dict[str, float]:
    if len(excess) == len(observed):
        raise InputError(
            f"Every value of gauge {station} is above its threshold of {threshold:g}. Raise the "
            "threshold; and record dry steps as 0, not as missing."
        )
    estimate = gpd.estimate(excess)
    return {
        "threshold": threshold,
        "rate": len(excess) / len(observed),
        **asdict(estimate),
        "exceedances": len(excess),
        "n_observed": len(observed),
        **covariances(observed, threshold, estimate),
    }
