"""Return levels, and the return periods of events and storms, from a fit or a generator."""

import argparse
from dataclasses import fields
from typing import Any

import pandas as pd

from stormtail._util import InputError, as_text, checks, in_years
from stormtail._util.jobs import Run
from stormtail.cli import inputs, options, output, reading, trends
from stormtail.data.gauges import Gauges
from stormtail.fitting.result import Fit
from stormtail.io.readers.options import Options
from stormtail.io.readers.reading import read_gauges
from stormtail.risk import wording
from stormtail.risk.design import Source, year_length
from stormtail.risk.events import Event
from stormtail.risk.periods import first_fit, risk

Result = tuple[pd.DataFrame, list[str | pd.DataFrame]]  # for programs, and for people
_OF_LEVELS = ("period", "level", "quantile", "duration", "total_excess")
_CONDITIONS = (*_OF_LEVELS, "total", "total_period", "window", "stations", "area", "covariates")
_FOR_EVENTS = ("gauges", *_CONDITIONS, "observed", "storm", "years", "draws", "gap", "seed")
_NOT_FOR_A_STORM = (
    *_OF_LEVELS,
    "gauges",
    "total",
    "total_period",
    "stations",
    "draws",
    "gap",
    "steps_per_year",
)
_STORM_WINDOWS = (1, 6, 24, 72)  # hours


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", metavar="FIT", help="the --out of `stormtail fit` or `generator`")
    group = parser.add_argument_group("the event (default: some common ones)")
    add, over = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--gauges", type=options.whole_numbers, metavar="K,...", help="at least this many pass")
    over("--period", type=float, metavar="YEARS", help="their own level of this return period")
    over("--level", type=float, metavar="X", help="this level, in a single step")
    over("--quantile", type=float, metavar="Q", help="their own quantile")
    over("--total", type=float, metavar="MM", help="this total over the window")
    over("--total-period", type=float, metavar="YEARS", help="their own total of this period")
    add(
        "--area", "--areas", metavar="FILE", help="outlines that take the gauges' place, for totals"
    )
    add("--covariates", metavar="FILE", help="of the margins, over the areas")
    add("--window", **options.LENGTH, help="or 6h, or storm (default: at once)")
    add("--stations", type=options.names, metavar="IDS", help="among these gauges or areas")
    add("--duration", **options.LENGTH, help="the storm's, at least")
    add("--total-excess", type=float, metavar="X", help="the storm's, at least")
    add = parser.add_argument
    add("--return-levels", type=options.numbers, metavar="YEARS,...", help="by gauge; no events")
    add("--observed", nargs="+", metavar="FILE", help="RAIN and STATIONS, to count events in")
    add("--storm", nargs=2, metavar=("FROM", "TO"), help="the periods of that --observed rain")
    add("--years", "--n-years", type=float, metavar="N", help="to simulate (default: 1000)")
    add("--draws", "--uncertainty", type=int, metavar="N", help="repeat for N draws of the fit")
    add("--gap", **options.LENGTH, help="that ends a storm (default: 6h)")
    add("--steps-per-year", type=float, metavar="N", help="(default: the fitted season's)")
    add("--seed", type=int, metavar="N", help="(default: 1)")
    trends.add_as_of(parser)
    options.add_cluster(parser)
    options.add_threads(parser)
    options.add_json(parser)
    reading.add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.observed is None:
        options.refuse(arguments, (field.name for field in fields(Options)), "without --observed")
    if arguments.draws is not None:
        checks.whole("--draws", arguments.draws, 2)
    source = trends.loaded(arguments)
    job = _levels if arguments.return_levels else _storm if arguments.storm else _periods
    if arguments.return_levels:
        options.refuse(arguments, (*_FOR_EVENTS, "scheduler", "checkpoint"), "with --return-levels")
    with inputs.executor_at(arguments.scheduler) as arguments.executor:
        table, parts = job(source, arguments)
    if arguments.json:
        output.print_json(table.to_dict("records"))
    else:
        fits = [source] if isinstance(source, Fit) else source.fits
        doubts = [f"Warning: {text}" for fit in fits for text in output.for_shell(fit).warnings]
        output.print_text(as_text([*parts, *dict.fromkeys(doubts)]))


def _levels(source: Source, arguments: argparse.Namespace) -> Result:
    if not isinstance(source, Fit):
        raise InputError("--return-levels is for a fit. For a generator, use `stormtail design`.")
    per_year = year_length(source, arguments.steps_per_year)
    table = source.return_levels(arguments.return_levels, per_year)
    meaning = (
        f"The level passed in one step per period, at {per_year:,.6g} steps a year, with 95% "
        "intervals. Periods count steps, not storms."
    )
    return table, [meaning, wording.level_cells(table)]


def _periods(source: Source, arguments: argparse.Namespace) -> Result:
    events, simulation = _events(arguments) or wording.usual_events(source), _simulation(arguments)
    years = simulation.pop("years")
    table = risk(
        source,
        events,
        years,
        gauges=_observed(arguments),
        uncertainty=arguments.draws,
        gap=arguments.gap,
        steps_per_year=arguments.steps_per_year,
        run=Run.of(**simulation),
    )
    model = f"{source.model.name} model" if isinstance(source, Fit) else "generator"
    heading = (
        f"From {in_years(years)} simulated years of the {model}, at "
        f"{year_length(source, arguments.steps_per_year):,.6g} steps a year."
    )
    return table.reset_index(), [heading, wording.cells(table), wording.explanation(source, events)]


def _storm(source: Source, arguments: argparse.Namespace) -> Result:
    options.refuse(arguments, _NOT_FOR_A_STORM, "with --storm")
    if (gauges := _observed(arguments)) is None:
        raise InputError("--storm needs its rain. Give --observed RAIN STATIONS.")
    clock, (start, end) = first_fit(source).sample.clock, arguments.storm
    if arguments.window is None:
        steps: list[float] = [max(round(hours / clock.step), 1) for hours in _STORM_WINDOWS]
    else:
        steps = [clock.steps_in("window", arguments.window)]
    table = source.return_periods(
        gauges,
        [each * clock.step for each in steps],
        start=start,
        end=end,
        areas=arguments.area,
        covariates=arguments.covariates,
        **_simulation(arguments),
    )
    meaning = (
        f"The heaviest rain from {start} to {end}, and the mean time between storms as heavy in "
        f"{table['years'].iloc[0]:,} simulated years. The range is the simulation's own error, and "
        "leaves out that of the fit."
    )
    ends: list[Any] = [None if pd.isna(time) else time.isoformat() for time in table["end"]]
    return table.assign(end=ends), [meaning, wording.storm_cells(table)]


def _simulation(arguments: argparse.Namespace) -> dict[str, Any]:
    return {
        "years": 1000 if arguments.years is None else arguments.years,
        "seed": 1 if arguments.seed is None else arguments.seed,
        "executor": arguments.executor,
        "checkpoint": arguments.checkpoint,
        "threads": arguments.threads,
    }


def _events(arguments: argparse.Namespace) -> list[Event]:
    given = {name: value for name in _CONDITIONS if (value := getattr(arguments, name)) is not None}
    return [Event(gauges=count, **given) for count in arguments.gauges or ([1] if given else [])]


def _observed(arguments: argparse.Namespace) -> Gauges | None:
    if arguments.observed is None:
        return None
    if len(arguments.observed) > 2:
        raise InputError(
            f"--observed takes RAIN and STATIONS; got {len(arguments.observed)} files. For several "
            "files of rain, give a folder, or a pattern in quotes."
        )
    return read_gauges(*arguments.observed, **vars(inputs.reading_options(arguments)))
