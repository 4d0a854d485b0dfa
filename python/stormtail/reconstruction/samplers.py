"""Each family's Markov chains at the gauges, and its draws elsewhere given their state."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from stormtail import _core
from stormtail._util import Floats, InputError, listed, progress
from stormtail.data.stations import sites
from stormtail.models.base import Model, Stage
from stormtail.models.fronts_showers import SPELL, FrontsShowersModel
from stormtail.models.gamma import cylinders
from stormtail.models.parameters import ellipses
from stormtail.reconstruction.observations import Intervals
from stormtail.reconstruction.stencils import Field, stencils

BATCH = _core.Autoregression.lanes  # members that are drawn at once
_AT_GAUGES, _ELSEWHERE = 40, 24  # predictors of a value
_JUMPS_PER_STORM = 25.0
Chains = _core.GaussianChains | _core.GammaChains
# Up to a batch of chains' states, and a seed, give tail probabilities: each (sites, steps).
Predictor = Callable[[Sequence[Any], int], Sequence[Floats]]


class Sampler(ABC):
    """The stage's stations are the gauges and then the other sites, each from coarse to fine."""

    sweeps: ClassVar[int]  # between members, at first
    padding = 0  # steps without readings, to add at each end of a window

    def __init__(self, model: Model, stage: Stage, n_gauges: int) -> None:
        self.model, self.stage, self.n_gauges = model, stage, n_gauges

    @abstractmethod
    def chains(self, observed: Intervals, seed: int) -> Chains: ...

    @abstractmethod
    def states(self, chains: Any) -> list[Any]:
        """Each chain's present state."""

    @abstractmethod
    def predictor(self, chains: Any, n_sites: int, n_steps: int) -> Predictor:
        """At the first `n_sites`. What it gives for an observed value means nothing."""


class GaussianSampler(Sampler):
    """Rain is that of one Gaussian field, or the heavier of two as far as a third allows."""

    sweeps = 5

    def __init__(self, model: Model, stage: Stage, n_gauges: int) -> None:
        super().__init__(model, stage, n_gauges)
        _require_apart(stage.stations.iloc[:n_gauges])
        self._levels = model if isinstance(model, FrontsShowersModel) else _OneField(model)
        self._capped = isinstance(model, FrontsShowersModel) and model.spell_coverage < 1
        fields: Sequence[Field] = self._levels.fields[: SPELL + self._capped]
        places = sites(stage.stations)
        self._at_gauges = [
            stencils(field, stage.step, places[:n_gauges], 0, _AT_GAUGES, lambda share: None)
            for field in fields
        ]
        with progress("Finding neighbours") as report:
            self._elsewhere = [
                stencils(
                    field, stage.step, places, n_gauges, _ELSEWHERE,
                    lambda share, k=k: report((k + share) / len(fields)),  # type: ignore[misc]
                )
                for k, field in enumerate(fields)
            ]  # fmt: skip
        # Near its ends a window lacks some predictors, and a frozen field's best are at long lags.
        reach = max(each.reach for each in self._at_gauges + self._elsewhere)
        self.padding = reach if reach > 1 else 0

    def chains(self, observed: Intervals, seed: int) -> _core.GaussianChains:
        heavy = np.where(observed.rarest > 0, self._limits(observed.rarest), -np.inf)
        light = np.where(observed.commonest < 1, self._limits(observed.commonest), np.inf)
        fields = [each.autoregression(*observed.rarest.shape) for each in self._at_gauges]
        return _core.GaussianChains(
            fields, self._capped, np.moveaxis(heavy, 0, -1), np.moveaxis(light, 0, -1), seed
        )

    def states(self, chains: _core.GaussianChains) -> list[Any]:
        return list(np.moveaxis(chains.state(), -1, 0))

    def predictor(self, chains: _core.GaussianChains, n_sites: int, n_steps: int) -> Predictor:
        from scipy.special import ndtr

        fields = [each.autoregression(n_sites - self.n_gauges, n_steps) for each in self._elsewhere]
        limits = self._limits(np.array([self.stage.ceiling]))[:, 0]
        deep = self._limits(np.zeros(1))[-1, 0]  # below this, a spell holds back no rain

        def predict(states: Sequence[Any], seed: int) -> Sequence[Floats]:
            random = np.random.Generator(np.random.SFC64(seed))
            tails = np.ones((len(states), n_sites * n_steps))
            for k, field in enumerate(fields):
                values = random.standard_normal((n_sites * n_steps, BATCH), np.float32)
                for lane, state in enumerate(states):
                    values[: state.shape[1], lane] = state[k]
                field.complete(values)
                for member, own in zip(tails, values.T, strict=False):
                    at = np.flatnonzero(
                        (own > deep) & (member < 1) if k == SPELL else own < limits[k]
                    )
                    level = self._levels.level_of(k, ndtr(own[at].astype(float)))
                    member[at] = (np.maximum if k == SPELL else np.minimum)(member[at], level)
            return list(tails.reshape(len(states), n_sites, n_steps))

        return predict

    def _limits(self, tails: Floats) -> Floats:
        """The value at which each field stands for these levels: (fields, ...)."""
        from scipy.special import ndtri

        return np.asarray(ndtri(self._levels.field_tails(tails)[: len(self._at_gauges)]))


