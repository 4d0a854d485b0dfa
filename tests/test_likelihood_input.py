import re

import numpy as np
import pytest

import stormtail as st
from networks import MARGINS, STORM, network
from stormtail import _core
from stormtail._util import memory

pytestmark = pytest.mark.core


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_distance": -1}, "max_distance must be 0 or more"),
        ({"max_distance": np.nan}, "max_distance must be a finite"),
        ({"max_lag": 1.5}, "max_lag must be a whole"),
        ({"max_lag": -1}, "max_lag must be a whole"),
        ({"max_distance": 0.01, "max_lag": 0}, "no pairs .* nearest two gauges are"),
        ({"weights": lambda distance, lag: 0}, "no pairs .* weight above 0"),
        ({"weights": lambda distance, lag: -1}, "weights returned -1 at distance 0 and lag 1"),
        ({"weights": lambda distance, lag: None}, "weights returned None"),
        ({"weights": [1, 2]}, "weights must be a function"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(st.InputError, match=message):
        st.PairwiseLikelihood(network(n_steps=50), MARGINS, **options)


def test_two_gauges_at_one_spot():
    gauges = network(n_steps=50)
    stations = gauges.stations
    stations.loc["007"] = stations.loc["002"]
    with pytest.raises(st.InputError, match="Gauges 002 and 007 are at the same spot"):
        st.PairwiseLikelihood(st.Gauges(gauges.values, stations), MARGINS)


def test_a_gauge_with_no_data():
    gauges = network(n_steps=50)
    empty = st.Gauges(gauges.values.assign(**{"003": np.nan}), gauges.stations)
    with pytest.raises(st.InputError, match="Gauge 003 has no data"):
        st.PairwiseLikelihood(empty, MARGINS)


@pytest.mark.parametrize(
    ("shape", "value", "message"),
    [(-0.5, 5, "end point of its margin, 5"), (-0.5, 9, "end point"), (0, 1e4, "under 1e-300")],
)
def test_a_value_that_the_margins_rule_out(shape, value, message):
    gauges = network(n_steps=50)
    values = 0 * gauges.values
    values.iloc[2, 4] = value
    margins = st.Margins(threshold=1, rate=0.1, scale=2, shape=shape)
    with pytest.raises(st.InputError, match=f"Gauge 004 .* 2000-01-01 02:00.*{message}"):
        st.PairwiseLikelihood(st.Gauges(values, gauges.stations), margins)


@pytest.mark.parametrize(
    "change",
    [
        {"semi_axis1": 0},
        {"duration": -1},
        {"angle": np.inf},
        {"velocity_x": "1"},
        {"semi_axis2": 1e300},
    ],
)
def test_impossible_parameters_are_named(change):
    with pytest.raises(st.InputError, match=next(iter(change))):
        st.GammaModel(**{**STORM.params, **change})


def test_a_frozen_field_at_rest_is_refused():
    with pytest.raises(st.InputError, match="needs a velocity"):
        st.fit(network(), "C2", fixed={"velocity_x": 0, "velocity_y": 0})


def test_a_job_too_large_is_refused_with_cutoffs_that_fit(monkeypatch):
    gauges = network(n_sites=40, n_steps=500)
    monkeypatch.setattr(memory, "available_bytes", lambda: 20_000_000)
    with pytest.raises(st.InputError, match="GB of memory") as refusal:
        st.PairwiseLikelihood(gauges, MARGINS, max_distance=200, max_lag=60)
    options = re.findall(r"max_distance=(\S+) with max_lag=(\d+)", str(refusal.value))
    assert len(options) == 2
    for distance, lag in options:
        smaller = st.PairwiseLikelihood(
            gauges, MARGINS, max_distance=float(distance), max_lag=int(lag)
        )
        assert smaller.n_pairs > 0


def test_an_unknown_vector_path(monkeypatch):
    monkeypatch.setenv("STORMTAIL_VECTOR_PATH", "neon9")
    with pytest.raises(st.InputError, match="portable"):
        st.PairwiseLikelihood(network(n_steps=50), MARGINS)


@pytest.mark.parametrize(
    "change",
    [
        {"steps": [0, 2, 2]},
        {"rates": [1.5]},
        {"rows": [3]},
        {"starts": [0, 2]},
        {"tails": [0.5]},
        {"ends": [[0, 1]]},
        {"max_lag": 2},
        {"observed": [[True, True]]},
    ],
)
def test_the_core_checks_its_own_arrays(change):
    good = {
        "steps": [0, 1, 2], "step_length": 1, "rates": [0.1], "observed": [[True] * 3],
        "starts": [0, 1], "rows": [1], "tails": [0.05], "log_density": [0], "ends": [[0, 0]],
        "offsets": [[0, 0]], "max_lag": 1, "weights": [[1, 1]], "vector_path": "portable",
        "delays": [0], "threads": 1, "progress": None,
    }  # fmt: skip
    assert _core.PairIndex(**good).n_pairs().sum() == 2
    with pytest.raises(ValueError, match=r"must|wrong shape|does not exist"):
        _core.PairIndex(**{**good, **change})


@pytest.mark.parametrize("edges", [[], [0], [0, 49], [0, 60, 50], [-1, 50]])
def test_the_core_checks_the_edges_of_slices(edges):
    index = st.PairwiseLikelihood(network(n_steps=50), MARGINS, max_lag=2).index
    likelihood = _core.Likelihood("gamma", index, 1, None)
    with pytest.raises(ValueError, match="slice edges"):
        likelihood.slice_scores(STORM.params.to_numpy(), np.array(edges, dtype=int), 1, None)
