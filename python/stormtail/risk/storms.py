"""Exceedances in time order, grouped into storms."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, Ints
from stormtail.margins.distribution import Distribution
from stormtail.simulation.simulator import Exceedances

_MOST_HELD = 30_000_000


@dataclass(frozen=True, eq=False)
class Storms:
    """A storm is a run of exceedances anywhere, with no break of `gap` steps or more."""

    gauge: Ints
    step: Ints
    value: Floats
    thresholds: pd.Series
    gap: int

    @cached_property
    def number(self) -> Ints:
        """Each exceedance's storm, from 0."""
        return np.cumsum(np.diff(self.step, prepend=self.step[:1]) > self.gap)

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.number, prepend=-1))

    @cached_property
    def table(self) -> pd.DataFrame:
        n, excess = len(self.starts), self.value - self.thresholds.to_numpy()[self.gauge]
        first, last = self.step[self.starts], np.maximum.reduceat(self.step, self.starts)
        _, at_step, at_once = np.unique(self.step, return_inverse=True, return_counts=True)
        return pd.DataFrame(
            {
                "start": first,
                "duration": last - first + 1,
                "extent": self.gauges_reached(np.ones(len(self.step), dtype=bool)),
                "peak_extent": np.maximum.reduceat(at_once[at_step], self.starts),
                "total_excess": np.bincount(self.number, excess, n),
                "maximum": np.maximum.reduceat(self.value, self.starts),
            }
        )

    def gauges_reached(self, counted: np.ndarray) -> Ints:
        """For each storm, the gauges with any `counted` exceedance."""
        n_gauges = len(self.thresholds)
        distinct = np.unique(self.number[counted] * n_gauges + self.gauge[counted])
        return np.bincount(distinct // n_gauges, minlength=len(self.starts))

    def frames(self) -> Iterator[pd.DataFrame]:
        """Each storm as steps by gauges, with values that do not exceed at their thresholds."""
        floor = self.thresholds.to_numpy()
        for part in np.split(np.arange(len(self.step)), self.starts[1:]):
            steps = self.step[part] - self.step[part[0]]
            values = np.tile(floor, (steps[-1] + 1, 1))
            values[steps, self.gauge[part]] = self.value[part]
            yield pd.DataFrame(values, columns=self.thresholds.index, copy=False)


def in_batches(
    chunks: Iterable[Exceedances], distribution: Distribution, gap: int, apart: int
) -> Iterator[Storms]:
    """Batches are cut only at breaks of `apart` steps or more, so that no event spans two."""
    gauge, step, value = np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    thresholds = pd.Series(distribution.threshold, distribution.ids)
    for chunk in chunks:
        order = np.argsort(chunk.step, kind="stable")
        gauge, step = np.append(gauge, chunk.gauge[order]), np.append(step, chunk.step[order])
        value = np.append(value, chunk.value[order])
        breaks = np.flatnonzero(np.diff(step) > apart)
        if len(breaks):
            cut = breaks[-1] + 1
            yield Storms(gauge[:cut], step[:cut], value[:cut], thresholds, gap)
            gauge, step, value = gauge[cut:], step[cut:], value[cut:]
        if len(step) > _MOST_HELD:
            raise InputError(
                f"The network is never quiet for {apart} steps, so storms do not end. Use a "
                "shorter gap or window, or fewer stations."
            )
    if len(step):
        yield Storms(gauge, step, value, thresholds, gap)


def periods_of(storms: Floats, years: float) -> dict[str, Floats]:
    """Return periods with 95% limits. Storms are near enough independent to be Poisson."""
    from scipy.special import gammaincinv

    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "return_period": np.where(storms > 0, years / storms, np.nan),
            "lower": years / gammaincinv(storms + 1, 0.975),
            "upper": np.where(storms == 0, np.inf, years / gammaincinv(storms, 0.025)),
            "storms": storms,
        }
