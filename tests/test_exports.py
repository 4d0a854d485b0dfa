"""What we write, as other programs read it."""

import shutil
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray
from pyarrow import parquet

import stormtail as st
from networks import skip_or_fail
from stormtail.cli import main
from stormtail.io.exports import SUFFIXES, write_rain

AREAS = pd.DataFrame(
    {"lon": [7, 7.5, 7.2], "lat": [51, 51.2, 51.4], "period": [10, 100, 2]},
    ["Obere Möhne", "obere/mohne", "Dry"],
)
NOTES = {"comment": "Simulated.", "change_factor": 1.2}
MODEL = """
[OPTIONS]
FLOW_UNITS CMS
START_DATE 12/29/2001
END_DATE 01/10/2002
WET_STEP 00:05:00
DRY_STEP 00:05:00
REPORT_STEP 00:05:00
ROUTING_STEP 60
[RAINGAGES]
gauge {form} {interval} 1.0 FILE "{path}" {station} {unit}
[SUBCATCHMENTS]
land gauge sea 1 100 100 1 0
[SUBAREAS]
land 0.01 0.1 0 0 100 OUTLET
[INFILTRATION]
land 3 0.5 4 7 0
[OUTFALLS]
sea 0 FREE
"""


def outside_program(module):
    with warnings.catch_warnings(action="ignore"):
        try:
            return __import__(module, fromlist=["_"])
        except (ImportError, OSError):
            return skip_or_fail(f"needs {module}")


def storms(step="1h"):
    """Two, with a break between them. The first runs over the new year."""
    random, chunks = np.random.default_rng(1), []
    for start in "2001-12-31 12:00", "2002-01-05 00:00":
        depths = random.exponential(2, (40, 3)) * (random.random((40, 3)) < [0.5, 0.5, 0])
        times = pd.date_range(start, periods=40, freq=step)
        chunks.append(st.Gauges(pd.DataFrame(depths, times, AREAS.index), AREAS))
    return chunks


def written(path, chunks, unit="mm", **options):
    write_rain(iter(chunks), chunks[0].stations, path, unit, NOTES, **options)
    return pd.concat([chunk.values for chunk in chunks])


def names_in(path):
    return pd.read_csv(path.with_suffix(".stations.csv"), index_col="station")["name_in_file"]


def cf_faults(path):
    with warnings.catch_warnings(action="ignore"):
        suite = outside_program("compliance_checker.suite").CheckSuite()
        suite.load_all_available_checkers()
        with suite.load_dataset(str(path)) as data:
            results, crashes = suite.run_all(data, ["cf:1.8"], skip_checks=[])["cf:1.8"]
            # This one check cannot subtract text, and released programs select by `station`.
            excused = ["check_coordinate_variables_strict_monotonicity"] * (
                "station" in data.variables
            )
    failed = [(each.name, each.msgs) for each in results if each.value[0] != each.value[1]]
    return failed + [name for name in crashes if name not in excused]


@pytest.mark.parametrize(("step", "unit", "mm"), [("1h", "mm", 1), ("10min", "in", 25.4)])
def test_swmm_gets_the_totals_and_the_time_of_the_peak(step, unit, mm, tmp_path):
    pyswmm, path = outside_program("pyswmm"), tmp_path / "rain.dat"
    expected = mm * written(path, storms(step), unit)
    form, interval, code = path.read_text().split(";")[1].split()
    assert "; change_factor: 1.2" in path.read_text()
    assert list(names_in(path)) == ["Obere_Mohne", "obere_mohne_2", "Dry"]
    for area, name in names_in(path).items():
        text = MODEL.format(form=form, interval=interval, path=path, station=name, unit=code)
        (tmp_path / "model.inp").write_text(text)
        with pyswmm.Simulation(str(tmp_path / "model.inp")) as run:
            land = pyswmm.Subcatchments(run)["land"]
            run.step_advance(300)
            times, falling = zip(*((run.current_time, land.rainfall) for _ in run), strict=True)
            rates = pd.Series(falling, times)
            total = land.statistics["precipitation"]
        assert total == pytest.approx(expected[area].sum(), rel=1e-5)
        if total:
            # Each rate is that of the five minutes before its time.
            peak = rates.index[rates == rates.max()].round("min")
            assert set(peak.ceil(step)) == {expected[area].idxmax()}


