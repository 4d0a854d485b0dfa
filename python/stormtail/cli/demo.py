"""On simulated gauges: a fit beside the truth, and design rain for a catchment."""

import argparse
import time
import warnings

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, as_text, checks, rounded
from stormtail.cli import output
from stormtail.data.gauges import Gauges
from stormtail.fitting.fit import fit
from stormtail.fitting.summary import data_in_words, parameter_table, storm_in_words
from stormtail.margins.margins import Margins
from stormtail.models.base import Model
from stormtail.models.fronts_showers import FrontsShowersModel
from stormtail.models.gamma import GammaModel
from stormtail.risk import design_wording
from stormtail.simulation.generator import fit_generator
from stormtail.simulation.simulator import simulate

_TRUTH = GammaModel(
    semi_axis1=180, semi_axis2=110, angle=0.6, duration=12.5, velocity_x=14, velocity_y=5
)
_GAUGES, _HOURS = 50, 54_000
_WEATHER = FrontsShowersModel(
    front_range1=300, front_range2=200, front_angle=0.9, front_lifetime=10,
    front_velocity_x=35, front_velocity_y=5,
    shower_range1=45, shower_range2=30, shower_angle=0.6, shower_lifetime=1.2,
    shower_velocity_x=25, shower_velocity_y=15, shower_wide_share=0.4, shower_wide_factor=7,
    crossover=0.06, spell_coverage=0.4, spell_range=500, spell_lifetime=40,
)  # fmt: skip
_WEATHER_GAUGES, _WEATHER_YEARS = 16, 8
_OUTLINE = [(4.0, 44.0), (4.4, 43.9), (4.6, 44.2), (4.3, 44.4), (4.1, 44.3), (4.0, 44.0)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="(default: 1)")


def run(arguments: argparse.Namespace) -> None:
    seed = checks.seed_or_random(arguments.seed)
    output.print_text(as_text(_extremes(seed)))
    output.print_text(f"\n{as_text(_design_rain(seed))}")


def _extremes(seed: int) -> list[str | pd.DataFrame]:
    gauges = _simulated_network(_TRUTH, _GAUGES, _HOURS, 0.08, seed)
    began = time.perf_counter()
    result = fit(gauges, max_distance=110)
    seconds, units = time.perf_counter() - began, result.sample.units
    table = parameter_table(result)
    table.insert(0, "truth", [rounded(value, 4) for value in _TRUTH.params])
    return [
        f"Simulated rain, read to 0.1 mm with 3% missing, at {data_in_words(result)}. The fit "
        f"took {seconds:.1f} s.",
        table,
        f"Truth: {_TRUTH.in_words(units)}",
        f"Fitted: {storm_in_words(result)}",
        "For your own data: stormtail fit RAIN STATIONS",
    ]


def _design_rain(seed: int) -> list[str | pd.DataFrame]:
    gauges = _simulated_network(_WEATHER, _WEATHER_GAUGES, _WEATHER_YEARS * 8766, 0.1, seed)
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        generator = fit_generator(gauges, seasons=[[11, 12, 1, 2, 3, 4], range(5, 11)])
    areas = {"Catchment": {"type": "Polygon", "coordinates": [_OUTLINE]}}
    table = generator.design_rain(
        [1, 6, 24], [2, 10], areas=areas, points=8, years=100, uncertainty=5, seed=seed
    )
    return [
        f"From {_WEATHER_YEARS} years of simulated rain at {_WEATHER_GAUGES} gauges, a generator "
        f"and the design rain for a catchment took {time.perf_counter() - began:.1f} s.",
        *design_wording.in_words(table),
        "For your own data: stormtail generator RAIN STATIONS --out generator.json",
        "Then: stormtail design generator.json --areas OUTLINES --out design.html",
    ]


def _simulated_network(model: Model, n: int, hours: int, wet: float, seed: int) -> Gauges:
    random = np.random.default_rng(seed)
    stations = pd.DataFrame({"lon": random.uniform(3, 5.5, n), "lat": random.uniform(43.3, 45, n)})
    margins = Margins(threshold=0, rate=wet, scale=random.uniform(1, 2, n), shape=0.2)
    rain = simulate(model, stations, hours, margins=margins, seed=seed, step="1h").values
    return Gauges(rain.round(1).mask(random.random(rain.shape) < 0.03), stations)
