"""Simulated records, whole or in chunks."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Floats, InputError, Ints, checks, memory, progress
from stormtail.data.clock import Clock, Season, Step
from stormtail.data.gauges import Gauges, from_checked
from stormtail.data.own_clocks import on_one_clock
from stormtail.data.places import on_the_map
from stormtail.data.stations import located
from stormtail.fitting.result import Fit
from stormtail.margins.margins import Margins, at_new_points, for_stations, trend_of
from stormtail.models.base import Model, Stage, require_model
from stormtail.simulation.limits import require_length
from stormtail.simulation.plausibility import RecordWatch, checked_factor

FIRST_YEAR, LAST_YEAR = 2001, 9999


def simulate(
    model: Model,
    stations: pd.DataFrame,
    n_steps: int,
    *,
    margins: Margins,
    seed: int | None = None,
    step: Step = 1,
    threads: int | None = None,
) -> Gauges:
    """Simulate a model with known parameters.

    Args:
        model: A model with its parameters, such as a `GammaModel`.
        stations: A table with lon and lat, or x and y in the model's unit of length.
        n_steps: How many steps.
        margins: Known or estimated.
        seed: The same seed gives the same result, on any number of threads.
        step: The time between rows: a number in the model's unit of time, or such as "10min", which
            gives timestamps and takes the model to be in hours.
        threads: The number of threads; by default, every core.

    Returns:
        `Gauges`. A value that does not exceed is reported at its threshold, which for whole rain is
        0.

    Example:
        >>> st.simulate(fit.model, gauges.stations, 1000, margins=margins, seed=1, step="1h")
    """
    clock = Clock.from_step(step)
    return Simulator(model, margins, located(stations), clock, n_steps, seed, threads).whole()


@dataclass(frozen=True, eq=False)
class Exceedances:
    """Those of a stretch of steps, by gauge and then by step."""

    gauge: Ints
    step: Ints
    value: Floats


class Simulator:
    """A model and its margins at some places and times: the one source of simulated rain.

    `whole`, `chunks` and `exceedances` are three views of the same record. `times` gives the time
    of each step; by default they follow each other from the start of 2000, in the season of any
    annual cycle. `extremes` leaves out the lighter rain of a whole-range model, which is quicker,
    and any cycles of the margins.
    """

    def __init__(
        self,
        model: Model,
        margins: Margins,
        stations: pd.DataFrame,
        clock: Clock,
        n_steps: int,
        seed: int | None,
        threads: int | None,
        times: Callable[[Ints], pd.Index] | None = None,
        extremes: bool = False,
        change_factor: float = 1,
    ) -> None:
        require_model(model)
        self.change_factor = checked_factor(change_factor)
        if self.change_factor != 1 and not model.whole_range:
            raise InputError(
                f"⟦change_factor⟧ is for whole rain, and the {model.name} model gives only the "
                'extremes. Fit "fronts-showers", or give other ⟦`margins`⟧.'
            )
        self._watch = RecordWatch(clock.step) if model.whole_range and clock.dated else None
        margins = for_stations(margins, stations)
        trend = trend_of(margins)
        self.model, self.clock, self._trend = model, clock, None if extremes else trend
        self._times = times or _times_in(trend.season if trend else None, clock, n_steps)
        if extremes and trend is not None and trend.cyclic.any():
            warnings.warn(
                "Storms are counted with the margins' cycles taken out, so a level in mm stands "
                "for one that rises and falls with them. For fixed depths, count in `simulate`'s "
                "record, or fit with no cycles in ⟦`trend`⟧.",
                FitWarning,
                stacklevel=2,
            )
        self.distribution = (
            margins.distribution if model.whole_range and not extremes else margins.extremes
        )
        n_steps, ceiling = checks.whole("n_steps", n_steps, 1), float(self.distribution.rate.max())
        seed, threads = checks.seed_or_random(seed), checks.thread_count(threads)
        require_length("n_steps", n_steps, len(stations))
        self.stage = Stage(on_one_clock(stations), clock.step, n_steps, seed, threads, ceiling)

    def whole(self) -> Gauges:
        n_steps = self.stage.n_steps
        needed, available = 8 * n_steps * (len(self.stage.stations) + 4), memory.available_bytes()
        if needed > available:
            raise InputError(
                f"Simulating {n_steps:,} steps {memory.shortfall(needed, available)}. Use at most "
                f"⟦n_steps={int(0.8 * n_steps * available / needed)}⟧, or a fit's "
                "`simulate_chunks`."
            )
        return self._gauges(self.exceedances(), 0, n_steps)

    def chunks(self) -> Iterator[Gauges]:
        pieces = zip(self.stage.spans(), self.exceedances(), strict=True)
        return (self._gauges([piece], begin, end) for (begin, end), piece in pieces)

    def exceedances(self) -> Iterator[Exceedances]:
        """A model that cannot serve these stations says so at once, before the first chunk."""
        return self._on_the_data_scale(self.model.draw(self.stage))

    def cycles(self, begin: int, end: int) -> Floats:
        """The factor that the margins' cycles put on each of these steps."""
        if self._trend is None or not self._trend.cyclic.any():
            return np.ones(end - begin)
        return self._trend.cycles_at(self._times(np.arange(begin, end)))

    def _gauges(self, pieces: Iterable[Exceedances], begin: int, end: int) -> Gauges:
        records = np.outer(self.distribution.threshold, self.cycles(begin, end))
        for piece in pieces:
            records[piece.gauge, piece.step - begin] = piece.value
        return self._recorded(records, begin)

    def _recorded(self, records: Floats, begin: int) -> Gauges:
        if self.change_factor != 1:
            records *= self.change_factor
        stations, times = self.stage.stations, self._times(begin + np.arange(records.shape[1]))
        values = pd.DataFrame(records.T, times, stations.index, copy=False)
        gauges = from_checked(values, stations, self.clock)
        if self._watch is not None:
            self._watch.see(gauges)
        return gauges

    def _on_the_data_scale(self, chunks: Iterator[Floats]) -> Iterator[Exceedances]:
        distribution = self.distribution
        with progress("Simulating") as report:
            for (begin, end), tails in zip(self.stage.spans(), chunks, strict=True):
                gauge, step = np.divmod(
                    np.flatnonzero(tails < distribution.rate[:, None]), end - begin
                )
                values = distribution.quantile(tails[gauge, step], gauge)
                if np.isinf(values).any():
                    wild = distribution.ids[gauge[np.isinf(values).argmax()]]
                    raise InputError(
                        f"Gauge {wild}'s margin gives infinite values. Lower its shape."
                    )
                report(end / self.stage.n_steps)
                yield Exceedances(gauge, begin + step, values * self.cycles(begin, end)[step])


