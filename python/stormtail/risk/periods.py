"""Return periods of events, and a catalogue of storms, from a long simulation."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Floats, InputError, checks, in_years, rounded
from stormtail._util.checkpoints import Arrays
from stormtail._util.jobs import Run, Work
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges, observed_times
from stormtail.fitting.bootstrap import Bootstrap
from stormtail.fitting.result import Fit
from stormtail.margins.distribution import Distribution
from stormtail.risk import records
from stormtail.risk.counts import Counter
from stormtail.risk.design import Source, year_length
from stormtail.risk.events import Detector, Event
from stormtail.risk.searches import Search
from stormtail.risk.storms import in_batches, periods_of
from stormtail.risk.totals import Peaks, TotalEvents
from stormtail.risk.variants import variants_of
from stormtail.risk.whole_year import WholeYear
from stormtail.simulation.generator import simulator_for
from stormtail.simulation.limits import require_length
from stormtail.simulation.simulator import Exceedances, Simulator

Events = Event | Iterable[Event] | Mapping[str, Event]
_DEFAULT_GAP_HOURS = 6
_FEW_EVENTS = 10


def risk(
    source: Source,
    events: Events,
    years: float,
    gauges: Gauges | None,
    uncertainty: int | Bootstrap | None,
    gap: Step | None,
    steps_per_year: float | None,
    run: Run,
) -> pd.DataFrame:
    """`Fit.risk` and `Generator.risk`."""
    given, names = _named(events)
    if run.checkpoint is not None and any(event.where for event in given):
        raise InputError(
            "A ⟦`checkpoint`⟧ cannot tell whether an event's `where` has changed since the last "
            "run. Leave out one or the other."
        )
    fit, years = first_fit(source), checks.positive("years", years)
    per_year, quiet = year_length(source, steps_per_year), _gap_steps(fit, gap)
    require_length("years", years, len(fit.sample.stations), per_year)
    seed, groups = run.seed, _by_places(given)
    totals = [TotalEvents(source, [given[row] for row in rows], years, quiet) for rows in groups]
    if totals and per_year != year_length(source, None):
        raise InputError("Totals are counted in the season fitted. Leave out ⟦steps_per_year⟧.")
    of_levels = [row for row, event in enumerate(given) if not event.of_totals]

    def counter(each: Source) -> Counter:
        margins, clock = _extremes(each), fit.sample.clock
        detectors = [Detector(given[row], margins, clock, per_year) for row in of_levels]
        return Counter(detectors, margins, quiet)

    sources = [source, *([] if uncertainty is None else _variants(source, uncertainty, seed))]
    record = records.as_simulated(source, gauges) if gauges is not None and totals else None
    over = _over(source, gauges) if gauges is not None and of_levels else None
    plans = [
        _Plan(
            (counter(each), _simulator(each, years, per_year, seed, None)) if of_levels else None,
            [group.search(each, seed) for group in totals],
        )
        for each in sources
    ]

    def simulated(plan: _Plan, results: Iterator[Arrays]) -> tuple[Floats, list[list[Peaks]]]:
        """(2, events): storms and steps; and each group's peaks."""
        counts, found = np.full((2, len(given)), np.nan), []
        if plan.levels:
            counts[:, of_levels] = plan.levels[0].merged(plan.levels[1], results)
        for rows, group, search in zip(groups, totals, plan.searches, strict=True):
            found.append(group.merged(search, results))
            counts[0, rows] = group.storms(found[-1])
        return counts, found

    works = [work for plan in plans for work in plan.works()]
    with run.results("Risk", works, {"number of years": years}) as results:
        (storms, steps), found = simulated(plans[0], results)
        drawn = [simulated(plan, results)[0][0] for plan in plans[1:]]
    table = pd.DataFrame(periods_of(storms, years), pd.Index(names, name="event"))
    table = table.assign(storms=storms.astype(int), steps=steps, years=years)
    if drawn:
        limits = np.quantile(drawn, [0.975, 0.025], axis=0)
        with np.errstate(divide="ignore"):
            table["parameter_lower"], table["parameter_upper"] = years / limits
    if gauges is not None:
        seen, length = np.full((2, len(given)), np.nan), np.zeros(len(given))
        if over is not None:
            length[of_levels], seen[:, of_levels] = over[0], counter(source).count([over[1]])
        if record is not None:
            for rows, group, peaks in zip(groups, totals, found, strict=True):
                seen[0, rows], length[rows] = group.observed(record, peaks)
        table = table.assign(
            observed_storms=seen[0],
            observed_steps=seen[1],
            record_years=length / per_year,
            expected_storms=storms * length / per_year / years,
            expected_steps=steps * length / per_year / years,
        )
    _warn_of_rare(table)
    return table


