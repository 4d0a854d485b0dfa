import numpy as np
import pandas as pd
import pytest
from scipy import stats

import plain
import stormtail as st
from networks import MARGINS, MODELS, STORM, every_model, network, ragged
from stormtail.diagnostics.levels import level_in_words


def held_at(model, gauges, **options):
    """A fit with every parameter fixed."""
    covariates = ["x", "y"] if model.name == "gamma-varying" else None
    return st.fit(
        gauges, model.name, margins=MARGINS, fixed=model, covariates=covariates, **options
    )


@pytest.mark.core
def test_chi_matches_plain_counting_under_ties_gaps_and_missing_values():
    gauges, _ = ragged(0, n_steps=900)
    values = gauges.values.asfreq("30min")
    levels = [np.quantile(values[id_].dropna(), 0.97, method="median_unbiased") for id_ in values]
    exceeds = (values > np.array(levels) + 1e-9).astype(float).mask(values.isna())
    table = st.chi(gauges, 0.97, max_distance=200, max_lag=3)
    assert len(table) == 10 + 25 * 3
    for row in table.itertuples():
        pair = pd.concat([exceeds[row.station1], exceeds[row.station2].shift(-row.lag)], axis=1)
        first, second = pair.dropna().to_numpy().T
        both = (first * second).mean()
        chibar = np.log(first.mean() * second.mean()) / np.log(both) - 1 if both else np.nan
        assert (row.chi, row.chibar) == pytest.approx((both / first.mean(), chibar), nan_ok=True)
    assert table["chibar"].isna().any()


@pytest.mark.core
@every_model
def test_a_fits_chi_is_the_formula_in_the_same_rows(model):
    gauges = network(model, n_sites=4)
    fit = held_at(model, gauges, max_distance=200, max_lag=3)
    table, sites = fit.chi(0.9999), gauges.stations
    pd.testing.assert_frame_equal(
        table.iloc[:, :6], st.chi(gauges, max_distance=200, max_lag=3).iloc[:, :6]
    )
    if model.name == "gamma-varying":  # the fit standardises over its own stations
        sites = 50 + 30 * (sites - sites.mean()) / sites.std(ddof=0)
    for row in table.itertuples():
        first, second = sites.loc[row.station1], sites.loc[row.station2]
        link = plain.link(model, first, second, row.lag, (row.dx, row.dy))
        assert row.chi == pytest.approx(plain.family(model).joint(1e-4, 1e-4, link) / 1e-4, 1e-7)
        c = np.ravel(link)[0]
        assert row.chibar_limit == pytest.approx(
            c / (2 - c) if "gamma" in model.name else c, abs=1e-9
        )


@pytest.mark.parametrize("model", MODELS[1:], ids=lambda model: model.name)
def test_every_diagnostic_finds_a_true_model_right(model):
    gauges = network(model, n_sites=6, n_steps=40_000)
    fit = held_at(model, gauges, max_distance=200, max_lag=3)
    levels = st.diagnostics.level_check(gauges, fit, [0.91, 0.98, 0.995], seed=1)
    assert (
        np.abs(np.log(levels["ratio"])) < np.log(levels["ratio_upper"] / levels["ratio_lower"])
    ).all()
    assert "not clearly wrong" in level_in_words(levels)

    wide = st.diagnostics.directional(gauges, fit, 0.91).pivot_table(
        "chi", ["direction", "lag", "distance"], "source"
    )
    np.testing.assert_allclose(wide["data"], wide[model.name], atol=0.04)
    around = st.diagnostics.neighbour_check(gauges, fit, [0.91], n_simulations=3, seed=1)
    np.testing.assert_allclose(around["observed"], around["modelled"], atol=0.025)
    np.testing.assert_allclose(around.groupby("lag")["rmse"].sum(), around["total_rmse"].unique())

    curve = st.diagnostics.chi_curves(gauges, [0.95], max_lag=3, seed=1).query("against == 'lag'")
    truth = fit.chi(0.95).query("distance == 0").groupby("lag")["chi"].mean().to_numpy()
    assert (np.abs(curve["chi"] - truth) < curve["chi_upper"] - curve["chi_lower"]).all()


