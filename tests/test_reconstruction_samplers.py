"""The samplers against dense algebra, rejection from the simulators, and their own calibration."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stormtail as st
from networks import MODELS, stations
from stormtail import _core
from stormtail.models.base import Stage
from stormtail.reconstruction import chains
from stormtail.reconstruction.samplers import GaussianSampler
from stormtail.reconstruction.stencils import coarse_to_fine

pytestmark = pytest.mark.core

OFTEN_WET = st.Margins(threshold=0, rate=0.3, scale=1, shape=0.1)
TWO_KINDS = st.FrontsShowersModel(
    front_range1=150, front_range2=110, front_angle=0.5, front_lifetime=5, front_velocity_x=20,
    front_velocity_y=-4, shower_range1=45, shower_range2=30, shower_angle=1, shower_lifetime=2,
    shower_velocity_x=15, shower_velocity_y=10, shower_wide_share=0.3, shower_wide_factor=5,
    crossover=0.2, spell_coverage=0.5, spell_range=300, spell_lifetime=8,
)  # fmt: skip

ABLE = [TWO_KINDS, *(m for m in MODELS if m.name not in ("gamma-varying", "gamma-nested"))]
each_model = pytest.mark.parametrize("model", ABLE, ids=lambda model: model.name)
UNLIKELY = 1e-3  # a p-value


def simulated(model, sites, n_steps, seed):
    rain = st.simulate(model, sites, n_steps, margins=OFTEN_WET, seed=seed, step="1h").values
    return np.ceil(10 * rain - 0.5).clip(lower=(rain > 0) * 1.0) / 10  # as a gauge rounds it


def untied(values, random):
    return values + 1e-6 * random.random(np.shape(values))


@each_model
def test_the_rank_of_the_hidden_truth_is_uniform(model, fit):
    """Of single values, of those beside heavy rain, and of totals over places and steps."""
    random, sites, n = np.random.default_rng(1), stations(7, seed=3, side=70), 24
    truth = st.simulate(model, sites, 600, margins=OFTEN_WET, seed=1, step="1h").values
    seen = simulated(model, sites, len(truth), seed=1).iloc[:, 2:]
    seen.iloc[np.arange(len(seen)) % 5 < 3, 0] = np.nan
    ensemble = replace(fit, model=model, margins=OFTEN_WET).reconstruct(
        st.Gauges(seen, sites), sites, n, sweeps=2, seed=1
    )
    every = np.array([truth.to_numpy(), *(member.values for member in ensemble.members)])
    single, beside = every[:, 1::5], seen.mean(axis=1).to_numpy()[1::5] > 0.3
    figures = {
        "at a new point": single[..., 0],
        "in a gap": single[..., 2],
        "beside rain": single[:, beside, 1],
        "totals": every[..., :3].reshape(n + 1, -1, 10 * 3).sum(axis=2),
    }
    for name, values in figures.items():
        values = untied(values, random)
        shares = ((values[1:] < values[0]).sum(axis=0) + random.random(values.shape[1])) / (n + 1)
        assert stats.kstest(shares, "uniform").pvalue > UNLIKELY, name
        assert stats.kstest(np.abs(2 * shares - 1), "uniform").pvalue > UNLIKELY, name
    # Members that ignored the gauges would have uniform ranks too.
    assert stats.spearmanr(figures["totals"][0], figures["totals"][1:].mean(0)).pvalue < UNLIKELY


@each_model
def test_members_are_like_the_simulated_steps_that_match_the_readings(model, fit):
    sites = pd.DataFrame({"x": [0, 30, 15], "y": [0, -10, 8]}, index=["a", "b", "c"])
    long = simulated(model, sites, 400_000, seed=2).to_numpy()
    matches = 1 + np.flatnonzero((long[1:-1, 0] == 0.7) & (long[2:, 1] == 0))
    times = pd.date_range("2000-01-05", periods=3, freq="h")
    storm = st.Gauges(
        pd.DataFrame({"a": [None, 0.7, None], "b": [None, None, 0]}, times, dtype=float), sites
    )
    ensemble = replace(fit, model=model, margins=OFTEN_WET).reconstruct(storm, sites, 1600, seed=1)
    drawn = np.ceil(10 * ensemble.rain - 0.5).clip(min=ensemble.rain > 0) / 10
    expected = long[matches[:, None] + [-1, 0, 1]].transpose(0, 2, 1)
    for figure in (lambda x: x[:, 2, 1], lambda x: x[:, 0, 0], lambda x: x.sum((1, 2)).round(1)):
        assert stats.ks_2samp(figure(drawn), figure(expected), method="asymp").pvalue > UNLIKELY


@pytest.mark.parametrize("model", [TWO_KINDS, *MODELS[-3:]], ids=lambda model: model.name)
def test_the_autoregression_has_the_models_correlation(model):
    """Away from the padding. The largest errors are at long lags, which few predictors span."""
    sites = stations(25, seed=1)
    sites = sites.iloc[coarse_to_fine(sites.to_numpy())]
    sampler = GaussianSampler(model, Stage(sites, 1.0, 1, 0, 1, 1.0), len(sites))
    n_steps = 8 + 2 * math.ceil(sampler.padding / 4) * 4
    x, y = np.repeat(sites.to_numpy(), n_steps, axis=0).T
    times = np.tile(np.arange(n_steps, dtype=float), len(sites))
    inner = (times >= sampler.padding) & (times < n_steps - sampler.padding)
    for field, found in zip(getattr(model, "fields", [model]), sampler._at_gauges, strict=True):
        autoregression = found.autoregression(len(sites), n_steps)
        # Each unit of noise in turn gives a column of the covariance's root.
        columns = [part.copy() for part in np.hsplit(np.eye(len(x), dtype="f4"), len(x) // 8)]
        for part in columns:
            autoregression.complete(part)
        root = np.hstack(columns)[inner]
        exact = field.correlation(*(each[inner] - each[inner, None] for each in (x, y, times)))
        errors = np.abs(root @ root.T - exact)
        assert errors.max() < 0.07
        assert errors.mean() < 0.02


def independent_points(n):
    no_stencil = np.full((1, 1), -1)
    return _core.Autoregression(0, no_stencil, no_stencil, np.eye(2)[None], n)


@pytest.mark.parametrize(
    "limits",
    [(-np.inf, np.inf), (-1, 0.2), (0.1, np.inf), (2, 2.001), (6, 9), (-30, -29), (-np.inf, -4)],
)
def test_one_field_is_a_truncated_normal_however_narrow_or_far_out(limits):
    heavy, light = (np.full(400, float(limit)) for limit in limits)
    running = _core.GaussianChains([independent_points(400)], False, heavy, light, 1)
    running.advance(1, 1)
    assert stats.kstest(running.state().ravel(), stats.truncnorm(*limits).cdf).pvalue > UNLIKELY


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("light", [(-0.5, 0.3, 0), (np.inf,) * 3], ids=["wet", "dry"])
def test_three_fields_share_out_a_reading_as_rejection_says(capped, light):
    heavy = np.array([-1, -0.3, -0.6])
    limits = (np.tile(each, (500, 1)) for each in (heavy, light))
    running = _core.GaussianChains([independent_points(500)] * 3, capped, *limits, 1)
    running.advance(2, 1)
    drawn, free = running.state().reshape(3, -1).T, np.random.default_rng(1).normal(size=(10**5, 3))

    def gives_it(z):
        passes = [z < heavy, z < light]
        too_heavy, enough = (p[:, :2].any(1) & p[:, 2] if capped else p.any(1) for p in passes)
        return enough & ~too_heavy

    assert gives_it(drawn).all()
    for ours, theirs in zip(drawn.T, free[gives_it(free)].T, strict=True):
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > UNLIKELY


def test_the_core_refuses_what_would_hang_it_or_read_out_of_bounds():
    ahead, field, ones = np.zeros((1, 1), int), independent_points(3), np.ones(3)
    gauges = _core.Footprints(_core.Cylinders([[0, 0]], [np.eye(2)], [0, 0], 2, 25), 3)
    for wrong in (
        lambda: _core.Autoregression(0, ahead, ahead, np.eye(2)[None], 3),
        lambda: _core.Autoregression(0, ahead, ahead - 1, np.ones((1, 2, 2)), 3),
        lambda: field.complete(np.zeros(5, "f4")),
        lambda: _core.GaussianChains([field], False, ones, -ones, 1),
        lambda: _core.GaussianChains([field], False, ones * np.nan, ones, 1),
        lambda: _core.GaussianChains([field, independent_points(4)], False, ones, ones, 1),
        lambda: _core.GammaChains(gauges, ones, 0 * ones, 1),
        lambda: _core.GammaChains(gauges, ones[1:], ones[1:], 1),
    ):
        with pytest.raises(ValueError, match=r"earlier|positive|shape|room|points|interval"):
            wrong()


def test_rhat_sees_one_stray_chain_and_a_common_drift():
    draws = np.random.default_rng(1).normal(size=(24, 4, 30))
    assert chains.rhat(draws) < 1.1
    assert chains.rhat(draws + 3 * (np.arange(4) == 0)[:, None]) > chains.MOST_RHAT
    assert chains.rhat(draws + np.linspace(0, 4, 24)[:, None, None]) > chains.MOST_RHAT
    assert chains.rhat(0 * draws) == 1
