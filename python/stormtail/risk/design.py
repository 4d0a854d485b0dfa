"""Design depths by duration and return period, at gauges or over areas, from a long simulation."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Floats, InputError, Ints, checks, in_years, listed
from stormtail._util.checkpoints import Arrays
from stormtail._util.jobs import Run
from stormtail.data.areas import Areas, Covariates, Outlines, read_areas
from stormtail.data.clock import Clock, Step
from stormtail.data.gauges import Gauges
from stormtail.fitting.result import Fit
from stormtail.margins.margins import covariates_of, for_stations
from stormtail.models.base import Model
from stormtail.risk import records
from stormtail.risk.peaks import Heaviest, Stretch
from stormtail.risk.searches import Search, Wanted
from stormtail.risk.variants import variants_of
from stormtail.risk.whole_year import HOURS_A_YEAR
from stormtail.simulation.generator import Generator, simulator_for
from stormtail.simulation.plausibility import checked_factor
from stormtail.simulation.simulator import FIRST_YEAR, LAST_YEAR, places_and_margins

Source = Fit | Generator
Durations = Step | Iterable[Step]
ChangeFactor = float | Mapping[Any, float] | pd.DataFrame
GAP_HOURS, FEW_STORMS = 6, 10
_LONGEST_HOURS, SHORTEST_PERIOD = 31 * 24, 0.1
_POINTS_AT_ONCE = 96
# Other models that the data allow are tried on a short run, and at a few of the gauges.
_DRAW_YEARS, _DRAW_GAUGES, _DRAW_STORMS = 20, 6, 15
_Z = 1.959964


def design_rain(
    source: Source,
    durations: Durations,
    periods: float | Iterable[float],
    *,
    areas: Outlines | None,
    covariates: Covariates | None,
    points: int,
    gauges: Gauges | None,
    years: int,
    sliding: bool,
    change_factor: ChangeFactor,
    uncertainty: int,
    run: Run,
) -> pd.DataFrame:
    """`Generator.design_rain`."""
    fits, seed = fits_of(source), run.seed
    clock, years = fits[0].sample.clock, checked_years(years)
    windows, wanted = windows_of(durations, clock), checked_periods(periods, years)
    factors = change_factors(change_factor, windows, wanted, clock)
    n_draws = checks.whole("uncertainty", uncertainty, 2, 10_000)
    regions = areas_of(source, areas, covariates, points)
    network = fits[0].sample.stations
    names = network.index if regions is None else regions.names
    observed = None if gauges is None else _observed(source, gauges, regions, windows, wanted)
    variants = _variants(source, n_draws, seed)
    groups = [
        _Group(source, variants, places, windows, wanted, years, checks.derived_seed(seed, number))
        for number, places in enumerate(_groups(network, regions))
    ]
    works = [search.work() for group in groups for search in group.searches]
    hours = [window * clock.step for window in windows]
    settings = {"number of years": years, "duration": hours, "period": wanted.tolist()}
    with run.results("Design rain", works, settings) as results:
        depth, error, at_points = np.concatenate([each.estimates(results) for each in groups], 1)

    rows = [names, pd.Index(hours), pd.Index(wanted)]
    table = pd.MultiIndex.from_product(rows, names=["place", "duration", "period"]).to_frame(False)
    # Weiss (1964): a window that slides freely holds this much more than one of n whole steps.
    slide = 1 / (1 - 1 / (8 * np.array(windows)[:, None])) if sliding else 1
    final = np.maximum.accumulate(slide * depth, axis=1)
    table = table.assign(
        annual_chance=-np.expm1(-1 / table["period"]),
        depth=final.ravel(),
        lower=(final * np.exp(-_Z * error)).ravel(),
        upper=(final * np.exp(_Z * error)).ravel(),
    )
    if regions is not None:
        table["areal_reduction"] = (depth / np.where(at_points > 0, at_points, np.nan)).ravel()
    if observed is not None:
        table["observed"] = (slide * observed).ravel()
    table.attrs = {"years": years, "seed": seed, "sliding": bool(sliding)}
    warn_of_few_storms(wanted, years)
    return changed(table, factors)


def changed(table: pd.DataFrame, factors: Floats) -> pd.DataFrame:
    """A design table in another climate. `factors` is (durations, periods)."""
    if (factors == 1).all():
        return table
    each = np.resize(factors, len(table))
    scaled = {name: table[name] * each for name in ("depth", "lower", "upper")}
    return table.assign(**scaled, change_factor=each)


def fits_of(source: Source) -> tuple[Fit, ...]:
    if isinstance(source, Generator):
        return source.fits
    if not source.model.whole_range:
        raise InputError(
            f"The {source.model.name} model says nothing below its threshold, so it gives no "
            'totals. Fit "fronts-showers", or a generator for the whole year.'
        )
    if not source.sample.clock.dated:
        raise InputError("Design rain needs hours and years. Fit a record whose times are dates.")
    return (source,)


def year_length(source: Source, steps_per_year: float | None) -> float:
    if isinstance(source, Fit):
        return source.sample.year_length(steps_per_year)
    if steps_per_year is not None:
        raise InputError("A generator's years are the calendar's. Leave out ⟦steps_per_year⟧.")
    return HOURS_A_YEAR / source.fits[0].sample.clock.step


def areas_of(
    source: Source, areas: Outlines | None, covariates: Covariates | None, points: int
) -> Areas | None:
    fit = fits_of(source)[0]
    if areas is None:
        if covariates is not None:
            raise InputError("⟦`covariates`⟧ are for areas. Give ⟦`areas`⟧ too.")
        return None
    regions = read_areas(areas, fit.sample.stations, covariates=covariates, points=points)
    known = regions.points.dropna(axis=1)
    if absent := [name for name in covariates_of(fit.margins) if name not in known]:
        raise InputError(
            f"The margins depend on {listed(absent)}, which is not known over all of the areas. "
            "Give ⟦`covariates`⟧: a table of points, or a grid, that has it and covers them."
        )
    return regions


def checked_years(years: int) -> int:
    return checks.whole("years", years, 1, LAST_YEAR - FIRST_YEAR)


def windows_of(durations: Durations, clock: Clock) -> list[int]:
    """In steps, increasing. A plain number is in hours, as in the table."""
    windows = set()
    for duration in _each("durations", durations):
        hours = Clock.from_step(duration, "Each duration").step
        steps = hours / clock.step
        if steps < 1 - 1e-6:
            raise InputError(
                f"The duration {duration} is under the record's step of {clock.step:g} h, and "
                "nothing is known of the rain within a step. Fit a record with shorter steps."
            )
        if hours > _LONGEST_HOURS:
            raise InputError(f"The duration {duration} is no storm's. Give 31 days at most.")
        if abs(steps - round(steps)) > 1e-3:
            raise InputError(
                f"The duration {duration} is not a whole number of steps of {clock.step:g} h. Give "
                f"{math.floor(steps) * clock.step:g} or {math.ceil(steps) * clock.step:g} h."
            )
        windows.add(round(steps))
    return sorted(windows)


def checked_periods(periods: float | Iterable[float], years: int) -> Floats:
    wanted = np.unique([checks.positive("Each period", each) for each in _each("periods", periods)])
    if wanted[0] < SHORTEST_PERIOD:
        raise InputError(
            f"A period is in years, and must be at least {SHORTEST_PERIOD}; got {wanted[0]:g}. "
            "For an annual chance of 1%, give 100."
        )
    if wanted[-1] > years:
        raise InputError(
            f"{years:,} simulated years cannot show the {in_years(wanted[-1])}-year rain. "
            f"{_more_years(wanted[-1])}"
        )
    return np.asarray(wanted)


def warn_of_few_storms(periods: Floats, years: int) -> None:
    if (rare := periods[periods * FEW_STORMS > years]).size:
        warnings.warn(
            f"In {years:,} simulated years, fewer than {FEW_STORMS} storms pass the depth for "
            f"{listed(map(in_years, rare))} years, so it is rough. {_more_years(rare[-1])}",
            FitWarning,
            stacklevel=4,
        )


def _more_years(period: float) -> str:
    needed, most = math.ceil(FEW_STORMS * period), LAST_YEAR - FIRST_YEAR
    return f"Give ⟦years={min(needed, most)}⟧{', which is the most' if needed > most else ''}."


def change_factors(
    given: ChangeFactor, windows: Sequence[int], periods: Floats, clock: Clock
) -> Floats:
    """(windows, periods)."""
    if isinstance(given, pd.DataFrame):
        if "change_factor" not in given or not {"duration", "period"} & set(given.columns):
            raise InputError(
                "A table for ⟦change_factor⟧ needs the column change_factor, and duration or "
                f"period or both; it has {listed(given.columns) or 'none'}. Rename them."
            )
        columns = given.reindex(columns=["duration", "period", "change_factor"])
        rules = list(columns.itertuples(index=False, name=None))
    elif isinstance(given, Mapping):
        keys = (key if isinstance(key, tuple) and len(key) == 2 else (key, None) for key in given)
        rules = [(*key, factor) for key, factor in zip(keys, given.values(), strict=True)]
    else:
        rules = [(None, None, given)]
    hours, factors = np.array(windows) * clock.step, np.full((len(windows), len(periods)), np.nan)
    for duration, period, factor in rules:
        holds = np.ones(factors.shape, bool)
        if not pd.isna(duration):
            holds &= np.isclose(hours, Clock.from_step(duration, "Each duration").step)[:, None]
        if not pd.isna(period):
            holds &= np.isclose(periods, checks.positive("Each period", period))
        if (np.abs(factors[holds] - checked_factor(factor)) > 0).any():
            raise InputError("⟦change_factor⟧ has two values for one depth. Keep one.")
        factors[holds] = factor
    for row, column in np.argwhere(np.isnan(factors)):
        raise InputError(
            f"⟦change_factor⟧ has no value for {hours[row]:g} h and {in_years(periods[column])} "
            "years. Add one."
        )
    return factors


def gap_steps(clock: Clock) -> int:
    return max(round(GAP_HOURS / clock.step), 1)


def _each(name: str, given: Any) -> list[Any]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items:
        raise InputError(f"⟦{name}⟧ is empty. Give at least one.")
    return items


@dataclass(frozen=True, eq=False)
class _Places:
    points: pd.DataFrame
    weights: Floats | None  # (areas, points); None if each point is a place


def _groups(gauges: pd.DataFrame, areas: Areas | None) -> Iterator[_Places]:
    """Each place's depths stand alone, so work and memory need only grow with their number."""
    if areas is None:
        for rows in np.array_split(range(len(gauges)), math.ceil(len(gauges) / _POINTS_AT_ONCE)):
            yield _Places(gauges.iloc[rows[0] : rows[-1] + 1], None)
        return
    n_groups = min(math.ceil(len(areas.points) / _POINTS_AT_ONCE), len(areas.weights))
    for weights in np.array_split(areas.weights, n_groups):
        used = weights.any(axis=0)
        yield _Places(areas.points.iloc[np.flatnonzero(used).tolist()], weights[:, used])


