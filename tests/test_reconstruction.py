"""`reconstruct` as its users meet it: the method, the ensemble, its files, maps and command."""

import json
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace
from threading import Event

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import stats

import stormtail as st
from networks import MARGINS, MODELS, quietly, stations
from stormtail._util.jobs import stop_this_thread_on
from stormtail.cli import main
from stormtail.margins.between import climate_factors
from stormtail.reconstruction import observations
from test_reconstruction_samplers import OFTEN_WET, TWO_KINDS, simulated

POINTS = pd.DataFrame({"x": [40.0, 60], "y": [50.0, 45]}, index=["west", "east"])


@pytest.fixture(scope="module")
def whole(fit):
    return replace(fit, model=TWO_KINDS, margins=OFTEN_WET)


@pytest.fixture(scope="module")
def storm(gauges):
    rain = simulated(TWO_KINDS, gauges.stations.iloc[:6], 200, seed=1)
    end = rain.sum(axis=1).rolling(12).sum().argmax()
    rain = rain.iloc[end - 11 : end + 1].copy()
    rain.iloc[3:8, 1] = rain.iloc[:, 4] = np.nan
    return st.Gauges(rain, gauges.stations)


@pytest.fixture(scope="module")
def on_grid(whole, storm):
    return whole.reconstruct(storm, whole.grid(5, 4), n=20, seed=1)


def changed(storm, row, column, value):
    values = storm.values.copy()
    values.iloc[row, column] = value
    return st.Gauges(values, storm.stations)


@pytest.mark.parametrize("model", [TWO_KINDS, MODELS[1], MODELS[-2]], ids=lambda model: model.name)
def test_members_keep_every_reading_and_fill_every_gap(model, whole, storm):
    fit = replace(whole, model=model)
    one, three = (fit.reconstruct(storm, n=11, seed=5, threads=threads) for threads in (1, 3))
    known = storm.values.notna()
    for record in [*one.members, one.mean(), one.quantile(0.3)]:
        pd.testing.assert_frame_equal(record.values.where(known), storm.values)
        assert (record.values >= 0).all(axis=None)
    assert len(np.unique(one.rain, axis=0)) == 11
    np.testing.assert_array_equal(one.rain, three.rain)
    assert not np.array_equal(one.rain, fit.reconstruct(storm, n=11, seed=6).rain)


def test_points_beside_a_gauge_agree_with_it_to_within_its_rounding(whole, storm):
    at = storm.stations.iloc[[0, 0, 0, 0]].set_axis(list("abcd"))
    at["x"] += [0, 1e-5, 30, 30]
    rain, readings = whole.reconstruct(storm, at, n=8, seed=1).rain, storm.values.iloc[:, 0]
    assert (rain[:, 0] == readings.to_numpy()).all()
    assert np.abs(rain[:, 1] - readings.to_numpy()).max() < 0.15  # 0.1 stands for 0 to 0.15
    assert (rain[:, 2] == rain[:, 3]).all()
    assert np.abs(rain[:, 2] - readings.to_numpy()).max() > 1


def test_a_single_value_raises_its_surroundings(whole, gauges):
    lone = st.Gauges(pd.DataFrame({"000": [15.0]}, [pd.Timestamp("2000-02-01")]), gauges.stations)
    line = pd.DataFrame({"x": gauges.stations.x["000"] - np.array([2, 15, 60])})
    ensemble = whole.reconstruct(lone, line.assign(y=gauges.stations.y["000"]), seed=1)
    near, middle, far = ensemble.totals()["median"]
    assert 20 > near > middle > far > 0


def test_a_model_of_extremes_reports_thresholds_and_gives_no_totals(fit, gauges):
    storm = st.Gauges(gauges.values.iloc[:8] - 0.5 * (gauges.values.iloc[:8] == 1), gauges.stations)
    points = pd.concat([POINTS, gauges.stations.iloc[:1]])
    ensemble = fit.reconstruct(storm, points, n=30, margins=MARGINS, seed=1)
    assert ensemble.rain[:, :2].min() == 1 < ensemble.rain[:, :2].max()
    assert (ensemble.rain[:, 2] == storm.values["000"].to_numpy()).all()
    with pytest.raises(st.InputError, match=r"no totals.*fronts-showers"):
        ensemble.totals()
    with pytest.raises(st.InputError, match="formula"):
        fit.reconstruct(storm, POINTS)


