"""The paper's model: storms as elliptical cylinders in a latent Gamma field."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from stormtail import _core
from stormtail.arrays import Floats
from stormtail.data.units import Units
from stormtail.models import words
from stormtail.models.base import Model, Values, moving
from stormtail.models.cylinders import JUMPS_PER_STORM, cylinders, gamma_tails
from stormtail.models.parameters import Kind
from stormtail.models.run import Run
from stormtail.models.survey import Survey


@dataclass(frozen=True, kw_only=True)
class StaticGammaModel(Model):
    """Storms that stay in one place (the paper's G2). The angle is that of `semi_axis1`."""

    semi_axis1: float
    semi_axis2: float
    angle: float
    duration: float

    name = "gamma-static"
    _label = "G2"
    _kinds: ClassVar[dict[str, Kind]] = {
        "semi_axis1": Kind.AXIS,
        "semi_axis2": Kind.AXIS,
        "angle": Kind.ANGLE,
        "duration": Kind.TIME,
    }

    def _velocity(self) -> tuple[float, float]:
        return 0.0, 0.0

    @classmethod
    def _starts(cls, survey: Survey) -> list[list[Values]]:
        return [_cylinder_starts(survey, survey.heading + turn) for turn in (0, math.pi / 2)]

    @classmethod
    def _hops(cls, values: Values, survey: Survey) -> list[list[Values]]:
        return duration_hops("duration", values, survey)

    @classmethod
    def _corners(cls, values: Values, survey: Survey) -> list[Values]:
        return duration_corners("duration", values, survey)

    @classmethod
    def _without_memory(cls, step: float) -> Values:
        return {"duration": step, **dict.fromkeys(cls._named(Kind.VELOCITY), 0.0)}

    def _in_words(self, units: Units, at_limit: tuple[str, ...] = ()) -> str:
        shape = words.ellipse(2 * self.semi_axis1, 2 * self.semi_axis2, self.angle, units)
        return (
            f"A storm is {shape}. It lasts {words.rounded(self.duration)} {units.time} and "
            f"{words.motion(*self._velocity(), units)}."
        )

    def _systems(self, run: Run) -> _core.Cylinders | None:
        return None

    def _tails(self, run: Run) -> Iterator[Floats]:
        shapes = self._shapes(run.stations)
        storms = cylinders(run, shapes, self._velocity(), self.duration, JUMPS_PER_STORM)
        return gamma_tails(run, storms, self._systems(run))


@dataclass(frozen=True, kw_only=True)
class GammaModel(StaticGammaModel):
    """Storms that move at a constant velocity (the paper's G1)."""

    velocity_x: float = 0.0
    velocity_y: float = 0.0

    name = "gamma"
    _label = "G1"
    _kinds: ClassVar[dict[str, Kind]] = {
        **StaticGammaModel._kinds,
        "velocity_x": Kind.VELOCITY,
        "velocity_y": Kind.VELOCITY,
    }

    def _velocity(self) -> tuple[float, float]:
        return self.velocity_x, self.velocity_y

    @classmethod
    def _starts(cls, survey: Survey) -> list[list[Values]]:
        slow = [
            {**start, **moving(survey.drift)} for start in _cylinder_starts(survey, survey.heading)
        ]
        # A fast storm must last longer than it stays over one gauge.
        fast = [
            [
                {
                    **cylinder_start(survey, survey.heading + math.pi / 2, 1, longer),
                    **moving(velocity),
                }
                for velocity in survey.compass(pace * survey.speed, 6)
            ]
            for pace, longer in ((0.5, 1.5), (1.5, 4))
        ]
        return [slow, *fast]

    @classmethod
    def _corners(cls, values: Values, survey: Survey) -> list[Values]:
        track = survey.nearest_track(complex(values["velocity_x"], values["velocity_y"]))
        return [*super()._corners(values, survey), moving(track)]


def cylinder_start(survey: Survey, angle: float, wider: float, longer: float) -> Values:
    return {
        "semi_axis1": 1.15 * wider * survey.reach,
        "semi_axis2": wider * survey.reach / 1.15,
        "angle": angle,
        "duration": longer * survey.persistence,
    }


def _cylinder_starts(survey: Survey, angle: float) -> list[Values]:
    return [
        cylinder_start(survey, angle, wider, longer) for wider in (0.5, 1, 2) for longer in (1, 2)
    ]


def duration_hops(name: str, values: Values, survey: Survey) -> list[list[Values]]:
    """Each whole step of a duration brings in another lag, and perhaps an optimum of its own."""
    steps = min(values[name] / survey.step, survey.max_lag + 0.5)
    either_side = (math.ceil(steps) - 1.5, math.floor(steps) + 1.5)
    return [
        [{**values, name: middle * survey.step}]
        for middle in either_side
        if 1 < middle < survey.max_lag + 1 and values[name] < 1.5 * (middle + 1) * survey.step
    ]


def duration_corners(name: str, values: Values, survey: Survey) -> list[Values]:
    steps = min(max(round(values[name] / survey.step), 1), survey.max_lag)
    return [{name: steps * survey.step}] if steps else []
