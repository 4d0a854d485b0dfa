"""Space-time models of extreme rainfall. Only the names in `__all__` are public."""

from stormtail.bridge.objects import from_r
from stormtail.data.gauges import Gauges
from stormtail.diagnostics.chi import chi
from stormtail.errors import DataWarning, FitWarning, InputError, StormtailWarning
from stormtail.inference.bootstrap import Bootstrap
from stormtail.inference.comparison import compare
from stormtail.inference.fitting import fit
from stormtail.inference.result import Fit, load
from stormtail.likelihood.pairwise import PairwiseLikelihood
from stormtail.margins.estimation import fit_margins
from stormtail.margins.margins import Margins
from stormtail.models.gamma import GammaModel, StaticGammaModel
from stormtail.models.gaussian import (
    FrozenGaussianModel,
    SeparableGaussianModel,
    SphericalGaussianModel,
)
from stormtail.models.simulation import simulate
from stormtail.quality.checking import check
from stormtail.readers.reading import read_gauges

__all__ = [
    "Bootstrap",
    "DataWarning",
    "Fit",
    "FitWarning",
    "FrozenGaussianModel",
    "GammaModel",
    "Gauges",
    "InputError",
    "Margins",
    "PairwiseLikelihood",
    "SeparableGaussianModel",
    "SphericalGaussianModel",
    "StaticGammaModel",
    "StormtailWarning",
    "check",
    "chi",
    "compare",
    "fit",
    "fit_margins",
    "from_r",
    "load",
    "read_gauges",
    "simulate",
]
