"""A fitted model. Its actions live in the packages above this one, and are imported when called."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stormtail._util import as_text, checks
from stormtail._util.files import FilePath
from stormtail._util.jobs import Run
from stormtail._util.solving import student_reach
from stormtail.data import places
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.data.stations import centre_of, is_geographic, projected
from stormtail.fitting import summary
from stormtail.fitting.designing import Designing
from stormtail.fitting.godambe import Sandwich
from stormtail.fitting.sample import Sample
from stormtail.margins.margins import Margins, moved
from stormtail.models.base import Model

if TYPE_CHECKING:
    from stormtail.data.areas import Covariates, Outlines
    from stormtail.fitting.bootstrap import Bootstrap
    from stormtail.reconstruction.ensemble import Ensemble
    from stormtail.risk.periods import Events


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit(Designing):
    """The result of `fit` or `load`. Printing it gives a summary.

    Attributes:
        model: With the estimates as its parameters.
        margins: Those of the gauges.
        fixed: The names of the parameters that were held.
        at_limit: Of those that ended on a limit, and have no error.
        undetermined: Of those that the data cannot determine.
        converged: Whether the search reached an optimum.
        warnings: The text of each doubt.
        gain: The log-likelihood less that of independence.

    Example:
        >>> print(fit)
    """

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
        """The estimates by name, in km, hours and radians if the data have degrees and dates."""
        return self.model.params

    @property
    def cov(self) -> pd.DataFrame:
        """The Godambe covariance; NaN for a parameter that is fixed or undetermined."""
        names = self.params.index
        return pd.DataFrame(self.sandwich.cov, index=names, columns=names, copy=True)

    @property
    def std_errors(self) -> pd.Series:
        """In the units of `params`; NaN for one that is fixed, at a limit or undetermined."""
        return pd.Series(np.sqrt(np.diag(self.sandwich.cov)), index=self.params.index)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Student intervals, on the log scale for positive parameters.

        Args:
            level: The share of samples that the interval is to cover.

        Returns:
            By parameter, `lower` and `upper`, in its units.

        Example:
            >>> fit.conf_int(0.9)
        """
        level = checks.probability("level", level)
        quantile = student_reach(self.sandwich.blocks.degrees_of_freedom, level)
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
        """The likelihood that was maximised: "exceedances" or "levels"."""
        return "levels" if self.sample.levels else "exceedances"

    @property
    def max_distance(self) -> float:
        """The longest pair allowed, in km."""
        return self.sample.cutoffs.max_distance

    @property
    def max_lag(self) -> int:
        """The longest lag, in steps."""
        return self.sample.cutoffs.max_lag

    @property
    def n_pairs(self) -> int:
        """The number of pairs of observations in the likelihood."""
        return self.sample.n_pairs

    @property
    def loglik(self) -> float:
        """The pairwise log-likelihood at the estimates."""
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
        change_factor: float = 1,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Gauges:
        """Simulate the fitted season, year after year, at the gauges or at other points.

        Args:
            n_steps: How many steps; or give `years`.
            years: How many seasons, from 2001.
            stations: Points with lon and lat, or x and y on the fit's map. They need margins that
                are whole-range or have a `formula`.
            margins: In place of the fit's.
            change_factor: Multiplies whole rain, for another climate: 1.2 is 20% more.
            seed: The same seed gives the same result, on any number of threads.
            threads: The number of threads; by default, every core.

        Returns:
            `Gauges` in mm a step. In whole rain a dry step is 0. The other models say nothing about
            values that do not exceed: each is reported at its threshold.

        Example:
            >>> rain_fit.simulate(years=2, seed=1).values.sum()
        """
        from stormtail.simulation.simulator import simulator_of

        return simulator_of(
            self, n_steps, years, stations, margins, seed, threads, change_factor
        ).whole()

    def simulate_chunks(
        self,
        n_steps: int | None = None,
        *,
        years: int | None = None,
        stations: pd.DataFrame | None = None,
        margins: Margins | None = None,
        change_factor: float = 1,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Iterator[Gauges]:
        """The same record as `simulate`, in consecutive pieces of bounded size.

        Args:
            n_steps: As in `simulate`.
            years: As in `simulate`.
            stations: As in `simulate`.
            margins: As in `simulate`.
            change_factor: As in `simulate`.
            seed: The same seed gives the same result, on any number of threads.
            threads: The number of threads; by default, every core.

        Returns:
            An iterator of `Gauges`.

        Example:
            >>> max(chunk.values.max(axis=None) for chunk in fit.simulate_chunks(years=3))
        """
        from stormtail.simulation.simulator import simulator_of

        return simulator_of(
            self, n_steps, years, stations, margins, seed, threads, change_factor
        ).chunks()

    def as_of(self, year: float | None = None, **covariates: float) -> Fit:
        """The same fit in one year's climate, if its margins have a `trend`.

        Args:
            year: A calendar year. A covariate takes its mean in that year.
            **covariates: Values of the trend's series, by name and in their own units.

        Returns:
            A `Fit`, whose levels, simulations and risks hold then.

        Example:
            >>> st.fit(gauges, margins=st.fit_margins(gauges, trend="year")).as_of(2003)
        """
        return replace(self, margins=moved(self.margins, year, covariates))

    def reconstruct(
        self,
        storm: Gauges,
        stations: pd.DataFrame | None = None,
        n: int = 100,
        *,
        areas: Outlines | None = None,
        covariates: Covariates | None = None,
        margins: Margins | None = None,
        sweeps: int | None = None,
        seed: int | None = None,
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
        threads: int | None = None,
    ) -> Ensemble:
        """Simulate what fell between the gauges and in their gaps, given what they recorded.

        Args:
            storm: Readings at the fit's step, from a single value to a long record.
            stations: Points with lon and lat, or x and y on the fit's map, such as `grid` gives. By
                default, the storm's own gauges, whose missing values are filled.
            n: The number of members.
            areas: Outlines, such as a GeoJSON file, in place of `stations`: the mean rain on each.
            covariates: A table of points or a grid, for areas whose margins have a formula.
            margins: In place of the fit's. A model of extremes needs a `formula` for new points.
            sweeps: Of the sampler, between members. By default they rise until the chains agree.
            seed: The same seed gives the same members, on any number of threads or workers.
            executor: Any `concurrent.futures` executor; by default, the local cores.
            checkpoint: A folder that keeps finished parts, so that the same call can resume.
            threads: The number of threads; by default, every core.

        Returns:
            An `Ensemble`. Chains that disagree raise a `FitWarning`.

        Example:
            >>> storm = st.Gauges(gauges.values.iloc[100:106], gauges.stations)
            >>> rain_fit.reconstruct(storm, rain_fit.grid(10), seed=1).totals()
        """
        from stormtail.reconstruction.reconstruct import Request, reconstruct

        request = Request.checked(n, margins, sweeps)
        run = Run.of(seed, threads, executor, checkpoint)
        return reconstruct(self, storm, stations, areas, covariates, request, run)

    def grid(self, nx: int, ny: int | None = None) -> pd.DataFrame:
        """Points in rows over the network, as `stations` for `simulate`.

        Args:
            nx: The number from west to east.
            ny: From south to north; by default, so that cells are square.

        Returns:
            By point: x and y in km, and lon and lat if the gauges have them.

        Example:
            >>> rain_fit.simulate(24, stations=rain_fit.grid(5), seed=1)
        """
        return places.grid(self.sample.stations, nx, ny)

    def return_levels(
        self, periods: float | Iterable[float], steps_per_year: float | None = None
    ) -> pd.DataFrame:
        """`Margins.return_levels`, with a year as long as the season that was fitted.

        Args:
            periods: In years.
            steps_per_year: By default, those of the season that was fitted.

        Returns:
            By station and `period`: the `level` in mm a step, with `lower` and `upper` 95% limits.

        Example:
            >>> rain_fit.return_levels([2, 10])
        """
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
        executor: Executor | None = None,
        checkpoint: FilePath | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """Return periods of events, from a long simulation.

        Args:
            events: An `Event`, or a list or dict of them.
            years: How many to simulate.
            gauges: A record, to add the counts observed in it during the fitted season.
            uncertainty: Repeat the simulation for this many draws of the dependence parameters, or
                for each replicate of a `Bootstrap`, which varies the margins too.
            gap: The quiet time that ends a storm, in steps or such as "6h" (the default).
            steps_per_year: By default, those of the season that was fitted.
            seed: The same seed gives the same result, on any number of threads or workers.
            executor: Any `concurrent.futures` executor; by default, the local cores.
            checkpoint: A folder that keeps finished parts, so that the same call can resume.
            threads: The number of threads; by default, every core.

        Returns:
            By event: `return_period` in years between storms, with `lower` and `upper` 95% Monte
            Carlo limits, and the counts behind it.

        Example:
            >>> fit.risk(st.Event(gauges=3, period=1), years=20, seed=1)
        """
        from stormtail.risk.periods import risk

        run = Run.of(seed, threads, executor, checkpoint)
        return risk(self, events, years, gauges, uncertainty, gap, steps_per_year, run)

    def storms(
        self,
        years: float = 100,
        *,
        gap: Step | None = None,
        steps_per_year: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """A catalogue of simulated storms.

        Args:
            years: How many to simulate.
            gap: The quiet time that ends a storm, in steps or such as "6h" (the default).
            steps_per_year: By default, those of the season that was fitted.
            seed: The same seed gives the same result, on any number of threads.
            threads: The number of threads; by default, every core.

        Returns:
            A row for each: its `year`; `start` and `duration` in steps; the gauges that it reaches
            in all (`extent`) and at once (`peak_extent`); its `total_excess` and `maximum` in mm.

        Example:
            >>> fit.storms(years=2, seed=1).describe()
        """
        from stormtail.risk.periods import catalogue

        return catalogue(self, years, gap, steps_per_year, seed, threads)

    def score(
        self, gauges: Gauges, *, margins: Margins | None = None, threads: int | None = None
    ) -> float:
        """Judge the fit on other data, by its own likelihood and cut-offs.

        Args:
            gauges: The record.
            margins: In place of the fit's; new stations need them.
            threads: The number of threads; by default, every core.

        Returns:
            The gain in log-likelihood over independence.

        Example:
            >>> fit.score(gauges)
        """
        from stormtail.diagnostics.joint_tails import score

        return score(self, gauges, margins, threads)

    def chi(self, quantile: float | None = None) -> pd.DataFrame:
        """The model's tail dependence, in closed form.

        Args:
            quantile: The fitted one by default. It cannot be lower than the model describes.

        Returns:
            The rows of `stormtail.chi`, with `chibar_limit` and `chi_limit`.

        Example:
            >>> fit.chi(0.999)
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
        """Refit margins and dependence to stationary block resamples of the record.

        Args:
            gauges: The record that was fitted.
            n_replicates: The number of resamples.
            mean_block: Their blocks' mean length, in steps or as a time; by default, "20D".
            seed: The same seed gives the same result, on any number of threads.
            executor: Any `concurrent.futures` executor; by default, the local cores.
            threads: The number of threads; by default, every core.

        Returns:
            A `Bootstrap`.

        Example:
            >>> fit.bootstrap(gauges, 4, seed=1).std_errors
        """
        from stormtail.fitting.bootstrap import bootstrap

        return bootstrap(self, gauges, n_replicates, mean_block, seed, executor, threads)

    def save(self, path: FilePath) -> None:
        """Write the fit, without its data. `load` reads it.

        Args:
            path: A .json file, or an .rds file for R.

        Example:
            >>> fit.save("fit.json")
        """
        from stormtail.io.saved_fits import save_fit

        save_fit(self, path)

    def to_r(self) -> Any:
        """The fit as an R object. Needs the `r` extra.

        Returns:
            An R list of class `stormtail_fit`, with no pointer into Python.

        Example:
            >>> fit.to_r()
        """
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
