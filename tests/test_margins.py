import functools

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import stormtail as st
from networks import STORM
from stormtail.margins import gpd
from stormtail.margins.thresholds import untied_threshold


def one_gauge(values):
    return st.Gauges(pd.DataFrame({"a": values}), pd.DataFrame({"x": [0], "y": [0]}, index=["a"]))


def fitted(values, **options):
    return st.fit_margins(one_gauge(values), **options).table.loc["a"]


def sample(shape, n=400, seed=0):
    return np.append(stats.genpareto.rvs(shape, scale=2, size=n, random_state=seed), np.zeros(n))


@pytest.mark.parametrize("shape", [-0.8, -0.3, -1e-7, 0, 1e-7, 0.3, 1, 4])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore:The shape estimate is")
def test_the_estimate_is_at_least_as_likely_as_scipys(shape, seed):
    values = sample(shape, seed=seed)
    ours, excess = fitted(values, threshold=0), values[values > 0]
    search = functools.partial(optimize.fmin, xtol=1e-9, ftol=1e-12)
    theirs = stats.genpareto.fit(excess, shape + 0.1, floc=0, scale=3, optimizer=search)
    loglik = stats.genpareto.logpdf(excess, ours["shape"], 0, ours["scale"]).sum()
    assert loglik >= stats.genpareto.logpdf(excess, *theirs).sum() - 1e-9
    assert ours["shape"] == pytest.approx(theirs[0], abs=1e-6)
    assert ours["rate"] == 0.5
    assert np.isnan(ours["shape_se"]) == (ours["shape"] <= -0.5)


@pytest.mark.parametrize("shape", [-0.3, -1e-7, 1e-7, 0.004, 0.6])
def test_standard_errors_are_those_of_the_observed_information(shape):
    excess = stats.genpareto.ppf((np.arange(60) + 0.5) / 60, shape, scale=2)

    def loglik(scale, shape):
        return sum(-mp.log(scale) - (1 + 1 / shape) * mp.log1p(shape * y / scale) for y in excess)

    with mp.workdps(50):
        orders = [[(2, 0), (1, 1)], [(1, 1), (0, 2)]]
        information = [[-float(mp.diff(loglik, (2, shape), n)) for n in row] for row in orders]
    cov = np.linalg.inv(information)
    expected = [*np.sqrt(np.diag(cov)), cov[0, 1]]
    np.testing.assert_allclose(gpd._errors(excess, 2, shape), expected, 1e-9)


def test_an_optimum_at_exactly_zero_shape():
    # The score of the shape vanishes at 0 when the mean square is twice the squared mean.
    excess = stats.expon.ppf((np.arange(99) + 0.5) / 100)
    total, squares = excess.sum(), excess @ excess
    last = max(np.roots([98, -4 * total, 100 * squares - 2 * total**2]))
    estimate = fitted(np.append(excess, [last, 0]), threshold=0)
    assert estimate["shape"] == pytest.approx(0, abs=1e-12)
    assert estimate["scale"] == pytest.approx((total + last) / 100, 1e-12)


@pytest.mark.parametrize("unit", [1e-9, 1 / 25.4, 1e7])
def test_the_unit_of_measure_has_no_effect(unit):
    values = sample(0.2, n=2000).round(1)
    base, scaled = fitted(values, quantile=0.9), fitted(values * unit, quantile=0.9)
    for name in "threshold", "scale", "scale_se":
        assert scaled[name] == pytest.approx(base[name] * unit, 1e-9)
    for name in "rate", "shape", "shape_se":
        assert scaled[name] == pytest.approx(base[name], 1e-9)


def test_a_tied_threshold_goes_midway_and_a_given_one_stays():
    values = np.concatenate([np.zeros(800), np.full(150, 0.3), 0.5 + sample(0.1, 50)[:50]])
    values[800:875] = 0.1 + 0.2  # the same reading, but for rounding
    values[-1] = 0.5
    by_quantile, given = fitted(values, quantile=0.92), fitted(values, threshold=0.5)
    assert (by_quantile["threshold"], by_quantile["rate"]) == pytest.approx((0.4, 0.05))
    assert (given["threshold"], given["exceedances"]) == (0.5, 49)


