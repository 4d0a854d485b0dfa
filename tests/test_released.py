"""What each release saved, offered and computed still holds. tools/pin_release.py records it."""

import importlib.util
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stormtail as st

ROOT = Path(__file__).parents[1]
FOLDERS = sorted(path.parent for path in ROOT.glob("tests/released/*/surface.json"))
spec = importlib.util.spec_from_file_location("pin_release", ROOT / "tools" / "pin_release.py")
pin = importlib.util.module_from_spec(spec)
spec.loader.exec_module(pin)

every_release = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def every(name, names_in):
    cases = [(folder, each) for folder in FOLDERS for each in names_in(folder)]
    ids = [f"{folder.name}-{each}" for folder, each in cases]
    return pytest.mark.parametrize(("folder", name), cases, ids=ids)


def read(path):
    return json.loads(path.read_bytes())


def surface(folder, part):
    return read(folder / "surface.json")[part]


def assert_kept(old, new, tolerance=0, where=""):
    """`new` may have more keys, and nothing else may differ."""
    if isinstance(old, dict):
        assert isinstance(new, dict), where
        for key in old:
            assert key in new, f"{where}/{key} is gone"
            assert_kept(old[key], new[key], tolerance, f"{where}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for position, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, tolerance, f"{where}/{position}")
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=tolerance, abs=tolerance * 1e-3), where
    else:
        assert new == old, where


def assert_none_lost(old, new):
    lost = {name: set(names) - set(new.get(name, [])) for name, names in old.items()}
    assert {name: names for name, names in lost.items() if names} == {}


def assert_old_calls_work(old, new, where):
    now = {name: (kind, default) for name, kind, default in new}
    for name, kind, default in old:
        # None may stand for this default; the seeded results leave it out, and so check that.
        also = [(kind, "None"), (kind, "NULL")] if name == "max_lag" and default else []
        assert now.get(name) in [(kind, default), *also], f"{where}: {name}"
    before, after = ([n for n, kind, _ in each if kind[:3] == "POS"] for each in (old, new))
    assert after[: len(before)] == before, where
    for name in now.keys() - {name for name, _, _ in old}:
        kind, default = now[name]
        assert default is not None or kind[:3] == "VAR", f"{where} now needs {name}"


def assert_signatures_kept(old, new):
    assert old.keys() - new.keys() == set()
    for name, parameters in old.items():
        if parameters is not None:
            assert new[name] is not None, f"{name} can no longer be called"
            assert_old_calls_work(parameters, new[name], name)


def assert_whole(fit, saved, tmp_path):
    same, data, margins = np.testing.assert_array_equal, saved["data"], saved["margins"]
    assert (fit.model.name, fit.converged) == (saved["model"], saved["converged"])
    assert list(fit.params.items()) == list(saved["params"].items())
    for name in "fixed", "at_limit", "undetermined", "warnings":
        assert list(getattr(fit, name)) == saved[name]
    same(fit.cov, np.array(saved["errors"]["cov"], float))
    assert fit.n_pairs == saved["pairs"]["n_pairs"]
    assert fit.loglik_independent == saved["pairs"]["loglik_independent"]
    assert fit.loglik == fit.loglik_independent + saved["gain"]
    assert fit.chi(0.99)["lag"].max() == saved["pairs"]["max_lag"]
    assert list(fit.margins.table.index) == data["ids"]
    for name, values in margins["table"].items():
        if not name.startswith("cov_"):  # these show only in the return levels' intervals
            same(fit.margins.table[name].astype(float), np.array(values, float), name)
    if margins["surfaces"]:
        same(fit.margins.coefficients["estimate"], margins["surfaces"]["estimates"])
    simulated = fit.simulate(years=1, seed=1) if data["dated"] else fit.simulate(2, seed=1)
    assert_kept(data["stations"], simulated.stations.to_dict("list"), 1e-12)
    if data["dated"]:
        days = pd.to_datetime(simulated.values.index.strftime("2000-%m-%d")).day_of_year
        assert sorted(set(days)) == data["season"]
    # What no attribute shows must still be in the file that the fit writes.
    released = {key: value for key, value in saved.items() if key != "version"}
    for name in "once.json", "twice.json":
        fit.save(tmp_path / name)
        assert_kept(released, read(tmp_path / name))
        fit = st.load(tmp_path / name)


