import numpy as np
import pandas as pd
import pytest

import plain
import stormtail as st
from networks import MARGINS, STORM, network, quietly


def test_the_true_model_comes_first(gauges, margins, fit):
    rivals = [quietly(st.fit, gauges, name, margins=margins, max_lag=6) for name in ("C1", "G2")]
    table = st.compare([*rivals, fit])
    assert table.index[0] == "gamma"
    assert table["clic_star"].is_monotonic_increasing
    assert table.loc["gamma", ["difference", "difference_se"]].tolist() == [0, 0]
    assert (table["difference"] > 2 * table["difference_se"]).iloc[1:].all()
    assert table.loc["gaussian-separable", "range1_se"] == rivals[0].std_errors["range1"]


def test_the_error_of_a_difference_matches_its_spread_over_simulations():
    rivals = {"truth": STORM.params, "other": STORM.params * [1.3, 1, 1, 0.8, 0, 1]}
    sites, leads, errors = network(n_sites=6).stations, [], []
    for seed in range(80):
        gauges = st.simulate(STORM, sites, 3000, margins=MARGINS, seed=seed)
        fits = {key: st.fit(gauges, margins=MARGINS, fixed=rivals[key]) for key in rivals}
        table = st.compare(fits)
        leads.append(table.loc["other", "clic_star"] - table.loc["truth", "clic_star"])
        errors.append(table["difference_se"].max())
    assert np.mean(errors) == pytest.approx(np.std(leads), rel=0.3)


def test_reordered_gauges_are_the_same_data(gauges, margins, fit):
    reordered = gauges.select(stations=gauges.stations.index[::-1])
    table = st.compare([fit, st.fit(reordered, margins=margins, max_lag=6)])
    assert set(table.index) == {"gamma", "gamma (2)"}


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"max_lag": 5}, "cut-offs"),
        ({"max_distance": 200}, "cut-offs"),
        ({"margins": MARGINS}, "margins"),
        ({"weights": lambda distance, lag: 1 / (1 + lag)}, "weights"),
    ],
)
def test_other_settings_are_refused(gauges, margins, fit, change, what):
    other = st.fit(gauges, **{"margins": margins, "max_lag": 6, **change})
    with pytest.raises(st.InputError, match=f"different {what}"):
        st.compare([fit, other])


def test_other_data_are_refused(gauges, margins, fit):
    values = gauges.values
    values.iloc[7, 3] += 1e-6
    changes = {
        "data": st.Gauges(values, gauges.stations),
        "coordinates": st.Gauges(gauges.values, gauges.stations * 2),
    }
    for what, changed in changes.items():
        with pytest.raises(st.InputError, match=f"different {what}"):
            st.compare([fit, st.fit(changed, margins=margins, max_lag=6)])


@pytest.mark.parametrize("fits", [[], ["gamma"], None])
def test_compare_needs_fits(fits):
    with pytest.raises(st.InputError, match="list of fits"):
        st.compare(fits)


def test_score_is_the_gain_on_unseen_data(gauges):
    def taper(distance, lag):
        return 1 / (1 + lag + distance / 50)

    fit = st.fit(gauges, margins=MARGINS, max_distance=60, max_lag=4, weights=taper)
    unseen = fit.simulate(300, seed=9).select(stations=gauges.stations.index[:6])
    terms = plain.pair_terms(fit.model, unseen, MARGINS, 60, 4, step_hours=1, weights=taper)
    assert fit.score(unseen) == pytest.approx((terms["loglik"] - terms["independent"]).sum(), 1e-9)
    assert fit.score(gauges) == pytest.approx(fit.loglik - fit.loglik_independent)


def test_score_needs_the_same_step_and_margins_for_new_gauges(fit):
    with pytest.raises(st.InputError, match="steps of 1 h"):
        fit.score(network(step=pd.Timedelta("2h")))
    larger = network(n_sites=14)
    with pytest.raises(st.InputError, match="no entry for gauge 012 and 013"):
        fit.score(larger)
    assert fit.score(larger, margins=MARGINS) > 0
