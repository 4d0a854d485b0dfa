"""How far the climate between the gauges may stray from what their margins suggest."""

import math

import numpy as np
import pandas as pd

from stormtail._util import Floats
from stormtail.data.stations import is_geographic, projected, sites
from stormtail.margins.distribution import Distribution
from stormtail.margins.interpolation import Interpolation
from stormtail.margins.margins import Margins
from stormtail.margins.surfaces import design, orthonormal

_DIRECTIONS = 32
_POINTS_AT_ONCE = 20_000


def climate_factors(
    margins: Margins, points: pd.DataFrame, pinned: pd.DataFrame, n: int, seed: int
) -> Floats:
    """Draws, (n, points), of the true mean rain over the interpolated one.

    Their logarithms are errors of kriging with a linear variogram, whose slope comes from leaving
    out each gauge in turn. They average 1, and are 1 at the margins' gauges and at `pinned`, and
    wherever margins are not interpolated.
    """
    from scipy.spatial.distance import cdist

    source = margins._surfaces
    if not isinstance(source, Interpolation) or len(source.stations) <= len(source.terms):
        return np.ones((n, len(points)))
    if source.centre is not None and is_geographic(points):
        points, pinned = projected(points, source.centre), projected(pinned, source.centre)
    gauges = source.stations
    unit = float(np.ptp(sites(gauges), axis=0).max()) or 1.0

    def system(known: pd.DataFrame) -> tuple[Floats, Floats]:
        drift, back = orthonormal("margins", design(source.terms, known))
        between = cdist(sites(known), sites(known)) / unit
        matrix = np.block([[between, drift], [drift.T, np.zeros(back.shape)]])
        return np.linalg.pinv(matrix, hermitian=True), back

    among = system(gauges)[0][: len(gauges), : len(gauges)]
    dual = among @ np.log(_mean_rain(margins.at(gauges).distribution))
    slope = float(np.mean(dual**2 / (-np.diag(among)).clip(min=1e-12)))

    known = pd.concat([gauges, pinned[gauges.columns]])
    known = known[~known[["x", "y"]].round(6).duplicated().to_numpy()]
    inverse, back = system(known)
    at_known, errors = np.split(
        _brownian(np.vstack([sites(known), sites(points)]) / unit, n, seed), [len(known)]
    )
    for first in range(0, len(points), _POINTS_AT_ONCE):
        some, own = points.iloc[first:][:_POINTS_AT_ONCE], errors[first:][:_POINTS_AT_ONCE]
        distances = cdist(sites(some), sites(known)) / unit
        rows = np.hstack([distances, design(source.terms, some) @ back])
        weights = rows @ inverse
        variances = slope * np.sum(weights * rows, axis=1, keepdims=True)
        own[:] = math.sqrt(slope) * (own - weights[:, : len(known)] @ at_known) - variances / 2
    return np.exp(errors.T)


def _mean_rain(distribution: Distribution) -> Floats:
    """Values rarer than one wet step in 20,000 are left out, since a tail may have no mean."""
    shares = np.exp(-np.linspace(0, 10, 101))[:, None]
    tails = shares * distribution.rate
    return np.asarray(-np.trapezoid(distribution.quantile(tails), tails, axis=0))


def _brownian(places: Floats, n: int, seed: int) -> Floats:
    """Fields, (places, n), whose semivariogram is the distance: sums of walks along lines."""
    random, fields = np.random.default_rng(seed), np.zeros((len(places), n))
    for angle in np.arange(_DIRECTIONS) * math.pi / _DIRECTIONS:
        along = places @ [math.cos(angle), math.sin(angle)]
        order = np.argsort(along)
        strides = np.sqrt(np.diff(along[order]) * math.pi / _DIRECTIONS)
        fields[order[1:]] += np.cumsum(
            strides[:, None] * random.standard_normal((len(strides), n)), 0
        )
    return fields
