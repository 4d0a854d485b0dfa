"""Times fronts-showers beside its baselines. Needs STORMTAIL_TEST_DATA."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import stormtail as st
from measuring import medians_in_turn, row, run

STORMTAIL = Path(sys.executable).with_name("stormtail")
AUTUMNS = 1000


def fits(files, saved):
    line = [STORMTAIL, "fit", *files, "--months=9-11", "--threads=2", "--out", saved]
    works = [lambda: run(line), lambda: run([*line, "--model=fronts-showers"])]
    gamma, whole = medians_in_turn(works, 3)
    measured = f"{whole:.1f} s, {whole / gamma:.1f} times gamma's {gamma:.1f} s"
    row("`stormtail fit`, two cores", measured, "3 times", whole <= 3 * gamma)


def autumns(fit):
    def simulate():
        for _ in fit.simulate_chunks(years=AUTUMNS, seed=1, threads=1):
            pass

    def normals():
        random = np.random.default_rng(1)
        for _ in range(AUTUMNS):
            random.standard_normal((2184, len(fit.margins.table)))

    ours, numpy = medians_in_turn([simulate, normals], 1)
    measured = f"{ours:.1f} s, {ours / numpy:.1f} times numpy's {numpy:.1f} s"
    row(f"{AUTUMNS:,} autumns, one core", measured, "12 times", ours <= 12 * numpy)


def grid(saved, out):
    options = ["--grid=200x200", "--steps=1000", "--seed=1", "--threads=2", "--out", out]
    seconds, peak, _ = run([STORMTAIL, "simulate", saved, *options])
    met = seconds <= 20 and peak <= 1e9
    row("200 by 200 for 1,000 hours", f"{seconds:.0f} s, {peak / 1e9:.2f} GB", "20 s, 1 GB", met)


if __name__ == "__main__" and (outside := os.environ.get("STORMTAIL_TEST_DATA")):
    data = Path(outside, "data", "dwd_nrw")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fit.json")
        fits([data / "rain.csv.gz", data / "stations.csv"], path)
        autumns(st.load(path))
        grid(path, Path(folder, "grid.nc"))
