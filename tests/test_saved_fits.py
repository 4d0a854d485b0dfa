import copy
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from networks import MARGINS, every_model, quietly
from stormtail.fitting.sample import digest

# A fit to simulated data.
VERSION_1 = Path(__file__).with_name("saved") / "version1.json"


def assert_same(fit, loaded):
    assert str(loaded) == str(fit)
    assert (loaded.model, loaded.loglik, loaded.fixed) == (fit.model, fit.loglik, fit.fixed)
    pd.testing.assert_frame_equal(loaded.conf_int(), fit.conf_int(), check_exact=True)
    pd.testing.assert_frame_equal(loaded.margins.table, fit.margins.table, check_exact=True)
    pd.testing.assert_frame_equal(st.compare([fit, loaded]), st.compare([fit, fit]))


@every_model
def test_a_fit_comes_back_whole(gauges, margins, model, tmp_path):
    options = {"weights": lambda distance, lag: 1 / (1 + lag), "fixed": {"angle": 0.7}}
    options["covariates"] = ["x"] if model.name == "gamma-varying" else None
    fit = quietly(st.fit, gauges, model.name, margins=margins, max_lag=3, **options)
    fit.save(tmp_path / "fit.json")
    loaded = st.load(tmp_path / "fit.json")
    assert_same(fit, loaded)
    assert loaded.score(gauges) == fit.score(gauges)


def test_odd_names_covariates_and_missing_errors_survive(gauges, tmp_path):
    ids = ['a"b', "Süd", "=1+1", "007", *gauges.stations.index[8:]]
    values = gauges.values.iloc[:, 4:].set_axis(ids, axis=1)
    places = gauges.stations[4:].set_axis(ids).assign(name=["x", None] * 4, height=[np.nan, 2] * 4)
    fit = quietly(st.fit, st.Gauges(values, places), margins=MARGINS, block_length=5000)
    fit.save(tmp_path / "fit.json")
    loaded = st.load(tmp_path / "fit.json")
    assert_same(fit, loaded)
    first, second = fit.simulate(50, seed=1), loaded.simulate(50, seed=1)
    pd.testing.assert_frame_equal(first.values, second.values)
    pd.testing.assert_frame_equal(first.stations, second.stations)


def test_a_version_1_file_opens_whole(tmp_path):
    fit, saved = st.load(VERSION_1), json.loads(VERSION_1.read_text())
    assert fit.params.to_dict() == saved["params"]
    assert fit.std_errors["duration"] ** 2 == pytest.approx(saved["errors"]["cov"][3][3])
    assert fit.loglik == saved["pairs"]["loglik_independent"] + saved["gain"]
    assert "km/h" in str(fit)
    assert list(fit.simulate(10, seed=1).values.columns) == saved["data"]["ids"]
    fit.save(tmp_path / "again.json")
    saved |= {"version": 2, "pairs": {**saved["pairs"], "levels": []}}
    assert json.loads((tmp_path / "again.json").read_text()) == saved


def test_the_digest_of_a_record_never_changes():
    values = pd.DataFrame({"b": [0, 1.5, np.nan], "a": [0.2, 0, 0]}, index=[0, 1, 3])
    gauges = st.Gauges(values, pd.DataFrame({"x": [0, 1], "y": 0}, index=["a", "b"]))
    assert digest(gauges).startswith("dd081428271f4f5415d2b9ec")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "damaged"),
        (b"\xff\x00\xfe", "damaged"),
        (b"[" * 100_000, "damaged"),
        (b'{"format": "stormtail-fit", "version": 1, "mod', "damaged"),
        (b"[1, 2]", "not a saved stormtail fit"),
        (b'{"format": "stormtail-fit", "version": 99}', "version 99.*Upgrade"),
        (b'{"format": "stormtail-fit", "version": 1}', "model is missing"),
    ],
    ids=range(7),
)
def test_other_files_get_a_clear_error(content, message, tmp_path):
    (tmp_path / "fit.json").write_bytes(content)
    with pytest.raises(st.InputError, match=message):
        st.load(tmp_path / "fit.json")


def paths(record, above=()):
    for key, value in record.items():
        yield (*above, key)
        if isinstance(value, dict):
            yield from paths(value, (*above, key))


@pytest.mark.parametrize("damage", ["remove", None, "text", -1, [], [[1], 2], {}])
def test_any_damaged_field_is_refused_or_harmless(damage, tmp_path):
    saved, refused = json.loads(VERSION_1.read_text()), 0
    for *parents, key in paths(saved):
        part = record = copy.deepcopy(saved)
        for parent in parents:
            part = part[parent]
        part[key] = damage
        if damage == "remove":
            del part[key]
        (tmp_path / "fit.json").write_text(json.dumps(record))
        try:
            fit = st.load(tmp_path / "fit.json")
        except st.InputError:
            refused += 1
        else:
            assert "semi_axis1" in str(fit)
            assert len(st.compare([fit, fit])) == len(fit.simulate(2, seed=1).values) == 2
    assert refused > 30


def test_a_failed_write_keeps_the_old_file(fit, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "fit.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(st.InputError, match="No space left"):
        fit.save(tmp_path / "fit.json")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"fit.json": "old"}


@pytest.mark.parametrize(
    ("name", "message"), [("rain.csv", "must end in"), ("no/fit.json", "no folder")]
)
def test_bad_paths(fit, tmp_path, name, message):
    with pytest.raises(st.InputError, match=message):
        fit.save(tmp_path / name)
