"""What a storm's readings say: each is an interval of tail probability."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError
from stormtail.margins.distribution import Distribution

RAREST = 1e-12  # a value's chance; for hours, once in a hundred million years
_NARROWEST = 1e-4  # an interval's width, as a share of its tail probability
_FINEST, _TELLING = 1000, 8  # parts of a unit; how many different readings show their rounding


@dataclass(frozen=True, eq=False)
class Intervals:
    """Both (gauges, steps). A dry value runs up to 1, and a missing one from 0 to 1."""

    rarest: Floats
    commonest: Floats


def resolution(values: Floats) -> float:
    """The step to which readings are rounded, such as 0.1 or 0.254, or 0 if they are not."""
    readings = np.unique(values[values > 0]) * _FINEST
    whole = np.rint(readings)
    # The tolerance passes readings that were stored in single precision.
    if len(whole) == 0 or not np.allclose(readings, whole, 1e-6, 0) or whole[-1] > 2**53:
        return 0.0
    # A lone 40 was not rounded to the nearest 40.
    finer = [] if len(whole) >= _TELLING else [_FINEST // 10]
    return int(np.gcd.reduce(np.append(whole, finer).astype(np.int64))) / _FINEST


def intervals(
    values: Floats, distribution: Distribution, resolution: float, factors: Floats | float = 1.0
) -> Intervals:
    """`values` are (gauges, steps). Rain is `factors`, by step, times what the margins describe."""
    threshold, rate, values = distribution.threshold, distribution.rate, values / factors
    rarest, commonest = np.where(np.isnan(values), 0, rate[:, None]), np.ones(values.shape)
    gauge, _ = wet = np.nonzero(values > threshold[:, None])
    reading, floor = values[wet], threshold[gauge]
    rounding = np.broadcast_to(resolution / factors, values.shape)[wet]
    # The first reading above a threshold stands for everything down to it.
    lowest = reading - 1.001 * rounding <= floor
    upper = distribution.tail(np.maximum(reading - rounding / 2, floor), gauge)
    commonest[wet] = upper = np.where(lowest, rate[gauge], upper).clip(min=RAREST)
    lower = distribution.tail(reading + rounding / 2, gauge)
    rarest[wet] = lower.clip(RAREST / 2, upper * (1 - _NARROWEST))
    return Intervals(rarest, commonest)


def require_possible(
    values: pd.DataFrame, distribution: Distribution, rounding: float, factors: Floats
) -> None:
    """`values` are times by gauges."""
    readings = values.to_numpy()
    ceiling = np.outer(factors, distribution.quantile(np.full(len(distribution.ids), RAREST)))
    negative = (readings < 0) & (distribution.threshold >= 0)
    for row, gauge in np.argwhere(negative | (readings - rounding / 2 > ceiling))[:1]:
        cause = (
            "rain is never negative. If that is a code for a missing value, read the file with "
            "⟦`missing`⟧"
            if negative[row, gauge]
            else f"its margin allows no more than {ceiling[row, gauge]:.4g}. Check the value and "
            "its unit. If it is right, fit again with this storm in the record"
        )
        raise InputError(
            f"Gauge {values.columns[gauge]} has {readings[row, gauge]:g} at {values.index[row]}, "
            f"but {cause}."
        )
