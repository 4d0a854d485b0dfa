"""The dependence models by name."""

from stormtail._util import InputError, listed
from stormtail.models.base import Model
from stormtail.models.beta import BetaGammaModel
from stormtail.models.fronts_showers import FrontsShowersModel
from stormtail.models.gamma import GammaModel, StaticGammaModel
from stormtail.models.gaussian import (
    FrozenGaussianModel,
    SeparableGaussianModel,
    SphericalGaussianModel,
)
from stormtail.models.nested import NestedGammaModel
from stormtail.models.varying import VaryingGammaModel, with_covariates

MODELS: list[type[Model]] = [
    GammaModel,
    StaticGammaModel,
    NestedGammaModel,
    VaryingGammaModel,
    BetaGammaModel,
    SeparableGaussianModel,
    FrozenGaussianModel,
    SphericalGaussianModel,
    FrontsShowersModel,
]
# Spelt out, so that a new model does not change what users' scripts compare.
COMPARED_BY_DEFAULT = (
    "gamma",
    "gamma-static",
    "gamma-nested",
    "gaussian-separable",
    "gaussian-frozen",
    "gaussian-spherical",
)


def model_named(name: object) -> type[Model]:
    if isinstance(name, Model) or (isinstance(name, type) and issubclass(name, Model)):
        raise InputError(
            f"Give the model by name, {name.name!r}, and any values as ⟦`start=`⟧ or ⟦`fixed=`⟧."
        )
    for model in MODELS:
        if isinstance(name, str) and name and name.lower() in (model.name, model.label.lower()):
            return model
    choices = ", ".join(model.name for model in MODELS)
    raise InputError(f"There is no model named {name!r}. Choose one of {choices}.")


def model_from(name: object, values: dict[str, float]) -> Model:
    kind = with_covariates(model_named(name), ())
    if set(values) != set(kind.kinds):
        raise InputError(
            f"params must name {listed(kind.kinds, 12)}; got {listed(values) or 'none'}."
        )
    return kind(**values)
