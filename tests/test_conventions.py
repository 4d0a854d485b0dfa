"""NetCDF as the CF conventions define it, and grids."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS, Transformer
from scipy.spatial.distance import pdist

import stormtail as st
from stormtail.cli import main
from stormtail.data.network import Network

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
TIMES = pd.date_range("2021-07-01 00:10", periods=6, freq="10min")


def series(values=6.0, times=TIMES, **attributes):
    places = {"station": ["a"], "lon": ("station", [7.0]), "lat": ("station", [51.0])}
    rain = ("time", "station"), np.broadcast_to(values, len(times))[:, None], attributes
    return xr.Dataset({"rain": rain}, {"time": times, **places})


def grid(n_rows=4, n_columns=5, n_times=6, **attributes):
    values = np.random.default_rng(0).exponential(size=(n_times, n_rows, n_columns)).round(2)
    axes = {
        "time": pd.date_range("2021", periods=n_times, freq="h"),
        "lat": 52 - np.arange(n_rows) / 100,
        "lon": 7 + np.arange(n_columns) / 60,
    }
    return xr.Dataset({"pr": (tuple(axes), values, {"units": "mm"} | attributes)}, axes)


@pytest.fixture
def saved(tmp_path):
    def saved(data, name="rain.nc", **settings):
        data.to_netcdf(tmp_path / name, **settings)
        return tmp_path / name

    return saved


def changed(how, *given, **options):
    with pytest.warns(st.DataWarning, match=f"{how}.*`as_stored`"):
        return st.read_gauges(*given, **options)


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        ("mm/h", 6), ("mm hr-1", 6), ("kg m-2 s-1", 1 / 600), ("kg/m^2/s", 1 / 600), ("m", 0.001),
        ("mm day**-1", 144), ("m s-1", 1 / 6e5), ("0.1 mm", 10), ("inches", 1 / 25.4),
        ("mm/5min", 0.5), ("kg.m-2.s-1", 1 / 600),
    ],
)  # fmt: skip
def test_units_become_mm_a_step(saved, unit, value):
    path = saved(series(value, units=unit))
    assert changed("mm", path, sum_to="1h").values["a"].tolist() == [6]
    assert st.read_gauges(path, as_stored=True).values["a"].tolist() == [value] * 6


def test_files_in_m_and_mm_join(saved):
    paths = saved(series(0.002, TIMES[:3], units="m")), saved(series(2, TIMES[3:], units="mm"), "b")
    assert changed("from m to mm", paths).values["a"].tolist() == [2] * 6


def test_unwritten_and_invalid_packed_values_are_missing(saved):
    import netCDF4

    path = saved(series().drop_vars("rain"))
    with netCDF4.Dataset(path, "a") as file:
        rain = file.createVariable("rain", "u2", ("time", "station"))
        rain.scale_factor = 0.1
        rain[:3] = [[0], [1.5], [300.1]]
    assert changed("unwritten", path).values["a"].count() == 3
    with netCDF4.Dataset(path, "a") as file:
        file["rain"].valid_range = np.array([0, 3000], "u2")
    with xr.open_dataset(path) as opened:
        for given in path, opened:
            assert changed("valid range", given).values["a"].dropna().tolist() == [0, 1.5]


def test_flags_with_their_meanings(saved):
    data = series(ancillary_variables="qc")
    meanings = {"flag_values": [0, 1], "flag_meanings": "good_data probably_bad"}
    data["qc"] = ("time", "station"), [[0], [1], [0], [0], [0], [0]], meanings
    assert changed("qc flags", saved(data)).values["a"].isna().tolist()[:3] == [False, True, False]


def test_a_time_is_the_end_of_its_bounds_and_in_utc(saved):
    data = series(times=TIMES - pd.Timedelta("5min"))
    data["edges"] = ("time", "two"), np.column_stack([TIMES - pd.Timedelta("10min"), TIMES])
    data["time"].attrs["bounds"] = "edges"
    path = saved(data, encoding={"time": {"units": "minutes since 2021-01-01"}})
    assert list(changed("bounds", path).values.index) == list(TIMES)
    assert list(st.read_gauges(path, as_stored=True).values.index) == list(data["time"].values)
    local = changed("UTC", saved(series(), "b"), timezone="Europe/Berlin").values.index
    assert local[0] == pd.Timestamp("2021-07-01 00:10Z")


def test_x_and_y_in_degrees(saved):
    data = series().rename(lon="x", lat="y")
    data["x"].attrs["units"], data["y"].attrs["units"] = "degrees_east", "degrees_north"
    assert changed("longitude", saved(data)).stations.loc["a", "lat"] == 51
    assert "lat" not in st.read_gauges(saved(data), as_stored=True).stations


def test_a_grid_as_an_object_a_store_or_a_file_for_each_time(saved, tmp_path):
    data = grid(units="mm/h")
    data["pr"][:, 0, 0] = np.nan
    data["temperature"] = data["pr"].assign_attrs(units="K")
    data.to_zarr(tmp_path / "rain.zarr", consolidated=False)
    for time in range(6):
        saved(data.isel(time=time), f"{time}.nc")
    for given in (
        data,
        data.transpose("lat", "lon", "time"),
        *map(tmp_path.joinpath, ("rain.zarr", "*.nc")),
    ):
        gauges = st.read_gauges(given)
        np.testing.assert_array_equal(gauges.values, data["pr"].values.reshape(6, -1)[:, 1:])
        assert gauges.stations.loc["r2c3", ["lon", "lat"]].tolist() == [7.05, 51.98]


def test_cells_at_stations_or_within_bounds():
    data = grid()
    places = pd.DataFrame({"lon": [7.051, 7.0], "lat": [51.981, 52.0]}, ["p", "q"])
    gauges = st.read_gauges(data, places)
    np.testing.assert_array_equal(gauges.values, data["pr"].values[:, [2, 0], [3, 0]])
    with pytest.raises(st.InputError, match="Station q lies outside"):
        st.read_gauges(data, places.assign(lat=[51.98, 52.1]))
    inside = st.read_gauges(data, cells_in=(7.04, 51.975, 7.1, 51.985))
    assert list(inside.values) == ["r2c3", "r2c4"]


def test_cells_inside_an_outline(tmp_path, capsys):
    data, corners = grid(), [(6.99, 52.003), (7.07, 52.003), (6.99, 51.968), (6.99, 52.003)]
    every = st.read_gauges(data).stations
    wanted = every.query("(lon - 6.99) / 0.08 + (52.003 - lat) / 0.035 < 1").index
    assert 3 < len(wanted) < len(every) - 3
    outline = {"type": "Polygon", "coordinates": [corners]}
    assert list(st.read_gauges(data, cells_in=outline).values) == list(wanted)
    (tmp_path / "area.json").write_text(json.dumps(outline))
    data.to_netcdf(tmp_path / "rain.nc")
    main(["check", str(tmp_path / "rain.nc"), "--cells-in", str(tmp_path / "area.json")])
    assert f"network of {len(wanted)} " in capsys.readouterr().out


def test_a_projected_grid_in_kilometres():
    data = grid(grid_mapping="crs").rename(lon="x", lat="y")
    km = {"units": "km"}
    data = data.assign_coords(x=("x", 400 + np.arange(5), km), y=("y", 300 + np.arange(4), km))
    place = st.read_gauges(data.assign(crs=((), 0, CRS(27700).to_cf()))).stations.loc["r1c2"]
    expected = Transformer.from_crs(27700, 4326, always_xy=True).transform(402_000, 301_000)
    assert (place["lon"], place["lat"]) == pytest.approx(expected)
    assert st.read_gauges(data, crs=27700).stations.loc["r1c2", "lat"] == pytest.approx(expected[1])


def test_a_sample_of_a_large_store_has_near_and_far_pairs_and_takes_little_memory(tmp_path):
    import zarr

    grid(300, 300, 1).drop_vars(["pr", "time"]).assign_coords(
        time=pd.date_range("2021", periods=400, freq="h")
    ).to_zarr(tmp_path, consolidated=False)
    rain = zarr.open_group(tmp_path).create_array(
        "pr", shape=(400, 300, 300), chunks=(50, 150, 150), dtype="f8", fill_value=0,
        dimension_names=("time", "lat", "lon"),
    )  # fmt: skip
    rain[120] = np.arange(90_000).reshape(300, 300) / 1000
    with pytest.raises(st.InputError, match=r"90,000 cells.*cells=400"):
        st.read_gauges(tmp_path)
    tracemalloc.start()
    gauges = st.read_gauges(tmp_path, cells=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rain.nbytes / 2
    places = gauges.stations
    np.testing.assert_allclose(
        gauges.values.sum(), places.eval("(300 * grid_row + grid_column) / 1000")
    )
    counts = np.histogram(pdist(places[["x", "y"]]), [0, 3, 10, 30, 100, 300, 500])[0]
    assert len(places) == 100
    assert counts.min() >= 5


def test_the_default_pairs_of_a_grid_reach_far_and_stay_few():
    network = Network(st.read_gauges(grid(60, 60, 2)).stations)
    cutoff = network.cutoff(None)
    ends = network.pairs(cutoff)
    assert cutoff > network.diagonal / 3
    assert len(np.unique(ends, axis=0)) == len(ends) == network.count_pairs(cutoff) < 15 * 3600
    assert len(np.unique(ends[ends[:, 0] != ends[:, 1]])) == 3600


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (grid(units="K").rename(pr="t2m"), {}, "t2m .* is in K"),
        (grid().rename(pr="rain_a").assign(rain_b=grid()["pr"]), {}, "which variable"),
        (grid().expand_dims(member=2), {}, "Choose one member"),
        (grid().drop_vars(["lon", "lat"]), {}, "no coordinates"),
        (series(), {"cells": 4}, "not one"),
    ],
)
def test_what_is_no_rain_grid_is_refused(data, options, message):
    with pytest.raises(st.InputError, match=message):
        st.read_gauges(data, **options)


@pytest.mark.filterwarnings("ignore:.*as_stored")
@pytest.mark.parametrize(
    ("name", "to_mm"),
    [("era5_telangana", 1000), ("stageiv_florence", 1), ("openmrg_rad_8d", 1 / 12)],
)
def test_real_grids_have_the_totals_that_xarray_gives(outside, name, to_mm):
    path = outside / "data" / "grids" / f"{name}.nc"
    with xr.open_dataset(path) as data:
        rain = next(variable for variable in data.values() if variable.ndim == 3)
        totals = rain.astype(float).sum(rain.dims[0]).values.ravel() * to_mm
    np.testing.assert_allclose(st.read_gauges(path).values.sum(), totals, rtol=1e-6)


def test_a_simulated_grid_reads_back_and_gives_its_parameters(gauges, tmp_path):
    margins = st.fit_margins(gauges, quantile=0.93, formula="1")
    truth = st.fit(gauges, margins=margins, max_lag=6)
    truth.save(tmp_path / "fit.json")
    flags = ["--grid=15x15", "--steps=4000", "--seed=1", f"--out={tmp_path / 'rain.nc'}"]
    assert main(["simulate", str(tmp_path / "fit.json"), *flags]) == 0
    cells = st.read_gauges(tmp_path / "rain.nc", cells=60)
    fit = st.fit(cells, margins=st.fit_margins(cells, quantile=0.95), max_lag=6)
    assert (abs(fit.params - truth.params) < 4 * fit.std_errors).all()
    assert (fit.std_errors / truth.params)[["semi_axis1", "semi_axis2", "duration"]].max() < 0.1
