"""Beside SpatialExtremes. `make peers` runs these, under an R that has it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from networks import quietly
from stormtail.cli import main


@pytest.fixture(scope="module")
def max_stable(r):
    """Independent steps of a Brown-Resnick process, drawn by SpatialExtremes."""
    rain, places = r("""local({
        set.seed(1)
        places <- cbind(x = runif(8, 0, 100), y = runif(8, 0, 100))
        list(log(SpatialExtremes::rmaxstab(30000, places, "brown", range = 60, smooth = 1)), places)
    })""")
    return st.from_r(rain, places)


def test_a_true_max_stable_model_matches_its_data_on_both_grounds(max_stable):
    brown = st.fit_maxstab(st.block_maxima(max_stable, 50))
    assert list(brown.rx2("param")) == pytest.approx([60, 1], rel=0.2)
    ours = quietly(st.fit, max_stable, "gaussian-separable", quantile=0.95, max_lag=0)
    table = st.compare_maxstab(
        max_stable, ours, {"true": brown}, block=50, quantiles=[0.95, 0.99], seed=1
    )
    true = table[table["model"] == "true"]
    errors = (true["observed_upper"] - true["observed_lower"]) / 4
    assert ((true["modelled"] - true["observed"]).abs() < 4 * errors + 0.02).all()
    # Gaussian dependence fades in maxima.
    rmse = table[table["ground"] != "chi"].groupby("model")["rmse"].first()
    assert rmse["true"] < rmse["gaussian-separable"] / 2
    assert len(st.plot.compare_maxstab(table)) == 3


def test_our_true_model_matches_its_data_on_both_grounds(r, gauges, fit):
    record = fit.simulate(40000, seed=2)
    brown = st.fit_maxstab(st.block_maxima(fit.simulate(8000, seed=3), 200))
    table = st.compare_maxstab(record, fit, [brown], block=200, n_years=40, seed=1)
    ours = table[table["model"] == "gamma"]
    errors = (ours["observed_upper"] - ours["observed_lower"]) / 4
    assert (np.abs(ours["modelled"] - ours["observed"]) < 4 * errors).all()
    renamed = st.Gauges(gauges.values.add_prefix("n"), gauges.stations.rename("n{}".format))
    with pytest.raises(st.InputError, match="Brown-Resnick was not fitted to gauge n000"):
        st.compare_maxstab(renamed, fit, brown, block=200)


def test_the_command_includes_spatialextremes_and_names_what_is_absent(r, files, capsys):
    assert main(["crosscheck", *map(str, files), "--quantile=0.93", "--json"]) == 0
    printed = capsys.readouterr()
    table = pd.DataFrame(json.loads(printed.out)).query("reference == 'SpatialExtremes::fmadogram'")
    assert len(table) == 10
    assert (table["difference"].abs() < 1e-9).all()
    assert "extRemes" in printed.err


def test_the_vignette_runs(tmp_path):
    source = Path(__file__).parents[2] / "vignettes" / "r_comparison.Rmd"
    knit = (
        "knitr::opts_chunk$set(error = FALSE); knitr::knit(commandArgs(TRUE), quiet = TRUE);"
        "cat('', dim(errors))"
    )
    variables = {"STORMTAIL_VIGNETTE_QUICK": "1", "STORMTAIL_PYTHON": sys.executable}
    printed = subprocess.check_output(
        ["Rscript", "-e", knit, source], env=os.environ | variables, cwd=tmp_path, text=True
    )
    assert printed.split()[-1] == "4"
