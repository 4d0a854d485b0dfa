"""What a fit remembers of its data."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail.data.clock import Clock
from stormtail.data.gauges import Gauges
from stormtail.data.units import Units
from stormtail.likelihood.pairs import Pairs
from stormtail.likelihood.weights import Cutoffs


@dataclass(frozen=True, eq=False)
class Sample:
    stations: pd.DataFrame
    clock: Clock
    cutoffs: Cutoffs
    digest: str
    n_times: int
    n_observations: int
    n_pairs: int
    total_weight: float  # of the pairs; their number, without a weight function
    loglik_independent: float

    @classmethod
    def of(cls, pairs: Pairs) -> "Sample":
        observed = pairs.record.observed
        return cls(
            stations=pairs.gauges.stations,
            clock=pairs.gauges._clock,
            cutoffs=pairs.cutoffs,
            digest=digest(pairs.gauges),
            n_times=int(np.count_nonzero(observed.any(axis=0))),
            n_observations=int(np.count_nonzero(observed)),
            n_pairs=pairs.n_pairs,
            total_weight=float((pairs.counts * pairs.index.weights()).sum()),
            loglik_independent=pairs.index.loglik_independent,
        )

    @property
    def units(self) -> Units:
        return Units.of(self.stations, self.clock)

    @property
    def clic_scale(self) -> float:
        """One over the number of times that an observation counts."""
        return self.n_observations / (2 * self.total_weight)


def digest(gauges: Gauges) -> str:
    """Tells records apart, whatever the order of their gauges. Saved fits hold it, so it is frozen.

    Most rain is zero, so only the places of missing and other values are hashed.
    """
    values = gauges.values
    summary = hashlib.sha256(gauges._clock.steps_between(values.index).astype("<i8").tobytes())
    for station, record in sorted(zip(values.columns, values.to_numpy().T, strict=True)):
        missing = np.isnan(record)
        wet = (record != 0) & ~missing
        summary.update(station.encode() + b"\0" + np.packbits([missing, wet]).tobytes())
        summary.update(record[wet].astype("<f8").tobytes())
    return summary.hexdigest()