def test_a_long_record_with_breaks_is_filled_from_its_own_neighbours(whole, gauges):
    """A shift by one step in any window would part the twin from its gauge."""
    model = st.SeparableGaussianModel(range1=1e4, range2=1e4, angle=0, time_range=0.5)
    sites = gauges.stations.iloc[:1]
    rain = simulated(model, sites, 2400, seed=1).iloc[np.r_[:900, 905:1700, 2300:2400]]
    twin = sites.assign(x=sites["x"] + 0.01).set_axis(["twin"])
    ensemble = replace(whole, model=model).reconstruct(st.Gauges(rain, sites), twin, n=3, seed=1)
    assert ensemble.members[0].values.index.equals(rain.index)
    assert np.abs(ensemble.rain - rain["000"].to_numpy()).max() < 0.2


def test_chains_that_disagree_give_a_warning_whose_remedy_works(whole, gauges):
    """With a long memory, one sweep hardly moves a long gap."""
    model = st.SeparableGaussianModel(range1=50, range2=50, angle=0, time_range=3000)
    times = pd.date_range("2000-02-01", periods=400, freq="h")
    storm = st.Gauges(pd.DataFrame({"000": 1.0}, times[:1]).reindex(times), gauges.stations)
    with pytest.warns(st.FitWarning, match=r"chains disagree between 2000-02-01.*sweeps=4\b"):
        assert replace(whole, model=model).reconstruct(storm, sweeps=1, seed=1).rhat > 1.2
    assert replace(whole, model=model).reconstruct(storm, seed=1).rhat < 1.2


def test_it_stops_when_asked(whole, storm):
    stop = Event()
    stop.set()
    with ThreadPoolExecutor(1, initializer=stop_this_thread_on, initargs=(stop,)) as pool:
        running = pool.submit(whole.reconstruct, storm, sweeps=10**9)
        assert isinstance(running.exception(60), CancelledError)


def test_an_area_has_the_mean_rain_of_a_fine_grid_over_it(whole, storm):
    box = {"type": "Polygon", "coordinates": [[[30, 40], [60, 40], [60, 60], [30, 60], [30, 40]]]}
    x, y = np.meshgrid(np.arange(31.25, 60, 2.5), np.arange(41.25, 60, 2.5))
    cells = pd.DataFrame({"x": x.ravel(), "y": y.ravel()})
    by_area = whole.reconstruct(storm, n=300, areas={"box": box}, seed=1)
    by_cell = whole.reconstruct(storm, cells, n=300, seed=2).member_totals().mean(axis=1)
    assert stats.ks_2samp(by_area.member_totals()["box"], by_cell).pvalue > 1e-3
    polygons = st.plot.ensemble(by_area, areas=box)[0, 0].collections[0]
    assert polygons.get_array().item() == pytest.approx(by_area.totals()["mean"].item())
    pyplot.close("all")
    with pytest.raises(st.InputError, match="no totals or means over areas"):
        whole.reconstruct(storm, areas=box, margins=MARGINS)


def test_a_generator_uses_each_seasons_fit_on_its_own_side_of_the_seam(whole, storm):
    heavy = replace(whole, margins=st.Margins(threshold=0, rate=0.3, scale=100, shape=0.1))
    generator = st.Generator(seasons=((1,), tuple(range(2, 13))), fits=(whole, heavy))
    times = pd.date_range("2000-01-31 12:00", periods=24, freq="h")
    dry = st.Gauges(pd.DataFrame({"000": 0.0}, times), storm.stations)
    rain = generator.reconstruct(dry, POINTS, n=300, seed=1).rain
    january, february = (np.median(part[part > 0]) for part in np.split(rain, 2, axis=2))
    assert february / january == pytest.approx(100, rel=0.5)


