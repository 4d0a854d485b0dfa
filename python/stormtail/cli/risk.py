"""Return levels, and the return periods of events at many gauges, from a saved fit."""

import argparse
from dataclasses import fields

import pandas as pd

from stormtail._util import InputError, as_text, checks, in_years
from stormtail.cli import inputs, options, output, reading, trends
from stormtail.data.gauges import Gauges
from stormtail.io.readers.options import Options
from stormtail.io.readers.reading import read_gauges
from stormtail.risk import wording
from stormtail.risk.events import Event

_CONDITIONS = ("period", "level", "quantile", "window", "stations", "duration", "total_excess")
_FOR_EVENTS = ("gauges", *_CONDITIONS, "observed", "years", "draws", "gap", "seed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", metavar="FIT", help="a file from `stormtail fit --out`")
    group = parser.add_argument_group("the event (default: some common ones)")
    add, over = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--gauges", type=options.whole_numbers, metavar="K,...", help="at least this many pass")
    over("--period", type=float, metavar="YEARS", help="their own level of this return period")
    over("--level", type=float, metavar="X", help="this level, in a single step")
    over("--quantile", type=float, metavar="Q", help="their own quantile")
    add("--window", **options.LENGTH, help="or 6h, or storm (default: at once)")
    add("--stations", type=options.names, metavar="IDS", help="among these gauges")
    add("--duration", **options.LENGTH, help="the storm's, at least")
    add("--total-excess", type=float, metavar="X", help="the storm's, at least")
    add = parser.add_argument
    add("--return-levels", type=options.numbers, metavar="YEARS,...", help="by gauge; no events")
    add("--observed", nargs="+", metavar="FILE", help="RAIN and STATIONS, to count events in")
    add("--years", "--n-years", type=float, metavar="N", help="to simulate (default: 1000)")
    add("--draws", "--uncertainty", type=int, metavar="N", help="repeat for N draws of the fit")
    add("--gap", **options.LENGTH, help="that ends a storm (default: 6h)")
    add("--steps-per-year", type=float, metavar="N", help="(default: the fitted season's)")
    add("--seed", type=int, metavar="N", help="(default: 1)")
    trends.add_as_of(parser)
    options.add_threads(parser)
    options.add_json(parser)
    reading.add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.observed is None:
        options.refuse(arguments, (field.name for field in fields(Options)), "without --observed")
    if arguments.draws is not None:
        checks.whole("--draws", arguments.draws, 2)
    fit = trends.loaded(arguments)
    per_year = fit.sample.year_length(arguments.steps_per_year)
    parts: list[str | pd.DataFrame]
    if arguments.return_levels:
        options.refuse(arguments, _FOR_EVENTS, "with --return-levels")
        table = fit.return_levels(arguments.return_levels, per_year)
        meaning = (
            f"The level passed in one step per period, at {per_year:,.6g} steps a year, with 95% "
            "intervals. Periods count steps, not storms."
        )
        parts = [meaning, wording.level_cells(table)]
    else:
        years = 1000 if arguments.years is None else arguments.years
        table = fit.risk(
            _events(arguments) or wording.usual_events(fit),
            years,
            gauges=_observed(arguments),
            uncertainty=arguments.draws,
            gap=arguments.gap,
            steps_per_year=per_year,
            seed=1 if arguments.seed is None else arguments.seed,
            threads=arguments.threads,
        )
        heading = (
            f"From {in_years(years)} simulated years of the {fit.model.name} model, at "
            f"{per_year:,.6g} steps a year."
        )
        parts, table = [heading, wording.cells(table), wording.EXPLANATION], table.reset_index()
    if arguments.json:
        output.print_json(table.to_dict("records"))
    else:
        doubts = [f"Warning: {warning}" for warning in output.for_shell(fit).warnings]
        output.print_text(as_text([*parts, *doubts]))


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
