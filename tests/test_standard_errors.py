from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import plain
import stormtail as st
from networks import MARGINS, STORM, network, quietly
from stormtail._util.time_blocks import TimeBlocks


def test_the_sandwich_and_clic_match_a_plain_calculation():
    gauges, n_steps = network(n_sites=5, n_steps=1000), 1000
    fixed = STORM.params.drop(["semi_axis1", "duration"])
    fit = st.fit(gauges, margins=MARGINS, max_distance=200, max_lag=6, fixed=fixed)

    def by_step(axis, duration):
        best = fit.model
        model = replace(best, semi_axis1=best.semi_axis1 + axis, duration=best.duration + duration)
        terms = plain.pair_terms(model, gauges, MARGINS, 200, 6, step_hours=1)
        return np.bincount(terms["step"].astype(int), terms["loglik"], n_steps)

    def scores(at):
        return np.array([by_step(*at + h) - by_step(*at - h) for h in steps]) / (2 * sizes[:, None])

    sizes = np.array([3e-3, 5e-4])
    steps = np.diag(sizes)
    centred = scores(np.zeros(2))
    centred -= centred.mean(axis=1, keepdims=True)
    h = -np.array([(scores(s) - scores(-s)).sum(axis=1) / (2 * s.sum()) for s in steps])
    cuts = np.arange(2 * 71) * n_steps // 71  # 5 cells to each block of 0.7 * 1000^(2/3) steps
    blocks = [np.arange(cuts[b], cuts[b + 5]) % n_steps for b in range(71)]
    sums = [centred[:, block].sum(axis=1) / np.sqrt(len(block)) for block in blocks]
    j = n_steps / 71 * sum(np.outer(g, g) for g in sums) / (1 - 5 / 71)

    cov = fit.cov.dropna(how="all").dropna(axis=1)
    np.testing.assert_allclose(cov, np.linalg.inv(h) @ j @ np.linalg.inv(h), 1e-4)
    assert fit.clic + fit.loglik == pytest.approx(np.trace(np.linalg.solve(h, j)), 1e-4)
    assert fit.clic_star == pytest.approx(fit.clic * 5000 / (2 * fit.n_pairs))


def test_blocks_estimate_a_variance_without_bias_when_they_are_few():
    noise = 3 + np.random.default_rng(0).normal(size=(3000, 30))
    variances = np.diag(TimeBlocks(np.full(30, 10), slices_per_block=5).covariance(noise))
    assert abs(variances.mean() - 30) < 4 * stats.sem(variances)


def test_intervals_are_students_and_on_the_log_scale_for_positive_parameters(fit):
    limits, wider = fit.conf_int(), fit.conf_int(0.99)
    assert list(limits.columns) == ["lower", "upper"]
    assert stats.gmean(limits.loc["duration"]) == pytest.approx(fit.params["duration"])
    assert limits.loc["velocity_y"].mean() == pytest.approx(fit.params["velocity_y"])
    reach = (limits["upper"] - fit.params)["velocity_y"] / fit.std_errors["velocity_y"]
    assert reach == pytest.approx(stats.t.ppf(0.975, 1.5 * (130 / 5 - 1)))
    assert (wider["upper"] > limits["upper"]).all()


def scenario_fits(truth, n_replicates):
    """The paper's simulation design, with half its sites."""
    margins = st.Margins(threshold=0, rate=0.2, scale=10, shape=1)
    for seed in range(n_replicates):
        sites = pd.DataFrame(np.random.default_rng(seed).random((15, 2)), columns=["x", "y"])
        gauges = st.simulate(truth, sites, 2000, margins=margins, seed=seed)
        estimated = st.fit_margins(gauges, quantile=0.9)
        yield quietly(st.fit, gauges, margins=estimated, max_distance=1, max_lag=15)


def assert_coverage(fits, truth):
    limits = [fit.conf_int().loc[truth.index] for fit in fits]
    covered = sum(truth.between(each["lower"], each["upper"]) for each in limits)
    # True 95% intervals fall below this once in 10,000 times.
    assert (covered >= stats.binom.ppf(1e-4, len(fits), 0.95)).all(), covered
    assert all(fit.converged for fit in fits)


def test_intervals_cover_in_scenario_b():
    truth = st.GammaModel(
        semi_axis1=0.3,
        semi_axis2=0.2,
        angle=3 * np.pi / 4,
        duration=5,
        velocity_x=0.05,
        velocity_y=0.1,
    )
    fits = list(scenario_fits(truth, 60))
    assert_coverage([fit for fit in fits if not fit.warnings], truth.params)
    spread = pd.DataFrame([fit.params for fit in fits]).std()
    ratio = pd.DataFrame([fit.std_errors for fit in fits]).mean() / spread
    assert ratio.between(2 / 3, 3 / 2).all(), ratio


def test_a_circle_has_no_angle_and_keeps_its_other_errors():
    truth = st.GammaModel(semi_axis1=0.2, semi_axis2=0.2, angle=0, duration=10)
    fits = list(scenario_fits(truth, 30))
    circles = [fit for fit in fits if np.isnan(fit.std_errors["angle"])]
    assert len(circles) >= 27
    assert all("angle is undetermined" in fit.warnings[0] for fit in circles)
    assert_coverage(fits, truth.params.drop("angle"))


def test_gaps_take_no_room_in_blocks(gauges):
    values = gauges.values.drop(gauges.values.index[3000:3050])
    later = values.index + pd.to_timedelta(np.where(np.arange(len(values)) < 3000, 0, 900), "D")
    forms = [values, values.asfreq("h"), values.set_axis(later)]
    errors = [
        st.fit(st.Gauges(form, gauges.stations), margins=MARGINS).std_errors for form in forms
    ]
    np.testing.assert_allclose(errors[1:], [errors[0]] * 2, 1e-6)


@pytest.mark.parametrize("block_length", [1500, "100D", 10**9])
def test_a_record_too_short_for_its_blocks(gauges, block_length):
    with pytest.warns(st.FitWarning, match="record is too short"):
        fit = st.fit(gauges, margins=MARGINS, block_length=block_length)
    assert fit.converged
    assert fit.conf_int().isna().all(axis=None)
    assert np.isnan(fit.clic)


def test_a_singular_information_matrix_spares_the_other_errors():
    # Three gauges would show three widths of the ellipse; without one pair they show two.
    sites = pd.DataFrame({"x": [0, 30, 0], "y": [0, 0, 30]})
    still = replace(STORM, velocity_x=0, velocity_y=0)
    gauges = st.simulate(still, sites, 5000, margins=MARGINS, seed=1)
    with pytest.warns(st.FitWarning) as raised:
        fit = st.fit(gauges, "gamma-static", margins=MARGINS, max_distance=35)
    assert any("singular" in str(warning.message) for warning in raised)
    assert list(fit.std_errors.dropna().index) == ["duration"]


def test_the_summary_is_text_in_a_terminal_and_escaped_in_a_notebook(fit):
    assert f"{fit.params['duration']:.3f}" in str(fit)
    assert "95% interval" in str(fit)
    page = replace(fit, warnings=("Gauge <script>",))._repr_html_()
    assert "<table" in page
    assert "Gauge &lt;script&gt;" in page
