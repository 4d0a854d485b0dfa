"""Invented files in the layouts of real services and loggers, each with its right result.

The numbers in `inputs/*/case.json` are those of the made-up series from which each file was
written, and not the output of any reader. A list holds answers that are equally right. Where the
files alone cannot settle a case, a plain call must name the cause, and `REMEDIES` must settle it.
"""

import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stormtail as st
from stormtail.cli import main

INPUTS = Path(__file__).with_name("inputs")
CASES = {path.parent.name: json.loads(path.read_text("utf-8")) for path in INPUTS.glob("*/*.json")}
TOLERANCES = {"total": 0.02, "max": 0.006, "count": 0, "lon": 1e-4, "lat": 1e-4}
REMEDIES = {
    "code-hidden-by-sum": {"missing": 999.9},
    "geosphere-daily-minus-one": {"trace": -1},
    "impossible-spike": {"missing": 912.4},
    "quality-column-ignored": {"reject": "bad"},
    "running-counter": {"cumulative": True},
    "running-daily-total": {"cumulative": True},
    "swmm-no-header": {"step": "1h"},
    "tip-log": {"absent": "dry"},
    "wet-rows-summed-to-nothing": {"absent": "dry"},
}


def read(name, **more):
    """The gauges, and all that was said about them."""
    arguments = CASES[name]["read"] | more
    files = {
        key: INPUTS / name / arguments[key] for key in ("rain", "stations") if key in arguments
    }
    with warnings.catch_warnings(record=True, action="always") as caught:
        gauges = st.read_gauges(**arguments | files)
    return gauges, [str(warning.message).replace(str(INPUTS / name), "") for warning in caught]


def choices(right):
    return right if isinstance(right, list) else [right]


def assert_right(gauges, right):
    values = gauges.values
    assert values.index.to_series().diff().min() == pd.Timedelta(right["step"])
    for end, time in zip(("first", "last"), values.dropna(how="all").index[[0, -1]], strict=True):
        assert any(
            (time.tz_convert("UTC") if text.endswith("Z") and time.tz else time).tz_localize(None)
            == pd.Timestamp(text.removesuffix("Z"))
            for text in choices(right[end])
        )
    assert sorted(values) == sorted(right["gauges"])
    for station, wanted in right["gauges"].items():
        rain = values[station]
        found = {"total": rain.sum(), "max": rain.max(), "count": rain.count()}
        found |= gauges.stations.loc[station].to_dict()
        for name, answers in wanted.items():
            assert np.abs(np.subtract(answers, found[name])).min() <= TOLERANCES[name], name


@pytest.mark.parametrize("name", sorted(name for name in CASES if "call" not in CASES[name]))
def test_each_file_gives_its_right_result(name):
    case = CASES[name]
    gauges, said = read(name, **REMEDIES.get(name, {}))
    assert_right(gauges, case["right"])
    if case.get("quiet") or case["ambiguous"]:
        assert said == []
    if "also_with" in case:
        assert_right(read(name, **case["also_with"])[0], case["right"])


@pytest.mark.parametrize("name", sorted(name for name in CASES if CASES[name]["ambiguous"]))
def test_a_plain_call_names_what_is_in_doubt(name):
    try:
        said = " ".join(read(name)[1])
    except st.InputError as error:
        said = str(error).replace(str(INPUTS / name), "")
    words = "|".join(map(re.escape, CASES[name]["message_words"]))
    assert re.search(rf"(?<!\w)({words})", said.lower())


def test_a_comma_in_a_columns_name_on_the_command_line(monkeypatch, capsys):
    case = CASES["inmet-comma-in-column"]
    monkeypatch.chdir(INPUTS / "inmet-comma-in-column")
    assert main(case["call"]) == 0
    assert case["right"]["prints"] in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "column", "more"),
    [
        ("knmi-daily-tenths", "RH", {"columns": {"value": "RH"}}),
        ("meteofrance-6min", "RR", {}),
        ("quality-column-ignored", "rain", {}),
        ("hpd-dry-hours-omitted", "HPCP", {"columns": {"value": "HPCP"}}),
    ],
)
def test_changed_values_are_warned_of_and_can_be_read_as_stored(name, column, more):
    assert any("`as_stored`" in message for message in read(name, **more)[1])
    path = INPUTS / name / CASES[name]["read"]["rain"]
    stored = pd.read_csv(
        path, sep="[;,] *", engine="python", skiprows=4 * name.startswith("knmi"), index_col=False
    )[column]
    values = read(name, as_stored=True, **more)[0].values.to_numpy()
    assert sorted(values[~np.isnan(values)]) == sorted(stored)


@pytest.mark.parametrize("name", ["hpd-accumulation", "bom-multiday-total", "isd-packed-periods"])
def test_a_services_file_after_a_spreadsheet(name, tmp_path):
    table = pd.read_csv(INPUTS / name / CASES[name]["read"]["rain"], dtype={"STATION": str})
    table.rename(columns=str.lower).to_csv(tmp_path / "rain.csv", sep=";", decimal=",", index=False)
    assert_right(read(name, rain=tmp_path / "rain.csv")[0], CASES[name]["right"])
