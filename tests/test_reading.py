import gzip

import numpy as np
import pandas as pd
import pytest

import stormtail as st

PLACES = 'station,name,x,y\n007,"Brakel, Süd",0,0\nNA,Plain,3,4\n'
RAIN = "time,007,NA\n2020-01-01T00:00,0.1,\n2020-01-01T01:00,NA,2\n"


@pytest.fixture
def read(tmp_path):
    def read(rain=RAIN, places=PLACES):
        for name, content in ("rain.csv", rain), ("stations.csv", places):
            (tmp_path / name).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        return st.read_gauges(tmp_path / "rain.csv", tmp_path / "stations.csv")

    return read


@pytest.mark.parametrize(
    "rain",
    [
        RAIN,
        gzip.compress(RAIN.encode()),
        "\ufeff" + RAIN.replace("\n", "\r\n"),
        RAIN.replace(",", ", ") + "\n,,\n",
        RAIN.replace("2020-01-01T", "20200101").replace(":00", ""),
        RAIN.replace("time", "date"),
    ],
)
def test_ordinary_files(read, rain):
    gauges = read(rain)
    assert list(gauges.values.columns) == ["007", "NA"]
    assert list(gauges.values.index) == list(pd.date_range("2020", periods=2, freq="h"))
    np.testing.assert_array_equal(gauges.values, [[0.1, np.nan], [np.nan, 2]])
    assert gauges.stations.loc["007", "name"] == "Brakel, Süd"


def test_offsets_that_change_with_the_clocks(read):
    rain = "time,007,NA\n2021-10-31T02:00+02:00,1,0\n2021-10-31T02:00+01:00,2,0\n"
    times = read(rain).values.index
    assert times[1] - times[0] == pd.Timedelta("1h")


def test_what_pandas_writes_reads_back_exactly(gauges, files):
    again = st.read_gauges(*files)
    np.testing.assert_array_equal(again.values, gauges.values)
    np.testing.assert_array_equal(again.stations, gauges.stations)


def test_codes_among_the_values_raise_a_warning(read):
    with pytest.warns(st.DataWarning, match="Gauge 007 .* -999"):
        read(RAIN.replace("0.1", "-999"))


@pytest.mark.parametrize(
    ("rain", "message"),
    [
        ("", "is empty"),
        ("time,007\n", "no rows"),
        (RAIN + "2020-01-01T02:00,1\n", "Line 4 .* has 2 fields"),
        (RAIN + "2020-01-01T02:00,1,2,3\n", "Line 4 .* has 4 fields"),
        (RAIN + ",1,2\n", "Line 4 .* has no time"),
        (RAIN + "soon,1,2\n", "Line 4 .* 'soon'"),
        (RAIN + "2020-01-01T02:00Z,1,2\n", "Write all times alike"),
        (RAIN + '2020-01-01T02:00,"1,2\n', "quotes"),
        (RAIN.replace(",NA\n", ",007\n"), "Gauge 007 appears more than once"),
        (RAIN.replace("0.1", "M"), "Line 2 .* 'M' in the column 007.*`missing`"),
        (gzip.compress(RAIN.encode())[:-9], "damaged or cut short"),
    ],
)
def test_bad_files(read, rain, message):
    with pytest.raises(st.InputError, match=message):
        read(rain)


def test_a_missing_file(tmp_path):
    with pytest.raises(st.InputError, match=r"Cannot read .*absent\.csv"):
        st.read_gauges(tmp_path / "absent.csv", tmp_path / "absent.csv")
