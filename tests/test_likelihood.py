from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import plain
import stormtail as st
from networks import MARGINS, STORM, every_model, network, ragged, stations

pytestmark = pytest.mark.core


def differences(function, model, step=1e-6):
    """Central differences in each parameter."""
    slopes = []
    for name, value in model.params.items():
        h = step * max(abs(value), 1)
        above, below = (function(replace(model, **{name: value + s * h})) for s in (1, -1))
        slopes.append((above - below) / (2 * h))
    return np.array(slopes)


def test_matches_the_authors_program(outside, vector_path):
    folder = outside / "reference" / "likelihood"
    gauges = st.read_gauges(folder / "rain.csv", folder / "stations.csv")
    for _, case in pd.read_csv(folder / "expected.csv").iterrows():
        margins = st.Margins(**case[["threshold", "rate", "scale", "shape"]])
        likelihood = st.PairwiseLikelihood(gauges, margins, **case[["max_distance", "max_lag"]])
        assert likelihood.n_pairs == case["n_pairs"]
        assert likelihood.value(st.GammaModel(**case.iloc[:6])) == pytest.approx(
            case["loglik"], 1e-9
        )


@every_model
@pytest.mark.parametrize("seed", range(2))
def test_matches_the_plain_version(model, seed, vector_path):
    gauges, margins = ragged(seed)
    expected = plain.pair_terms(model, gauges, margins, 70, 6, step_hours=0.5)
    likelihood = st.PairwiseLikelihood(gauges, margins, max_distance=70, max_lag=6)
    assert likelihood.n_pairs == len(expected)
    assert likelihood.value(model) == pytest.approx(expected["loglik"].sum(), 1e-11)


def test_lags_beyond_one_word_of_bits(vector_path):
    gauges, margins = ragged(3, n_sites=2)
    model = replace(STORM, duration=80, velocity_x=0.3, velocity_y=0.1)
    expected = plain.pair_terms(model, gauges, margins, 200, 140, step_hours=0.5)
    likelihood = st.PairwiseLikelihood(gauges, margins, max_distance=200, max_lag=140)
    assert likelihood.value(model) == pytest.approx(expected["loglik"].sum(), 1e-11)


@every_model
def test_a_wild_outlier_does_not_spoil_the_interpolation(model, vector_path):
    gauges = network(n_sites=3, n_steps=300)
    values = gauges.values
    values.iloc[50, 0] = 1e9
    gauges = st.Gauges(values, gauges.stations)
    expected = plain.pair_terms(model, gauges, MARGINS, 200, 2, step_hours=1)["loglik"].sum()
    likelihood = st.PairwiseLikelihood(gauges, MARGINS, max_distance=200, max_lag=2)
    assert likelihood.value(model) == pytest.approx(expected, 1e-11)


def test_weights_multiply_terms_and_zero_drops_pairs():
    def taper(distance, lag):
        return 0 if lag == 2 else np.exp(-distance / 50) / (1 + lag)

    gauges, margins = ragged(4)
    expected = plain.pair_terms(STORM, gauges, margins, 80, 4, 0.5, weights=taper)
    likelihood = st.PairwiseLikelihood(gauges, margins, max_distance=80, max_lag=4, weights=taper)
    assert likelihood.n_pairs == len(expected)
    assert likelihood.value(STORM) == pytest.approx(expected["loglik"].sum(), 1e-11)


@every_model
def test_derivatives_match_finite_differences(model, vector_path):
    gauges, margins = ragged(5)
    likelihood = st.PairwiseLikelihood(gauges, margins, max_distance=90, max_lag=6)
    value, gradient = likelihood.value_and_gradient(model)
    assert value == pytest.approx(likelihood.value(model), 1e-14)
    assert list(gradient.index) == list(model.params.index)
    np.testing.assert_allclose(gradient, differences(likelihood.value, model), 1e-5, 1e-5)

    hessian = likelihood.evaluate(type(model), model.params.to_numpy(), 2)[2]
    expected = differences(lambda m: likelihood.value_and_gradient(m)[1].to_numpy(), model)
    np.testing.assert_allclose(hessian, expected, 1e-5, 1e-6)


@every_model
def test_scores_by_slice_match_the_plain_version(model, vector_path):
    gauges, margins = ragged(6, n_sites=3, n_steps=99)
    pairs = st.PairwiseLikelihood(gauges, margins, max_distance=200, max_lag=5)
    first_rows = np.array([0, 1, 30, 30, 64, 70])
    edges = pairs.edges(first_rows)

    def gains(model):
        terms = plain.pair_terms(model, gauges, margins, 200, 5, step_hours=0.5)
        return np.histogram(terms["step"], edges, weights=terms["loglik"] - terms["independent"])[0]

    slices = pairs.scores(model, first_rows)
    np.testing.assert_allclose(slices[0], gains(model), 1e-9, 1e-9)
    np.testing.assert_allclose(slices[1:], differences(gains, model), 1e-5, 1e-5)


def test_the_gradient_on_a_corner_is_the_mean_of_both_sides():
    likelihood = st.PairwiseLikelihood(network(), MARGINS)
    corner = replace(STORM, duration=3, velocity_x=0, velocity_y=0)
    gradient = likelihood.value_and_gradient(corner)[1]
    np.testing.assert_allclose(gradient, differences(likelihood.value, corner), 1e-4)


@every_model
def test_any_number_of_threads_gives_the_same_bits(model):
    gauges = network()
    results = [
        st.PairwiseLikelihood(gauges, MARGINS, threads=threads).value_and_gradient(model)
        for threads in (1, 2, 5)
    ]
    assert len({(value, *gradient) for value, gradient in results}) == 1


@every_model
def test_extreme_parameters_give_a_finite_value(model):
    likelihood = st.PairwiseLikelihood(*ragged(7))
    random = np.random.default_rng(0)
    for _ in range(50):
        wild = model.params * 10 ** random.uniform(-25, 25, len(model.params))
        wild.update(model.params.filter(regex="coverage|stretch|shear"))
        assert np.isfinite(likelihood.value(type(model)(**wild)))


def test_a_gap_in_time_separates_rows():
    values = pd.DataFrame({"a": [0, 5, 0, 5]}, index=[0, 1, 5, 6])
    gauges = st.Gauges(values, pd.DataFrame({"x": [0], "y": [0]}, index=["a"]))
    counts = [st.PairwiseLikelihood(gauges, MARGINS, max_lag=k).n_pairs for k in (1, 3, 4, 10**9)]
    assert counts == [2, 2, 3, 6]


@pytest.mark.parametrize(("n_sites", "n_kept"), [(2, 1), (11, 33), (300, 7500)])
def test_the_default_distance_keeps_60_percent_or_50_neighbours(n_sites, n_kept):
    sites = stations(n_sites)
    gauges = st.Gauges(pd.DataFrame(0.0, index=[0], columns=sites.index), sites)
    assert st.PairwiseLikelihood(gauges, MARGINS).n_pairs == n_kept
