"""Margins at new points, and simulation anywhere and in chunks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray
from scipy import stats

import plain
import stormtail as st
from networks import MARGINS, MODELS, STORM, every_model, quietly, stations
from stormtail.cli import main
from stormtail.models import base, gaussian_fields
from stormtail.models.base import Stage

PLACES = pd.DataFrame(
    {"lon": [7, 7.6, 8.1, 7.3, 7.9, 7.5], "lat": [51, 51.5, 51.1, 51.7, 51.8, 50.9]},
    index=["=a", "b", "c", "d", "e", "f"],
).assign(elevation=[50, 300, 120, 600, 200, 420])


def hilly(seed, n_steps=8000):
    margins = st.Margins(
        threshold=PLACES["elevation"] / 200,
        rate=0.1,
        scale=np.exp(PLACES["elevation"] / 1000),
        shape=0,
    )
    return st.simulate(STORM, PLACES, n_steps, margins=margins, seed=seed, step="1h")


@pytest.fixture(scope="module")
def smooth():
    gauges = hilly(0, 20_000).select(months=[1, 2, 3], stations=PLACES.index[:5])
    return quietly(
        st.fit, gauges, margins=st.fit_margins(gauges, quantile=0.95, formula="elevation")
    )


def test_surfaces_are_unbiased_and_their_errors_allow_for_dependence():
    tables = [
        st.fit_margins(hilly(seed), quantile=0.95, formula="elevation").coefficients
        for seed in range(60)
    ]
    estimates = pd.DataFrame([table["estimate"] for table in tables])
    errors = pd.DataFrame([table["std_error"] for table in tables]).mean()
    assert (errors / estimates.std()).between(0.75, 1.33).all()
    slopes = estimates["scale", "elevation"]
    assert abs(slopes.mean() - 0.001) < 4 * stats.sem(slopes)


def test_constant_surfaces_are_the_pooled_fit():
    gauges = hilly(1)
    table = st.fit_margins(gauges, threshold=3.5, formula="1").table
    pooled = gauges.values.to_numpy().ravel()
    one = st.Gauges(pd.DataFrame({"b": pooled}), PLACES)
    expected = st.fit_margins(one, threshold=3.5).table
    np.testing.assert_allclose(table[["scale", "shape"]][:1], expected[["scale", "shape"]], 1e-6)


def test_surfaces_beat_the_nearest_gauge_where_the_margin_follows_a_covariate():
    table = st.diagnostics.leave_gauges_out(hilly(2, 30_000), "elevation", quantile=0.95, at=0.99)
    errors = table[["own", "surfaces", "nearest"]].sub(table["observed"], axis=0).abs().mean()
    assert errors.is_monotonic_increasing


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("__import__('os').getcwd()", "Cannot read"),
        ("depth", "covariate depth is missing"),
        ("x*y*elevation", "too few"),
        ({"rate": "x"}, "formula names rate"),
    ],
)
def test_bad_formulas(formula, message):
    with pytest.raises(st.InputError, match=message):
        st.fit_margins(hilly(0), formula=formula)


def test_new_points_go_on_the_fits_own_map_with_margins_from_its_surfaces(smooth, tmp_path):
    smooth.save(tmp_path / "fit.json")
    record = st.load(tmp_path / "fit.json").simulate(200, stations=PLACES[5:], seed=1)
    np.testing.assert_allclose(
        record.stations[["x", "y"]], hilly(0, 2).stations[["x", "y"]][5:], atol=1e-6
    )
    intercept, slope = smooth.margins.coefficients["estimate"]["threshold"]
    assert record.values["f"].min() == pytest.approx(intercept + 420 * slope)


@pytest.mark.parametrize(
    "model", [{}, {"model": "gamma-varying", "covariates": "x"}], ids=["plain", "varying"]
)
def test_x_and_y_keep_their_meaning_on_a_network_with_another_centre(model, tmp_path):
    gauges, east = hilly(3), ["c", "e", "f"]
    fitted = gauges.select(stations=["=a", "b", "d", "e"])
    margins = st.fit_margins(fitted, quantile=0.95, formula="x + y")
    quietly(st.fit, fitted, margins=margins, max_distance=200, **model).save(tmp_path / "fit.json")
    fit, same_map = st.load(tmp_path / "fit.json"), gauges.select(stations=east)
    own_map = st.Gauges(same_map.values, PLACES)
    # The two maps' norths differ by a fraction of a degree.
    assert fit.score(own_map) == pytest.approx(fit.score(same_map), rel=1e-2)

    plane = fit.margins.coefficients["estimate"]["threshold"]
    expected = plane["1"] + same_map.stations[["x", "y"]] @ plane[["x", "y"]]
    points = PLACES.loc[east].reset_index(names="station")
    pd.testing.assert_series_equal(
        fit.margins.at(points).table["threshold"], expected, check_names=False
    )
    record = st.simulate(STORM, points, 200, margins=fit.margins, seed=1)
    np.testing.assert_allclose(record.values.min()[["c", "f"]], expected[["c", "f"]])


def test_a_formula_in_planar_coordinates_refuses_degrees(gauges):
    margins = st.fit_margins(gauges, quantile=0.95, formula="x")
    with pytest.raises(st.InputError, match="planar x and y"):
        st.simulate(STORM, PLACES, 5, margins=margins)


def test_bad_points(smooth, fit):
    with pytest.raises(st.InputError, match="far outside the network"):
        smooth.simulate(5, stations=PLACES.assign(lon=12))
    with pytest.raises(st.InputError, match="covariate elevation is missing"):
        smooth.simulate(5, stations=smooth.grid(4))
    with pytest.raises(st.InputError, match="only at the gauges"):
        fit.simulate(5, stations=stations(3, seed=8))
    with pytest.raises(st.InputError, match="Use fewer points, or a Gamma model"):
        replace(fit, model=MODELS[-2]).simulate(5, stations=fit.grid(200, 200), margins=MARGINS)


def test_years_run_through_the_fitted_season(smooth):
    times = smooth.simulate(years=4, seed=1).values.index
    assert set(times.month) == {1, 2, 3}
    assert len(times) == 24 * (4 * 90 + 1)


@pytest.mark.core
@every_model
def test_chunks_have_no_seam(model, fit, monkeypatch):
    fit = replace(fit, model=model)
    whole = fit.simulate(1500, seed=3).values
    monkeypatch.setattr(base, "_VALUES_PER_CHUNK", 1)
    chunks = [chunk.values for chunk in fit.simulate_chunks(1500, seed=3)]
    assert len(chunks) == 6
    pd.testing.assert_frame_equal(pd.concat(chunks), whole, rtol=1e-9, check_freq=False)


@every_model
def test_one_and_two_point_probabilities_hold_far_into_the_tail(model):
    sites = pd.DataFrame({"x": [0, 9], "y": [0, -5]})
    margins = st.Margins(threshold=0, rate=2e-4, scale=1, shape=0)
    first, second = (
        st.simulate(model, sites, 1_500_000, margins=margins, seed=1).values > 0
    ).T.to_numpy()
    joint = plain.family(model).joint(2e-4, 2e-4, plain.link(model, (0, 0), (9, -5), 1))
    # Runs of exceedances at most triple a Poisson variance here.
    for count, expected in (first.sum(), 300), ((first[:-1] & second[1:]).sum(), 1.5e6 * joint):
        assert abs(count - expected) < 4 * np.sqrt(3 * expected)


@pytest.mark.parametrize("model", MODELS[-2:], ids=lambda model: model.name)
def test_the_frozen_filter_keeps_its_stated_error_at_every_lag(model):
    sites = stations(5)
    setting = Stage(sites, 0.5, 1, 0, 1, 1)
    response = gaussian_fields.moving_average(lambda lag: model._at_lag(setting, lag), 5, 12)
    taps = np.fft.irfft(response, axis=0)
    for lag in range(len(taps)):
        achieved = np.einsum("tik,tjk->ij", taps[: len(taps) - lag], taps[lag:])
        exact = [
            [plain.link(model, a, b, lag / 2) for b in sites.to_numpy()]
            for a in sites.to_numpy()[:1]
        ]
        np.testing.assert_allclose(achieved[:1], exact, atol=1e-3)


@pytest.mark.parametrize("name", ["rain.csv", "rain.parquet", "rain.nc"])
def test_files_read_back_as_the_same_record(smooth, name, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(base, "_VALUES_PER_CHUNK", 1)
    smooth.save(tmp_path / "fit.json")
    assert (
        main(
            [
                "simulate",
                str(tmp_path / "fit.json"),
                "--steps=600",
                "--seed=2",
                f"--out={tmp_path / name}",
            ]
        )
        == 0
    )
    assert "says nothing about values below" in capsys.readouterr().out
    places = None if name == "rain.nc" else tmp_path / "rain.stations.csv"
    again, expected = st.read_gauges(tmp_path / name, places), smooth.simulate(600, seed=2)
    assert list(again.values.columns) == list(PLACES.index[:5])
    np.testing.assert_array_equal(again.values, expected.values)


def test_a_grid_in_netcdf(gauges, tmp_path):
    fit = st.fit(gauges, margins=st.fit_margins(gauges, quantile=0.93, formula="x + y"))
    fit.save(tmp_path / "fit.json")
    flags = ["--steps=70", "--grid=6x4", "--seed=1", f"--out={tmp_path / 'grid.nc'}"]
    assert main(["simulate", str(tmp_path / "fit.json"), *flags]) == 0
    expected = fit.simulate(70, stations=fit.grid(6, 4), seed=1).values
    with xarray.open_dataset(tmp_path / "grid.nc") as data:
        assert data["rain"].dims == ("time", "y", "x")
        np.testing.assert_array_equal(data["rain"][:, 2, 5], expected["r2c5"])
        np.testing.assert_array_equal(data["time"], expected.index)
