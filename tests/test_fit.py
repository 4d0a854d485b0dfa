from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import stormtail as st
from networks import MARGINS, STORM, network, quietly
from stormtail.fitting import search


def refit(values, stations, model="gamma"):
    gauges = st.Gauges(values, stations)
    margins = st.fit_margins(gauges, quantile=0.93)
    return quietly(st.fit, gauges, model, margins=margins, max_lag=6)


def assert_same_fit(fit, other, expected):
    np.testing.assert_allclose(other.params, pd.Series(expected)[other.params.index], 2e-5, 1e-6)
    assert other.loglik == pytest.approx(fit.loglik, 1e-11)
    assert other.clic == pytest.approx(fit.clic, 1e-4)


def test_it_recovers_the_truth(fit):
    assert fit.converged
    assert fit.warnings == ()
    assert ((fit.params - STORM.params).abs() < 4 * fit.std_errors).all()
    assert (fit.std_errors < 0.25 * STORM.params.abs()).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "truth",
    [STORM, replace(STORM, duration=3, velocity_x=0, velocity_y=0)],
    ids=["smooth", "corners"],
)
def test_a_derivative_free_search_cannot_improve_on_it(truth, seed):
    gauges = network(truth, n_sites=6, n_steps=1500, seed=seed)
    fit = quietly(st.fit, gauges, margins=MARGINS, max_lag=6)
    likelihood = st.PairwiseLikelihood(gauges, MARGINS, max_lag=6, threads=1)

    def loss(x):
        values = np.where([1, 1, 0, 1, 0, 0], np.abs(x), x)
        return -likelihood.value(st.GammaModel(**dict(zip(fit.params.index, values, strict=True))))

    assert fit.converged
    assert fit.loglik == pytest.approx(likelihood.value(fit.model), 1e-13)
    for start in fit.params, truth.params + 0.01:
        assert -optimize.minimize(loss, start, method="Nelder-Mead").fun < fit.loglik + 1e-4


def test_optima_on_corners_are_found_exactly_and_count_as_converged():
    truth = replace(STORM, duration=3, velocity_x=0, velocity_y=0)
    networks = [network(truth, n_sites=4, n_steps=1500, seed=seed) for seed in range(30)]
    fits = [quietly(st.fit, gauges, margins=MARGINS, max_lag=6) for gauges in networks]
    assert any(fit.params["duration"] == 3 and fit.converged for fit in fits)
    assert any(fit.params["velocity_x"] == 0 and fit.converged for fit in fits)


def test_the_order_of_gauges_has_no_effect(gauges, fit):
    shuffled = gauges.values.sample(frac=1, axis=1, random_state=0)
    assert_same_fit(fit, refit(shuffled, gauges.stations), fit.params)


@pytest.mark.parametrize("model", ["gamma", "gaussian-separable", "gaussian-frozen"])
@pytest.mark.parametrize("change", [1j, 1e3 * np.exp(2.2j), 1e-4])
@pytest.mark.filterwarnings("ignore:The stations span .* may be metres")
def test_it_turns_and_scales_with_the_map(gauges, model, change):
    fit = refit(gauges.values, gauges.stations, model)
    sites = (gauges.stations["x"] + 1j * gauges.stations["y"]).to_numpy() * change + 7
    expected = fit.params
    expected.iloc[:2] *= abs(change)
    expected["angle"] = (expected["angle"] + np.angle(change)) % np.pi
    velocity = complex(expected.get("velocity_x", 0), expected.get("velocity_y", 0)) * change
    expected = {**expected, "velocity_x": velocity.real, "velocity_y": velocity.imag}
    moved = gauges.stations.assign(x=sites.real, y=sites.imag)
    assert_same_fit(fit, refit(gauges.values, moved, model), expected)


@pytest.mark.parametrize("pace", [-1, 24, 1 / 6])
def test_it_reverses_and_scales_with_the_clock(gauges, fit, pace):
    times = gauges.values.index
    values = gauges.values.set_axis(times[0] + pd.Timedelta(hours=pace) * np.arange(len(times)))
    expected = fit.params * [1, 1, 1, abs(pace), 1 / pace, 1 / pace]
    assert_same_fit(fit, refit(values, gauges.stations), expected)


