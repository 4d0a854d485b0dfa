"""Whole years of rain, from a fit for each season."""

from __future__ import annotations

import calendar
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stormtail import _core
from stormtail._util import (
    FitWarning,
    Floats,
    InputError,
    Ints,
    Message,
    as_text,
    checks,
    listed,
    progress,
)
from stormtail._util.files import FilePath
from stormtail.data import places as maps
from stormtail.data.clock import Season, Step
from stormtail.data.gauges import Gauges, observed_times, require_gauges
from stormtail.data.quality.findings import warn_of_findings
from stormtail.fitting.designing import Designing
from stormtail.fitting.fit import Request, Settings, fit_models
from stormtail.fitting.result import Fit
from stormtail.fitting.summary import storm_in_words
from stormtail.margins.borrowing import borrowed, have_enough_rain
from stormtail.margins.margins import for_stations, moved, trend_of
from stormtail.margins.trend_terms import TrendTerms
from stormtail.models.base import in_pieces
from stormtail.simulation.simulator import (
    FIRST_YEAR,
    LAST_YEAR,
    Exceedances,
    Simulator,
    places_and_margins,
)

if TYPE_CHECKING:
    from stormtail.data.areas import Covariates, Outlines
    from stormtail.reconstruction.ensemble import Ensemble
    from stormtail.risk.periods import Events

USUAL_SEASONS = ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11))
_SEAM_HOURS = 12  # either side of a season's end
_MOST_POINTS_AHEAD = 1000
_A_YEAR = pd.date_range("2000-01-01", "2000-12-31")


def fit_generator(
    gauges: Gauges,
    *,
    seasons: Iterable[Iterable[int]] = USUAL_SEASONS,
    formula: str | None = None,
    trend: TrendTerms | None = None,
    threads: int | None = None,
) -> Generator:
    """Fit `fronts-showers` to each season, to simulate whole years.

    Args:
        gauges: Rain with dates, in mm a step.
        seasons: Lists of months, which between them hold each month once.
        formula: Covariates of the margins between the gauges, such as "elevation".
        trend: As in `fit_margins`. Each season has its own.
        threads: The number of threads; by default, every core.

    Returns:
        A `Generator`. Doubts about its fits raise a `FitWarning`, as does a season or a gauge
        so dry that it borrows the form of its rain from nearby months or gauges.

    Example:
        >>> generator = st.fit_generator(gauges, seasons=[[11, 12, 1, 2, 3, 4], range(5, 11)])
    """
    require_gauges(gauges)
    months = checked_seasons(seasons)
    _require_every_month(gauges)
    warn_of_findings(gauges)
    settings, fits = Settings(formula=formula, trend=trend, threads=threads), []
    with progress("Seasons") as report:
        for season in months:
            fits.append(_fit_season(gauges, season, settings))
            report(len(fits) / len(months))
    for season, fit in zip(months, fits, strict=True):
        for doubt in fit.warnings:
            warnings.warn(
                FitWarning(f"In {season_name(season)}: {Message(doubt).marked}"), stacklevel=2
            )
    return Generator(seasons=months, fits=tuple(fits))


def _require_every_month(gauges: Gauges) -> None:
    times = observed_times(gauges)
    if not isinstance(times, pd.DatetimeIndex):
        raise InputError(
            "A generator follows the calendar, and these times are plain numbers. Give them dates, "
            'or fit the model "fronts-showers" to the record as it is.'
        )
    held = Season.of(times).holds(_A_YEAR) if len(times) else np.zeros(len(_A_YEAR))
    shares = pd.Series(held).groupby(_A_YEAR.month).mean()
    if bare := [calendar.month_name[month] for month in shares.index[shares < 0.5]]:
        raise InputError(
            f"A generator needs the whole year, and the record has few values or none in "
            f"{listed(bare, 12)}. If those months are dry, record them as 0. For one season, fit "
            'the model "fronts-showers", which gives design rain too.'
        )


