"""Design rain for the German gauges, against their own maxima and the official depths; and speed.

Usage: design.py [YEARS], with STORMTAIL_TEST_DATA set. YEARS are those simulated at the gauges.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

import stormtail as st
from measuring import command, cost, row, run
from stormtail.data.areas import read_areas

DATA = Path(os.environ["STORMTAIL_TEST_DATA"], "data")
FILES = [DATA / "dwd_nrw" / name for name in ("rain.csv.gz", "stations.csv")]
HOURS = [1, 3, 6, 24, 72]
RUHR = json.loads((DATA / "catchments" / "nrw.geojson").read_text())["features"][0]


def annual_maxima(rain, hours):
    """Of the years that are 90% complete."""
    years = rain.index.year
    maxima = rain.fillna(0).rolling(hours).sum().groupby(years).max()
    return maxima.where(rain.notna().groupby(years).sum() > 0.9 * 8760)


def by_annual_chance(years):
    """The mean time between storms, for a depth that a year's maximum passes once in `years`."""
    return -1 / np.log1p(-1 / years)


def compare(what, ratios):
    row(what, ", ".join(f"{ratio - 1:+.0%}" for ratio in ratios))


def at_gauges(generator, gauges, years):
    periods = {2: by_annual_chance(2), 10: by_annual_chance(10)}
    table = generator.design_rain(HOURS, [*periods.values(), 100], years=years, seed=1)
    means = table.groupby(["period", "duration"])["depth"].mean()
    for label, period in periods.items():
        pooled = [np.nanquantile(annual_maxima(gauges.values, h), 1 - 1 / label) for h in HOURS]
        compare(f"{label}-year depths against the pooled maxima", means[period] / pooled)
    official = (
        pd.read_csv(DATA / "dwd_nrw" / "kostra2010r.csv").groupby("duration_h")["T100"].mean()
    )
    ratios = means[100] / official[HOURS].to_numpy()
    compare("100-year depths against KOSTRA", ratios)
    compare("The same, for sliding windows", ratios / (1 - 1 / (8 * np.array(HOURS))))


def over_the_ruhr(table, gauges):
    inside = read_areas(RUHR, gauges.stations).holds(gauges.stations)[0]
    rain = gauges.values.loc[:, inside].mean(axis=1)
    medians = [annual_maxima(rain, hours).median() for hours in HOURS]
    depths = table.loc[table["period"] < 2, "depth"]
    compare("The Ruhr's 2-year depths against the mean of its gauges", depths / medians)


def by_points(generator, years=40):
    """On the same rain, the mean of the Ruhr's annual maxima from few points against many."""
    network = generator.fits[0].sample.stations
    few, many = (read_areas(RUHR, network, points=n) for n in (16, 96))
    points = pd.concat([few.points, many.points], ignore_index=True)
    chunks = generator.simulate_chunks(years=years, stations=points, seed=1)
    weights = block_diag(few.weights, many.weights).T
    rain = pd.concat(chunk.values @ weights for chunk in chunks)
    means = np.array([annual_maxima(rain, hours).mean() for hours in HOURS])
    row("The Ruhr from 16 points against 96", ", ".join(f"{a / b - 1:+.1%}" for a, b in means))


def main(years=1000):
    gauges = st.read_gauges(*FILES)
    with tempfile.TemporaryDirectory() as folder:
        saved, area, table = (Path(folder, name) for name in ("g.json", "ruhr.json", "table.csv"))
        area.write_text(json.dumps(RUHR))
        row("`stormtail generator`", cost(*run(command("generator", *FILES, "--out", saved))))
        wanted = ["--durations", ",".join(map(str, HOURS)), f"--periods={by_annual_chance(2)},100"]
        words = ["design", saved, "--areas", area, *wanted, "--out", table]
        row("`stormtail design`, 1,000 years of the Ruhr", cost(*run(command(*words))))
        over_the_ruhr(pd.read_csv(table), gauges)
        by_points(st.load(saved))
        at_gauges(st.load(saved), gauges, years)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
