import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stormtail as st
from networks import MARGINS, STORM, network, quietly
from stormtail.cli import main
from stormtail.models import base
from stormtail.risk.variants import variants_of


def test_a_return_level_by_hand():
    margins = st.Margins(threshold=5, rate=0.01, scale=2, shape=0)
    assert margins.return_levels(10, steps_per_year=8766)["level"].item() == pytest.approx(
        18.55, abs=0.005
    )


@pytest.mark.parametrize(
    ("months", "hours"), [([9, 10, 11], 2184), ([12, 1, 2], 2166), (range(1, 13), 8766)]
)
def test_a_year_is_the_season_that_was_fitted(months, hours):
    gauges = network(n_sites=3, n_steps=20_000).select(months=months)
    levels = st.fit(gauges, margins=MARGINS, fixed=STORM).return_levels([10])
    assert levels["level"].tolist() == pytest.approx(
        [stats.genpareto.isf(1 / hours, 0.15, 1, 2)] * 3
    )


def test_return_level_intervals_cover_though_exceedances_come_in_runs():
    lasting = st.GammaModel(semi_axis1=1e-3, semi_axis2=1e-3, angle=0, duration=12)
    gauges = network(lasting, n_sites=300, n_steps=10_000)  # as many independent records
    levels = st.fit_margins(gauges, quantile=0.95).return_levels([0.1, 2], steps_per_year=1000)
    truth = stats.genpareto.isf(10 / levels["steps"], 0.15, 1, 2)
    covers = (
        ((levels["lower"] < truth) & (truth < levels["upper"])).groupby(levels["period"]).mean()
    )
    assert covers.between(0.87, 0.99).all(), covers


def plain_storms(values, thresholds, gap=6):
    wet = np.flatnonzero((values > thresholds).any(axis=1))
    return [
        (steps[0], steps[-1] + 1) for steps in np.split(wet, np.flatnonzero(np.diff(wet) > gap) + 1)
    ]


@pytest.mark.parametrize("window", [1, 3, 20, "storm"])
def test_counts_match_a_plain_count_across_chunks(fit, window, monkeypatch):
    monkeypatch.setattr(base, "_VALUES_PER_CHUNK", 1)
    record, thresholds = fit.simulate(5000, seed=1), fit.margins.table["threshold"]
    values, ids = record.values, thresholds.index[2:9]
    over = values[ids] > 6
    enough = (
        over.rolling(1 if window == "storm" else window, min_periods=1).max().sum(axis=1) >= 3
    ) & over.any(axis=1)
    spans = plain_storms(values, thresholds)
    if window == "storm":
        expected = sum(over[a:b].any().sum() >= 3 for a, b in spans)
    else:
        expected = sum(enough[a:b].any() for a, b in spans)
    event = st.Event(gauges=3, level=6, window=window, stations=ids)
    row = quietly(fit.risk, event, 5, steps_per_year=1000, gauges=record, seed=1).iloc[0]
    assert row["storms"] == row["observed_storms"] == expected > 0
    assert row["return_period"] == pytest.approx(5 / expected)
    assert row["steps"] == pytest.approx(np.nan if window == "storm" else enough.sum(), nan_ok=True)


def test_storms_and_functions_of_them(fit):
    values, thresholds = fit.simulate(5000, seed=2).values, fit.margins.table["threshold"]
    excess = [values[a:b] - thresholds for a, b in plain_storms(values, thresholds)]
    expected = [
        (len(e), (e > 0).any().sum(), (e > 0).sum(axis=1).max(), e.sum().sum()) for e in excess
    ]
    options = {"steps_per_year": 1000, "seed": 2}
    table = fit.storms(5, **options)
    np.testing.assert_allclose(
        table[["duration", "extent", "peak_extent", "total_excess"]], expected
    )
    events = {
        "built in": st.Event(duration="12h", total_excess=30),
        "own": st.Event(
            where=lambda storm: len(storm) >= 12 and (storm - thresholds).sum().sum() >= 30
        ),
    }
    assert set(fit.risk(events, 5, **options)["storms"]) == {
        len(table.query("duration >= 12 and total_excess >= 30"))
    }


def test_a_t_year_level_is_passed_in_one_step_per_t_years(fit):
    event = st.Event(period=2, stations=["003"])
    assert fit.risk(event, 800, steps_per_year=500, seed=1)["steps"].item() == pytest.approx(
        400, abs=100
    )


def test_an_event_never_seen_is_a_bound(fit):
    with pytest.warns(st.FitWarning, match="never came up in 2 years"):
        row = fit.risk(st.Event(gauges=12, period=100), 2, seed=1).iloc[0]
    assert np.isnan(row["return_period"])
    assert (row["lower"], row["upper"]) == pytest.approx((2 / -np.log(0.025), np.inf))