def simulator_of(
    fit: Fit,
    n_steps: int | None,
    years: int | None,
    stations: pd.DataFrame | None,
    margins: Margins | None,
    seed: int | None,
    threads: int | None,
    change_factor: float = 1,
) -> Simulator:
    """At the fit's gauges or at other points on its map, in its season year after year."""
    sample, season = fit.sample, fit.sample.season
    if years is not None and n_steps is None:
        if season is None:
            raise InputError("⟦years⟧ needs dates. Give ⟦n_steps⟧.")
        years = checks.whole("years", years, 1, LAST_YEAR - FIRST_YEAR)
        n_steps, times = season.timetable(sample.clock, FIRST_YEAR, years)
    elif years is not None or n_steps is None:
        raise InputError("Give either ⟦n_steps⟧ or ⟦years⟧.")
    else:
        times = _times_in(season, sample.clock, n_steps)
    places, margins = places_and_margins(fit, stations, margins)
    return Simulator(
        fit.model,
        margins,
        places,
        sample.clock,
        n_steps,
        seed,
        threads,
        times,
        change_factor=change_factor,
    )


def _times_in(season: Season | None, clock: Clock, n_steps: int) -> Callable[[Ints], pd.Index]:
    """From the start of 2000, within the season."""
    if season is None or not clock.dated or len(season.days) == 366:
        return clock.times
    # Four years hold a leap day, which may be all of the season.
    per_year = season.hours / clock.step
    most = int(10 * LAST_YEAR * per_year)
    span = 4 + int(1.01 * checks.whole("n_steps", n_steps, 1, most) / per_year)
    return season.timetable(clock, FIRST_YEAR - 1, span)[1]


def places_and_margins(
    fit: Fit, stations: pd.DataFrame | None, margins: Margins | None
) -> tuple[pd.DataFrame, Margins]:
    """The fit's gauges, or other points on its map; and by default its margins there."""
    sample = fit.sample
    places = sample.stations if stations is None else on_the_map(stations, sample.stations)
    if margins is None:
        # A point that shares only its id with a gauge must not take that gauge's margin.
        own = sample.stations.reindex(places.index)[["x", "y"]]
        at_gauges = np.allclose(own, places[["x", "y"]], rtol=1e-9, atol=1e-6)
        margins = fit.margins if at_gauges else at_new_points(fit.margins, places)
    return places, margins
