"""Run the paper's simulation study, or the same for your own network."""

import argparse

import pandas as pd

from stormtail._util import as_text, rounded
from stormtail.cli import inputs, options, output
from stormtail.io.saved_fits import load
from stormtail.models import model_from
from stormtail.studies.simulation_study import study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, truth = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("--out", default="study", metavar="FOLDER", help="to fill or resume (default: study)")
    truth("--scenarios", type=options.names, metavar="NAMES", help="of A, B, B-long (default: all)")
    truth("--fit", metavar="FILE", help="simulate this saved fit, with its network and settings")
    truth("--params", type=options.assignments, metavar="NAME=X,...", help="simulate these values")
    add("--model", help="for --params (default: gamma)")
    add("--stations", "--points", metavar="FILE", help="your own network, for --params or --fit")
    add(
        "--replicates",
        dest="n_replicates",
        type=int,
        default=100,
        metavar="N",
        help="(default: 100)",
    )
    add("--steps", dest="n_steps", type=int, metavar="N", help="(default: 2000)")
    add("--step", type=options.number_or_time, help="such as 1h (default: 1)")
    add("--quantile", type=float, metavar="Q", help="(default: 0.9)")
    add("--max-distance", type=float, metavar="X", help="(default: 1 in the paper's scenarios)")
    add("--max-lag", type=int, metavar="STEPS", help="(default: 15)")
    add("--estimate-margins", action="store_true", help="(default: known)")
    add("--seed", type=int, default=1, metavar="N", help="(default: 1)")
    add("--scheduler", metavar="ADDRESS", help="run the replicates on this Dask cluster")
    options.add_threads(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    truth = arguments.scenarios
    if arguments.fit:
        truth = load(arguments.fit)
    elif arguments.params:
        truth = model_from(arguments.model or "gamma", dict(arguments.params))
    if not arguments.params:
        options.refuse(arguments, ["model"], "without --params")
    with inputs.executor_at(arguments.scheduler) as executor:
        stations = None if arguments.stations is None else inputs.points_in(arguments.stations)
        given = options.keywords_of(study, arguments)
        summary = study(arguments.out, truth, stations, executor=executor, **given)
    if arguments.json:
        output.print_json(summary.reset_index().to_dict("records"))
        return
    parts: list[str | pd.DataFrame] = []
    for scenario, rows in summary.groupby("scenario", sort=False):
        converged, total = rows[["converged", "replicates"]].iloc[0]
        cells = rows.droplevel(0).iloc[:, :6].map(rounded)
        parts += [
            f"Scenario {scenario}: {converged} of {total} fits converged.",
            cells.rename_axis(index=None, columns="Parameter"),
        ]
    output.print_text(
        as_text([*parts, f"The estimates and their boxplots are in {arguments.out}."])
    )
