import time

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from networks import MARGINS

PLACES = pd.DataFrame({"x": [0, 3.0], "y": 0}, ["a", "b"])


def read(times, values=None, **options):
    values = np.arange(len(times), dtype=float) if values is None else values
    return st.read_gauges(pd.DataFrame({"time": times, "a": values}), PLACES[:1], **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("31.12.2020 24:00", "2021-01-01"),
        ("2020123124", "2021-01-01"),
        ("7/14/2021 12:30 AM", "2021-07-14 00:30"),
        ("Wed, 14 Jul 2021 18:00:00 GMT", "2021-07-14 18:00Z"),
        ("14/07/2021 18h30", "2021-07-14 18:30"),
        ("20210714T1800Z", "2021-07-14 18:00Z"),
        ("2021-07-14 18:00 -03:30", "2021-07-14 21:30Z"),
        ("05/05/2021", "2021-05-05"),
    ],
)
def test_spellings(text, expected):
    assert read([text]).values.index[0] == pd.Timestamp(expected)


@pytest.mark.parametrize(
    ("text", "order", "expected"),
    [
        ("01/02/2024", "dmy", "2024-02-01"),
        ("01.02.2024", "mdy", "2024-01-02"),
        ("14/07/21", "ymd", "2014-07-21"),
    ],
)
def test_day_and_month_are_never_guessed(text, order, expected):
    with pytest.raises(st.InputError, match=f"`date_order` .*{order}"):
        read([text])
    assert read([text], date_order=order).values.index[0] == pd.Timestamp(expected)


@pytest.mark.parametrize(
    "times",
    [
        ["13/01/2024", "01/14/2024"],
        ["2024-02-28", "2024-02-30"],
        ["2024-02-28 23:00", "2024-02-28 25:00"],
        ["2024010100", "2024010101", "2024130102"],
    ],
)
def test_a_time_that_does_not_fit_the_others_is_named(times):
    with pytest.raises(st.InputError, match=f"Row {len(times)} .* '{times[-1]}'"):
        read(times)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("day", ["2021-03-28", "2021-10-31"])
def test_clock_changes(day, direction):
    hours = pd.date_range(day, periods=6, freq="h", tz="Europe/Paris")
    text, values = hours.strftime("%d/%m/%Y %H:%M"), np.arange(6.0)
    gauges = read(text[::direction], values[::direction], timezone="Europe/Paris")
    assert gauges.values["a"].to_dict() == dict(zip(hours, values, strict=True))


def test_clock_changes_that_cannot_be_followed():
    with pytest.raises(st.InputError, match="clocks went back then, give `timezone`"):
        read(["2021-10-31 02:00"] * 2)
    with pytest.raises(st.InputError, match=r"skipped in Europe/Paris.*\+01:00"):
        read(["2021-03-28 02:00"], timezone="Europe/Paris")
    with pytest.warns(st.DataWarning, match="Row 2 .* repeated"):
        gauges = read([f"2021-10-31 0{hour}:00" for hour in (1, 2, 3)], timezone="Europe/Paris")
    assert gauges.values["a"].tolist() == [0, 2]


def test_tables_with_and_without_a_zone_are_not_mixed():
    tables = [pd.DataFrame({"time": [f"2021-07-01 12:00{z}"], i: 1}) for i, z in ("aZ", "b ")]
    with pytest.raises(st.InputError, match="Give theirs as `timezone`"):
        st.read_gauges(tables, PLACES)
    assert st.read_gauges(tables, PLACES, timezone="+02:00").values.idxmax().dt.hour.tolist() == [
        14,
        12,
    ]


def test_the_machines_zone_plays_no_part(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Europe/Paris")
        time.tzset()
        times = read(["2021-03-28 01:00", "2021-03-28 02:00"]).values.index
    time.tzset()
    assert list(times) == list(pd.date_range("2021-03-28 01:00", periods=2, freq="h"))


def test_jitter_snaps_and_a_short_step_does_not():
    hours = pd.date_range("2020", periods=4, freq="h")
    jittered = pd.DataFrame({"a": 1}, hours + pd.to_timedelta([2, -3, 0, 7], "s"))
    assert list(st.Gauges(jittered, PLACES).values.index) == list(hours)
    seconds = pd.date_range("2020", periods=4, freq="5s")
    assert list(read(seconds).values.index) == list(seconds)
    with pytest.raises(st.InputError, match="Correct the time, or give the `step`"):
        read(hours + pd.to_timedelta([0, 0, 0, 7], "min"))


def test_a_gap_is_no_lag_and_a_mistyped_year_no_grid():
    gauges = read([*(f"2020-01-01 0{hour}:00" for hour in (0, 1, 5, 6)), "9020-01-01 07:00"])
    assert len(gauges.values) == 5
    assert st.PairwiseLikelihood(gauges, MARGINS, max_lag=1).n_pairs == 2


@pytest.mark.parametrize(("mark", "first"), [("end", "00:10"), ("start", "00:00")])
def test_sums_leave_an_incomplete_hour_missing(mark, first):
    times = pd.date_range(f"2020-01-01 {first}", periods=24, freq="10min", tz="Asia/Kolkata")
    values = np.where(np.arange(24) == 8, np.nan, 0.1)
    kept = np.arange(24) != 14
    summed = read(times[kept], values[kept], sum_to="1h", times_mark=mark).values["a"]
    np.testing.assert_array_equal(summed, [0.6, np.nan, np.nan, 0.6])
    assert summed.index[0] == times[5 if mark == "end" else 0]


def test_gauges_with_different_steps_are_refused_or_summed():
    gauges = {
        "a": pd.Series(1.0, pd.date_range("2020-01-01 00:10", periods=180, freq="10min")),
        "b": pd.Series(5.0, pd.date_range("2020-01-01 01:00", periods=30, freq="h")),
    }
    with pytest.raises(st.InputError, match=r"Gauge b .* every 1 h.*`sum_to`"):
        st.read_gauges(gauges, PLACES)
    assert st.read_gauges(gauges, PLACES, sum_to="1h").values.to_numpy().tolist() == [[6, 5]] * 30
    with pytest.raises(st.InputError, match="do not add up to periods of 25 min"):
        st.read_gauges(gauges, PLACES, sum_to="25min")


def test_a_spreadsheets_numbers_for_dates_raise_a_warning():
    with pytest.warns(st.DataWarning, match="spreadsheet's numbers for dates"):
        read([44389.25, 44389.5])


@pytest.mark.parametrize(
    "spelling",
    ["2407-01-02T{:02}:00Z", "2407-01-02 {:02}:00+01:00", "2407-01-02 {:02}:00"],
)
def test_times_beyond_the_reach_of_nanoseconds(spelling, tmp_path):
    """Long simulations have them."""
    lines = [f"{spelling.format(hour)},{hour % 3},{hour % 2}" for hour in range(24)]
    (tmp_path / "rain.csv").write_text("\n".join(["time,a,b", *lines]))
    gauges = st.read_gauges(tmp_path / "rain.csv", pd.DataFrame({"x": [0, 1], "y": 0}, ["a", "b"]))
    assert [(time.year, time.hour) for time in gauges.values.index] == [
        (2407, h) for h in range(24)
    ]
