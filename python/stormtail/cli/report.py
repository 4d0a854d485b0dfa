"""Fit the models, check them, and write one HTML page."""

import argparse

from stormtail._util import checks
from stormtail._util.files import require_writable
from stormtail.cli import inputs, options, output
from stormtail.fitting.fit import fit_models, requests_for
from stormtail.reporting.page import SUFFIXES, report

_REPLICATES = "of bootstraps and simulations (default: 200)"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_fitting(parser)
    options.add_models(parser)
    add = parser.add_argument_group("page").add_argument
    add("--out", default="report.html", metavar="FILE", help="(default: report.html)")
    add("--title", default="Extreme rain in space and time")
    add("--unit", default="mm", help="of the rain, for labels (default: mm)")
    add("--replicates", dest="n_replicates", type=int, default=200, metavar="N", help=_REPLICATES)
    add("--seed", type=int, default=1, metavar="N", help="(default: 1)")


def run(arguments: argparse.Namespace) -> None:
    require_writable(arguments.out, SUFFIXES)
    checks.whole("--replicates", arguments.n_replicates, 2)
    checks.seed_or_random(arguments.seed)
    requests = requests_for(arguments.models, arguments.covariates)
    gauges = inputs.selected_gauges(arguments)
    fits = list(fit_models(gauges, requests, inputs.settings_from(arguments)))
    report(gauges, arguments.out, fits, **options.keywords_of(report, arguments))
    output.print_text(f"Wrote {arguments.out}")
