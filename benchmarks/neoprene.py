"""NEOPRENE beside fronts-showers on the German autumn: time and scorecard. `make neoprene` runs it.

Usage: neoprene.py PYTHON [YEARS], where PYTHON has NEOPRENE. Needs STORMTAIL_TEST_DATA.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import scorecards
import stormtail as st
from measuring import median_seconds, row

AUTUMN_HOURS = 2184


def from_neoprene(python, years, autumn, folder):
    """It fits whole years, so the autumns are laid end to end, and its years cut into autumns."""
    hours = pd.date_range("2001", periods=len(autumn.values), freq="h")
    autumn.values.set_axis(hours).to_csv(folder / "rain.csv")
    places = autumn.stations[["lon", "lat", "elevation"]].set_axis(list("XYZ"), axis=1)
    places.rename_axis("ID").to_csv(folder / "stations.csv")
    worker = Path(__file__).with_name("neoprene_worker.py")
    subprocess.run([python, worker, folder, years], check=True, stdout=sys.stderr)
    rain = pd.read_csv(folder / "simulated.csv", index_col=0)[autumn.values.columns]
    starts = [f"{2001 + n}-09-01" for n in range(len(rain) // AUTUMN_HOURS)]
    first, *rest = (pd.date_range(start, periods=AUTUMN_HOURS, freq="h") for start in starts)
    times = first.append(rest).tz_localize(autumn.values.index.tz)
    simulated = st.Gauges(rain[: len(times)].round(1).set_axis(times), autumn.stations)
    return simulated, json.loads((folder / "seconds.json").read_text())


def main(python, years="9"):
    data = scorecards.DATA / "dwd_nrw"
    autumn = st.read_gauges(data / "rain.csv.gz", data / "stations.csv").select(months=[9, 10, 11])
    with tempfile.TemporaryDirectory() as folder:
        simulated, seconds = from_neoprene(python, years, autumn, Path(folder))
    n, fit = len(simulated.values) // AUTUMN_HOURS, st.fit(autumn, "fronts-showers")
    fitting = median_seconds(lambda: st.fit(autumn, "fronts-showers", threads=1), 1)
    each = median_seconds(lambda: fit.simulate(years=n, seed=1, threads=1), 1) / n
    row("The fit, one core", f"NEOPRENE {seconds['fit']:.0f} s, ours {fitting:.1f} s")
    row("An autumn", f"NEOPRENE {seconds['hour'] * AUTUMN_HOURS:.1f} s, ours {each:.3f} s")
    for name, source in ("NEOPRENE", simulated), ("fronts-showers", fit):
        card = st.diagnostics.scorecard(autumn, source, years=n, seed=1)
        scorecards.row(f"{name}, {n} autumns", [card])


if __name__ == "__main__":
    main(*sys.argv[1:])
