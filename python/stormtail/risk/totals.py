"""Events of totals, and the return periods of an observed storm. Storms are `design_rain`'s."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import DataWarning, Floats, InputError, Ints, checks, listed
from stormtail.data.areas import POINTS_PER_AREA, Areas, Covariates, Outlines
from stormtail.data.gauges import Gauges, from_checked, require_gauges
from stormtail.data.stations import matching_ids
from stormtail.margins.margins import per_station
from stormtail.risk import design
from stormtail.risk.design import Durations, Source
from stormtail.risk.events import Event
from stormtail.risk.peaks import Heaviest, Stretch, Stretches
from stormtail.risk.storms import Storms, periods_of

_ROUNDING = 1e-6  # mm, of a running sum


@dataclass(frozen=True, eq=False)
class Places:
    """Some of the gauges, or some of the areas."""

    names: pd.Index
    network: pd.DataFrame
    areas: Areas | None

    @classmethod
    def of(
        cls,
        source: Source,
        outlines: Outlines | None,
        covariates: Covariates | None,
        chosen: Iterable[object] | None,
    ) -> "Places":
        network = design.fits_of(source)[0].sample.stations
        areas = design.areas_of(source, outlines, covariates, POINTS_PER_AREA)
        known = network.index if areas is None else areas.names
        names = known if chosen is None else matching_ids(chosen, known)
        if absent := list(names.difference(known)):
            kind = "gauge" if areas is None else "area"
            raise InputError(f"There is no {kind} {listed(absent)}. Choose among {listed(known)}.")
        return cls(names, network, areas)

    def simulated(
        self, source: Source, years: int, seed: int, threads: int | None
    ) -> Iterator[Floats]:
        """Chunks of rain, (places, steps)."""
        if self.areas is None:
            points, weights = self.network.loc[self.names], None
        else:
            weights = self.areas.weights[self.areas.names.get_indexer(self.names)]
            used = np.flatnonzero(weights.any(axis=0))
            points, weights = self.areas.points.iloc[used], weights[:, used]
        for chunk in source.simulate_chunks(
            years=years, stations=points, seed=checks.derived_seed(seed, 0), threads=threads
        ):
            rain = chunk.values.to_numpy().T
            yield rain if weights is None else np.einsum("ap,ps->as", weights, rain)

    def observed(self, gauges: Gauges) -> pd.DataFrame:
        """An area's rain is the mean of the gauges inside it that were working."""
        ids = self.network.index
        values = gauges.values.set_axis(matching_ids(gauges.values, ids), axis=1)
        if self.areas is None:
            values = values.reindex(columns=self.names)
        else:
            inside = self.areas.holds(self.network)[self.areas.names.get_indexer(self.names)]
            means = [values.reindex(columns=ids[own]).mean(axis=1) for own in inside]
            values = pd.concat(means, axis=1).set_axis(self.names, axis=1).astype(float)
        if bare := list(self.names[values.isna().all()]):
            warnings.warn(
                f"The record has no gauge with values at or inside {listed(bare)}, so nothing is "
                "observed there.",
                DataWarning,
                stacklevel=5,
            )
        return values


class Peaks:
    """Each place's storms whose total over `window` steps reaches its depth.

    With a `rank` in place of `depths`, a place's depth is that of its storm of this rank.
    """

    def __init__(self, window: int, gap: int, depths: Floats, rank: float | None = None) -> None:
        self.window, self.gap, self._depths, self._rank = window, gap, depths, rank
        most = np.iinfo(np.int64).max if rank is None else math.ceil(rank)
        self._heaviest = [Heaviest(window, gap, most) for _ in depths]

    def see(self, place: int, running: Floats, stretch: Stretch) -> None:
        ends, totals = self._heaviest[place].find(running, stretch.own)
        if (high := totals >= self._depths[place] - _ROUNDING).any():
            ends = stretch.first + ends[high]
            self._heaviest[place].keep(ends, totals[high], np.zeros((len(ends), 0)))

    @property
    def depths(self) -> Floats:
        if self._rank is None:
            return self._depths
        return np.array([each.at_ranks(np.array(self._rank)) for each in self._heaviest])

    def ends(self) -> list[Ints]:
        """By place, the last step of each storm's heaviest window."""
        pairs = zip(self._heaviest, self.depths, strict=True)
        return [each.ends[each.depths >= depth - _ROUNDING] for each, depth in pairs]

    def together(self, n_places: int) -> int:
        """The storms that reach so many places. Windows that overlap or nearly do are one storm."""
        ends = self.ends()
        place, step = np.repeat(range(len(ends)), list(map(len, ends))), np.concatenate(ends)
        order, reach = np.argsort(step, kind="stable"), self.window + self.gap - 1
        storms = Storms(
            place[order], step[order], np.zeros(len(step)), pd.Series(self.depths), reach
        )
        return int(np.sum(storms.gauges_reached(np.ones(len(step), bool)) >= n_places))


def _search(chunks: Iterable[Floats], n_places: int, wanted: Sequence[Peaks]) -> None:
    stretches = Stretches(n_places, max(2 * each.window + each.gap for each in wanted))

    def see(stretch: Stretch) -> None:
        for place in range(n_places):
            running = stretch.running(place)
            for peaks in wanted:
                peaks.see(place, running, stretch)

    for chunk in chunks:
        see(stretches.add(chunk))
    see(stretches.finish())