def test_a_release_is_pinned():
    assert "0.1.0" in [folder.name for folder in FOLDERS]


@every("model", lambda folder: [name for name in pin.FITS if (folder / f"{name}.json").exists()])
def test_a_saved_fit_opens_whole(folder, model, tmp_path):
    path = folder / f"{model}.json"
    fit, saved = st.load(path), read(path)
    assert_whole(fit, saved, tmp_path)
    assert fit.score(pin.gauges_of(folder, model)) == pytest.approx(saved["gain"], rel=1e-9)
    for text in str(fit), pin.printed("show", path):
        assert all(name in text for name in saved["params"])


@every_release
def test_an_rds_file_opens_whole(folder, r, tmp_path):
    path, saved = folder / "gamma-varying.rds", read(folder / "gamma-varying.json")
    assert_whole(st.load(path), saved, tmp_path)
    st.from_r(r["readRDS"](str(path))).save(tmp_path / "again.rds")
    assert_whole(st.load(tmp_path / "again.rds"), saved, tmp_path)


@every_release
def test_r_uses_an_rds_file(folder, r_variables):
    code = """
        library(stormtail)
        fit <- readRDS(commandArgs(TRUE))
        shown <- capture.output(print(fit), summary(fit), tidy(fit), glance(fit), confint(fit))
        cat(format(c(coef(fit), clic(fit), stormtail_return_levels(fit, 2)$level), digits = 15))
    """
    command = ["Rscript", "-e", code, folder / "gamma-varying.rds"]
    numbers = subprocess.check_output(command, env=os.environ | r_variables).split()
    fit = pin.saved_fit(folder, "gamma-varying")
    expected = [*fit.params, fit.clic, *fit.return_levels(2)["level"]]
    assert list(map(float, numbers)) == pytest.approx(expected, rel=1e-10)


@every("name", lambda folder: sorted(log.stem for log in folder.glob("study/*.jsonl")))
def test_a_half_finished_study_resumes(folder, name, tmp_path):
    out = shutil.copytree(folder / "study", tmp_path / "study")
    settings, *lines = (out / f"{name}.jsonl").read_text().splitlines()
    # A replicate that was run again would lose this mark. No other column depends on it.
    done = [json.loads(line) for line in lines]
    for entry in done:
        entry["rows"][0]["std_error"] = 12345.0
    (out / f"{name}.jsonl").write_text("\n".join([settings, *map(json.dumps, done)]))
    with pin.quiet():
        pin.run_study(folder, name, out, 4)
    estimates = pd.read_csv(out / "estimates.csv")
    assert list(estimates.query("std_error == 12345")["replicate"]) == [0, 1]
    unbroken = read(folder / "results.json")[f"study {name}"]["estimates.csv"]
    del unbroken["std_error"]
    assert_kept(unbroken, pin.described(estimates), pin.SEARCHED)


@every_release
def test_python_keeps_its_names_and_signatures(folder):
    assert_signatures_kept(surface(folder, "python"), pin.python_surface())


@every_release
def test_r_keeps_its_functions_and_components(folder, r_variables):
    old, new = surface(folder, "R"), pin.r_surface(folder, r_variables)
    assert_signatures_kept(old["functions"], new["functions"])
    assert_none_lost(old["components"], new["components"])


@every_release
def test_help_lists_every_command_and_flag(folder):
    new = pin.command_surface()
    for command, old in surface(folder, "commands").items():
        assert set(old["flags"]) - set(new[command]["flags"]) == set(), command
        assert_old_calls_work(old["positionals"], new[command]["positionals"], command)


@every_release
def test_json_keeps_its_keys(folder):
    with pin.quiet():
        assert_none_lost(surface(folder, "json"), pin.json_keys(folder))


@every_release
def test_the_crosscheck_keeps_its_keys(folder, r):
    with pin.quiet():
        assert_none_lost(surface(folder, "json with R"), pin.json_keys(folder, with_r=True))


@every("case", lambda folder: read(folder / "results.json"))
def test_tables_keep_their_columns_and_seeded_numbers(folder, case):
    _, tolerance = pin.CASES[case]
    assert_kept(read(folder / "results.json")[case], pin.result(folder, case), tolerance)
