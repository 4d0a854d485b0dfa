"""Rough scales of storms, read off the counts of joint exceedances."""

import numpy as np

from stormtail.arrays import Floats
from stormtail.likelihood.pairs import Pairs
from stormtail.models.survey import Survey

_CLEAR_SHARE = 0.1  # below this, a class's dependence may be noise


def survey_of(pairs: Pairs) -> Survey:
    shares, step, max_lag = _shares(pairs), pairs.gauges._clock.step, pairs.cutoffs.max_lag
    distances = np.hypot(*pairs.offsets.T)
    apart = (distances > 0) & pairs.counts.any(axis=1)

    # Two discs of radius r a short way d apart share about 1 - 0.64 d / r of their area.
    at_once = shares[:, max_lag]
    clear = apart & (at_once > _CLEAR_SHARE)
    if clear.any():
        reach = float(np.median(0.64 * distances[clear] / (1 - at_once[clear])))
    else:
        reach = float(distances[apart].min()) if apart.any() else 1.0

    in_place = shares[distances == 0, max_lag + 1 :].mean(axis=0)
    spans = (pairs.lags[max_lag + 1 :] / (1 - in_place))[in_place > _CLEAR_SHARE]
    persistence = step * max(float(np.median(spans)) if spans.size else 0, 1.6)

    # The slope of offset on lag, among the classes that are most dependent.
    weights = shares**4
    spread = float((weights @ pairs.lags**2).sum()) * step
    drift = complex(*(weights @ pairs.lags) @ pairs.offsets) / spread if spread else 0j
    return Survey(
        pairs.offsets[apart],
        step,
        max_lag,
        float(pairs.record.rates.max()),
        reach,
        persistence,
        drift,
    )


def _shares(pairs: Pairs) -> Floats:
    """Each class's dependence from 0 to 1: the Gamma family's c that matches its joint rate."""
    first, second = pairs.record.rates[pairs.ends].T[:, :, None]
    expected = np.maximum(pairs.counts, 1) * first * second
    ratio = np.maximum(pairs.index.n_both() / expected, 1)
    return np.asarray(np.minimum(np.log(ratio) / -np.log(first + second - first * second), 0.98))
