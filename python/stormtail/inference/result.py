"""A fitted model, and what can be done with it."""

from concurrent.futures import Executor
from typing import Any

from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.data.units import Units
from stormtail.errors import InputError
from stormtail.files import FilePath
from stormtail.inference import summary
from stormtail.inference.bootstrap import Bootstrap, bootstrap
from stormtail.inference.estimate import Estimate
from stormtail.likelihood.pairs import Pairs
from stormtail.margins.margins import Margins
from stormtail.models.simulation import simulate_network
from stormtail.r.writing import r_object
from stormtail.storage.r_fit import fit_for_r
from stormtail.storage.saving import load_fit, save_fit


class Fit(Estimate):
    """The result of `fit` or `load`. Printing it gives a summary."""

    def simulate(
        self, n_steps: int, *, seed: int | None = None, threads: int | None = None
    ) -> Gauges:
        """A record at the fit's gauges. A value that does not exceed is at its threshold."""
        stations, clock = self._sample.stations, self._sample.clock
        return simulate_network(self.model, stations, clock, self.margins, n_steps, seed, threads)

    def score(
        self, gauges: Gauges, *, margins: Margins | None = None, threads: int | None = None
    ) -> float:
        """The gain in log-likelihood over independence on other data, at the fit's cut-offs.

        It uses the fit's margins unless given others, which new stations need.
        """
        require_gauges(gauges)
        sample, clock = self._sample, gauges._clock
        units = Units.of(gauges.stations, clock)
        if clock != sample.clock or units != sample.units:
            raise InputError(
                f"The fit has steps of {sample.clock.step:g} {sample.units.time} and lengths in "
                f"{sample.units.length}; these gauges have {clock.step:g} {units.time} and "
                f"{units.length}. Convert them to match."
            )
        margins = self.margins if margins is None else margins
        pairs = Pairs(gauges, margins, **vars(sample.cutoffs), threads=threads)
        likelihood = pairs.likelihood(type(self.model))
        return likelihood.evaluate(self.model._vector(), 0, 0.0, pairs.threads)[0]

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
        return bootstrap(self, gauges, n_replicates, mean_block, seed, executor, threads)

    def save(self, path: FilePath) -> None:
        """Write the fit, without its data, to a .json file, or to an .rds file for R."""
        save_fit(self, path)

    def to_r(self) -> Any:
        """An R list of class `stormtail_fit`, with no pointer into Python. Needs the `r` extra."""
        return r_object(fit_for_r(self))

    def __repr__(self) -> str:
        return summary.as_text(self)

    def _repr_html_(self) -> str:
        return summary.as_html(self)


def load(path: FilePath) -> Fit:
    """Read a fit that `Fit.save` wrote."""
    return load_fit(Fit, path)
