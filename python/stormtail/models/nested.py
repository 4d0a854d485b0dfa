"""Storm cells inside weather systems, a model beyond the paper's."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stormtail import _core
from stormtail.data.units import Units
from stormtail.errors import InputError
from stormtail.models import words
from stormtail.models.base import Values, moving
from stormtail.models.cylinders import cylinders
from stormtail.models.gamma import GammaModel, cylinder_start, duration_corners, duration_hops
from stormtail.models.parameters import Kind
from stormtail.models.run import Run
from stormtail.models.survey import Survey


@dataclass(frozen=True, kw_only=True)
class NestedGammaModel(GammaModel):
    """The Gamma model inside circular systems, which move with its cells and cover a share of
    space and time. Outside them there are no extremes. At `coverage=1` it is `GammaModel`.
    """

    coverage: float
    system_radius: float
    system_duration: float

    name = "gamma-nested"
    _label = ""
    _kinds: ClassVar[dict[str, Kind]] = {
        **GammaModel._kinds,
        "coverage": Kind.SHARE,
        "system_radius": Kind.FAR,
        "system_duration": Kind.LONG,
    }

    @classmethod
    def _starts(cls, survey: Survey) -> list[list[Values]]:
        def start(share: float, size: float, velocity: complex) -> Values:
            # The less that systems cover, the more of the dependence they explain.
            return {
                **cylinder_start(survey, survey.heading, size, size),
                **moving(velocity),
                "coverage": survey.highest_rate**share,
                "system_radius": 2 * survey.reach,
                "system_duration": 2 * survey.persistence,
            }

        velocities = survey.compass(survey.speed, 4)
        return [
            [start(0.5, 0.55, velocity) for velocity in velocities],
            [start(0.1, 0.9, survey.drift), start(0.1, 0.9, velocities[0] / 2)],
        ]

    @classmethod
    def _hops(cls, values: Values, survey: Survey) -> list[list[Values]]:
        return [*super()._hops(values, survey), *duration_hops("system_duration", values, survey)]

    @classmethod
    def _corners(cls, values: Values, survey: Survey) -> list[Values]:
        return [
            *super()._corners(values, survey),
            *duration_corners("system_duration", values, survey),
        ]

    @classmethod
    def _without_memory(cls, step: float) -> Values:
        return {**super()._without_memory(step), "system_duration": step}

    def _idle(self) -> list[str]:
        return ["system_radius", "system_duration"] if self.coverage == 1 else []

    def _require_valid_at(self, rate: float) -> None:
        if self.coverage <= rate:
            raise InputError(
                f"coverage = {self.coverage:g} must be above every gauge's rate of exceedance, "
                f"which reaches {rate:g}. Raise it, or the threshold."
            )

    def _in_words(self, units: Units, at_limit: tuple[str, ...] = ()) -> str:
        cell = super()._in_words(units).replace("A storm", "A storm cell", 1)
        if self.coverage == 1:
            return f"{cell} Weather systems cover everything, so this is the gamma model."
        size = f"are {words.rounded(2 * self.system_radius)} {units.length} across"
        life = f"last {words.rounded(self.system_duration)} {units.time}"
        return (
            f"{cell} Cells bring extremes only inside weather systems, which cover "
            f"{words.rounded(100 * self.coverage, 2)}% of space and time, "
            f"{'are larger than the network can show' if 'system_radius' in at_limit else size} "
            "and "
            f"{'last longer than the lags can show' if 'system_duration' in at_limit else life}."
        )

    def _systems(self, run: Run) -> _core.Cylinders | None:
        if self.coverage == 1:
            return None
        disc = np.eye(2) / self.system_radius
        cover = -math.log1p(-self.coverage)
        return cylinders(run, disc, self._velocity(), self.system_duration, cover)
