"""What a fit remembers of its data."""

import hashlib
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail._util import DataWarning, FitWarning, InputError, checks, listed
from stormtail.data.clock import Clock, Season
from stormtail.data.gauges import Gauges, from_checked, require_gauges
from stormtail.data.network import Network
from stormtail.data.own_clocks import EMPTY_STEPS, offsets_of
from stormtail.data.stations import Units, is_geographic
from stormtail.likelihood.base import Likelihood
from stormtail.likelihood.cutoffs import Cutoffs

_OUT_OF_SEASON = 0.1  # the share of a record that passes without remark
_FEW_PAIRS = 0.4


@dataclass(frozen=True, eq=False)
class Sample:
    stations: pd.DataFrame
    clock: Clock
    season: Season | None  # None if the times are not dates
    cutoffs: Cutoffs
    levels: tuple[float, ...]  # the level likelihood's nominal rates, or none
    digest: str
    n_times: int
    n_observations: int
    n_pairs: int
    total_weight: float  # of the pairs; their number, without a weight function
    loglik_independent: float

    @classmethod
    def of(cls, pairs: Likelihood) -> "Sample":
        times = pairs.gauges.values.index[pairs.observed_rows]
        return cls(
            stations=pairs.gauges.stations,
            clock=pairs.gauges.clock,
            season=Season.of(times) if isinstance(times, pd.DatetimeIndex) else None,
            cutoffs=pairs.cutoffs,
            levels=pairs.levels,
            digest=digest(pairs.gauges),
            n_times=len(times),
            n_observations=int(pairs.n_observed.sum()),
            n_pairs=int(pairs.counts.sum()),
            total_weight=float((pairs.counts * pairs.weights).sum()),
            loglik_independent=pairs.loglik_independent,
        )

    @property
    def units(self) -> Units:
        return Units.of(self.stations, self.clock)

    @property
    def steps_per_year(self) -> float | None:
        """In the season that was fitted."""
        return None if self.season is None else self.season.hours / self.clock.step

    def year_length(self, steps_per_year: float | None) -> float:
        """The user's number of steps a year, or else the season's."""
        length = self.steps_per_year if steps_per_year is None else steps_per_year
        if length is None:
            raise InputError(
                "The times are not dates, so a year has no length. Give ⟦steps_per_year⟧."
            )
        if steps_per_year is None and self._has_empty_steps():
            warnings.warn(
                f"The fitted gauges have a reading at few of their steps. The {EMPTY_STEPS}. Read "
                "the rain again at the gauges' own interval, and fit again.",
                FitWarning,
                stacklevel=3,
            )
        return checks.positive("steps_per_year", length)

    def _has_empty_steps(self) -> bool:
        """Whether there are far fewer pairs than the gauges that are at work together should give.

        A saved fit holds no times, so its counts are all that can show too fine a step.
        """
        n, max_lag = len(self.stations), self.cutoffs.max_lag
        if self.levels or self.cutoffs.weights is not None or 10 * max_lag > self.n_times:
            return False
        apart = Network(self.stations).count_pairs(self.cutoffs.max_distance) - n
        each = self.n_observations / n
        together = (apart * (2 * max_lag + 1) * each / self.n_times + n * max_lag) * each
        return self.n_pairs < _FEW_PAIRS * together

    def require_same_units(self, gauges: Gauges) -> None:
        clock, units = gauges.clock, Units.of(gauges.stations, gauges.clock)
        if clock != self.clock or units != self.units:
            raise InputError(
                f"The fit has steps of {self.clock.step:g} {self.units.time} and lengths in "
                f"{self.units.length}; these gauges have {clock.step:g} {units.time} and "
                f"{units.length}. Convert them to match."
            )

    def own(self, gauges: Gauges) -> Gauges:
        """The record that was fitted, with the fit's stations; any other is refused."""
        require_gauges(gauges)
        if difference := self.differs_from(digest(gauges), gauges.clock, gauges.stations):
            finer = gauges.clock.dated and self.clock.step < gauges.clock.step
            raise InputError(
                f"These gauges are not those of the fit: they have different {difference}. Pass "
                "the same selection of data."
                + " To keep the fit's finer step, read them with it and ⟦`as_stored`⟧."
                * finer
            )
        return from_checked(gauges.values, self.stations.loc[gauges.stations.index], self.clock)

    def differs_from(self, digest: str, clock: Clock, stations: pd.DataFrame) -> str | None:
        """The digest holds neither the step, the coordinates nor the offsets."""
        if digest != self.digest:
            return "data"
        if clock != self.clock:
            return "time steps"
        axes = ["lon", "lat"] if self.units.geographic else ["x", "y"]
        theirs = stations.reindex(self.stations.index, columns=axes)
        same = is_geographic(stations) == self.units.geographic and np.allclose(
            self.stations[axes], theirs, 1e-9, 1e-9
        )
        if not same:
            return "coordinates"
        shifts = offsets_of(stations.loc[self.stations.index]) - offsets_of(self.stations)
        return "clocks" if np.ptp(shifts) > 1e-6 * clock.step else None

    def in_season(self, gauges: Gauges) -> Gauges:
        """The part of a record that falls in the season that was fitted."""
        times = gauges.values.index
        if self.season is None or not isinstance(times, pd.DatetimeIndex):
            return gauges
        kept = self.season.holds(times)
        if not kept.any():
            raise InputError(
                f"These gauges have no time in the season that was fitted, in month "
                f"{listed(self.season.months, 12)}. Give a record that covers it."
            )
        return from_checked(gauges.values[kept], gauges.stations, gauges.clock)

    def warn_of_other_seasons(self, times: pd.Index) -> None:
        if self.season is None or not isinstance(times, pd.DatetimeIndex) or times.empty:
            return
        if (share := 1 - self.season.holds(times).mean()) > _OUT_OF_SEASON:
            warnings.warn(
                f"{share:.0%} of these data lie outside the season that was fitted, in month "
                f"{listed(self.season.months, 12)}. Unless you mean to try the fit on other "
                "seasons, select those months.",
                DataWarning,
                stacklevel=4,
            )

    @property
    def clic_scale(self) -> float:
        """One over the number of times that an observation counts."""
        return self.n_observations / (2 * self.total_weight)


def digest(gauges: Gauges) -> str:
    """Tells records apart, whatever the order of their gauges. Saved fits hold it, so it is frozen.

    Most rain is zero, so only the places of missing and other values are hashed.
    """
    values = gauges.values
    summary = hashlib.sha256(gauges.clock.steps_between(values.index).astype("<i8").tobytes())
    for station, record in sorted(zip(values.columns, values.to_numpy().T, strict=True)):
        missing = np.isnan(record)
        wet = (record != 0) & ~missing
        summary.update(station.encode() + b"\0" + np.packbits([missing, wet]).tobytes())
        summary.update(record[wet].astype("<f8").tobytes())
    return summary.hexdigest()
