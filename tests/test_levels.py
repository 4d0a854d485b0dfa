"""The level likelihood, against a plain count of every pair."""

import itertools

import numpy as np
import pandas as pd
import pytest

import plain
import stormtail as st
from networks import MARGINS, MODELS, RAIN, STORM, WET, network, quietly, ragged
from stormtail import _core
from stormtail.cli import main
from stormtail.likelihood.levels import LevelLikelihood
from stormtail.margins.thresholds import untied_threshold

all_models = pytest.mark.parametrize("model", [*MODELS, RAIN], ids=lambda model: model.name)
LEVELS, LAGS = (0.2, 0.06, 0.02), (0, 1, 2, 3, 4, 6, 9)


def weight(distance, lag):
    return 1 / (1 + lag + distance / 50)


def likelihood_for(model, gauges, margins, **options):
    pairs = {"max_distance": 90, "max_lag": 9, "weights": weight, **options}
    return LevelLikelihood(gauges, margins, model.whole_range, levels=LEVELS, **pairs)


def plain_terms(model, gauges, margins):
    """A row for each pair and level: its earlier step, and its term with and without dependence."""
    values, sites = gauges.values.asfreq("30min").to_numpy(), gauges.stations[["x", "y"]].to_numpy()
    lowest, rows = margins.table["threshold"].to_numpy(), []
    for level in LEVELS:
        own = [untied_threshold(x[~np.isnan(x)], 1 - level) for x in values.T]
        passes = values > (lowest if level == LEVELS[0] else np.maximum(own, lowest))
        rates = passes.sum(axis=0) / (~np.isnan(values)).sum(axis=0)
        for i, j, lag in itertools.product(range(len(sites)), range(len(sites)), LAGS):
            distance, (u, v) = np.hypot(*(sites[j] - sites[i])), rates[[i, j]]
            if distance > 90 or (lag == 0 and i >= j) or u * v == 0:
                continue
            t = np.flatnonzero(~np.isnan(values[: len(values) - lag, i] + values[lag:, j]))
            case = passes[t, i] + 2 * passes[t + lag, j]
            hours = lag / 2 + plain.delay(gauges, i, j)
            joint = plain.family(model).joint(u, v, plain.link(model, sites[i], sites[j], hours))
            share = weight(distance, lag) * (LEVELS[0] / level) ** (0.9 if model is RAIN else 0.5)
            terms = [share * np.log([1 - u - v + c, u - c, v - c, c])[case] for c in (joint, u * v)]
            rows.append(np.column_stack([t, *terms]))
    return pd.DataFrame(np.vstack(rows), columns=["step", "loglik", "independent"])


@pytest.mark.core
@all_models
def test_the_value_matches_the_plain_version(model, vector_path):
    gauges, margins = ragged(3)
    likelihood, terms = likelihood_for(model, gauges, margins), plain_terms(model, gauges, margins)
    assert likelihood.loglik_independent == pytest.approx(terms["independent"].sum(), rel=1e-12)
    gain = (terms["loglik"] - terms["independent"]).sum()
    assert likelihood.gain(model)[0] == pytest.approx(gain, rel=1e-9)


@pytest.mark.core
@all_models
def test_derivatives_match_finite_differences(model):
    likelihood, at = likelihood_for(model, *ragged(4), max_lag=8), model.params.to_numpy()
    # Lag 9 would lie on the corner at the duration.
    _, gradient, hessian = likelihood.evaluate(type(model), at, 2)
    for k, step in enumerate(np.diag(1e-6 * np.abs(at))):
        low, high = (likelihood.evaluate(type(model), at + sign * step, 1) for sign in (-1, 1))
        assert gradient[k] == pytest.approx((high[0] - low[0]) / (2 * step[k]), 1e-5, 1e-6)
        np.testing.assert_allclose(hessian[k], (high[1] - low[1]) / (2 * step[k]), 1e-5, 1e-6)


@pytest.mark.core
@pytest.mark.parametrize("model", [STORM, RAIN], ids=lambda model: model.name)
def test_gains_by_slice_of_time_and_on_any_threads(model):
    gauges, margins = ragged(6, n_steps=99)
    one, three = (likelihood_for(model, gauges, margins, threads=n) for n in (1, 3))
    first_rows, terms = np.array([0, 1, 30, 30, 64, 70]), plain_terms(model, gauges, margins)
    gains = terms["loglik"] - terms["independent"]
    expected = np.histogram(terms["step"], one.edges(first_rows), weights=gains)[0]
    np.testing.assert_allclose(one.scores(model, first_rows)[0], expected, 1e-9, 1e-9)
    np.testing.assert_array_equal(one.scores(model, first_rows), three.scores(model, first_rows))