class _OneField:
    """A model of one field, with the members through which `FrontsShowersModel` gives its own."""

    def __init__(self, model: Any) -> None:
        self.to_disc = model.to_disc(ellipses(model.kinds)[0], pd.DataFrame())
        self.velocity, self.correlation = np.array(_velocity(model)), model.correlation
        self.fields = [self]

    def field_tails(self, tails: Floats) -> Floats:
        return tails[None]

    def level_of(self, field: int, tails: Floats) -> Floats:
        return tails


class GammaSampler(Sampler):
    """The chains hold the jumps of the latent Gamma measure that cover an observation."""

    sweeps = 12

    def chains(self, observed: Intervals, seed: int) -> _core.GammaChains:
        with np.errstate(divide="ignore"):
            low, high = 1 / observed.commonest - 1, 1 / observed.rarest - 1
        return _core.GammaChains(self._footprints(*low.shape), low, high - low, seed)

    def states(self, chains: _core.GammaChains) -> list[Any]:
        return [chains.jumps(chain) for chain in range(chains.n_chains)]

    def predictor(self, chains: _core.GammaChains, n_sites: int, n_steps: int) -> Predictor:
        places = self._footprints(n_sites, n_steps)
        return lambda states, seed: [
            chains.tails(places, jumps, seed ^ member) for member, jumps in enumerate(states)
        ]

    def _footprints(self, n_sites: int, n_steps: int) -> _core.Footprints:
        stage = replace(self.stage, stations=self.stage.stations.iloc[:n_sites], n_steps=n_steps)
        (ellipse,) = ellipses(self.model.kinds)
        shape, duration = self.model.to_disc(ellipse, stage.stations), self.model.params["duration"]
        storms = cylinders(stage, shape, _velocity(self.model), duration, _JUMPS_PER_STORM)
        try:
            return _core.Footprints(storms, n_steps)
        except ValueError as error:
            raise InputError(str(error)) from None


_SAMPLERS: dict[str, type[Sampler]] = {
    "fronts-showers": GaussianSampler,
    "gaussian-separable": GaussianSampler,
    "gaussian-frozen": GaussianSampler,
    "gaussian-spherical": GaussianSampler,
    "gamma": GammaSampler,
    "gamma-static": GammaSampler,
}


def sampler_for(model: Model) -> type[Sampler]:
    if model.name not in _SAMPLERS:
        raise InputError(
            f"The {model.name} model cannot reconstruct rain. Those that can are "
            f"{listed(_SAMPLERS)}: fit one of them."
        )
    return _SAMPLERS[model.name]


def _velocity(model: Model) -> tuple[float, float]:
    x, y = [getattr(model, name) for name in ellipses(model.kinds)[0].velocity] or (0.0, 0.0)
    return x, y


def _require_apart(gauges: pd.DataFrame) -> None:
    twins = gauges.index[gauges[["x", "y"]].round(6).duplicated(keep=False)]
    if len(twins):
        raise InputError(
            f"Gauges {listed(twins)} share their places, and a Gaussian field has only one value "
            "at a place. Correct their coordinates, or keep one of each with "
            "⟦`select(stations=...)`⟧."
        )
