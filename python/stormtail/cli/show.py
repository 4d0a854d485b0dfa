"""Print a saved fit or generator, or compare several fits."""

import argparse

from stormtail._util import InputError, as_text
from stormtail.cli import options, output
from stormtail.fitting.comparison import label
from stormtail.io.saved_fits import load
from stormtail.simulation.generator import Generator, season_name


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fits", nargs="+", metavar="FIT", help="a file from --out")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    fits = [load(path) for path in arguments.fits]
    if any(isinstance(each, Generator) for each in fits):
        if len(fits) > 1:
            raise InputError("Generators cannot be compared by CLIC. Show one at a time.")
        _show_generator(fits[0], arguments.json)
    elif len(fits) > 1:
        output.print_comparison(label(fits), arguments.json)
    elif arguments.json:
        output.print_json(output.fit_for_programs(fits[0]))
    else:
        output.print_text(str(output.for_shell(fits[0])))


def _show_generator(generator: Generator, as_json: bool) -> None:
    seasons = zip(generator.seasons, generator.fits, strict=True)
    if as_json:
        output.print_json([{"months": own, **output.fit_for_programs(fit)} for own, fit in seasons])
        return
    doubts = [
        f"Warning: In {season_name(months)}: {doubt}"
        for months, fit in seasons
        for doubt in output.for_shell(fit).warnings
    ]
    output.print_text(f"{generator}\n\n{as_text(doubts)}".rstrip())
