"""Ellipses that vary across the map, as the paper proposes."""

import functools
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass, field, make_dataclass
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, listed
from stormtail.data.stations import Units, covariate
from stormtail.models.base import Covariates, Model, Survey
from stormtail.models.gamma import GammaModel
from stormtail.models.parameters import Ellipse, Kind, Slope, Values, named

_MOST_COVARIATES = 3  # the core's kernel always takes this many


@dataclass(frozen=True, kw_only=True)
class VaryingGammaModel(GammaModel):
    """Storms whose ellipse varies with the stations' covariates. `on` gives the class to call.

    A station's ellipse is the unit circle mapped by r exp([[s1, s2], [s2, -s1]]). The arguments are
    `GammaModel`'s, in km, hours and radians, at the mean covariates. Each covariate adds the slopes
    `stretch_NAME` of s1 (along x against y) and `shear_NAME` of s2 (along the diagonals), per
    standard deviation.

    Example:
        >>> st.VaryingGammaModel.on(gauges.stations, ["x"])(**fit.params, stretch_x=0.2)
    """

    name = "gamma-varying"
    label = ""

    @classmethod
    def on(cls, stations: pd.DataFrame, covariates: Iterable[str]) -> type[Model]:
        """The model with slopes on some covariates.

        Args:
            stations: A table with the covariates, over which they are standardised.
            covariates: The names of one to three columns.

        Returns:
            A class, to be called with the parameters.

        Example:
            >>> st.VaryingGammaModel.on(gauges.stations, ["elevation"])
        """
        return with_covariates(cls, standardised(stations, covariates))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.covariates, asdict(self))

    @classmethod
    def _standard(cls, stations: pd.DataFrame) -> Floats:
        scores = np.zeros((len(stations), _MOST_COVARIATES))
        for column, (name, mean, spread) in zip(scores.T, cls.covariates, strict=False):
            column[:] = (covariate(stations, name) - mean) / spread
        return scores

    @classmethod
    def kernel(cls, stations: pd.DataFrame) -> tuple[str, Sequence[str | float]]:
        unused = [0.0] * 2 * (_MOST_COVARIATES - len(cls.covariates))
        return cls.name, [*cls.kinds, *unused, *cls._standard(stations).ravel().tolist()]

    @classmethod
    def starts(cls, survey: Survey) -> list[list[Values]]:
        flat = dict.fromkeys(named(cls.kinds, Kind.SLOPE), 0.0)
        return [[start | flat for start in group] for group in super().starts(survey)[:2]]

    def to_disc(self, ellipse: Ellipse, stations: pd.DataFrame) -> Floats:
        slopes = self.params[named(self.kinds, Kind.SLOPE)].to_numpy().reshape(-1, 2) @ [1, 1j]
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

    def in_words(self, units: Units, vague: Collection[str] = ()) -> str:
        names = listed(name for name, _, _ in self.covariates)
        return (
            f"{super().in_words(units, vague)} That is at the mean {names}; elsewhere its shape "
            "differs, at the same area."
        )


def with_covariates(kind: type[Model], covariates: Covariates) -> type[Model]:
    names = [name for name, _, _ in covariates]
    if not issubclass(kind, VaryingGammaModel):
        if covariates:
            raise InputError(
                f"The {kind.name} model has no covariates. Use gamma-varying, or drop them."
            )
        return kind
    if not 1 <= len(names) <= _MOST_COVARIATES or not all(map(str.isidentifier, names)):
        raise InputError(
            f"gamma-varying needs 1 to {_MOST_COVARIATES} covariates, named with letters, digits "
            f"and _; got {listed(names) or 'none'}. Give ⟦`covariates`⟧, such as elevation."
        )
    return _subclass(covariates)


def standardised(stations: pd.DataFrame, names: Iterable[str]) -> Covariates:
    columns = {name: covariate(stations, name) for name in covariate_names(names)}
    for name, values in columns.items():
        if np.ptp(values) == 0:
            raise InputError(f"The covariate {name} is the same at every station. Leave it out.")
    return tuple(
        (name, float(values.mean()), float(values.std())) for name, values in columns.items()
    )


def covariate_names(names: Iterable[str] | None) -> list[str]:
    return (
        [names]
        if isinstance(names, str)
        else list(dict.fromkeys(map(str, [] if names is None else names)))
    )


@functools.cache
def _subclass(covariates: Covariates) -> type[Model]:
    slopes = [f"{way}_{name}" for name, _, _ in covariates for way in ("stretch", "shear")]
    return make_dataclass(
        VaryingGammaModel.__name__,
        [(slope, Slope, field(default=0.0)) for slope in slopes],
        bases=(VaryingGammaModel,),
        namespace={"covariates": covariates},
        frozen=True,
        kw_only=True,
    )


def _restored(covariates: Covariates, values: Values) -> Model:
    return _subclass(covariates)(**values)
