"""What a simulation study simulates, and how it fits."""

import math
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from stormtail._util import checks
from stormtail.data.clock import Clock
from stormtail.fitting.fit import Request, Settings, fit_models
from stormtail.fitting.result import Fit
from stormtail.likelihood.cutoffs import WeightTable
from stormtail.margins.estimation import estimate_margins
from stormtail.margins.margins import Margins, lowest_quantile
from stormtail.models.base import Model, canonical
from stormtail.models.gamma import GammaModel
from stormtail.models.parameters import ellipses
from stormtail.simulation.simulator import Simulator

_MOVING = {"angle": math.pi / 4, "duration": 5, "velocity_x": 0.05, "velocity_y": 0.1}
SCENARIOS = {
    "A": GammaModel(semi_axis1=0.2, semi_axis2=0.2, angle=0, duration=10),
    "B": GammaModel(semi_axis1=0.2, semi_axis2=0.3, **_MOVING),
    "B-long": GammaModel(semi_axis1=0.2, semi_axis2=0.5, **_MOVING),
}
_PAPER_SITES = 30
_PLAIN_STEPS = Clock(1.0, dated=False)


@dataclass(frozen=True, eq=False)
class Design:
    """The defaults are the paper's."""

    model: Model
    stations: pd.DataFrame | None = None  # None draws new sites on the unit square each time
    clock: Clock = _PLAIN_STEPS
    n_steps: int = 2000
    quantile: float = 0.9
    max_distance: float | None = 1.0
    max_lag: int | None = 15
    estimate_margins: bool = False
    fixed: tuple[str, ...] = ()
    weights: WeightTable | None = None
    method: str | None = None

    @classmethod
    def like(cls, fit: Fit) -> "Design":
        sample, cutoffs = fit.sample, fit.sample.cutoffs
        dry = 1 - float(np.median(fit.margins.distribution.rate))
        quantile = dry if fit.model.whole_range else lowest_quantile(fit.margins)
        return cls(
            fit.model,
            sample.stations,
            sample.clock,
            sample.n_times,
            quantile,
            cutoffs.max_distance,
            cutoffs.max_lag,
            fixed=fit.fixed,
            weights=cutoffs.weights,
            method=None if fit.method == fit.model.methods[0] else fit.method,
        )

    def settings(self) -> dict[str, object]:
        sites = None if self.stations is None else self.stations[["x", "y"]].to_numpy()
        settings = {**asdict(self), "stations": sites, "name": self.model.name}
        # A folder from before there was a choice of method must still resume.
        return {
            key: value
            for key, value in settings.items()
            if (key, value is None) != ("method", True)
        }

    def replicate(self, seed: int) -> list[dict[str, object]]:
        """A row for each parameter, and one for the geometric mean of the axes."""
        fit, truth = self._fit(seed), canonical(self.model, self.fixed)
        table = pd.concat(
            {"truth": truth.params, "estimate": fit.params, "std_error": fit.std_errors}, axis=1
        )
        table = table.join(fit.conf_int())
        for first, second, angle, *_ in ellipses(truth.kinds):
            turns = round(float(table["truth"][angle] - table["estimate"][angle]) / math.pi)
            table.loc[angle, ["estimate", "lower", "upper"]] += turns * math.pi
            if table["truth"][first] == table["truth"][second]:
                table.loc[angle, "truth"] = np.nan  # a circle has none
            mean = table.loc[[first, second], ["truth", "estimate"]].prod() ** 0.5
            table.loc[angle.replace("angle", "mean_axis"), ["truth", "estimate"]] = mean
        rows = table.assign(converged=fit.converged).rename_axis("parameter").reset_index()
        return [{str(key): value for key, value in row.items()} for row in rows.to_dict("records")]

    def _fit(self, seed: int) -> Fit:
        stations, tail = self.stations, 1 - checks.probability("quantile", self.quantile)
        if stations is None:
            sites = np.random.default_rng(seed).random((_PAPER_SITES, 2))
            stations = pd.DataFrame(
                sites, pd.RangeIndex(_PAPER_SITES, name="station").astype(str), ["x", "y"]
            )
        # Twice as many exceed as are fitted, so that the threshold has values below it.
        drawn = Margins(threshold=0, rate=min(2 * tail, (1 + tail) / 2), scale=10, shape=1)
        if self.model.whole_range:  # the quantile is then the share of dry steps
            drawn = Margins(threshold=0, rate=tail, scale=1, shape=0.1)
        gauges = Simulator(self.model, drawn, stations, self.clock, self.n_steps, seed, 1).whole()
        if self.estimate_margins:
            margins = (
                estimate_margins(gauges, whole_range=True)
                if self.model.whole_range
                else estimate_margins(gauges, self.quantile)
            )
        elif self.model.whole_range:
            margins = drawn
        else:
            threshold = float(drawn.distribution.quantile(tail)[0])
            margins = Margins(threshold=threshold, rate=tail, scale=10 + threshold, shape=1)
        settings = Settings(
            margins,
            method=self.method,
            max_distance=self.max_distance,
            max_lag=self.max_lag,
            weights=self.weights,
            threads=1,
        )
        covariates = [name for name, _, _ in self.model.covariates]
        request = Request.of(self.model.name, self.model.params[list(self.fixed)], None, covariates)
        return next(fit_models(gauges, [request], settings))
