from . import diagnostics, plot
from ._util.ellipses import ellipse_overlap
from ._util.errors import DataWarning, FitWarning, InputError, StormtailWarning
from .data.gauges import Gauges
from .data.quality.findings import check
from .diagnostics.chi import chi
from .fitting.bootstrap import Bootstrap
from .fitting.comparison import compare
from .fitting.fit import fit
from .fitting.result import Fit
from .io.readers.reading import read_gauges
from .io.saved_fits import load
from .io.zarr_stores import simulate_to_zarr
from .likelihood.pairwise import PairwiseLikelihood
from .margins.estimation import fit_margins
from .margins.margins import Margins
from .models.beta import BetaGammaModel
from .models.fronts_showers import FrontsShowersModel
from .models.gamma import GammaModel, StaticGammaModel
from .models.gaussian import FrozenGaussianModel, SeparableGaussianModel, SphericalGaussianModel
from .models.nested import NestedGammaModel
from .models.varying import VaryingGammaModel
from .r.maxstable import block_maxima, compare_maxstab, fit_maxstab
from .r.objects import from_r
from .reconstruction.ensemble import Ensemble
from .reporting.design_page import design_report
from .reporting.page import report
from .risk.design_storms import DesignStorms
from .risk.events import Event
from .simulation.generator import Generator, fit_generator
from .simulation.simulator import simulate
from .studies.cross_validation import cross_validate
from .studies.simulation_study import study

__all__ = [
    "BetaGammaModel",
    "Bootstrap",
    "DataWarning",
    "DesignStorms",
    "Ensemble",
    "Event",
    "Fit",
    "FitWarning",
    "FrontsShowersModel",
    "FrozenGaussianModel",
    "GammaModel",
    "Gauges",
    "Generator",
    "InputError",
    "Margins",
    "NestedGammaModel",
    "PairwiseLikelihood",
    "SeparableGaussianModel",
    "SphericalGaussianModel",
    "StaticGammaModel",
    "StormtailWarning",
    "VaryingGammaModel",
    "block_maxima",
    "check",
    "chi",
    "compare",
    "compare_maxstab",
    "cross_validate",
    "design_report",
    "diagnostics",
    "ellipse_overlap",
    "fit",
    "fit_generator",
    "fit_margins",
    "fit_maxstab",
    "from_r",
    "load",
    "plot",
    "read_gauges",
    "report",
    "simulate",
    "simulate_to_zarr",
    "study",
]
