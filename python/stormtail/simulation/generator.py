"""Whole years of rain, from a fit for each season."""

from __future__ import annotations

import calendar
import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stormtail._util import (
    FitWarning,
    InputError,
    Message,
    as_text,
    checks,
    listed,
    progress,
)
from stormtail._util.files import FilePath
from stormtail._util.jobs import Run
from stormtail.data import places as maps
from stormtail.data.clock import Season, Step
from stormtail.data.gauges import Gauges, observed_times, require_gauges
from stormtail.data.quality.findings import warn_of_findings
from stormtail.fitting.designing import Designing
from stormtail.fitting.fit import Request, Settings, fit_models
from stormtail.fitting.result import Fit
from stormtail.fitting.summary import storm_in_words
from stormtail.margins.borrowing import borrowed, have_enough_rain
from stormtail.margins.margins import moved, trend_of
from stormtail.margins.trend_terms import TrendTerms
from stormtail.simulation.limits import MOST_VALUES
from stormtail.simulation.simulator import Simulator, simulator_of
from stormtail.simulation.years import YearSimulator

if TYPE_CHECKING:
    from stormtail.data.areas import Covariates, Outlines
    from stormtail.reconstruction.ensemble import Ensemble
    from stormtail.risk.periods import Events

USUAL_SEASONS = ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11))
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
        return simulator_for(self, years, stations, seed, threads, change_factor).whole()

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
        return simulator_for(self, years, stations, seed, threads, change_factor).chunks()

    def as_of(self, year: float | None = None, **covariates: float) -> Generator:
        """The same generator in one year's climate: `Fit.as_of` for each season.

        Args:
            year: A calendar year. A covariate takes its mean in that year.
            **covariates: Values of the trend's series, by name and in their own units.

        Returns:
            A `Generator`, whose simulations, depths and risks hold then.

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
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """Return periods of events in whole years, with levels and totals for the whole year.

        Args:
            events: An `Event`, or a list or dict of them.
            years: How many to simulate.
            gauges: A record, to add the counts observed in it.
            uncertainty: Repeat the simulation for this many draws of the dependence parameters.
            gap: The time that parts two storms, in steps or such as "6h" (the default).
            seed: The same seed gives the same result, on any number of threads or workers.
            executor: Any `concurrent.futures` executor; by default, the local cores.
            checkpoint: A folder that keeps finished parts, so that the same call can resume.
            threads: The number of threads; by default, every core.

        Returns:
            The table of `Fit.risk`.

        Example:
            >>> generator.risk(st.Event(total=20, window="24h"), years=3, gauges=gauges, seed=1)
        """
        from stormtail.risk.periods import risk

        run = Run.of(seed, threads, executor, checkpoint)
        return risk(self, events, years, gauges, uncertainty, gap, None, run)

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
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
        threads: int | None = None,
    ) -> Ensemble:
        """Simulate what fell between the gauges of `storm`, by the fit of each time's season.

        `stations`, `n`, `areas`, `covariates`, `sweeps`, `seed`, `executor`, `checkpoint`,
        `threads` and the resulting `Ensemble` are as in `Fit.reconstruct`.

        Example:
            >>> storm = st.Gauges(gauges.values.iloc[100:106], gauges.stations)
            >>> generator.reconstruct(storm, generator.grid(10), seed=1).totals()
        """
        from stormtail.reconstruction.reconstruct import Request, reconstruct

        request = Request.checked(n, None, sweeps)
        run = Run.of(seed, threads, executor, checkpoint)
        return reconstruct(self, storm, stations, areas, covariates, request, run)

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


def simulator_for(
    source: Fit | Generator,
    years: int | None,
    stations: pd.DataFrame | None,
    seed: int | None,
    threads: int | None = None,
    change_factor: float = 1,
    *,
    n_steps: int | None = None,
    most_values: int = MOST_VALUES,
) -> Simulator:
    """Of the record that the source's `simulate` gives."""
    common = seed, threads, change_factor, most_values
    if isinstance(source, Fit):
        return simulator_of(source, n_steps, years, stations, None, *common)
    if years is None or n_steps is not None:
        raise InputError("A generator gives whole calendar years. Say how many, with ⟦years⟧.")
    return YearSimulator(source.seasons, source.fits, years, stations, *common)
