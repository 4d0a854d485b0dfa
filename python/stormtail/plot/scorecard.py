"""Simulated over observed, for each measure of the scorecard."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stormtail.diagnostics.scorecard import error_of
from stormtail.plot.style import (
    BLUE,
    GREY,
    RED,
    axes,
    legend_below,
    plain_log_ticks,
    require_columns,
)

TALL = (6.0, 7.0)
_GROUPS = ("totals", "counts", "amounts", "weaker")


def scorecard(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw each measure's ratio, against the record's own sampling band.

    Args:
        table: From `diagnostics.scorecard`.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.scorecard(st.diagnostics.scorecard(gauges, rain_fit, years=20, seed=1))
    """
    require_columns(table, ["group", "measure", "ratio", "lower", "upper"])
    rows = pd.concat([table[table["group"] == group] for group in _GROUPS])
    ax = axes(
        ax, "Simulated / observed", "", f"Error of the totals: {error_of(table):.3f}", size=TALL
    )
    place = np.arange(len(rows)) + 0.6 * rows["group"].map(_GROUPS.index).to_numpy()
    if rows["lower"].notna().any():
        ax.hlines(
            place,
            rows["lower"].clip(lower=0.1),
            rows["upper"],
            GREY,
            lw=6,
            alpha=0.3,
            label="record, 95% band",
        )
    outside = ((rows["ratio"] < rows["lower"]) | (rows["ratio"] > rows["upper"])).to_numpy()
    for chosen, style, colour, label in (
        (~outside, "o", BLUE, "simulated"),
        (outside, "D", RED, "outside the band"),
    ):
        if chosen.any():
            ax.plot(rows["ratio"][chosen], place[chosen], style, color=colour, ms=4, label=label)
    ax.axvline(1, color="black", lw=0.8)
    ax.set_xscale("log")
    ax.set_yticks(place, rows["measure"], fontsize="x-small")
    ax.set_ylim(place[-1] + 1, -1)
    ax.set_xlim(min(ax.get_xlim()[0], 0.65), max(ax.get_xlim()[1], 1.55))
    plain_log_ticks(ax.xaxis)
    legend_below(ax)
    return ax
