"""A trend and its cycles, set beside the record."""

import numpy as np
import pandas as pd

from stormtail._util import Floats
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.margins.margins import Margins, at_common_time, for_stations, require_trend
from stormtail.margins.trend_terms import HARMONIC, term_values

_MOST_GROUPS, _FEWEST = 60, 10


def trend(gauges: Gauges, margins: Margins) -> pd.DataFrame:
    """How heavy the rain was by year, month, hour or covariate, beside the margins' `trend`.

    A group's factor is that by which its rain must be divided to be as heavy as the whole record's,
    once the other terms are taken out.

    Args:
        gauges: The record.
        margins: Fitted with a `trend`.

    Returns:
        By `term` (year, annual, diurnal or a series) and its `value` (a month or an hour for the
        cycles): the `observed` and `modelled` factors on rain, and the `lower` and `upper` 95%
        limits of the latter. `observed` is NaN for a group with next to no rain.

    Example:
        >>> st.diagnostics.trend(gauges, st.fit_margins(gauges, trend="year + annual"))
    """
    require_gauges(gauges)
    margins = for_stations(margins, gauges.stations)
    fitted, records = require_trend(margins), at_common_time(margins, gauges).values.to_numpy()
    kept = np.flatnonzero(~np.isnan(records).all(axis=1))
    records, times = records[kept], gauges.values.index[kept]
    values, counts = term_values(fitted.terms, times), (~np.isnan(records)).sum(axis=1)
    row, gauge = np.nonzero(records > 0)
    logs = np.log(records[row, gauge] / margins.extremes.threshold[gauge])
    usual = logs.clip(min=0).sum() / counts.sum()

    kinds = np.array(
        [wave[1] if (wave := HARMONIC.fullmatch(name)) else name for name in fitted.terms]
    )
    rows = []
    for kind in dict.fromkeys(kinds.tolist()):
        own = kinds == kind
        places = _cycle_places(kind, times) if fitted.cyclic[own].all() else values[:, own][:, 0]
        groups = _groups(places)
        for group in np.unique(groups):
            held = groups == group
            way = (values[held].mean(axis=0) - fitted.centre) * own
            modelled, reach = way @ fitted.estimates, fitted.reach * np.sqrt(way @ fitted.cov @ way)
            left = _shift(logs[held[row]], usual * counts[held].sum())
            factors = np.exp(modelled + np.array([left, 0, -reach, reach]))
            rows.append([kind, places[held].mean(), *factors])
    return pd.DataFrame(rows, columns=["term", "value", "observed", "modelled", "lower", "upper"])


def _cycle_places(cycle: str, times: pd.Index) -> Floats:
    dates = pd.DatetimeIndex(times)
    return (dates.month if cycle == "annual" else dates.hour).to_numpy(float)


def _groups(places: Floats) -> Floats:
    """Each value, if there are few, and otherwise twenty equal parts."""
    if len(np.unique(places)) <= _MOST_GROUPS:
        return places
    return np.quantile(places, np.arange(1, 20) / 20).searchsorted(places).astype(float)


def _shift(logs: Floats, total: float) -> float:
    """The level above which the excesses of `logs` sum to `total`."""
    if len(logs) < _FEWEST:
        return np.nan
    return float(np.max((np.cumsum(np.sort(logs)[::-1]) - total) / np.arange(1, len(logs) + 1)))
