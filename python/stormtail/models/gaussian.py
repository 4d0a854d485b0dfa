"""The paper's rivals: censored Gaussian copulas."""

import cmath
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError
from stormtail.data.stations import Units, sites
from stormtail.models import words
from stormtail.models.base import Model, Stage, Survey
from stormtail.models.gaussian_fields import filtered_tails, separable_tails
from stormtail.models.parameters import Angle, Axis, Time, Values, Velocity, ellipses, moving

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, kw_only=True)
class SeparableGaussianModel(Model):
    """Correlation that falls exponentially in space and in time (the paper's C1).

    Args:
        range1, range2: Of the correlation, along the ellipse's axes, in km.
        angle: Of `range1`, in radians anticlockwise from x (east).
        time_range: The lag at which correlation falls to 1/e, in hours.

    Example:
        >>> st.SeparableGaussianModel(range1=70, range2=40, angle=0.4, time_range=3)
    """

    range1: Axis
    range2: Axis
    angle: Angle
    time_range: Time

    name = "gaussian-separable"
    label = "C1"

    @classmethod
    def starts(cls, survey: Survey) -> list[list[Values]]:
        return [
            [
                {**_ellipse(wider * survey.reach, angle), "time_range": longer * survey.persistence}
                for wider in (0.5, 1)
                for longer in (0.5, 1)
            ]
            for angle in (survey.heading, survey.heading + math.pi / 2)
        ]

    def in_words(self, units: Units, vague: Collection[str] = ()) -> str:
        (axes,) = ellipses(self.kinds)
        shape = words.ellipse(self, axes, units, vague)
        return (
            f"Correlation with a point falls to 1/e on {shape}, and after "
            f"{words.time(self, 'time_range', units, vague)}. The pattern does not move."
        )

    def correlation(self, dx: Floats, dy: Floats, lag: Floats) -> Floats:
        """Internal: of a point with one that lies (dx, dy) from it, `lag` later."""
        return np.asarray(np.exp(-_scaled(self, dx, dy) - np.abs(lag) / self.time_range))

    def draw(self, stage: Stage) -> Iterator[Floats]:
        per_step = math.exp(-stage.step / self.time_range)
        return separable_tails(stage, lambda: np.exp(-_scaled(self, *_offsets(stage))), per_step)


@dataclass(frozen=True, kw_only=True)
class FrozenGaussianModel(Model):
    """A field with exponential correlation, which drifts without changing (the paper's C2).

    Args:
        range1, range2: Of the correlation, along the ellipse's axes, in km.
        angle: Of `range1`, in radians anticlockwise from x (east).
        velocity_x, velocity_y: East and north, in km/h.

    Example:
        >>> st.FrozenGaussianModel(range1=80, range2=45, angle=1, velocity_x=21, velocity_y=8)
    """

    range1: Axis
    range2: Axis
    angle: Angle
    velocity_x: Velocity
    velocity_y: Velocity

    name = "gaussian-frozen"
    label = "C2"
    _correlation_at_range: ClassVar[str] = "1/e"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.velocity_x == self.velocity_y == 0:
            raise InputError(
                f"The {self.name} model needs a velocity: at rest, a gauge would never change. "
                "Give one, or use gaussian-separable."
            )

    @classmethod
    def starts(cls, survey: Survey) -> list[list[Values]]:
        # Drift alone makes a gauge's record change, so a faster field must be longer downwind.
        radius = 0.45 * survey.reach / cls.radius_per_axis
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
    def hops(cls, values: Values) -> list[list[Values]]:
        # The likelihood has a pit at every velocity that carries one gauge onto another, and an
        # optimum in each gap between pits. A sunflower pattern tries the gaps evenly.
        seeds = np.arange(1, 61)
        changes = 0.5 * np.sqrt(seeds / len(seeds)) * np.exp(1j * _GOLDEN_ANGLE * seeds)
        sectors = np.floor(np.angle(changes) / (math.pi / 2) + 0.5) % 4
        return [
            [_carried(values, complex(np.exp(change))) for change in changes[sectors == sector]]
            for sector in range(4)
        ]

    def in_words(self, units: Units, vague: Collection[str] = ()) -> str:
        (axes,) = ellipses(self.kinds)
        shape = words.ellipse(self, axes, units, vague)
        return (
            f"Correlation with a point falls to {self._correlation_at_range} on {shape}. The "
            f"pattern never changes, and {words.motion(self, axes, units, vague)}."
        )

    @staticmethod
    def _profile(distance: Floats) -> Floats:
        return np.exp(-distance)

    def correlation(self, dx: Floats, dy: Floats, lag: float | Floats) -> Floats:
        """Internal: of a point with one that lies (dx, dy) from it, `lag` later."""
        return self._profile(_scaled(self, dx - self.velocity_x * lag, dy - self.velocity_y * lag))

    def draw(self, stage: Stage) -> Iterator[Floats]:
        disc = self.to_disc(ellipses(self.kinds)[0], stage.stations)
        places, drift = sites(stage.stations) @ disc.T, disc @ [self.velocity_x, self.velocity_y]
        crossing = float(np.ptp(places @ drift) / (drift @ drift) / stage.step)
        return filtered_tails(stage, partial(self._at_lag, stage), crossing)

    def _at_lag(self, stage: Stage, lag: int) -> Floats:
        dx, dy = _offsets(stage)
        return self.correlation(dx, dy, lag * stage.step)


@dataclass(frozen=True, kw_only=True)
class SphericalGaussianModel(FrozenGaussianModel):
    """A frozen field whose correlation ends at its range (the paper's C3).

    Args:
        range1, range2: Of the correlation, along the ellipse's axes, in km.
        angle: Of `range1`, in radians anticlockwise from x (east).
        velocity_x, velocity_y: East and north, in km/h.

    Example:
        >>> st.SphericalGaussianModel(range1=90, range2=60, angle=0, velocity_x=9, velocity_y=0)
    """

    name = "gaussian-spherical"
    label = "C3"
    radius_per_axis = 0.5
    _correlation_at_range = "0"

    @staticmethod
    def _profile(distance: Floats) -> Floats:
        within = np.minimum(distance, 1)
        return np.asarray(1 - 1.5 * within + 0.5 * within**3)


def _offsets(stage: Stage) -> Floats:
    """From each station to each other: (2, stations, stations)."""
    places = sites(stage.stations).T
    return np.asarray(places[:, None] - places[..., None])


def _scaled(model: Model, dx: Floats, dy: Floats) -> Floats:
    """A distance in units of the model's ellipse."""
    along, across = model.to_disc(ellipses(model.kinds)[0], pd.DataFrame())
    squares = (along[0] * dx + along[1] * dy) ** 2 + (across[0] * dx + across[1] * dy) ** 2
    return np.asarray(np.sqrt(squares))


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
