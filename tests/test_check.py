import json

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
