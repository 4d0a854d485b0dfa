import gzip
import warnings

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from forms import zipped
from service_files import DWD, DWD_LIST, DWD_PLACES, KNMI, LCD, METEO_FRANCE, USGS


@pytest.fixture
def read(tmp_path):
    def read(*contents):
        for number, content in enumerate(contents):
            packed = content if isinstance(content, bytes) else gzip.compress(content.encode())
            (tmp_path / f"{number}.dat").write_bytes(packed)
        return st.read_gauges(tmp_path)

    return read


def assert_gauge(gauges, station, start, values, place):
    assert list(gauges.values.index) == list(pd.date_range(start, periods=len(values), freq="h"))
    np.testing.assert_array_equal(gauges.values[station], values)
    assert gauges.stations.loc[station, ["name", "lon", "lat", "elevation"]].tolist() == place


def test_meteo_france(read):
    place = ["LE HAUT", 4.25, 44.5, 900]
    assert_gauge(read(METEO_FRANCE), "07000001", "2014-09-30 22:00Z", [0, 12.4, np.nan], place)


def test_doubtful_values_and_gauges_without_rain_are_left_out(read):
    with pytest.warns(st.DataWarning) as raised:
        gauges = read(METEO_FRANCE.replace("3.1;0", "3.1;2"))
    assert "doubtful, the largest 3.1 mm" in str(raised[0].message)
    assert "07000002, which has no values" in str(raised[1].message)
    assert list(gauges.stations.index) == ["07000001"]


def test_overseas_times_are_not_called_utc(read):
    assert read(METEO_FRANCE.replace("\n70", "\n974")).values.index.tz is None


def test_files_that_continue_a_gauge_are_joined(read):
    header = METEO_FRANCE.splitlines()[0]
    later = f"{header}\n7000001;LE HAUT;44.500000;4.250000;900;2014100100;5.5;1;;\n"
    assert read(later, METEO_FRANCE).values["07000001"].tolist() == [0, 12.4, 5.5]


def test_dwd_takes_the_position_of_the_time(read):
    files = {"produkt_rr.txt": DWD, "Metadaten_Geographie_42.txt": DWD_PLACES.encode("latin-1")}
    place = ["Mühlfeld", 7.5, 51.25, 60]
    assert_gauge(read(zipped(files)), "00042", "2019-12-31 23:00Z", [0.7, np.nan, 2], place)


def test_knmi_has_tenths_traces_and_hour_24(read):
    place = ["Den Polder", 5.25, 52.125, -1.5]
    assert_gauge(read(KNMI), "901", "2000-01-31 22:00Z", [0, np.nan, 2.3, 0], place)


@pytest.mark.parametrize(
    ("pattern", "station", "hours", "total", "largest", "when"),
    [
        ("H_75*", "75114001", 744, 91.1, 10.4, None),
        ("H_75*", "75116008", 689, 53.6, 7.8, None),
        ("H_93*", "93050001", 26_014 + 10_325, 2218.0 + 743.8, 24.5, None),
        ("*01246*", "01246", 55_691, 4325.9, 34.5, "2020-08-14 19:00Z"),
        ("*01595*", "01595", 81_031, 7602.1, 33.8, "2016-06-07 14:00Z"),
        ("uurgeg*", "260", 4368, 407.1, 14.0, "2000-06-06 22:00Z"),
    ],
)
def test_the_services_own_files(outside, pattern, station, hours, total, largest, when):
    places = pd.DataFrame({"x": 0, "y": 0}, [station]) if pattern == "uurgeg*" else None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Left out gauge .* no values")
        values = st.read_gauges(outside / "data" / "exports" / pattern, places).values[station]
    assert (values.count(), values.max(), values.min()) == (hours, largest, 0)
    assert values.sum() == pytest.approx(total, abs=1e-6)
    assert when is None or values.idxmax() == pd.Timestamp(when)


def test_a_second_file_of_rain_is_not_taken_for_the_stations(tmp_path):
    (tmp_path / "rain.csv").write_text(METEO_FRANCE)
    with pytest.raises(st.InputError, match="several files of rain"):
        st.read_gauges(tmp_path / "rain.csv", tmp_path / "rain.csv")


def test_an_unpacked_dwd_archive_and_a_folder_with_the_list_of_stations(tmp_path):
    (tmp_path / "produkt_rr_stunde_00042.txt").write_text(DWD)
    (history := tmp_path / "Metadaten_Geographie_00042.txt").write_text(DWD_PLACES, "latin-1")
    place = ["Mühlfeld", 7.5, 51.25, 60]
    assert_gauge(st.read_gauges(tmp_path), "00042", "2019-12-31 23:00Z", [0.7, np.nan, 2], place)
    history.unlink()
    (tmp_path / "RR_Stundenwerte_Beschreibung_Stationen.txt").write_text(DWD_LIST, "latin-1")
    place[0] = "Groß Mühlfeld, Bad"
    assert_gauge(st.read_gauges(tmp_path), "00042", "2019-12-31 23:00Z", [0.7, np.nan, 2], place)


def test_missing_applies_to_a_services_file(tmp_path):
    (tmp_path / "rain").write_text(KNMI)
    assert st.read_gauges(tmp_path / "rain", missing=23).values["901"].max() == 0


def test_each_site_of_a_usgs_file_has_its_own_columns(tmp_path):
    (tmp_path / "rain").write_text(USGS)
    with pytest.warns(st.DataWarning, match="multiplied by 25.4"):
        gauges = st.read_gauges(
            tmp_path / "rain", pd.DataFrame({"x": [0, 1], "y": 0}, ["01", "02"])
        )
    np.testing.assert_array_equal(gauges.values, [[2.54, 5.08], [np.nan, 0]])
    assert gauges.values.index[0] == pd.Timestamp("2022-01-01 06:15Z")


def test_airports_that_report_at_different_minutes_join(read):
    with pytest.warns(st.DataWarning, match="doubtful, the largest 9.1"):
        gauges = read(LCD, LCD.replace("USW1", "USW2").replace(":54", ":51").replace("41.5", "42"))
    np.testing.assert_array_equal(gauges.values, [[0.5] * 2, [np.nan] * 2, [0] * 2])
    assert list(gauges.values.index.hour) == [1, 2, 3]