def _unbroken(values: pd.DataFrame, steps: Ints, longest_break: int) -> tuple[Floats, Ints]:
    """Rain (places, steps) with whatever is missing as dry, and each row's step in it."""
    columns = np.cumsum(np.minimum(np.diff(steps, prepend=steps[0]), longest_break))
    rain = np.zeros((values.shape[1], columns[-1] + 1))
    rain[:, columns] = values.fillna(0).to_numpy().T
    return rain, columns


class TotalEvents:
    """Events of totals at the same places, which share one simulation."""

    def __init__(self, source: Source, events: Sequence[Event], years: float, gap: int) -> None:
        first, self._events, self._gap = events[0], events, gap
        self._places = Places.of(source, first.area, first.covariates, first.stations)
        self._years = design.checked_years(years)  # type: ignore[arg-type]
        clock, names = design.fits_of(source)[0].sample.clock, self._places.names
        self._windows, self._depths = [], []
        for event in events:
            hours = clock.steps_in("window", event.window) * clock.step
            self._windows += design.windows_of(hours, clock)
            if event.gauges > len(names):
                raise InputError(
                    f"The event needs {event.gauges} places, and there are {len(names)}. Lower "
                    "⟦`gauges`⟧."
                )
            if event.total is None:
                period = design.checked_periods(event.total_period or 0, self._years)
                design.warn_of_few_storms(period, self._years)
                self._depths.append(np.zeros(len(names)))
            else:
                self._depths.append(per_station("total", event.total, names).to_numpy())
                checks.positive("total", self._depths[-1].min())

    def simulated(self, source: Source, seed: int, threads: int | None) -> list[Peaks]:
        wanted = [
            Peaks(
                window, self._gap, depths, event.total_period and self._years / event.total_period
            )
            for event, window, depths in zip(self._events, self._windows, self._depths, strict=True)
        ]
        chunks = self._places.simulated(source, self._years, seed, threads)
        _search(chunks, len(self._places.names), wanted)
        return wanted

    def storms(self, found: Sequence[Peaks]) -> list[int]:
        return [peaks.together(e.gauges) for e, peaks in zip(self._events, found, strict=True)]

    def observed(self, gauges: Gauges, simulated: Sequence[Peaks]) -> tuple[Floats, Ints]:
        """The storms over the simulation's depths, and the steps with enough places observed."""
        values = self._places.observed(gauges)
        wanted = [Peaks(each.window, each.gap, each.depths) for each in simulated]
        rain, _ = _unbroken(values, gauges.steps, 2 * max(self._windows) + self._gap)
        _search([rain], len(rain), wanted)
        working = values.count(axis=1)
        steps = np.array([(working >= event.gauges).sum() for event in self._events])
        return np.where(steps > 0, self.storms(wanted), np.nan), steps


def return_periods(
    source: Source,
    gauges: Gauges,
    durations: Durations,
    span: tuple[object, object],
    outlines: Outlines | None,
    covariates: Covariates | None,
    years: int,
    seed: int | None,
    threads: int | None,
) -> pd.DataFrame:
    """`Generator.return_periods`."""
    sample, years = design.fits_of(source)[0].sample, design.checked_years(years)
    require_gauges(gauges)
    sample.require_same_units(gauges)
    places = Places.of(
        source, outlines, covariates, gauges.stations.index if outlines is None else None
    )
    windows, gap = design.windows_of(durations, sample.clock), design.gap_steps(sample.clock)
    rows = _rows_between(gauges, *span)
    times = gauges.values.index[rows]
    if len(design.fits_of(source)) == 1:
        sample.warn_of_other_seasons(times)
    values = places.observed(from_checked(gauges.values.iloc[rows], gauges.stations, gauges.clock))
    rain, columns = _unbroken(values, gauges.steps[rows], windows[-1])

    tables, wanted = [], []
    for window in windows:
        totals = pd.DataFrame(rain.T).rolling(window, min_periods=1).sum()
        totals = totals.iloc[columns].round(6)
        depths = np.where(totals.max() > 0, totals.max(), np.nan)
        wanted.append(Peaks(window, gap, depths))
        table = {
            "place": places.names,
            "duration": window * sample.clock.step,
            "depth": np.where(values.count() > 0, totals.max(), np.nan),
            "end": times[totals.to_numpy().argmax(axis=0)].where(depths > 0),
        }
        tables.append(pd.DataFrame(table))
    _search(
        places.simulated(source, years, checks.seed_or_random(seed), threads), len(rain), wanted
    )
    storms = [np.where(each.depths > 0, list(map(len, each.ends())), np.nan) for each in wanted]
    result = pd.concat(tables).assign(**periods_of(np.concatenate(storms), years))
    return result.sort_index(kind="stable").reset_index(drop=True).assign(years=years)


def _rows_between(gauges: Gauges, start: object, end: object) -> slice:
    times = gauges.values.index
    try:
        limits: list[Any] = [None if each is None else str(each) for each in (start, end)]
        rows = times.slice_indexer(*limits)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"The storm's start and end must be dates, such as 2021-07-14; got {start!r} and "
            f"{end!r}."
        ) from None
    if len(times[rows]) < 2:
        raise InputError(
            f"The record runs from {times[0]} to {times[-1]}, and has under two steps from {start} "
            f"to {end}. Give the storm's first and last day."
        )
    return rows
