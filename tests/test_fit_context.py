"""What a fit must keep of the record that it came from: its map, step, season and limits."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from networks import MARGINS, STORM, in_degrees, network, quietly, stations
from stormtail.cli import main


@pytest.fixture(scope="module")
def mapped(gauges):
    return st.Gauges(gauges.values, in_degrees(gauges.stations))


def test_the_same_rain_elsewhere_or_at_another_step_is_another_record(fit, gauges, tmp_path):
    values = gauges.values
    slower = values.set_axis(pd.date_range("2000", periods=len(values), freq="2h"))
    others = {
        "coordinates": st.Gauges(values, gauges.stations * 2),
        "time steps": st.Gauges(slower, gauges.stations),
    }
    for difference, other in others.items():
        with pytest.raises(st.InputError, match=f"different {difference}"):
            fit.bootstrap(other, 2)
    with pytest.raises(st.InputError, match="different coordinates"):
        st.report(others["coordinates"], tmp_path / "report.html", fit)


def test_the_same_gauges_read_apart_from_their_network_are_the_same_record(mapped):
    some = mapped.select(stations=mapped.stations.index[:6])
    fit = quietly(st.fit, some, quantile=0.93, max_lag=3)
    apart = st.Gauges(some.values, some.stations[["lon", "lat"]])
    pd.testing.assert_frame_equal(
        *(fit.bootstrap(each, 2, seed=1).params for each in (some, apart))
    )


def test_intervals_at_a_point_are_those_of_a_gauge_there(mapped):
    margins = st.fit_margins(mapped, quantile=0.93, formula="x + y")
    at_gauges, at_points = (
        each.return_levels(10, 8766) for each in (margins, margins.at(mapped.stations))
    )
    widths = [np.log(each["upper"] / each["lower"]) for each in (at_gauges, at_points)]
    np.testing.assert_allclose(*widths, rtol=0.03)


def test_formula_margins_from_fewer_gauges_give_levels_at_all(mapped, tmp_path):
    seven = mapped.select(stations=mapped.stations.index[:7])
    margins = st.fit_margins(seven, quantile=0.93, formula="x")
    quietly(st.fit, mapped, margins=margins, max_lag=2).save(tmp_path / "fit.json")
    levels = st.load(tmp_path / "fit.json").return_levels(2).set_index("station")
    expected = margins.at(mapped.stations[7:]).return_levels(2, 6000 - 18).set_index("station")
    pd.testing.assert_frame_equal(levels[7:], expected)


def test_a_varying_ellipse_is_judged_on_its_fits_map(mapped):
    fixed = {**STORM.params, "stretch_x": 0.5, "shear_x": 0.2}
    fit = quietly(
        st.fit, mapped, "gamma-varying", covariates="x", fixed=fixed, quantile=0.93, max_lag=2
    )
    east = mapped.select(stations=mapped.stations["x"].nlargest(6).index)
    apart = st.Gauges(east.values, east.stations[["lon", "lat"]])
    checks = [
        lambda gauges: st.diagnostics.level_check(gauges, fit, n_replicates=0)["modelled"],
        lambda gauges: (
            st.diagnostics.directional(gauges, fit).query("source != 'data'")["chi"].sum()
        ),
        lambda gauges: st.diagnostics.neighbour_check(gauges, fit, n_simulations=2, seed=1)[
            "modelled"
        ],
    ]
    for check in checks:
        np.testing.assert_allclose(check(apart), check(east), rtol=1e-3)


@pytest.mark.parametrize("step", ["1h", "7h", "2D"])
def test_steps_are_dated_in_the_fitted_season(step):
    record = network(n_sites=4, n_steps=9000, step=step).select(months=[9, 10, 11])
    fit = quietly(st.fit, record, margins=MARGINS, fixed=STORM, max_lag=1)
    simulated = fit.simulate(3000, seed=1)
    assert set(simulated.values.index.month) == {9, 10, 11}
    assert st.Gauges(simulated.values, simulated.stations).clock == record.clock
    row = quietly(fit.risk, st.Event(), 2, gauges=simulated, seed=1).iloc[0]
    assert row["record_years"] == pytest.approx(3000 * record.clock.step / 2184, rel=0.02)


def test_a_duration_that_runs_away_is_held_and_the_others_have_errors():
    # In about half of such records, the likelihood rises for ever with the duration.
    fast = st.NestedGammaModel(
        **{**STORM.params, "duration": 400, "velocity_x": 45},
        coverage=0.5,
        system_radius=150,
        system_duration=3.5,
    )
    gauges = st.simulate(fast, stations(14, side=20), 9000, margins=MARGINS, seed=1, step="1h")
    with pytest.warns(st.FitWarning) as raised:
        fit = st.fit(gauges, "gamma-nested", margins=MARGINS, max_lag=4)
    assert any("duration ran to the limit" in str(each.message) for each in raised)
    assert fit.converged
    assert "duration" in fit.at_limit
    assert fit.std_errors[["semi_axis1", "velocity_x", "coverage"]].notna().all()
    assert "lasts an unknown time" in " ".join(str(fit).split())
    assert np.isnan(quietly(fit.bootstrap, gauges, 3, seed=1).std_errors["duration"])
    assert len(fit.simulate(2000, seed=1).values) == 2000


def test_words_give_no_number_that_the_data_leave_open(dwd):
    fit = quietly(st.fit, dwd.select(months=[6, 7, 8]), "gamma-nested")
    assert fit.std_errors["system_radius"] > fit.params["system_radius"]
    text = " ".join(str(fit).split())
    assert "km across" not in text
    assert "do not determine the system_radius" in text


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["params", "semi_axis1"], 1e30),
        (["params", "semi_axis2"], 1e-29),
        (["params", "duration"], 1e30),
        (["params", "velocity_x"], -1e29),
        (["margins", "table", "cov_scale_rate", 0], "text"),
        (["margins", "table", "cov_scale_scale", 0], -1),
        (["margins", "table", "exceedances", 0], -5),
        (["margins", "table", "exceedances", 0], 1e30),
        (["margins", "table", "exceedances", 0], 20.5),
        (["data", "stations", "x", 0], "text"),
    ],
)
def test_impossible_values_are_refused_on_loading(fit, tmp_path, path, value):
    fit.save(tmp_path / "fit.json")
    part = record = json.loads((tmp_path / "fit.json").read_text())
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = value
    (tmp_path / "fit.json").write_text(json.dumps(record))
    with pytest.raises(st.InputError, match="is damaged"):
        st.load(tmp_path / "fit.json")


@pytest.mark.core
def test_an_endless_ellipse_that_a_user_asks_for_is_simulated():
    values = network(replace(STORM, semi_axis1=1e30), n_steps=4000).values
    assert (values > 1).mean(axis=None) == pytest.approx(0.1, abs=0.03)


def test_a_fit_takes_a_quantile_and_shows_its_settings(fit, gauges, margins):
    again = st.fit(gauges, quantile=0.93, max_lag=6, max_distance=fit.max_distance)
    assert (again.gain, again.max_lag) == (pytest.approx(fit.loglik - fit.loglik_independent), 6)
    with pytest.raises(st.InputError, match="not both"):
        st.fit(gauges, quantile=0.93, margins=margins)


def test_an_id_needs_no_leading_zeros_unless_that_is_in_doubt(fit, gauges):
    assert list(gauges.select(stations=[3, "11"]).stations.index) == ["003", "011"]
    events = [st.Event(stations=[name]) for name in (3, "003")]
    assert fit.risk(events, 1, seed=1)["storms"].nunique() == 1
    ids = ["07", "007", *gauges.stations.index[8:]]
    twins = st.Gauges(
        gauges.values.iloc[:, :6].set_axis(ids, axis=1), gauges.stations[:6].set_axis(ids)
    )
    with pytest.raises(st.InputError, match="no gauge 7"):
        twins.select(stations=7)


def test_the_shell_spells_options_and_leaves_the_users_text(fit, tmp_path, capsys):
    path = tmp_path / "`step` max_lag .json"
    fit.save(path)
    assert main(["report", str(path), "--out", str(tmp_path / "report.html")]) == 1
    assert f"{path} is a saved fit" in capsys.readouterr().err
    assert main(["risk", str(path), "--period=1e6", "--n-years=1", "--uncertainty=2"]) == 0
    printed = capsys.readouterr()
    assert "their 1,000,000-year level" in printed.out
    assert "Raise --years" in printed.err
