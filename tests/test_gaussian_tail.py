"""Single Gaussian pair terms against 50-digit arithmetic, far into the tail and near rho = 1."""

import functools

import mpmath as mp
import numpy as np
import pandas as pd
import pytest

import stormtail as st

pytestmark = pytest.mark.core


def quantile(p):
    return mp.findroot(lambda x: mp.log(mp.ncdf(x) / p), -mp.sqrt(-2 * mp.log(p)))


@functools.cache
def exact_gain(rates, depths, distance):
    """A value at depth d has the tail probability rate * exp(-d); depth 0 is censored."""
    with mp.workdps(50):
        p, q = map(mp.mpf, rates)
        x, y = quantile(p * mp.exp(-depths[0])), quantile(q * mp.exp(-depths[1]))
        rho = mp.exp(-mp.mpf(distance))
        spread = mp.sqrt(1 - rho**2)
        if depths[1]:
            return float(mp.log(mp.npdf(y, rho * x, spread) / mp.npdf(y)))
        if depths[0]:
            return float(mp.log(mp.ncdf((rho * x - y) / spread) / (1 - q)))
        step = [y / rho + k * spread for k in (-30, -6, -2, 0, 2, 6, 30)]
        breaks = sorted({x - 12, x - 3, x - 1, x, *(z for z in step if x - 12 < z < x)})
        joint = mp.quad(lambda z: mp.npdf(z) * mp.ncdf((y - rho * z) / spread), breaks)
        return float(mp.log((1 - p - q + joint) / ((1 - p) * (1 - q))))


@pytest.mark.parametrize("distance", [1e-9, 1e-4, 0.05, 1, 4])
@pytest.mark.parametrize("depths", [(0, 0), (0.01, 0), (8, 0), (600, 0), (1, 1.001), (500, 30)])
@pytest.mark.parametrize("rates", [(0.01, 0.009), (1e-6, 1e-6), (0.7, 1e-3)])
def test_one_pair(rates, depths, distance, vector_path):
    stations = pd.DataFrame({"x": [0, distance], "y": 0}, index=["a", "b"])
    gauges = st.Gauges(pd.DataFrame([depths], columns=["a", "b"]), stations)
    margins = st.Margins(threshold=0, rate=rates, scale=1, shape=0)
    likelihood = st.PairwiseLikelihood(gauges, margins, max_distance=None, max_lag=0, threads=1)
    gain = likelihood.evaluate(st.SeparableGaussianModel, np.array([1.0, 1, 0, 1]), 0)[0]
    # Interpolation may cost a one-sided term 1e-10; the other kinds keep their relative precision.
    slack = 1e-10 if depths[0] and not depths[1] else 0
    assert gain == pytest.approx(exact_gain(rates, depths, distance), rel=1e-9, abs=slack)
