"""Fit a generator of whole years of rain, for design depths and storms."""

import argparse

from stormtail._util.files import require_writable
from stormtail.cli import inputs, options, output, trends
from stormtail.io.readers.options import Log
from stormtail.io.readers.reading import warn_of
from stormtail.simulation.generator import USUAL_SEASONS, checked_seasons, fit_generator


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    add = parser.add_argument
    add("--out", required=True, metavar="FILE", help="save the generator (.json)")
    add(
        "--seasons",
        type=lambda text: [options.months(season) for season in text.split("/")],
        default=USUAL_SEASONS,
        metavar="MONTHS/...",
        help="such as 11-4/5-10 (default: 12-2/3-5/6-8/9-11)",
    )
    add("--formula", help="covariates of the margins between the gauges, such as elevation")
    add("--trend", **trends.TREND)
    options.add_threads(parser)


def run(arguments: argparse.Namespace) -> None:
    require_writable(arguments.out, (".json",))
    checked_seasons(arguments.seasons)
    log = Log()
    gauges = inputs.read_selection(arguments, log)
    warn_of(log.notes)
    generator = fit_generator(gauges, **options.keywords_of(fit_generator, arguments))
    generator.save(arguments.out)
    output.print_text(f"{generator}\n\nWrote {arguments.out}, for `stormtail design`.")
