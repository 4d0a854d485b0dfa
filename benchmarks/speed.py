"""The likelihood and fits, each beside the baseline of the same run. Prints Markdown rows.

The real-data rows need STORMTAIL_TEST_DATA.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path
from unittest import mock

import baseline
import stormtail as st
from designs import PAPER_CUTOFFS, PAPER_HOURS, PAPER_MARGINS, PAPER_MODEL, paper_network
from measuring import beside_release, median_seconds, medians_in_turn, row, run
from stormtail import _core
from stormtail.fitting import fit

GAUSSIAN_MODELS = [
    st.SeparableGaussianModel(range1=200, range2=160, angle=0.4, time_range=6),
    st.FrozenGaussianModel(range1=230, range2=105, angle=0, velocity_x=55, velocity_y=-6),
    st.SphericalGaussianModel(range1=410, range2=205, angle=3, velocity_x=42, velocity_y=-10),
]


def evaluation(gauges, model=PAPER_MODEL, threads=1):
    likelihood = st.PairwiseLikelihood(gauges, PAPER_MARGINS, threads=threads, **PAPER_CUTOFFS)
    likelihood.value(model)
    return lambda: likelihood.value_and_gradient(model)


def paper_size(gauges, per_pair):
    def prepare():
        likelihood = st.PairwiseLikelihood(gauges, PAPER_MARGINS, threads=1, **PAPER_CUTOFFS)
        likelihood.value(PAPER_MODEL)
        return likelihood

    n_pairs = prepare().n_pairs
    plain = per_pair * n_pairs
    row(f"Baseline value, {n_pairs:,} pairs", f"{plain:.0f} s, {per_pair * 1e9:.0f} ns a pair")
    row("Indexing and first value, one core", f"{median_seconds(prepare, 3):.2f} s")
    by_path = {}
    for path in _core.vector_paths():
        with mock.patch.dict(os.environ, STORMTAIL_VECTOR_PATH=path):
            by_path[path] = evaluation(gauges)
    for path, seconds in zip(by_path, medians_in_turn([*by_path.values()], 101), strict=True):
        measured = f"{seconds * 1e3:.1f} ms, {plain / seconds:,.0f} times faster"
        row(f"Value and gradient, one core, {path}", measured)

    # In runs, as a fit makes them: a thread that has gone to sleep is slow to wake.
    runs = [partial(timeit.timeit, evaluation(gauges, threads=n), number=20) for n in (1, 2)]
    one, two = medians_in_turn(runs, 9)
    row("Two threads against one", f"{one / two:.2f} times")

    nested = st.NestedGammaModel(
        **PAPER_MODEL.params, coverage=0.1, system_radius=470, system_duration=17
    )
    plain_gamma, both = medians_in_turn([evaluation(gauges), evaluation(gauges, nested)], 21)
    cost = both / plain_gamma
    row("A nested evaluation", f"{cost:.1f} Gamma ones")
    gamma, *others = medians_in_turn(
        [evaluation(gauges, m) for m in (PAPER_MODEL, *GAUSSIAN_MODELS)], 21
    )
    cost = max(others) / gamma
    row("Slowest Gaussian evaluation", f"{cost:.1f} Gamma ones")
    seconds = median_seconds(lambda: paper_network(threads=1), 3)
    row("Simulating the network, one core", f"{seconds:.2f} s")


def scaling():
    def measure(n_sites, n_hours):
        script = Path(__file__).with_name("scaling.py")
        return json.loads(run([sys.executable, script, str(n_sites), str(n_hours)])[2])

    base = measure(50, PAPER_HOURS)
    for what, size in ("hours", (50, 10 * PAPER_HOURS)), ("gauges", (500, PAPER_HOURS)):
        growth = {key: value / base[key] for key, value in measure(*size).items()}
        measured = f"time {growth['seconds']:.1f} times, memory {growth['bytes']:.1f} times"
        row(f"A fit with ten times the {what}, {growth['pairs']:.1f} times the pairs", measured)


def share_of_standard_errors(gauges, model):
    godambe, spent = fit.godambe, []

    def timed(*arguments):
        began = time.perf_counter()
        result = godambe(*arguments)
        spent.append(time.perf_counter() - began)
        return result

    with mock.patch.object(fit, "godambe", timed):
        whole = median_seconds(lambda: st.fit(gauges, model, **PAPER_CUTOFFS), 3)
    return sorted(spent)[1] / (whole - sorted(spent)[1])


def extra_time_from_r(files, autumn):
    here = Path(__file__).parent
    with tempfile.TemporaryDirectory() as library:
        install = ["R", "CMD", "INSTALL", "-l", library, here.parent / "r_interface"]
        subprocess.run(install, check=True, capture_output=True)
        with mock.patch.dict(os.environ, R_LIBS=library, STORMTAIL_PYTHON=sys.executable):
            from_r = float(run(["Rscript", here / "from_r.R", *files])[2])
    return from_r - median_seconds(lambda: st.fit(autumn, **PAPER_CUTOFFS), 3)


def real_data(folder):
    files = [folder / "rain.csv.gz", folder / "stations.csv"]
    autumn = st.read_gauges(*files).select(months=[9, 10, 11])
    fit = st.fit(autumn, **PAPER_CUTOFFS)
    plain = fit.n_pairs * baseline.seconds_per_pair(fit.model, autumn, fit.margins, **PAPER_CUTOFFS)
    row(f"Baseline value, real data, {fit.n_pairs:,} pairs", f"{plain:.0f} s")
    loading = [[sys.executable, "-c", f"import {name}"] for name in ("stormtail.cli.fit", "pandas")]
    whole, pandas = medians_in_turn([partial(run, line) for line in loading], 5)
    row("Starting Python and importing", f"{whole:.1f} s, of which pandas {pandas:.1f} s")
    arguments = [*files, "--months", "9,10,11", "--max-distance", "110", "--max-lag", "10"]
    for name, repeats in ("fit", 15), ("compare", 3):
        beside_release(f"`stormtail {name}`", name, *arguments, "--threads=2", repeats=repeats)
    for model in "gamma", "gamma-static":
        share = share_of_standard_errors(autumn, model)
        row(f"Standard errors add to a {model} fit", f"{share:.0%}")
    names = "gamma", "gamma-nested", "gamma-beta"
    fits = [partial(st.fit, autumn, name, **PAPER_CUTOFFS) for name in names]
    gamma, nested, beta = medians_in_turn(fits, 3)
    row("A `gamma-beta` fit", f"{beta / gamma:.1f} Gamma ones")
    row("A nested fit", f"{nested / gamma:.1f} Gamma ones")
    extra = extra_time_from_r(files, autumn)
    row("A fit from R takes longer by", f"{extra:.1f} s")


if __name__ == "__main__":
    network = paper_network()
    paper_size(
        network, baseline.seconds_per_pair(PAPER_MODEL, network, PAPER_MARGINS, **PAPER_CUTOFFS)
    )
    scaling()
    if folder := os.environ.get("STORMTAIL_TEST_DATA"):
        real_data(Path(folder, "data", "dwd_nrw"))
    else:
        print("\nSTORMTAIL_TEST_DATA is not set, so the real data were left out.")
