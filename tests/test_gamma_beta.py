import mpmath
import numpy as np
import pandas as pd
import pytest

import plain
import stormtail as st
from networks import MARGINS, STORM, network, quietly, stations
from stormtail import _core
from stormtail.likelihood.levels import LevelLikelihood
from stormtail.models import base
from stormtail.reporting import Analysis, fading

TRUTH = st.BetaGammaModel(**STORM.params, scaling=0.7, persistence=5)


@pytest.fixture(scope="module")
def scaled():
    return network(TRUTH, n_sites=12, n_steps=40_000)


@pytest.fixture(scope="module")
def beta_fit(scaled):
    return st.fit(scaled, "gamma-beta", margins=MARGINS, max_lag=6)


def from_the_core(c, a, shared, u, v):
    """The joint tail and its limits at one place, after a lag that leaves the share `c`."""
    parameters = [1, 1, 0, 1, 0, 0, a, 1e30 if shared else 1e-30]
    query = [0, 0, 1 - c if c else 2, u, v]
    return _core.joint_tails("gamma-beta", parameters, [[0, 1]], [query], 1)[0]


def laplace(x, y, c):
    return ((1 + x) * (1 + y)) ** (c - 1) * (1 + x + y) ** -c


def by_quadrature(c, a, shared, u, v):
    """The definition, on a grid in logit B so fine and wide that it is good to 1e-10."""
    logit = np.arange(-30 / a + np.log(min(u, v)) / a, 30, 0.5)
    b, weight = 1 / (1 + np.exp(-logit)), np.exp(a * logit) / (1 + np.exp(logit))
    # The nodes beyond are all at B = 1, and their weights are a geometric series.
    b, weight = np.append(b, 1), np.append(weight, weight[-1] / np.expm1(0.5 * (1 - a)))
    weight *= 0.5 * np.sin(np.pi * a) / np.pi
    x, y = b * (u ** (-1 / a) - 1), b * (v ** (-1 / a) - 1)
    return weight @ laplace(x, y, c) if shared else weight @ laplace(x[:, None], y, c) @ weight


@pytest.mark.parametrize("shared", [True, False])
def test_the_joint_tail_matches_its_definition(shared):
    random = np.random.default_rng(1)
    for _ in range(60):
        a = random.choice([0.1, 0.5, 0.999, *random.uniform(0.1, 1, 3)])
        c = random.choice([0, 1e-4, 0.9999, *random.random(3)])
        u = random.choice([1e-6, 10 ** random.uniform(-6, -0.5)])
        case = c, a, shared, u, u * random.choice([1, 1.001, 0.3, 2])
        assert from_the_core(*case)[0] == pytest.approx(by_quadrature(*case), rel=2e-5, abs=0), case


@pytest.mark.parametrize(("c", "a"), [(0.3, 0.95), (0.8, 0.6)])
def test_a_level_of_one_in_a_million_in_high_precision(c, a):
    with mpmath.workdps(25):
        level = mpmath.mpf("1e-6") ** (-1 / a) - 1

        def integrand(logit):
            b = 1 / (1 + mpmath.exp(-logit))
            return laplace(b * level, b * level, c) * b**a / (1 + mpmath.exp(logit)) ** (1 - a)

        cuts = [-mpmath.inf, *range(-40, 1, 8), 30, 300, mpmath.inf]
        expected = float(mpmath.quad(integrand, cuts) * mpmath.sinpi(a) / mpmath.pi)
    assert from_the_core(c, a, True, 1e-6, 1e-6)[0] == pytest.approx(expected, rel=2e-5, abs=0)


def test_a_scaling_of_one_is_gamma():
    for c in 0, 0.2, 0.99:
        tail, chibar, chi = from_the_core(c, 1, True, 1e-3, 2e-6)
        assert tail == pytest.approx(plain.Gamma.joint(1e-3, 2e-6, c), rel=1e-8, abs=0)
        assert (chibar, chi) == pytest.approx((c / (2 - c), 0))
    same = st.BetaGammaModel(**STORM.params, scaling=1, persistence=2)
    pd.testing.assert_frame_equal(network(same).values, network(STORM).values)


