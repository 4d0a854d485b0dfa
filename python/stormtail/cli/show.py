"""Print a saved fit, or compare several."""

import argparse

from stormtail.cli import options, output
from stormtail.fitting.comparison import label
from stormtail.io.saved_fits import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fits", nargs="+", metavar="FIT", help="a file from --out")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    fits = [load(path) for path in arguments.fits]
    if len(fits) > 1:
        output.print_comparison(label(fits), arguments.json)
    elif arguments.json:
        output.print_json(output.fit_for_programs(fits[0]))
    else:
        output.print_text(str(output.for_shell(fits[0])))
