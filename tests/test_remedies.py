"""Logs, flags, extra rows, zones and angles, in any table."""

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from stormtail.cli import main

PLACES = pd.DataFrame({"x": [0, 3.0], "y": 0}, ["a", "b"])
WIDE = "time,a,b\n2020-01-01 01:00,1,2\n2020-01-01 02:00,0,4\n2020-01-01 03:00,5,0\n"
pytestmark = pytest.mark.filterwarnings("error::stormtail.DataWarning")


@pytest.fixture
def read(tmp_path):
    def read(rain, stations=PLACES, **options):
        (tmp_path / "rain.csv").write_text(rain)
        if isinstance(stations, str):
            (tmp_path / "stations.csv").write_text(stations)
            stations = tmp_path / "stations.csv"
        return st.read_gauges(tmp_path / "rain.csv", stations, **options)

    return read


def showers(seed, n=600, step="10min"):
    random = np.random.default_rng(seed)
    wet = np.convolve(random.random(n) < 0.03, np.ones(5), "same") > 0
    tips = wet * random.poisson(random.gamma(1.5, 2, n))
    tips[[0, -1]] = 1
    times = pd.date_range(pd.Timestamp("2021-05-01") + pd.Timedelta(step), periods=n, freq=step)
    return pd.Series(tips / 5, times)


def one(series, **options):
    return st.read_gauges({"a": series}, PLACES[:1], **options).values["a"]


@pytest.mark.parametrize("seed", range(4))
def test_wet_rows_and_tips_give_back_the_record(seed):
    rain = showers(seed)
    hourly = rain.resample("h", closed="right", label="right").sum()
    assert one(rain).tolist() == rain.tolist()
    with pytest.warns(st.DataWarning, match="`absent` as dry"):
        one(rain[rain > 0])
    assert one(rain[rain > 0], absent="missing").count() == (rain > 0).sum()
    assert one(rain[rain > 0], absent="dry").to_dict() == rain.to_dict()
    stamps = rain.index.repeat((5 * rain).round().astype(int))
    early = pd.to_timedelta(np.random.default_rng(seed).integers(0, 600, len(stamps)), "s")
    with pytest.raises((st.InputError, st.DataWarning), match="bucket's tips"):
        one(pd.Series(0.2, stamps - early), sum_to="1h")
    for tips in pd.Series(0.2, stamps - early), pd.Series(0.2, stamps):
        summed = one(tips, absent="dry", sum_to="1h")
        assert summed.to_dict() == pytest.approx(hourly.to_dict())


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("daily", [False, True])
def test_running_totals_give_back_the_record(seed, daily):
    rain = showers(seed, step="1h")
    days = (rain.index - pd.Timedelta("10h")).floor("D")
    running = (rain.groupby(days).cumsum() if daily else 50 + rain.cumsum()).round(1)
    with pytest.warns(st.DataWarning, match="running total.*`cumulative`"):
        one(running)
    assert one(running, cumulative=False).max() == running.max()
    assert one(running, cumulative=True).tolist()[1:] == rain.tolist()[1:]


def test_a_counter_across_files_gaps_resets_and_slips():
    times = pd.date_range("2020", periods=9, freq="h").delete(3)
    counter = pd.Series([10, 11, 13, 17, 17, 16.9, 2, 3], times, name="a")
    with pytest.warns(st.DataWarning, match="falls a little"):
        rain = st.read_gauges([counter[2:], counter[:2]], PLACES[:1], cumulative=True).values["a"]
    np.testing.assert_array_equal(rain, [np.nan, 1, 2, np.nan, 0, np.nan, 2, 1])


def test_a_long_break_is_not_made_dry_in_silence():
    rain = pd.Series(1.0, pd.to_datetime(["2020-01-01", "2020-01-02", "2020-09-01"]))
    with pytest.warns(st.DataWarning, match="no row for 243 days"):
        assert len(one(rain, absent="dry")) == 245


def test_empty_cells_for_dry_steps_are_warned_of():
    with pytest.warns(st.DataWarning, match="never 0"):
        one(showers(0).replace(0, np.nan))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (WIDE + "EOF\n", None),
        (WIDE + "\n# made by hand, today\n", None),
        (WIDE.replace("b\n", "b\nUTC,mm,mm\nTS,Tot,Tot\n"), None),
        (WIDE.replace("time,a,b\n", "Station,a,b\nDate,Rain (mm),Rain (mm)\n"), None),
        (WIDE.replace("\n2020-01-01 03", "\ntime,a,b\n2020-01-01 03"), None),
        (WIDE + "Total,6,6\nMax,5,4\n", "'Total'"),
        (WIDE + "\nSource: the water board; 3 rows\nPrinted on 1.2.2020\n", "footer"),
        (WIDE + "All values in mm,,\n", "footer"),
        (WIDE.replace("\n2020-01-01 03", "\nSumme Januar,1,6\n2020-01-01 03"), "Line 4"),
        (WIDE.replace("b\n", "b\nName,Hill,Dale\nHeight,310,25\n"), "'Height'"),
    ],
)
def test_rows_that_are_not_data(read, text, warning):
    if warning is None:
        gauges = read(text)
    else:
        with pytest.warns(st.DataWarning, match=warning):
            gauges = read(text)
    assert gauges.values.to_dict("list") == {"a": [1, 0, 5], "b": [2, 4, 0]}


def test_rows_that_stop_at_their_last_value(read):
    with pytest.warns(st.DataWarning, match="Line 2 .* stops after 2"):
        values = read(WIDE.replace(",2\n", "\n").replace(",0,4", "")).values
    np.testing.assert_array_equal(values, [[1, np.nan], [np.nan, np.nan], [5, 0]])