def test_chi_tends_to_its_limit(beta_fit, fit):
    table, a = beta_fit.chi(1 - 1e-12), beta_fit.model.scaling
    np.testing.assert_allclose(table["chi"], table["chi_limit"], atol=2e-3)
    assert table.query("lag == 0")["chi_limit"].min() >= 1 - a - 1e-12
    assert set(table["chibar_limit"]) == {1}
    assert set(fit.chi()["chi_limit"]) == {0}


def test_simulation_has_the_joint_tail():
    sites, n_steps = stations(4, side=150), 1_000_000
    margins = st.Margins(threshold=0, rate=0.1, scale=1, shape=0)
    values = st.simulate(TRUTH, sites, n_steps, margins=margins, seed=1).values.to_numpy()
    for rate in 0.09, 0.002:
        over = values > np.log(0.1 / rate)
        for first, second, lag in (0, 0, 0), (0, 0, 2), (0, 1, 0), (1, 2, 1), (0, 3, 8):
            c = plain.link(TRUTH, *sites.to_numpy()[[first, second]], lag)
            kept = np.exp(-lag / TRUTH.persistence)
            shared, renewed = (by_quadrature(c, 0.7, each, rate, rate) for each in (True, False))
            expected = rate if c == 1 else kept * shared + (1 - kept) * renewed
            both = over[:, first] & np.roll(over[:, second], -lag)
            blocks = both.reshape(200, -1).mean(axis=1)
            assert blocks.mean() == pytest.approx(expected, abs=4 * blocks.std() / 200**0.5)


def test_a_record_does_not_depend_on_its_chunks(monkeypatch):
    whole = network(TRUTH).values
    monkeypatch.setattr(base, "_VALUES_PER_CHUNK", 1)
    pd.testing.assert_frame_equal(network(TRUTH).values, whole)


@pytest.mark.parametrize("scaling", [0.12, 0.5, 0.98])
def test_derivatives_match_differences(gauges, scaling):
    pairs = LevelLikelihood(gauges, MARGINS, False, max_lag=6)
    point = np.array([*STORM.params, scaling, 3.0])
    _, gradient, hessian = pairs.evaluate(type(TRUTH), point, 2)
    for k, step in enumerate(1e-5 * np.diag(point)):
        up, down = (pairs.evaluate(type(TRUTH), point + s * step, 1) for s in (1, -1))
        assert gradient[k] == pytest.approx((up[0] - down[0]) / (2 * step[k]), rel=1e-4)
        np.testing.assert_allclose(hessian[k], (up[1] - down[1]) / (2 * step[k]), rtol=1e-3)


def test_a_fit_returns_the_truth_and_can_be_saved(beta_fit, tmp_path):
    assert (abs(beta_fit.params - TRUTH.params) < 3.5 * beta_fit.std_errors).all()
    assert beta_fit.std_errors["scaling"] < 0.03
    beta_fit.save(tmp_path / "fit.json")
    assert str(st.load(tmp_path / "fit.json")) == str(beta_fit)


def test_data_from_gamma_put_the_scaling_near_one():
    for seed in range(3):
        gauges = network(n_sites=12, n_steps=20_000, seed=seed)
        fit = quietly(st.fit, gauges, "gamma-beta", margins=MARGINS, max_lag=6)
        assert fit.converged
        assert fit.model.scaling > 0.97
        assert fit.std_errors[STORM.params.index].notna().all()


def test_the_report_says_whether_the_record_tells_them_apart(scaled, beta_fit, gauges, fit):
    def finding(record, best):
        analysis = Analysis(record, {"best": best}, "mm", 4, 1, 1)
        quietly(fading.section, analysis)
        return analysis.findings[0]

    assert "tells gamma-beta from gamma" in (found := finding(scaled, beta_fit))
    assert "years under gamma-beta" in found
    assert "tells gamma-beta from gamma" not in finding(gauges, fit)


def test_bad_input(gauges):
    with pytest.raises(st.InputError, match="at most 1"):
        st.BetaGammaModel(**STORM.params, scaling=1.1, persistence=1)
    with pytest.raises(st.InputError, match=r"at least 0\.1"):
        st.BetaGammaModel(**STORM.params, scaling=0, persistence=1)
    with pytest.raises(st.InputError, match="levels"):
        st.fit(gauges, "gamma-beta", method="exceedances")
