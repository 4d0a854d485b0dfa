"""The models by name."""

from stormtail.errors import InputError
from stormtail.models.base import Model
from stormtail.models.gamma import GammaModel, StaticGammaModel
from stormtail.models.gaussian import (
    FrozenGaussianModel,
    SeparableGaussianModel,
    SphericalGaussianModel,
)
from stormtail.models.nested import NestedGammaModel

MODELS: tuple[type[Model], ...] = (
    GammaModel,
    StaticGammaModel,
    NestedGammaModel,
    SeparableGaussianModel,
    FrozenGaussianModel,
    SphericalGaussianModel,
)
COMPARED_BY_DEFAULT = tuple(model.name for model in MODELS)


def model_named(name: object) -> type[Model]:
    for model in MODELS:
        if isinstance(name, str) and name and name.lower() in (model.name, model._label.lower()):
            return model
    choices = ", ".join(model.name for model in MODELS)
    raise InputError(f"There is no model named {name!r}. Choose one of {choices}.")