def test_parameter_uncertainty_brackets_the_estimate(fit, gauges):
    def limits(fit, uncertainty):
        row = fit.risk(st.Event(gauges=8), 10, uncertainty=uncertainty, seed=1).iloc[0]
        assert row["parameter_lower"] < row["return_period"] < row["parameter_upper"]
        return np.log(row["parameter_upper"] / row["parameter_lower"])

    assert limits(fit, fit.bootstrap(gauges, 16, seed=1)) == pytest.approx(limits(fit, 16), rel=0.6)
    vague = replace(fit, sandwich=replace(fit.sandwich, cov=25 * fit.sandwich.cov))
    assert limits(vague, 16) > 2 * limits(fit, 16)


def test_parameters_are_drawn_with_the_fits_errors(fit):
    draws = pd.DataFrame([model.params for model, _ in variants_of(fit, 2000, seed=1)])
    assert (abs(draws.median() - fit.params) < 0.1 * fit.std_errors).all()
    np.testing.assert_allclose(draws.std(), fit.std_errors, rtol=0.1)
    errors = np.outer(fit.std_errors, fit.std_errors)
    np.testing.assert_allclose(draws.corr(), fit.cov / errors, atol=0.1)


def test_a_record_is_compared_in_the_fitted_season_or_with_a_warning(gauges):
    spring = gauges.select(months=[3, 4, 5])
    fit = quietly(st.fit, spring, margins=st.fit_margins(spring, quantile=0.93), max_lag=3)
    whole, part = (fit.risk(st.Event(), 5, gauges=each, seed=1) for each in (gauges, spring))
    pd.testing.assert_frame_equal(whole, part)
    assert whole["record_years"].item() == 1
    with pytest.raises(st.InputError, match="no time in the season"):
        fit.risk(st.Event(), 5, gauges=gauges.select(months=1))
    with pytest.warns(st.DataWarning, match="63% of these data lie outside the season"):
        fit.score(gauges)
    with pytest.warns(st.DataWarning, match="outside the season"):
        st.diagnostics.level_check(gauges, fit, n_replicates=0)


def test_a_bootstrap_serves_only_its_own_fit(fit, gauges, tmp_path):
    resampled, event = fit.bootstrap(gauges, 2, seed=1), st.Event()
    fit.save(tmp_path / "fit.json")
    assert "parameter_lower" in st.load(tmp_path / "fit.json").risk(event, 1, uncertainty=resampled)
    other = st.fit(gauges, margins=st.fit_margins(gauges, quantile=0.95), max_lag=6)
    with pytest.raises(st.InputError, match="of another fit"):
        other.risk(event, 1, uncertainty=resampled)


def test_an_event_names_numbers_of_any_type_alike():
    event = st.Event(gauges=2.0, level=np.int64(15), window=np.int64(3))
    assert str(event) == "2+ gauges over 15 within 3 steps"


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"level": 0.5}, "below the threshold of gauge"),
        ({"period": 1e-4}, "below the threshold of gauge"),
        ({"quantile": 0.5}, "below the thresholds"),
        ({"gauges": 13}, "needs 13 gauges"),
        ({"stations": ["x"]}, "no gauge x"),
        ({"level": 9, "period": 2}, "only one"),
        ({"period": "2"}, "period must be a finite number"),
        ({"level": "5"}, "level must be a finite number"),
    ],
)
def test_bad_events(fit, event, message):
    with pytest.raises(st.InputError, match=message):
        fit.risk(st.Event(**event), 1)


def test_the_command(fit, files, tmp_path, capsys):
    fit.save(tmp_path / "fit.json")
    command = ["risk", str(tmp_path / "fit.json"), "--years=20"]
    assert main([*command, "--gauges=2", "--period=0.1", "--window=6h", "--json"]) == 0
    expected = fit.risk(st.Event(gauges=2, period=0.1, window=6), 20, seed=1)
    assert (
        pd.DataFrame(json.loads(capsys.readouterr().out))["storms"].item()
        == expected["storms"].item()
    )
    assert main([*command, "--draws=2", "--observed", *map(str, files)]) == 0
    assert "expected in record" in capsys.readouterr().out
    assert main([*command[:2], "--return-levels=0.5,10,10000"]) == 0
    printed = capsys.readouterr().out
    assert "0.5 years" in printed
    assert "10 years" in printed


def test_observed_rain_is_read_with_the_flags_of_a_fit(fit, gauges, files, tmp_path, capsys):
    saved, coded = tmp_path / "fit.json", tmp_path / "coded.csv"
    fit.save(saved)
    values = gauges.values.copy()
    values.iloc[::50] = 9999
    values.to_csv(coded)
    flags = ["--gauges=12", "--years=20", "--json", "--missing=9999"]
    assert main(["risk", str(saved), *flags, "--observed", str(coded), str(files[1])]) == 0
    exceeds = values.replace(9999, np.nan) > fit.margins.table["threshold"]
    assert json.loads(capsys.readouterr().out)[0]["observed_steps"] == exceeds.all(axis=1).sum()
