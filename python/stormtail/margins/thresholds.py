"""A gauge's observed values, and thresholds that avoid their ties."""

import math
from collections.abc import Iterator

import numpy as np

from stormtail._util import LEAVE_OUT, Floats, InputError, checks
from stormtail.data.gauges import Gauges, require_gauges


def observed_values(gauges: Gauges) -> Iterator[tuple[str, Floats]]:
    for station, record in zip(gauges.stations.index, gauges.values.to_numpy().T, strict=True):
        observed = record[~np.isnan(record)]
        require_data(station, len(observed))
        yield station, observed


def require_data(station: str, n_observed: int) -> None:
    if n_observed == 0:
        raise InputError(f"Gauge {station} has no data in this period. Fill it in, or {LEAVE_OUT}.")


def thresholds_at(gauges: Gauges, quantile: float) -> Floats:
    require_gauges(gauges)
    quantile = checks.probability("quantile", quantile)
    return np.array([untied_threshold(x, quantile) for _, x in observed_values(gauges)])


def untied_threshold(observed: Floats, quantile: float) -> float:
    """A threshold on a recorded value biases the tail, so it goes halfway to the next one."""
    # Among so many ties, sorting is several times quicker than the partition in np.quantile.
    return untied_quantile(np.sort(observed), quantile)


def untied_quantile(ordered: Floats, quantile: float) -> float:
    n = len(ordered)
    rank = (n + 1 / 3) * quantile - 2 / 3  # Hyndman and Fan's type 8
    rank = min(max(round(rank, 8), 0), n - 1)
    low, high = ordered[math.floor(rank)], ordered[math.ceil(rank)]
    level = low + rank % 1 * (high - low)
    # Sums and changes of unit leave equal readings a rounding error apart.
    above = ordered.searchsorted(level + 1e-9 * abs(level), "right")
    return float(ordered[-1] if above == n else (ordered[above - 1] + ordered[above]) / 2)