def test_errors_allow_for_the_estimated_rates():
    """With one pair and one level, the score is a function of three counts."""
    sites, n = pd.DataFrame({"x": [0, 10], "y": 0}), 4000
    truth = st.SeparableGaussianModel(range1=50, range2=1, angle=0, time_range=1e-3)
    margins = st.Margins(threshold=0, rate=0.3, scale=1, shape=0)
    gauges = st.simulate(truth, sites, 50 * n, margins=margins, seed=1)
    likelihood = LevelLikelihood(gauges, margins, False, levels=[0.3], max_lag=0)
    scores = likelihood.scores(truth, np.arange(0, 50 * n, 100))[1]

    def score(u, v, both, nudge=1e-5):
        joints = [plain.Gaussian.joint(u, v, np.exp(-10 / (50 + d))) for d in (0, nudge)]
        logs = np.log([[1 - u - v + c, u - c, v - c, c] for c in joints])
        return (logs[1] - logs[0]) / nudge @ [1 - u - v + both, u - both, v - both, both]

    both = plain.Gaussian.joint(0.3, 0.3, np.exp(-0.2))
    cases = (
        np.random.default_rng(1).multinomial(n, [0.4 + both, 0.3 - both, 0.3 - both, both], 3000)
        / n
    )
    variance = np.var([n * score(c[1] + c[3], c[2] + c[3], c[3]) for c in cases]) / n
    assert scores.var() / 100 == pytest.approx(variance, rel=0.12)


@pytest.mark.core
@pytest.mark.parametrize(
    "change",
    [{"ends": np.array([[0, 2]])}, {"steps": np.array([0, 0, 1])}, {"lags": np.array([-(2**62)])}],
)
def test_the_core_checks_its_input(change):
    sound = {
        "passed": np.full((2, 3), 100, np.int8), "steps": np.arange(3), "step_length": 1.0,
        "level_weights": np.ones(2), "ends": np.array([[0, 1]]), "offsets": np.ones((1, 2)),
        "lags": np.array([1]), "weights": np.ones((1, 1)), "vector_path": "portable",
        "delays": np.zeros(1), "threads": 1, "progress": None,
    }  # fmt: skip
    assert _core.LevelIndex(**sound).passes().tolist() == [[[[2, 2, 2], [2, 2, 2]]]]
    with pytest.raises(ValueError, match=r"does not exist|must increase|out of range"):
        _core.LevelIndex(**sound | change)


@pytest.mark.parametrize("truth", MODELS[1:5], ids=lambda model: model.name)
def test_threshold_models_are_recovered(truth):
    gauges = network(truth, n_sites=14, n_steps=20_000)
    fit = quietly(st.fit, gauges, truth.name, margins=MARGINS, method="levels")
    held = quietly(st.fit, gauges, truth.name, margins=MARGINS, method="levels", fixed=truth)
    assert (fit.converged, fit.method, fit.gain >= held.gain) == (True, "levels", True)
    time = fit.params.index[3]
    assert abs(fit.params[time] - truth.params[time]) < 3.5 * fit.std_errors[time] < 1.5


def test_a_fit_by_levels_is_saved_scored_and_resampled(gauges, margins, tmp_path):
    fit = st.fit(gauges, margins=margins, method="levels", max_lag=6)
    fit.save(tmp_path / "fit.json")
    loaded = st.load(tmp_path / "fit.json")
    assert (loaded.method, loaded.score(gauges)) == ("levels", pytest.approx(fit.gain))
    ratios = loaded.bootstrap(gauges, 30, mean_block=200, seed=1).std_errors / fit.std_errors
    assert ratios.between(0.5, 2).all()


def test_clic_compares_only_like_with_like(rain, rain_fit, files, capsys, tmp_path):
    by_levels, usual = (quietly(st.fit, rain, method=each) for each in ("levels", None))
    with pytest.raises(st.InputError, match="different methods"):
        st.compare([by_levels, usual])
    with pytest.raises(st.InputError, match=r"different levels.*cross_validate"):
        st.compare([by_levels, rain_fit])
    assert main(["compare", *map(str, files), "--models=gamma,fronts-showers"]) == 1
    assert "use --cross-validate" in capsys.readouterr().err
    saved = [str(tmp_path / name) for name in ("a.json", "b.json")]
    for fit, path in zip((by_levels, rain_fit), saved, strict=True):
        fit.save(path)
    assert main(["show", *saved]) == 1
    assert "use `stormtail compare --cross-validate`" in capsys.readouterr().err


def test_cross_validation_ranks_any_models_on_common_levels(rain):
    table = quietly(st.cross_validate, rain, ["gamma-static", "fronts-showers"], seed=1)
    scores = table.groupby("model", sort=False).first()
    assert list(scores.index) == ["fronts-showers", "gamma-static"]
    assert scores["difference"].iloc[1] > 2 * scores["difference_se"].iloc[1]


def test_wrong_methods_and_margins_name_the_remedy(rain):
    with pytest.raises(st.InputError, match="needs method='levels'"):
        st.fit(rain, "fronts-showers", method="exceedances")
    with pytest.raises(st.InputError, match="exceedances or levels"):
        st.fit(rain, method="counts")
    with pytest.raises(st.InputError, match="whole_range=True"):
        st.fit(rain, "fronts-showers", margins=st.fit_margins(rain))
    with pytest.raises(st.InputError, match="no likelihood of exceedances"):
        st.PairwiseLikelihood(rain, WET, max_lag=1).value(RAIN)
