"""The figures of docs/trends.md. The real record needs STORMTAIL_TEST_DATA."""

import argparse
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import stormtail as st
from measuring import row
from stormtail.margins.trend_estimation import estimate_trend

STORM = st.GammaModel(
    semi_axis1=120, semi_axis2=70, angle=0.7, duration=8, velocity_x=9, velocity_y=-5
)
LIGHT = st.Margins(threshold=0, rate=0.1, scale=0.8, shape=0.2)
YEARS, TRUTH = 10, {"year": 0.02, "annual_cos1": -0.3, "diurnal_sin1": 0.1}


def trend_table(gauges, terms):
    """That of `fit_margins(gauges, trend=terms)`, without the time for the margins."""
    return estimate_trend(gauges, terms, np.full(len(gauges.stations), 0.01)).table()


def times(gauges, logs):
    """The record times a factor, and rounded to 0.1 mm."""
    return st.Gauges(gauges.values.mul(np.exp(np.asarray(logs)), axis=0).round(1), gauges.stations)


def share(flags):
    return f"{np.mean(flags):.1%} of {len(flags)}"


def simulated(n_records):
    sites = pd.DataFrame(100 * np.random.default_rng(0).random((8, 2)), columns=["x", "y"])
    still, changing = [], []
    for seed in range(n_records):
        rain = st.simulate(STORM, sites, YEARS * 2922, margins=LIGHT, seed=seed, step="3h")
        index = rain.values.index
        still.append(trend_table(times(rain, np.zeros(len(index))), "year"))
        logs = (
            TRUTH["year"] * (index.year - 2005)
            + TRUTH["annual_cos1"] * np.cos(2 * np.pi * (index.day_of_year - 0.5) / 365.25)
            + TRUTH["diurnal_sin1"] * np.sin(2 * np.pi * index.hour / 24)
        )
        changing.append(trend_table(times(rain, logs), "year + annual + diurnal"))
    table = pd.concat(still)
    row("False trends, simulated", share(table.eval("lower > 0 or upper < 0")))
    for term, table in pd.concat(changing).groupby("term", sort=False):
        truth, estimates = TRUTH.get(term, 0), table["estimate"]
        covered = share((table["lower"] < truth) & (truth < table["upper"]))
        spread = table["std_error"].mean() / estimates.std()
        row(
            f"{term} = {truth}",
            f"mean {estimates.mean():.4f}, error/spread {spread:.2f}, cover {covered}",
        )


def shuffled(gauges, n_shuffles):
    """Years in a random order have no trend, and all of real rain's dependence."""
    years, false = gauges.values.index.year.unique(), []
    for seed in range(n_shuffles):
        order = pd.Series(np.random.default_rng(seed).permutation(years), years)
        rows = [
            np.flatnonzero(gauges.values.index.year == year)[: shortest(gauges)] for year in years
        ]
        taken = np.concatenate([rows[years.get_loc(year)] for year in order])
        values = gauges.values.iloc[taken].set_axis(gauges.values.index[np.concatenate(rows)])
        table = trend_table(st.Gauges(values, gauges.stations), "year")
        false.append(table.eval("lower > 0 or upper < 0").item())
    return share(false)


def shortest(gauges):
    return gauges.values.index.year.value_counts().min()


def real(n_shuffles):
    data = Path(os.environ["STORMTAIL_TEST_DATA"], "data", "dwd_nrw")
    whole = st.read_gauges(data / "rain.csv.gz", data / "stations.csv")
    parts = {"year": None, "summer": [6, 7, 8], "autumn": [9, 10, 11]}
    for name, months in parts.items():
        gauges = whole.select(months=months)
        rising = times(gauges, np.log(1.02) * (gauges.values.index.year - 2014))
        own, raised = (
            st.fit_margins(each, trend="year").trend.loc["year"] for each in (gauges, rising)
        )
        back = 100 * np.expm1(raised["estimate"] - own["estimate"])
        row(f"Own trend, {name}", f"{own['estimate']:.2%} ± {own['std_error']:.2%}")
        row(f"A rise of 2%, {name}", f"{back:.2f}%")
        some = gauges.select(stations=gauges.stations.index[::4])
        row(f"False trends, shuffled {name}s", shuffled(some, n_shuffles))
    for trend, quantile in (
        (None, 0.99),
        ("year", 0.99),
        *(("annual:2 + diurnal", q) for q in (0.99, 0.999)),
    ):
        margins = st.fit_margins(whole, whole_range=True, trend=trend, quantile=quantile)
        levels = margins.return_levels(10, 8766).set_index("station")["level"]
        ratio = (whole.values > levels).sum().sum() / (whole.values.count().sum() / 87660)
        row(
            f"10-year hour, {trend}, {quantile}",
            f"{levels.median():.1f} mm, passed {ratio:.2f} times as often as expected",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=300)
    parser.add_argument("--shuffles", type=int, default=200)
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "The record contradicts", st.FitWarning)
    simulated(arguments.records)
    real(arguments.shuffles)
