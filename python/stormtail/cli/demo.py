"""Simulate a realistic network, fit it, and show the estimates beside the truth."""

import argparse
import time

import numpy as np
import pandas as pd

from stormtail._util import as_text, checks, rounded
from stormtail.cli import output
from stormtail.data.gauges import Gauges
from stormtail.fitting.fit import fit
from stormtail.fitting.summary import data_in_words, parameter_table, storm_in_words
from stormtail.margins.margins import Margins
from stormtail.models.gamma import GammaModel
from stormtail.simulation.simulator import simulate

_TRUTH = GammaModel(
    semi_axis1=180, semi_axis2=110, angle=0.6, duration=12.5, velocity_x=14, velocity_y=5
)
_GAUGES, _HOURS = 50, 54_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="(default: 1)")


def run(arguments: argparse.Namespace) -> None:
    gauges = _simulated_network(checks.seed_or_random(arguments.seed))
    began = time.perf_counter()
    result = fit(gauges, max_distance=110)
    seconds, units = time.perf_counter() - began, result.sample.units
    table = parameter_table(result)
    table.insert(0, "truth", [rounded(value, 4) for value in _TRUTH.params])
    parts: list[str | pd.DataFrame] = [
        f"Simulated rain, read to 0.1 mm with 3% missing, at {data_in_words(result)}. The fit "
        f"took {seconds:.1f} s.",
        table,
        f"Truth: {_TRUTH.in_words(units)}",
        f"Fitted: {storm_in_words(result)}",
        "For your own data: stormtail fit RAIN STATIONS",
    ]
    output.print_text(as_text(parts))


def _simulated_network(seed: int) -> Gauges:
    random = np.random.default_rng(seed)
    stations = pd.DataFrame(
        {"lon": random.uniform(3, 5.5, _GAUGES), "lat": random.uniform(43.3, 45, _GAUGES)}
    )
    margins = Margins(threshold=0, rate=0.08, scale=random.uniform(1, 2, _GAUGES), shape=0.2)
    rain = simulate(_TRUTH, stations, _HOURS, margins=margins, seed=seed, step="1h").values
    return Gauges(rain.round(1).mask(random.random(rain.shape) < 0.03), stations)
