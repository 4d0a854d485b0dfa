"""A fitted model."""

from dataclasses import dataclass

import pandas as pd

from stormtail.data.gauges import Gauges
from stormtail.inference.sample import Sample
from stormtail.margins.margins import Margins
from stormtail.models.base import Model
from stormtail.models.simulation import simulate_network


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit:
    """The result of `fit`."""

    model: Model
    margins: Margins
    fixed: tuple[str, ...]
    converged: bool
    warnings: tuple[str, ...]
    _gain: float
    _sample: Sample

    @property
    def params(self) -> pd.Series:
        return self.model.params

    @property
    def n_pairs(self) -> int:
        return self._sample.n_pairs

    @property
    def loglik(self) -> float:
        return self._sample.loglik_independent + self._gain

    @property
    def loglik_independent(self) -> float:
        """The log-likelihood of the same pairs with no dependence."""
        return self._sample.loglik_independent

    def simulate(
        self, n_steps: int, *, seed: int | None = None, threads: int | None = None
    ) -> Gauges:
        """A record at the fit's gauges. A value that does not exceed is at its threshold."""
        stations, clock = self._sample.stations, self._sample.clock
        return simulate_network(self.model, stations, clock, self.margins, n_steps, seed, threads)
