"""From a storm's gauges to an ensemble, window by window."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Floats, InputError, Ints, checks, memory, progress
from stormtail._util.checkpoints import Arrays, digest
from stormtail._util.jobs import Report, Run, Work
from stormtail._util.threads import on_threads
from stormtail.data.areas import Covariates, Outlines, read_areas
from stormtail.data.gauges import Gauges, from_checked
from stormtail.data.own_clocks import warn_of_one_clock
from stormtail.data.places import on_the_map
from stormtail.data.stations import sites
from stormtail.fitting.result import Fit
from stormtail.margins.between import climate_factors
from stormtail.margins.distribution import Distribution
from stormtail.margins.margins import Margins, for_stations, trend_of
from stormtail.models.base import Stage
from stormtail.reconstruction import chains, observations
from stormtail.reconstruction.ensemble import NO_TOTALS, Ensemble
from stormtail.reconstruction.samplers import BATCH, sampler_for
from stormtail.reconstruction.stencils import LONGEST_LAG, coarse_to_fine
from stormtail.simulation.generator import Generator
from stormtail.simulation.simulator import identity_of, places_and_margins

_OVERLAP = LONGEST_LAG  # steps that a window sees beyond each end of its own
_VALUES_PER_WINDOW, _SHORTEST, _LONGEST = 30_000, 192, 720
_SAME_PLACE = 1e-6
_POINTS_PER_AREA = 64
_WORKING_BYTES = 300  # for each site and step of a window


@dataclass(frozen=True)
class Request:
    """What `Fit.reconstruct` takes, beyond the storm, the places and its `Run`."""

    n: int
    margins: Margins | None
    sweeps: int | None

    @classmethod
    def checked(cls, n: int, margins: Margins | None, sweeps: int | None) -> "Request":
        spacing = None if sweeps is None else checks.whole("sweeps", sweeps, 1, 10**9)
        return cls(checks.whole("n", n, 1), margins, spacing)


@dataclass(frozen=True, eq=False)
class Sites:
    """Where rain is drawn: the gauges that have a reading, and the points that lie elsewhere."""

    gauges: pd.DataFrame
    others: pd.DataFrame
    of_points: Ints  # each point's position among the gauges and then the others
    weights: Floats | None  # (areas, points), if the places wanted are areas

    @classmethod
    def of(cls, storm: Gauges, points: pd.DataFrame, weights: Floats | None) -> "Sites":
        from scipy.spatial import KDTree

        gauges = storm.stations[storm.values.notna().any().to_numpy()]
        gauges = gauges.iloc[coarse_to_fine(sites(gauges))]
        distances, nearest = map(np.asarray, KDTree(sites(gauges)).query(sites(points)))
        # Of two gauges at one place, each keeps its own readings.
        namesake, new = gauges.index.get_indexer(points.index), distances > _SAME_PLACE
        same = np.hypot(*(sites(gauges)[namesake] - sites(points)).T) <= _SAME_PLACE
        nearest = np.where(same & (namesake >= 0), namesake, nearest)
        distinct, firsts, which = np.unique(
            sites(points[new]), axis=0, return_index=True, return_inverse=True
        )
        order = coarse_to_fine(distinct)
        nearest[new] = len(gauges) + np.argsort(order)[which]
        return cls(gauges, points[new].iloc[firsts[order]], nearest, weights)

    @property
    def tables(self) -> list[pd.DataFrame]:
        return [table for table in (self.gauges, self.others) if len(table)]

    def at_places(self, by_site: Floats) -> Floats:
        by_point = by_site[self.of_points]
        return by_point if self.weights is None else self.weights @ by_point


def reconstruct(
    source: Fit | Generator,
    storm: Gauges,
    stations: pd.DataFrame | None,
    areas: Outlines | None,
    covariates: Covariates | None,
    request: Request,
    run: Run,
) -> Ensemble:
    fits = (source,) if isinstance(source, Fit) else source.fits
    sampler_for(fits[0].model)
    storm, network = _on_the_map_of(fits[0], storm), fits[0].sample.stations
    warn_of_one_clock("The reconstruction", storm.stations, storm.clock, stacklevel=4)
    times, seasons = storm.values.index, np.zeros(len(storm.values), np.int64)
    if isinstance(source, Fit):
        source.sample.warn_of_other_seasons(times)
    else:
        for season, months in enumerate(source.seasons):
            seasons[pd.DatetimeIndex(times).month.isin(months)] = season
    if areas is None:
        if covariates is not None:
            raise InputError("⟦covariates⟧ serves ⟦areas⟧. Give points theirs as columns.")
        places = storm.stations if stations is None else on_the_map(stations, network)
        where, outlines = Sites.of(storm, places, None), {}
    else:
        if stations is not None:
            raise InputError("Give either `stations` or ⟦areas⟧.")
        if _distribution(fits[0], network, request.margins).threshold.any():
            raise InputError(NO_TOTALS)
        read = read_areas(areas, network, covariates=covariates, points=_POINTS_PER_AREA)
        places, outlines = read.stations, read.outlines
        where = Sites.of(storm, read.points, read.weights)
    windows = list(_windows(storm, seasons, len(where.gauges)))
    members = _room_for(request, where, len(places), len(seasons), windows)
    readings = storm.values[where.gauges.index]
    rounding = observations.resolution(readings.to_numpy())
    values, works, sampled = readings.to_numpy().T, [], []
    for season in np.unique(seasons).tolist():
        fit, parts = fits[season], []
        at_gauges = _distribution(fit, where.gauges, request.margins)
        factors, rows = np.ones(len(times)), seasons == season
        if trend := trend_of(request.margins or fit.margins):
            factors[rows] = trend.factors_at(times[rows])
        observations.require_possible(readings[rows], at_gauges, rounding, factors[rows])
        for window in (each for each in windows if each.season == season):
            known = values[:, window.own]
            if where.others.empty and not np.isnan(known[where.of_points]).any():
                members[..., window.own] = where.at_places(known)
            else:
                parts.append((window, values[:, window.seen], factors[window.seen]))
        settings = _Settings(
            fit, where, int(np.sum(seasons == season)), rounding, request, run.seed
        )
        works.append(Work(settings.prepare, parts, partial(settings.digest, parts)))
        sampled += [window for window, *_ in parts]

    worst, sweeps = 1.0, 0
    with run.results("Reconstructing", works, {"number of members": request.n}) as results:
        for window, (rain, rhat, spacing) in zip(sampled, results, strict=True):
            if len(windows) == 1:
                members = rain  # a copy would double the memory
            else:
                members[..., window.own] = rain
            if rhat > worst:
                worst, sweeps, when = float(rhat), int(spacing), times[window.own]
    if worst > chains.MOST_RHAT:
        warnings.warn(
            f"The chains disagree between {when[0]} and {when[-1]}: R-hat is {worst:.2f}, and "
            f"should be under {chains.MOST_RHAT}. The members agree with the gauges, but their "
            f"spread may be wrong. Run longer, with ⟦sweeps={4 * sweeps}⟧.",
            FitWarning,
            stacklevel=3,
        )
    margins = _at_sites(fits[seasons.min()], where, request.margins)
    thresholds = np.concatenate([each.threshold for each in margins])
    places = places.assign(threshold=where.at_places(thresholds))
    return Ensemble(members, places, outlines, storm, worst, run.seed)


def _on_the_map_of(fit: Fit, storm: Gauges) -> Gauges:
    checks.instance("storm", storm, Gauges, "Make one with `read_gauges` or `Gauges`.")
    if storm.values.isna().all(axis=None):
        raise InputError("The storm has no reading. Give at least one, or use `simulate`.")
    # A single time shows no step.
    lone = len(storm.values) == 1 and storm.clock.step == 1
    clock = (
        fit.sample.clock if lone and storm.clock.dated == fit.sample.clock.dated else storm.clock
    )
    fit.sample.require_same_units(from_checked(storm.values, storm.stations, clock))
    return from_checked(storm.values, on_the_map(storm.stations, fit.sample.stations), clock)


@dataclass(frozen=True, eq=False)
class _Window:
    number: int
    season: int
    own: slice  # the rows that it fills
    seen: slice  # those and the overlap
    steps: Ints  # of the rows seen, from the first


# A window, the readings that it sees, (gauges, rows), and any trend's factor on those rows.
_Part = tuple[_Window, Floats, Floats]


def _windows(storm: Gauges, seasons: Ints, n_gauges: int) -> Iterator[_Window]:
    """Members of neighbouring windows are independent, so a cut falls where it rains least."""
    steps, length = storm.steps, min(max(_VALUES_PER_WINDOW // n_gauges, _SHORTEST), _LONGEST)
    wetness = storm.values.mean(axis=1).fillna(np.inf).rolling(8, 1, center=True).max().to_numpy()
    breaks = 1 + np.flatnonzero((np.diff(steps) > _OVERLAP) | (np.diff(seasons) != 0))
    begin, numbers = 0, itertools.count()
    for stop in [*breaks.tolist(), len(steps)]:
        while begin < stop:
            earliest, latest = steps.searchsorted(steps[begin] + np.array([length // 2, length]))
            end = stop if latest >= stop else int(latest - wetness[latest:earliest:-1].argmin())
            first, last = steps.searchsorted(
                [steps[begin] - _OVERLAP, steps[end - 1] + _OVERLAP + 1]
            )
            seen = slice(first, last)
            season, own = int(seasons[begin]), slice(begin, end)
            yield _Window(next(numbers), season, own, seen, steps[seen] - steps[first])
            begin = end


def _room_for(
    request: Request, where: Sites, n_places: int, n_times: int, windows: list[_Window]
) -> Floats:
    longest = 1 + max(int(window.steps[-1]) for window in windows)
    working = _WORKING_BYTES * (len(where.gauges) + len(where.others)) * (longest + 60)
    held = n_times + longest * (len(windows) > 1)  # a window's members are made apart
    needed, available = 8 * request.n * n_places * held + working, memory.available_bytes()
    if needed > available:
        raise InputError(
            f"Reconstructing {request.n:,} members at {n_places:,} places and {n_times:,} times "
            f"{memory.shortfall(needed, available)}. Lower ⟦n⟧, or take fewer places or times."
        )
    return np.empty((request.n, n_places, n_times))


@dataclass(frozen=True, eq=False)
class _Settings:
    """All that a worker needs for the windows of one season, apart from their readings."""

    fit: Fit
    where: Sites
    n_times: int
    rounding: float
    request: Request
    seed: int

    def prepare(self, threads: int) -> Callable[[_Part], Arrays]:
        return _Season(self, threads).members

    def digest(self, parts: Sequence[_Part]) -> str:
        where, request = self.where, self.request
        margins = _at_sites(self.fit, where, request.margins)
        return digest(
            [identity_of(self.fit.model, each) for each in margins],
            (sites(where.gauges), sites(where.others), where.of_points, where.weights),
            (self.fit.sample.clock, self.rounding, request.sweeps),
            [(window.number, window.steps, *arrays) for window, *arrays in parts],
        )


class _Season:
    """One fit's sampler and margins at the sites."""

    def __init__(self, settings: _Settings, threads: int) -> None:
        fit, where, request, seed = settings.fit, settings.where, settings.request, settings.seed
        self._settings, self._where = settings, where
        self._margins = _at_sites(fit, where, request.margins)
        self._thresholds = np.concatenate([each.threshold for each in self._margins])
        self._factors = np.ones((request.n, len(self._thresholds)))
        if fit.model.whole_range and len(where.others):
            self._factors[:, len(where.gauges) :] = climate_factors(
                request.margins or fit.margins, where.others, where.gauges, request.n, seed
            )
        stage = Stage(
            pd.concat([table[["x", "y"]] for table in where.tables]),
            fit.sample.clock.step,
            settings.n_times,
            seed,
            threads,
            max(float(each.rate.max()) for each in self._margins),
        )
        self._sampler = sampler_for(fit.model)(fit.model, stage, len(where.gauges))

    def members(self, part: _Part) -> Arrays:
        """The rain in a window's own rows, its R-hat and its sweeps."""
        with progress("Sampling") as report:
            return self._members(*part, report)

    def _members(
        self, window: _Window, readings: Floats, factors: Floats, report: Report
    ) -> Arrays:
        where, request, sampler = self._where, self._settings.request, self._sampler
        seed = checks.derived_seed(self._settings.seed, window.number)
        rows = slice(window.own.start - window.seen.start, window.own.stop - window.seen.start)
        known, steps = readings[:, rows], window.steps + sampler.padding
        seen = np.full((len(readings), steps[-1] + sampler.padding + 1), np.nan)
        seen[:, steps] = readings
        by_step = np.ones(seen.shape[1])
        by_step[steps] = factors
        running = sampler.chains(
            observations.intervals(seen, self._margins[0], self._settings.rounding, by_step), seed
        )
        n_sites = len(sampler.stage.stations)
        sampling = 20 * len(readings) / (20 * len(readings) + n_sites)  # its share of the time
        draws = chains.run(
            sampler, running, np.isnan(seen), steps, request.n, request.sweeps, seed,
            lambda share: report(sampling * share),
        )  # fmt: skip
        predict = sampler.predictor(running, n_sites, seen.shape[1])
        n_places = len(where.of_points if where.weights is None else where.weights)
        members = np.empty((request.n, n_places, known.shape[1]))

        def batch(first: int) -> None:
            states = draws.states[first : first + BATCH]
            drawn = predict(states, checks.derived_seed(seed, first, 1))
            for number, tails in enumerate(drawn, first):
                rain = self._rain(tails[:, steps[rows]]) * self._factors[number, :, None]
                rain *= factors[rows]
                np.copyto(rain[: len(known)], known, where=~np.isnan(known))
                members[number] = where.at_places(rain)

        firsts, threads = range(0, request.n, BATCH), sampler.stage.threads
        for first, _ in zip(firsts, on_threads(batch, firsts, threads), strict=True):
            report(sampling + (1 - sampling) * first / request.n)
        return [members, np.array(draws.rhat), np.array(draws.sweeps)]

    def _rain(self, tails: Floats) -> Floats:
        rain = np.repeat(self._thresholds[:, None], tails.shape[1], axis=1)
        cut = [len(self._where.gauges)]
        for margin, own, out in zip(
            self._margins, np.split(tails, cut), np.split(rain, cut), strict=False
        ):
            wet = own < margin.rate[:, None]
            site = np.repeat(np.arange(len(own)), wet.sum(axis=1))
            out[wet] = margin.quantile(own[wet].clip(min=observations.RAREST / 2), site)
        return rain


def _at_sites(fit: Fit, where: Sites, margins: Margins | None) -> list[Distribution]:
    return [_distribution(fit, table, margins) for table in where.tables]


def _distribution(fit: Fit, places: pd.DataFrame, margins: Margins | None) -> Distribution:
    margins = for_stations(places_and_margins(fit, places, margins)[1], places)
    return margins.distribution if fit.model.whole_range else margins.extremes
