"""Lag classes as rows of a table, each from an earlier observation to a later one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail.arrays import Flags, Floats, Ints
from stormtail.data.stations import sites


@dataclass(frozen=True, eq=False)
class LagClasses:
    first: Ints  # the gauge of the earlier observation
    second: Ints
    lag: Ints
    slot: Ints  # in the core's tables, flattened
    swapped: Flags  # the core has the two gauges the other way round

    @classmethod
    def of(cls, ends: Ints, max_lag: int) -> "LagClasses":
        lags = np.tile(np.arange(-max_lag, max_lag + 1), len(ends))
        one, other = np.repeat(ends, 2 * max_lag + 1, axis=0).T
        first, second = np.where(lags < 0, other, one), np.where(lags < 0, one, other)
        slots = np.flatnonzero((one != other) | (lags > 0))
        slots = slots[np.lexsort((np.abs(lags[slots]), second[slots], first[slots]))]
        return cls(first[slots], second[slots], np.abs(lags[slots]), slots, lags[slots] < 0)

    def take(self, table: Floats) -> Floats:
        return table.ravel()[self.slot]

    def frame(self, stations: pd.DataFrame) -> pd.DataFrame:
        dx, dy = (sites(stations)[self.second] - sites(stations)[self.first]).T
        return pd.DataFrame(
            {
                "station1": stations.index[self.first],
                "station2": stations.index[self.second],
                "lag": self.lag,
                "dx": dx,
                "dy": dy,
                "distance": np.hypot(dx, dy),
            }
        )