def test_summaries_are_those_of_the_members(on_grid):
    members = pd.concat({k: member.values for k, member in enumerate(on_grid.members)})
    by_time = members.groupby(level=1)
    np.testing.assert_allclose(on_grid.mean().values, by_time.mean(), atol=1e-12)
    np.testing.assert_allclose(on_grid.quantile(0.8).values, by_time.quantile(0.8))
    wettest = pd.DataFrame([member.values.rolling(3).sum().max() for member in on_grid.members])
    np.testing.assert_allclose(on_grid.member_totals("3h"), wettest, atol=1e-12)
    totals, sums = on_grid.totals(level=0.5), members.groupby(level=0).sum()
    np.testing.assert_allclose(totals["mean"], sums.mean())
    np.testing.assert_allclose(totals.iloc[:, 1:].T, sums.quantile([0.25, 0.5, 0.75]))
    for window in "90min", "13h":
        with pytest.raises(st.InputError, match="whole number of steps, at most the storm's 12"):
            on_grid.totals(window)


def test_files_hold_every_member(on_grid, tmp_path):
    xarray = pytest.importorskip("xarray")
    on_grid.save(tmp_path / "storm.nc")
    on_grid.save(tmp_path / "storm.csv")
    with xarray.open_dataset(tmp_path / "storm.nc") as file:
        assert file["rain"].dims == ("member", "time", "y", "x")
        x, y, _ = on_grid.stations.loc["r1c3"]
        series = on_grid.members[7].values["r1c3"]
        pd.testing.assert_series_equal(
            file["rain"].sel(member=7, x=x, y=y).to_series(),
            series,
            check_names=False,
            check_index_type=False,
            check_freq=False,
        )
        np.testing.assert_allclose(file["mean_rain"], file["rain"].mean("member"), atol=1e-12)
    table = pd.read_csv(tmp_path / "storm.csv", index_col=["member", "time"])
    np.testing.assert_allclose(table.loc[7, "r1c3"], series)


def test_maps_show_the_members_and_the_gauges(on_grid, storm):
    time = storm.values.index[1]
    for panels, mean, observed in (
        (st.plot.ensemble(on_grid), on_grid.totals()["mean"], storm.values.sum(skipna=False)),
        (st.plot.ensemble(on_grid, time), on_grid.mean().values.iloc[1], storm.values.iloc[1]),
    ):
        image, gauges, crosses = panels[0, 0].collections
        np.testing.assert_allclose(image.get_array().ravel(), mean)
        np.testing.assert_allclose(gauges.get_array(), observed.dropna())
        assert len(crosses.get_offsets()) == observed.isna().sum()
    with pytest.raises(st.InputError, match="one of the storm's times"):
        st.plot.ensemble(on_grid, "1999-01-01 03:00")
    pyplot.close("all")


def test_what_cannot_be_reconstructed_is_named(whole, storm):
    bounded = st.Margins(threshold=0, rate=0.3, scale=20, shape=-0.5)
    values, sites = storm.values, storm.stations
    for fit, given, options, message in [
        (replace(whole, model=MODELS[3]), storm, {}, "gamma-nested.*fronts-showers, gaussian-"),
        (whole, values, {}, "must be a Gauges"),
        (whole, st.Gauges(values.iloc[::2], sites), {}, "steps of 1 h.* have 2 h"),
        (whole, st.Gauges(values, sites + 900), {}, "far outside the network"),
        (whole, st.Gauges(values, sites.assign(x=50, y=50)), {}, "share their places"),
        (whole, st.Gauges(values * np.nan, sites), {}, "no reading"),
        (whole, changed(storm, 2, 3, -999), {}, "Gauge 003 has -999 at .* never negative"),
        (whole, changed(storm, 2, 3, 41), {"margins": bounded}, "003 has 41 .* no more than 40"),
        (whole, storm, {"n": 0}, "n must be a whole number"),
        (whole, storm, {"n": 10**12}, "GB of memory"),
    ]:
        with pytest.raises(st.InputError, match=message):
            fit.reconstruct(given, **options)
    with pytest.warns(st.DataWarning, match="outside the season that was fitted"):
        whole.reconstruct(st.Gauges(values.shift(300, "D"), sites), n=1, seed=1)


@pytest.mark.parametrize(
    ("readings", "step"),
    [
        (np.arange(20) * 0.254, 0.254),
        (np.arange(20, dtype="f4") * np.float32(0.2), 0.2),
        ([40.0, np.nan], 0.1),
        ([0.25, 0.5], 0.05),
        ([1 / 3, 2], 0),
        ([0.0], 0),
    ],
)
def test_the_rounding_is_read_from_the_values(readings, step):
    assert observations.resolution(np.array(readings, float)) == step


