"""The search for the highest optimum: several starts, then hops around the best.

Each climb is by Newton's method in a trust region, and may end on a corner of the likelihood. Steps
that cross a corner fall short of their promise. The climb then tries the corner itself, holds its
parameters there while the others converge, and lets go if a small move off it gains.
"""

from dataclasses import dataclass

import numpy as np

from stormtail._util import Flags, Floats, progress
from stormtail.fitting.objective import Objective, Point
from stormtail.models.base import canonical, from_vector, vector_of
from stormtail.models.parameters import Values

_MAX_ROUNDS_OF_HOPS = 20
_GAUGE_PAIRS = 200  # in the sample, at least
_STRIDES = range(3, 12)  # a shorter one saves nothing
_WITHIN = 0.03  # of the best gain: a summit further behind is not followed up
_CLEAR_GAIN = 1e4  # with less, the sample may have followed noise
MAX_STEPS = 200
_TOLERANCE = 1e-12  # of the gain: the rise still promised at an optimum
_PROBE = 1e-5
_FLAT = 1e-11  # a curvature this small beside the largest is rounding


@dataclass(frozen=True, eq=False)
class Summit:
    parameters: Floats
    gain: float
    converged: bool


def search(objective: Objective, groups: list[list[Values]]) -> Summit:
    """Climbs from the best start in each group."""
    summits: list[Summit] = []
    tried: set[bytes] = set()

    def climb_from(group: list[Values]) -> None:
        best = objective.best_of(group)
        if best.tobytes() not in tried:
            tried.add(best.tobytes())
            summits.append(climb(objective, best, summits))

    with progress(f"Fitting {objective.model.name}") as report:
        for done, group in enumerate(groups):
            report(0.8 * done / len(groups))
            climb_from(group)
        for done in range(_MAX_ROUNDS_OF_HOPS):
            best = _highest(summits)
            for group in objective.hops(objective.values(best.parameters)):
                report(1 - 0.2 / (done + 1))
                climb_from(group)
            if _highest(summits) is best:
                break
    return _highest(summits)


def _highest(summits: list[Summit]) -> Summit:
    """Of those level with the highest, the first that converged."""
    top = max(summits, key=lambda summit: summit.gain)
    level = [summit for summit in summits if summit.gain >= top.gain - 1e-10 * abs(top.gain)]
    return next((summit for summit in level if summit.converged), top)


def scouted(objective: Objective, groups: list[list[Values]]) -> list[list[Values]]:
    """On a large network, a sample of the gauge pairs shows cheaply where each start leads.

    Gives starts at the sample's highest summits, best first; and any group that led to no summit.
    """
    stride = min(objective.n_gauge_pairs // _GAUGE_PAIRS, _STRIDES[-1])
    if stride not in _STRIDES or not objective.free.any():
        return groups
    sample, lost = objective.thinned(stride), []
    summits: list[Summit] = []
    with progress(f"Finding starts for {objective.model.name}") as report:
        for done, group in enumerate(groups):
            report(done / len(groups))
            summit = climb(sample, sample.best_of(group), summits)
            if not summit.converged:
                lost.append(group)
            elif summit not in summits:
                summits.append(summit)
    gains = {summit: objective.gain(summit.parameters) for summit in summits}
    best = max(gains.values(), default=0)
    if best < _CLEAR_GAIN:
        return groups
    kept = [summit for summit in summits if gains[summit] >= (1 - _WITHIN) * best]
    kept.sort(key=gains.__getitem__, reverse=True)
    return [*([objective.values(summit.parameters)] for summit in kept), *lost]


def climb(objective: Objective, start: Floats, known: list[Summit]) -> Summit:
    """Stops early on arriving at a `known` summit, and returns that."""
    point, radius = objective.point(start), 0.5
    held: list[Flags] = []
    for _ in range(MAX_STEPS):
        if not np.isfinite(point.gain) or radius < 1e-11:
            break
        for summit in known:
            if summit.converged and _has_reached(objective, point, summit):
                return summit
        moving = objective.free & ~objective.blocked(point) & ~np.any(held, axis=0)
        quadratic = Quadratic(point.gradient[moving], point.hessian[np.ix_(moving, moving)])
        tolerance = _TOLERANCE * max(abs(point.gain), 1e-3)
        if quadratic.best_step(1.0)[1] <= tolerance:
            way_off = _way_off_corner(objective, point, held, tolerance)
            if way_off is None:
                at_limit = objective.at_limit(point.parameters).any()
                return Summit(point.parameters, point.gain, converged=not at_limit)
            point, radius = objective.point(way_off[1]), 0.01
            del held[way_off[0]]
            continue

        step = np.zeros(len(moving))
        step[moving], promise = quadratic.best_step(radius)
        length = float(np.linalg.norm(step))
        trial = objective.point(objective.moved(point.parameters, step))
        rise = trial.gain - point.gain
        point = trial if rise > 0 else point
        if rise > 0.75 * promise:
            radius = min(max(radius, 2 * length), 2.0)
        elif rise < 0.25 * promise:
            corner = _better_corner(objective, point, moving, length, tolerance)
            if corner is None:
                radius = length / 4
            else:
                point, radius = objective.point(corner[1]), max(radius, 0.01)
                held.append(corner[0])
    return Summit(point.parameters, point.gain, converged=False)


def _has_reached(objective: Objective, point: Point, summit: Summit) -> bool:
    """Compares with the summit in either order of the axes."""
    if not summit.gain - 1e-4 * abs(summit.gain) < point.gain <= summit.gain:
        return False
    here, there = (
        vector_of(canonical(from_vector(objective.model, parameters), objective.fixed))
        for parameters in (point.parameters, summit.parameters)
    )
    return bool(np.abs(objective.step_between(here, there)).max() < 2e-3)


def _better_corner(
    objective: Objective, point: Point, moving: Flags, within: float, tolerance: float
) -> tuple[Flags, Floats] | None:
    """A nearby corner at least as high as `point`: the parameters it holds, and its position."""
    values = objective.values(point.parameters)
    for corner in objective.corners(values):
        holds = np.isin(objective.names, list(corner)) & moving
        parameters = objective.parameters({**values, **corner})
        near = np.linalg.norm(objective.step_between(point.parameters, parameters)) <= within
        if holds.any() and near and objective.gain(parameters) >= point.gain - tolerance:
            return holds, parameters
    return None


def _way_off_corner(
    objective: Objective, point: Point, held: list[Flags], tolerance: float
) -> tuple[int, Floats] | None:
    """Which corner to leave, and a higher position beside it."""
    for corner, holds in enumerate(held):
        slope = complex(*point.gradient[holds])
        # Uphill first, which is nearly always the way off if there is one.
        turns = np.arange(0, 1, 1 / 2 if holds.sum() == 1 else 1 / 16)
        for direction in np.exp(1j * (np.angle(slope) + 2 * np.pi * turns)):
            step = np.zeros(len(holds))
            step[holds] = _PROBE * np.array([direction.real, direction.imag])[: holds.sum()]
            beside = objective.moved(point.parameters, step)
            if objective.gain(beside) > point.gain + 2 * tolerance:
                return corner, beside
    return None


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