def _fit_season(gauges: Gauges, months: Sequence[int], settings: Settings) -> Fit:
    """Gauges with too little rain borrow from their neighbours; if most do, from nearby months."""
    season = lender = gauges.select(months=months)
    wider, ids = set(months), gauges.stations.index
    while 2 * len(enough := have_enough_rain(lender)) <= len(ids) and len(wider) < 12:
        wider |= {(month + shift - 1) % 12 + 1 for month in wider for shift in (-1, 1)}
        lender = gauges.select(months=wider)
    if len(ids) / 2 < len(enough) < len(ids):
        lender = lender.select(stations=enough)
    (fit,) = fit_models(lender, [Request.of("fronts-showers")], settings)
    if lender is season:
        return fit
    if wider == set(months):
        note = (
            f"Gauge {listed(ids.difference(enough))} has too little rain for margins of its own, "
            "so it takes its neighbours' amounts, with its own chance of rain."
        )
    else:
        note = (
            "There is too little rain for a fit, so storms take their form from "
            f"{season_name(sorted(wider))}, with this season's own chance of rain."
        )
    days = Season.of(_A_YEAR[_A_YEAR.month.isin(months)])
    return replace(
        fit,
        margins=borrowed(fit.margins, lender, season),
        sample=replace(fit.sample, stations=gauges.stations, season=days),
        warnings=(Message(note), *fit.warnings),
    )


def checked_seasons(seasons: Iterable[Iterable[int]]) -> tuple[tuple[int, ...], ...]:
    try:
        months = tuple(
            tuple(checks.whole("Each month", month, 1, 12) for month in each) for each in seasons
        )
    except TypeError:
        months = ()
    if sorted(itertools.chain(*months)) != list(range(1, 13)) or not all(months):
        raise InputError(
            "⟦seasons⟧ must be lists of months that between them hold each month once, such as "
            f"[[12, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10, 11]]; got {seasons!r}."
        )
    return months


