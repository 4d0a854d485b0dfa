import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import stormtail as st

PLACES = pd.DataFrame({"x": [0, 3.0], "y": [0, 4.0]}, index=["a", "b"])
HOURS = pd.date_range("2020-11-30 22:00", periods=4, freq="h")
VALUES = pd.DataFrame({"a": [0, 1, np.nan, 3], "b": [4, 5, 6, 7]}, index=HOURS)


@pytest.mark.parametrize(
    "lon", [[7.0, 8.2, 6.5], [179.6, -179.2, 179.1]], ids=["Europe", "date line"]
)
def test_the_map_keeps_distances_with_x_east_and_y_north(lon):
    places = pd.DataFrame({"station": list("abc"), "lon": lon, "lat": [51.0, 51.0, 52.0]})
    stations = st.Gauges(VALUES.assign(c=0), places).stations
    for other in 1, 2:
        offset = stations.iloc[other] - stations.iloc[0]
        metres = Geod(ellps="WGS84").inv(lon[0], 51, lon[other], places["lat"][other])[2]
        assert np.hypot(offset["x"], offset["y"]) == pytest.approx(metres / 1000, 1e-4)
    assert stations.loc["b", "x"] > stations.loc["a", "x"] + 80
    assert stations.loc["c", "y"] > stations.loc["a", "y"] + 110


def test_rows_are_sorted_and_stations_follow_the_columns():
    places = pd.concat([PLACES, pd.DataFrame({"x": [9], "y": [9]}, index=["unused"])])
    gauges = st.Gauges(VALUES.iloc[::-1, ::-1], places)
    assert list(gauges.stations.index) == list(gauges.values.columns) == ["b", "a"]
    np.testing.assert_array_equal(gauges.values["a"], VALUES["a"])


def test_neither_the_input_nor_the_output_can_change_it():
    values = VALUES.copy()
    gauges = st.Gauges(values, PLACES)
    shown, places = gauges.values, gauges.stations
    values.iloc[0, 0] = shown.iloc[0, 0] = places.iloc[0, 0] = 99
    assert gauges.values.iloc[0, 0] == gauges.stations.iloc[0, 0] == 0


def test_select():
    gauges = st.Gauges(VALUES, PLACES)
    assert list(gauges.select(months=12).values["b"]) == [6, 7]
    assert len(gauges.select(years=[2019, 2020], months=[11]).values) == 2
    assert gauges.select(stations=["b"]).stations.to_numpy().tolist() == [[3, 4]]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"months": [13]}, "at most 12"),
        ({"months": [6]}, r"No time falls in months \[6\]. Choose among 11 and 12"),
        ({"years": []}, "No time falls"),
        ({"stations": ["z"]}, "There is no gauge z"),
        ({"stations": []}, "is empty"),
    ],
)
def test_bad_selection(choice, message):
    with pytest.raises(st.InputError, match=message):
        st.Gauges(VALUES, PLACES).select(**choice)


@pytest.mark.parametrize(
    ("times", "step", "lag_one_pairs"),
    [
        (pd.date_range("2021-03-28", periods=4, freq="h", tz="Europe/Paris"), None, 3),
        (pd.date_range("2021-03-27 06:00", periods=4, freq="D", tz="Europe/Paris"), None, 3),
        (pd.Index([0.1, 0.2, 0.30000000000000004, 0.5]), None, 2),
        (pd.Index([0, 2, 4, 5]), 1, 1),
        (pd.period_range("2020-01-01", periods=4, freq="D"), None, 3),
    ],
)
def test_the_step_comes_from_the_times(times, step, lag_one_pairs):
    gauges = st.Gauges(VALUES[["b"]].set_axis(times), PLACES, step=step)
    margins = st.Margins(threshold=9, rate=0.1, scale=1, shape=0)
    assert st.PairwiseLikelihood(gauges, margins, max_lag=1).n_pairs == lag_one_pairs


@pytest.mark.parametrize(
    ("values", "places", "message"),
    [
        (
            VALUES.set_axis(HOURS[[0, 1, 1, 2]]),
            PLACES,
            "2020-11-30 23:00:00 appears more than once",
        ),
        (VALUES.set_axis([0, 2, 4, 5]), PLACES, "Time 5 comes 0.5 steps after 4.*`step`"),
        (VALUES.set_axis([0, 1, np.nan, 3]), PLACES, "Row 3 has no time"),
        (VALUES.set_axis(list("wxyz")), PLACES, "timestamps or numbers"),
        (VALUES.replace(5, np.inf), PLACES, "Gauge b has the value 'inf' at time 2020-11-30 23:00"),
        (VALUES.assign(b=["1", "trace", "2", None]), PLACES, "Gauge b has the value 'trace'"),
        (VALUES.assign(b=True), PLACES, "Gauge b has the value 'True'"),
        (VALUES.set_axis(["a", "a"], axis=1), PLACES, "Gauge a appears more than once"),
        (VALUES[:0], PLACES, "empty"),
        (VALUES.to_dict(), PLACES, "must be a DataFrame"),
        (VALUES.to_numpy().T, PLACES, r"shape \(2, 4\), and there are 2 stations"),
        (VALUES, PLACES[:1], "No coordinates for gauge b"),
        (VALUES, PLACES.assign(y=[0, np.nan]), "Gauge b has no y"),
        (VALUES, PLACES.assign(lon=7, lat=[51, 5700]), "Gauge b has lat = 5700"),
        (VALUES, PLACES[["x"]], "columns lon and lat"),
    ],
)
def test_bad_input(values, places, message):
    with pytest.raises(st.InputError, match=message):
        st.Gauges(values, places)