@pytest.mark.parametrize(("step", "interval"), [("1h", "1Hour"), ("10min", "10Minute")])
def test_dss_reads_back(step, interval, tmp_path, capfd):
    hecdss, path, chunks = outside_program("hecdss"), tmp_path / "rain.dss", storms(step)
    holed = chunks[1].values
    holed.iloc[5, 0] = np.nan
    written(path, storms("30min"))  # DSS would add to an earlier file
    joined = pd.concat([chunks[0].values, holed])
    expected = written(path, [st.Gauges(part, AREAS) for part in (joined[:50], joined[50:])])
    assert capfd.readouterr().out == ""
    with hecdss.HecDss(str(path)) as file:
        assert "change_factor: 1.2" in file.get("///NOTES///STORMTAIL/").text
        assert not any("30Minute" in str(record) for record in file.get_catalog())
        for area, name in names_in(path).items():
            series = file.get(f"//{name}/PRECIP-INC//{interval}/STORMTAIL/")
            assert (series.units, series.data_type) == ("MM", "PER-CUM")
            found = pd.Series(series.values, series.times)
            assert found[found >= 0].to_dict() == expected[area].dropna().to_dict()


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".nc"])
def test_series_by_area_read_back_with_their_notes(suffix, tmp_path):
    path = tmp_path / f"rain{suffix}"
    expected, beside = written(path, storms()), path.with_suffix(".stations.csv")
    again = st.read_gauges(path, None if suffix == ".nc" else beside)
    assert again.values.dropna(how="all").to_dict() == expected.to_dict()
    assert list(again.stations["period"]) == [10, 100, 2]
    if suffix == ".csv":
        assert list(pd.read_csv(beside)["change_factor"]) == [1.2] * 3
    elif suffix == ".parquet":
        assert parquet.read_schema(path).metadata[b"change_factor"] == b"1.2"
    else:
        assert cf_faults(path) == []
        with xarray.open_dataset(path) as data:
            assert data.attrs["change_factor"] == 1.2
            assert data["rain"].sel(station="Dry").max() == 0
            np.testing.assert_array_equal(data["time_bounds"][:, 1], expected.index)
            starts = expected.index - pd.Timedelta("1h")
            np.testing.assert_array_equal(data["time_bounds"][:, 0], starts)


def test_times_with_a_zone_are_written_in_utc(tmp_path):
    values = storms()[0].values
    zoned = st.Gauges(values.tz_localize("UTC").tz_convert("Asia/Tokyo"), AREAS)
    for name in "rain.nc", "rain.dat":
        written(tmp_path / name, [zoned])
    with xarray.open_dataset(tmp_path / "rain.nc") as data:
        np.testing.assert_array_equal(data["time"], values.index)
    assert "Dry 2001 12 31 11 00 0\n" in (tmp_path / "rain.dat").read_text()


