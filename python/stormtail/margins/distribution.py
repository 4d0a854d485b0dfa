"""What the rest of the package may ask of a margin."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, Ints, checks, in_years
from stormtail.margins import gpd

PARAMETERS = ["threshold", "rate", "scale", "shape"]
Places = Ints | int | slice
EACH = slice(None)


class Distribution(ABC):
    """One step's rain at each of some places, above a threshold below which it says nothing.

    `places` are positions among `ids`, broadcast against the values; by default, each in turn.
    """

    ids: pd.Index
    threshold: Floats
    rate: Floats  # of passing the threshold

    @abstractmethod
    def tail(self, values: Floats, places: Places = EACH) -> Floats:
        """The chance of passing values that are above the threshold; 0 beyond any end point."""

    @abstractmethod
    def quantile(self, tails: float | Floats, places: Places = EACH) -> Floats:
        """The inverse of `tail`, for chances up to the rate. At 0 it is the end point."""

    @abstractmethod
    def log_density(self, values: Floats, places: Places = EACH) -> Floats:
        """Of values that are above the threshold."""

    def tail_of_period(self, period: float, steps_per_year: float, places: Places = EACH) -> float:
        tail, rates = 1 / (checks.positive("period", period) * steps_per_year), self.rate[places]
        if tail > rates.min():
            raise InputError(
                f"The {in_years(period)}-year level lies below the threshold of gauge "
                f"{self.ids.to_numpy()[places][rates.argmin()]}, where the model says nothing. "
                f"Use a period of {1.01 / rates.min() / steps_per_year:.3g} years or more."
            )
        return tail


class ParetoTails(Distribution):
    """The paper's margins: generalized Pareto excesses."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.ids = table.index
        self.threshold, self.rate, self._scale, self._shape = table[PARAMETERS].to_numpy(float).T

    def tail(self, values: Floats, places: Places = EACH) -> Floats:
        return np.nan_to_num(self.rate[places] * np.exp(self._log_survival(values, places)))

    def quantile(self, tails: float | Floats, places: Places = EACH) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            log_survival = np.log(tails / self.rate[places])
            excess = gpd.excess_at(log_survival, self._scale[places], self._shape[places])
        return np.asarray(self.threshold[places] + excess)

    def log_density(self, values: Floats, places: Places = EACH) -> Floats:
        at_threshold = np.log(self.rate[places] / self._scale[places])
        return np.asarray(
            at_threshold + (1 + self._shape[places]) * self._log_survival(values, places)
        )

    def _log_survival(self, values: Floats, places: Places) -> Floats:
        excess = values - self.threshold[places]
        with np.errstate(all="ignore"):
            return gpd.log_survival(excess, self._scale[places], self._shape[places])
