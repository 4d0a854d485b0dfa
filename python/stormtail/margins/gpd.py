"""The generalized Pareto distribution of excesses, for any shape, and its estimation."""

from dataclasses import dataclass

import numpy as np

from stormtail._util import Floats
from stormtail._util.solving import root
from stormtail._util.time_blocks import TimeBlocks, natural_length

_SERIES_BELOW = 0.02
_POWERS = np.arange(10)
_NAMES = ("rate", "scale", "shape")
_ROWS, _COLUMNS = np.tril_indices(3)
# The margins' table holds these, but does not show them.
COVARIANCES = [f"cov_{_NAMES[i]}_{_NAMES[j]}" for i, j in zip(_ROWS, _COLUMNS, strict=True)]


@dataclass(frozen=True)
class GpdEstimate:
    scale: float
    shape: float
    scale_se: float = np.nan
    shape_se: float = np.nan
    scale_shape_cov: float = np.nan
    on_boundary: bool = False


def log_survival(excess: Floats, scale: float | Floats, shape: float | Floats) -> Floats:
    """For excesses below the end point."""
    return -excess / scale * _log1p_ratio(shape * excess / scale)


def excess_at(log_survival: Floats, scale: float | Floats, shape: float | Floats) -> Floats:
    shape = np.where(np.abs(shape) < 1e-100, 1e-100, shape)  # as good as 0, and safe to divide by
    return np.asarray(scale * np.expm1(-shape * log_survival) / shape)


def derivatives(z: Floats, shape: float | Floats) -> tuple[Floats, Floats]:
    """Each scaled excess's score (2, n) and information (2, 2, n), in log scale and shape."""
    damped = z / (1 + shape * z)
    slopes = _log1p_ratio_slope(shape * z, _log1p_ratio(shape * z))
    score = [(1 + shape) * damped - 1, -(z**2) * slopes - damped]
    in_scale, mixed = (1 + shape) * damped * (1 - shape * damped), (1 + shape) * damped**2 - damped
    in_shape = z**3 * _log1p_ratio_curvature(shape * z, slopes) - damped**2
    return np.array(score), np.array([[in_scale, mixed], [mixed, in_shape]])


def estimate(excess: Floats) -> GpdEstimate:
    """Maximum likelihood over shapes from -1 up; below that the likelihood has no maximum.

    At a fixed ratio shape / scale both have a closed form, which leaves a search in one dimension.
    It runs on excesses divided by the largest, so the unit of measure has no effect.
    """
    levels, counts = np.unique(excess, return_counts=True)
    largest, n = float(levels[-1]), len(excess)
    y, share = levels / largest, counts / n

    def scale_at(ratio: float) -> float:
        return float(share @ (y * _log1p_ratio(ratio * y)))

    def score(ratio: float | Floats) -> Floats:
        x = np.multiply.outer(ratio, y)
        ratios = _log1p_ratio(x)
        scale, slope = ratios @ (share * y), _log1p_ratio_slope(x, ratios) @ (share * y * y)
        return np.asarray(-slope / scale - 1 / (1 + x) @ (share * y))

    def loglik(ratio: float) -> float:
        return float(-np.log(scale_at(ratio)) - ratio * scale_at(ratio) - 1)

    grid = np.expm1(np.arange(-20.0, 8 - np.log(y[0]), 0.5))
    scores = score(grid)

    falls = np.flatnonzero((scores[:-1] > 0) & (scores[1:] <= 0))
    peaks = [root(score, grid[k : k + 2], scores[k : k + 2]) for k in falls]
    best = max((r for r in peaks if r * scale_at(r) > -1), key=loglik, default=None)
    if best is None or loglik(best) < 0:  # the uniform distribution scores 0
        # An end point on the largest excess would give that value a tail probability of 0.
        return GpdEstimate(largest * (1 + 1 / n), -1.0, on_boundary=True)
    scale, shape = largest * scale_at(best), best * scale_at(best)
    return GpdEstimate(scale, shape, *_errors(excess, scale, shape))


