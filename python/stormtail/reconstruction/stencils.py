"""For each site of a Gaussian field, the few earlier values that predict it best."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from stormtail import _core
from stormtail._util import Floats, Ints
from stormtail._util.jobs import Report

LONGEST_LAG = 24  # steps
_OWN_LAGS = np.array([-1, -2, -3, -4, -6, -9, -13, -18, -LONGEST_LAG])
_NEAREST = {0: 16, 1: 8, 2: 4}  # candidates by lag; two at each longer one
_FROM_LONG_LAGS = 24  # how many of those last are kept
_NUGGET = 1e-6  # a frozen field may carry one site exactly onto another
_LEAST_GAIN = 5e-5  # the share of the remaining variance for which a predictor is worth its cost
_SITES_AT_ONCE = 512


class Field(Protocol):
    """Its best predictors are looked for nearby in its ellipse, and along its track."""

    @property
    def to_disc(self) -> Floats: ...

    @property
    def velocity(self) -> Floats: ...

    def correlation(self, dx: Floats, dy: Floats, lag: Floats, /) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Stencils:
    first: int  # the site of the first row
    sites: Ints  # (rows, predictors); -1 ends a row
    lags: Ints
    covariances: Floats  # of a row's predictors, and last of its own value

    @property
    def reach(self) -> int:
        """The longest lag of any site's best predictor."""
        return int(np.abs(self.lags[self.sites[:, 0] >= 0, 0]).max(initial=0))

    def autoregression(self, n_rows: int, n_steps: int) -> _core.Autoregression:
        rows = slice(n_rows)
        return _core.Autoregression(
            self.first, self.sites[rows], self.lags[rows], self.covariances[rows], n_steps
        )


def coarse_to_fine(places: Floats) -> Ints:
    """An order in which any first few places are spread over the region."""
    if len(places) == 0:
        return np.zeros(0, np.int64)
    scaled = (places - places.min(axis=0)) / (1.001 * np.ptp(places, axis=0).max() or 1)
    level = np.full(len(places), 24)
    for depth in range(24):
        cells, within = np.divmod(scaled * 2**depth, 1)
        # A cell that has no place yet takes the one nearest to its middle.
        order = np.lexsort((np.hypot(*(within - 0.5).T), level))
        firsts = order[np.unique((cells @ [1, 2**depth])[order], return_index=True)[1]]
        level[firsts] = np.minimum(level[firsts], depth)
        if level.max() <= depth:
            break
    return np.argsort(level, kind="stable")


def stencils(
    field: Field, step: float, places: Floats, first: int, most: int, report: Report
) -> Stencils:
    """Of `places` from `first` on, with up to `most` predictors each."""
    n = len(places) - first
    found = Stencils(
        first, np.empty((n, most), np.int64), np.empty((n, most), np.int64),
        np.empty((n, most + 1, most + 1)),
    )  # fmt: skip
    begin = first
    while begin < len(places):
        # At least four in five of the sites searched then come before those that they serve.
        end = min(begin + min(max(begin // 4, 8), _SITES_AT_ONCE), len(places))
        own, rows = np.arange(begin, end), slice(begin - first, end - first)
        candidates = _candidates(field, step, places[:end], own, wide=most > 30)
        found.sites[rows], found.lags[rows], found.covariances[rows] = _best(
            field, step, places, own, *candidates, most
        )
        report((end - first) / n)
        begin = end
    return found


def _candidates(
    field: Field, step: float, places: Floats, own: Ints, wide: bool
) -> tuple[Ints, Ints]:
    """Sites, or -1, and lags: both (own sites, candidates)."""
    from scipy.spatial import KDTree

    scaled = places @ field.to_disc.T
    tree, drift = KDTree(scaled), field.to_disc @ field.velocity * step

    def along_the_track(lags: Ints, count: int) -> tuple[Ints, Ints]:
        upwind = scaled[own, None] + lags[:, None] * drift
        sites = np.asarray(tree.query(upwind, count * (1 + wide))[1])
        each = np.broadcast_to(lags[:, None], sites.shape).reshape(len(own), -1)
        return np.where(sites < own[:, None, None], sites, -1).reshape(each.shape), each

    lags = np.arange(-LONGEST_LAG, LONGEST_LAG + 1)
    sites, far = along_the_track(lags[np.abs(lags) > max(_NEAREST)], 2)
    offsets = places[sites] - places[own, None]
    strength = field.correlation(offsets[..., 0], offsets[..., 1], far.astype(float) * step)
    kept = np.argsort(np.where(sites < 0, 1, -strength), kind="stable")
    kept = kept[:, : _FROM_LONG_LAGS * (1 + wide)]
    parts = [
        tuple(np.broadcast_arrays(own[:, None], _OWN_LAGS)),
        *(along_the_track(np.unique([-lag, lag]), count) for lag, count in _NEAREST.items()),
        (np.take_along_axis(sites, kept, 1), np.take_along_axis(far, kept, 1)),
    ]
    return np.hstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])


def _best(
    field: Field, step: float, places: Floats, own: Ints, sites: Ints, lags: Ints, most: int
) -> tuple[Ints, Ints, Floats]:
    """Takes in turn the candidate that most lowers the variance left: a pivoted Cholesky."""
    rows, last = np.arange(len(own)), sites.shape[1]
    sites, lags = np.column_stack([sites, own]), np.column_stack([lags, 0 * own])
    x, y, time = places[sites, 0], places[sites, 1], lags * step

    def covariances_with(chosen: Ints) -> Floats:
        dx, dy, lag = (each - each[rows, chosen, None] for each in (x, y, time))
        found = field.correlation(dx, dy, lag)
        found[rows, chosen] += _NUGGET
        return found

    chosen = np.full((len(own), most + 1), last)
    whole, root = np.empty((2, len(own), most + 1, last + 1))
    whole[:, most] = with_own = covariances_with(chosen[:, most])
    variances, usable = np.full(sites.shape, 1 + _NUGGET), sites >= 0
    usable[:, last] = False
    worth = np.zeros((len(own), most), bool)
    for turn in range(most):
        gains = np.where(usable, with_own**2 / variances.clip(min=_NUGGET), 0)
        chosen[:, turn] = best = gains.argmax(axis=1)
        worth[:, turn] = gains[rows, best] > _LEAST_GAIN * variances[:, last]
        whole[:, turn] = covariances_with(best)
        left = whole[:, turn] - (root[rows, None, :turn, best] @ root[:, :turn])[:, 0]
        usable[rows, best] = False
        usable &= worth[:, turn, None]
        scale = worth[:, turn] / np.sqrt(left[rows, best].clip(min=_NUGGET))
        root[:, turn] = column = left * scale[:, None]
        variances -= column**2
        with_own = with_own - column * column[:, last:]
    return (
        np.where(worth, np.take_along_axis(sites, chosen[:, :most], 1), -1),
        np.take_along_axis(lags, chosen[:, :most], 1),
        np.take_along_axis(whole, chosen[:, None], 2),
    )
