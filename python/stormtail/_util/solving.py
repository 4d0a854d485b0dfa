"""A root and a quantile. Loading scipy's would take a quarter of the time of a whole fit."""

import functools
import math
from collections.abc import Callable

import numpy as np

from stormtail._util import Floats

_STRIDE = 1 / 32


def root(function: Callable[[float], float | Floats], ends: Floats, values: Floats) -> float:
    """By false position, with Anderson and Björck's damping. `values` differ in sign."""
    (kept, latest), (at_kept, at_latest) = ends.tolist(), values.tolist()
    while at_latest != 0 and abs(latest - kept) > 1e-15 + 1e-14 * abs(latest):
        new = latest - at_latest * (latest - kept) / (at_latest - at_kept)
        if new == latest:
            break
        at_new = float(function(new))
        if (at_new > 0) != (at_latest > 0):
            kept, at_kept = latest, at_latest
        else:
            at_kept *= max(1 - at_new / at_latest, 0.5)
        latest, at_latest = new, at_new
    return float(latest)


@functools.lru_cache(maxsize=256)
def student_reach(freedom: float, level: float = 0.95) -> float:
    """Half the width of a central interval of Student's t; NaN without degrees of freedom."""
    if not freedom > 0:
        return math.nan
    # With t = sqrt(freedom) sinh(x) the density is cosh(x)^-freedom, and the double exponential
    # rule integrates its tail.
    steps = np.arange(-4.5, 4.5, _STRIDE)
    beyond = np.exp(steps - np.exp(-steps)) / min(freedom, math.sqrt(freedom))
    log_weights = np.log(beyond * (1 + np.exp(-steps)))

    def log_tail(x: float) -> float:
        at = x + beyond
        near = np.log1p(2 * np.sinh(at.clip(max=1) / 2) ** 2)
        log_cosh = np.where(at < 1, near, np.logaddexp(at, -at) - math.log(2))
        return float(np.logaddexp.reduce(log_weights - freedom * log_cosh))

    wanted, high = log_tail(0) + math.log1p(-level), 1 / math.sqrt(freedom)
    while log_tail(high) > wanted:
        high *= 2
    at_ends = np.array([log_tail(0), log_tail(high)]) - wanted
    x = root(lambda x: log_tail(x) - wanted, np.array([0, high]), at_ends)
    return math.sqrt(freedom) * math.sinh(min(x, 700))
