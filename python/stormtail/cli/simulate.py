"""Simulate from a saved fit or generator, at its gauges, at other points or on a grid."""

import argparse
import math

import pandas as pd

from stormtail._util import InputError, as_text
from stormtail.cli import inputs, options, output, trends
from stormtail.fitting.result import Fit
from stormtail.io.exports import comment_on, require_exportable, stations_path, write_simulated
from stormtail.simulation.generator import Generator, YearSimulator
from stormtail.simulation.simulator import Simulator, simulator_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", metavar="FIT", help="from `stormtail fit` or `stormtail generator`")
    parser.add_argument(
        "--out", required=True, metavar="FILE", help=".csv, .parquet, .nc, .dat (SWMM) or .dss"
    )
    length = parser.add_mutually_exclusive_group().add_argument
    length(
        "--years",
        "--n-years",
        type=int,
        metavar="N",
        help="whole, or of the season that was fitted",
    )
    length("--steps", type=int, metavar="N", help="in a row (default: as many as were fitted)")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--points", metavar="FILE", help="a table like STATIONS")
    where("--grid", type=options.grid_size, metavar="NXxNY", help="such as 200x200")
    parser.add_argument(
        "--unit", default="mm", help="that the rain is in, for the file to state (default: mm)"
    )
    parser.add_argument(
        "--change-factor",
        type=float,
        default=1,
        metavar="X",
        help="multiplies whole rain, such as 1.2",
    )
    parser.add_argument("--seed", type=int, metavar="N", help="makes the record repeatable")
    trends.add_as_of(parser)
    options.add_threads(parser)


def run(arguments: argparse.Namespace) -> None:
    require_exportable(arguments.out, math.prod(arguments.grid or []))
    fit, points = trends.loaded(arguments), None
    if arguments.grid:
        points = fit.grid(*arguments.grid)
    elif arguments.points:
        points = inputs.points_in(arguments.points)
    if points is not None:
        require_exportable(arguments.out, len(points))
    simulator = _simulator(fit, points, arguments)
    write_simulated(simulator, arguments.out, arguments.unit)
    beside, stage = stations_path(arguments.out), simulator.stage
    done = (
        f"Wrote {stage.n_steps:,} steps at {len(stage.stations):,} points to {arguments.out}, with "
        f"seed {stage.seed}."
    )
    if simulator.change_factor != 1:
        done += f" The rain is multiplied by {simulator.change_factor:g}."
    if beside:
        thresholds = "" if simulator.model.whole_range else " and their thresholds"
        done += f" The points{thresholds} are in {beside}."
    output.print_text(as_text([done, comment_on(simulator)]))


def _simulator(
    source: Fit | Generator, points: pd.DataFrame | None, arguments: argparse.Namespace
) -> Simulator:
    steps, years = arguments.steps, arguments.years
    common = arguments.seed, arguments.threads, arguments.change_factor
    if isinstance(source, Generator):
        if years is None:
            raise InputError("A generator gives whole calendar years. Say how many, with ⟦years⟧.")
        return YearSimulator(source, years, points, *common)
    if steps is None and years is None:
        steps = source.sample.n_times
    return simulator_of(source, steps, years, points, None, *common)
