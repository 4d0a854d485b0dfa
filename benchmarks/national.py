"""Fits simulated national networks from their CSV files: 1,000 gauges and 20 years of hours."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import stormtail as st
from designs import WHOLE_RAIN
from measuring import beside_release, command, cost, row, run

GAUGES, SIDE_KM, HOURS = 1000, 600, 175_320
# Near the fit to German autumns. Rain falls in one hour of ten.
STORM = st.GammaModel(
    semi_axis1=260, semi_axis2=190, angle=0.35, duration=14.5, velocity_x=14.5, velocity_y=-4.5
)
MARGINS = st.Margins(threshold=0, rate=0.1, scale=0.7, shape=0.2)


def write_network(folder, model):
    sites = SIDE_KM * np.random.default_rng(1).random((GAUGES, 2))
    stations = pd.DataFrame(sites, columns=["x", "y"])
    gauges = st.simulate(model, stations, HOURS, margins=MARGINS, seed=1, step="1h")
    rain = pa.Table.from_pandas(gauges.values.round(1).reset_index(), preserve_index=False)
    pyarrow.csv.write_csv(rain, folder / "rain.csv")
    gauges.stations.to_csv(folder / "stations.csv")
    return [folder / "rain.csv", folder / "stations.csv"]


def show(model, output):
    fit = json.loads(output)
    columns = {"truth": model.params, "estimate": fit["params"], "std. error": fit["std_errors"]}
    print(f"{fit['n_pairs']:,} pairs", pd.DataFrame(columns).round(3), *fit["warnings"], sep="\n")


def main(folder):
    pairs = ["--max-distance=50", "--max-lag=10", "--json"]
    show(STORM, beside_release("`gamma`", "fit", *write_network(folder, STORM), *pairs))
    saved, files = folder / "fit.json", write_network(folder, WHOLE_RAIN)
    fitted = run(command("fit", *files, "--model=fronts-showers", "--json", "--out", saved))
    row("`fronts-showers`", cost(*fitted))
    show(WHOLE_RAIN, fitted[2])
    years = command("simulate", saved, "--years=10", "--seed=1", "--out", folder / "rain.parquet")
    row("Ten years of it, to Parquet", cost(*run(years)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else temporary))
