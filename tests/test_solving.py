"""The root finder and Student's quantile, against scipy's."""

import numpy as np
import pytest
from scipy import optimize, special

from stormtail._util.solving import root, student_reach


@pytest.mark.parametrize("freedom", [0.3, 1, 1.7, 2, 4.5, 29, 1000.5, 1e7])
def test_students_quantile(freedom):
    for level in 0.01, 0.5, 0.9, 0.95, 0.999, 0.999999:
        expected = -special.stdtrit(freedom, (1 - level) / 2)
        assert student_reach(freedom, level) == pytest.approx(expected, rel=1e-9)


def test_no_freedom_gives_no_interval():
    assert np.isnan([student_reach(0), student_reach(np.nan)]).all()


def test_roots_of_steep_and_flat_functions():
    for power, target in np.random.default_rng(0).uniform(0.1, [12, 3], (100, 2)):
        calls, ends = [], np.array([1e-12, 1e5])

        def miss(x, power=power, target=target, calls=calls):
            calls.append(x)
            return np.arcsinh(x**power - target)

        found = root(miss, ends, miss(ends))
        assert len(calls) < 100
        assert found == pytest.approx(optimize.brentq(miss, *ends, xtol=1e-300), rel=1e-12)