@pytest.mark.parametrize("seed", range(4))
def test_the_threshold_lies_in_the_gap_that_holds_numpys_quantile(seed):
    random = np.random.default_rng(seed)
    for _ in range(200):
        values = random.normal(size=random.integers(1, 200)).round(random.integers(3))
        quantile = random.uniform()
        level = np.quantile(values, quantile, method="median_unbiased")
        exceeds = values > untied_threshold(values, quantile)
        np.testing.assert_array_equal(exceeds, values > level + 1e-12)


def test_a_quantile_exactly_on_a_zero_counts_it_as_not_exceeding():
    assert untied_threshold(np.arange(-32.0, 33), 0.5) == 0.5


def test_codes_among_the_values_and_a_quantile_among_zeros_raise_warnings():
    with pytest.warns(st.FitWarning, match="codes such as 9999"):
        fitted(np.append(sample(0.1, 60), np.full(40, 9999)), threshold=0)
    with pytest.warns(st.FitWarning, match="falls among tied values"):
        fitted(np.append(sample(0.1), np.zeros(2000)), quantile=0.01)


def test_missing_values_do_not_count_in_the_rate():
    assert fitted(np.append(sample(0.1), np.full(500, np.nan)), threshold=0)["rate"] == 0.5


def test_a_shape_on_its_boundary_is_flagged_and_usable():
    gauges = one_gauge(np.minimum(sample(0.1), 1.5))
    with pytest.warns(st.FitWarning, match="boundary, -1, at gauge a"):
        margins = st.fit_margins(gauges, threshold=0)
    assert margins.table.loc["a", "on_boundary"]
    assert np.isfinite(st.PairwiseLikelihood(gauges, margins).value(STORM))


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (sample(0, 19), {"threshold": 0}, "Gauge a has 19 of its 38 values above"),
        (np.zeros(5000), {}, "Gauge a has 0 of"),
        (np.full(50, np.nan), {}, "Gauge a has no data"),
        (sample(0), {"threshold": -1}, "Every value of gauge a"),
        (sample(0), {"quantile": 99}, "quantile must lie"),
        (sample(0), {"quantile": 0.9, "threshold": 1}, "not both"),
        (sample(0), {"threshold": {"b": 1}}, "no entry for gauge a"),
    ],
)
def test_bad_input(values, options, message):
    with pytest.raises(st.InputError, match=message):
        fitted(values, **options)


def test_known_margins_by_id_or_by_position_agree(gauges, margins):
    table = margins.table[["threshold", "rate", "scale", "shape"]]
    forms = [table[::-1], table.to_dict(), table.to_dict("list"), table.reset_index(drop=True)]
    values = {st.PairwiseLikelihood(gauges, st.Margins(**form)).value(STORM) for form in forms}
    assert values == {st.PairwiseLikelihood(gauges, margins).value(STORM)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": 1}, "rate must lie"),
        ({"scale": {"a": 1, "b": 0}}, "scale at station b must be above 0"),
        ({"shape": np.nan}, "shape must be a finite"),
        ({"scale": [1, 2], "shape": [0, 0, 0]}, "3 entries for 2 gauges"),
    ],
)
def test_bad_known_margins(change, message):
    with pytest.raises(st.InputError, match=message):
        st.Margins(**{"threshold": 0, "rate": 0.1, "scale": 1, "shape": 0, **change})


def test_too_short_a_record_is_told_a_quantile_that_works(gauges):
    short = st.Gauges(gauges.values[:900], gauges.stations)
    with pytest.raises(st.InputError, match=r"12 of the 12 gauges; at the 0\.97 quantile, all"):
        st.fit_margins(short)
    assert st.fit_margins(short, quantile=0.97).table["exceedances"].min() >= 20
