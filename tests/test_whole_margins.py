"""Margins over the whole range of rain."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stormtail as st
from networks import RAIN, WET, quietly, stations

SEASONS = [[12, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10, 11], range(1, 13)]


@pytest.fixture(scope="module")
def whole(rain):
    return st.fit_margins(rain, whole_range=True)


def independent(n_sites, n_steps, seed, draw):
    random = np.random.default_rng(seed)
    wet = random.random((n_steps, n_sites)) < 0.1
    return st.Gauges(np.where(wet, draw(random, wet.shape), 0), stations(n_sites, seed))


def test_the_body_follows_each_gauges_own_values(rain, whole):
    np.testing.assert_allclose(whole.table["wet_rate"], (rain.values > 0).mean())
    for level in 0.15, 0.45, 1.05, 2.05:
        modelled = whole.distribution.tail(np.full(10, level))
        np.testing.assert_allclose(modelled, (rain.values > level).mean(), 0.03)
    tails = (np.arange(200_000)[:, None] + 0.5) / 200_000 * whole.table["wet_rate"].to_numpy()
    means = whole.distribution.quantile(tails).mean(axis=0) * whole.table["wet_rate"]
    np.testing.assert_allclose(means, rain.values.mean(), 0.02)


def test_tail_quantile_and_density_agree(whole):
    distribution = whole.distribution
    tails = np.geomspace(1e-8, 0.999, 300)[:, None] * distribution.rate
    values = distribution.quantile(tails)
    assert (np.diff(values, axis=0) < 0).all()
    np.testing.assert_allclose(distribution.tail(values), tails, 1e-9)
    slopes = (tails - distribution.tail(values + 1e-7)) / 1e-7
    np.testing.assert_allclose(np.exp(distribution.log_density(values)), slopes, 1e-4)


@pytest.mark.parametrize("formula", [None, "elevation"])
def test_a_gauges_own_margin_holds_at_its_place(rain, formula):
    margins = st.fit_margins(rain, whole_range=True, formula=formula)
    places = rain.stations[["lon", "lat", "elevation"]]
    own, there = (
        each.return_levels([0.01, 0.3, 100], 8766) for each in (margins, margins.at(places))
    )
    pd.testing.assert_frame_equal(own, there, rtol=1e-6)
    between = margins.at((places + places.to_numpy()[::-1]) / 2).return_levels(100, 8766)
    rare = own.query("period == 100")
    assert between["level"].between(0.95 * rare["level"].min(), 1.05 * rare["level"].max()).all()


def test_a_point_far_from_the_network_is_refused(whole):
    with pytest.raises(st.InputError, match="far outside the network"):
        whole.at(pd.DataFrame({"lon": [-70], "lat": [40]}))


def test_a_covariate_carries_the_margins_to_higher_ground():
    gauges = independent(25, 20_000, 1, lambda random, shape: random.exponential(1, shape))
    height = np.random.default_rng(2).uniform(0, 1000, 25)
    hilly = st.Gauges(gauges.values * np.exp(height / 1000), gauges.stations.assign(height=height))
    points = pd.DataFrame({"x": 50, "y": 50, "height": [100, 900]})
    margins = st.fit_margins(hilly, whole_range=True, formula="height").at(points)
    low, high = margins.return_levels(0.01, 8766)["level"]
    assert high / low == pytest.approx(np.exp(0.8), rel=0.05)


def test_intervals_cover_the_true_levels():
    truth = stats.genpareto.isf(1 / (np.array([0.05, 2, 50]) * 8766 * 0.12), 0.15, scale=0.7)
    record = st.simulate(RAIN, stations(12), 40 * 17_532, margins=WET, seed=1)
    covers = []
    for part in np.split(record.values.to_numpy(), 40):
        margins = st.fit_margins(st.Gauges(part, record.stations), whole_range=True)
        levels = margins.return_levels([0.05, 2, 50], 8766)
        covers.append(
            np.reshape(
                (levels["lower"] < truth.repeat(12)) & (truth.repeat(12) < levels["upper"]), (3, 12)
            )
        )
    by_record = np.mean(covers, axis=2)
    assert (np.abs(by_record.mean(axis=0) - 0.95) < 3 * stats.sem(by_record)).all()


def test_a_large_network_pools_by_neighbourhood():
    gauges = independent(260, 6000, 3, lambda random, shape: random.exponential(1, shape))
    east = (gauges.stations["x"] > 50).to_numpy()
    heavy = st.Gauges(
        np.where(east, np.expm1(0.4 * gauges.values), gauges.values), gauges.stations * [1, 0.1]
    )
    shapes, x = st.fit_margins(heavy, whole_range=True).table["shape"], gauges.stations["x"]
    assert shapes[x > 85].min() > shapes[x < 15].max() + 0.15


def test_the_unit_of_rain_has_no_effect(rain, whole):
    inches = st.fit_margins(st.Gauges(rain.values / 25.4, rain.stations), whole_range=True)
    levels = [
        each.return_levels([0.1, 50], 8766)[["level", "lower", "upper"]] for each in (whole, inches)
    ]
    np.testing.assert_allclose(levels[0], 25.4 * levels[1], 1e-6)


def test_a_model_of_extremes_takes_them_from_the_quantile_up(rain, whole):
    fit, usual = (quietly(st.fit, rain, "gamma-static", margins=each) for each in (whole, None))
    np.testing.assert_allclose(
        fit.params[["semi_axis1", "duration"]], usual.params[["semi_axis1", "duration"]], 0.05
    )
    np.testing.assert_allclose(
        fit.simulate(500, seed=1).values.min(), usual.margins.table["threshold"]
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda values: values - 1, "negative values"),
        (lambda values: values + 1, "never dry"),
        (lambda values: values[:100], "wet values, too few for a tail"),
        (lambda values: (values > 0) * 0.2, "only 1 different wet values"),
    ],
)
def test_data_that_are_not_rain_or_too_short_name_the_cause(rain, change, message):
    with pytest.raises(st.InputError, match=message):
        st.fit_margins(st.Gauges(change(rain.values), rain.stations), whole_range=True)


def test_the_record_contradicts_a_tail_that_bends(tmp_path):
    def draw(random, shape):
        return np.minimum(random.pareto(2, shape), 8 + random.exponential(1, shape))

    gauges = independent(30, 30_000, 1, draw)
    quietly(st.fit, gauges, quantile=0.95, max_lag=1).save(tmp_path / "fit.json")
    with pytest.warns(st.FitWarning, match=r"contradicts.*too high.*whole_range=True"):
        st.load(tmp_path / "fit.json").return_levels(10, 8766)
    st.load(tmp_path / "fit.json").return_levels(0.1, 8766)
    true = independent(30, 30_000, 1, lambda random, shape: random.pareto(4, shape))
    st.fit_margins(true, quantile=0.95).return_levels(10, 8766)


@pytest.mark.parametrize("months", SEASONS, ids=str)
def test_german_ten_year_levels_are_passed_as_often_as_they_should_be(dwd, months):
    season = dwd.select(months=months)
    levels = st.fit_margins(season, whole_range=True).return_levels(10, len(season.values) / 15)
    passes = (season.values > levels.set_index("station")["level"]).sum().sum()
    assert 0.75 < passes / (1.5 * 71 * season.values.notna().mean(axis=None)) < 1.33


def test_the_german_hundred_year_hour_is_near_the_official_one(dwd, dwd_files):
    official = pd.read_csv(dwd_files[0].with_name("kostra2010r.csv")).query("duration_h == 1")
    levels = st.fit_margins(dwd, whole_range=True).return_levels(100, 8766)
    assert levels["level"].mean() == pytest.approx(official["T100"].mean(), rel=0.15)
    with pytest.warns(st.FitWarning, match="contradicts"):
        st.fit_margins(dwd).return_levels(100, 8766)
    few = dwd.select(stations=dwd.stations.index[:10])
    with pytest.warns(st.FitWarning, match="contradicts"):
        st.fit_margins(few, formula="x").at(few.stations[:1]).return_levels(100, 8766)
