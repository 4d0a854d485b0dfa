"""What the rest of the package may ask of a margin."""

from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, Ints, checks, in_years
from stormtail.margins import gpd

PARAMETERS = ["threshold", "rate", "scale", "shape"]
# Where a body's knots lie between the wet rate (0) and the tail's rate (1), on a log scale.
KNOTS = np.linspace(0, 1, 41)
BODY = [f"body_{knot}" for knot in range(len(KNOTS) - 1)]  # the last knot is the threshold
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


class Censored(Distribution):
    """Another distribution, above a higher threshold."""

    def __init__(self, whole: Distribution, threshold: Floats) -> None:
        self._whole, self.ids, self.threshold, self.rate = (
            whole,
            whole.ids,
            threshold,
            whole.tail(threshold),
        )

    def tail(self, values: Floats, places: Places = EACH) -> Floats:
        return self._whole.tail(values, places)

    def quantile(self, tails: float | Floats, places: Places = EACH) -> Floats:
        return self._whole.quantile(tails, places)

    def log_density(self, values: Floats, places: Places = EACH) -> Floats:
        return self._whole.log_density(values, places)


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


class WholeRange(Distribution):
    """A chance of rain, a body that follows the wet values, and a generalized Pareto tail.

    In the body, rain is linear in the log of its tail probability between knots. Wet values start
    at the first knot, which is half the smallest reading.
    """

    def __init__(self, table: pd.DataFrame) -> None:
        self._top = ParetoTails(table)
        self.ids, self.threshold, self.rate = (
            table.index,
            np.zeros(len(table)),
            table["wet_rate"].to_numpy(float),
        )
        self._knots = np.ascontiguousarray(table[[*BODY, "threshold"]].to_numpy(float))
        self._per_knot = np.log(self.rate / self._top.rate) / len(BODY)

    def tail(self, values: Floats, places: Places = EACH) -> Floats:
        values, places, knot, share = self._located(values, places)
        body = self.rate[places] * np.exp(-(knot + share) * self._per_knot[places])
        return np.where(share > 1, self._top.tail(values, places), body)

    def quantile(self, tails: float | Floats, places: Places = EACH) -> Floats:
        tails, places = np.broadcast_arrays(tails, np.arange(len(self.ids))[places])
        with np.errstate(divide="ignore"):
            depth = (np.log(self.rate[places] / tails) / self._per_knot[places]).clip(0, len(BODY))
        knot = np.fmin(depth, len(BODY) - 1).astype(np.intp)  # NaN stays NaN in `depth`
        slot = places * self._knots.shape[1] + knot
        low = self._knots.take(slot)
        values = np.asarray(low + (depth - knot) * (self._knots.take(slot + 1) - low))
        top = depth == len(BODY)
        values[top] = self._top.quantile(tails[top], places[top])
        return values

    def log_density(self, values: Floats, places: Places = EACH) -> Floats:
        values, places, knot, share = self._located(values, places)
        width = self._knots[places, knot + 1] - self._knots[places, knot]
        with np.errstate(divide="ignore"):
            body = np.log(self.tail(values, places) * self._per_knot[places] / width)
        return np.where(share > 1, self._top.log_density(values, places), body)

    def _located(self, values: Floats, places: Places) -> tuple[Floats, Ints, Ints, Floats]:
        """The knot below each value, and the share of the way to the next: over 1 in the tail."""
        values, places = np.broadcast_arrays(values, np.arange(len(self.ids))[places])
        knot = np.zeros(values.shape, np.int64)
        for column in self._knots.T[1:-1]:
            knot += values > column[places]
        low, high = self._knots[places, knot], self._knots[places, knot + 1]
        return values, places, knot, ((values - low) / (high - low)).clip(min=0)
