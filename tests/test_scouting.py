"""Finding starts on a sample of the gauge pairs."""

import numpy as np
import pytest

import stormtail as st
from networks import MARGINS, MODELS, STORM, network
from stormtail.fitting.objective import Objective
from stormtail.fitting.search import scouted, search


def objective_and_starts(gauges, kind):
    objective = Objective(
        kind,
        st.PairwiseLikelihood(gauges, MARGINS, max_distance=np.inf, max_lag=3),
        {},
    )
    return objective, kind.starts(objective.survey)


@pytest.mark.core
def test_a_stride_sums_just_those_gauge_pairs():
    pairs = st.PairwiseLikelihood(network(n_steps=300), MARGINS, max_lag=3)
    values, by_pair = STORM.params.to_numpy(), pairs.class_gains(STORM).sum(axis=1)
    for stride in 1, 4, len(by_pair):
        gain = pairs.evaluate(st.GammaModel, values, 2, stride=stride)[0]
        assert gain == pytest.approx(by_pair[::stride].sum(), rel=1e-12)
    for stride in 0, len(by_pair) + 1:
        with pytest.raises(ValueError, match="stride"):
            pairs.evaluate(st.GammaModel, values, 0, stride=stride)


@pytest.mark.parametrize("truth", [STORM, MODELS[5]], ids=lambda model: model.name)
def test_its_starts_lead_as_high_as_the_usual_ones(truth):
    objective, usual = objective_and_starts(network(truth, n_sites=36, n_steps=1500), type(truth))
    starts = scouted(objective, usual)
    assert sum(map(len, starts)) <= len(usual)
    assert search(objective, starts).gain >= search(objective, usual).gain * (1 - 1e-9)


def test_weak_dependence_keeps_the_usual_starts():
    faint = st.GammaModel(semi_axis1=3, semi_axis2=2, angle=0, duration=1.2)
    objective, usual = objective_and_starts(network(faint, n_sites=36, n_steps=300), st.GammaModel)
    assert scouted(objective, usual) is usual
