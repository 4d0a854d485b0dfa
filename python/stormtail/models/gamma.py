"""The paper's model: storms as elliptical cylinders in a latent Gamma field."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stormtail import _core
from stormtail._util import Floats, InputError
from stormtail.data.stations import Units, sites
from stormtail.models import words
from stormtail.models.base import Drawing, Model, Stage, Survey, cut, in_pieces
from stormtail.models.parameters import Angle, Axis, Duration, Values, Velocity, ellipses, moving

_JUMPS_PER_STORM = 25.0  # of the Gamma measure; those left out sum to e^-25 on average
_MOST_TILES = 1e7


@dataclass(frozen=True, kw_only=True)
class StaticGammaModel(Model):
    """Storms that stay in one place (the paper's G2).

    Args:
        semi_axis1, semi_axis2: Of the storm's ellipse, in km.
        angle: Of `semi_axis1`, in radians anticlockwise from x (east).
        duration: In hours.

    Example:
        >>> st.StaticGammaModel(semi_axis1=60, semi_axis2=30, angle=0.7, duration=5)
    """

    semi_axis1: Axis
    semi_axis2: Axis
    angle: Angle
    duration: Duration

    name = "gamma-static"
    label = "G2"

    def _velocity(self) -> tuple[float, float]:
        return 0.0, 0.0

    @classmethod
    def starts(cls, survey: Survey) -> list[list[Values]]:
        return [_cylinder_starts(survey, survey.heading + turn) for turn in (0, math.pi / 2)]

    def in_words(self, units: Units, vague: Collection[str] = ()) -> str:
        (axes,) = ellipses(self.kinds)
        return (
            f"A storm is {words.ellipse(self, axes, units, vague)}. It lasts "
            f"{words.time(self, 'duration', units, vague)} and "
            f"{words.motion(self, axes, units, vague)}."
        )

    def _systems(self, stage: Stage) -> _core.Cylinders | None:
        return None

    def draw(self, stage: Stage) -> Iterator[Floats]:
        return self._drawing(stage)(0, stage.lengths())

    def drawing(self, stage: Stage) -> Drawing:
        return self._drawing(stage)

    def stride(self, stage: Stage) -> int:
        return 2 * stage.chunk_steps

    def _drawing(self, stage: Stage) -> Drawing:
        field = self._field(stage)

        def pieces(first: int, lengths: Sequence[int]) -> Iterator[Floats]:
            block, end = _core.BLOCK_STEPS, first + sum(lengths)
            blocks = range(first - first % block, min(end + -end % block, stage.n_steps))
            drawn = (
                field.tails(steps.start, np.full(len(steps), stage.ceiling), stage.threads)
                for steps in cut(blocks, stage.chunk_steps)
            )
            return in_pieces(drawn, lengths, skip=first % block)

        return pieces

    def _field(self, stage: Stage) -> _core.GammaField:
        shapes = self.to_disc(ellipses(self.kinds)[0], stage.stations)
        storms = cylinders(stage, shapes, self._velocity(), self.duration, _JUMPS_PER_STORM)
        systems = self._systems(stage)
        try:
            return _core.GammaField(storms, systems, stage.n_steps, stage.seed)
        except ValueError as error:
            raise InputError(str(error)) from None


@dataclass(frozen=True, kw_only=True)
class GammaModel(StaticGammaModel):
    """Storms that move at a constant velocity (the paper's G1).

    Args:
        semi_axis1, semi_axis2: Of the storm's ellipse, in km.
        angle: Of `semi_axis1`, in radians anticlockwise from x (east).
        duration: In hours.
        velocity_x, velocity_y: East and north, in km/h.

    Example:
        >>> st.GammaModel(semi_axis1=60, semi_axis2=30, angle=0.7, duration=5, velocity_x=9)
    """

    velocity_x: Velocity = 0.0
    velocity_y: Velocity = 0.0

    name = "gamma"
    label = "G1"

    def _velocity(self) -> tuple[float, float]:
        return self.velocity_x, self.velocity_y

    @classmethod
    def starts(cls, survey: Survey) -> list[list[Values]]:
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


def cylinders(
    stage: Stage, shapes: Floats, velocity: tuple[float, float], duration: float, cover: float
) -> _core.Cylinders:
    """`shapes` are as from `Model.to_disc`, and `cover` is the mean number over a point."""
    places = sites(stage.stations)
    if shapes.ndim == 2:
        # Never inverted: rounding would ruin a very thin ellipse, and ask for endless storms.
        frame, to_disc = shapes, np.broadcast_to(np.eye(2), (len(places), 2, 2))
    else:
        # The first station's frame, shrunk until it holds every station's ellipse.
        frame = shapes[0] / np.linalg.matrix_norm(shapes[0] @ np.linalg.inv(shapes), ord=2).max()
        to_disc = shapes @ np.linalg.inv(frame)
    per_step, steps = frame @ velocity * stage.step, min(duration / stage.step, stage.n_steps)
    radii = float(np.hypot(*per_step)) * steps
    if min(radii, steps) * max(len(places), 100) > _MOST_TILES:
        raise InputError(
            f"A storm would travel {radii:.3g} times its own radius, which is too far to simulate. "
            "Check that the velocity, duration and semi-axes use the same units."
        )
    return _core.Cylinders(
        (places - places[0]) @ frame.T, to_disc, per_step, duration / stage.step, cover
    )
