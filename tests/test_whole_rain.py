"""The model of whole rain: its fields, its fit, and its scorecard."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import plain
import stormtail as st
from networks import RAIN, WET, quietly, stations
from stormtail import _core
from stormtail.cli import main
from stormtail.models import base, field_stretches
from stormtail.models.moving_fields import MovingField, Segments, Waves

TRACK = pd.DataFrame({"x": [0, 22, 5], "y": [0, 10, -30]}, index=["origin", "downwind", "aside"])
FAST = replace(RAIN, front_lifetime=60, shower_lifetime=20, shower_velocity_x=-70)


@pytest.mark.core
def test_the_noise_is_normal_and_independent():
    noise = _core.normals(1, 0, 0, 2_000_003).astype(float)
    assert stats.kstest(noise, "norm").pvalue > 1e-4
    assert stats.binomtest((noise < -3.5).sum(), len(noise), stats.norm.cdf(-3.5)).pvalue > 1e-4
    others = [np.roll(noise, lag) for lag in (1, 2, 16, 32)]
    others += [_core.normals(*key, len(noise)) for key in [(2, 0, 0), (1, 1, 0), (1, 0, 1)]]
    for other in others:
        for power in 1, 2:
            assert abs(np.corrcoef(noise**power, other**power)[0, 1]) < 4 / len(noise) ** 0.5


@pytest.mark.core
@pytest.mark.parametrize("coverage", [0.3, 1])
@pytest.mark.parametrize("ceiling", [0.01, 0.15, 1])
def test_the_tables_of_levels_follow_the_formula(coverage, ceiling):
    model = replace(RAIN, spell_coverage=coverage)
    fields = np.random.default_rng(1).normal(-1, 1.3, (3, 7, 3001)).astype(np.float32)
    front, shower, spell = (
        model.level_of(k, stats.norm.cdf(field.astype(float))) for k, field in enumerate(fields)
    )
    expected = np.maximum(spell, np.minimum(front, shower))
    tails = _core.joined_fields(list(fields), model._level_tables(ceiling))
    np.testing.assert_allclose(tails.clip(max=ceiling), expected.clip(max=ceiling), rtol=5e-5)


@pytest.mark.parametrize("model", [RAIN, FAST], ids=["usual", "nearly frozen"])
@pytest.mark.parametrize("method", [Segments, Waves])
def test_fields_have_the_models_correlation(model, method):
    """From the factors themselves, so with no sampling error."""
    places = 10.0 * np.array(np.meshgrid(range(0, 12, 3), range(3))).reshape(2, -1).T
    for k, field in enumerate(model.fields):
        source = method(field, places, 1.0, seed=1)
        for lag in 0, 1, 2, 3:
            expected = [plain.link(model, places[0], place, lag)[k] for place in places[1:]]
            achieved = implied_correlation(source, lag)[1:]
            np.testing.assert_allclose(
                achieved, expected, atol=0.005 if method is Segments else 0.02
            )


def implied_correlation(source, lag):
    """Of the first point with each, `lag` steps later."""
    if isinstance(source, Segments):
        spectra = np.repeat(
            2 * source._roots @ source._roots[:, 0, :, None].conj(), np.diff(source._edges), axis=0
        )
        return np.fft.irfft(spectra[..., 0], axis=0)[lag]
    variance = 2 * source._stages[0][1] ** 2
    by_wave = [variance]
    for coefficients, _ in source._stages[1 : lag + 1]:
        by_wave.append(sum(c * past for c, past in zip(coefficients, by_wave[::-1], strict=True)))
    waves = (source._along_y @ by_wave[lag]).astype(np.complex64)
    return (waves.view(np.float32) @ source._along_x).take(source._cells) / 2


@pytest.mark.parametrize(
    "model", [RAIN, replace(RAIN, spell_coverage=0.999)], ids=["spells", "none"]
)
def test_joint_rates_match_the_formula_upwind_and_downwind(model):
    values = st.simulate(model, TRACK, 1_500_000, margins=WET, seed=1).values
    for rate in 0.12, 0.02, 0.002:
        passes = values > stats.genpareto.isf(rate / 0.12, 0.15, scale=0.7)
        for station, lag in (
            ("origin", 0),
            ("origin", 9),
            ("downwind", 1),
            ("downwind", -1),
            ("aside", 0),
        ):
            joint = passes["origin"].to_numpy() & np.roll(passes[station], -lag)
            expected = rate
            if (station, lag) != ("origin", 0):
                link = plain.link(model, TRACK.loc["origin"], TRACK.loc[station], lag)
                expected = plain.FrontsShowers.joint(rate, rate, link)
            batches = joint.reshape(100, -1).mean(axis=1)
            assert abs(batches.mean() - expected) < 4.5 * stats.sem(batches)


def test_waves_give_the_right_rates_at_scattered_points(monkeypatch):
    monkeypatch.setattr(field_stretches, "_FEW_POINTS", 0)
    brief = replace(RAIN, front_lifetime=0.3, shower_lifetime=0.1, spell_lifetime=0.5)
    values = st.simulate(brief, stations(300, side=9000), 40, margins=WET, seed=1).values
    by_step = (values > 0).mean(axis=1)
    assert abs(by_step.mean() - 0.12) < 4 * stats.sem(by_step) < 0.04


@pytest.mark.parametrize("on_grid", [False, True])
def test_a_seed_gives_one_record_on_any_threads_and_in_any_chunks(rain_fit, on_grid, monkeypatch):
    options = {"n_steps": 40, "stations": rain_fit.grid(21, 21)} if on_grid else {"years": 4}
    whole = rain_fit.simulate(**options, seed=5, threads=1).values
    monkeypatch.setattr(base.Stage, "chunk_steps", 16 if on_grid else 5000)
    chunks = [chunk.values for chunk in rain_fit.simulate_chunks(**options, seed=5, threads=3)]
    assert len(chunks) > 2
    pd.testing.assert_frame_equal(pd.concat(chunks), whole)
    assert whole.min(axis=None) == 0


def test_a_fine_grid_is_continuous():
    x, y = np.meshgrid(np.arange(40) / 4, np.arange(40) / 4)
    grid = pd.DataFrame({"x": x.ravel(), "y": y.ravel()})
    values = st.simulate(RAIN, grid, 150, margins=WET, seed=2).values.to_numpy().reshape(-1, 40, 40)
    assert values.any()
    assert np.corrcoef(values[:, 1:].ravel(), values[:, :-1].ravel())[0, 1] > 0.95


def test_the_fit_recovers_the_truth_from_its_own_starts():
    gauges = st.simulate(RAIN, stations(30, side=200), 60_000, margins=WET, seed=3, step="1h")
    fit = quietly(st.fit, gauges, "fronts-showers")
    from_truth = quietly(st.fit, gauges, "fronts-showers", start=RAIN)
    assert fit.converged
    assert fit.gain == pytest.approx(from_truth.gain, rel=1e-7)
    assert ((fit.params - RAIN.params).abs() / fit.std_errors).max() < 4
    assert fit.std_errors.count() >= 16


def test_a_short_record_says_so(rain):
    with pytest.warns(st.FitWarning) as raised:
        st.fit(rain.select(years=2000, months=[1, 2, 3]), "fronts-showers")
    assert "only 1.0 years" in str(raised[0].message)


def test_a_saved_fit_is_whole(rain_fit, tmp_path):
    rain_fit.save(tmp_path / "fit.json")
    loaded, points = st.load(tmp_path / "fit.json"), rain_fit.grid(4)
    assert json.loads((tmp_path / "fit.json").read_text())["version"] == 2
    assert str(loaded) == str(rain_fit)
    for table in (
        lambda f: f.simulate(300, stations=points, seed=1).values,
        lambda f: f.return_levels(20),
    ):
        pd.testing.assert_frame_equal(table(loaded), table(rain_fit))


@pytest.mark.parametrize(
    ("column", "value"), [("body_3", 1e3), ("wet_rate", 1e-9), ("body_0", None)]
)
def test_a_damaged_body_is_refused(rain_fit, tmp_path, column, value):
    rain_fit.save(tmp_path / "fit.json")
    record = json.loads((tmp_path / "fit.json").read_text())
    record["margins"]["table"][column][2] = value
    (tmp_path / "fit.json").write_text(json.dumps(record))
    with pytest.raises(st.InputError, match="damaged"):
        st.load(tmp_path / "fit.json")


def test_it_has_all_that_a_fit_has(rain, rain_fit, tmp_path):
    modelled, observed = rain_fit.chi(0.95), st.chi(rain, 0.95)
    assert modelled["chi"].mean() == pytest.approx(observed["chi"].mean(), rel=0.1)
    row = rain_fit.risk(st.Event(gauges=4), 60, gauges=rain, seed=1).iloc[0]
    assert row["expected_storms"] == pytest.approx(row["observed_storms"], rel=0.25)
    assert rain_fit.score(rain) == pytest.approx(rain_fit.gain)
    resampled = quietly(rain_fit.bootstrap, rain, 3, seed=1)
    assert resampled.std_errors["crossover"] > 0
    assert "parameter_lower" in rain_fit.risk(st.Event(), 1, uncertainty=resampled, seed=1)
    study = st.study(tmp_path, rain_fit, n_replicates=2, n_steps=6000)
    assert "front_mean_axis" in study.index.unique("parameter")


def test_the_commands_fit_simulate_and_report(rain, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rain.values.to_csv("rain.csv")
    rain.stations.drop(columns=["x", "y"]).to_csv("stations.csv")
    data = ["rain.csv", "stations.csv", "--months=3-8"]
    assert main(["fit", *data, "--model=fronts-showers", "--out=fit.json"]) == 0
    assert "A front is" in capsys.readouterr().out
    assert main(["simulate", "fit.json", "--years=3", "--seed=1", "--out=more.parquet"]) == 0
    assert "threshold" not in capsys.readouterr().out
    assert main(["simulate", "fit.json", "--years=1", "--seed=1", "--out=more.dat"]) == 0
    assert pd.read_parquet("more.parquet").iloc[:, 1:].min(axis=None) == 0
    assert main(["report", *data, "--models=fronts-showers,gamma", "--replicates=4"]) == 0
    page = (tmp_path / "report.html").read_text()
    assert "totals over durations and areas" in page
    assert "could not be made" not in page


def test_the_scorecard_matches_a_plain_calculation(rain):
    summer = rain.select(months=[6, 7, 8])
    card = st.diagnostics.scorecard(
        summer, st.Gauges(2 * rain.values, rain.stations), seed=1
    ).set_index("measure")
    values = summer.values
    by_year = values.groupby(values.index.year)
    at_gauges = by_year.apply(lambda year: year.rolling(6).sum().max()).mean(axis=None)
    overall = by_year.apply(lambda year: year.mean(axis=1).rolling(72).sum().max()).mean()
    assert card.loc["largest 6 h at one gauge", "observed"] == pytest.approx(at_gauges, 1e-4)
    assert card.loc["largest 72 h at all 10 gauges", "observed"] == pytest.approx(overall, 1e-4)
    assert card.loc["share of hours dry everywhere", "observed"] == pytest.approx(
        (values == 0).all(axis=1).mean()
    )
    assert card.loc["mean rain", "ratio"] == pytest.approx(2)
    assert card.attrs["error"] == pytest.approx(np.log(2), 1e-4)
    assert ((card["lower"] <= 1) & (card["upper"] >= 1)).all()


def test_a_winter_stays_whole_over_the_new_year(rain):
    card = st.diagnostics.scorecard(rain.select(months=[12, 1, 2]), rain, seed=1)
    assert card.attrs["observed_years"] == 2
    np.testing.assert_allclose(card["ratio"].dropna(), 1)


def test_the_scorecard_refuses_other_seasons_and_what_is_not_rain(rain):
    summer = quietly(st.fit, rain.select(months=[6, 7, 8]), "fronts-showers", fixed=RAIN)
    with pytest.raises(st.InputError, match="Select the fit's months"):
        st.diagnostics.scorecard(rain, summer)
    for values in rain.values * 0, rain.values - 0.01:
        with pytest.raises(st.InputError, match="negative values, or is never wet"):
            st.diagnostics.scorecard(rain, st.Gauges(values, rain.stations))


def test_showers_smaller_than_the_gaps_between_gauges_get_no_size():
    tiny = replace(RAIN, shower_range1=0.1, shower_range2=0.1, shower_wide_share=0)
    gauges = st.simulate(tiny, stations(6), 9000, margins=WET, seed=1)
    fixed = tiny.params.drop("shower_range2")
    with pytest.warns(st.FitWarning, match="shower_range2: such storms would be far smaller"):
        fit = st.fit(gauges, "fronts-showers", fixed=fixed, start={"shower_range2": 0.1})
    assert "shower_range2" in fit.undetermined


def test_the_scorecard_refuses_models_without_totals(gauges, fit):
    for source in fit, fit.simulate(9000, seed=1):
        with pytest.raises(st.InputError, match="no totals"):
            st.diagnostics.scorecard(gauges, source)


@pytest.mark.parametrize("months", [[12, 1, 2], [3, 4, 5], [6, 7, 8], [9, 10, 11]], ids=str)
def test_german_totals_and_counts_are_reproduced(dwd, months):
    season = dwd.select(months=months)
    card = st.diagnostics.scorecard(season, quietly(st.fit, season, "fronts-showers"), seed=1)
    ratios = card.groupby("group")["ratio"]
    assert card.attrs["error"] < 0.1
    assert ratios.get_group("counts").between(0.7, 1.3).all()
    assert ratios.get_group("amounts").between(0.97, 1.03).all()


def test_a_smooth_field_at_crowded_points_needs_no_eigenvectors(monkeypatch):
    """They cost twenty times a Cholesky factor, which rounding must not rule out."""
    monkeypatch.delattr(np.linalg, "eigh")
    places = np.random.default_rng(0).random((100, 2)) * 200
    places[1::2] = places[::2] + 0.01
    series = Segments(MovingField(np.eye(2) / 600, 45, np.zeros(2)), places, 1, seed=1).draw(0)
    assert series.std() == pytest.approx(1, abs=0.15)
    gap = 2 * -np.expm1(-np.hypot(0.01, 0.01) / 600)
    assert np.var(series[::2] - series[1::2]) == pytest.approx(gap, rel=0.2)
