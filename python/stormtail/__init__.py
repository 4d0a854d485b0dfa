"""Space-time models of extreme rainfall. Only the names in `__all__` are public."""

from stormtail.data.gauges import Gauges
from stormtail.data.reading import read_gauges
from stormtail.errors import DataWarning, FitWarning, InputError, StormtailWarning
from stormtail.inference.fitting import fit
from stormtail.inference.result import Fit
from stormtail.likelihood.pairwise import PairwiseLikelihood
from stormtail.margins.estimation import fit_margins
from stormtail.margins.margins import Margins
from stormtail.models.gamma import GammaModel, StaticGammaModel
from stormtail.models.simulation import simulate

__all__ = [
    "DataWarning",
    "Fit",
    "FitWarning",
    "GammaModel",
    "Gauges",
    "InputError",
    "Margins",
    "PairwiseLikelihood",
    "StaticGammaModel",
    "StormtailWarning",
    "fit",
    "fit_margins",
    "read_gauges",
    "simulate",
]
