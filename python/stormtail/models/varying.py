"""Ellipses that vary across the map, as the paper proposes."""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, make_dataclass
from typing import Any

import numpy as np
import pandas as pd

from stormtail.arrays import Floats
from stormtail.data.units import Units
from stormtail.errors import InputError, listed
from stormtail.margins.formula import covariate
from stormtail.models.base import Covariates, Model, Values, standardised
from stormtail.models.gamma import GammaModel
from stormtail.models.parameters import Kind
from stormtail.models.survey import Survey

_MOST_COVARIATES = 3  # the core's kernel always takes this many


@dataclass(frozen=True, kw_only=True)
class VaryingGammaModel(GammaModel):
    """A station's ellipse is the unit circle mapped by r exp([[s1, s2], [s2, -s1]]).

    The axes and angle are those at the mean covariates. Each covariate adds the slopes
    `stretch_NAME` of s1 (along x against y) and `shear_NAME` of s2 (along the diagonals), per
    standard deviation.
    """

    name = "gamma-varying"
    _label = ""

    @classmethod
    def on(cls, stations: pd.DataFrame, covariates: Iterable[str]) -> type[Model]:
        """The class with slopes on these columns, standardised over `stations`."""
        return cls._with(standardised(stations, covariates))

    @classmethod
    def _with(cls, covariates: Covariates) -> type[Model]:
        names = [name for name, _, _ in covariates]
        if not 1 <= len(names) <= _MOST_COVARIATES or not all(map(str.isidentifier, names)):
            raise InputError(
                f"gamma-varying needs 1 to {_MOST_COVARIATES} covariates, named with letters, "
                f"digits and _; got {listed(names) or 'none'}. Give `covariates`, such as "
                "elevation."
            )
        return _subclass(covariates)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._covariates, asdict(self))

    @classmethod
    def _standard(cls, stations: pd.DataFrame) -> Floats:
        scores = np.zeros((len(stations), _MOST_COVARIATES))
        for column, (name, mean, spread) in zip(scores.T, cls._covariates, strict=False):
            column[:] = (covariate(stations, name) - mean) / spread
        return scores

    @classmethod
    def _for_core(cls, stations: pd.DataFrame) -> Callable[[Floats], Floats]:
        unused = np.zeros(2 * (_MOST_COVARIATES - len(cls._covariates)))
        rest = np.append(unused, cls._standard(stations))
        return lambda parameters: np.append(parameters, rest)

    @classmethod
    def _starts(cls, survey: Survey) -> list[list[Values]]:
        flat = dict.fromkeys(cls._named(Kind.SLOPE), 0.0)
        return [[start | flat for start in group] for group in super()._starts(survey)[:2]]

    def _shapes(self, stations: pd.DataFrame) -> Floats:
        slopes = self.params[self._named(Kind.SLOPE)].to_numpy().reshape(-1, 2) @ [1, 1j]
        at_mean = math.log(self.semi_axis1 / self.semi_axis2) / 2 * np.exp(2j * self.angle)
        s = at_mean + self._standard(stations)[:, : len(slopes)] @ slopes
        if np.abs(s).max() > 5:
            raise InputError(
                f"The ellipse at {stations.index[np.abs(s).argmax()]} is over 20,000 times as "
                "long as it is wide. Check the covariates' units."
            )
        even, odd = np.cosh(np.abs(s)), np.exp(1j * np.angle(s)) * np.sinh(np.abs(s))
        matrices = np.array([[even - odd.real, -odd.imag], [-odd.imag, even + odd.real]])
        return np.asarray(
            matrices.transpose(2, 0, 1) / math.sqrt(self.semi_axis1 * self.semi_axis2)
        )

    def _in_words(self, units: Units, at_limit: tuple[str, ...] = ()) -> str:
        names = listed(name for name, _, _ in self._covariates)
        return (
            f"{super()._in_words(units)} That is at the mean {names}; elsewhere its shape "
            "differs, at the same area."
        )


@functools.cache
def _subclass(covariates: Covariates) -> type[Model]:
    slopes = [f"{way}_{name}" for name, _, _ in covariates for way in ("stretch", "shear")]
    kinds = {**GammaModel._kinds, **dict.fromkeys(slopes, Kind.SLOPE)}
    return make_dataclass(
        VaryingGammaModel.__name__,
        [(slope, float, field(default=0.0)) for slope in slopes],
        bases=(VaryingGammaModel,),
        namespace={"_kinds": kinds, "_covariates": covariates},
        frozen=True,
        kw_only=True,
    )


def _restored(covariates: Covariates, values: Values) -> Model:
    return _subclass(covariates)(**values)
