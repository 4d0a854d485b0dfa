"""The paper's rivals: censored Gaussian copulas."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from stormtail.arrays import Floats
from stormtail.data.stations import sites
from stormtail.data.units import Units
from stormtail.errors import InputError
from stormtail.models import words
from stormtail.models.base import Model, Values, moving
from stormtail.models.gaussian_fields import filtered_tails, separable_tails
from stormtail.models.parameters import Kind
from stormtail.models.run import Run
from stormtail.models.survey import Survey

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_ELLIPSE = {"range1": Kind.AXIS, "range2": Kind.AXIS, "angle": Kind.ANGLE}


@dataclass(frozen=True, kw_only=True)
class SeparableGaussianModel(Model):
    """Correlation that falls exponentially in space and in time (the paper's C1)."""

    range1: float
    range2: float
    angle: float
    time_range: float

    name = "gaussian-separable"
    _label = "C1"
    _kinds: ClassVar[dict[str, Kind]] = {**_ELLIPSE, "time_range": Kind.TIME}

    @classmethod
    def _starts(cls, survey: Survey) -> list[list[Values]]:
        return [
            [
                {**_ellipse(wider * survey.reach, angle), "time_range": longer * survey.persistence}
                for wider in (0.5, 1)
                for longer in (0.5, 1)
            ]
            for angle in (survey.heading, survey.heading + math.pi / 2)
        ]

    def _in_words(self, units: Units, at_limit: tuple[str, ...] = ()) -> str:
        shape = words.ellipse(2 * self.range1, 2 * self.range2, self.angle, units)
        return (
            f"Correlation with a point falls to 1/e on {shape}, and after "
            f"{words.rounded(self.time_range)} {units.time}. The pattern does not move."
        )

    def _tails(self, run: Run) -> Iterator[Floats]:
        disc = self._shapes(run.stations)
        per_step = math.exp(-run.step / self.time_range)
        return separable_tails(run, lambda: np.exp(-_distances(run, disc, (0, 0))), per_step)


@dataclass(frozen=True, kw_only=True)
class FrozenGaussianModel(Model):
    """A field with exponential correlation, which drifts without changing (the paper's C2)."""

    range1: float
    range2: float
    angle: float
    velocity_x: float
    velocity_y: float

    name = "gaussian-frozen"
    _label = "C2"
    _kinds: ClassVar[dict[str, Kind]] = {
        **_ELLIPSE,
        "velocity_x": Kind.VELOCITY,
        "velocity_y": Kind.VELOCITY,
    }
    _correlation_at_range: ClassVar[str] = "1/e"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.velocity_x == self.velocity_y == 0:
            raise InputError(
                f"The {self.name} model needs a velocity: at rest, a gauge would never change. "
                "Give one, or use gaussian-separable."
            )

    @classmethod
    def _starts(cls, survey: Survey) -> list[list[Values]]:
        # Drift alone makes a gauge's record change, so a faster field must be longer downwind.
        radius = 0.45 * survey.reach / cls._radius_per_axis
        return [
            [
                {
                    "range1": radius * max(pace, 1.2),
                    "range2": radius,
                    "angle": cmath.phase(velocity),
                    **moving(velocity),
                }
                for velocity in survey.compass(pace * survey.speed, 12)
            ]
            for pace in (0.5, 1, 2, 3, 4.5, 7, 11)
        ]

    @classmethod
    def _hops(cls, values: Values, survey: Survey) -> list[list[Values]]:
        # The likelihood has a pit at every velocity that carries one gauge onto another, and an
        # optimum in each gap between pits. A sunflower pattern tries the gaps evenly.
        seeds = np.arange(1, 61)
        changes = 0.5 * np.sqrt(seeds / len(seeds)) * np.exp(1j * _GOLDEN_ANGLE * seeds)
        sectors = np.floor(np.angle(changes) / (math.pi / 2) + 0.5) % 4
        return [
            [_carried(values, complex(np.exp(change))) for change in changes[sectors == sector]]
            for sector in range(4)
        ]

    def _in_words(self, units: Units, at_limit: tuple[str, ...] = ()) -> str:
        shape = words.ellipse(2 * self.range1, 2 * self.range2, self.angle, units)
        return (
            f"Correlation with a point falls to {self._correlation_at_range} on {shape}. The "
            f"pattern never changes, and {words.motion(self.velocity_x, self.velocity_y, units)}."
        )

    @staticmethod
    def _profile(distance: Floats) -> Floats:
        return np.exp(-distance)

    def _correlation(self, run: Run, lag: int) -> Floats:
        drift = self.velocity_x * lag * run.step, self.velocity_y * lag * run.step
        return self._profile(_distances(run, self._shapes(run.stations), drift))

    def _tails(self, run: Run) -> Iterator[Floats]:
        disc = self._shapes(run.stations)
        places, drift = sites(run.stations) @ disc.T, disc @ [self.velocity_x, self.velocity_y]
        crossing = float(np.ptp(places @ drift) / (drift @ drift) / run.step)
        return filtered_tails(run, partial(self._correlation, run), crossing)


@dataclass(frozen=True, kw_only=True)
class SphericalGaussianModel(FrozenGaussianModel):
    """A frozen field whose correlation ends at its range (the paper's C3)."""

    name = "gaussian-spherical"
    _label = "C3"
    _radius_per_axis = 0.5
    _correlation_at_range = "0"

    @staticmethod
    def _profile(distance: Floats) -> Floats:
        within = np.minimum(distance, 1)
        return np.asarray(1 - 1.5 * within + 0.5 * within**3)


def _distances(run: Run, disc: Floats, drift: tuple[float, float]) -> Floats:
    """From each station, carried on by `drift`, to each other, in units of the ellipse."""
    places = sites(run.stations) @ disc.T @ [1, 1j]
    return np.asarray(np.abs(places - places[:, None] - disc @ drift @ [1, 1j]))


def _ellipse(radius: float, angle: float, ratio: float = 1.15) -> Values:
    return {"range1": radius * ratio, "range2": radius / ratio, "angle": angle}


def _carried(values: Values, factor: complex) -> Values:
    """Turns and stretches the velocity by `factor`, and with it the ellipse's downwind axis."""
    velocity = complex(values["velocity_x"], values["velocity_y"])
    along = math.cos(values["angle"] - cmath.phase(velocity)) ** 2
    return {
        "range1": values["range1"] * abs(factor) ** along,
        "range2": values["range2"] * abs(factor) ** (1 - along),
        "angle": values["angle"] + cmath.phase(factor),
        **moving(velocity * factor),
    }