def test_intervals_of_successive_readings_leave_no_gap():
    margin = st.Margins(threshold=0.2, rate=0.1, scale=2, shape=0.1).distribution
    found = observations.intervals(np.array([[np.nan, 0, 0.2, 0.3, 0.4, 0.5]]), margin, 0.1)
    assert found.rarest[0, :3].tolist() == [0, 0.1, 0.1]
    assert found.commonest[0, :3].tolist() == [1, 1, 1]
    np.testing.assert_allclose(found.commonest[0, 3:], found.rarest[0, 2:-1])


def test_the_climate_between_gauges_is_as_uncertain_as_it_proves():
    """The gauges' amounts follow a rough random surface, and half of them are withheld."""
    random, sites = np.random.default_rng(1), stations(160)
    places = sites.to_numpy() @ [1, 1j]
    root = np.linalg.cholesky(0.1 * np.exp(-np.abs(places - places[:, None]) / 200))
    climate = pd.Series(np.exp(root @ random.standard_normal(160)), sites.index)
    rain = np.outer(random.exponential(size=4000) * (random.random(4000) < 0.3), climate)
    kept, withheld = sites.iloc[:80], sites.iloc[80:]
    margins = quietly(st.fit_margins, st.Gauges(rain[:, :80], kept), whole_range=True)
    factors = climate_factors(margins, sites, withheld.iloc[:1], 400, seed=1)
    np.testing.assert_allclose(factors[:, :81], 1, atol=1e-6)
    levels = margins.at(sites).distribution.quantile(0.03)
    errors = np.log(climate / levels * (levels / climate).iloc[:80].mean()).iloc[81:]
    assert (errors / np.log(factors[:, 81:]).std(axis=0)).std() == pytest.approx(1, abs=0.25)
    assert factors[:, 81:].mean() == pytest.approx(1, abs=0.005)
    assert (climate_factors(OFTEN_WET, withheld, kept, 2, seed=1) == 1).all()


def test_the_command_gives_what_the_method_does(storm, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    record = st.Gauges(simulated(MODELS[-3], storm.stations, 3000, seed=1), storm.stations)
    quietly(st.fit, record, "gaussian-separable", margins=OFTEN_WET, max_lag=3).save("fit.json")
    storm.values.to_csv("rain.csv")
    storm.stations.to_csv("stations.csv")
    POINTS.rename_axis("station").to_csv("points.csv")
    start, common = storm.values.index[2], ["reconstruct", "fit.json", "rain.csv", "stations.csv"]
    flags = ["--start", str(start), "--points=points.csv", "--window=3h", "--members=9", "--seed=3"]
    assert main([*common, *flags, "--json"]) == 0
    later = st.Gauges(storm.values.loc[start:], storm.stations)
    expected = st.load("fit.json").reconstruct(later, POINTS, 9, seed=3).totals("3h")
    printed = pd.DataFrame(json.loads(capsys.readouterr().out)["totals"]).T
    np.testing.assert_allclose(printed, expected)

    assert main([*common, *flags]) == 0
    assert f"{expected.loc['east', 'upper']:.3g}" in capsys.readouterr().out
    assert main([*common, "--grid=4x3", "--members=2", "--out=all.csv", "--map=map.png"]) == 0
    assert pd.read_csv("all.csv").shape == (24, 14)
    assert (tmp_path / "map.png").stat().st_size > 10_000
    for wrong, message in ("--start=2030", "select nothing"), ("--grid=4", "--out or --map"):
        assert main([*common, wrong]) == 1
        assert message in capsys.readouterr().err


def test_withheld_gauges_of_a_real_storm_are_found(autumn):
    ids = autumn.stations.index
    end = autumn.values.mean(axis=1).rolling(30).sum().idxmax()
    observed = autumn.values.loc[:end].iloc[-30:]
    network = autumn.select(stations=ids.drop(ids[::5]), years=range(2012, 2018))
    fit = quietly(st.fit, network, "fronts-showers")
    storm = st.Gauges(observed[network.stations.index], autumn.stations)
    totals = fit.reconstruct(storm, autumn.stations.loc[ids[::5]], seed=1).totals()
    truth = observed[ids[::5]].sum()
    assert (totals["mean"] - truth).std() < 0.6 * truth.std()
    assert totals["mean"].mean() == pytest.approx(truth.mean(), rel=0.15)
