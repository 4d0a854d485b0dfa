"""One trend for a network, from its heavy rain, with errors from blocks of time.

A value's excess is the log of its ratio to its gauge's threshold, or 0 below that. The estimate
leaves the excesses uncorrelated with every term. Unlike a count of exceedances, their sum moves
smoothly however the rain was rounded, and it needs no form for the tail.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError, Ints, listed, progress
from stormtail._util.time_blocks import MIN_BLOCKS, TimeBlocks, natural_length
from stormtail.data.clock import Season
from stormtail.data.gauges import Gauges
from stormtail.margins.thresholds import require_data
from stormtail.margins.trend import WILDEST, Trend
from stormtail.margins.trend_terms import HARMONIC, TrendTerms, parsed_terms, term_values

_FEWEST_YEARS, _FEWEST_EACH_TERM = 3, 20
_MOST_OF_WET = 0.5  # lighter rain tells more of how often it rains than of how hard
_MOST_STEPS, _TOLERANCE = 100, 1e-7
_CYCLE_PARTS = 96


@dataclass(frozen=True, eq=False)
class _Gauge:
    observed: Flags
    rows: Ints  # of its wet values
    logs: Floats  # of the same
    count: int  # of those that exceed
    centre: Floats  # of the terms, where it was observed

    def excesses(self, shifts: Floats) -> tuple[Ints, Floats]:
        logs = self.logs - shifts[self.rows]
        order = np.argpartition(logs, -self.count - 1)[-self.count - 1 :]
        return self.rows[order[1:]], logs[order[1:]] - logs[order[0]]


def estimate_trend(gauges: Gauges, given: TrendTerms, rates: Floats) -> Trend:
    """`rates` are the shares of each gauge's values that count as heavy."""
    records = gauges.values.to_numpy().T
    kept = np.flatnonzero(~np.isnan(records).all(axis=0))
    for station, record in zip(gauges.stations.index, records, strict=True):
        require_data(station, int(np.count_nonzero(~np.isnan(record))))
        if np.nanmin(record) < 0:
            raise InputError(
                f"Gauge {station} has negative values, and a ⟦`trend`⟧ multiplies amounts such as "
                "rain. If they mark missing data, list them in ⟦`missing`⟧."
            )
    times = gauges.values.index[kept]
    terms = parsed_terms(given, times, gauges.clock)
    values = term_values(terms, times)
    centre = values.mean(axis=0)
    basis, back = _orthonormal(values, list(terms))
    network = [
        _gauge(record[kept], rate, basis) for record, rate in zip(records, rates, strict=True)
    ]
    network = [gauge for gauge in network if gauge.count]
    if (count := sum(gauge.count for gauge in network)) < _FEWEST_EACH_TERM * len(terms):
        raise InputError(
            f"The record has {count} heavy values, and ⟦`trend`⟧ needs {_FEWEST_EACH_TERM} for "
            f"each of its {len(terms)} terms. Use fewer terms, a lower ⟦quantile⟧ or a longer "
            "record."
        )
    solution, information = _solve(network, basis)
    influence = back @ np.linalg.solve(information, _scores(network, basis, solution, times).T)
    cyclic = np.array([bool(HARMONIC.fullmatch(name)) for name in terms])
    estimates, cycles = back @ solution, (values - centre) * cyclic
    parts = np.array_split(
        np.argsort(cycles @ estimates), min(_CYCLE_PARTS, len(times)) if cyclic.any() else 1
    )
    return Trend(
        terms,
        estimates,
        *_errors(influence, times),
        centre=centre,
        seen=np.array([values.min(axis=0), values.max(axis=0)]),
        cycle=np.array([cycles[part].mean(axis=0) for part in parts]),
        chosen=centre,
        season=Season.of(pd.DatetimeIndex(times)) if "annual_cos1" in terms else None,
    )