class _Group:
    """The simulations behind some places' depths: a long one, and a short one of each variant."""

    def __init__(
        self,
        source: Source,
        variants: Sequence[Sequence[Model]],
        places: _Places,
        windows: list[int],
        periods: Floats,
        years: int,
        seed: int,
    ) -> None:
        points, weights = places.points, places.weights
        self._weights, self._windows, self._ranks = weights, windows, years / periods
        # The storms around each rank show the slope of the curve, and the margins' error there.
        spread = np.exp(np.maximum(2 / np.sqrt(self._ranks), 0.3))
        self._above = np.maximum(self._ranks / spread, 1)
        self._below = np.ceil(self._ranks * spread)
        self._first_place, n_areas = (0, 0) if weights is None else (len(points), len(weights))
        gap = gap_steps(fits_of(source)[0].sample.clock)

        simulator = simulator_for(source, years, points, seed)
        errors = _MarginErrors(source, places, simulator.times)
        wanted = [
            Wanted(series, window, self._below.max(), detailed=series >= self._first_place)
            for series in range(len(points) + n_areas)
            for window in windows
        ]
        self.searches = [Search(simulator, weights, wanted, gap, errors.of, errors.curves)]

        if weights is None:  # a gauge's depths rest on dependence in time alone, which all share
            points = points.iloc[:: math.ceil(len(points) / _DRAW_GAUGES)]
        series = range(self._first_place, len(points) + n_areas)
        wanted = [Wanted(each, window, _DRAW_STORMS) for each in series for window in windows]
        # All variants get the same random numbers.
        short = simulator_for(source, min(_DRAW_YEARS, years), points, seed)
        self.searches += [
            Search(short.with_models(each), weights, wanted, gap) for each in variants
        ]

    def estimates(self, results: Iterator[Arrays]) -> Floats:
        """(3, places, windows, periods): depths, their logs' errors, and the points' depths."""
        found, *tried = (search.merged(results) for search in self.searches)
        shape, first = (-1, len(self._windows), len(self._ranks)), self._first_place
        depths = np.reshape([each.at_ranks(self._ranks) for each in found], shape)
        variances = np.reshape(list(map(self._variance, found[first * shape[1] :])), shape)
        variances += np.var(list(map(self._log_depths, tried)), axis=0, ddof=1)[..., None]
        weights = self._weights
        at_points = depths if weights is None else np.tensordot(weights, depths[:first], 1)
        return np.array([depths[first:], np.sqrt(variances), at_points])

    def _variance(self, heaviest: Heaviest) -> Floats:
        """Of the log depths, from the simulation's noise and from the margins."""
        above, below = self._above, self._below
        high, low = np.log(np.maximum(heaviest.at_ranks(np.array([above, below])), 1e-3))
        noise = (high - low) ** 2 / np.log(below / above) ** 2 / self._ranks
        relative = heaviest.details / heaviest.depths[:, None]
        near = (relative[int(a) - 1 : int(b)] for a, b in zip(above, below, strict=True))
        return np.asarray(noise + [np.sum(each.mean(0) ** 2) if len(each) else 0 for each in near])

    def _log_depths(self, found: Sequence[Heaviest]) -> Floats:
        """A variant's, (areas or 1, windows)."""
        depths = [each.at_ranks(np.arange(1.0, _DRAW_STORMS + 1)).mean() for each in found]
        logs = np.log(np.maximum(depths, 1e-3)).reshape(-1, len(self._windows))
        return np.asarray(logs.mean(0, keepdims=True) if self._weights is None else logs)


