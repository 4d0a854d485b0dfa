"""Compiles and times the plain loop in baseline.cpp."""

import ctypes
import functools
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import stormtail as st
from measuring import median_seconds

SLICE_STEPS = 600


@functools.cache
def _plain_loglik():
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "baseline.so")
        flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
        source = Path(__file__).with_suffix(".cpp")
        subprocess.run([os.environ.get("CXX", "c++"), *flags, source, "-o", library], check=True)
        function = ctypes.CDLL(library).plain_loglik
    array, count = np.ctypeslib.ndpointer(float, flags="C"), ctypes.c_long
    function.argtypes = [array, array, array, array, count, count, ctypes.c_double, count]
    function.restype = ctypes.c_double
    return function


def seconds_per_pair(model, gauges, margins, max_distance, max_lag):
    """Times the first steps of an hourly record, and checks that the loop agrees with the core."""
    values, stations = gauges.values.iloc[:SLICE_STEPS], gauges.stations[["x", "y"]]
    threshold, rate, scale, shape = margins.table[["threshold", "rate", "scale", "shape"]].T.values
    excess = np.maximum(values.to_numpy() - threshold, 0)
    tails = rate * (1 + shape * excess / scale) ** (-1 / shape)
    rates = np.broadcast_to(rate, len(stations))
    arrays = [np.array(a, order="C") for a in (model.params, tails, rates, stations)]

    def plain():
        return _plain_loglik()(*arrays, *values.shape, max_distance, max_lag)

    # On this scale the margins' density is 1, as it is in the loop.
    uniform = st.Margins(threshold=-rates, rate=rates, scale=rates, shape=-1)
    core = st.PairwiseLikelihood(
        st.Gauges(0 * values - tails, stations), uniform, max_distance=max_distance, max_lag=max_lag
    )
    np.testing.assert_allclose(plain(), core.value(model), rtol=1e-8)
    return median_seconds(plain, repeats=3) / core.n_pairs
