"""The manual's Python examples run, and it names everything public."""

import re
from pathlib import Path

import pytest

import stormtail as st
from networks import network, quietly

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    gauges = network(n_sites=7, n_steps=18_000)
    gauges.values.round(1).to_csv(tmp_path / "rain.csv")
    places = gauges.stations.eval(
        "lon = 7 + x / 70\nlat = 51 + y / 111\nelevation = 4 * x + y % 30"
    )
    places.drop(columns=["x", "y"]).to_csv(tmp_path / "stations.csv")
    monkeypatch.chdir(tmp_path)
    names = {}
    quietly(exec, "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.S)), names)
    assert names["st"] is st


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "reference.md").read_text()
    assert [name for name in st.__all__ if f"`{name}`" not in reference] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
