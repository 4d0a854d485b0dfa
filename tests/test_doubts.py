from dataclasses import replace

import numpy as np
import pytest

import stormtail as st
from networks import MARGINS, STORM, network, stations

seeds = pytest.mark.parametrize("seed", range(4))


def assert_doubted(gauges, cause, names, **options):
    with pytest.warns(st.FitWarning) as raised:
        fit = st.fit(gauges, margins=MARGINS, **options)
    assert fit.warnings == tuple(str(warning.message) for warning in raised)
    assert any(cause in warning for warning in fit.warnings), fit.warnings
    assert fit.std_errors[names].isna().all()
    return fit


@seeds
def test_daily_data_whose_storms_last_under_a_step(seed):
    gauges = network(step="24h", seed=seed)
    fit = assert_doubted(gauges, "last a step or less", ["duration", "velocity_x", "velocity_y"])
    assert fit.params["duration"] == 24
    assert abs(fit.params["semi_axis1"] - 60) < 4 * fit.std_errors["semi_axis1"]


@seeds
def test_a_storm_far_larger_than_the_network(seed):
    gauges = network(replace(STORM, semi_axis1=9000, semi_axis2=6000), seed=seed)
    assert_doubted(gauges, "far larger than the network", ["semi_axis1"])


@seeds
def test_a_storm_far_smaller_than_the_gaps_between_gauges(seed):
    tiny = st.GammaModel(semi_axis1=0.1, semi_axis2=0.1, angle=0, duration=4.5)
    assert_doubted(network(tiny, seed=seed), "no two gauges show dependence", ["semi_axis1"])


@seeds
def test_gauges_on_one_line(seed):
    line = stations(8, seed).assign(y=lambda sites: 0.6 * sites["x"] + 3)
    gauges = st.simulate(STORM, line, 3000, margins=MARGINS, seed=seed)
    assert_doubted(gauges, "lie on one line", ["semi_axis1", "semi_axis2", "angle", "velocity_y"])


def test_a_storm_that_outlasts_every_lag():
    gauges = network(replace(STORM, duration=200, velocity_x=0, velocity_y=0), n_steps=30_000)
    assert_doubted(gauges, "hardly fades", ["duration"], model="gamma-static", max_lag=2)


def test_no_lags():
    assert_doubted(network(), "no pair has a time lag", ["duration"], max_lag=0)


def test_one_gauge_gives_only_a_duration():
    gauges = network(n_sites=1)
    fit = assert_doubted(gauges, "no pair joins", ["semi_axis1", "angle"], model="gamma-static")
    assert np.isfinite(fit.std_errors["duration"])


def test_fixing_what_is_doubtful_settles_the_doubt():
    fixed = {"duration": 4.5, "velocity_x": 0, "velocity_y": 0}
    assert st.fit(network(step="24h"), margins=MARGINS, fixed=fixed).warnings == ()


def test_known_margins_that_contradict_the_data():
    with pytest.warns(st.FitWarning, match="do not suit gauge 000"):
        st.fit(network(), "G2", margins=st.Margins(threshold=1, rate=0.02, scale=2, shape=0.15))


def test_a_fixed_duration_is_not_blamed_on_the_data():
    assert_doubted(network(), "duration is fixed", ["velocity_x"], fixed={"duration": 0.5})