class _MarginErrors:
    """The error that the margins give a storm's total, by the delta method.

    Within a season, the errors at all levels and points are taken to move together, which errs on
    the wide side. Seasons rest on different data.
    """

    def __init__(self, source: Source, places: _Places, times: Callable[[Ints], pd.Index]) -> None:
        self._places, self._times, self._season = places, times, np.zeros(12, int)
        for number, months in enumerate(source.seasons if isinstance(source, Generator) else []):
            self._season[np.array(months) - 1] = number
        self.curves = []  # by season: levels and their relative errors, each (tails, points)
        for fit in fits_of(source):
            points, margins = places_and_margins(fit, places.points, None)
            margins = for_stations(margins, points)
            tails = margins.distribution.rate.min() * np.geomspace(0.3, 1e-7, 14)
            table = margins.return_levels(1 / tails, 1)
            error = (np.log(table["upper"] / table["lower"]) / (2 * _Z)).fillna(0).clip(upper=2)
            self.curves.append(np.reshape([table["level"], error], (2, len(tails), -1)))

    def of(self, stretch: Stretch, series: int, ends: Ints, window: int) -> Floats:
        """(storms, seasons), in mm."""
        steps = ends[:, None] - np.arange(window)
        months = self._times(stretch.first + ends).to_numpy().astype("datetime64[M]")
        season, members = self._season[months.astype(np.int64) % 12], self._members(series)
        errors = np.zeros((len(ends), len(self.curves)))
        for number in np.unique(season):
            (levels, relative), own = self.curves[number], season == number
            for point, weight in members.items():
                rain = stretch.rain[point, steps[own]]
                shifts = rain * np.interp(rain, levels[:, point], relative[:, point])
                errors[own, number] += weight * shifts.sum(axis=1)
        return errors

    def _members(self, series: int) -> dict[int, float]:
        if self._places.weights is None:
            return {series: 1.0}
        weights = self._places.weights[series - len(self._places.points)]
        return {int(point): weights[point] for point in np.flatnonzero(weights)}