@dataclass(frozen=True, eq=False)
class _Plan:
    """The simulations of one fit or generator."""

    levels: tuple[Counter, Simulator] | None
    searches: list[Search]

    def works(self) -> list[Work]:
        of_levels = [self.levels[0].work(self.levels[1])] if self.levels else []
        return [*of_levels, *(search.work() for search in self.searches)]


def first_fit(source: Source) -> Fit:
    """A generator's fits share their gauges and their clock."""
    return source if isinstance(source, Fit) else source.fits[0]


def _named(events: Events) -> tuple[list[Event], list[str]]:
    listing = events.values() if isinstance(events, Mapping) else events
    given = list(listing) if isinstance(listing, Iterable) else [listing]
    if not given:
        raise InputError("There are no events. Give at least one `Event`.")
    for event in given:
        checks.instance("Each event", event, Event, "Make one with `Event(...)`.")
    return given, list(events) if isinstance(events, Mapping) else list(map(str, given))


def catalogue(
    fit: Fit,
    years: float,
    gap: Step | None,
    steps_per_year: float | None,
    seed: int | None,
    threads: int | None,
) -> pd.DataFrame:
    """`Fit.storms`."""
    years, per_year = checks.positive("years", years), fit.sample.year_length(steps_per_year)
    require_length("years", years, len(fit.sample.stations), per_year)
    chunks = _simulator(fit, years, per_year, seed, threads).exceedances()
    quiet = _gap_steps(fit, gap)
    tables = [storms.table for storms in in_batches(chunks, fit.margins.extremes, quiet, quiet)]
    if not tables:
        raise InputError(f"No storm came up in {in_years(years)} years. Simulate more.")
    table = pd.concat(tables, ignore_index=True)
    table.insert(0, "year", (table["start"] // per_year).astype(int) + 1)
    return table


def _variants(source: Source, uncertainty: int | Bootstrap, seed: int) -> list[Source]:
    def refits(fit: Fit, seed: int) -> list[Fit]:
        drawn = variants_of(fit, uncertainty, seed)
        return [replace(fit, model=model, margins=margins) for model, margins in drawn]

    if isinstance(source, Fit):
        return [*refits(source, seed)]
    drawn = [refits(fit, checks.derived_seed(seed, 0, k)) for k, fit in enumerate(source.fits)]
    return [replace(source, fits=fits) for fits in zip(*drawn, strict=True)]


def _by_places(events: list[Event]) -> list[list[int]]:
    """The rows of the events of totals, in groups that have the same places."""
    groups: dict[object, list[int]] = {}
    for row, event in enumerate(events):
        if event.of_totals:
            given = event.area, event.covariates
            key = tuple(each if isinstance(each, str | PathLike) else id(each) for each in given)
            groups.setdefault((key, event.stations), []).append(row)
    return list(groups.values())


def _extremes(source: Source) -> Distribution:
    return source.margins.extremes if isinstance(source, Fit) else WholeYear(source)


def _gap_steps(fit: Fit, gap: Step | None) -> int:
    clock = fit.sample.clock
    usual = _DEFAULT_GAP_HOURS / clock.step if clock.dated else _DEFAULT_GAP_HOURS
    return max(round(usual if gap is None else clock.steps_in("gap", gap)), 1)


def _simulator(
    source: Source, years: float, per_year: float, seed: int | None, threads: int | None
) -> Simulator:
    if not isinstance(source, Fit):
        return simulator_for(source, checks.whole("years", years, 1), None, seed, threads)
    sample, n_steps = source.sample, max(round(years * per_year), 1)
    common = sample.stations, sample.clock, n_steps, seed, threads
    return Simulator(source.model, source.margins, *common, extremes=True)


def _over(source: Source, gauges: Gauges) -> tuple[int, Exceedances]:
    """The number of steps observed, and their exceedances. A missing value is not one."""
    # A fit's extremes are simulated without the margins' cycles.
    record = records.as_simulated(source, gauges, cycles=not isinstance(source, Fit))
    distribution = _extremes(source)
    gauges = record.select(stations=distribution.ids)
    values = gauges.values.to_numpy()
    row, gauge = np.nonzero(values > distribution.threshold)
    return len(observed_times(gauges)), Exceedances(gauge, gauges.steps[row], values[row, gauge])


def _warn_of_rare(table: pd.DataFrame) -> None:
    for event, row in table[table["storms"] < _FEW_EVENTS].iterrows():
        if row["storms"]:
            times = "once" if row["storms"] == 1 else f"{row['storms']:.0f} times"
            outcome = (
                f"came up only {times} in {in_years(row['years'])} years, so its return period is "
                "rough"
            )
        else:
            outcome = (
                f"never came up in {in_years(row['years'])} years, so all that is known is a "
                f"return period above {rounded(row['lower'])} years"
            )
        warnings.warn(f"The event “{event}” {outcome}. Raise ⟦`years`⟧.", FitWarning, stacklevel=4)
