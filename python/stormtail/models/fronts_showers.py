"""Whole rain, from dry steps to extremes: fronts and showers inside spells of wet weather."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail import _core
from stormtail._util import Floats, rounded
from stormtail.data.stations import Units
from stormtail.models import field_stretches, words
from stormtail.models.base import Drawing, Model, Stage, Survey, in_pieces
from stormtail.models.moving_fields import MovingField, Singles
from stormtail.models.parameters import (
    Angle,
    Axis,
    Factor,
    Far,
    Fraction,
    Hazard,
    Lifetime,
    Share,
    Values,
    Velocity,
    ellipses,
    moving,
)

FRONT, SHOWER, SPELL = range(3)
_SMOOTH = 0.02  # a spell is smooth within this share of its range, so rain fades out at its edge
_FARTHEST, _TABLE_SIZE = 8, 32768  # of a field's values, in the table of their levels


@dataclass(frozen=True, kw_only=True)
class FrontsShowersModel(Model):
    """Rain is the heavier of fronts and showers, as far as a spell of wet weather allows.

    Each of the three is a Gaussian field, whose values stand for levels of rain. A point's tail
    probability is max(the spell's level, min(the front's, the shower's)).

    Args:
        front_range1, front_range2: The distances at which the fronts' correlation falls to 1/e, in
            km.
        front_angle: Of `front_range1`, in radians anticlockwise from x (east).
        front_lifetime: The same in time, following the front, in hours.
        front_velocity_x, front_velocity_y: East and north, in km/h.
        shower_range1: With the next five, the same for showers.
        shower_wide_share: The share of the showers' variance that lies in groups of them.
        shower_wide_factor: How many times as wide and long-lived a group is.
        crossover: Roughly the share of a spell in which showers bring rain.
        spell_coverage: The share of space and time that is deep within a spell.
        spell_range, spell_lifetime: The spells' scales, in km and hours.

    Example:
        >>> st.FrontsShowersModel(**{**rain_fit.params, "shower_lifetime": 2})
    """

    front_range1: Axis
    front_range2: Axis
    front_angle: Angle
    front_lifetime: Lifetime
    front_velocity_x: Velocity
    front_velocity_y: Velocity
    shower_range1: Axis
    shower_range2: Axis
    shower_angle: Angle
    shower_lifetime: Lifetime
    shower_velocity_x: Velocity
    shower_velocity_y: Velocity
    shower_wide_share: Fraction
    shower_wide_factor: Factor
    crossover: Hazard
    spell_coverage: Share
    spell_range: Far
    spell_lifetime: Lifetime

    name = "fronts-showers"
    whole_range = True
    methods = ("levels",)

    @property
    def fields(self) -> list[MovingField]:
        """Internal: the fronts, the showers and the spells. A low value is heavy rain."""
        wide = self.shower_wide_share
        sizes = [(1.0, 1.0)], [(1, 1 - wide), (self.shower_wide_factor, wide)]
        moving = [
            MovingField(
                self.to_disc(each, pd.DataFrame()),
                getattr(self, each.times[0]),
                self.params[each.velocity].to_numpy(),
                own,
            )
            for each, own in zip(ellipses(self.kinds), sizes, strict=True)
        ]
        smooth = (1, 1 / (1 - _SMOOTH)), (_SMOOTH, -_SMOOTH / (1 - _SMOOTH))
        return [
            *moving,
            MovingField(np.eye(2) / self.spell_range, self.spell_lifetime, np.zeros(2), smooth),
        ]

    def field_tails(self, tails: float | Floats) -> Floats:
        """Internal: the chances, (3, ...), with which each field reaches these levels."""
        spell = self.spell_coverage + (1 - self.spell_coverage) * np.asarray(tails)
        with np.errstate(divide="ignore"):
            hazard = -np.log1p(-np.minimum(tails / spell, 1))
            shower = 1 / (1 / hazard + 1 / self.crossover)
            front = hazard / (1 + self.crossover / hazard)
        return np.array([-np.expm1(-front), -np.expm1(-shower), spell])

    def level_of(self, field: int, tails: Floats) -> Floats:
        """Internal: the inverse, for one field; 1 where it brings no rain, 0 deep in a spell."""
        coverage, s = self.spell_coverage, self.crossover
        if field == SPELL:
            return np.asarray((tails - coverage).clip(min=0) / max(1 - coverage, 1e-300))
        with np.errstate(divide="ignore"):
            own = -np.log1p(-tails)
            hazard = (
                own / 2 + np.sqrt(own * (own / 4 + s))
                if field == FRONT
                else own * s / np.maximum(s - own, 0)
            )
        inside = -np.expm1(-hazard)
        return np.asarray(inside * coverage / (1 - inside * (1 - coverage)))

    @classmethod
    def kernel(cls, stations: pd.DataFrame) -> tuple[str, Sequence[str | float]]:
        return cls.name, [*cls.kinds, _SMOOTH]

    @classmethod
    def starts(cls, survey: Survey) -> list[list[Values]]:
        def field(kind: str, size: float, velocity: complex) -> Values:
            values = {
                "range1": 1.15 * size * survey.reach,
                "range2": size * survey.reach / 1.15,
                "angle": survey.heading,
                "lifetime": size * survey.persistence,
                **moving(velocity),
            }
            return {f"{kind}_{name}": value for name, value in values.items()}

        def start(
            front: float, shower: float, velocity: complex, rarity: float, coverage: float
        ) -> Values:
            return {
                **field("front", front, velocity),
                **field("shower", shower, velocity),
                "shower_wide_share": 0.4,
                "shower_wide_factor": 7,
                "crossover": rarity * survey.highest_rate,
                "spell_coverage": coverage,
                "spell_range": 3 * front * survey.reach,
                "spell_lifetime": 4 * front * survey.persistence,
            }

        # Showers may bring much of the rain, or only the rarest.
        return [
            [
                start(size * front, size * shower, velocity, rarity, coverage)
                for size in (0.5, 1)
                for velocity in (survey.drift, 3 * survey.drift)
            ]
            for front, shower, rarity, coverage in (
                (2, 0.4, 6, 0.35),
                (1, 0.25, 1, 0.2),
                (2, 0.5, 1, 0.8),
            )
        ]

    def idle(self) -> list[str]:
        everywhere = ["spell_range", "spell_lifetime"] * (self.spell_coverage == 1)
        return ["shower_wide_factor"] * (self.shower_wide_share == 0) + everywhere

    def in_words(self, units: Units, vague: Collection[str] = ()) -> str:
        fronts, showers = (
            f"{words.ellipse(self, each, units, vague)}; it lasts "
            f"{words.time(self, each.times[0], units, vague)} and "
            f"{words.motion(self, each, units, vague)}"
            for each in ellipses(self.kinds)
        )
        text = f"A front is {fronts}. A shower is {showers}."
        if self.shower_wide_share > 0 and "shower_wide_factor" not in vague:
            text += (
                f" Showers come in groups {rounded(self.shower_wide_factor, 2)} times that size."
            )
        if "crossover" not in vague:
            rate = self.level_of(SHOWER, -np.expm1(np.array(-self.crossover / 2)))
            steps = rounded(1 / float(rate), 2)
            text += f" They bring most of the rain that is rarer than one step in {steps}."
        if self.spell_coverage == 1:
            return text
        cover = "an unknown share" if "spell_coverage" in vague else f"{self.spell_coverage:.0%}"
        size = f"{rounded(2 * self.spell_range, 2)} {units.length} across"
        return (
            f"{text} Rain falls in wet spells, which cover {cover} of the time, are "
            f"{'of unknown size' if 'spell_range' in vague else size} and last "
            f"{words.time(self, 'spell_lifetime', units, vague)}."
        )

    def draw(self, stage: Stage) -> Iterator[Floats]:
        return self.drawing(stage)(0, stage.lengths())

    def drawing(self, stage: Stage) -> Drawing:
        stretch = field_stretches.prepared(self.fields, stage)
        tables, by_time = self._level_tables(stage.ceiling), field_stretches.by_waves(stage)

        def tails(values: Sequence[Singles]) -> Floats:
            if by_time:  # as waves lie in memory
                return _core.joined_fields([each.T for each in values], tables).T
            return _core.joined_fields(list(values), tables)

        def pieces(first: int, lengths: Sequence[int]) -> Iterator[Floats]:
            return in_pieces(map(tails, stretch(range(first, first + sum(lengths)))), lengths)

        return pieces

    def stride(self, stage: Stage) -> int:
        return field_stretches.stride(stage)

    def _level_tables(self, ceiling: float) -> list[_core.LevelTable]:
        """Interpolation moves a level by about 1e-5 of itself, and is far quicker."""
        from scipy.special import ndtr, ndtri

        ends = ndtri(self.field_tails(np.array([0, 1, ceiling]))).clip(-_FARTHEST, _FARTHEST)
        tables = []
        for field, (low, high, limit) in enumerate(ends.tolist()):
            levels = self.level_of(field, ndtr(np.linspace(low, high, _TABLE_SIZE)))
            if field == SPELL:
                levels[0] = 0  # however it is rounded
            tables.append(_core.LevelTable(low, high, levels, limit))
        return tables
