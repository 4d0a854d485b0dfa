"""The package's structure, and the recipe for a new model."""

import ast
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import stormtail as st
from networks import MARGINS, network, quietly
from stormtail import models, plot
from stormtail.cli import main
from stormtail.models.base import Model
from stormtail.models.parameters import Far, Time

PACKAGE = Path(__file__).parents[1] / "python" / "stormtail"


def trees():
    for path in PACKAGE.rglob("*.py"):
        yield path.relative_to(PACKAGE), ast.parse(path.read_text())


def foreign_private_names(files):
    """Those that a package uses and does not define."""
    defined, used = set(), set()
    for path, tree in files:
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                defined.add((path.parts[0], node.name))
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined.add((path.parts[0], node.id))
            elif isinstance(node, ast.Attribute):
                own = isinstance(node.ctx, ast.Store) and getattr(node.value, "id", "") == "self"
                (defined if own else used).add((path.parts[0], node.attr))
            elif isinstance(node, ast.ImportFrom):
                used |= {(path.parts[0], alias.name) for alias in node.names}
    shared = {"_core", "_exit", "_asdict", "_fields", "_replace"}  # also os's and a NamedTuple's
    private = {(package, name) for package, name in used if name[0] == "_" != name[1:2]}
    return {(package, name) for package, name in private - defined if name not in shared}


def test_no_package_uses_the_private_names_of_another():
    assert foreign_private_names(trees()) == set()
    intruder = Path("risk", "new.py"), ast.parse("margins._table")
    assert foreign_private_names([*trees(), intruder]) == {("risk", "_table")}


def test_only_the_margins_know_the_form_of_their_tail():
    importers = {
        path.parts[0]
        for path, tree in trees()
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        and {"gpd", "ParetoTails", "PARAMETERS"}
        & {*node.module.split("."), *(a.name for a in node.names)}
    }
    assert importers == {"margins"}


@dataclass(frozen=True, kw_only=True)
class Haze(Model):
    """Round and still, with no ellipse, and its time first."""

    memory: Time
    reach: Far

    name = "haze"

    @classmethod
    def kernel(cls, stations):
        return "gaussian-separable", ["reach", "reach", 0.0, "memory"]

    @classmethod
    def starts(cls, survey):
        return [[{"memory": survey.persistence, "reach": survey.reach}]]

    def in_words(self, units, vague=()):
        return (
            "A haze."
            if "reach" in vague
            else f"A haze that reaches {self.reach:.0f} {units.length}."
        )

    def draw(self, stage):
        from scipy.special import ndtr

        places = stage.stations[["x", "y"]].to_numpy() @ [1, 1j]
        root = np.linalg.cholesky(np.exp(-np.abs(places - places[:, None]) / self.reach))
        random, kept = np.random.default_rng(stage.seed), math.exp(-stage.step / self.memory)
        field = random.standard_normal((stage.n_steps, len(places)))
        for step in range(1, stage.n_steps):
            field[step] = kept * field[step - 1] + math.sqrt(1 - kept**2) * field[step]
        return (ndtr(root @ field[begin:end].T) for begin, end in stage.spans())


def test_a_model_made_by_the_recipe_has_everything(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(models, "MODELS", [*models.MODELS, Haze])
    truth = Haze(memory=3, reach=60)
    gauges = network(truth, n_steps=9000)
    fit = st.fit(gauges, "haze", margins=MARGINS, max_lag=4)
    assert (abs(fit.params - truth.params) < 3 * fit.std_errors).all()

    circle = st.SeparableGaussianModel(
        range1=fit.model.reach, range2=fit.model.reach, angle=0, time_range=fit.model.memory
    )
    likelihood = st.PairwiseLikelihood(gauges, MARGINS, max_lag=4)
    slopes = likelihood.value_and_gradient(truth)[1]
    wider = likelihood.value(Haze(memory=3, reach=60.001))
    assert likelihood.value(circle) == pytest.approx(fit.loglik, rel=1e-12)
    assert slopes["reach"] == pytest.approx((wider - likelihood.value(truth)) / 0.001, rel=1e-2)

    fit.save(tmp_path / "fit.json")
    assert main(["show", str(tmp_path / "fit.json")]) == 0
    assert "A haze that reaches" in capsys.readouterr().out
    assert st.compare([quietly(st.fit, gauges, margins=MARGINS, max_lag=4), fit]).index[0] == "haze"
    assert (fit.bootstrap(gauges, 4, seed=1).std_errors > 0).all()
    assert fit.risk(st.Event(gauges=5), 1, uncertainty=2, seed=1)["storms"].item() > 10
    ratios = st.diagnostics.level_check(gauges, fit, [0.9], n_replicates=0)["ratio"]
    assert ratios.item() == pytest.approx(1, abs=0.05)
    assert plot.storm(fit).figure
    study = st.study(tmp_path / "study", fit, n_replicates=2, n_steps=2000)
    assert list(study["converged"]) == [2, 2]
