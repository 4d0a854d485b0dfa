"""Gauges that report at one interval, each at its own minute."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import plain
import stormtail as st
from networks import MARGINS, MODELS, RAIN, STORM, every_model, network, quietly, ragged, stations
from stormtail.fitting.objective import Objective
from stormtail.r import crosscheck, session
from test_levels import likelihood_for, plain_terms

OFFSET = "stormtail_offset"
HOURS = np.array([0, 15, -9, -7, -4]) / 60  # from the nearest full hour
FAST = replace(STORM, duration=3, velocity_x=60, velocity_y=-10)


def as_read(gauges, offsets):
    """A wide table, with each value at the time of its reading."""
    shifts = pd.to_timedelta(np.round(offsets * 3600), "s")
    columns = zip(gauges.values.items(), shifts, strict=True)
    return pd.concat([own.shift(freq=shift) for (_, own), shift in columns], axis=1, sort=True)


def long(wide):
    return wide.melt(var_name="station", ignore_index=False).dropna().reset_index()


def on_clocks(gauges, offsets):
    return st.Gauges(gauges.values, gauges.stations.assign(**{OFFSET: offsets}))


def on_one_clock(gauges):
    return st.Gauges(gauges.values, gauges.stations.drop(columns=OFFSET))


def noting(words, function, *arguments, **options):
    with pytest.warns(st.DataWarning, match=words):
        return function(*arguments, **options)


def assert_read(found, expected, offsets):
    pd.testing.assert_frame_equal(
        found.values, expected.values, check_index_type=False, check_freq=False
    )
    assert found.clock == expected.clock
    np.testing.assert_allclose(found.stations[OFFSET], offsets, atol=1e-9)


@pytest.fixture(scope="module")
def hourly():
    gauges = network(n_sites=5, n_steps=2000)
    values = (gauges.values - 1).round(1)
    return st.Gauges(values.mask(np.random.default_rng(0).random(values.shape) < 0.02), stations(5))


@pytest.fixture(scope="module")
def wide(hourly):
    return as_read(hourly, HOURS)


@pytest.fixture(scope="module")
def moving():
    """Storms drawn minute by minute and read hourly. Gauges further east report later."""
    sites = stations(10).sort_values("x")
    minutes = np.repeat([51, 53, 56, 60, 75], 2)
    fine = st.simulate(FAST, sites, 60 * 8001 + 16, margins=MARGINS, seed=0, step="1min").values
    own = [fine[i].iloc[minute::60][:8000] for i, minute in zip(sites.index, minutes, strict=True)]
    return noting("own clocks", st.Gauges, pd.concat(own, axis=1, sort=True), sites)


@pytest.fixture(scope="module")
def moving_fit(moving):
    return st.fit(moving, margins=MARGINS, max_lag=5)


@pytest.mark.parametrize("step", [None, "1h", "1min"])
@pytest.mark.parametrize("form", ["Gauges", "wide", "long", "wide.csv", "long.csv", "files"])
def test_each_gauge_keeps_its_minute(hourly, wide, form, step, tmp_path):
    rain = long(wide) if "long" in form else wide
    if form == "files":
        for station in wide:
            wide[station].dropna().rename("value").to_csv(tmp_path / f"rain_{station}.csv")
        rain = tmp_path
    elif form.endswith(".csv"):
        rain.to_csv(tmp_path / form, index="wide" in form)
        rain = tmp_path / form
    read = st.Gauges if form == "Gauges" else st.read_gauges
    words = r"every 1 h, on their own clocks: -9 min, -7 min, -4 min, \+0 min and \+15 min"
    assert_read(noting(words, read, rain, hourly.stations, step=step), hourly, HOURS)


def test_clocks_that_divide_the_hour_are_no_shorter_step(hourly):
    offsets = np.array([0, 0.25, 0, -0.25, 0.25])
    found = noting("not 15 min", st.read_gauges, as_read(hourly, offsets), hourly.stations)
    assert_read(found, hourly, offsets)


def test_times_that_are_plain_numbers(hourly):
    plain_times = st.Gauges(hourly.values.reset_index(drop=True), hourly.stations)
    columns = zip(plain_times.values.items(), HOURS, strict=True)
    own = [record.set_axis(record.index + offset) for (_, record), offset in columns]
    found = noting("own clocks", st.Gauges, pd.concat(own, axis=1, sort=True), hourly.stations)
    np.testing.assert_array_equal(found.values, plain_times.values)
    np.testing.assert_allclose(found.stations[OFFSET], HOURS, atol=1e-6)
    assert found.clock.step == pytest.approx(1)


def test_daily_gauges_keep_their_local_hour_through_summer_time():
    days, values = pd.date_range("2021-01-01", periods=365), np.arange(365.0) % 3
    own = {
        station: pd.Series(values, (days + pd.Timedelta(hours=hour)).tz_localize("Europe/Paris"))
        for station, hour in {"000": 6, "001": 7, "002": 9}.items()
    }
    found = noting("every 24 h", st.Gauges, pd.DataFrame(own), stations(3))
    assert found.values.index.equals(days.tz_localize("Europe/Paris"))
    assert (values == found.values.to_numpy().T).all()
    assert found.stations[OFFSET].tolist() == [6, 7, 9]
    assert st.Gauges(found.values[:1], found.stations).stations[OFFSET].tolist() == [6, 7, 9]


def test_sums_and_dry_steps_keep_the_clocks(hourly, wide):
    found = noting("own clocks", st.read_gauges, long(wide), hourly.stations, sum_to="3h")
    assert_read(found, st.read_gauges(hourly.values, hourly.stations, sum_to="3h"), HOURS)
    filled = hourly.values.fillna(0)
    filled.iloc[[0, -1]] = 0.1  # a log begins and ends with its wet steps
    filled = st.Gauges(filled, hourly.stations)
    log = long(as_read(filled, HOURS)).query("value > 0")
    found = noting("own clocks", st.read_gauges, log, hourly.stations, absent="dry")
    assert_read(found, filled, HOURS)
    rows = log.pivot(index="time", columns="station", values="value")
    found = noting("own clocks", st.read_gauges, rows, hourly.stations, absent="dry")
    assert_read(found, filled, HOURS)


def test_airport_reports_keep_their_minute(tmp_path):
    rows = [
        f"USW{minute},2023-05-09T{hour:02}:{minute}:00,41.{minute},-97,FM-15,0.{hour}"
        for minute in (51, 56)
        for hour in range(5)
    ]
    header = "STATION,DATE,LATITUDE,LONGITUDE,REPORT_TYPE,HourlyPrecipitation"
    (tmp_path / "lcd.csv").write_text("\n".join([header, *rows]))
    found = st.read_gauges(tmp_path / "lcd.csv")
    assert (found.values.index.minute == 0).all()
    np.testing.assert_allclose(found.stations[OFFSET], [-9 / 60, -4 / 60])


@pytest.mark.parametrize("n_sites", [2, 30], ids=["off any step", "at most minutes"])
def test_times_with_no_pattern_are_refused_with_the_way_to_sum_them(n_sites):
    sites, values = stations(n_sites), network(n_sites=n_sites, n_steps=200).values.round(1) - 1
    rain = long(values)
    rain["time"] -= pd.to_timedelta(np.random.default_rng(0).integers(0, 60, len(rain)), "min")
    for table in rain, rain.pivot(index="time", columns="station", values="value"):
        with pytest.raises(st.InputError, match=r"no pattern.*absent.*sum_to"):
            st.read_gauges(table, sites)
    noting(r"sum_to.*levels are too high", st.read_gauges, rain, sites, step="1min")
    summed = st.read_gauges(rain, sites, absent="dry", sum_to="1h")
    np.testing.assert_allclose(summed.values, values)


def test_a_stray_reading_among_many_clocks_is_refused_unless_stored():
    sites = stations(30)
    rain = as_read(st.Gauges(network(n_sites=30, n_steps=50).values - 1, sites), np.arange(30) / 60)
    rain.iloc[40, 0] = 0
    with pytest.raises(st.InputError, match=r"Gauge 000 .* off that beat"):
        st.Gauges(rain, sites)
    stored = noting("too high", st.read_gauges, rain, sites, as_stored=True)
    np.testing.assert_array_equal(stored.values, rain)


def test_a_reading_off_the_beat_is_named(hourly, wide):
    stray = pd.DataFrame({"time": [pd.Timestamp("2000-01-02 03:52")], "station": "002", "value": 1})
    rain, words = pd.concat([long(wide), stray]), "Gauge 002 .* 2000-01-02 03:52:00 is off that"
    with pytest.raises(st.InputError, match=words):
        st.read_gauges(rain, hourly.stations)
    noting(f"{words}.*too high", st.read_gauges, rain, hourly.stations, step="1min")


def test_gauges_with_different_intervals_must_be_summed(hourly, wide):
    rain = long(wide).query("station != '001' or time.dt.hour % 2 == 0")
    with pytest.raises(st.InputError, match=r"Gauge 001 has a reading every 2 h.*sum_to"):
        st.read_gauges(rain, hourly.stations)
    found = noting("own clocks", st.read_gauges, rain, hourly.stations, sum_to="2h")
    np.testing.assert_array_equal(
        found.values["001"], hourly.values["001"].asfreq("2h").reindex(found.values.index)
    )


@pytest.mark.parametrize("wrong", [1, np.nan, "late"])
def test_an_offset_must_lie_within_a_step(hourly, wrong):
    with pytest.raises(st.InputError, match=f"Gauge 004 has {OFFSET}"):
        on_clocks(hourly, [0, 0, 0, 0, wrong])


@pytest.mark.parametrize("offsets", [HOURS, np.zeros(5)], ids=["own clocks", "one clock"])
def test_levels_and_periods_count_the_interval_whatever_the_step(hourly, offsets):
    fine = noting("not 1 min", st.read_gauges, as_read(hourly, offsets), stations(5), step="1min")
    options = {"quantile": 0.93, "max_lag": 5, "fixed": STORM.params.to_dict()}
    ours, common = (quietly(st.fit, gauges, **options) for gauges in (fine, hourly))
    pd.testing.assert_frame_equal(ours.return_levels([0.05]), common.return_levels([0.05]))
    risks = (fit.risk(st.Event(gauges=2, level=5), years=3, seed=1) for fit in (ours, common))
    pd.testing.assert_frame_equal(*risks)


def test_a_fit_on_too_fine_a_step_keeps_its_record_and_warns(hourly, tmp_path):
    stored = {"step": "10min", "as_stored": True}
    fine = noting("too high", st.read_gauges, hourly.values, hourly.stations, **stored)
    quietly(st.fit, fine, quantile=0.93, max_lag=30).save(tmp_path / "fit.json")
    fit = st.load(tmp_path / "fit.json")
    assert fit.sample.own(fine).clock.step == pytest.approx(1 / 6)
    with pytest.raises(st.InputError, match="as_stored"):
        fit.bootstrap(hourly)
    with pytest.warns(st.FitWarning, match="few of their steps"):
        fit.return_levels([0.01])


def ragged_on_clocks():
    gauges, margins = ragged(3)
    return on_clocks(gauges, HOURS), margins


@pytest.mark.core
@every_model
def test_the_pairwise_likelihood_has_exact_lags(model):
    gauges, margins = ragged_on_clocks()
    expected = plain.pair_terms(model, gauges, margins, 70, 3, step_hours=0.5)["loglik"].sum()
    exact, rounded = (
        st.PairwiseLikelihood(each, margins, max_distance=70, max_lag=3).value(model)
        for each in (gauges, on_one_clock(gauges))
    )
    assert exact == pytest.approx(expected, 1e-11)
    assert rounded != pytest.approx(expected, 1e-7)


@pytest.mark.core
@pytest.mark.parametrize("model", [STORM, MODELS[5], RAIN], ids=lambda model: model.name)
def test_the_level_likelihood_has_exact_lags(model):
    gauges, margins = ragged_on_clocks()
    terms = plain_terms(model, gauges, margins)
    exact, rounded = (
        likelihood_for(model, each, margins).gain(model)[0]
        for each in (gauges, on_one_clock(gauges))
    )
    assert exact == pytest.approx((terms["loglik"] - terms["independent"]).sum(), 1e-9)
    assert rounded != pytest.approx(exact, 1e-5)


def test_the_search_knows_the_corners_between_whole_steps(hourly):
    pairs = st.PairwiseLikelihood(on_clocks(hourly, HOURS), MARGINS, max_distance=200, max_lag=4)
    x, y = hourly.stations.loc["001", ["x", "y"]] - hourly.stations.loc["000", ["x", "y"]]
    corner = {"duration": 2.4, "velocity_x": x / -1.75, "velocity_y": y / -1.75}
    near = {name: 1.001 * value for name, value in corner.items()}
    duration, track = Objective(st.GammaModel, pairs, {}).corners(near)
    assert duration | track == pytest.approx(corner)


def test_the_velocity_is_recovered_only_with_the_clocks(moving, moving_fit):
    ignored = st.fit(on_one_clock(moving), margins=MARGINS, max_lag=5)
    errors = [(fit.params - FAST.params) / fit.std_errors for fit in (moving_fit, ignored)]
    assert moving_fit.converged
    assert errors[0].abs().max() < 3
    assert errors[1][["velocity_y", "duration"]].max() < -3


def test_diagnostics_have_exact_lags(moving, moving_fit):
    seen, modelled = st.chi(moving, 0.95, max_lag=5), moving_fit.chi(0.95)
    sites, offsets = moving.stations[["x", "y"]], moving.stations[OFFSET]
    first, second = modelled["station1"], modelled["station2"]
    hours = modelled["lag"] + offsets[second].to_numpy() - offsets[first].to_numpy()
    np.testing.assert_allclose(seen["time_lag"], hours)
    np.testing.assert_allclose(modelled["time_lag"], hours)
    pairs = zip(sites.loc[first].to_numpy(), sites.loc[second].to_numpy(), hours, strict=True)
    shares = np.array([plain.link(moving_fit.model, *pair) for pair in pairs])
    np.testing.assert_allclose(modelled["chi"], plain.Gamma.joint(0.05, 0.05, shares) / 0.05, 1e-9)
    assert moving_fit.score(moving) == pytest.approx(moving_fit.gain, 1e-12)
    assert moving_fit.score(on_one_clock(moving)) < moving_fit.gain - 100
    assert "time_lag" not in st.chi(on_one_clock(moving), 0.95, max_lag=1)


def test_selections_and_saved_fits_keep_the_clocks(moving, moving_fit, tmp_path):
    some = moving.stations.index[[9, 0]]
    assert moving.select(stations=some, months=2).stations[OFFSET].tolist() == [0.25, -0.15]
    moving_fit.save(path := tmp_path / "fit.json")
    loaded = st.load(path)
    pd.testing.assert_frame_equal(loaded.chi(), moving_fit.chi())
    with pytest.raises(st.InputError, match="different clocks"):
        loaded.bootstrap(on_one_clock(moving))
    record = json.loads(path.read_text())
    record["data"]["stations"][OFFSET][0] = None
    path.write_text(json.dumps(record))
    with pytest.raises(st.InputError, match=OFFSET):
        st.load(path)


def test_tables_written_from_a_record_keep_its_clocks(hourly, tmp_path):
    gauges = on_clocks(hourly, HOURS)
    gauges.values.to_csv(tmp_path / "rain.csv")
    gauges.stations.to_csv(tmp_path / "stations.csv")
    assert_read(st.read_gauges(tmp_path / "rain.csv", tmp_path / "stations.csv"), hourly, HOURS)


def test_the_clocks_go_to_r_and_back(hourly, moving_fit, r):
    assert_read(st.from_r(on_clocks(hourly, HOURS).to_r()), hourly, HOURS)
    pd.testing.assert_frame_equal(st.from_r(moving_fit.to_r()).chi(), moving_fit.chi())


def test_the_crosscheck_compares_like_with_like(hourly, r):
    session.source(Path(crosscheck.__file__).with_suffix(".R"))
    two = on_clocks(hourly, HOURS).select(stations=["001", "002"])
    [comparison] = crosscheck._gamma_likelihood(two, MARGINS, with_slopes=False)
    assert comparison.ours == pytest.approx(comparison.r, 1e-9)


def test_what_is_simulated_is_on_one_clock(moving, moving_fit):
    assert OFFSET not in moving_fit.simulate(10, seed=1).stations
    storm, words = st.Gauges(moving.values[:3], moving.stations), "own clocks.* 24 min apart"
    with pytest.warns(st.DataWarning, match=f"reconstruction .*{words}") as caught:
        moving_fit.reconstruct(storm, n=2, seed=1)
    assert caught[0].filename == __file__
    noting(words, st.diagnostics.neighbour_check, moving, moving_fit, n_simulations=1, seed=1)