@pytest.mark.core
def test_the_curve_in_distance_follows_the_truth_and_its_band_has_the_right_width():
    circle = st.GammaModel(semi_axis1=50, semi_axis2=50, angle=0, duration=4)
    sites, curves = network(n_sites=14).stations, []
    for seed in range(25):
        gauges = st.simulate(circle, sites, 6000, margins=MARGINS, seed=seed)
        curves.append(st.diagnostics.chi_curves(gauges, [0.95], max_lag=0, mean_block=50, seed=1))
    chi = np.array([curve["chi"] for curve in curves])
    truth = [
        plain.Gamma.joint(0.05, 0.05, plain.circles(d / 50, 0, 4)) / 0.05 for d in curves[0]["at"]
    ]
    np.testing.assert_allclose(chi.mean(axis=0), truth, atol=0.02)
    width = np.mean([curve["chi_upper"] - curve["chi_lower"] for curve in curves])
    assert 0.8 < width / (2 * 1.96 * chi.std(axis=0, ddof=1).mean()) < 1.6


def test_the_neighbour_check_counts_as_the_paper_defines_it(fit):
    gauges = network(n_sites=7)
    gauges = st.Gauges(
        gauges.values.mask(np.random.default_rng(0).random((3000, 7)) < 0.05), gauges.stations
    )
    options = {"quantiles": [0.93], "lags": [1], "n_simulations": 12, "seed": 1}
    table = st.diagnostics.neighbour_check(gauges, fit, threads=2, **options)
    assert table.equals(st.diagnostics.neighbour_check(gauges, fit, threads=1, **options))
    values = gauges.values
    exceeds = values > st.fit_margins(gauges, quantile=0.93).table["threshold"]
    near = np.hypot(*(gauges.stations - gauges.stations.iloc[0]).T.to_numpy()).argsort()[1:5]
    given = exceeds.iloc[:-1, 0].to_numpy() & values.iloc[1:, near].notna().all(axis=1).to_numpy()
    assert table["observed"][0] == pytest.approx(exceeds.iloc[1:, near].all(axis=1)[given].mean())


def test_the_papers_model_overstates_the_real_tail_and_the_words_say_so(autumn, autumn_fit):
    table = st.diagnostics.level_check(autumn, autumn_fit, [0.99, 0.9993], seed=1)
    assert table["ratio"].tolist() == pytest.approx([1, 1.9], rel=0.1)
    assert "is right at the lowest level, but overstates" in level_in_words(table)


def test_threshold_diagnostics_match_a_known_tail():
    gauges = network(st.GammaModel(**{**STORM.params, "duration": 0.5}), n_sites=1, n_steps=100_000)
    excess = st.diagnostics.mean_excess(gauges)
    truth = (2 + 0.15 * (excess["threshold"] - 1)) / 0.85
    assert (np.abs(excess["mean_excess"] - truth) < excess["upper"] - excess["lower"]).all()
    stable = st.diagnostics.stability(gauges)
    assert (np.abs(stable["shape"] - 0.15) < 4 * stable["shape_se"]).all()
    assert (np.abs(stable["modified_scale"] - 1.85) < 4 * stable["modified_scale_se"]).all()
    points = st.diagnostics.qq(gauges, MARGINS)
    assert points["modelled"][0] == pytest.approx(
        stats.genpareto.isf(1 / (len(points) + 1), 0.15, 1, 2)
    )
    assert points["observed"].between(points["lower"], points["upper"]).mean() > 0.7


def test_missing_shares(gauges):
    values = gauges.values
    values.iloc[:1500, 2] = np.nan
    shares = st.diagnostics.missing(st.Gauges(values, gauges.stations)).groupby("station")[
        "missing"
    ]
    assert shares.mean()[lambda share: share > 0].to_dict() == {"002": 0.25}


def test_a_quantile_below_the_fitted_one_is_refused_and_the_fitted_one_is_not(gauges, fit):
    assert fit.chi().equals(fit.chi(0.93))
    for call in lambda: fit.chi(0.92), lambda: st.diagnostics.level_check(gauges, fit, [0.92]):
        with pytest.raises(st.InputError, match="below the one that was fitted"):
            call()
