"""Whole years of rain, and the design depths and storms that come from them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import stormtail as st
from networks import RAIN, quietly, stations
from stormtail.cli import main
from stormtail.risk.peaks import Heaviest, Stretches

AREAS = {"West <b>": shapely.box(7.2, 51.2, 7.7, 51.6), "East": shapely.box(7.7, 51.2, 8.2, 51.6)}
QUICK = {"years": 10, "uncertainty": 2, "seed": 1}


@pytest.fixture(scope="module")
def generator(rain_fit):
    return st.Generator(seasons=((1, 3, 5, 7, 9, 11), (2, 4, 6, 8, 10, 12)), fits=(rain_fit,) * 2)


@pytest.mark.parametrize("seed", range(8))
def test_peaks_match_their_definition_however_the_record_is_cut(seed):
    random = np.random.default_rng(seed)
    rain = random.integers(1, 9, 600) * (random.random(600) < 0.15)
    window, gap = random.integers(1, 12, 2).tolist()
    totals, reach = np.convolve(rain, np.ones(window))[:600], window + gap
    expected = [
        total
        for end, total in enumerate(totals)
        if total > totals[max(end - reach + 1, 0) : end].max(initial=0)
        and total >= totals[end : end + reach].max()
    ]
    heaviest, cutter = Heaviest(window, gap, 10), Stretches(1, 2 * window + gap)
    chunks = np.split(rain[None], np.sort(random.integers(600, size=20)), axis=1)
    for stretch in [*map(cutter.add, chunks), cutter.finish()]:
        ends, depths = heaviest.find(stretch.running(0), stretch.own)
        heaviest.keep(stretch.first + ends, depths, np.zeros((len(ends), 0)))
    assert heaviest.depths.tolist() == sorted(expected, reverse=True)[:10]
    assert (totals[heaviest.ends] == heaviest.depths).all()


def test_a_depth_is_passed_by_years_maxima_as_often_as_its_chance_says(rain_fit):
    table = rain_fit.design_rain([1, "24h"], 2, years=100, uncertainty=2, seed=1)
    rain = rain_fit.simulate(years=100, seed=2).values
    for hours, rows in table.groupby("duration"):
        maxima = rain.rolling(int(hours)).sum().resample("YE").max()
        share = (maxima > rows.set_index("place")["depth"]).mean(axis=None)
        assert share == pytest.approx(rows["annual_chance"].iloc[0], abs=0.08)
    # An hour's depth is the margin's own level, so it cannot be surer than that.
    levels, hourly = rain_fit.return_levels(2), table.query("duration == 1")
    width = np.log(hourly["upper"] / hourly["lower"]).mean()
    assert 1 < width / np.log(levels["upper"] / levels["lower"]).mean() < 1.5


def test_areas_sliding_windows_and_change_factors(generator):
    options = {"areas": AREAS, "points": 4, **QUICK}
    plain = generator.design_rain([1, 24], [0.5, 1], threads=1, **options)
    factors = {"1h": 1.3, (24, 0.5): 1.1, (24, 1): 1.2}
    other = generator.design_rain(
        [1, 24], [0.5, 1], sliding=True, change_factor=factors, threads=2, **options
    )
    ratios = np.tile([1.3 * 8 / 7, 1.3 * 8 / 7, 1.1 * 192 / 191, 1.2 * 192 / 191], 2)
    for column in "depth", "lower", "upper":
        assert np.allclose(other[column], ratios * plain[column], rtol=1e-12)
    hour, day = plain.groupby("duration")["areal_reduction"].mean()
    assert 0.3 < hour < day < 1


@pytest.mark.parametrize(
    ("durations", "periods", "options", "cause"),
    [
        ("30min", 1, {}, "under the record's step"),
        ("90min", 1, {}, "not a whole number"),
        (1, 100, {}, "years=1000"),
        (1, 0.01, {}, "annual chance"),
        ([], 1, {}, "is empty"),
        (1, 1, {"change_factor": 20}, "give 1.2"),
        ([1, 2], 1, {"change_factor": {1: 1.2}}, "no value for 2 h"),
    ],
)
def test_bad_requests_are_refused(generator, durations, periods, options, cause):
    with pytest.raises(st.InputError, match=cause):
        generator.design_rain(durations, periods, **QUICK, **options)


def test_a_model_of_extremes_gives_no_totals(fit):
    with pytest.raises(st.InputError, match="no totals"):
        fit.design_rain(1, 1)


def test_areas_need_the_covariates_of_the_margins(rain, rain_fit):
    fit = replace(rain_fit, margins=st.fit_margins(rain, whole_range=True, formula="elevation"))
    with pytest.raises(st.InputError, match="depend on elevation"):
        fit.design_storms(6, 1, areas=AREAS, years=10)
    assert fit.design_storms(6, 1, areas=AREAS, covariates=rain.stations, points=2, years=10).depth


def test_storms_hold_their_depth_and_can_be_read_back(generator, tmp_path):
    options = {"areas": AREAS, "points": 4, "place": "East", "n": 3, "years": 10, "seed": 1}
    with pytest.warns(st.FitWarning, match="years=20"):
        storms = generator.design_storms("6h", 2, change_factor=1.5, before="48h", **options)
    assert storms.table["period"].between(1, 4).all()
    assert storms.table.query("period == 2")["depth"].item() == storms.depth
    for member, row in zip(storms.members, storms.table.itertuples(), strict=True):
        rain = member.values["East"]
        assert (len(rain), rain.index[47]) == (48 + 6 + 24, row.start)
        assert rain[row.start : row.end].iloc[1:].sum() == pytest.approx(row.depth)
    storms.save(tmp_path / "storms.csv")
    index = pd.read_csv(tmp_path / "storms.index.csv")
    assert (index["change_factor"] == 1.5).all()
    assert np.allclose(pd.read_csv(tmp_path / index["file"][2])["East"], rain)
    on_a_grid = generator.design_storms(6, 1, stations=generator.grid(2, 2), **options)
    assert on_a_grid.members[0].values.shape == (72 + 6 + 24, 4)


def test_no_storm_comes_with_a_heavier_one(generator):
    storms = generator.design_storms(6, 0.1, n=20, before="10D", after="10D", years=10, seed=1)
    largest = [each.values.mean(axis=1).rolling(6).sum().max() for each in storms.members]
    assert largest == pytest.approx(storms.table["depth"].tolist())


def test_seams_cannot_be_seen(generator):
    """The two seasons are alike, so rain at the turn of a month must be like any other."""
    points = generator.fits[0].sample.stations.iloc[:3]
    rain = generator.simulate(years=150, stations=points, seed=1).values
    assert (np.diff(rain.index) == np.timedelta64(1, "h")).all()
    wet, times = rain.to_numpy() > 0, rain.index
    turn = np.flatnonzero((times.day == 1) & (times.hour == 0))[1:]
    for hour in -12, -6, 0, 6, 12:
        now, before = wet[turn + hour], wet[turn + hour - 1]
        assert now.mean() == pytest.approx(wet.mean(), rel=0.2)
        assert now[before].mean() == pytest.approx(wet[1:][wet[:-1]].mean(), abs=0.1)


def test_a_change_factor_scales_the_same_rain(generator, rain_fit, fit):
    for source in generator, rain_fit:
        plain, wetter = (source.simulate(years=1, seed=1, change_factor=x).values for x in (1, 1.2))
        assert (1.2 * plain).equals(wetter)
    with pytest.raises(st.InputError, match="for whole rain"):
        fit.simulate(10, change_factor=1.2)


@pytest.mark.parametrize(("most", "record"), [(400, "Holt"), (250, "Foc-Foc")])
def test_rain_beyond_a_world_record_is_warned_of(most, record):
    margins = st.Margins(threshold=0, rate=0.9, scale=most, shape=-1)
    with pytest.warns(st.FitWarning, match=record):
        st.simulate(RAIN, stations(2), 2000, margins=margins, seed=1, step="1h")


def test_a_dry_season_and_a_short_gauge_borrow(rain, tmp_path):
    values = rain.values.iloc[:, :5].copy()
    values[values.index.month.isin([6, 7, 8])] = 0
    values.iloc[100:, 0] = np.nan
    seasons = [[6, 7, 8], [9, 10, 11, 12, 1, 2, 3, 4, 5]]
    fitted = quietly(st.fit_generator, st.Gauges(values, rain.stations), seasons=seasons)
    assert "too little rain for a fit" in fitted.fits[0].warnings[0]
    assert "Gauge 000 has too little" in fitted.fits[1].warnings[0]
    fitted.save(tmp_path / "generator.json")
    loaded = st.load(tmp_path / "generator.json")
    simulated = loaded.simulate(years=10, seed=1).values
    assert simulated.equals(fitted.simulate(years=10, seed=1).values)
    by_month = simulated.iloc[:, 1:].groupby(simulated.index.month).mean().mean(axis=1)
    assert by_month[7] < 0.01 * by_month[1]
    assert by_month[seasons[1]].mean() == pytest.approx(rain.values.mean(axis=None), rel=0.25)
    table = quietly(loaded.design_rain, 24, 1, areas=AREAS, points=2, **QUICK)
    assert (table["lower"] < table["depth"]).all()


def test_a_generator_needs_dates_and_every_month(rain):
    with pytest.raises(st.InputError, match="none in November and December"):
        st.fit_generator(rain.select(months=range(1, 11)))
    with pytest.raises(st.InputError, match="plain numbers"):
        st.fit_generator(st.Gauges(rain.values.to_numpy(), rain.stations))


def test_the_commands_and_the_report(rain, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rain.values.iloc[:, :5].to_csv("rain.csv")
    rain.stations.drop(columns=["x", "y"]).to_csv("stations.csv")
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
        for name, shape in AREAS.items()
    ]
    (tmp_path / "a.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    (tmp_path / "f.csv").write_text("duration,change_factor\n1h,1.3\n24,1.1\n")
    design = "design g.json --areas a.json --points 3 --years 10 --periods 1"
    for command in [
        "generator rain.csv stations.csv --seasons 1-12 --out g.json",
        "show g.json",
        "simulate g.json --years 1 --change-factor 1.2 --out years.dat",
        f"{design} --durations 1,24h --change-factor f.csv --uncertainty 2 --out t.csv r.html "
        "--observed rain.csv stations.csv",
        f"{design} --durations 24h --storms 2 --out s.dat",
    ]:
        assert main(command.split()) == 0, capsys.readouterr().err
    capsys.readouterr()
    assert main(f"{design} --durations 24h --storms 2 --json".split()) == 0
    assert len(json.loads(capsys.readouterr().out)) == 2
    table, page = pd.read_csv("t.csv"), (tmp_path / "r.html").read_text()
    assert table["change_factor"].tolist() == [1.3, 1.1] * 2
    assert all(f"{depth:.1f} (" in page for depth in table["depth"])
    assert "West &lt;b&gt;" in page
    assert "<b>" not in page
    assert "change_factor: 1.2" in (tmp_path / "years.dat").read_text()
    assert (tmp_path / "s-2.dat").exists()


def test_the_report_names_a_storm_that_the_model_cannot_explain(rain, rain_fit, tmp_path):
    values, path = rain.values.copy(), tmp_path / "design.html"
    values.iloc[500:520] = 20
    flooded = st.Gauges(values, rain.stations)
    options = {"gauges": flooded, "areas": shapely.box(7.1, 51.1, 8.3, 51.8), "points": 2, **QUICK}
    quietly(st.design_report, rain_fit, path, 24, 10, **options | {"years": 40})
    assert "above the whole interval for 10 years" in path.read_text()
