"""A fitted model. Its actions live in the packages above this one, and are imported when called."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stormtail._util import as_text, checks
from stormtail._util.files import FilePath
from stormtail.data import places
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.data.stations import centre_of, is_geographic, projected
from stormtail.fitting import summary
from stormtail.fitting.godambe import Sandwich
from stormtail.fitting.sample import Sample
from stormtail.margins.margins import Margins
from stormtail.models.base import Model

if TYPE_CHECKING:
    from stormtail.fitting.bootstrap import Bootstrap
    from stormtail.risk.periods import Events


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit:
    """The result of `fit` or `load`. Printing it gives a summary."""

    model: Model
    margins: Margins
    fixed: tuple[str, ...]
    at_limit: tuple[str, ...]
    undetermined: tuple[str, ...]
    converged: bool
    warnings: tuple[str, ...]
    gain: float
    sample: Sample  # internal, as is the sandwich
    sandwich: Sandwich

    @property
    def params(self) -> pd.Series:
        return self.model.params

    @property
    def cov(self) -> pd.DataFrame:
        """The Godambe covariance; NaN for a parameter that is fixed or undetermined."""
        names = self.params.index
        return pd.DataFrame(self.sandwich.cov, index=names, columns=names, copy=True)

    @property
    def std_errors(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.sandwich.cov)), index=self.params.index)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Student intervals, on the log scale for positive parameters."""
        from scipy.special import stdtrit

        tail = (1 + checks.probability("level", level)) / 2
        quantile = stdtrit(self.sandwich.blocks.degrees_of_freedom, tail)
        estimate = self.params.to_numpy()[:, None]
        reach = np.outer(quantile * self.std_errors.to_numpy(), [-1, 1])
        limits = estimate + reach
        logged = [kind.positive for kind in self.model.kinds.values()]
        with np.errstate(over="ignore"):
            limits[logged] = estimate[logged] * np.exp(reach[logged] / estimate[logged])
        limits = limits.clip(
            *np.array([kind.bounds for kind in self.model.kinds.values()]).T[..., None]
        )
        return pd.DataFrame(limits, index=self.params.index, columns=["lower", "upper"])

    @property
    def method(self) -> str:
        return "levels" if self.sample.levels else "exceedances"

    @property
    def max_distance(self) -> float:
        return self.sample.cutoffs.max_distance

    @property
    def max_lag(self) -> int:
        return self.sample.cutoffs.max_lag

    @property
    def n_pairs(self) -> int:
        return self.sample.n_pairs

    @property
    def loglik(self) -> float:
        return self.sample.loglik_independent + self.gain

    @property
    def loglik_independent(self) -> float:
        """The log-likelihood of the same pairs with no dependence."""
        return self.sample.loglik_independent

    @property
    def clic(self) -> float:
        """The composite likelihood information criterion; lower is better."""
        return -self.loglik + self.sandwich.penalty

    @property
    def clic_star(self) -> float:
        """CLIC on the scale of one full log-likelihood."""
        return self.clic * self.sample.clic_scale

    def simulate(
        self,
        n_steps: int | None = None,
        *,
        years: int | None = None,
        stations: pd.DataFrame | None = None,
        margins: Margins | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Gauges:
        """`n_steps` in a row, or `years` of the fitted season, at the gauges or at other
        `stations`.

        The model says nothing about values that do not exceed: each is reported at its threshold.
        New points need margins with a `formula`, in the fit or as `margins`.
        """
        from stormtail.simulation.simulator import simulator_of

        return simulator_of(self, n_steps, years, stations, margins, seed, threads).whole()

    def simulate_chunks(
        self,
        n_steps: int | None = None,
        *,
        years: int | None = None,
        stations: pd.DataFrame | None = None,
        margins: Margins | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Iterator[Gauges]:
        """The same record as `simulate`, in consecutive pieces of bounded size."""
        from stormtail.simulation.simulator import simulator_of

        return simulator_of(self, n_steps, years, stations, margins, seed, threads).chunks()

    def grid(self, nx: int, ny: int | None = None) -> pd.DataFrame:
        """`stations` for `simulate`: nx by ny points over the network; square cells by default."""
        return places.grid(self.sample.stations, nx, ny)

    def return_levels(
        self, periods: float | Iterable[float], steps_per_year: float | None = None
    ) -> pd.DataFrame:
        """`Margins.return_levels`, with a year as long as the season that was fitted."""
        return self.margins.return_levels(periods, self.sample.year_length(steps_per_year))

    def risk(
        self,
        events: Events,
        years: float = 1000,
        *,
        gauges: Gauges | None = None,
        uncertainty: int | Bootstrap | None = None,
        gap: Step | None = None,
        steps_per_year: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """Each event's return period, in years between storms, with its 95% Monte Carlo limits.

        A storm ends after `gap` with no exceedance: 6 hours, or 6 steps without dates. `gauges`
        adds the counts observed in them during the fitted season. `uncertainty` repeats the
        simulation for that many draws of the dependence parameters, or for each replicate of a
        bootstrap, which varies the margins too.
        """
        from stormtail.risk.periods import risk

        return risk(self, events, years, gauges, uncertainty, gap, steps_per_year, seed, threads)

    def storms(
        self,
        years: float = 100,
        *,
        gap: Step | None = None,
        steps_per_year: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """A row for each simulated storm: its start and duration in steps, the gauges that it
        reaches in all and at once, the sum of its excesses, and its largest value.
        """
        from stormtail.risk.periods import catalogue

        return catalogue(self, years, gap, steps_per_year, seed, threads)

    def score(
        self, gauges: Gauges, *, margins: Margins | None = None, threads: int | None = None
    ) -> float:
        """The gain in log-likelihood over independence on other data, at the fit's cut-offs.

        It uses the fit's margins unless given others, which new stations need.
        """
        from stormtail.diagnostics.joint_tails import score

        return score(self, gauges, margins, threads)

    def chi(self, quantile: float | None = None) -> pd.DataFrame:
        """The rows of `stormtail.chi` at the fit's cut-offs, in closed form, with `chibar_limit`.

        `quantile` is the fitted one by default, and cannot be lower.
        """
        from stormtail.diagnostics.joint_tails import model_chi

        return model_chi(self, quantile)

    def bootstrap(
        self,
        gauges: Gauges,
        n_replicates: int = 200,
        *,
        mean_block: Step | None = None,
        seed: int | None = None,
        executor: Executor | None = None,
        threads: int | None = None,
    ) -> Bootstrap:
        """Refit margins and dependence to stationary block resamples of the fit's `gauges`.

        `mean_block` is in steps, or a length of time; by default, 20 days. Replicates run on the
        local cores, or on any `concurrent.futures` executor, with the same results.
        """
        from stormtail.fitting.bootstrap import bootstrap

        return bootstrap(self, gauges, n_replicates, mean_block, seed, executor, threads)

    def save(self, path: FilePath) -> None:
        """Write the fit, without its data, to a .json file, or to an .rds file for R."""
        from stormtail.io.saved_fits import save_fit

        save_fit(self, path)

    def to_r(self) -> Any:
        """An R list of class `stormtail_fit`, with no pointer into Python. Needs the `r` extra."""
        from stormtail.r.objects import to_r

        return to_r(self)

    def __repr__(self) -> str:
        return as_text(summary.parts_of(self))

    def _repr_html_(self) -> str:
        return summary.as_html(self)


def stations_for(fit: Fit, stations: pd.DataFrame) -> pd.DataFrame:
    """Gauges in degrees come on a map of their own, but a model's x and y are on its fit's."""
    uses_the_map = any(name in ("x", "y") for name, _, _ in fit.model.covariates)
    if uses_the_map and fit.sample.units.geographic and is_geographic(stations):
        return projected(stations, centre_of(fit.sample.stations))
    return stations