@pytest.mark.parametrize("name", STORM.params.index)
def test_any_parameter_can_be_fixed(gauges, margins, fit, name):
    value = 1.15 * fit.params[name]
    held = st.fit(gauges, margins=margins, max_lag=6, fixed={name: value})
    assert held.converged
    assert held.params[name] == value
    assert held.loglik < fit.loglik
    assert list(held.std_errors.index[held.std_errors.isna()]) == list(held.fixed) == [name]


def test_a_fixed_axis_or_angle_is_not_reordered(gauges, margins, fit):
    options = {"margins": margins, "max_lag": 6}
    short_first = st.fit(gauges, fixed={"semi_axis1": fit.params["semi_axis2"]}, **options)
    turned = st.fit(gauges, fixed={"angle": fit.params["angle"] - np.pi / 2}, **options)
    for other in short_first, turned:
        assert other.params["semi_axis2"] == pytest.approx(fit.params["semi_axis1"], 1e-4)


def test_fixing_the_velocity_at_zero_gives_the_static_model(gauges, margins):
    options = {"margins": margins, "max_lag": 6}
    held = st.fit(gauges, fixed={"velocity_x": 0, "velocity_y": 0}, **options)
    assert_same_fit(held, st.fit(gauges, "G2", **options), held.params)


def test_everything_can_be_fixed(gauges, margins):
    fit = st.fit(gauges, margins=margins, fixed=STORM)
    assert fit.model == STORM
    assert fit.clic == -fit.loglik == -st.PairwiseLikelihood(gauges, margins).value(STORM)


def test_a_poor_start_does_no_harm(gauges, margins, fit):
    start = {"semi_axis1": 0.01, "duration": 0.1, "velocity_x": -500}
    assert_same_fit(fit, st.fit(gauges, margins=margins, max_lag=6, start=start), fit.params)


def test_scaling_the_weights_changes_neither_estimates_nor_errors(gauges, margins, fit):
    weighted = st.fit(gauges, margins=margins, max_lag=6, weights=lambda distance, lag: 0.001)
    np.testing.assert_allclose(weighted.params, fit.params, 1e-5)
    np.testing.assert_allclose(weighted.std_errors, fit.std_errors, 1e-4)
    assert weighted.clic_star == pytest.approx(fit.clic_star, 1e-8)


def test_threads_do_not_change_a_fit(gauges, margins, fit):
    other = st.fit(gauges, margins=margins, max_lag=6, threads=3)
    assert other.model == fit.model
    assert other.cov.equals(fit.cov)


def test_a_search_cut_short_says_so(gauges, margins, monkeypatch):
    monkeypatch.setattr(search, "MAX_STEPS", 1)
    with pytest.warns(st.FitWarning, match="did not converge"):
        fit = st.fit(gauges, margins=margins)
    assert not fit.converged
    assert fit.std_errors.isna().all()
    assert "DID NOT CONVERGE" in str(fit)


def test_a_fit_simulates_at_its_own_gauges(fit, margins):
    values = fit.simulate(n_steps=20_000, seed=1).values
    assert values.min().equals(margins.table["threshold"])
    assert (values > values.min()).to_numpy().mean() == pytest.approx(0.07, abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "gauss"}, "no model named 'gauss'"),
        ({"fixed": {"radius": 1}}, "fixed names radius"),
        ({"fixed": ["angle"]}, "fixed must map"),
        ({"start": {"duration": 0}}, "start duration must be above 0"),
        ({"max_distance": 0.1}, "no pairs of gauges within max_distance=0.1"),
        ({"margins": st.Margins(threshold=1e9, rate=0.1, scale=1, shape=0)}, "No value exceeds"),
        ({"margins": 0.99}, "margins must be a Margins"),
        ({"block_length": "1min"}, "block_length must be at least one step"),
    ],
)
def test_bad_input(gauges, options, message):
    with pytest.raises(st.InputError, match=message):
        st.fit(gauges, **options)
