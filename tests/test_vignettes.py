"""The vignettes run, at a reduced size, and the pages of their results show the present code."""

import os
import re
import runpy
import subprocess
from pathlib import Path

import pytest
from matplotlib import pyplot

from networks import quietly

FOLDER = Path(__file__).parents[1] / "vignettes"


@pytest.fixture
def vignette(tmp_path, monkeypatch):
    monkeypatch.setenv("STORMTAIL_VIGNETTE_QUICK", "1")
    monkeypatch.delenv("STORMTAIL_VIGNETTE_DATA", raising=False)
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr(pyplot, "show", lambda: pyplot.close("all"))
    monkeypatch.chdir(tmp_path)
    return lambda name: quietly(runpy.run_path, str(FOLDER / f"{name}.py"))


def test_a_first_fit_finds_the_truth(vignette):
    names = vignette("first_fit")
    fit = names["fit"]
    assert ((fit.params - names["example"].TRUTH.params).abs() < 4 * fit.std_errors).all()


def test_a_first_fit_takes_a_folder_of_real_data(vignette, dwd_files, monkeypatch, tmp_path):
    (tmp_path / "data").mkdir()
    for path in dwd_files:
        (tmp_path / "data" / path.name).symlink_to(path)
    monkeypatch.setenv("STORMTAIL_VIGNETTE_DATA", str(tmp_path / "data"))
    assert len(vignette("first_fit")["fit"].margins.table) == 71


def test_design_storms_lie_near_the_tables_depth(vignette):
    names = vignette("catchment")
    depth = names["table"].query("duration == 24 and period == 2")["depth"].item()
    assert names["storms"].depth == pytest.approx(1.1 * depth)


def test_the_papers_analysis_picks_the_true_model(vignette):
    assert vignette("paper_analysis")["ranking"].index[0] == "G1"


def test_the_simulation_study(vignette):
    names = vignette("simulation_study")
    assert list(names["paper"].index.unique("scenario")) == ["A", "B", "B-long"]
    duration = names["own"].loc[("gamma", "duration")]
    assert duration["median"] == pytest.approx(names["fit"].params["duration"], rel=0.3)


def test_risk_matches_the_record_when_the_model_is_true(vignette):
    commonest = vignette("risk_and_scenarios")["risk"].loc["gamma"].iloc[0]
    expected = commonest["expected_storms"]
    assert abs(commonest["observed_storms"] - expected) < 4 * expected**0.5


def test_the_floods_band_is_narrowest_with_every_gauge(vignette):
    totals = vignette("flood")["totals"]
    widths = (totals["upper"] - totals["lower"]).groupby("gauges").sum()
    assert widths["all"] < widths["outside only"]


@pytest.mark.usefixtures("vignette")
def test_the_r_workflow_agrees_with_evd(r_variables):
    knit = (
        "knitr::opts_chunk$set(error = FALSE); knitr::knit(commandArgs(TRUE), quiet = TRUE);"
        "cat('', max(abs(differences)))"
    )
    command = ["Rscript", "-e", knit, FOLDER / "r_workflow.Rmd"]
    printed = subprocess.check_output(command, env=os.environ | r_variables, text=True)
    assert float(printed.split()[-1]) < 1e-4


@pytest.mark.parametrize(
    "source",
    [path for path in sorted(FOLDER.glob("*.*")) if path.stem not in ("example", "README")],
    ids=lambda path: path.name,
)
def test_the_german_page_shows_the_present_vignette(source):
    page = (FOLDER / "german" / f"{source.stem}.md").read_text()
    markers = r"\A---.*?---|^(# %%|```)[^\n]*"
    lines = re.sub(markers, "", source.read_text(), flags=re.S | re.M).splitlines()
    stale = [line for line in lines if line.lstrip("# ") not in page]
    assert stale == [], "Run `make vignettes`."
    assert "Deutscher Wetterdienst" in page
