"""Newton's method to a local optimum, which may lie on a corner of the likelihood.

Steps that cross a corner fall short of their promise. The climb then tries the corner itself, holds
its parameters there while the others converge, and lets go if a small move off it gains.
"""

from dataclasses import dataclass

import numpy as np

from stormtail.arrays import Flags, Floats
from stormtail.inference.surface import Point, Surface
from stormtail.inference.trust_region import Quadratic

MAX_STEPS = 200
_TOLERANCE = 1e-12  # of the gain: the rise still promised at an optimum
_PROBE = 1e-5


@dataclass(frozen=True, eq=False)
class Summit:
    parameters: Floats
    gain: float
    converged: bool


def climb(surface: Surface, start: Floats, known: list[Summit]) -> Summit:
    """Stops early on arriving at a `known` summit, and returns that."""
    point, radius = surface.point(start), 0.5
    held: list[Flags] = []
    for _ in range(MAX_STEPS):
        if not np.isfinite(point.gain) or radius < 1e-11:
            break
        for summit in known:
            if summit.converged and _has_reached(surface, point, summit):
                return summit
        moving = surface.free & ~surface.blocked(point) & ~np.any(held, axis=0)
        quadratic = Quadratic(point.gradient[moving], point.hessian[np.ix_(moving, moving)])
        tolerance = _TOLERANCE * max(abs(point.gain), 1e-3)
        if quadratic.best_step(1.0)[1] <= tolerance:
            way_off = _way_off_corner(surface, point, held, tolerance)
            if way_off is None:
                at_limit = surface.at_limit(point.parameters).any()
                return Summit(point.parameters, point.gain, converged=not at_limit)
            point, radius = surface.point(way_off[1]), 0.01
            del held[way_off[0]]
            continue

        step = np.zeros(len(moving))
        step[moving], promise = quadratic.best_step(radius)
        length = float(np.linalg.norm(step))
        trial = surface.point(surface.moved(point.parameters, step))
        rise = trial.gain - point.gain
        point = trial if rise > 0 else point
        if rise > 0.75 * promise:
            radius = min(max(radius, 2 * length), 2.0)
        elif rise < 0.25 * promise:
            corner = _better_corner(surface, point, moving, length, tolerance)
            if corner is None:
                radius = length / 4
            else:
                point, radius = surface.point(corner[1]), max(radius, 0.01)
                held.append(corner[0])
    return Summit(point.parameters, point.gain, converged=False)


def _has_reached(surface: Surface, point: Point, summit: Summit) -> bool:
    """Compares with the summit in either order of the axes."""
    if not summit.gain - 1e-4 * abs(summit.gain) < point.gain <= summit.gain:
        return False
    here, there = (
        surface.model(**surface.values(parameters))._canonical(tuple(surface.fixed))._vector()
        for parameters in (point.parameters, summit.parameters)
    )
    return bool(np.abs(surface.step_between(here, there)).max() < 2e-3)


def _better_corner(
    surface: Surface, point: Point, moving: Flags, within: float, tolerance: float
) -> tuple[Flags, Floats] | None:
    """A nearby corner at least as high as `point`: the parameters it holds, and its position."""
    values = surface.values(point.parameters)
    for corner in surface.model._corners(values, surface.survey):
        holds = np.isin(surface.names, list(corner)) & moving
        parameters = surface.parameters({**values, **corner})
        near = np.linalg.norm(surface.step_between(point.parameters, parameters)) <= within
        if holds.any() and near and surface.gain(parameters) >= point.gain - tolerance:
            return holds, parameters
    return None


def _way_off_corner(
    surface: Surface, point: Point, held: list[Flags], tolerance: float
) -> tuple[int, Floats] | None:
    """Which corner to leave, and a higher position beside it."""
    for corner, holds in enumerate(held):
        slope = complex(*point.gradient[holds])
        # Uphill first, which is nearly always the way off if there is one.
        turns = np.arange(0, 1, 1 / 2 if holds.sum() == 1 else 1 / 16)
        for direction in np.exp(1j * (np.angle(slope) + 2 * np.pi * turns)):
            step = np.zeros(len(holds))
            step[holds] = _PROBE * np.array([direction.real, direction.imag])[: holds.sum()]
            beside = surface.moved(point.parameters, step)
            if surface.gain(beside) > point.gain + 2 * tolerance:
                return corner, beside
    return None
