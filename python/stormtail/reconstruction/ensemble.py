"""Reconstructions of one storm, and their summaries."""

import math
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, checks
from stormtail._util.files import FilePath
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges, from_checked

NO_TOTALS = (
    "This model says nothing of rain below its threshold, so it gives no totals or means over "
    "areas. Reconstruct with a fit of fronts-showers."
)
_PLACES_AT_ONCE = 256  # so that a summary needs little memory beside the members


class Ensemble:
    """Equally likely versions of a storm, given its gauges: the result of `reconstruct`.

    A model of extremes says nothing below its threshold. Its members report such a value at the
    threshold, unless it was observed, and they have no totals.

    Attributes:
        storm: The observations, on the fit's map.
        rhat: How far the chains disagreed at worst. Near 1 is good; over 1.2 gives a warning.
        seed: Gives the same members again.

    Example:
        >>> storm = st.Gauges(gauges.values.iloc[100:106], gauges.stations)
        >>> rain_fit.reconstruct(storm, seed=1).members[0].values
    """

    def __init__(
        self,
        rain: Floats,
        stations: pd.DataFrame,
        outlines: dict[str, Any],
        storm: Gauges,
        rhat: float,
        seed: int,
    ) -> None:
        rain.flags.writeable = False
        self._rain, self._stations, self._outlines = rain, stations, outlines
        self.storm, self.rhat, self.seed = storm, rhat, seed

    @property
    def members(self) -> list[Gauges]:
        """Each is a record at the places asked for, with the storm's times and nothing missing."""
        return [self._as_gauges(member) for member in self._rain]

    @property
    def rain(self) -> Floats:
        """Internal: (members, places, times)."""
        return self._rain

    @property
    def stations(self) -> pd.DataFrame:
        """The places, with x and y, and the `threshold` below which the model says nothing."""
        return self._stations.copy()

    @property
    def outlines(self) -> dict[str, Any]:
        """Internal: if the places are areas, their polygons on the map."""
        return self._outlines

    def mean(self) -> Gauges:
        """The members' mean at each place and time. It is smoother than real rain.

        Example:
            >>> ensemble.mean().values
        """
        first = self._rain[0]  # summing differences keeps an observed value exact
        return self._as_gauges(first + sum(each - first for each in self._rain) / len(self._rain))

    def quantile(self, q: float) -> Gauges:
        """The members' `q` quantile at each place and time. Use `totals` for those of sums.

        Example:
            >>> ensemble.quantile(0.95).values
        """
        q = checks.probability("q", q)
        return self._as_gauges(np.vstack([np.quantile(part, q, axis=0) for part in self._parts()]))

    def totals(self, window: Step | None = None, *, level: float = 0.9) -> pd.DataFrame:
        """The storm's total at each place, in the data's unit.

        Args:
            window: A length of time such as "24h", or a number of steps. Each member then gives
                its largest total in so long. By default, the total over all the storm's times.
            level: The share of the members between `lower` and `upper`.

        Returns:
            By place: mean, lower, median and upper. The band leaves out the error of the fit.

        Example:
            >>> ensemble.totals("3h")
        """
        tail = (1 - checks.probability("level", level)) / 2
        totals = self.member_totals(window)
        lower, median, upper = np.quantile(totals, [tail, 0.5, 1 - tail], axis=0)
        columns = {"mean": totals.mean(), "lower": lower, "median": median, "upper": upper}
        return pd.DataFrame(columns).rename_axis("place")

    def member_totals(self, window: Step | None = None) -> pd.DataFrame:
        """What `totals` summarises for `window`: a row a member, and a column a place.

        Example:
            >>> (ensemble.member_totals("3h") > 10).mean()  # the chance that 10 mm fell
        """
        if self._stations["threshold"].any():
            raise InputError(NO_TOTALS)
        steps = self.storm.steps
        length = steps[-1] + 1 if window is None else self._whole_steps(window)
        starts = steps.searchsorted(steps - length, "right")
        largest = []
        for part in self._parts():
            sums = np.pad(part.cumsum(axis=2), [(0, 0), (0, 0), (1, 0)])
            largest.append((sums[..., 1:] - sums[..., starts]).max(axis=2))
        members = pd.RangeIndex(len(self._rain), name="member")
        return pd.DataFrame(np.hstack(largest), members, self._stations.index)

    def save(self, path: FilePath, *, unit: str = "mm") -> None:
        """Write every member to `path`, a .nc or .csv file.

        NetCDF has `rain(member, time, y, x)` on a grid, and `rain(member, time, station)`
        elsewhere, and `mean_rain`, labelled with `unit`. CSV has a row for each member and time.

        Example:
            >>> ensemble.save("storm.nc")
        """
        from stormtail.io.ensembles import write_ensemble

        write_ensemble(self, path, unit)

    def _whole_steps(self, window: Step) -> int:
        length, most = self.storm.clock.steps_in("window", window), self.storm.steps[-1] + 1
        if not math.isclose(length, round(length)) or round(length) > most:
            raise InputError(
                f"⟦window⟧ must be a whole number of steps, at most the storm's {most}; got "
                f"{window!r}, which is {length:g}."
            )
        return round(length)

    def _parts(self) -> list[Floats]:
        cuts = range(_PLACES_AT_ONCE, len(self._stations), _PLACES_AT_ONCE)
        return np.split(self._rain, cuts, axis=1)

    def _as_gauges(self, rain: Floats) -> Gauges:
        values = pd.DataFrame(rain.T, self.storm.values.index, self._stations.index, copy=False)
        return from_checked(values, self._stations, self.storm.clock)

    def __repr__(self) -> str:
        (n, n_places, n_times), times = self._rain.shape, self.storm.values.index
        return (
            f"<Ensemble: {n:,} members at {n_places:,} places, {n_times:,} times from {times[0]} "
            f"to {times[-1]}, R-hat {self.rhat:.2f}>"
        )
