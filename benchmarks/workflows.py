"""Times whole tasks on the real autumn data, and the paper's study. Needs STORMTAIL_TEST_DATA."""

import os
import sys
import tempfile
from pathlib import Path

import stormtail as st
from designs import PAPER_CUTOFFS
from measuring import median_seconds, row, run


def command(what, target, *arguments):
    seconds, peak, output = run([Path(sys.executable).with_name("stormtail"), *arguments])
    row(what, f"{seconds:.0f} s, {peak / 1e9:.2f} GB", target)
    return output


def main(folder):
    data = Path(os.environ["STORMTAIL_TEST_DATA"], "data", "dwd_nrw")
    files = [data / "rain.csv.gz", data / "stations.csv"]
    autumn = st.read_gauges(*files).select(months=[9, 10, 11])
    print("| Measure | Result | Target |\n|---|---|---|")
    row(
        "`st.chi`",
        f"{median_seconds(lambda: st.chi(autumn, **PAPER_CUTOFFS), 3):.2f} s",
        "about 1 s",
    )
    seconds = median_seconds(lambda: st.diagnostics.chi_curves(autumn, **PAPER_CUTOFFS), 1)
    row("Its curves at three quantiles, with 200-sample bands", f"{seconds:.1f} s", "about 10 s")

    saved = folder / "fit.json"
    st.fit(autumn, margins=st.fit_margins(autumn, formula="x + y"), **PAPER_CUTOFFS).save(saved)
    command(
        "`stormtail risk`: 1,000 autumns",
        "about 30 s, 1 GB",
        "risk",
        saved,
        "--gauges=5",
        "--period=2",
    )
    simulate = ["simulate", saved, "--seed=1", "--out"]
    command("The same written to Parquet", "", *simulate, folder / "rain.parquet", "--years=1000")
    grid = [folder / "grid.nc", "--grid=200x200", "--steps=1000"]
    command("A grid of 200 by 200 for 1,000 hours, to NetCDF", "about 10 s", *simulate, *grid)
    page = ["--months=9-11", "--out", folder / "report.html"]
    command("`stormtail report`", "about 180 s", "report", *files, *page)
    print("\n" + command("`stormtail study`", "about 300 s", "study", "--out", folder / "study"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else temporary))
