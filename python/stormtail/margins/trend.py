"""Margins that change in time: rain is exp(β·z(t)) times a stationary process."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Flags, Floats, InputError, checks, listed
from stormtail._util.solving import student_reach
from stormtail.data.clock import Season
from stormtail.data.gauges import Gauges, from_checked
from stormtail.margins.distribution import BODY, Distribution
from stormtail.margins.trend_terms import HARMONIC, Terms, term_values

_AMOUNTS = ["threshold", "scale", "scale_se", "scale_shape_cov", "storm_level", *BODY]
_FAR = 0.5  # of the range seen, beyond either end of it
WILDEST = np.log(1000)  # no change of rain is so large
_FEWEST_TIES = 3
_HALVINGS = 36


@dataclass(frozen=True, eq=False)
class Trend:
    """Arrays have an entry for each term. The margins were fitted with every term at `centre`."""

    terms: Terms
    estimates: Floats
    cov: Floats
    freedom: float  # of the errors
    centre: Floats  # the mean over the record
    seen: Floats  # (2, terms): the least and the most
    cycle: Floats  # (parts, terms): the harmonics less their centre, in equal parts of the record
    chosen: Floats  # where the margins now stand; the harmonics stay at their centre
    season: Season | None  # that of the record, if there are harmonics of the year

    @property
    def cyclic(self) -> Flags:
        return np.array([bool(HARMONIC.fullmatch(name)) for name in self.terms])

    @property
    def factor(self) -> float:
        """From the centre to where the margins now stand."""
        return float(np.exp(self.estimates @ (self.chosen - self.centre)))

    @property
    def reach(self) -> float:
        """Of a 95% interval, in standard errors."""
        return student_reach(self.freedom)

    def table(self) -> pd.DataFrame:
        errors = np.sqrt(np.diag(self.cov))
        columns = {
            "estimate": self.estimates,
            "std_error": errors,
            "lower": self.estimates - self.reach * errors,
            "upper": self.estimates + self.reach * errors,
            "as_of": np.where(self.cyclic, np.nan, self.chosen),
        }
        return pd.DataFrame(columns, pd.Index(list(self.terms), name="term"), copy=True)

    def in_words(self) -> str:
        changes = [
            f"by {np.expm1(row.estimate):+.2%} "
            f"{'a year' if name == 'year' else f'a unit of {name}'} (95% interval "
            f"{np.expm1(row.lower):+.2%} to {np.expm1(row.upper):+.2%})"
            for name, row in self.table()[~self.cyclic].iterrows()
        ]
        if self.cyclic.any():
            low, high = np.exp(np.sort(self.cycle @ self.estimates)[[0, -1]])
            changes.append(f"in cycles, from {low:.2f} to {high:.2f} times its usual level")
        where = listed(
            f"{name} {value:.5g}" for name, value in self.table()["as_of"].dropna().items()
        )
        middle = ", the record's mean" * np.array_equal(self.chosen, self.centre)
        standing = f" Margins, levels and simulations are as of {where}{middle}." * bool(where)
        return f"Heavy rain changes {', and '.join(changes)}.{standing}"

    def cycles_at(self, times: pd.Index) -> Floats:
        """The factor on rain at each time."""
        cyclic = self.cyclic
        if not cyclic.any():
            return np.ones(len(times))
        self._require_season(times)
        harmonics: Terms = dict.fromkeys(filter(HARMONIC.fullmatch, self.terms))
        logs = (term_values(harmonics, times) - self.centre[cyclic]) @ self.estimates[cyclic]
        return np.exp(logs)

    def factors_at(self, times: pd.Index) -> Floats:
        """From where the margins stand to the climate of each time itself, with its cycles."""
        return np.exp(self._logs_at(times)) / self.factor

    def _logs_at(self, times: pd.Index) -> Floats:
        """Of the factors from the centre."""
        self._require_season(times)
        return np.asarray((term_values(self.terms, times) - self.centre) @ self.estimates)

    def removed_from(self, gauges: Gauges) -> Gauges:
        """The record as it would be where the margins stand, without cycles."""
        values = gauges.values
        records, logs = values.to_numpy().T, np.zeros(len(values))
        rows = np.flatnonzero(~np.isnan(records).all(axis=0))
        logs[rows] = self._logs_at(values.index[rows])
        # A value simulated at its threshold must not pass it by a rounding error.
        factors, steady = np.exp(-logs) * (1 - 1e-14), records.copy()
        for record in steady:
            wet = np.flatnonzero(record > 0)
            record[wet] = _as_recorded(record[wet] * factors[wet], record[wet]) * self.factor
        table = pd.DataFrame(steady.T, values.index, values.columns, copy=False)
        return from_checked(table, gauges.stations, gauges.clock)

    def _require_season(self, times: pd.Index) -> None:
        """Harmonics that were fitted to some months say nothing of the others."""
        if self.season is None or not isinstance(times, pd.DatetimeIndex):
            return
        if len(others := times.month.unique().difference(self.season.months)):
            raise InputError(
                f"The margins' annual cycle was fitted in month {listed(self.season.months, 12)}, "
                f"and says nothing of month {listed(others, 12)}. Keep to its season."
            )

    def as_of(self, year: float | None, given: Mapping[str, float]) -> "Trend":
        names = [name for name in self.terms if not HARMONIC.fullmatch(name)]
        if not names:
            raise InputError(
                "These margins have cycles alone, and are the same in every year. Add 'year' or "
                "a series to ⟦`trend`⟧."
            )
        if unknown := [name for name in given if name not in names]:
            raise InputError(f"The trend has no term {listed(unknown)}. It has {listed(names)}.")
        if year is None and not given:
            raise InputError(f"Give a year, or a value for {listed(names)}.")
        values = {name: checks.finite(name, value) for name, value in given.items()}
        if year is not None:
            year = checks.finite("year", year)
            if len(values) == len(names):
                raise InputError(f"Give a year or a value for {listed(names)}, not both.")
            values |= {name: self._in_year(name, year) for name in names if name not in values}
        chosen = np.array([values.get(*now) for now in zip(self.terms, self.chosen, strict=True)])
        if abs(self.estimates @ (chosen - self.centre)) > WILDEST:
            raise InputError(
                f"At {listed(f'{name} {value:g}' for name, value in values.items())} the trend "
                "changes rain more than a thousandfold. Check the value and its unit."
            )
        for name, value, low, high in zip(self.terms, chosen, *self.seen, strict=True):
            if name in values and max(low - value, value - high) > _FAR * (high - low):
                warnings.warn(
                    f"{name} = {value:g} is far outside the {low:g} to {high:g} of the record. The "
                    "result assumes that the trend goes on unchanged, which the data cannot show.",
                    FitWarning,
                    stacklevel=4,
                )
        return replace(self, chosen=chosen)

    def _in_year(self, name: str, year: float) -> float:
        covariate = self.terms[name]
        if covariate is None:
            return year
        start = np.datetime64(checks.whole("year", year, 1, 9999) - 1970, "Y")
        hours = np.arange(start, start + 1, dtype="datetime64[h]").astype("datetime64[s]")
        values = covariate.at(pd.DatetimeIndex(hours))
        if np.isnan(values).all():
            raise InputError(
                f"The covariate {name} has no value in {year:g}. Give one, as {name}=..."
            )
        return float(np.nanmean(values))

    def levels(self, steady: Distribution, tail: float | Floats) -> tuple[Floats, Floats]:
        """By place: the level passed with this chance over the cycles, and the reach of the trend's
        95% interval on its log.
        """
        level, slopes = (
            steady.quantile(tail),
            np.tile(self.chosen - self.centre, (len(steady.ids), 1)),
        )
        if self.cyclic.any():
            factors = np.exp(self.cycle @ self.estimates)[:, None]

            low, high = level * factors.min(), level * factors.max()
            for _ in range(_HALVINGS):
                level = np.sqrt(low * high)
                shares = steady.tail(np.maximum(level / factors, steady.threshold))
                low, high = np.where(shares.mean(axis=0) > tail, [level, high], [low, level])
            if (unknown := ~(level >= steady.threshold * factors.max())).any():
                raise InputError(
                    f"At the peak of the cycles this level lies below the threshold of gauge "
                    f"{listed(steady.ids[unknown])}, where the model says nothing. Use a longer "
                    "period, or margins with ⟦whole_range=True⟧."
                )
            slopes += (shares / shares.sum(axis=0)).T @ self.cycle
        return level, self.reach * np.sqrt(np.sum(slopes @ self.cov * slopes, axis=1))


def scaled(table: pd.DataFrame, factor: float) -> pd.DataFrame:
    """The margins of `factor` times the rain. Their other columns have no unit."""
    return table.assign(**{name: table[name] * factor for name in _AMOUNTS if name in table})


def _as_recorded(values: Floats, readings: Floats) -> Floats:
    """Rounds to the gauge's usual readings, so that thresholds still fall between ties."""
    ticks, ties = np.unique(readings, return_counts=True)
    ticks = ticks[ties >= _FEWEST_TIES]
    if len(ticks) < 3 or ties[ties >= _FEWEST_TIES].sum() < len(readings) / 2:
        return values
    nearest = ticks[((ticks[1:] + ticks[:-1]) / 2).searchsorted(values)]
    # Heavy rain has too few readings to mark every tick.
    close = np.abs(nearest - values) <= 0.75 * np.median(np.diff(ticks))
    return np.where(close, nearest, values)