@pytest.mark.parametrize("kind", ["planar", "geographic", "undated"])
def test_simulated_netcdf_is_cf(kind, gauges, tmp_path):
    places = gauges.stations.eval("lon = 6.5 + x / 70\nlat = 50.5 + y / 111")[["lon", "lat"]]
    values = gauges.values.reset_index(drop=True) if kind == "undated" else gauges.values
    record = st.Gauges(values, gauges.stations if kind == "planar" else places)
    fit = st.fit(record, margins=st.fit_margins(record, quantile=0.93, formula="x"), max_lag=4)
    fit.save(tmp_path / "fit.json")
    for name, flags in ("points.nc", []), ("grid.nc", ["--grid=4x3"]):
        command = ["simulate", str(tmp_path / "fit.json"), "--steps=9", f"--out={tmp_path / name}"]
        assert main([*command, *flags]) == 0
        assert cf_faults(tmp_path / name) == []
    times = fit.simulate(9).values.index
    assert list(st.read_gauges(tmp_path / "points.nc").values.index) == list(times)
    with xarray.open_dataset(tmp_path / "grid.nc") as data:
        np.testing.assert_array_equal(data["time"], times)
        assert data["threshold"].dims == ("y", "x")
        if kind != "planar":
            from pyproj import CRS, Proj

            mapped = Proj(CRS.from_cf(data["crs"].attrs))(data["lon"].values, data["lat"].values)
            np.testing.assert_allclose(mapped, np.meshgrid(data["x"], data["y"]), atol=1e-5)


@pytest.mark.parametrize(("name", "program"), [("rain.dat", "SWMM"), ("rain.dss", "HEC-DSS")])
def test_flood_models_refuse_a_threshold_model(name, program, fit, tmp_path, capsys):
    fit.save(tmp_path / "fit.json")
    assert main(["simulate", str(tmp_path / "fit.json"), f"--out={tmp_path / name}"]) == 1
    assert f"{program} needs all the rain" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["fit.json"]


@pytest.mark.parametrize(
    ("name", "change", "unit", "message"),
    [
        ("a.dat", lambda values: values.mask(values > 5), "mm", "would take as dry"),
        ("a.dat", lambda values: values.reset_index(drop=True), "mm", "needs dates"),
        ("a.dat", lambda values: values, "cm", "must be mm or in"),
        ("a.dat", lambda values: -values, "mm", "negative"),
        ("a.dss", lambda values: values[::5], "mm", "no interval of 300 minutes"),
    ],
)
def test_what_a_flood_model_would_misread_is_refused(name, change, unit, message, tmp_path):
    if name.endswith(".dss"):
        outside_program("hecdss")
    with pytest.raises(st.InputError, match=message):
        written(tmp_path / name, [st.Gauges(change(storms()[0].values), AREAS)], unit)
    assert list(tmp_path.iterdir()) == []


def test_chunks_out_of_order_are_refused(tmp_path):
    first, second = storms()
    with pytest.raises(st.InputError, match="overlaps"):
        written(tmp_path / "a.nc", [second, first])
    with pytest.raises(st.InputError, match="same order"):
        written(tmp_path / "a.nc", [first, second.select(stations=AREAS.index[::-1])])
    with pytest.raises(st.InputError, match="no rain to write"):
        write_rain([], first.stations, tmp_path / "a.parquet", "mm", {})


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_record_larger_than_the_disk_is_refused_with_a_length_that_fits(
    suffix, tmp_path, monkeypatch
):
    if suffix == ".dss":
        outside_program("hecdss")
    random, times = np.random.default_rng(0), pd.date_range("2001", periods=60_000, freq="h")
    values = pd.DataFrame(random.exponential(2, (len(times), 3)), times, AREAS.index)
    chunks = [st.Gauges(values[k : k + 5000], AREAS) for k in range(0, len(times), 5000)]

    def usage(folder):
        return SimpleNamespace(free=1e6 - sum(path.stat().st_size for path in folder.iterdir()))

    monkeypatch.setattr(shutil, "disk_usage", usage)
    path, remaining = tmp_path / f"rain{suffix}", iter(chunks)
    with pytest.raises(st.InputError, match="60,000 steps would take") as refusal:
        write_rain(remaining, chunks[0].stations, path, "mm", {}, n_steps=len(times))
    assert (len(list(remaining)), list(tmp_path.iterdir())) == (len(chunks) - 1, [])
    room = int(str(refusal.value).split()[-2].replace(",", ""))
    written(path, [st.Gauges(values[:room], AREAS)])
    assert 0.4e6 < path.stat().st_size < 1e6
