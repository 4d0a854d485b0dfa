import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import stormtail as st
from networks import quietly
from stormtail._util import checks
from stormtail.cli import main
from stormtail.models import base
from stormtail.risk.whole_year import WholeYear


@pytest.fixture(scope="module")
def generator(rain_fit):
    """Its second season, of three months, is twice as heavy."""
    heavy = st.Gauges(2 * rain_fit.simulate(years=3, seed=5).values, rain_fit.sample.stations)
    wet = replace(rain_fit, margins=st.fit_margins(heavy, whole_range=True))
    return st.Generator(seasons=(tuple(range(1, 10)), (10, 11, 12)), fits=(rain_fit, wet))


@pytest.fixture(scope="module")
def halves(rain):
    (west, east), (south, north) = rain.stations[["lon", "lat"]].agg(["min", "max"]).T.to_numpy()
    middle = (west + east) / 2
    boxes = {"west": (west, south, middle, north), "east": (middle, south, east, north)}
    return {name: shapely.box(*box).buffer(0.01) for name, box in boxes.items()}


def plain_peaks(series, window, depth, gap=6):
    totals = np.convolve(series.fillna(0), np.ones(window)).round(9)
    reach = window + gap - 1
    return [
        end
        for end in np.flatnonzero(totals >= depth)
        if max(end - reach, 0) + totals[max(end - reach, 0) : end + reach + 1].argmax() == end
    ]


def plain_count(values, window, depth, at_least):
    peaks = sorted(
        (end, name) for name in values for end in plain_peaks(values[name], window, depth)
    )
    storms, last = [], -np.inf
    for end, name in peaks:
        if end - last - window >= 6:
            storms.append(set())
        storms[-1].add(name)
        last = end
    return sum(len(storm) >= at_least for storm in storms)


@pytest.mark.parametrize(("window", "total", "at_least"), [(1, 6, 1), (6, 12, 2), (24, 15, 4)])
def test_counts_match_a_plain_count(generator, window, total, at_least, monkeypatch):
    monkeypatch.setattr(base, "_VALUES_PER_CHUNK", 1)
    record = generator.simulate(years=2, seed=checks.derived_seed(1, 0))
    event = st.Event(total=total, window=window, gauges=at_least)
    row = quietly(generator.risk, event, 2, gauges=record, seed=1).iloc[0]
    assert (
        row["storms"]
        == row["observed_storms"]
        == plain_count(record.values, window, total, at_least)
        > 3
    )
    assert row["expected_storms"] == pytest.approx(row["storms"], rel=1e-3)


def test_areas_agree_with_design_rain_alone_and_jointly(generator, halves):
    options = {"years": 20, "seed": 3}
    design = generator.design_rain("24h", 0.5, areas=halves, uncertainty=2, **options)
    day = {"window": "24h", "area": halves}
    events = [
        st.Event(gauges=2, total=design.set_index("place")["depth"], **day),
        st.Event(gauges=2, total_period=0.5, **day),
        st.Event(gauges=1, total_period=0.5, **day),
    ]
    by_depth, both, either = quietly(generator.risk, events, **options)["storms"]
    assert 0 < by_depth == both < 40
    assert both + either == pytest.approx(80, abs=2)  # one storm can join two of an area's peaks


def test_an_area_is_observed_by_the_gauges_inside(rain_fit, rain, halves):
    values = rain.values.mask(np.random.default_rng(0).random(rain.values.shape) < 0.1)
    inside = shapely.intersects_xy(halves["east"], rain.stations["lon"], rain.stations["lat"])
    event = st.Event(total=15, window="12h", area=halves, stations="east")
    table = quietly(rain_fit.risk, event, 3, gauges=st.Gauges(values, rain.stations), seed=1)
    assert (
        table["observed_storms"].item()
        == len(plain_peaks(values.loc[:, inside].mean(axis=1), 12, 15))
        > 3
    )
    empty = shapely.Point(rain.stations[["lon", "lat"]].mean()).buffer(1e-3)
    with pytest.warns(st.DataWarning, match="nothing is observed"):
        table = quietly(rain_fit.risk, st.Event(total=5, area=empty), 1, gauges=rain, seed=1)
    assert table["observed_storms"].isna().all()


