"""Which pairs count, how much, and whether memory can hold them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stormtail._util import Floats, InputError, memory
from stormtail.data.network import Network

WeightFunction = Callable[[float, int], float]


@dataclass(frozen=True, eq=False)
class WeightTable:
    """A weight function's values on one network. Unlike the function, it can be saved."""

    distances: Floats  # increasing
    weights: Floats  # (distances, max_lag + 1)

    @classmethod
    def of(cls, function: WeightFunction, distances: Floats, max_lag: int) -> "WeightTable":
        if isinstance(function, WeightTable):
            if max_lag >= function.weights.shape[1]:
                raise InputError(
                    f"The fit's weights are known only up to lag {function.weights.shape[1] - 1}. "
                    "Lower ⟦max_lag⟧, or fit again."
                )
            return function
        if not callable(function):
            raise InputError("weights must be a function of distance and lag, returning a number.")
        distances = np.unique(distances)
        table = [[_weight(function, d, lag) for lag in range(max_lag + 1)] for d in distances]
        return cls(distances, np.array(table))

    def rows(self, distances: Floats) -> Floats:
        rows = self.distances.searchsorted(distances * (1 - 1e-9)).clip(max=len(self.distances) - 1)
        if not np.allclose(self.distances[rows], distances, rtol=1e-9, atol=0):
            raise InputError(
                "The fit's weights are known only at the distances between its own gauges. Use "
                "those gauges, or call `PairwiseLikelihood` with the weight function."
            )
        return np.asarray(self.weights[rows])

    def __call__(self, distance: float, lag: int) -> float:
        return float(self.rows(np.array([distance]))[0, lag])


@dataclass(frozen=True)
class Cutoffs:
    max_distance: float
    max_lag: int
    weights: WeightTable | None  # None counts every pair once


def _weight(function: WeightFunction, distance: np.float64, lag: int) -> float:
    if distance == 0 and lag == 0:  # an observation is not paired with itself
        return 0.0
    result = function(distance, lag)
    try:
        weight = float(result)
    except (TypeError, ValueError):
        weight = np.nan
    if not 0 <= weight < np.inf:
        raise InputError(
            f"weights returned {result} at distance {distance:g} and lag {lag}. It must return a "
            "finite number, 0 or more."
        )
    return weight


def require_room(
    bytes_needed: Callable[[float, int], float], network: Network, max_distance: float, max_lag: int
) -> None:
    available = memory.available_bytes()
    needed = bytes_needed(max_distance, max_lag)
    if needed <= available:
        return

    def fits(distance: float, lag: int) -> bool:
        return bytes_needed(distance, lag) <= 0.8 * available

    longest = min(max_distance, network.diagonal)
    shortest = min(network.shortest_distance(), longest)
    lag = _shrunk(max_lag, 1, lambda lag: fits(max_distance, int(lag)))
    distance = _shrunk(longest, shortest, lambda distance: fits(distance, max_lag))
    options = [(max_distance, int(lag))] if lag else []
    options += [(distance, max_lag)] if distance else []
    if not options:
        few = min(max_lag, 10)
        distance = _shrunk(longest, shortest, lambda distance: fits(distance, few))
        options = [(distance, few)] if distance else []
    choices = ", or ".join(f"⟦max_distance={d:g}⟧ with ⟦max_lag={k}⟧" for d, k in options)
    raise InputError(
        f"With ⟦max_distance={max_distance:g}⟧ and ⟦max_lag={max_lag}⟧ this job "
        f"{memory.shortfall(needed, available)}. "
        + (f"It would fit at {choices}." if options else "Select fewer gauges or years.")
    )


def _shrunk(value: float, least: float, fits: Callable[[float], bool]) -> float | None:
    while value > least > 0:
        value = max(float(f"{0.8 * value:.2g}"), least)
        if fits(value):
            return value
    return None
