"""Plots of the tables from `stormtail.diagnostics`. Each takes `ax=` and returns it."""

from stormtail.plot.dependence import chi_curves, directional, level_check, neighbour_check
from stormtail.plot.design import design_curves
from stormtail.plot.ensembles import ensemble
from stormtail.plot.maps import margin_map, storm
from stormtail.plot.margins import mean_excess, missing, qq, return_levels, stability
from stormtail.plot.maxstable import compare_maxstab
from stormtail.plot.scenes import animation, hours
from stormtail.plot.scorecard import scorecard
from stormtail.plot.trends import trend

__all__ = [
    "animation",
    "chi_curves",
    "compare_maxstab",
    "design_curves",
    "directional",
    "ensemble",
    "hours",
    "level_check",
    "margin_map",
    "mean_excess",
    "missing",
    "neighbour_check",
    "qq",
    "return_levels",
    "scorecard",
    "stability",
    "storm",
    "trend",
]
