"""The best step for a quadratic model within a given radius."""

import numpy as np

from stormtail.arrays import Floats

_FLAT = 1e-11  # a curvature this small beside the largest is rounding


class Quadratic:
    """The rise g·s + s·H·s / 2, where H need not be negative definite."""

    def __init__(self, gradient: Floats, hessian: Floats) -> None:
        curvatures, self._directions = np.linalg.eigh(-hessian)
        self._slopes = self._directions.T @ gradient
        floor = max(_FLAT * np.abs(curvatures).max(initial=0), 1e-100)
        self._curvatures = np.where(np.abs(curvatures) < floor, floor, curvatures)

    def best_step(self, radius: float) -> tuple[Floats, float]:
        """The step and the rise that it promises."""
        slopes, curvatures = self._slopes, self._curvatures
        if len(slopes) == 0:
            return slopes, 0.0
        shifted = curvatures - min(curvatures[0], 0) * (1 + 1e-12)
        step = slopes / shifted
        if curvatures[0] < 0 and np.linalg.norm(step) < radius:
            # A saddle with no slope along its rising direction.
            step[0] = np.copysign(np.sqrt(radius**2 - step[1:] @ step[1:]), slopes[0])
        # Newton's method on 1 / length, which is nearly linear in the shift.
        while (length := np.linalg.norm(step)) > 1.01 * radius:
            shifted = shifted + (length / radius - 1) / np.sum((step / length) ** 2 / shifted)
            step = slopes / shifted
        return self._directions @ step, float(slopes @ step - curvatures @ step**2 / 2)
