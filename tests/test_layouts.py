"""Formats, objects, and the matching of gauges with stations."""

import datetime
import gzip
import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from pyproj import Transformer

import stormtail as st
from forms import IDS, STATIONS, assert_same, rain, zipped
from stormtail.io.readers import limits
from stormtail.io.spreadsheets import write_csv

VALUES = rain()
LONG = VALUES.melt(ignore_index=False).reset_index()
PLACES = {name: ("station", column.to_numpy()) for name, column in STATIONS.items()}
ARRAY = xr.DataArray(
    VALUES.to_numpy(), {"time": VALUES.index, "station": IDS, **PLACES}, ["time", "station"], "rr"
)


@pytest.fixture
def read(tmp_path):
    def read(content, stations=STATIONS[:1], **options):
        (tmp_path / "rain").write_bytes(content if isinstance(content, bytes) else content.encode())
        return st.read_gauges(tmp_path / "rain", stations, **options)

    return read


@pytest.mark.parametrize(
    "given",
    [
        (VALUES, STATIONS),
        (VALUES.rename_axis(None), STATIONS.reset_index().rename(columns=str.upper)),
        (VALUES.reset_index(names="when").astype({"when": str}), STATIONS),
        (VALUES.astype("float32"), STATIONS),
        (VALUES.astype("Float64"), STATIONS),
        (LONG.astype({"station": "category"}), STATIONS),
        (LONG.join(STATIONS, on="station"),),
        (LONG.set_index(["station", "time"])["value"], STATIONS),
        (LONG.pivot(index="time", columns="station"), STATIONS),
        ({station: column.rename(None) for station, column in VALUES.items()}, STATIONS),
        ([VALUES[30:], VALUES[:30]], STATIONS),
        (ARRAY,),
        (ARRAY.T.to_dataset().assign(temperature=ARRAY + 9),),
        ([ARRAY.sel(station=station) for station in IDS],),
    ],
)
def test_objects(given):
    assert_same(st.read_gauges(*given), VALUES)


@pytest.mark.parametrize("make", [st.Gauges, st.read_gauges])
def test_masked_values_are_missing(make):
    masked = np.ma.masked_equal(VALUES.fillna(-5).to_numpy(), -5)
    assert_same(make(masked, STATIONS), VALUES.reset_index(drop=True))


def test_parquet(tmp_path):
    STATIONS.to_parquet(tmp_path / "stations")
    for table in VALUES, LONG:
        table.to_parquet(tmp_path / "rain")
        assert_same(st.read_gauges(tmp_path / "rain", tmp_path / "stations"), VALUES)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "ragged"])
def test_netcdf(form, tmp_path):
    data = ARRAY.astype("float32").to_dataset()
    if form == "ragged":
        data = xr.Dataset(
            {
                "time": ("obs", LONG["time"].to_numpy()),
                "depth": ("obs", LONG["value"].to_numpy(), {"standard_name": "rainfall_amount"}),
                "size": ("station", [len(VALUES)] * 4, {"sample_dimension": "obs"}),
                "label": ("station", IDS, {"cf_role": "timeseries_id"}),
                **PLACES,
            }
        )
    data.to_netcdf(tmp_path / "rain.nc", format="NETCDF4" if form == "ragged" else form)
    assert_same(st.read_gauges(tmp_path / "rain.nc"), VALUES)