def scale_at_shape(excess: Floats, shape: float) -> float:
    """Maximum likelihood, for a shape of 0 or more."""

    def score(scale: float) -> float:
        return float(np.mean((1 + shape) * excess / (scale + shape * excess)) - 1)

    ends = np.array([excess.min() / 2, 2 * excess.max()])
    return root(score, ends, np.array([score(end) for end in ends]))


def _errors(excess: Floats, scale: float, shape: float) -> tuple[float, float, float]:
    """From the observed information, which gives no valid errors at shapes of -0.5 and below."""
    score, information = (part.sum(axis=-1) for part in derivatives(excess / scale, shape))
    in_scale, mixed, in_shape = information[0, 0] + score[0], information[0, 1], information[1, 1]
    determinant = in_scale * in_shape - mixed**2
    if shape <= -0.5 or not (determinant > 0 and in_scale > 0):
        return np.nan, np.nan, np.nan
    scale_se, shape_se = np.sqrt(np.array([in_shape, in_scale]) / determinant).tolist()
    return scale * scale_se, shape_se, -scale * float(mixed / determinant)


def _series(x: Floats, coefficients: Floats) -> Floats:
    """In powers of -x. In place, which on large arrays is several times as fast as `polyval`."""
    total = np.zeros_like(x)
    for coefficient in coefficients[::-1].tolist() if x.size else []:
        total *= x
        np.subtract(coefficient, total, out=total)
    return total


def _log1p_ratio(x: Floats) -> Floats:
    """log(1 + x) / x."""
    return np.divide(np.log1p(x), x, out=np.ones_like(x), where=x != 0)


def _log1p_ratio_slope(x: Floats, ratios: Floats) -> Floats:
    small = np.abs(x) < _SERIES_BELOW
    slope = (1 / (1 + x) - ratios) / np.where(small, 1, x)
    slope[small] = _series(x[small], -(_POWERS + 1) / (_POWERS + 2))
    return slope


def _log1p_ratio_curvature(x: Floats, slopes: Floats) -> Floats:
    small = np.abs(x) < _SERIES_BELOW
    curvature = -(1 / (1 + x) ** 2 + 2 * slopes) / np.where(small, 1, x)
    curvature[small] = _series(x[small], (_POWERS + 1) * (_POWERS + 2) / (_POWERS + 3))
    return curvature


def covariances(observed: Floats, threshold: float, estimate: GpdEstimate) -> dict[str, float]:
    """Of the log rate, the log scale and the shape: a sandwich over blocks of observed values."""
    if np.isnan(estimate.shape_se):
        return dict.fromkeys(COVARIANCES, np.nan)
    blocks = TimeBlocks.of(len(observed), natural_length(len(observed)))
    rows = np.flatnonzero(observed > threshold)
    score, information = derivatives((observed[rows] - threshold) / estimate.scale, estimate.shape)
    influence = [
        np.full(len(rows), 1 / len(rows)),
        *np.linalg.solve(information.sum(axis=-1), score),
    ]
    cov = blocks.covariance(blocks.by_slice(rows, np.array(influence)))
    # The shape's sandwich rests on a few values, and is smallest just when the shape is too low. So
    # its error is at least the usual one, inflated as much as the scale's is.
    inflation = max(np.sqrt(cov[1, 1]) * estimate.scale / estimate.scale_se, 1)
    widen = np.array([1, 1, max(inflation * estimate.shape_se / np.sqrt(cov[2, 2]), 1)])
    cov *= np.outer(widen, widen)
    return dict(zip(COVARIANCES, cov[_ROWS, _COLUMNS].tolist(), strict=True))


def level_errors(depth: Floats, shape: Floats, entries: Floats) -> Floats:
    """The error of the log of the excess whose log survival is `-depth`, by gauge.

    `entries` is (gauges, 6), in the order of COVARIANCES.
    """
    cov = np.empty((len(entries), 3, 3))
    cov[:, _ROWS, _COLUMNS] = cov[:, _COLUMNS, _ROWS] = entries
    x = np.where(np.abs(shape * depth) < 1e-6, 1e-6, shape * depth)
    growth = -x / np.expm1(-x)
    slopes = np.column_stack([growth / depth, np.ones(len(x)), depth * (growth - 1) / x])
    return np.asarray(np.sqrt(np.einsum("gi,gij,gj->g", slopes, cov, slopes)))