def test_a_generators_levels_are_for_the_whole_year(generator):
    values = generator.simulate(years=30, seed=2).values
    for tail in 0.005, 1e-3:
        assert (values > WholeYear(generator).quantile(tail)).mean(axis=None) == pytest.approx(
            tail, rel=0.15
        )
    events = [
        st.Event(period=0.1, stations="003"),
        st.Event(total=20, window="6h"),
        st.Event(level=12),
    ]
    table = generator.risk(events, 30, seed=2)
    assert table["steps"].tolist() == pytest.approx(
        [300, np.nan, (values > 12).any(axis=1).sum()], rel=0.25, nan_ok=True
    )
    assert table["steps"].iloc[2] == (values > 12).any(axis=1).sum()
    drawn = generator.risk(events[1:], 2, uncertainty=3, seed=2)
    assert (drawn["parameter_lower"] < drawn["parameter_upper"]).all()


def test_the_return_period_of_an_observed_storm(generator, rain):
    values = 0 * rain.values
    values.loc["2001-07-14 03:00":"2001-07-14 06:00", "002"] = 5.0
    values.loc["2001-07-20 03:00", "002"] = 99.0
    values.loc["2001-07-15 23:00", "004"] = 900.0
    storm = st.Gauges(values, rain.stations)
    table = generator.return_periods(
        storm, [1, "6h"], start="2001-07-13", end="2001-07-15", years=5, seed=1
    ).set_index(["place", "duration"])
    simulated = generator.simulate(years=5, seed=checks.derived_seed(1, 0)).values["002"]
    row = table.loc["002", 6]
    assert (row["depth"], row["end"]) == (20, pd.Timestamp("2001-07-14 06:00"))
    assert row["return_period"] == 5 / len(plain_peaks(simulated, 6, 20))
    assert table.loc["004", "upper"].tolist() == [np.inf] * 2
    assert table.loc["000", ["return_period", "lower", "upper"]].isna().all(axis=None)
    for span, message in (("1990", "1991"), "record runs from"), (("soon", None), "must be dates"):
        with pytest.raises(st.InputError, match=message):
            generator.return_periods(storm, 1, start=span[0], end=span[1], years=1)


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"total": -1}, "above 0|positive"),
        ({"total": 5, "total_period": 2}, "not both"),
        ({"total": 5, "level": 2}, "takes no `level`"),
        ({"total": 5, "window": "storm"}, "fixed time"),
        ({"total": 5, "window": "90min"}, "whole number of steps"),
        ({"total": 5, "gauges": 11}, "needs 11 places"),
        ({"total": 5, "stations": "x"}, "no gauge x"),
        ({"total_period": 50}, "cannot show"),
        ({"area": "a.geojson", "period": 10}, "total_period"),
    ],
)
def test_bad_events(generator, event, message):
    with pytest.raises(st.InputError, match=message):
        generator.risk(st.Event(**event), 1)


def test_a_threshold_model_refuses_totals(fit):
    with pytest.raises(st.InputError, match="gives no totals"):
        fit.risk(st.Event(total=30, window="24h"), 1)


def test_the_command(generator, rain, halves, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    generator.save("g.json")
    rain.values.to_csv("rain.csv")
    rain.stations[["lon", "lat"]].to_csv("stations.csv")
    (tmp_path / "east.geojson").write_text(shapely.to_geojson(halves["east"]))
    command, observed = ["risk", "g.json", "--years=4"], ["--observed", "rain.csv", "stations.csv"]
    assert main([*command, "--area=east.geojson", "--total=12", "--window=6h", "--json"]) == 0
    expected = generator.risk(st.Event(total=12, window=6, area=halves["east"]), 4, seed=1)
    assert json.loads(capsys.readouterr().out)[0]["storms"] == expected["storms"].item()
    assert main([*command, *observed]) == 0
    assert "years of the generator" in capsys.readouterr().out
    storm = [*command, *observed, "--storm", "2001-03-01", "2001-03-31"]
    assert main([*storm, "--window=24h", "--json"]) == 0
    depths = [row["depth"] for row in json.loads(capsys.readouterr().out)]
    assert depths == pytest.approx(rain.values.loc["2001-03"].rolling(24).sum().max().tolist())
    assert main([*storm, "--area=east.geojson"]) == 0
    assert "until" in capsys.readouterr().out
    assert main([*command[:2], "--return-levels=10"]) != 0
