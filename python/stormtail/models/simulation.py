"""Simulated records."""

import numpy as np
import pandas as pd

from stormtail import checks, memory
from stormtail.data.clock import Clock, Step
from stormtail.data.gauges import Gauges
from stormtail.data.stations import located, sites
from stormtail.errors import InputError
from stormtail.margins import gpd
from stormtail.margins.margins import Margins, for_stations
from stormtail.models.base import Model
from stormtail.progress import progress


def simulate(
    model: Model,
    stations: pd.DataFrame,
    n_steps: int,
    *,
    margins: Margins,
    seed: int | None = None,
    step: Step = 1,
    threads: int | None = None,
) -> Gauges:
    """Simulate `model` at `stations`. A value that does not exceed is reported at its threshold.

    `step` is the time between rows: a number in the model's unit of time, or a length of time such
    as "10min", which gives timestamps and takes the model to be in hours.
    """
    return simulate_network(
        model, located(stations), Clock.from_step(step), margins, n_steps, seed, threads
    )


def simulate_network(
    model: Model,
    stations: pd.DataFrame,
    clock: Clock,
    margins: Margins,
    n_steps: int,
    seed: int | None,
    threads: int | None,
) -> Gauges:
    checks.instance("model", model, Model, "Make one with, for example, `GammaModel(...)`.")
    table = for_stations(margins, stations.index).table
    n_steps = checks.whole("n_steps", n_steps, 1)
    seed, threads = checks.seed_or_random(seed), checks.thread_count(threads)
    needed, available = 8 * n_steps * (len(stations) + 4), memory.available_bytes()
    if needed > available:
        raise InputError(
            f"Simulating {n_steps:,} steps {memory.shortfall(needed, available)}. Use at most "
            f"n_steps={int(0.8 * n_steps * available / needed)} at a time."
        )
    with progress("Simulating") as report:
        records = model._simulate(sites(stations), clock.step, n_steps, seed, threads, report)
    columns = table[["threshold", "rate", "scale", "shape"]].to_numpy()
    for station, record, row in zip(table.index, records, columns, strict=True):
        threshold, rate, scale, shape = row
        exceeds = record < rate
        with np.errstate(over="ignore"):
            excess = gpd.excess_at(np.log(record[exceeds] / rate), scale, shape)
        if np.isinf(excess).any():
            raise InputError(
                f"Gauge {station}'s shape, {shape:g}, gives infinite values. Lower it."
            )
        record[:] = threshold
        record[exceeds] += excess
    times = clock.times(np.arange(n_steps))
    values = pd.DataFrame(records.T, index=times, columns=stations.index, copy=False)
    return Gauges._from_checked(values, stations, clock)
