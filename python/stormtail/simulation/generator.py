"""Whole years of rain, from a fit for each season."""

from __future__ import annotations

import calendar
import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Floats, InputError, Ints, Message, as_text, checks, progress
from stormtail._util.files import FilePath
from stormtail.data import places as maps
from stormtail.data.clock import Season
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.data.quality.findings import warn_of_findings
from stormtail.fitting.fit import Request, Settings, fit_models
from stormtail.fitting.result import Fit
from stormtail.fitting.summary import storm_in_words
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

USUAL_SEASONS = ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11))
_SEAM_HOURS = 12  # either side of a season's end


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
        A `Generator`. Doubts about its fits raise a `FitWarning`.

    Example:
        >>> generator = st.fit_generator(gauges, seasons=[[11, 12, 1, 2, 3, 4], range(5, 11)])
    """
    require_gauges(gauges)
    months = checked_seasons(seasons)
    warn_of_findings(gauges)
    request, settings = (
        Request.of("fronts-showers"),
        Settings(formula=formula, trend=trend, threads=threads),
    )
    fits = [
        next(fit_models(gauges.select(months=season), [request], settings)) for season in months
    ]
    for season, fit in zip(months, fits, strict=True):
        for doubt in fit.warnings:
            warnings.warn(
                FitWarning(f"In {season_name(season)}: {Message(doubt).marked}"), stacklevel=2
            )
    return Generator(seasons=months, fits=tuple(fits))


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
class Generator:
    """A weather generator for whole years: the result of `fit_generator` or `load`.

    Attributes:
        seasons: The months of each season.
        fits: A `Fit` for each season, in the same order.

    Example:
        >>> print(generator.fits[2])
    """

    seasons: tuple[tuple[int, ...], ...]
    fits: tuple[Fit, ...]

    def simulate(
        self,
        *,
        years: int,
        stations: pd.DataFrame | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Gauges:
        """Simulate unbroken calendar years, from 2001.

        Args:
            years: How many.
            stations: Points with lon and lat, or x and y on the fits' map; by default, the gauges.
            seed: The same seed gives the same rain, on any number of threads.
            threads: The number of threads; by default, every core.

        Returns:
            `Gauges` in mm a step. A dry step is 0.

        Example:
            >>> generator.simulate(years=2, seed=1).values.resample("YE").sum()
        """
        return YearSimulator(self, years, stations, seed, threads).whole()

    def simulate_chunks(
        self,
        *,
        years: int,
        stations: pd.DataFrame | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Iterator[Gauges]:
        """The same record as `simulate`, with the same arguments, in pieces of bounded size.

        Example:
            >>> max(chunk.values.max(axis=None) for chunk in generator.simulate_chunks(years=3))
        """
        return YearSimulator(self, years, stations, seed, threads).chunks()

    def as_of(self, year: float | None = None, **covariates: float) -> Generator:
        """The same generator in one year's climate: `Fit.as_of` for each season.

        Example:
            >>> st.fit_generator(gauges, seasons=[range(1, 13)], trend="year").as_of(2003)
        """
        fits = [replace(fit, margins=moved(fit.margins, year, covariates)) for fit in self.fits]
        return replace(self, fits=tuple(fits))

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
    ) -> None:
        clock, years = (
            generator.fits[0].sample.clock,
            checks.whole("years", years, 1, LAST_YEAR - FIRST_YEAR),
        )
        n_steps, times = Season(tuple(range(1, 367))).timetable(clock, FIRST_YEAR, years)
        located = [places_and_margins(fit, stations, None) for fit in generator.fits]
        points, margins = located[0]
        super().__init__(
            generator.fits[0].model, margins, points, clock, n_steps, seed, threads, times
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

    def exceedances(self) -> Iterator[Exceedances]:
        spans, lengths = self.stage.spans(), np.diff(self._edges)
        sources = [
            self._source(k, lengths[self._seasons == k] + 2 * self._seam)
            for k in range(len(self._models))
        ]
        return self._wet_values(
            in_pieces(self._rain(sources), (end - begin for begin, end in spans))
        )

    def cycles(self, begin: int, end: int) -> Floats:
        steps, factors = np.arange(begin, end), np.ones(end - begin)
        seasons = self._seasons[self._edges.searchsorted(steps, "right") - 1]
        for season, trend in enumerate(self._trends):
            if trend is not None:
                factors[seasons == season] = trend.cycles_at(self._times(steps[seasons == season]))
        return factors

    def _source(self, season: int, lengths: Ints) -> Iterator[Floats]:
        """Each stretch as its two seams, and between them pieces of bounded size."""
        seed = checks.derived_seed(self.stage.seed, season)
        stage = replace(self.stage, n_steps=int(lengths.sum()), seed=seed)
        pieces = (piece for length in lengths.tolist() for piece in self._cut(length))
        return in_pieces(self._models[season].draw(stage), pieces)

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
        wet = tails < distribution.rate[:, None]
        rain[wet] = distribution.quantile(
            tails[wet], np.repeat(np.arange(len(wet)), wet.sum(axis=1))
        )
        return rain

    def _wet_values(self, chunks: Iterator[Floats]) -> Iterator[Exceedances]:
        with progress("Simulating") as report:
            for (begin, end), rain in zip(self.stage.spans(), chunks, strict=True):
                gauge, step = np.nonzero(rain)
                report(end / self.stage.n_steps)
                yield Exceedances(
                    gauge, begin + step, rain[gauge, step] * self.cycles(begin, end)[step]
                )
