"""Reconstruction on real rain: its `speed`, and its `skill` beside weighting and kriging.

Needs STORMTAIL_TEST_DATA, and PyKrige for the skill. Name either part to run it alone.
"""

import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import stormtail as st
from measuring import peak_bytes, row
from seasons import SEASONS

N_STORMS, HOURS, FOLDS = 15, 30, 5


def wettest(gauges, n, hours):
    """Storms that do not overlap, by the mean of the gauges."""
    mean = gauges.values.mean(axis=1).asfreq("h")
    totals, length = mean.rolling(hours).sum().dropna(), pd.Timedelta(hours=hours - 1)
    for _ in range(n):
        end = totals.idxmax()
        totals = totals.drop(totals.loc[end - length : end + length].index)
        yield st.Gauges(gauges.values.loc[end - length : end], gauges.stations)


def inverse_distance(storm, points):
    """Hour by hour, so that a gauge with a gap still counts."""
    offsets = storm.stations[["x", "y"]].to_numpy()[:, None] - points[["x", "y"]].to_numpy()
    weights, values = 1 / (offsets**2).sum(axis=2), storm.values
    return ((values.fillna(0) @ weights) / (values.notna() @ weights)).sum().to_numpy()


def kriging(storm, points):
    """Of the totals, with an exponential variogram and a nugget that are fitted to the storm."""
    from pykrige import OrdinaryKriging

    totals = storm.values.sum(skipna=False).dropna()
    x, y = storm.stations.loc[totals.index, ["x", "y"]].to_numpy().T
    model = OrdinaryKriging(x, y, totals.to_numpy(), "exponential", nlags=12, weight=True)
    mean, variance = model.execute("points", *points[["x", "y"]].to_numpy().T)
    return np.asarray(mean), np.sqrt(np.asarray(variance))


def crps_of_members(members, truth):
    """The fair form, which does not depend on the number of members."""
    n = len(members)
    return np.abs(members - truth).mean(axis=0) - np.abs(members - members[:, None]).sum(
        axis=(0, 1)
    ) / (2 * n * (n - 1))


def crps_of_normal(mean, deviation, truth):
    z = (truth - mean) / deviation
    return deviation * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))


def scores(season):
    """A row for each storm and withheld gauge. The margins never see the gauges withheld."""
    fit, ids = st.fit(season, "fronts-showers"), season.stations.index
    kept = [ids.drop(ids[fold::FOLDS]) for fold in range(FOLDS)]
    margins = [st.fit_margins(season.select(stations=each), whole_range=True) for each in kept]
    for number, whole in enumerate(wettest(season, N_STORMS, HOURS)):
        fold = number % FOLDS
        storm = whole.select(stations=kept[fold])
        observed = whole.values.drop(columns=kept[fold]).sum(skipna=False).dropna()
        points, truth = whole.stations.loc[observed.index], observed.to_numpy()
        ensemble = fit.reconstruct(storm, points, margins=margins[fold], seed=number)
        totals, (mean, deviation) = ensemble.totals(), kriging(storm, points)
        yield pd.DataFrame(
            {
                "ours": (totals["mean"] - truth) ** 2,
                "weighting": (inverse_distance(storm, points) - truth) ** 2,
                "kriging": (mean - truth) ** 2,
                "our_crps": crps_of_members(ensemble.member_totals().to_numpy(), truth),
                "kriging_crps": crps_of_normal(mean, deviation, truth),
                "our_cover": (totals["lower"] <= truth) & (truth <= totals["upper"]),
                "kriging_cover": np.abs(mean - truth) <= norm.ppf(0.95) * deviation,
                "bias": totals["mean"] - truth,
                "truth": truth,
            }
        )


def skill(gauges):
    print(
        "| Season | Totals | Bias | Error | Weighting | Ratio | Kriging | CRPS | Kriging ", end=""
    )
    print("| Cover | Kriging |\n" + "|---" * 11 + "|")
    tables = {}
    for name, months in SEASONS.items():
        tables[name] = pd.concat(scores(gauges.select(months=months)))
    for name, table in (tables | {"All": pd.concat(tables)}).items():
        mean = table.mean()
        ours, weighting, kriged = np.sqrt(mean[["ours", "weighting", "kriging"]])
        print(
            f"| {name.capitalize()} | {len(table)} | {mean.bias / mean.truth:+.0%} | {ours:.1f} | "
            f"{weighting:.1f} | {ours / weighting:.2f} | {kriged:.1f} | {mean.our_crps:.2f} | "
            f"{mean.kriging_crps:.2f} | {mean.our_cover:.0%} | {mean.kriging_cover:.0%} |"
        )


def speed(gauges):
    summer = gauges.select(months=SEASONS["summer"])
    (storm,) = wettest(summer, 1, 72)
    gappy = st.Gauges(
        storm.values.assign(**dict.fromkeys(storm.values.columns[::35])), storm.stations
    )
    fit, gamma = st.fit(summer, "fronts-showers"), st.fit(summer, "gamma")
    tasks = {
        "`fronts-showers`, at the gauges": lambda: fit.reconstruct(gappy, seed=1),
        "`gamma`, at the gauges": lambda: gamma.reconstruct(gappy, seed=1),
        "`fronts-showers`, 100 by 100": lambda: fit.reconstruct(gappy, fit.grid(100, 100), seed=1),
    }
    for name, task in tasks.items():
        wall, cpu = time.perf_counter(), time.process_time()
        rhat = task().rhat
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        row(
            name, f"{wall:.1f} s, {cpu:.1f} s of CPU, {peak_bytes() / 1e9:.2f} GB, R-hat {rhat:.2f}"
        )


if __name__ == "__main__":
    warnings.simplefilter("always", st.FitWarning)
    data = Path(os.environ["STORMTAIL_TEST_DATA"], "data", "dwd_nrw")
    record = st.read_gauges(data / "rain.csv.gz", data / "stations.csv")
    for part in sys.argv[1:] or ["speed", "skill"]:
        {"skill": skill, "speed": speed}[part](record)
