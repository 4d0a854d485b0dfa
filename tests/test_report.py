import base64
import re

import numpy as np
import pytest
from matplotlib import pyplot

import stormtail as st
from networks import network, quietly
from stormtail.cli import main


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def test_the_page_is_whole_self_contained_and_keeps_names_as_text(tmp_path):
    gauges, evil = network(n_sites=4, n_steps=6000), "<script>$\\frac$&"
    values = gauges.values.rename(columns={"000": evil})
    levels = np.argsort(np.argsort(values["001"] + np.arange(6000) * 1e-12)) / 6000
    values["001"] = 9 * (1 - (1 - levels) ** 0.7)  # a shape of -0.7
    values.iloc[100:130, 2] = 1.5
    gauges = st.Gauges(values, gauges.stations.rename(index={"000": evil}).assign(name="<b>"))
    with pytest.warns(st.DataWarning, match="may be stuck"):
        fit = quietly(st.fit, gauges, margins=quietly(st.fit_margins, gauges, quantile=0.95))
    st.report(gauges, tmp_path / "page.html", fit, title="A <i>title", n_replicates=4)
    page = (tmp_path / "page.html").read_text()
    assert re.findall("<h2>(.*?)<", page)[::11] == ["Findings", "Settings"]
    assert not re.search(r"<script|<b>|<i>|(src|href)=\"(?!data:)", page)
    assert "&lt;script&gt;" in page
    findings = page[: page.index("The models")]
    assert "needs 5 gauges or more" in findings
    assert "is -0.5 or below at gauge 001" in findings
    assert "Gauge 002 reads 1.5 for 30 steps" in findings
    images = re.findall(r'base64,([^"]+)', page)
    assert len(images) > 20
    assert all(b"<svg" in base64.b64decode(image) for image in images)


def test_the_page_is_the_same_on_any_number_of_threads(gauges, fit, tmp_path):
    pages = []
    for threads in 1, 3:
        st.report(
            gauges, path := tmp_path / f"{threads}.html", fit, n_replicates=2, threads=threads
        )
        pages.append(re.sub('base64,[^"]*', "", path.read_text()))  # an image's ids are random
    assert "simulated years of gamma" in pages[0]
    assert pages[0] == pages[1]


def test_the_command(files, tmp_path, capsys):
    flags = [
        "--quantile=0.95",
        "--models=G1,C1",
        "--replicates=2",
        "--stations=000,001,002,003,004",
    ]
    assert main(["report", *map(str, files), *flags, "--out", str(tmp_path / "page.html")]) == 0
    page = (tmp_path / "page.html").read_text()
    assert "gamma leads gaussian-separable" in page
    assert "could not be made" not in page
    assert main(["report", *map(str, files), "--out", "page.csv"]) == 1


def test_plots_draw_their_table_on_the_axes_given(gauges, margins, fit):
    _, (left, right, curve) = pyplot.subplots(1, 3)
    assert st.plot.margin_map(margins, gauges.stations, "scale", ax=left) is left
    np.testing.assert_array_equal(left.collections[0].get_array(), margins.table["scale"])
    assert st.plot.storm(fit, ax=right) is right
    outline = right.patches[0].get_xy() - gauges.stations.mean().to_numpy()
    assert np.hypot(*outline.T).max() == pytest.approx(fit.params["semi_axis1"])
    assert left.get_aspect() == right.get_aspect() == 1
    table = st.diagnostics.chi_curves(gauges, [0.9995], n_replicates=0)
    st.plot.chi_curves(table, "lag", "chibar", ax=curve)
    assert "no joint exceedance" in [text.get_text() for text in curve.get_legend().get_texts()]
    with pytest.raises(st.InputError, match="needs a table with"):
        st.plot.level_check(table)
    one = st.plot.stability(st.diagnostics.stability(gauges.select(stations=["003"])), "003")
    assert one.get_xlabel() == "Threshold (mm)"


def test_a_storm_step_by_step(gauges, tmp_path):
    fit = st.fit(gauges, margins=st.fit_margins(gauges, quantile=0.93, formula="x"), max_lag=6)
    field = fit.simulate(300, stations=fit.grid(12, 10), seed=1)
    panels = st.plot.hours(field, n_steps=4)
    assert panels.shape == (2, 2)
    assert panels[0, 0].collections[0].get_array().shape == (10, 12)
    st.plot.animation(field, n_steps=3).save(tmp_path / "storm.gif", writer="pillow")
    assert (tmp_path / "storm.gif").read_bytes().startswith(b"GIF")
