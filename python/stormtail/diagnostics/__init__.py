"""Looking at data, and judging fits. Each function gives a table, which `stormtail.plot` draws."""

from stormtail.diagnostics.chi import chi_curves
from stormtail.diagnostics.directions import directional
from stormtail.diagnostics.levels import level_check
from stormtail.diagnostics.neighbours import neighbour_check
from stormtail.diagnostics.scorecard import scorecard
from stormtail.margins.diagnostics import leave_gauges_out, mean_excess, missing, qq, stability
from stormtail.margins.trend_check import trend

__all__ = [
    "chi_curves",
    "directional",
    "leave_gauges_out",
    "level_check",
    "mean_excess",
    "missing",
    "neighbour_check",
    "qq",
    "scorecard",
    "stability",
    "trend",
]
