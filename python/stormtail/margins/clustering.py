"""The margins' sampling errors, allowing for exceedances that come in runs."""

import numpy as np

from stormtail.arrays import Floats
from stormtail.blocks import Blocks, natural_length
from stormtail.margins import gpd

_NAMES = ("rate", "scale", "shape")
_ROWS, _COLUMNS = np.tril_indices(3)
# The margins' table holds these, but does not show them.
COVARIANCES = [f"cov_{_NAMES[i]}_{_NAMES[j]}" for i, j in zip(_ROWS, _COLUMNS, strict=True)]


def covariances(observed: Floats, threshold: float, estimate: gpd.GpdEstimate) -> dict[str, float]:
    """Of the log rate, the log scale and the shape: a sandwich over blocks of observed values."""
    if np.isnan(estimate.shape_se):
        return dict.fromkeys(COVARIANCES, np.nan)
    blocks = Blocks.of(len(observed), natural_length(len(observed)))
    rows = np.flatnonzero(observed > threshold)
    score, information = gpd.derivatives(
        (observed[rows] - threshold) / estimate.scale, estimate.shape
    )
    influence = [
        np.full(len(rows), 1 / len(rows)),
        *np.linalg.solve(information.sum(axis=-1), score),
    ]
    cov = blocks.covariance(blocks.by_cell(rows, np.array(influence)))
    # The shape's sandwich rests on a few values, and is smallest just when the shape is too low. So
    # its error is at least the usual one, inflated as much as the scale's is.
    inflation = max(np.sqrt(cov[1, 1]) * estimate.scale / estimate.scale_se, 1)
    widen = np.array([1, 1, max(inflation * estimate.shape_se / np.sqrt(cov[2, 2]), 1)])
    cov *= np.outer(widen, widen)
    return dict(zip(COVARIANCES, cov[_ROWS, _COLUMNS].tolist(), strict=True))


def as_matrices(entries: Floats) -> Floats:
    """(gauges, 6) in the order of COVARIANCES gives (gauges, 3, 3)."""
    cov = np.empty((len(entries), 3, 3))
    cov[:, _ROWS, _COLUMNS] = cov[:, _COLUMNS, _ROWS] = entries
    return cov
