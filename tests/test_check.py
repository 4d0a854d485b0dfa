import json
import re

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from networks import MODELS, network, quietly
from stormtail.cli import main

DRY = st.Margins(threshold=0, rate=0.1, scale=2, shape=0.15)


@pytest.fixture(scope="module")
def clean():
    gauges = network(n_sites=8, n_steps=6000, margins=DRY)
    places = gauges.stations.eval("lon = 6.5 + x / 70\nlat = 50.5 + y / 111")[["lon", "lat"]]
    return gauges.values.round(1), places


def found(values, places):
    table = st.check(st.Gauges(values, places))
    return list(zip(table["kind"], table["stations"], strict=True))


@pytest.mark.parametrize(
    ("kind", "value", "length"),
    [
        ("code", -999, 500),
        ("code", 9999, 1),
        ("code", 999.9, 3),
        ("code", -1, 40),
        ("stuck", 0.1, 30),
        ("stuck", 8.5, 7),
        ("stuck", 0.2, 6000),
        ("zeros", 0, 2000),
        ("zeros", 0, 6000),
    ],
)
def test_faulty_values(clean, kind, value, length):
    values = clean[0].copy()
    values.iloc[-length:, 2] = value
    assert found(values, clean[1]) == [(kind, ("002",))]


def test_faulty_coordinates(clean):
    values, places = clean
    one, swapped = places.copy(), places.set_axis(["lat", "lon"], axis=1)
    one.iloc[3] = swapped.iloc[3][["lon", "lat"]]
    assert found(values, one) == [("coordinates", ("003",))]
    planar = places.set_axis(["x", "y"], axis=1)
    for wrong, cause in (swapped, "swapped"), (planar * 1e5, "metres"), (planar, "degrees"):
        [message] = st.check(st.Gauges(values, wrong))["message"]
        assert cause in message


def test_a_mistyped_year(clean):
    values = clean[0].rename(index={clean[0].index[9]: pd.Timestamp("2200-01-01 09:00")})
    assert found(values, clean[1]) == [("time", ())]


@pytest.mark.parametrize("seed", range(3))
def test_sound_records_have_no_findings(clean, seed):
    values, places = clean
    temperatures = np.random.default_rng(seed).normal(0, 6, values.shape).round()
    assert found(values, places) == found(0 * values + temperatures, places) == []
    assert found(-values, places) == found(values - 3, places) == []
    for model in MODELS[:2]:
        assert st.check(network(model, 20, 20_000, seed, margins=DRY)).empty
        assert st.check(network(model, seed=seed, step="10min")).empty


def test_the_real_networks_have_no_findings(dwd, autumn, outside):
    ireland = st.read_gauges(outside / "data" / "ireland_2017")
    for gauges in dwd, autumn, ireland:
        assert list(st.check(gauges)["message"]) == []
        swapped = gauges.stations.rename(columns={"lon": "lat", "lat": "lon"})
        assert [kind for kind, _ in found(gauges.values[:10], swapped)] == ["coordinates"]


def daily(rain, between):
    return rain.rolling(24, min_periods=1).sum().where(rain.index.hour == 6, between)


FAULTS = {
    "tenths": ("unit", lambda rain: 10 * rain, "tenths among whole units"),
    "inches": ("unit", lambda rain: rain / 25.4, "inches among millimetres"),
    "daily with zeros": ("step", lambda rain: daily(rain, 0), "daily totals"),
    "daily with gaps": ("step", lambda rain: daily(rain, np.nan), "daily totals"),
    "a day late": ("clock", lambda rain: rain.shift(24), "24 h later"),
    "hours early": ("clock", lambda rain: rain.shift(-6), "6 h earlier"),
}


def spoiled(gauges, station, change, part=slice(None)):
    values = gauges.values.copy()
    values.loc[values.index[part], station] = change(values[station]).iloc[part]
    return st.Gauges(values, gauges.stations)


@pytest.fixture(scope="module")
def widespread():
    """Simulated, with storms wide enough for neighbours to share."""
    model = st.FrozenGaussianModel(range1=300, range2=200, angle=1, velocity_x=40, velocity_y=10)
    gauges = network(model, n_sites=12, n_steps=8000, margins=DRY)
    return st.Gauges(gauges.values.round(1), gauges.stations)