def test_a_workbook_with_a_title_typed_cells_and_its_stations(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Hourly rain"], [], ["Date", "Hour", 216, *IDS[1:]]:
        book.active.append(row)
    for time, row in VALUES.iterrows():
        before = time - pd.Timedelta("1h")
        cells = [None if np.isnan(value) else value for value in row]
        book.active.append([before.date(), datetime.timedelta(hours=before.hour + 1), *cells])
    sheet = book.create_sheet("Places")
    for row in [("ID", "Longitude", "Latitude"), *STATIONS.itertuples()]:
        sheet.append(row)
    book.save(tmp_path / "all.xlsx")
    assert_same(st.read_gauges(tmp_path / "all.xlsx"), VALUES)
    book.active["XFD1000000"] = 1
    book.save(tmp_path / "all.xlsx")
    with pytest.raises(st.InputError, match="1,000,000 rows of 16,384 columns"):
        st.read_gauges(tmp_path / "all.xlsx")


def test_a_missing_library_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(st.InputError, match=r"pip install '\.\[netcdf\]'"):
        read(b"CDF\x01")


def test_projected_coordinates():
    x, y = Transformer.from_crs(4326, 25832, always_xy=True).transform(*STATIONS.to_numpy().T)
    places = pd.DataFrame({"Easting": x, "Northing": y}, IDS)
    ours = st.read_gauges(VALUES, places, crs="EPSG:25832").stations
    expected = st.Gauges(VALUES, STATIONS).stations
    np.testing.assert_allclose(ours[expected.columns], expected, atol=1e-6)
    with pytest.raises(st.InputError, match=r"outside the area .* metre"):
        st.read_gauges(VALUES, places / 1000, crs=25832)


def test_gauges_in_only_one_table_are_left_out_with_a_warning():
    with pytest.warns(st.DataWarning) as raised:
        gauges = st.read_gauges(VALUES[IDS[:3]], STATIONS[1:])
    assert "00216, which has rain and no coordinates" in str(raised[0].message)
    assert "B-7, which is among the stations" in str(raised[1].message)
    assert_same(gauges, VALUES[IDS[1:3]])


def test_ids_that_differ_only_in_zeros_within_one_table_stay_apart():
    places = pd.DataFrame({"x": [1, 2], "y": 0}, ["7", "007"])
    gauges = st.read_gauges(pd.DataFrame({"007": [1.0], "7": [2.0]}), places)
    assert gauges.stations["x"].to_dict() == {"007": 2, "7": 1}


def test_exact_duplicates_are_merged_and_conflicts_refused(read):
    text = "station,time,rain\n216,1,0.5\n216,2,0\n216,1,{}\n"
    with pytest.warns(st.DataWarning, match="Line 4 .* repeats"):
        assert read(text.format("0.50")).values["00216"].tolist() == [0.5, 0]
    with pytest.raises(st.InputError, match=r"Line 4 .* has 0\.6, and line 2 .* has 0\.5"):
        read(text.format("0.6"))
    with pytest.raises(st.InputError, match=r"Row 1 of item 2 .* and row 1 of item 1"):
        st.read_gauges([VALUES, VALUES + 1], STATIONS)


def test_a_half_missing_gauge_keeps_its_rate():
    random = np.random.default_rng(0)
    values = pd.DataFrame(random.exponential(size=(8000, 4)), columns=STATIONS.index)
    long = values.rename_axis("time").melt(ignore_index=False).reset_index()
    gauges = st.read_gauges(long[4000:], STATIONS)
    assert gauges.values["00216"].count() == 4000
    np.testing.assert_allclose(st.fit_margins(gauges, quantile=0.95).table["rate"], 0.05)


@pytest.mark.parametrize(
    ("text", "message", "option", "value"),
    [
        ("time\t216\n1\t1,234\n", "decimals or thousands.*`decimal`", {"decimal": ","}, 1.234),
        ("time\t216\n1\t1,234\n", "`decimal`", {"decimal": "."}, 1234),
        ("time;216\n1;1.234\n2;0,5\n", "both 0,5 and 1.234", {"decimal": ","}, 1234),
        ("time,216\n1,2\n2,---\n", "Line 3 .* `missing`", {"missing": "---"}, 2),
        ("time,id,a,b\n1,216,3,4\n", "which column.*`columns`", {"columns": {"value": "b"}}, 4),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, text, message, option, value):
    with pytest.raises(st.InputError, match=message):
        read(text)
    assert read(text, **option).values.iloc[0, 0] == value


def test_a_code_page_is_not_assumed_in_silence(read):
    content = "station,time,rain,x,y\nŁeba,1,2,0,0\n".encode("cp1250")
    with pytest.warns(st.DataWarning, match="'£eba'.*`encoding`"):
        read(content, None)
    assert list(read(content, None, encoding="cp1250").stations.index) == ["Łeba"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("2020-01-01,1\n2020-01-02,2\n", {}, "no header"),
        ('id,time,rain,note\n216,1,0,"a\n216,2,0,b\n', {}, "quotes"),
        ("station,rain\n216,0.5\n", {}, "which column .* holds the times"),
        ("year,day,216\n2020,1,0\n", {}, "which column .* holds the times"),
        ("time,place,v\n1,a,0\n", {}, "column place .* `columns`, as station"),
        ("time,216,\n1,2,3\n", {}, "Column 3 .* no name"),
        ("time,216\n1,2\n", {"columns": {"value": "RR"}}, "RR, which no table has"),
        ("time,216\n1,2\n", {"timezone": "Mars"}, "`timezone` must be"),
        ("time,216\n1,2\n", {"encoding": "hex"}, "`encoding` must be"),
        ("station,lon,lat\n216,1,2\n", {}, "Give the rain first"),
        (b"PAR1 and no more", {}, "damaged"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(st.InputError, match=message):
        read(content, **options)


def test_limits(read, monkeypatch):
    with pytest.raises(st.InputError, match="the limits are 2,000,000,000 cells"):
        read("time" + ",a" * 3000 + "\n" * 1_000_000 + "1", None)
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    for packed in gzip.compress(b"0" * 20_000), zipped({"rain.csv": b"0" * 20_000}):
        with pytest.raises(st.InputError, match="the limit for a file of its size"):
            read(packed)


def test_names_like_formulas_stay_text_and_read_back(read):
    names = ["=1+1", "+a", "-b", "@c", "'=d", "'s-Hertogenbosch"]
    places = pd.DataFrame(
        {"x": range(-3, 3), "y": 0, "name": names}, pd.Index(names, name="station")
    )
    values = pd.DataFrame(np.arange(18.0).reshape(3, 6) - 0.5, columns=names).rename_axis("time")
    rain_file, places_file = io.StringIO(), io.StringIO()
    write_csv((values[:2], values[2:]), rain_file)
    write_csv(places, places_file)
    assert rain_file.getvalue().startswith("time,'=1+1,'+a,'-b,'@c,''=d,'s-Hertogenbosch\n0,-0.5,")
    assert places_file.getvalue().splitlines()[1] == "'=1+1,-3,0,'=1+1"
    gauges = read(zipped({"a.csv": rain_file.getvalue(), "b.csv": places_file.getvalue()}), None)
    assert list(gauges.stations.index) == list(gauges.stations["name"]) == names
    np.testing.assert_array_equal(gauges.values, values)


def test_units_remarks_and_capitals(read):
    with pytest.warns(st.DataWarning, match="column Remarks .* holds text"):
        gauges = read("Time,KÖLN SÜD,Remarks\n,mm,\n1,0.5,checked\n2,0,\n", STATIONS[2:3])
    assert gauges.values.to_dict("list") == {"KÖLN SÜD": [0.5, 0]}
