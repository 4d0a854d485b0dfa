"""The manual's samples run, and it names everything public."""

import doctest
import inspect
import json
import operator
import os
import re
import shlex
import subprocess
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import stormtail as st
from networks import quietly
from stormtail.cli import main

MODEL_SETTINGS = ("kinds", "label", "covariates", "radius_per_axis", "whole_range", "methods")
ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Added to the commands that would take long.
QUICK = {
    "report": ["--models=G1", "--replicates=2"],
    "simulate": ["--grid=9x9"],
    "risk": ["--years=40"],
    "design": ["--years=20", "--periods=2", "--uncertainty=2"],
}


def samples(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)```", page.read_text(), re.S | re.M)


def commands(page):
    """Those on the sample files. Others need a cluster or a download."""
    lines = [shlex.split(line, comments=True) for line in "".join(samples(page, "sh")).splitlines()]
    made = [words[-1] for words in lines if words[:3] == ["stormtail", "generator", "rain.csv"]]
    return [
        words[1:]
        for words in lines
        if words[:1] == ["stormtail"]
        and words[2] in ("rain.csv", "fit.json", *made)
        and "--scheduler" not in words
    ]


def pages_with(samples_in):
    return pytest.mark.parametrize("page", [*filter(samples_in, PAGES)], ids=lambda page: page.name)


@pytest.fixture
def sample_files(rain, tmp_path, monkeypatch):
    rain.values.to_csv(tmp_path / "rain.csv")
    rain.stations.drop(columns=["x", "y"]).to_csv(tmp_path / "stations.csv")
    corners = rain.stations[["lon", "lat"]].to_numpy()[[0, 1, 2, 0]].tolist()
    outline = {"type": "Polygon", "coordinates": [corners]}
    (tmp_path / "areas.geojson").write_text(json.dumps(outline))
    monkeypatch.chdir(tmp_path)


@pages_with(lambda page: samples(page, "python"))
def test_the_python_samples_run(page, sample_files):
    names, code = {}, "\n".join(samples(page, "python"))
    quietly(exec, code.replace("years=1000", "years=100"), names)
    assert names["st"] is st


@pages_with(commands)
def test_the_commands_run(page, sample_files):
    for words in commands(page):
        assert main([*words, *QUICK.get(words[0], [])]) == 0, words


def test_the_r_samples_run(sample_files, r_variables):
    setting_up = r"^(install\.packages|stormtail::stormtail_setup)\(.*"  # tests/installs does that
    code = "".join(sample for page in PAGES for sample in samples(page, "r"))
    Path("samples.R").write_text(re.sub(setting_up, "", code, flags=re.M))
    printed = subprocess.check_output(["Rscript", "samples.R"], env=os.environ | r_variables)
    assert b"gaussian-separable" in printed


def is_internal(owner, member):
    """Members through which the packages work together, as the reference says."""
    text = inspect.getdoc(getattr(owner, member)) or ""
    return text.startswith("Internal:") or member in MODEL_SETTINGS


def public_names():
    for name in st.__all__:
        value = getattr(st, name)
        yield name
        if inspect.ismodule(value):
            yield from (f"{name}.{member}" for member in value.__all__)
        elif inspect.isclass(value) and not issubclass(value, Exception):
            members = (member for member in dir(value) if member[0] != "_")
            # A class's arguments are its attributes too, and its signature shows them.
            own = set(members) - set(inspect.signature(value).parameters)
            yield from (f"{name}.{each}" for each in sorted(own) if not is_internal(value, each))


def test_the_reference_has_every_public_name_with_its_signature():
    text = re.sub(r"\n +", " ", (ROOT / "docs" / "reference.md").read_text())
    shown = dict(re.findall(r"^([\w.]+)(\(.*)", text, re.M))
    for name, arguments in shown.items():
        parameters = inspect.signature(operator.attrgetter(name)(st)).parameters.values()
        bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
        assert arguments == str(inspect.Signature(bare)), name
    for name in public_names():
        value, (owner, _, member) = operator.attrgetter(name)(st), name.rpartition(".")
        if inspect.isroutine(value):
            assert name in shown
        elif owner and not inspect.isclass(value):
            # In the sentence or table that says what its class has.
            subject = "Each model" if owner.endswith("Model") else f"`{owner}`"
            assert re.search(rf"{subject} has((?!\n\n).)*`{member}`", text, re.S), name
        else:
            assert re.search(rf"(^|`){name}[`(.]", text, re.M), name


@pytest.fixture(scope="module")
def example_names(rain, rain_fit):
    generator = quietly(st.fit_generator, rain, seasons=[range(1, 7), range(7, 13)])
    fit = quietly(st.fit, rain)
    objects = {"gauges": rain, "margins": fit.margins, "fit": fit, "rain_fit": rain_fit}
    objects["ensemble"] = rain_fit.reconstruct(st.Gauges(rain.values[:6], rain.stations), n=8)
    return {"st": st, "np": np, "pd": pd, "generator": generator, **objects}


def test_every_public_name_is_documented_and_its_example_runs(example_names, sample_files, r):
    for name in public_names():
        value = operator.attrgetter(name)(st)
        text = inspect.getdoc(value) or ""
        if not callable(value):
            assert text, name
            continue
        if inspect.isroutine(value):
            arguments = set(inspect.signature(value).parameters) - {"self"}
            assert arguments <= set(re.findall(r"\w+", text)), name
        examples = doctest.DocTestParser().get_examples(text)
        assert examples, name
        with warnings.catch_warnings(action="ignore", category=st.FitWarning):
            # Those that are skipped need a radar file, or R packages that only `make peers` has.
            run = (each.source for each in examples if doctest.SKIP not in each.options)
            exec("".join(run), dict(example_names))
        pyplot.close("all")


def test_the_page_of_commands_has_every_flag(capsys):
    def usage(*command):
        with pytest.raises(SystemExit):
            main([*command, "--help"])
        return capsys.readouterr().out

    text = (ROOT / "docs" / "commands.md").read_text()
    for command in re.findall(r"^    (\w+)", usage(), re.M):
        row = re.search(rf"^\| `{command}[ `].*", text, re.M)[0]
        groups = row.split("|")[3].lower().replace("data", "data, reading")
        shared = re.findall(r"^\| \[?(Data|Reading|Fitting)\b(.*)", text, re.M)
        rows = [row, *(line for group, line in shared if group.lower() in groups)]
        flags = set(re.findall(r"(?:^  |, )(--[\w-]+)", usage(command), re.M)) - {"--help"}
        assert set(re.findall(r"`(--[\w-]+)`", "".join(rows))) == flags, command


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("vignettes/**/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_every_file_that_states_the_version_agrees():
    for name in "CITATION.cff", "r_interface/DESCRIPTION":
        stated = re.search(r"^version: (.*)", (ROOT / name).read_text(), re.M | re.I)[1]
        assert stated == version("stormtail"), name
