"""Sandwich standard errors and the CLIC penalty."""

from dataclasses import dataclass

import numpy as np

from stormtail._util import Flags, Floats, Ints, listed
from stormtail._util.time_blocks import MIN_BLOCKS, TimeBlocks, natural_length
from stormtail.fitting.objective import Objective
from stormtail.likelihood.base import Likelihood
from stormtail.models.base import Model, vector_of
from stormtail.models.parameters import Ellipse, ellipses

# Within this of a corner the kernel's curvature is unbounded, and says nothing of sampling error.
_CORNER_MARGIN = 1e-3
_FLAT = 1e-9  # a parameter's information, beside the largest
_RIDGE = 1e-5  # an eigenvalue of the information, scaled to a unit diagonal
_CIRCLE_LEVEL = 0.01


@dataclass(frozen=True, eq=False)
class Sandwich:
    cov: Floats  # NaN for a parameter that is fixed or undetermined
    inverse_information: Floats  # H^-1, with 0 for a parameter that is fixed or has no information
    variability: Floats  # J
    blocks: TimeBlocks
    slice_gains: Floats

    @property
    def penalty(self) -> float:
        return float(np.sum(self.inverse_information * self.variability))


def godambe(
    model: Model,
    objective: Objective,
    pairs: Likelihood,
    block_length: float | None,
    free: Flags,
    distrusted: Flags,
) -> tuple[Sandwich, Flags, list[str]]:
    """The errors, the parameters without one, and warnings for those that were not `distrusted`."""
    parameters, names = vector_of(model), np.array(objective.names)
    blocks, first_rows = blocks_of(pairs, block_length)
    by_slice = pairs.scores(model, first_rows)
    hessian = pairs.evaluate(type(model), parameters, 2, _CORNER_MARGIN)[2]
    scales = np.outer(objective.scales(parameters), objective.scales(parameters))
    information, variability = -hessian * scales, blocks.covariance(by_slice[1:]) * scales

    inverse, singular = _inverse(information, free)
    cov = inverse @ variability @ inverse
    unknown, notes = distrusted | ~free, []
    if blocks.side_by_side < MIN_BLOCKS:
        notes.append(_too_short(blocks))

    # Near a circle the angle is all but free, which must not spoil the other errors.
    circles, turning = [], free.copy()
    for ellipse in ellipses(model.kinds):
        angle = (names == ellipse.angle) & free
        held, _ = _inverse(information, turning & ~angle)
        cov_if_held = held @ variability @ held
        if angle.any() and _could_be_circle(model, ellipse, cov_if_held, blocks):
            # One round storm among several casts no doubt on the fit, and the summary shows it.
            if (angle & ~unknown).any() and len(ellipses(model.kinds)) == 1:
                notes.append(
                    f"The {ellipse.angle} is undetermined: the ellipse cannot be told from a "
                    "circle."
                )
            circles.append(ellipse)
            cov, unknown, turning = cov_if_held, unknown | angle, turning & ~angle
    for ellipse in circles:
        cov = _with_ordering(_contrast(model, ellipse), cov, free)

    cov = cov * scales
    singular = (singular | (np.diag(cov) <= 0)) & ~unknown
    if singular.any():
        notes.append(
            f"There is no standard error for {listed(names[singular])}: the information matrix "
            "is singular. Hold a parameter with ⟦`fixed=`⟧, or use more data."
        )
    unknown |= singular
    cov = np.where(unknown[:, None] | unknown, np.nan, (cov + cov.T) / 2)
    return (
        Sandwich(cov, inverse * scales, variability / scales, blocks, by_slice[0]),
        unknown,
        notes,
    )


def blocks_of(pairs: Likelihood, length: float | None) -> tuple[TimeBlocks, Ints]:
    """The blocks, and the row at which each of their slices begins."""
    rows = pairs.observed_rows
    # By default, long enough that few pairs cross an edge.
    usual = max(natural_length(len(rows)), 5 * (pairs.cutoffs.max_lag + 1))
    blocks = TimeBlocks.of(len(rows), length or usual)
    return blocks, rows[blocks.first_steps]


def _inverse(information: Floats, free: Flags) -> tuple[Floats, Flags]:
    """The inverse over the directions with information, and the parameters that the others move."""
    diagonal = np.diag(information)
    used = free & (diagonal > _FLAT * diagonal[free].max(initial=0))
    scale = np.outer(np.sqrt(diagonal[used]), np.sqrt(diagonal[used]))
    values, vectors = np.linalg.eigh(information[np.ix_(used, used)] / scale)
    sound = values > _RIDGE
    inverse, singular = np.zeros_like(information), free & ~used
    inverse[np.ix_(used, used)] = vectors[:, sound] / values[sound] @ vectors[:, sound].T / scale
    singular[used] = np.linalg.norm(vectors[:, ~sound], axis=1) > 0.01
    return inverse, singular


def _could_be_circle(
    model: Model, ellipse: Ellipse, cov_of_logs: Floats, blocks: TimeBlocks
) -> bool:
    """A Wald test. An ellipse has two more degrees of freedom than a circle."""
    elongation = np.log(getattr(model, ellipse.first) / getattr(model, ellipse.second))
    contrast = _contrast(model, ellipse)
    freedom = max(blocks.degrees_of_freedom, 1)
    twice_f_quantile = freedom * (_CIRCLE_LEVEL ** (-2 / freedom) - 1)
    return bool(elongation**2 <= twice_f_quantile * (contrast @ cov_of_logs @ contrast))


def _with_ordering(contrast: Floats, cov_of_logs: Floats, free: Flags) -> Floats:
    """Noise stretches a circle in two ways, and the angle turns to add both to the longer axis."""
    stretch: Floats = contrast * free / max(float(np.abs(contrast) @ free), 1)
    return cov_of_logs + np.outer(stretch, stretch) * float(contrast @ cov_of_logs @ contrast)


def _contrast(model: Model, ellipse: Ellipse) -> Floats:
    return np.array(
        [float(name == ellipse.first) - (name == ellipse.second) for name in model.kinds]
    )


def _too_short(blocks: TimeBlocks) -> str:
    return (
        f"There are no standard errors: the record is too short, with {blocks.slice_steps.sum():,} "
        f"observed steps for blocks of {blocks.length:.0f}, and at least {MIN_BLOCKS} blocks are "
        "needed. Use a longer record, or lower ⟦block_length⟧ or ⟦max_lag⟧."
    )