def _orthonormal(values: Floats, names: list[str]) -> tuple[Floats, Floats]:
    """Uncorrelated terms of variance 1, and the matrix that takes their coefficients back."""
    if "year" in names and (n := len(np.unique(values[:, names.index("year")]))) < _FEWEST_YEARS:
        raise InputError(
            f"A ⟦`trend`⟧ by year needs at least {_FEWEST_YEARS} years, and the record has {n}. "
            "Use a longer one."
        )
    centred = (values - values.mean(axis=0)) / np.sqrt(len(values))
    triangle = np.linalg.qr(centred, mode="r")
    least = 1e-5 * values.std(axis=0) + 1e-12 * np.abs(values).max(axis=0)
    if len(values) <= len(names) or (idle := np.abs(np.diag(triangle)) <= least).any():
        which = listed(names if len(values) <= len(names) else np.array(names)[idle])
        raise InputError(
            f"In this record the term {which} is constant, or follows from the others. Drop it "
            "from ⟦`trend`⟧."
        )
    back = np.linalg.inv(triangle)
    return centred @ back * np.sqrt(len(values)), back


def _gauge(record: Floats, rate: float, basis: Floats) -> _Gauge:
    observed, rows = ~np.isnan(record), np.flatnonzero(record > 0)
    count = int(min(rate * observed.sum(), _MOST_OF_WET * len(rows)))
    return _Gauge(observed, rows, np.log(record[rows]), count, observed @ basis / observed.sum())


def _solve(network: list[_Gauge], basis: Floats) -> tuple[Floats, Floats]:
    """Newton's method, in steps that shorten whenever it overshoots."""
    n = basis.shape[1]
    solution, last, pace = np.zeros(n), np.zeros(n), 1.0
    with progress("Fitting the trend") as report:
        for done in range(_MOST_STEPS):
            report(done / (done + 5))
            shifts, score, information = basis @ solution, np.zeros(n), np.zeros((n, n))
            for gauge in network:
                rows, excess = gauge.excesses(shifts)
                terms = basis[rows] - gauge.centre
                score += excess @ terms
                information += terms.T @ terms
            if np.ptp(shifts) > WILDEST or np.linalg.eigvalsh(information)[0] < 1e-6:
                break
            step = np.linalg.solve(information, score)
            if np.abs(step).max() < _TOLERANCE:
                return solution, information
            pace = pace / 2 if step @ last < -0.5 * last @ last else min(1.2 * pace, 1)
            solution += pace * step / max(np.abs(basis @ step).max(), 1)
            last[:] = step
    raise InputError(
        "No ⟦`trend`⟧ in these terms fits the record: part of it has next to no rain, or the terms "
        "do not vary within a gauge's record. Select the months with rain, or use fewer terms."
    )


def _scores(network: list[_Gauge], basis: Floats, solution: Floats, times: pd.Index) -> Floats:
    """(times, terms), summed over the gauges, which share their storms."""
    shifts, total, offsets = basis @ solution, np.zeros(len(basis)), np.zeros(basis.shape)
    for gauge in network:
        rows, excess = gauge.excesses(shifts)
        residual = gauge.observed * (-excess.sum() / gauge.observed.sum())
        residual[rows] += excess
        total += residual
        offsets += np.outer(residual, gauge.centre)
    if isinstance(times, pd.DatetimeIndex):
        # The seasons come back every year, and are no source of error.
        by_month = pd.DataFrame({"total": total, "year": times.year}).groupby(times.month)
        years = by_month["year"].transform("nunique").to_numpy()
        anomaly = (total - by_month["total"].transform("mean")) * np.sqrt(
            years / (years - 1).clip(1)
        )
        total = np.where(years >= _FEWEST_YEARS, anomaly, total)
    return np.asarray(total[:, None] * basis - offsets)


def _errors(influence: Floats, times: pd.Index) -> tuple[Floats, float]:
    """The covariance, and its degrees of freedom."""
    n = len(times)
    blocks = TimeBlocks.of(n, natural_length(n))
    if blocks.side_by_side < MIN_BLOCKS:
        raise InputError(
            f"{n} steps are too few for the errors of a ⟦`trend`⟧. Use a longer record."
        )
    cov = blocks.covariance(blocks.by_slice(np.arange(n), influence))
    n_years = times.year.nunique() if isinstance(times, pd.DatetimeIndex) else 0
    if MIN_BLOCKS < n_years < blocks.side_by_side:
        # Short blocks miss wet and dry years; but years are too few to go by alone.
        years = TimeBlocks.of(n, n / n_years)
        yearly = years.covariance(years.by_slice(np.arange(n), influence))
        widen = np.sqrt(np.fmax(np.diag(yearly) / np.diag(cov), 1))
        cov = cov * np.outer(widen, widen)
    return cov, blocks.degrees_of_freedom