def test_no_header(read):
    text = "a;2020-01-01 01:00;9;0,5\na;2020-01-01 02:00;9;1\n"
    with pytest.raises(st.InputError, match="`columns` by number"):
        read(text)
    gauges = read(text, PLACES[:1], columns={"station": 1, "time": 2, "value": 4})
    assert gauges.values["a"].tolist() == [0.5, 1]


def test_stations_with_further_headers_a_footer_and_angles(read):
    text = (
        "id;lat;lon\nKennung;Breite;Länge\n-;WGS84;WGS84\na;S 33 30,6;70:15:36 W\nb;1°;-0°30'\nEnd"
    )
    places = read(WIDE, text).stations
    np.testing.assert_allclose(places[["lat", "lon"]], [[-33.51, -70.26], [1, -0.5]])
    frame = pd.DataFrame({"lat": ["33°30'36\"S", "1N"], "lon": ["70.26W", -0.5]}, ["a", "b"])
    np.testing.assert_allclose(read(WIDE, frame).stations[["lat", "lon"]], places[["lat", "lon"]])


@pytest.mark.parametrize("angle", ["40°61'N", "40°24'E", "-40°24'S", "40.5°24'"])
def test_an_angle_in_doubt_is_refused(read, angle):
    with pytest.raises(st.InputError, match=r"Line 2 .* lat = "):
        read(WIDE, f"id,lat,lon\na,{angle},3\nb,40,3\n")


@pytest.mark.parametrize(("crs", "x", "y"), [(27700, 400, 300), (28992, 155, 463)])
def test_kilometres_do_not_pass_as_metres(read, crs, x, y):
    places = pd.DataFrame({"x": [x, x + 30], "y": y}, ["a", "b"])
    with pytest.raises(st.InputError, match="look like kilometres"):
        read(WIDE, places, crs=crs)
    assert np.ptp(read(WIDE, 1000 * places, crs=crs).stations["x"]) == pytest.approx(30, rel=2e-3)


def test_traces(read):
    text = WIDE.replace(",1,", ",Tr,").replace(",4", ",Ip").replace(",5,", ",-1,")
    assert read(text, trace=["Ip", -1]).values.to_dict("list") == {"a": [0] * 3, "b": [2, 0, 0]}
    assert read(WIDE.replace(",1,", ",T,"), missing="T").values["a"].count() == 2


def test_flags_of_a_networks_own(read, tmp_path, capsys):
    text = "id,time,rain,QC,x,y\na,1,2,0,0,0\na,2,90,3,0,0\n"
    with pytest.warns(st.DataWarning, match="marks 0 and 3 .* `reject`"):
        assert read(text, None).values["a"].max() == 90
    assert read(text, None, reject=3.0).values["a"].max() == 2
    assert main(["check", str(tmp_path / "rain.csv"), "--reject=3", "--json"]) == 0
    assert "90" not in capsys.readouterr().out.replace(str(tmp_path), "")
    with pytest.warns(st.DataWarning, match="column a_flag flags"):
        values = read("time,a,a_flag,b\n1,9,suspect,1\n2,1,,2\n").values
    np.testing.assert_array_equal(values, [[np.nan, 1], [1, 2]])


def test_rows_chooses_among_kinds(read):
    text = "id,time,kind,value\na,1,H,1\na,2,H,2\na,2,D,3\n"
    with pytest.raises(st.InputError, match="choose one with `rows`"):
        read(text, PLACES[:1])
    assert read(text, PLACES[:1], rows={"kind": "H"}).values["a"].tolist() == [1, 2]
    with pytest.raises(st.InputError, match="holds H and D"):
        read(text, PLACES[:1], rows={"kind": "X"})
    with pytest.raises(st.InputError, match="`rows` names sort"):
        read(text, PLACES[:1], rows={"sort": "H"})


def test_totals_over_several_steps(read):
    rows = "1,1,1", "2,0,1", "3,0,1", "4,9,3", "5,2,1", "6,1,1", "6,3,2"
    with pytest.warns(st.DataWarning, match="totals over several steps"):
        gauges = read("id,time,rain,n\na," + "\na,".join(rows), PLACES[:1], columns={"period": "n"})
    np.testing.assert_array_equal(gauges.values["a"], [1, np.nan, np.nan, np.nan, 2, 1])


@pytest.mark.parametrize(
    ("heading", "zone", "expected"),
    [
        ("Time (UTC+5:30)", None, "06:30"),
        ("time", "-03:00", "15:00"),
        ("time", "CEST", "10:00"),
        ("time", "Europe/London", "11:00"),
    ],
)
def test_a_zone_in_a_heading_or_a_column(heading, zone, expected):
    table = pd.DataFrame({heading: ["2020-07-01 12:00"], "a": 1} | ({"tz": zone} if zone else {}))
    time = st.read_gauges(table, PLACES[:1]).values.index[0]
    assert time == pd.Timestamp(f"2020-07-01 {expected}Z")


def test_columns_names_those_of_r_objects_too():
    from stormtail.io.readers.options import Log, Options
    from stormtail.io.readers.reading import read_from_r

    objects = {
        "obs": pd.DataFrame({"who": ["b", "a", "a"], "when": [1, 1, 2], "rr": 7, "v": [1, 2, 3]}),
        "sites": pd.DataFrame({"who": ["a", "b"], "E": [0, 1], "N": [5, 6]}),
    }
    columns = {"station": "who", "time": "when", "value": "v", "x": "E", "y": "N"}
    gauges = read_from_r(objects, None, Options(columns=columns), Log())
    assert gauges.values.sum().to_dict() == {"a": 5, "b": 1}
    assert gauges.stations["y"].to_dict() == {"a": 5, "b": 6}
