"""The Beta scaling of the paper's conclusion, under which joint extremes do not fade."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from stormtail import _core
from stormtail._util import Floats, checks, rounded
from stormtail.data.stations import Units
from stormtail.models import words
from stormtail.models.base import Drawing, Model, Stage, Survey
from stormtail.models.gamma import GammaModel
from stormtail.models.parameters import Lifetime, Scaling, Values

_FIRST_SCALING = 0.9


@dataclass(frozen=True, kw_only=True)
class BetaGammaModel(GammaModel):
    """`GammaModel` with one random factor for the whole region, so that however rare an extreme
    is, others come with it. At `scaling=1` it is `GammaModel`.

    Args:
        scaling: From 0.1 to 1. The factor is Beta(scaling, 1 - scaling). At one time, χ between
            any two places stays above 1 - scaling.
        persistence: The mean time until the factor is drawn afresh, in hours if there are dates.

    Example:
        >>> st.BetaGammaModel(**fit.params, scaling=0.8, persistence=3)
    """

    scaling: Scaling
    persistence: Lifetime

    name = "gamma-beta"
    label = ""
    methods = ("levels",)

    @classmethod
    def starts(cls, survey: Survey) -> list[list[Values]]:
        own = {"scaling": _FIRST_SCALING, "persistence": survey.persistence}
        return [[start | own for start in group] for group in super().starts(survey)]

    def idle(self) -> list[str]:
        return ["persistence"] if self.scaling == 1 else []

    def in_words(self, units: Units, vague: Collection[str] = ()) -> str:
        storm = super().in_words(units, vague)
        if self.scaling == 1:
            return f"{storm} Joint extremes fade as the level rises, so this is the gamma model."
        chance = f"at least {rounded(100 * (1 - self.scaling), 2)}%"
        return (
            f"{storm} However rare an extreme is, any other place has one at the same time with "
            f"{'an unknown chance' if 'scaling' in vague else f'a chance of {chance}'}. The "
            f"region stays in such a state for {words.time(self, 'persistence', units, vague)}."
        )

    def draw(self, stage: Stage) -> Iterator[Floats]:
        if self.scaling == 1:
            return super().draw(stage)
        return self._scaled(self._field(stage), stage)

    # The factors come from one stream, so the record can only be drawn from its start.
    def drawing(self, stage: Stage) -> Drawing:
        return Model.drawing(self, stage)

    def stride(self, stage: Stage) -> int:
        return Model.stride(self, stage)

    def _scaled(self, field: _core.GammaField, stage: Stage) -> Iterator[Floats]:
        # Two streams, so that the record does not depend on how it is cut.
        times, sizes = (np.random.default_rng(checks.derived_seed(stage.seed, k)) for k in (0, 1))
        a, kept = self.scaling, math.exp(-stage.step / self.persistence)
        factors, level = sizes.beta(a, 1 - a, 1), stage.ceiling ** (-1 / a) - 1
        for begin, end in stage.spans():
            draws = np.cumsum(times.random(end - begin) >= kept)
            factors = np.append(factors[-1], sizes.beta(a, 1 - a, draws[-1]))[draws]
            ceilings = 1 / (1 + level * factors)  # a small enough factor makes any value extreme
            tails = field.tails(begin, ceilings, stage.threads)
            extreme = np.flatnonzero(tails < ceilings)
            odds = 1 / tails.flat[extreme] - 1
            tails.fill(1.0)
            tails.flat[extreme] = (1 + odds / factors[extreme % len(factors)]) ** -a
            yield tails
