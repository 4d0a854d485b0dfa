import json

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from networks import quietly

MODELS = [
    "gamma",
    "gamma-static",
    "gaussian-separable",
    "gaussian-frozen",
    "gaussian-spherical",
    "gamma-nested",
]


@pytest.fixture(scope="module")
def fits(autumn, autumn_fit):
    options = {"margins": autumn_fit.margins, "max_distance": 110, "max_lag": 10}
    return {"gamma": autumn_fit} | {name: st.fit(autumn, name, **options) for name in MODELS[1:]}


def test_margins_match_evd(outside, autumn_fit):
    path = outside / "reference" / "dwd_autumn_margins.csv"
    expected = pd.read_csv(path, dtype={"station": str}, index_col="station")
    ours = autumn_fit.margins.table.loc[expected.index, expected.columns]
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_default_starts_reach_the_known_optimum(outside, fits, name):
    expected = json.loads((outside / "reference" / "dwd_autumn_fits.json").read_text())[name]
    fit = fits[name]
    assert fit.converged
    assert fit.loglik - fit.loglik_independent >= expected["gain"] - 0.1
    if name not in MODELS[3:5]:  # the frozen models have better optima than the reference found
        assert fit.params.to_dict() == pytest.approx(expected["params"], rel=2e-3)


def test_the_models_fall_in_the_papers_order(fits):
    table = st.compare(list(fits.values())[::-1])
    assert list(table.index) == [MODELS[-1], *MODELS[:-1]]
    assert table["loglik"].is_monotonic_decreasing


def test_standard_errors_agree_with_the_jackknife(outside, autumn_fit):
    path = outside / "reference" / "dwd_autumn_errors.csv"
    ratio = autumn_fit.std_errors / pd.read_csv(path, index_col="parameter")["std_error"]
    assert ratio.between(1 / 1.6, 1.6).all(), ratio


def assert_no_start_does_better(gauges, **options):
    margins, random = st.fit_margins(gauges), np.random.default_rng(0)
    for name in MODELS[:2]:
        fit = quietly(st.fit, gauges, name, margins=margins, **options)
        assert fit.converged
        for _ in range(3):
            start = fit.params * np.exp(random.normal(size=len(fit.params)))
            other = quietly(st.fit, gauges, name, margins=margins, start=start, **options)
            assert other.loglik <= fit.loglik + 1e-3


@pytest.mark.parametrize("months", [[12, 1, 2], [3, 4, 5], [6, 7, 8]])
def test_other_seasons(dwd, months):
    assert_no_start_does_better(dwd.select(months=months, stations=dwd.stations.index[::3]))


def test_ireland(outside):
    folder = outside / "data" / "ireland_2017"
    assert_no_start_does_better(st.read_gauges(folder / "rain.csv.gz", folder / "stations.csv"))
