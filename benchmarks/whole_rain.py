"""Times fronts-showers beside its baselines. Needs STORMTAIL_TEST_DATA."""

import os
import tempfile
from pathlib import Path

import numpy as np

import stormtail as st
from measuring import command, cost, medians_in_turn, row, run

AUTUMNS = 1000


def fits(files, saved):
    line = command("fit", *files, "--months=9-11", "--threads=2", "--out", saved)
    works = [lambda: run(line), lambda: run([*line, "--model=fronts-showers"])]
    gamma, whole = medians_in_turn(works, 3)
    measured = f"{whole:.1f} s, {whole / gamma:.1f} times gamma's {gamma:.1f} s"
    row("`stormtail fit`, two cores", measured)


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
    row(f"{AUTUMNS:,} autumns, one core", measured)


def grid(saved, out, shape, hours):
    options = [f"--grid={shape}", f"--steps={hours}", "--seed=1", "--threads=2", "--out", out]
    row(f"A grid of {shape} for {hours:,} hours", cost(*run(command("simulate", saved, *options))))


def growth(saved, out):
    """Ten times the years, and ten times the cells."""
    for years in 100, 1000:
        line = command("risk", saved, "--total=50", "--window=24h", f"--years={years}")
        row(f"Totals in {years:,} autumns", cost(*run(line)))
    for shape, hours in ("200x200", 1000), ("632x632", 1000), ("200x200", 10_000):
        grid(saved, out, shape, hours)


if __name__ == "__main__" and (outside := os.environ.get("STORMTAIL_TEST_DATA")):
    data = Path(outside, "data", "dwd_nrw")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fit.json")
        fits([data / "rain.csv.gz", data / "stations.csv"], path)
        autumns(st.load(path))
        growth(path, Path(folder, "grid.nc"))
