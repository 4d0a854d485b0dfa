"""How often 95% intervals cover the truth in the paper's scenarios, with estimated margins."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import stormtail as st
from designs import SCENARIOS

SITES, STEPS = 30, 2000
MARGINS = st.Margins(threshold=0, rate=0.2, scale=10, shape=1)


def replicate(scenario, seed):
    model = SCENARIOS[scenario]
    stations = pd.DataFrame(np.random.default_rng(seed).random((SITES, 2)), columns=["x", "y"])
    gauges = st.simulate(model, stations, STEPS, margins=MARGINS, seed=seed, threads=1)
    with warnings.catch_warnings(action="ignore", category=st.FitWarning):
        margins = st.fit_margins(gauges, quantile=0.9)
        fit = st.fit(gauges, margins=margins, max_distance=1, max_lag=15, threads=1)
    truth, limits = model.params, fit.conf_int()
    truth["angle"] += np.pi * round((fit.params["angle"] - truth["angle"]) / np.pi)
    return pd.DataFrame(
        {
            "error": fit.params - truth,
            "std_error": fit.std_errors,
            "covers": truth.between(limits["lower"], limits["upper"]),
            "converged": fit.converged,
        }
    )


def summarise(results):
    by_parameter = results.groupby(level=1, sort=False)
    return pd.DataFrame(
        {
            "bias": by_parameter["error"].mean(),
            "spread": by_parameter["error"].std(),
            "mean std. error": by_parameter["std_error"].mean(),
            "has an interval": by_parameter["std_error"].count(),
            "covers": by_parameter["covers"].sum(),
            "coverage": by_parameter["covers"].sum() / by_parameter["std_error"].count(),
            "converged": by_parameter["converged"].sum(),
        }
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.replicates)
    with ProcessPoolExecutor() as pool:
        for scenario in "BA":
            results = pd.concat(pool.map(partial(replicate, scenario), seeds), keys=seeds)
            print(f"Scenario {scenario}, {len(seeds)} simulations")
            print(summarise(results).round(4).to_string(), end="\n\n", flush=True)