@pytest.mark.parametrize("part", [slice(None), slice(2000, 5000)], ids=["throughout", "for a time"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_spoiled_gauge_is_named(widespread, fault, part):
    kind, change, words = FAULTS[fault]
    [finding] = st.check(spoiled(widespread, "004", change, part)).itertuples()
    assert (finding.kind, finding.stations) == (kind, ("004",))
    assert words in finding.message
    if part.start:
        ends = pd.to_datetime(re.search(r"from (\S+) \S+ to (\S+)", finding.message).groups())
        assert abs(ends - widespread.values.index[part][[0, -1]]).max() < pd.Timedelta(days=22)


def test_totals_over_other_steps(widespread):
    def three_hourly(rain):
        return rain.rolling(3).sum().where(rain.index.hour % 3 == 0)

    [message] = st.check(spoiled(widespread, "004", three_hourly))["message"]
    assert "only every 3 h" in message
    spread = spoiled(widespread, "004", lambda rain: daily(rain, np.nan).bfill() / 24)
    assert ("step", ("004",)) in found(spread.values, spread.stations)
    alike = widespread.values.apply(three_hourly)
    with pytest.warns(st.DataWarning, match="report less often than the rows"):
        assert st.check(st.read_gauges(alike, widespread.stations, as_stored=True)).empty


@pytest.mark.parametrize(("shift", "words"), [(0, "gauge 001 from"), (700, "001, 700 h later")])
def test_a_copy_is_named_with_its_source(widespread, shift, words):
    source = widespread.values["001"].shift(shift)
    source = source.mask(np.random.default_rng(0).random(len(source)) < 0.01)
    table = st.check(spoiled(widespread, "009", lambda _: source, slice(1000, 4000)))
    assert list(zip(table["kind"], table["stations"], strict=True)) == [("copy", ("009", "001"))]
    assert words in table["message"][0]


def test_one_spoiled_gauge_of_three_accuses_no_other(widespread):
    three = widespread.select(stations=["001", "004", "007"])
    for fault in "tenths", "inches", "a day late":
        gauges = spoiled(three, "004", FAULTS[fault][1])
        assert found(gauges.values, gauges.stations) == [(FAULTS[fault][0], ("004",))]


@pytest.mark.parametrize("fault", FAULTS)
def test_spoiled_real_gauges(dwd, fault):
    kind, change, _ = FAULTS[fault]
    year, random = dwd.select(years=2016), np.random.default_rng(0)
    for station in random.choice(year.stations.index, 3):
        gauges = spoiled(year, station, change)
        assert found(gauges.values, gauges.stations) == [(kind, (station,))]


@pytest.mark.parametrize("seed", range(40))
def test_unrelated_gauges_of_any_shape_raise_no_alarm(seed):
    random = np.random.default_rng(seed)
    shape = random.choice([1, 2, 30, 700, 5000]), random.choice([2, 3, 5, 14])
    values = random.exponential(2, shape).round(1) * (random.random(shape) < random.random())
    values[random.random(shape) < random.choice([0, 0.3])] = np.nan
    values[:, 0] *= random.choice([1, 1, 0, np.nan])
    step = random.choice(["1ms", "1min", "7min", "1h", "5h", "24h", "168h"])
    steps = np.cumsum(random.choice([1, 40], shape[0], p=[0.99, 0.01]))
    times = pd.Timestamp("2001") + steps * pd.Timedelta(str(step))
    places = pd.DataFrame(random.integers(200, 204, (shape[1], 2)), columns=["x", "y"])
    kinds = st.check(st.Gauges(pd.DataFrame(values, times), places, step=str(step)))["kind"]
    assert set(kinds) & {"unit", "step", "copy", "clock"} == set()


def test_downpours_of_a_very_heavy_tail_are_no_clock():
    margins = st.Margins(threshold=0, rate=0.2, scale=10, shape=1)
    for seed in range(30):
        assert st.check(network(n_sites=15, n_steps=2000, seed=seed, margins=margins)).empty


def test_mountain_gauges_raise_no_alarm(dwd, outside):
    for gauges in dwd, st.read_gauges(outside / "data" / "ireland_2017"):
        values = gauges.values.copy()
        values[values.mean().nlargest(3).index] *= 2  # the wettest already stand out
        assert found(values, gauges.stations) == []


def test_fit_warns_of_what_check_reports(clean, tmp_path, capsys):
    values, places = clean[0].copy(), clean[1]
    values.iloc[5, 1] = -999
    with pytest.warns(st.DataWarning, match="Gauge 001 has -999 in 1 of its rows"):
        quietly(st.fit, st.Gauges(values, places), margins=DRY, max_lag=2)
    values.to_csv(tmp_path / "rain.csv")
    places[:-1].to_csv(tmp_path / "stations.csv")
    files = [str(tmp_path / name) for name in ("rain.csv", "stations.csv")]
    assert main(["check", *files, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [finding["kind"] for finding in report["findings"]] == ["reading", "code"]
    assert report["gauges"]["000"]["total"] == pytest.approx(values["000"].sum())
    assert main(["fit", *files, "--quantile=0.95", "--max-lag=2"]) == 0
    expected = [f"stormtail: warning: {finding['message']}" for finding in report["findings"]]
    assert capsys.readouterr().err.splitlines() == expected
    places.to_csv(tmp_path / "stations.csv")
    assert main(["check", *files, "--missing=-999", "--sum-to=2h"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "at a step of 2 h" in printed
    assert printed.endswith("Nothing looks wrong.")
    values.assign(**{"001": np.nan}).to_csv(tmp_path / "rain.csv")
    assert main(["check", *files]) == 0
    assert "Warning: Gauge 001 has no values" in capsys.readouterr().out
