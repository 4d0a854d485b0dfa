"""Margins that change in time."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from networks import RAIN, STORM, network, quietly
from stormtail import plot
from stormtail.cli import main
from stormtail.margins.margins import defining_table, from_table, trend_of

LIGHT = st.Margins(threshold=0, rate=0.12, scale=1.5, shape=0.1)
WARMING = pd.Series(np.sqrt(np.arange(60)) / 2, range(2000, 2060), name="warming")


def times(gauges, logs):
    return st.Gauges(gauges.values.mul(np.exp(np.asarray(logs)), axis=0), gauges.stations)


def waves(index):
    year = 2 * np.pi * (index.day_of_year - 1 + index.hour / 24) / (365 + index.is_leap_year)
    return np.asarray(-0.4 * np.cos(year) + 0.3 * np.sin(2 * np.pi * index.hour / 24))


@pytest.fixture(scope="module")
def still():
    return network(STORM, n_sites=6, n_steps=6 * 2922, step="3h", margins=LIGHT)


@pytest.fixture(scope="module")
def rising(still):
    return times(still, 0.1 * (still.values.index.year - 2002))


@pytest.fixture(scope="module")
def cycling(rising):
    return times(rising, waves(rising.values.index))


@pytest.fixture(scope="module")
def rising_fit(rising):
    return quietly(st.fit, rising, margins=st.fit_margins(rising, trend="year"), max_lag=3)


@pytest.mark.parametrize("whole_range", [False, True])
def test_what_is_put_in_comes_back(still, cycling, whole_range):
    before, after = (
        st.fit_margins(each, trend="year + annual + diurnal", whole_range=whole_range)
        for each in (still, cycling)
    )
    change = after.trend["estimate"] - before.trend["estimate"]
    assert list(change) == pytest.approx([0.1, -0.4, 0, 0, 0.3], abs=1e-5)
    assert (before.trend["estimate"].abs() < 3 * before.trend["std_error"]).all()
    ratio = after.as_of(2002).table["threshold"] / before.as_of(2002).table["threshold"]
    assert list(ratio) == pytest.approx([1] * 6, abs=1e-3)


def test_a_rise_in_the_real_record_comes_back(autumn):
    raised = times(autumn, np.log(1.02) * (autumn.values.index.year - 2014))
    rounded = st.Gauges(raised.values.round(1), autumn.stations)
    own, risen = (st.fit_margins(each, trend="year") for each in (autumn, rounded))
    assert (risen.trend - own.trend)["estimate"].item() == pytest.approx(0.02, abs=0.004)
    assert np.allclose(own.table["threshold"] * 10 % 1, 0.5)  # between two readings


def test_errors_cover_and_copies_of_a_gauge_add_nothing():
    index, random = pd.date_range("2000", "2007-12-31"), np.random.default_rng(0)
    places, tables = pd.DataFrame({"x": range(3), "y": 0}, list("abc")), []
    for _ in range(100):
        spells = random.exponential(size=len(index) // 3).repeat(3) - 1
        rain = pd.DataFrame(dict.fromkeys("abc", spells.clip(0)), index)
        gauges = st.Gauges(rain, places).select(stations="a")
        tables.append(quietly(st.fit_margins, gauges, quantile=0.9, trend="year").trend)
    table = pd.concat(tables)
    assert table.eval("lower < 0 < upper").mean() >= 0.9
    assert table["std_error"].mean() == pytest.approx(table["estimate"].std(), rel=0.25)
    copies = quietly(st.fit_margins, st.Gauges(rain, places), quantile=0.9, trend="year")
    pd.testing.assert_frame_equal(copies.trend, tables[-1])


@pytest.mark.parametrize(
    "series",
    [
        WARMING,
        WARMING.set_axis(pd.date_range("2000", periods=60, freq="YE")),
        WARMING.set_axis(pd.period_range("2000", periods=60, freq="Y")).to_frame(),
        WARMING.repeat(12).set_axis(pd.date_range("2000", periods=720, freq="ME"))[::-1],
    ],
)
def test_a_covariate_in_any_form(still, series):
    warmed = times(still, 0.07 * WARMING[still.values.index.year])
    before, after = st.fit_margins(still, trend=WARMING), st.fit_margins(warmed, trend=series)
    assert (after.trend - before.trend).loc["warming", "estimate"] == pytest.approx(0.07, abs=1e-5)
    pd.testing.assert_frame_equal(after.as_of(2004).table, after.as_of(warming=1).table)


@pytest.mark.parametrize(
    ("trend", "message"),
    [
        (WARMING.drop(2003), "lacks 2003-01-01 00:00:00 to 2003-12-31 21:00:00"),
        (WARMING.mask(WARMING.index < 2001), "lacks 2000-01-01 00:00:00 to 2000-12-31"),
        (WARMING * 0 + 0.1, "warming is constant"),
        (["year", WARMING**2], "warming is constant, or follows from the others"),
        (WARMING.reset_index(drop=True), "indexed by years or dates"),
        (WARMING.astype(str), "must hold numbers"),
        (WARMING.rename("year"), "is taken"),
        ("years", "unknown term 'years'"),
        ("diurnal:4", "too long"),
        ([], "is empty"),
        (3, "got int"),
    ],
)
def test_bad_terms_are_refused(still, trend, message):
    with pytest.raises(st.InputError, match=message):
        st.fit_margins(still, trend=trend)


def test_records_that_cannot_show_a_trend_are_refused(still):
    with pytest.raises(st.InputError, match="at least 3 years"):
        st.fit_margins(still.select(years=[2000, 2001]), trend="year")
    with pytest.raises(st.InputError, match="needs dates"):
        st.fit_margins(st.Gauges(still.values.to_numpy(), still.stations), trend="year")
    with pytest.raises(st.InputError, match="negative values"):
        st.fit_margins(st.Gauges(still.values - 1, still.stations), trend="year")
    monsoon = st.Gauges(still.values.mul(still.values.index.month == 7, axis=0), still.stations)
    with pytest.raises(st.InputError, match="next to no rain"):
        st.fit_margins(monsoon, trend="annual")


@pytest.mark.parametrize("options", [{"formula": "x"}, {"whole_range": True}])
def test_margins_as_of_a_year(rising, options):
    margins = st.fit_margins(rising, trend="year", **options)
    later, points = margins.as_of(2001).as_of(2007), pd.DataFrame({"x": [40], "y": [50]})
    factor = np.exp(margins.trend.eval("estimate * (2007 - as_of)").item())
    for first, second in (margins, later), (margins.at(points), later.at(points)):
        now, then = first.return_levels(0.5, 2922), second.return_levels(0.5, 2922)
        assert np.allclose(then["level"], factor * now["level"])
        assert (then.eval("upper / lower") > now.eval("upper / lower")).all()
    with pytest.warns(st.FitWarning, match="year = 2030 is far outside the 2000 to 2005"):
        margins.as_of(2030)
    for given, message in ({"year": 20300}, "thousandfold"), ({"heat": 1}, "no term heat"):
        with pytest.raises(st.InputError, match=message):
            margins.as_of(**given)
    with pytest.raises(st.InputError, match="do not change in time"):
        LIGHT.as_of(2030)


@pytest.mark.parametrize("method", ["exceedances", "levels"])
def test_a_fit_sees_the_record_at_a_common_time(still, cycling, method):
    first, second = (
        quietly(
            st.fit,
            each,
            margins=st.fit_margins(each, trend="year, annual, diurnal"),
            max_lag=3,
            method=method,
        )
        for each in (still, cycling)
    )
    assert list(second.params) == pytest.approx(list(first.params), rel=1e-3)
    assert second.as_of(2005).score(cycling) == pytest.approx(second.gain)
    for check in st.diagnostics.level_check, st.diagnostics.directional:
        tables = [
            check(*pair).select_dtypes("number").iloc[:, :2]
            for pair in [(still, first), (cycling, second)]
        ]
        pd.testing.assert_frame_equal(*tables, rtol=1e-3)


def test_risk_and_the_bootstrap_follow_the_year(rising, rising_fit):
    later, events = rising_fit.as_of(2006), [st.Event(level=9), st.Event(quantile=0.995)]
    now, then = (fit.risk(events, 6, gauges=rising, seed=1) for fit in (rising_fit, later))
    for column in "storms", "observed_storms":
        assert then[column].iloc[0] > 2 * now[column].iloc[0]
        assert then[column].iloc[1] == now[column].iloc[1]
    near, far = (fit.bootstrap(rising, 8, seed=1) for fit in (rising_fit, later))
    drawn = np.log(far.margins / near.margins)["threshold"].groupby("replicate").mean()
    trend = rising_fit.margins.trend.loc["year"] * 3.5
    assert drawn.mean() == pytest.approx(trend["estimate"], abs=1.5 * trend["std_error"])
    assert 0.4 < drawn.std() / trend["std_error"] < 2
    with pytest.raises(st.InputError, match="another fit"):
        later.risk(events, 1, uncertainty=near)


def test_simulated_cycles_agree_with_return_levels(cycling):
    autumn = cycling.select(months=[9, 10, 11])
    margins = st.fit_margins(autumn, quantile=0.97, trend="annual + diurnal")
    fit = quietly(st.fit, autumn, margins=margins, fixed=STORM, max_lag=1)
    rain = fit.simulate(years=100, seed=1)
    again = st.fit_margins(rain, quantile=0.98, trend="annual + diurnal").trend
    assert ((again - margins.trend)["estimate"].abs() < 3.5 * again["std_error"]).all()
    levels = fit.return_levels(0.5).set_index("station")["level"]
    assert (rain.values > levels).sum().mean() == pytest.approx(200, rel=0.15)
    with pytest.raises(st.InputError, match="says nothing of month 1, 2"):
        st.diagnostics.qq(cycling, margins)
    with pytest.warns(st.FitWarning, match="cycles taken out"):
        fit.storms(1, seed=1)


def test_cycles_that_understate_the_rarest_rain_are_reported(dwd):
    margins = st.fit_margins(dwd, whole_range=True, trend="annual:2 + diurnal")
    with pytest.warns(st.FitWarning, match="too low.*drop the cycles"):
        margins.return_levels(10, 8766)


@pytest.fixture(scope="module")
def generator(cycling):
    halves = [range(1, 7), range(7, 13)]
    with warnings.catch_warnings(action="ignore"):
        return st.fit_generator(cycling, seasons=halves, trend="year + diurnal")


def test_a_generator_with_a_trend(generator, tmp_path):
    generator.as_of(2006).save(tmp_path / "g.json")
    later, points = st.load(tmp_path / "g.json"), generator.grid(2)
    now, then = (
        each.simulate(years=4, stations=points, seed=1).values for each in (generator, later)
    )
    for month, fit in zip((3, 9), generator.fits, strict=True):
        factor = np.exp(fit.margins.trend.eval("estimate * (2006 - as_of)")["year"])
        assert np.allclose(then[now.index.month == month], factor * now[now.index.month == month])
    long = generator.simulate(years=200, stations=points, seed=1).values
    by_hour = long.groupby(long.index.hour).mean().mean(axis=1)
    assert by_hour[6] / by_hour[18] == pytest.approx(np.exp(0.6), rel=0.15)


def test_a_record_is_counted_in_the_climate_that_is_simulated(generator, cycling):
    """Each season has a trend of its own, and the cycles stay, as they do in the simulation."""
    later, times = generator.as_of(2006), cycling.values.index
    first, second = (fit.margins.trend["estimate"]["year"] for fit in generator.fits)
    slopes = np.where(times.month <= 6, first, second)
    moved = st.Gauges(cycling.values.mul(np.exp(slopes * (2006 - times.year)), 0), cycling.stations)
    events = [st.Event(level=25), st.Event(total=30, window="24h", gauges=2)]

    def observed(source, record):
        counts = quietly(source.risk, events, 1, gauges=record, seed=1)["observed_storms"]
        options = {"years": 1, "uncertainty": 2, "gauges": record, "seed": 1}
        depths = quietly(source.design_rain, [3, 24], [0.5, 1], **options)["observed"]
        return [*counts, *depths]

    def steady(fit):
        return replace(fit, margins=from_table(defining_table(fit.margins)))

    without = replace(later, fits=tuple(map(steady, later.fits)))
    assert observed(later, cycling) == pytest.approx(observed(without, moved))
    assert (np.array(observed(without, cycling)) < observed(later, cycling)).all()
    season = later.fits[1]
    depths = [
        quietly(fit.design_rain, 24, 1, years=1, uncertainty=2, gauges=record)["observed"].tolist()
        for fit, record in ((season, cycling), (steady(season), moved))
    ]
    assert depths[0] == pytest.approx(depths[1])


def test_design_rain_in_a_given_year(generator, tmp_path, capsys):
    options = {"years": 5, "uncertainty": 2, "seed": 1}
    now, then = (
        quietly(each.design_rain, [3, 24], 0.5, **options)["depth"]
        for each in (generator, generator.as_of(2006))
    )
    low, high = sorted(
        np.exp(fit.margins.trend.eval("estimate * (2006 - as_of)")["year"])
        for fit in generator.fits
    )
    assert low > 1.1
    assert (then / now).between(low - 1e-9, high + 1e-9).all()
    generator.save(tmp_path / "g.json")
    flags = "--as-of=2006 --durations=3,24 --periods=0.5 --years=5 --uncertainty=2 --json"
    assert main(["design", str(tmp_path / "g.json"), *flags.split()]) == 0
    depths = [row["depth"] for row in json.loads(capsys.readouterr().out)]
    assert depths == pytest.approx(then.tolist())


def test_saving_and_the_trip_to_r(rising, tmp_path, r):
    margins = st.fit_margins(rising, trend=["diurnal", WARMING], formula="x").as_of(2005)
    fit = quietly(st.fit, rising, margins=margins, fixed=STORM, max_lag=1)
    fit.save(path := tmp_path / "fit.json")
    for back in st.load(path).margins, st.from_r(margins.to_r()), st.from_r(fit.to_r()).margins:
        pd.testing.assert_frame_equal(back.trend, margins.trend)
        pd.testing.assert_frame_equal(
            *(each.as_of(2003).at(fit.grid(2)).return_levels(1, 2922) for each in (back, margins))
        )
    record = json.loads(path.read_text())
    record["margins"]["trend"]["estimates"].pop()
    path.write_text(json.dumps(record))
    with pytest.raises(st.InputError, match="damaged: trend"):
        st.load(path)


def test_the_plot_shows_what_the_trend_misses(still):
    jump = times(still, 0.7 * (still.values.index.year == 2002))
    table = st.diagnostics.trend(jump, st.fit_margins(jump, trend="year + annual"))
    years = table.query("term == 'year'").set_index("value")["observed"]
    assert years[2002] / years.drop(2002).mean() == pytest.approx(np.exp(0.7), rel=0.15)
    assert [ax.get_xlabel() for ax in plot.trend(table).figure.axes] == ["Year", "Month"]


def test_the_commands(rising, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rising.values.round(1).to_csv("rain.csv")
    rising.stations.to_csv("stations.csv")
    WARMING.rename_axis("year").to_csv("warming.csv")
    fitting = "fit rain.csv stations.csv --max-lag=2 --out=fit.json --trend=warming.csv"
    assert main(fitting.split()) == 0
    assert "a unit of warming" in " ".join(capsys.readouterr().out.split())
    simulating = "simulate fit.json --steps=500 --seed=1 --as-of=warming=1 --out=s.csv"
    assert main(simulating.split()) == 0
    expected = st.load("fit.json").as_of(2004).simulate(500, seed=1).values
    assert np.allclose(pd.read_csv("s.csv", index_col=0, comment="#"), expected, atol=0.01)


def test_other_clocks_and_given_thresholds(still):
    """An hourly series in another zone, and one by step number, give the same trend."""
    values, heat = still.values.tz_localize("UTC"), np.sin(np.arange(len(still.values)) / 700)
    warmed = values.mul(np.exp(0.2 * heat), axis=0)
    series = pd.Series(heat, values.index.tz_convert("Asia/Tokyo"), name="heat")
    dated = st.fit_margins(st.Gauges(warmed, still.stations), threshold=3, trend=series)
    plain = st.Gauges(warmed.to_numpy(), still.stations)
    numbered = st.fit_margins(plain, threshold=3, trend={"heat": pd.Series(heat)})
    estimate, error = numbered.trend.loc["heat", ["estimate", "std_error"]]
    assert dated.trend.loc["heat", "estimate"] == pytest.approx(estimate)
    assert estimate == pytest.approx(0.2, abs=3 * error)
    assert (dated.table["threshold"] == 3).all()
    with pytest.raises(st.InputError, match="heat does not cover"):
        st.diagnostics.qq(plain, dated)


@pytest.mark.parametrize("model", ["gamma", "fronts-showers"])
def test_a_storm_is_reconstructed_in_the_climate_of_its_own_time(cycling, model):
    margins = st.fit_margins(cycling, trend="year + diurnal", whole_range=model != "gamma")
    fixed = STORM if model == "gamma" else RAIN
    fit = quietly(st.fit, cycling, model, margins=margins, fixed=fixed, max_lag=1)
    peak = cycling.values.loc["2005"].sum(axis=1).idxmax()
    readings = cycling.values.loc[peak:].iloc[:16].assign(**{"001": np.nan})
    rise = (margins.as_of(2005).table["threshold"] / margins.table["threshold"]).iloc[0]
    factors = rise * trend_of(margins).cycles_at(readings.index)
    plain = replace(fit, margins=from_table(defining_table(fit.margins)))
    steady, found, later = (
        quietly(source.reconstruct, st.Gauges(values, cycling.stations), n=8, seed=1).mean().values
        for source, values in [
            (plain, readings.div(factors, axis=0)),
            (fit, readings),
            (fit.as_of(2001), readings),
        ]
    )
    np.testing.assert_allclose(found, steady.mul(factors, axis=0), rtol=1e-6)
    np.testing.assert_allclose(later, found, rtol=1e-6)