def season_name(months: Sequence[int]) -> str:
    return "-".join(calendar.month_abbr[month] for month in months)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Generator(Designing):
    """A weather generator for whole years: the result of `fit_generator` or `load`.

    Attributes:
        seasons: The months of each season.
        fits: A `Fit` for each season, in the same order.

    Example:
        >>> print(generator.fits[0])
    """

    seasons: tuple[tuple[int, ...], ...]
    fits: tuple[Fit, ...]

    def simulate(
        self,
        *,
        years: int,
        stations: pd.DataFrame | None = None,
        change_factor: float = 1,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Gauges:
        """Simulate unbroken calendar years, from 2001.

        Args:
            years: How many.
            stations: Points with lon and lat, or x and y on the fits' map; by default, the gauges.
            change_factor: Multiplies all the rain, for another climate: 1.2 is 20% more.
            seed: The same seed gives the same rain, on any number of threads.
            threads: The number of threads; by default, every core.

        Returns:
            `Gauges` in mm a step. A dry step is 0.

        Example:
            >>> generator.simulate(years=2, seed=1).values.resample("YE").sum()
        """
        return YearSimulator(self, years, stations, seed, threads, change_factor).whole()

    def simulate_chunks(
        self,
        *,
        years: int,
        stations: pd.DataFrame | None = None,
        change_factor: float = 1,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Iterator[Gauges]:
        """The same record as `simulate`, in pieces of bounded size.

        Args:
            years: As in `simulate`; so are `stations`, `change_factor`, `seed` and `threads`.

        Returns:
            An iterator of `Gauges`.

        Example:
            >>> max(chunk.values.max(axis=None) for chunk in generator.simulate_chunks(years=3))
        """
        return YearSimulator(self, years, stations, seed, threads, change_factor).chunks()

    def as_of(self, year: float | None = None, **covariates: float) -> Generator:
        """The same generator in one year's climate: `Fit.as_of` for each season.

        Example:
            >>> st.fit_generator(gauges, seasons=[range(1, 13)], trend="year").as_of(2003)
        """
        fits = [replace(fit, margins=moved(fit.margins, year, covariates)) for fit in self.fits]
        return replace(self, fits=tuple(fits))

    def risk(
        self,
        events: Events,
        years: int = 1000,
        *,
        gauges: Gauges | None = None,
        uncertainty: int | None = None,
        gap: Step | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """Return periods of events in whole years, with levels and totals for the whole year.

        Args:
            events: An `Event`, or a list or dict of them.
            years: How many to simulate.
            gauges: A record, to add the counts observed in it.
            uncertainty: Repeat the simulation for this many draws of the dependence parameters.
            gap: The time that parts two storms, in steps or such as "6h" (the default).
            seed: The same seed gives the same result, on any number of threads.
            threads: The number of threads; by default, every core.

        Returns:
            The table of `Fit.risk`.

        Example:
            >>> generator.risk(st.Event(total=20, window="24h"), years=3, gauges=gauges, seed=1)
        """
        from stormtail.risk.periods import risk

        return risk(self, events, years, gauges, uncertainty, gap, None, seed, threads)

    def reconstruct(
        self,
        storm: Gauges,
        stations: pd.DataFrame | None = None,
        n: int = 100,
        *,
        areas: Outlines | None = None,
        covariates: Covariates | None = None,
        sweeps: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Ensemble:
        """Simulate what fell between the gauges of `storm`, by the fit of each time's season.

        `stations`, `n`, `areas`, `covariates`, `sweeps`, `seed`, `threads` and the resulting
        `Ensemble` are as in `Fit.reconstruct`.

        Example:
            >>> storm = st.Gauges(gauges.values.iloc[100:106], gauges.stations)
            >>> generator.reconstruct(storm, generator.grid(10), seed=1).totals()
        """
        from stormtail.reconstruction.reconstruct import Request, reconstruct

        request = Request.checked(n, None, sweeps, seed, threads)
        return reconstruct(self, storm, stations, areas, covariates, request)

    def grid(self, nx: int, ny: int | None = None) -> pd.DataFrame:
        """`stations` for `simulate`: `nx` by `ny` points over the network, as `Fit.grid` gives.

        Example:
            >>> generator.grid(50)
        """
        return maps.grid(self.fits[0].sample.stations, nx, ny)

    def save(self, path: FilePath) -> None:
        """Write the generator, without its data, to the .json file `path`. `load` reads it.

        Example:
            >>> generator.save("generator.json")
        """
        from stormtail.io.saved_fits import save_generator

        save_generator(self, path)

    def __repr__(self) -> str:
        parts = (
            f"{season_name(months)}: {storm_in_words(fit)}"
            + (f" {trend.in_words()}" if (trend := trend_of(fit.margins)) else "")
            for months, fit in zip(self.seasons, self.fits, strict=True)
        )
        n_gauges = len(self.fits[0].sample.stations)
        return as_text([f"A generator of whole years, fitted to {n_gauges:,} gauges.", *parts])


class YearSimulator(Simulator):
    """Each season is drawn as one long record, of which each year takes the next stretch.

    Stretches overlap at a season's end. There the hazard -log(1 - u) is the lesser of the two, each
    divided by a weight that passes from one to the other: u stays uniform, and rain continuous.
    """

    def __init__(
        self,
        generator: Generator,
        years: int,
        stations: pd.DataFrame | None,
        seed: int | None,
        threads: int | None,
        change_factor: float = 1,
    ) -> None:
        clock, years = (
            generator.fits[0].sample.clock,
            checks.whole("years", years, 1, LAST_YEAR - FIRST_YEAR),
        )
        n_steps, times = Season(tuple(range(1, 367))).timetable(clock, FIRST_YEAR, years)
        located = [places_and_margins(fit, stations, None) for fit in generator.fits]
        points, margins = located[0]
        super().__init__(
            generator.fits[0].model,
            margins,
            points,
            clock,
            n_steps,
            seed,
            threads,
            times,
            change_factor=change_factor,
        )
        self._models = [fit.model for fit in generator.fits]
        self._trends = [trend_of(fit.margins) for fit in generator.fits]
        self._distributions = [for_stations(each, points).distribution for _, each in located]
        self.stage = replace(
            self.stage, ceiling=max(float(each.rate.max()) for each in self._distributions)
        )

        months = np.arange(12 * years) + 12 * (FIRST_YEAR - 1970)
        season_of = {month - 1: k for k, season in enumerate(generator.seasons) for month in season}
        seasons = np.array([season_of[month] for month in range(12)])[months % 12]
        changes = np.flatnonzero(np.diff(seasons, prepend=-1))
        starts = months[changes].astype("datetime64[M]").astype("datetime64[h]")
        self._seasons = seasons[changes]
        self._edges = np.append(
            np.ceil((starts - starts[0]).astype(float) / clock.step - 1e-6).astype(np.int64),
            n_steps,
        )
        self._seam = int(_SEAM_HOURS / clock.step)

    def chunks(self) -> Iterator[Gauges]:
        return (self._recorded(rain, begin) for begin, rain in self._spans())

    def exceedances(self) -> Iterator[Exceedances]:
        def wet(begin: int, rain: Floats) -> Exceedances:
            gauge, step = np.nonzero(rain)
            return Exceedances(gauge, begin + step, rain[gauge, step])

        return itertools.starmap(wet, self._spans())

    def _spans(self) -> Iterator[tuple[int, Floats]]:
        """Each span's first step and its rain. Points that cannot be served are refused at once."""
        spans, lengths = self.stage.spans(), np.diff(self._edges)
        threads = self.stage.threads or _core.default_threads()
        # Seasons are drawn side by side, unless there are so many points that memory would suffer.
        in_parallel = threads > 1 and len(self.stage.stations) <= _MOST_POINTS_AHEAD
        pool = ThreadPoolExecutor(threads) if in_parallel else None
        sources = [
            self._source(k, lengths[self._seasons == k] + 2 * self._seam, pool)
            for k in range(len(self._models))
        ]
        chunks = in_pieces(self._rain(sources), (end - begin for begin, end in spans))

        def reported() -> Iterator[tuple[int, Floats]]:
            with pool or nullcontext(), progress("Simulating") as report:
                for (begin, end), rain in zip(spans, chunks, strict=True):
                    report(end / self.stage.n_steps)
                    yield begin, rain * self.cycles(begin, end) if any(self._trends) else rain

        return reported()

    def cycles(self, begin: int, end: int) -> Floats:
        steps, factors = np.arange(begin, end), np.ones(end - begin)
        seasons = self._seasons[self._edges.searchsorted(steps, "right") - 1]
        for season, trend in enumerate(self._trends):
            if trend is not None:
                factors[seasons == season] = trend.cycles_at(self._times(steps[seasons == season]))
        return factors

    def _source(self, season: int, lengths: Ints, pool: Executor | None) -> Iterator[Floats]:
        """Each stretch as its two seams, and between them pieces of bounded size."""
        seed = checks.derived_seed(self.stage.seed, season)
        stage = replace(self.stage, n_steps=int(lengths.sum()), seed=seed)
        pieces = (piece for length in lengths.tolist() for piece in self._cut(length))
        if pool is None:
            return in_pieces(self._models[season].draw(stage), pieces)
        share = math.ceil((stage.threads or _core.default_threads()) / len(self._models))
        drawn = self._models[season].draw(replace(stage, threads=share))
        return in_pieces(_ahead(drawn, pool), pieces)

    def _cut(self, length: int) -> list[int]:
        seam, most = 2 * self._seam, self.stage.chunk_steps
        whole, rest = divmod(length - 2 * seam, most)
        return [piece for piece in (seam, *[most] * whole, rest, seam) if piece]

    def _rain(self, sources: list[Iterator[Floats]]) -> Iterator[Floats]:
        rising = (np.arange(2 * self._seam) + 0.5) / max(2 * self._seam, 1)
        fading: tuple[Floats, int] | None = None
        for season, length in zip(
            self._seasons.tolist(), np.diff(self._edges).tolist(), strict=True
        ):
            pieces = itertools.islice(sources[season], len(self._cut(length + 2 * self._seam)))
            middle = len(self._cut(length + 2 * self._seam)) - 2 * (self._seam > 0)
            if self._seam and fading is None:
                yield self._depths(next(pieces)[:, self._seam :], season)
            elif fading is not None:
                with np.errstate(divide="ignore"):
                    tails = -np.expm1(
                        np.maximum(
                            np.log1p(-fading[0]) / (1 - rising), np.log1p(-next(pieces)) / rising
                        )
                    )
                yield (1 - rising) * self._depths(tails, fading[1]) + rising * self._depths(
                    tails, season
                )
            yield from (self._depths(tails, season) for tails in itertools.islice(pieces, middle))
            fading = (next(pieces), season) if self._seam else None
        if fading is not None:
            yield self._depths(*fading)

    def _depths(self, tails: Floats, season: int) -> Floats:
        distribution, rain = self._distributions[season], np.zeros(tails.shape)
        wet = np.flatnonzero(tails < distribution.rate[:, None])
        rain.put(wet, distribution.quantile(tails.take(wet), wet // tails.shape[1]))
        return rain


def _ahead(chunks: Iterator[Floats], pool: Executor) -> Iterator[Floats]:
    """The same chunks, each drawn while the one before is in use."""
    coming = pool.submit(lambda: next(chunks, None))
    while (chunk := coming.result()) is not None:
        coming = pool.submit(lambda: next(chunks, None))
        yield chunk
