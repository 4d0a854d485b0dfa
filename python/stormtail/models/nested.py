"""Storm cells inside weather systems, a model beyond the paper's."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from stormtail import _core
from stormtail._util import rounded
from stormtail.data.stations import Units
from stormtail.models import words
from stormtail.models.base import Stage, Survey
from stormtail.models.gamma import GammaModel, cylinder_start, cylinders
from stormtail.models.parameters import Far, Long, Share, Values, moving


@dataclass(frozen=True, kw_only=True)
class NestedGammaModel(GammaModel):
    """The Gamma model inside circular weather systems, outside which there are no extremes.

    The systems move with the storm cells. At `coverage=1` it is `GammaModel`, whose arguments it
    takes too.

    Args:
        coverage: The share of space and time that the systems cover.
        system_radius: In km.
        system_duration: In hours.

    Example:
        >>> st.NestedGammaModel(**fit.params, coverage=0.4, system_radius=90, system_duration=9)
    """

    coverage: Share
    system_radius: Far
    system_duration: Long

    name = "gamma-nested"
    label = ""

    @classmethod
    def starts(cls, survey: Survey) -> list[list[Values]]:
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

    def idle(self) -> list[str]:
        return ["system_radius", "system_duration"] if self.coverage == 1 else []

    def in_words(self, units: Units, vague: Collection[str] = ()) -> str:
        cell = super().in_words(units, vague).replace("A storm", "A storm cell", 1)
        if self.coverage == 1:
            return f"{cell} Weather systems cover everything, so this is the gamma model."
        cover = "an unknown share" if "coverage" in vague else f"{rounded(100 * self.coverage, 2)}%"
        size = f"{rounded(2 * self.system_radius)} {units.length} across"
        return (
            f"{cell} Cells bring extremes only inside weather systems, which cover {cover} of "
            f"space and time, are {'of unknown size' if 'system_radius' in vague else size} and "
            f"last {words.time(self, 'system_duration', units, vague)}."
        )

    def _systems(self, stage: Stage) -> _core.Cylinders | None:
        if self.coverage == 1:
            return None
        disc = np.eye(2) / self.system_radius
        cover = -math.log1p(-self.coverage)
        return cylinders(stage, disc, self._velocity(), self.system_duration, cover)
