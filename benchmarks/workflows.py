"""Times whole tasks on the real autumn data, and the paper's study. Needs STORMTAIL_TEST_DATA."""

import os
import sys
import tempfile
from pathlib import Path

import stormtail as st
from designs import PAPER_CUTOFFS
from measuring import beside_release, command, cost, median_seconds, row, run


def main(folder):
    data = Path(os.environ["STORMTAIL_TEST_DATA"], "data", "dwd_nrw")
    files = [data / "rain.csv.gz", data / "stations.csv"]
    autumn = st.read_gauges(*files).select(months=[9, 10, 11])
    row("`st.chi`", f"{median_seconds(lambda: st.chi(autumn, **PAPER_CUTOFFS), 3):.2f} s")
    seconds = median_seconds(lambda: st.diagnostics.chi_curves(autumn, **PAPER_CUTOFFS), 1)
    row("Its curves at three quantiles, with 200-sample bands", f"{seconds:.1f} s")

    saved, pairs = folder / "fit.json", ["--months=9-11", "--max-distance=110", "--max-lag=10"]
    run(command("fit", *files, *pairs, "--formula=x + y", "--out", saved, release=True))
    beside_release("`stormtail risk`: 1,000 autumns", "risk", saved, "--gauges=5", "--period=2")
    simulate = ["simulate", saved, "--seed=1", "--out"]
    beside_release("The same to Parquet", *simulate, folder / "rain.parquet", "--years=1000")
    grid = [folder / "grid.nc", "--grid=200x200", "--steps=1000"]
    beside_release("A grid of 200 by 200 for 1,000 hours, to NetCDF", *simulate, *grid)
    report = ["report", *files, "--months=9-11", "--out", folder / "report.html"]
    beside_release("`stormtail report`", *report)
    row("The same with 40 replicates", cost(*run(command(*report, "--replicates=40"))))
    row("`stormtail study`", cost(*run(command("study", "--out", folder / "study"))))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else temporary))
