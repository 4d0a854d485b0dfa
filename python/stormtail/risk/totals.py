"""Events of totals, and the return periods of an observed storm. Storms are `design_rain`'s."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, Ints, checks, listed
from stormtail._util.checkpoints import Arrays
from stormtail._util.jobs import Run
from stormtail.data.areas import POINTS_PER_AREA, Areas, Covariates, Outlines
from stormtail.data.gauges import Gauges, from_checked, require_gauges
from stormtail.data.stations import matching_ids
from stormtail.margins.margins import per_station
from stormtail.risk import design, records
from stormtail.risk.design import Durations, Source
from stormtail.risk.events import Event
from stormtail.risk.peaks import Heaviest
from stormtail.risk.searches import Search, Wanted
from stormtail.risk.storms import Storms, periods_of
from stormtail.simulation.generator import simulator_for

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

    def search(self, source: Source, years: int, seed: int, wanted: Sequence["Peaks"]) -> Search:
        """Its series go by place, and within each place by what is wanted."""
        if self.areas is None:
            points, weights, first = self.network.loc[self.names], None, 0
        else:
            weights = self.areas.weights[self.areas.names.get_indexer(self.names)]
            used = np.flatnonzero(weights.any(axis=0))
            points, weights, first = self.areas.points.iloc[used], weights[:, used], len(used)
        each = [
            Wanted(first + place, peaks.window, *peaks.limits(place))
            for place in range(len(self.names))
            for peaks in wanted
        ]
        simulator = simulator_for(source, years, points, checks.derived_seed(seed, 0))
        return Search(simulator, weights, each, wanted[0].gap)

    def observed(self, gauges: Gauges) -> pd.DataFrame:
        return records.at_places(gauges, self.network, self.areas, self.names)


@dataclass(frozen=True, eq=False)
class Peaks:
    """Each place's storms whose total over `window` steps reaches its depth, once `found`.

    With a `rank` in place of `given` depths, a place's depth is that of its storm of this rank.
    """

    window: int
    gap: int
    given: Floats
    rank: float | None = None
    found: Sequence[Heaviest] = ()

    def limits(self, place: int) -> tuple[float, float]:
        """The `count` and `least` of its `Heaviest`. No storm reaches a depth that is unknown."""
        depth = float(np.nan_to_num(self.given[place], nan=math.inf, posinf=math.inf))
        return self.rank or math.inf, max(depth - _ROUNDING, 0)

    @property
    def depths(self) -> Floats:
        if self.rank is None:
            return self.given
        return np.array([each.at_ranks(np.array(self.rank)) for each in self.found])

    def in_record(self, rain: Floats) -> "Peaks":
        """The storms over the same depths in other rain, (places, steps)."""
        fixed = Peaks(self.window, self.gap, self.depths)
        found = [
            Heaviest(self.window, self.gap, *fixed.limits(place)).in_all(series)
            for place, series in enumerate(rain)
        ]
        return replace(fixed, found=found)

    def ends(self) -> list[Ints]:
        """By place, the last step of each storm's heaviest window."""
        pairs = zip(self.found, self.depths, strict=True)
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


def _with_storms(wanted: Sequence[Peaks], found: Sequence[Heaviest]) -> list[Peaks]:
    """`found` is from `Places.search`."""
    return [replace(each, found=found[k :: len(wanted)]) for k, each in enumerate(wanted)]


class TotalEvents:
    """Events of totals at the same places, which share one simulation."""

    def __init__(self, source: Source, events: Sequence[Event], years: float, gap: int) -> None:
        first, self._events, self._gap = events[0], events, gap
        self._places = Places.of(source, first.area, first.covariates, first.stations)
        self._years = design.checked_years(years)  # type: ignore[arg-type]
        clock, names = design.fits_of(source)[0].sample.clock, self._places.names
        self._wanted = []
        for event in events:
            hours = clock.steps_in("window", event.window) * clock.step
            (window,) = design.windows_of(hours, clock)
            if event.gauges > len(names):
                raise InputError(
                    f"The event needs {event.gauges} places, and there are {len(names)}. Lower "
                    "⟦`gauges`⟧."
                )
            if event.total is None:
                period = design.checked_periods(event.total_period or 0, self._years)
                design.warn_of_few_storms(period, self._years)
                peaks = Peaks(window, gap, np.zeros(len(names)), self._years / period.item())
            else:
                peaks = Peaks(window, gap, per_station("total", event.total, names).to_numpy())
                checks.positive("total", peaks.given.min())
            self._wanted.append(peaks)

    def search(self, source: Source, seed: int) -> Search:
        return self._places.search(source, self._years, seed, self._wanted)

    def merged(self, search: Search, results: Iterator[Arrays]) -> list[Peaks]:
        return _with_storms(self._wanted, search.merged(results))

    def storms(self, found: Sequence[Peaks]) -> list[int]:
        return [peaks.together(e.gauges) for e, peaks in zip(self._events, found, strict=True)]

    def observed(self, gauges: Gauges, simulated: Sequence[Peaks]) -> tuple[Floats, Ints]:
        """The storms over the simulation's depths, and the steps with enough places observed."""
        values = self._places.observed(gauges)
        margin = 2 * max(each.window for each in simulated) + self._gap
        rain, _ = records.unbroken(values, gauges.steps, margin)
        found = [each.in_record(rain) for each in simulated]
        working = values.count(axis=1)
        steps = np.array([(working >= event.gauges).sum() for event in self._events])
        return np.where(steps > 0, self.storms(found), np.nan), steps


def return_periods(
    source: Source,
    gauges: Gauges,
    durations: Durations,
    span: tuple[object, object],
    outlines: Outlines | None,
    covariates: Covariates | None,
    years: int,
    run: Run,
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
    rain, columns = records.unbroken(values, gauges.steps[rows], windows[-1])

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
    search = places.search(source, years, run.seed, wanted)
    with run.results("Return periods", [search.work()], {"number of years": years}) as results:
        wanted = _with_storms(wanted, search.merged(results))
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