def _variants(source: Source, n_draws: int, seed: int) -> list[tuple[Model, ...]]:
    """For each draw, a model of each season."""
    drawn = [
        [fit.model] * n_draws
        if fit.std_errors.isna().all()
        else [model for model, _ in variants_of(fit, n_draws, checks.derived_seed(seed, 0, number))]
        for number, fit in enumerate(fits_of(source))
    ]
    if any(fit.std_errors.isna().all() for fit in fits_of(source)):
        warnings.warn(
            "A fit has no standard errors, so the intervals leave out the uncertainty of its "
            "storms' sizes and lifetimes. See its warnings.",
            FitWarning,
            stacklevel=4,
        )
    return list(zip(*drawn, strict=True))


def _observed(
    source: Source, gauges: Gauges, areas: Areas | None, windows: list[int], periods: Floats
) -> Floats:
    """(places, windows, periods), from the record's own ranks; NaN beyond its length."""
    sample, record = fits_of(source)[0].sample, records.as_simulated(source, gauges)
    names = sample.stations.index if areas is None else areas.names
    values, gap = records.at_places(record, sample.stations, areas, names), gap_steps(sample.clock)
    depths = np.full((len(names), len(windows), len(periods)), np.nan)
    for place, own in enumerate(depths):
        column = values.iloc[:, [place]]
        (rain,), _ = records.unbroken(column, record.steps, 2 * windows[-1] + gap)
        # A few missing days should not hide the record's largest storm.
        ranks = column.count().item() / year_length(source, None) / periods
        for row, window in zip(own, windows, strict=True):
            heaviest = Heaviest(window, gap, int(ranks.max()) + 1).in_all(rain)
            row[ranks > 0.9] = heaviest.at_ranks(ranks[ranks > 0.9])
    return depths
