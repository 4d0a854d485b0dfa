"""Simulated records, whole or in chunks."""

import copy
import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Flags, Floats, InputError, Ints, checks, memory, progress
from stormtail._util.checkpoints import Arrays, digest
from stormtail._util.jobs import Work
from stormtail.data.clock import Clock, Season, Step
from stormtail.data.gauges import Gauges, from_checked
from stormtail.data.own_clocks import on_one_clock
from stormtail.data.places import on_the_map
from stormtail.data.stations import located, sites
from stormtail.fitting.result import Fit
from stormtail.margins.distribution import Distribution
from stormtail.margins.margins import Margins, at_new_points, for_stations, trend_of
from stormtail.models.base import Drawing, Model, Stage, cut, require_model, vector_of
from stormtail.simulation.limits import MOST_VALUES, require_length
from stormtail.simulation.plausibility import RecordWatch, checked_factor, warn_of_records

FIRST_YEAR, LAST_YEAR = 2001, 9999
_MOST_PARTS = 10_000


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

    def __getitem__(self, chosen: slice | Flags) -> "Exceedances":
        return Exceedances(self.gauge[chosen], self.step[chosen], self.value[chosen])


class Simulator:
    """A model and its margins at some places and times: the one source of simulated rain.

    `whole`, `chunks`, `rain` and `exceedances` are views of the same record, and `work` shares it
    out. `times` gives the time of each step; by default they follow each other from the start of
    2000, in the season of any annual cycle. `extremes` leaves out the lighter rain of a whole-range
    model, which is quicker, and any cycles of the margins.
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
        most_values: int = MOST_VALUES,
    ) -> None:
        require_model(model)
        self.change_factor = checked_factor(change_factor)
        if self.change_factor != 1 and not model.whole_range:
            raise InputError(
                f"⟦change_factor⟧ is for whole rain, and the {model.name} model gives only the "
                'extremes. Fit "fronts-showers", or give other ⟦`margins`⟧.'
            )
        margins = for_stations(margins, stations)
        trend = trend_of(margins)
        self._models, self.clock, self._trend = [model], clock, None if extremes else trend
        self.times = times or _times_in(trend.season if trend else None, clock, n_steps)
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
        require_length("n_steps", n_steps, len(stations), most_values=most_values)
        self.stage = Stage(on_one_clock(stations), clock.step, n_steps, seed, threads, ceiling)
        self._drawings: list[Drawing] = []

    def whole(self) -> Gauges:
        n_steps = self.stage.n_steps
        needed, available = 8 * n_steps * (len(self.stage.stations) + 4), memory.available_bytes()
        if needed > available:
            raise InputError(
                f"Simulating {n_steps:,} steps {memory.shortfall(needed, available)}. Use at most "
                f"⟦n_steps={int(0.8 * n_steps * available / needed)}⟧, or a fit's "
                "`simulate_chunks`."
            )
        steps = range(n_steps)
        return self._recorded(self._filled(self.exceedances(), steps), steps, self.watch())

    def chunks(self) -> Iterator[Gauges]:
        spans, watch = self._spans(None), self.watch()
        pieces = zip(self.rain(spans), spans, strict=True)
        return (self._recorded(rain, steps, watch) for rain, steps in pieces)

    def rain(self, spans: Sequence[range]) -> Iterator[Floats]:
        """(points, steps), for each of some spans that follow each other."""
        pieces = zip(self._exceedances(spans), spans, strict=True)
        return (self._filled([piece], steps) for piece, steps in pieces)

    def exceedances(self, steps: range | None = None) -> Iterator[Exceedances]:
        """A model that cannot serve these stations says so at once, before the first chunk."""
        return self._exceedances(self._spans(steps))

    def cycles(self, steps: range) -> Floats:
        """The factor that the margins' cycles put on each of these steps."""
        if self._trend is None or not self._trend.cyclic.any():
            return np.ones(len(steps))
        return self._trend.cycles_at(self.times(np.arange(steps.start, steps.stop)))

    def watch(self) -> RecordWatch:
        has_totals = self.model.whole_range and self.clock.dated
        return RecordWatch(self.clock.step if has_totals else None, self.stage.stations.index)

    def with_models(self, models: Sequence[Model]) -> Self:
        """With another for each season. It is quicker than finding the same margins again."""
        other = copy.copy(self)
        other._models = list(models)
        return other

    @property
    def model(self) -> Model:
        return self._models[0]

    def stride(self) -> int:
        """The fewest steps that are worth a job of their own."""
        return self.model.stride(self.stage)

    def parts(self) -> list[range]:
        stride, n_steps = self.stride(), self.stage.n_steps
        return cut(range(n_steps), stride * math.ceil(n_steps / stride / _MOST_PARTS))

    def work(self, reduce: Callable[[Self, range], Arrays], settings: object) -> Work:
        """To `reduce` each part of the record, which depends on `settings` alone."""
        n_points = len(self.stage.stations)
        # Some arrays of a chunk's size; and at few points, each field's segment of time.
        needed = 64 * n_points * self.stage.chunk_steps + 1e6 * min(n_points, 1500)
        return Work(
            partial(self._reducer, reduce),
            self.parts(),
            lambda: digest(self._identity(), settings),
            needed,
        )

    def _reducer(
        self, reduce: Callable[[Self, range], Arrays], threads: int
    ) -> Callable[[range], Arrays]:
        """What the model sets up stays with a copy, so that this one can still be pickled."""
        own = copy.copy(self)
        own.stage = replace(self.stage, threads=threads)
        own._drawings = own._set_up()
        return partial(reduce, own)

    def _set_up(self) -> list[Drawing]:
        return [self.model.drawing(self.stage)]

    def _identity(self) -> list[Any]:
        stage, some = self.stage, np.linspace(0, self.stage.n_steps - 1, 100).astype(np.int64)
        return [
            (stage.n_steps, stage.seed, stage.step, self.change_factor, self.parts()[0]),
            (stage.stations.index.to_numpy(), sites(stage.stations)),
            self.times(some).astype(str).to_numpy(),
            [self.cycles(range(step, step + 1)) for step in some.tolist()],
            identity_of(self.model, self.distribution),
        ]

    def _spans(self, steps: range | None) -> list[range]:
        return cut(range(self.stage.n_steps) if steps is None else steps, self.stage.chunk_steps)

    def _filled(self, pieces: Iterable[Exceedances], steps: range) -> Floats:
        records = np.outer(self.distribution.threshold, self.cycles(steps))
        for piece in pieces:
            records[piece.gauge, piece.step - steps.start] = piece.value
        if self.change_factor != 1:
            records *= self.change_factor
        return records

    def _recorded(self, records: Floats, steps: range, watch: RecordWatch) -> Gauges:
        if watch.see(records):
            warn_of_records([watch.finding])
        stations, times = self.stage.stations, self.times(np.arange(steps.start, steps.stop))
        values = pd.DataFrame(records.T, times, stations.index, copy=False)
        return from_checked(values, stations, self.clock)

    def _exceedances(self, spans: Sequence[range]) -> Iterator[Exceedances]:
        (drawing,) = self._drawings or self._set_up()
        chunks = drawing(spans[0].start, [len(steps) for steps in spans])
        return itertools.starmap(self._on_the_data_scale, reported(spans, chunks))

    def _on_the_data_scale(self, steps: range, tails: Floats) -> Exceedances:
        distribution = self.distribution
        gauge, step = np.divmod(np.flatnonzero(tails < distribution.rate[:, None]), len(steps))
        values = distribution.quantile(tails[gauge, step], gauge)
        if np.isinf(values).any():
            wild = distribution.ids[gauge[np.isinf(values).argmax()]]
            raise InputError(f"Gauge {wild}'s margin gives infinite values. Lower its shape.")
        return Exceedances(gauge, steps.start + step, values * self.cycles(steps)[step])


def reported(spans: Sequence[range], chunks: Iterable[Floats]) -> Iterator[tuple[range, Floats]]:
    """Each span with its chunk, under a progress bar."""
    with progress("Simulating") as report:
        for done, each in enumerate(zip(spans, chunks, strict=True), start=1):
            report(done / len(spans))
            yield each


def identity_of(model: Model, distribution: Distribution) -> list[Any]:
    """For a digest."""
    levels = [distribution.quantile(share * distribution.rate) for share in (0.5, 1e-2, 1e-6)]
    return [model.name, model.covariates, vector_of(model), distribution.rate, levels]


def simulator_of(
    fit: Fit,
    n_steps: int | None,
    years: int | None,
    stations: pd.DataFrame | None,
    margins: Margins | None,
    seed: int | None,
    threads: int | None,
    change_factor: float = 1,
    most_values: int = MOST_VALUES,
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
        most_values=most_values,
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
