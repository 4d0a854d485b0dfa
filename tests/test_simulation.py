from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import plain
import stormtail as st
from networks import MARGINS, MODELS, STORM, stations

pytestmark = pytest.mark.core
TRACK = pd.DataFrame({"x": [0, 18, 5], "y": [0, -10, 30]}, index=["origin", "downwind", "aside"])


def assert_mean_is(events, expected):
    """Within 4.5 standard errors, from the means of long batches."""
    batches = np.array([batch.mean() for batch in np.array_split(events, 100)])
    assert abs(batches.mean() - expected) < 4.5 * stats.sem(batches)


@pytest.mark.parametrize(
    "model",
    [
        *MODELS,
        replace(STORM, velocity_x=0, velocity_y=0),
        replace(STORM, duration=0.4),
        replace(STORM, semi_axis1=14, semi_axis2=9, duration=6),
        replace(STORM, duration=70, velocity_x=0.5, velocity_y=0),
    ],
    ids=[*(model.name for model in MODELS), "at rest", "under a step", "small and fast", "slow"],
)
def test_joint_rates_match_the_formula_upwind_and_downwind(model):
    # Batch means are near normal only if each batch holds many storms.
    n_steps = max(120_000, round(10_000 * model.params.get("duration", 0)))
    values = st.simulate(model, TRACK, n_steps, margins=MARGINS, seed=1).values
    for rate in 0.1, 0.02:
        exceeds = values > stats.genpareto.isf(rate / 0.1, 0.15, loc=1, scale=2)
        for station in TRACK.index:
            assert_mean_is(exceeds[station].to_numpy(), rate)
            for lag in -2, 0, 1, 2, 5:
                joint = exceeds["origin"].to_numpy() & np.roll(exceeds[station], -lag)
                if station != "origin" or lag:
                    link = plain.link(model, TRACK.loc["origin"], TRACK.loc[station], lag)
                    assert_mean_is(joint, plain.family(model).joint(rate, rate, link))


def test_the_record_is_stationary_from_its_first_step():
    far_apart = stations(3000, side=1e6)
    values = st.simulate(STORM, far_apart, 3, margins=MARGINS, seed=2).values
    for count in (values > 1).sum(axis=1):
        assert stats.binomtest(count, len(far_apart), 0.1).pvalue > 1e-4


@pytest.mark.parametrize("shape", [-0.4, 0, 1e-9, 1])
def test_excesses_are_generalized_pareto_and_the_rest_sit_at_the_threshold(shape):
    margins = st.Margins(threshold=3, rate=0.2, scale=2, shape=shape)
    independent = replace(STORM, duration=0.5)
    values = st.simulate(independent, TRACK[:1], 20_000, margins=margins, seed=3).values["origin"]
    assert values.min() == 3
    assert stats.kstest(values[values > 3], stats.genpareto(shape, 3, 2).cdf).pvalue > 1e-4


def test_a_seed_fixes_the_result_on_any_number_of_threads():
    def values(seed, threads):
        return st.simulate(STORM, TRACK, 3000, margins=MARGINS, seed=seed, threads=threads).values

    assert values(5, 1).equals(values(5, 3))
    assert not values(5, 1).equals(values(6, 1))
    assert not values(None, 1).equals(values(None, 1))


def test_the_step_converts_the_models_hours():
    fine = st.simulate(STORM, TRACK, 500, margins=MARGINS, seed=1, step="30min").values
    in_steps = replace(STORM, duration=9, velocity_x=4.5, velocity_y=-2.5)
    same = st.simulate(in_steps, TRACK, 500, margins=MARGINS, seed=1).values
    assert fine.index[1] - fine.index[0] == pd.Timedelta("30min")
    np.testing.assert_array_equal(fine, same)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n_steps": 0}, "n_steps must be"),
        ({"n_steps": 10**10}, "GB of memory"),
        ({"n_steps": 10**13}, "use at most n_steps=10000000000"),
        ({"seed": -1}, "seed must be"),
        ({"step": "soon"}, "step must be"),
        ({"model": "gamma"}, "model must be"),
        ({"model": replace(STORM, semi_axis1=1e-20, duration=1)}, "same units"),
        ({"model": replace(STORM, semi_axis1=1e-3, duration=1e7), "n_steps": 10**6}, "same units"),
        ({"margins": st.Margins(threshold=0, rate=0.5, scale=1, shape=500)}, "infinite values"),
    ],
)
def test_bad_input(change, message):
    good = {"model": STORM, "stations": TRACK, "n_steps": 100, "margins": MARGINS, "seed": 1}
    with pytest.raises(ValueError, match=message):
        st.simulate(**{**good, **change})
