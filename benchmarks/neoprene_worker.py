"""Fits and simulates NEOPRENE's multi-site model. It runs in NEOPRENE's own environment.

Usage: neoprene_worker.py FOLDER YEARS. The folder has rain.csv and stations.csv, and gets
simulated.csv and seconds.json.
"""

import json
import random
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from NEOPRENE.STNSRP import Calibration, HiperParams, Simulation, Statistics

STATISTICS = {
    "var_1": 1, "var_6": 1, "var_24": 1, "autocorr_1_1": 1, "autocorr_1_24": 1, "fih_1": 1,
    "fih_24": 1, "fiWW_1": 1, "fiDD_1": 1, "M3_1": 1, "M3_24": 1, "crosscorr_1": 5,
    "crosscorr_24": 5,
}  # fmt: skip
SHARED = {
    "Seasonality_type": "annual",
    "Seasonality_user": None,
    "temporal_resolution": "h",
    "process": "normal",
    "coordinates": "geographical",
    "statistics_name": list(STATISTICS),
}
SEARCH = {
    "weights": list(STATISTICS.values()),
    "number_iterations": 100,
    "number_bees": 300,
    "number_initializations": 1,
    "storm_radius": False,
    "time_between_storms": [10, 300],
    "number_storm_cells": [2, 100],
    "cell_duration": [0.1, 10],
    "storm_cell_displacement": [1.01, 50],
    "cell_radius": [10, 100],
    "storm_radius_p": [50, 500],
}


def settings(path, values):
    path.write_text(yaml.safe_dump(SHARED | values))
    return str(path)


def main(folder, years):
    random.seed(1)
    np.random.seed(1)  # noqa: NPY002
    rain = pd.read_csv(folder / "rain.csv", index_col=0, parse_dates=True).asfreq("H")
    places = pd.read_csv(folder / "stations.csv", dtype={"ID": str})

    began = time.perf_counter()
    search = HiperParams.Calibration(settings(folder / "fit.yml", SEARCH))
    observed = Statistics.Statistics(search, time_series=rain, attributes=places)
    fit = Calibration.Calibration(search)(observed, rain)
    fitted = time.perf_counter()
    span = {"year_ini": 2001, "year_fin": 2001 + years}
    simulate = Simulation.Simulation(HiperParams.Simulation(settings(folder / "run.yml", span)))
    simulated = simulate(fit, rain, places).Hourly_Simulation
    seconds = {"fit": fitted - began, "hour": (time.perf_counter() - fitted) / len(simulated)}
    simulated.to_csv(folder / "simulated.csv")
    (folder / "seconds.json").write_text(json.dumps(seconds))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
