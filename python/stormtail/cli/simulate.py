"""Simulate from a saved fit or generator, at its gauges, at other points or on a grid."""

import argparse
import math

import pandas as pd

from stormtail._util import as_text
from stormtail._util.files import as_path, require_writable
from stormtail.cli import inputs, options, output, trends
from stormtail.fitting.result import Fit
from stormtail.io import zarr_stores
from stormtail.io.exports import (
    SUFFIXES,
    comment_on,
    require_exportable,
    stations_path,
    write_simulated,
)
from stormtail.simulation.generator import Generator, simulator_for
from stormtail.simulation.limits import MOST_VALUES, MOST_VALUES_ON_A_CLUSTER
from stormtail.simulation.simulator import Simulator


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", metavar="FIT", help="from `stormtail fit` or `stormtail generator`")
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help=".csv, .parquet, .nc, .zarr, .dat (SWMM) or .dss",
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
    options.add_cluster(parser, checkpoint=False)
    options.add_threads(parser)


def run(arguments: argparse.Namespace) -> None:
    if as_path(arguments.out).suffix.lower() == zarr_stores.SUFFIX:
        simulator, beside = _to_store(arguments), None
    else:
        simulator, beside = _to_file(arguments), stations_path(arguments.out)
    stage = simulator.stage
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


def _to_store(arguments: argparse.Namespace) -> Simulator:
    with inputs.executor_at(arguments.scheduler) as executor:
        run = zarr_stores.run_for(arguments.out, arguments.seed, arguments.threads, executor)
        simulator = _simulator(*_source_and_points(arguments), run.seed, arguments)
        zarr_stores.write_store(simulator, arguments.out, arguments.unit, run)
    return simulator


def _to_file(arguments: argparse.Namespace) -> Simulator:
    options.refuse(arguments, ["scheduler"], "unless --out ends in .zarr, which workers can share")
    require_writable(arguments.out, (*SUFFIXES, zarr_stores.SUFFIX))
    require_exportable(arguments.out, math.prod(arguments.grid or []))
    source, points = _source_and_points(arguments)
    if points is not None:
        require_exportable(arguments.out, len(points))
    simulator = _simulator(source, points, arguments.seed, arguments)
    write_simulated(simulator, arguments.out, arguments.unit)
    return simulator


def _source_and_points(
    arguments: argparse.Namespace,
) -> tuple[Fit | Generator, pd.DataFrame | None]:
    source = trends.loaded(arguments)
    if arguments.grid:
        return source, source.grid(*arguments.grid)
    return source, inputs.points_in(arguments.points) if arguments.points else None


def _simulator(
    source: Fit | Generator,
    points: pd.DataFrame | None,
    seed: int | None,
    arguments: argparse.Namespace,
) -> Simulator:
    steps, years = arguments.steps, arguments.years
    if isinstance(source, Fit) and steps is None and years is None:
        steps = source.sample.n_times
    most = MOST_VALUES if arguments.scheduler is None else MOST_VALUES_ON_A_CLUSTER
    common = years, points, seed, arguments.threads, arguments.change_factor
    return simulator_for(source, *common, n_steps=steps, most_values=most)
