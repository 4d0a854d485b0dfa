"""What a fit remembers of its data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail.data.clock import Clock
from stormtail.data.units import Units
from stormtail.likelihood.pairs import Pairs
from stormtail.likelihood.weights import Cutoffs


@dataclass(frozen=True, eq=False)
class Sample:
    stations: pd.DataFrame
    clock: Clock
    cutoffs: Cutoffs
    n_times: int
    n_observations: int
    n_pairs: int
    loglik_independent: float

    @classmethod
    def of(cls, pairs: Pairs) -> "Sample":
        observed = pairs.record.observed
        return cls(
            stations=pairs.gauges.stations,
            clock=pairs.gauges._clock,
            cutoffs=pairs.cutoffs,
            n_times=int(np.count_nonzero(observed.any(axis=0))),
            n_observations=int(np.count_nonzero(observed)),
            n_pairs=pairs.n_pairs,
            loglik_independent=pairs.index.loglik_independent,
        )

    @property
    def units(self) -> Units:
        return Units.of(self.stations, self.clock)
