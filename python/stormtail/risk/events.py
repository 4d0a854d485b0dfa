"""What can happen in a storm."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError, Ints, checks, in_years, listed
from stormtail.data.areas import Covariates, Outlines
from stormtail.data.clock import Clock, Step
from stormtail.data.stations import matching_ids, station_ids
from stormtail.margins.distribution import Distribution
from stormtail.margins.margins import PerStation, per_station
from stormtail.risk.storms import Storms


@dataclass(frozen=True, kw_only=True, eq=False)
class Event:
    """A storm in which all the conditions given hold.

    An event is of levels, passed in single steps, or of totals over `window`. Totals need a
    `Generator` or a fit of whole rain.

    Args:
        gauges: At least this many gauges, or areas, pass. By default they pass their thresholds.
        level: Rain in one step, in mm: a number, or one for each gauge.
        period: Each gauge's level that is passed in one step per so many years.
        quantile: Each gauge's quantile.
        total: Rain summed over `window`, in mm: a number, or a dict by gauge or area.
        total_period: Each place's total of so many years, as `design_rain` gives it.
        window: Steps, or a time such as "24h". Totals are summed over it. Levels are passed within
            it, or with "storm" at any time in the storm.
        area: Outlines, as the `areas` of `design_rain`. Their mean rain then counts, for totals.
        covariates: For the areas, as in `design_rain`.
        stations: The gauges or areas that count; by default, all.
        duration: The storm lasts at least so many steps, or this time.
        total_excess: Its excesses over the thresholds sum to at least this, in mm.
        where: Takes the storm as a DataFrame, steps by gauges, and returns whether it counts.

    Example:
        >>> fit.risk(st.Event(gauges=3, period=0.5, window="6h"), years=10, seed=1)
        >>> generator.risk(st.Event(gauges=2, total=20, window="24h"), years=3, seed=1)
    """

    gauges: int = 1
    level: PerStation | None = None
    period: float | None = None
    quantile: float | None = None
    total: PerStation | None = None
    total_period: float | None = None
    area: Outlines | None = None
    covariates: Covariates | None = None
    window: Step | Literal["storm"] = 1
    stations: Iterable[object] | None = None
    duration: Step | None = None
    total_excess: float | None = None
    where: Callable[[pd.DataFrame], bool] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "gauges", checks.whole("gauges", self.gauges, 1))
        if self.period is not None:
            checks.positive("period", self.period)
        if self.quantile is not None:
            checks.probability("quantile", self.quantile)
        if sum(given is not None for given in (self.level, self.period, self.quantile)) > 1:
            raise InputError("Give only one of level, period and quantile.")
        if self.stations is not None:
            given = [self.stations] if isinstance(self.stations, str) else self.stations
            object.__setattr__(self, "stations", tuple(station_ids(given, "`stations`")))
        if self.total_excess is not None:
            checks.positive("total_excess", self.total_excess)
        if self.where is not None and not callable(self.where):
            raise InputError("where must be a function of a storm's DataFrame.")
        if self.of_totals:
            self._check_totals()
        elif self.area is not None or self.covariates is not None:
            raise InputError("An area's event is of totals. Give ⟦`total`⟧ or ⟦`total_period`⟧.")

    @property
    def of_totals(self) -> bool:
        """Internal: whether rain is summed."""
        return self.total is not None or self.total_period is not None

    def _check_totals(self) -> None:
        if self.total_period is not None:
            checks.positive("total_period", self.total_period)
            if self.total is not None:
                raise InputError("Give ⟦`total`⟧ or ⟦`total_period`⟧, not both.")
        for name in "level", "period", "quantile", "duration", "total_excess", "where":
            if getattr(self, name) is not None:
                raise InputError(f"An event of totals takes no ⟦`{name}`⟧. Make it two events.")
        if self.window == "storm":
            raise InputError('A total is over a fixed time. Give one, such as ⟦window="24h"⟧.')

    def _totals_in_words(self) -> str:
        if self.total_period is not None:
            depth = f"their {in_years(self.total_period)}-year total"
        else:
            depth = f"{self.total:g} mm" if isinstance(self.total, Real) else "the given totals"
        among = "" if self.stations is None else f" of {listed(self.stations, 4)}"
        span = "one step" if self.window == 1 else _length(self.window)
        places = "gauges" if self.area is None else "areas"
        return f"{self.gauges}+ {places}{among} with {depth} in {span}"

    def __str__(self) -> str:
        if self.of_totals:
            return self._totals_in_words()
        if self.level is not None:
            over = f"{self.level:g}" if isinstance(self.level, Real) else "the given levels"
        elif self.period is not None:
            over = f"their {in_years(self.period)}-year level"
        else:
            over = (
                "their threshold" if self.quantile is None else f"their {self.quantile:g} quantile"
            )
        whens: dict[object, str] = {1: "at once", "storm": "in one storm"}
        when = whens.get(self.window, f"within {_length(self.window)}")
        among = "" if self.stations is None else f" of {listed(self.stations, 4)}"
        conditions = [
            f"lasting {_length(self.duration)} or more" if self.duration is not None else "",
            f"with a total excess of {self.total_excess:g} or more" if self.total_excess else "",
            f"where {getattr(self.where, '__name__', 'the function')} holds" if self.where else "",
        ]
        spread = f"{self.gauges}+ gauges{among} over {over}{'' if self.gauges == 1 else ' ' + when}"
        plain = spread == "1+ gauges over their threshold" and any(conditions)
        return ", ".join(filter(None, ["a storm" if plain else spread, *conditions])).replace(
            "a storm,", "a storm"
        )


def _length(length: Step) -> str:
    return f"{length:g} steps" if isinstance(length, Real) else str(length)


class Detector:
    """An event, made definite for one network and its margins."""

    def __init__(
        self, event: Event, margins: Distribution, clock: Clock, steps_per_year: float
    ) -> None:
        ids = margins.ids if event.stations is None else matching_ids(event.stations, margins.ids)
        if absent := list(ids.difference(margins.ids)):
            raise InputError(
                f"There is no gauge {listed(absent)}. Choose among {listed(margins.ids)}."
            )
        if event.gauges > len(ids):
            raise InputError(f"The event needs {event.gauges} gauges, and there are {len(ids)}.")
        self.event, self._levels = event, np.full(len(margins.ids), np.inf)
        places = margins.ids.get_indexer(ids)
        self._levels[places] = _levels(event, margins, places, steps_per_year)
        self.window = (
            None if event.window == "storm" else round(clock.steps_in("window", event.window))
        )
        self._duration = 1 if event.duration is None else clock.steps_in("duration", event.duration)

    def settings(self) -> list[object]:
        """For a digest: all but the function `where`."""
        conditions = self.event.gauges, self.event.total_excess, self.window, self._duration
        return [self._levels, *(float(each or 0) for each in conditions)]

    def count(self, storms: Storms) -> tuple[int, int]:
        """The storms in which the event happens, and the steps at which its gauges are over."""
        over = storms.value > self._levels[storms.gauge]
        if self.window is None:
            happens, steps = storms.gauges_reached(over) >= self.event.gauges, np.zeros(0, np.int64)
        else:
            steps = self._steps_when_met(storms, over, self.window)
            happens = np.bincount(steps, minlength=len(storms.starts)) > 0
        if self._duration > 1 or self.event.total_excess:
            happens &= storms.table["duration"].to_numpy() >= self._duration - 1e-9
            happens &= storms.table["total_excess"].to_numpy() >= (self.event.total_excess or 0)
        if where := self.event.where:
            cases = zip(happens, storms.frames(), strict=True)
            happens = np.array([met and bool(where(frame)) for met, frame in cases])
        return int(happens.sum()), int(happens[steps].sum())

    def _steps_when_met(self, storms: Storms, over: Flags, window: int) -> np.ndarray:
        """The storm of each step with a value over its level and enough gauges in its window."""
        gauge, step, number = storms.gauge[over], storms.step[over], storms.number[over]
        # A value stands for its gauge until the window passes or the gauge's next value comes.
        order = np.lexsort((step, gauge))
        ends, same = step[order] + window, np.diff(gauge[order]) == 0
        ends[:-1][same] = np.minimum(ends[:-1], step[order][1:])[same]
        times, first = np.unique(step, return_index=True)
        standing = step.searchsorted(times, "right") - np.sort(ends).searchsorted(times, "right")
        return np.asarray(number[first][standing >= self.event.gauges])


def _levels(event: Event, margins: Distribution, places: Ints, steps_per_year: float) -> Floats:
    ids, threshold = margins.ids[places], margins.threshold[places]
    usual_rate = float(np.median(margins.rate[places]))
    if event.period is not None:
        return margins.quantile(
            margins.tail_of_period(event.period, steps_per_year, places), places
        )
    if event.quantile is not None:
        tail = 1 - event.quantile
        # The quantile that was fitted lies a hair below the thresholds.
        if tail > 1.15 * usual_rate:
            raise InputError(
                f"The {event.quantile:g} quantile lies below the thresholds, where the model says "
                f"nothing. Use {1 - usual_rate:.4g} or more."
            )
        return np.maximum(margins.quantile(tail, places), threshold)
    if event.level is None:
        return threshold
    levels = per_station("level", event.level, ids).to_numpy()
    if (low := levels < threshold).any():
        raise InputError(
            f"The level {levels[low][0]:g} is below the threshold of gauge "
            f"{listed(ids[low])}, where the model says nothing. Use "
            f"{threshold[low].max():.4g} or more, or fit at a lower quantile."
        )
    return np.asarray(levels)
