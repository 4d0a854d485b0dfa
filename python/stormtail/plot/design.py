"""Design depths as curves, and the areas that they are for."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stormtail.data.areas import Areas
from stormtail.data.stations import matching_ids, sites
from stormtail.plot.maps import map_axes
from stormtail.plot.style import (
    COLOURS,
    GREY,
    axes,
    legend_below,
    line_style,
    literal,
    plain_log_ticks,
    require_columns,
    rows_where,
)


def design_curves(table: pd.DataFrame, place: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw depth against return period for each duration, with its interval and the record's dots.

    Args:
        table: From `design_rain`; with `gauges`, for the dots.
        place: An area or a gauge; by default, the mean of all the table's places.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> table = rain_fit.design_rain([1, 24], [0.2, 0.5], years=5, uncertainty=2, seed=1)
        >>> st.plot.design_curves(table)
    """
    require_columns(
        table, ["place", "duration", "period", "depth", "lower", "upper"], "design_rain"
    )
    if place is not None:
        (place,) = matching_ids([place], pd.Index(table["place"].unique(), dtype=str))
        table = rows_where(table, "place", place)
    places = table["place"].unique()
    title = places[0] if len(places) == 1 else f"Mean of {len(places):,} places"
    ax = axes(ax, "Return period (years)", "Depth (mm)", title)
    for position, (duration, rows) in enumerate(table.groupby("duration")):
        curve, style = rows.groupby("period").mean(numeric_only=True), line_style(position)
        colour, marker = style["color"], "_" if len(curve) == 1 else ""
        ax.plot(curve.index, curve["depth"], marker=marker, label=f"{duration:g} h", **style)
        ax.fill_between(curve.index, curve["lower"], curve["upper"], color=colour, alpha=0.15, lw=0)
        if "observed" in curve:
            ax.plot(curve.index, curve["observed"], "o", color=colour, ms=3.5)
    if "observed" in table and table["observed"].notna().any():
        ax.plot([], [], "o", color=GREY, ms=3.5, label="observed")
    ax.set(xscale="log", yscale="log")
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    ax.grid(color="#eeeeee")
    legend_below(ax)
    return ax


def area_map(stations: pd.DataFrame, areas: Areas | None, *, ax: Axes | None = None) -> Axes:
    ax = map_axes(ax, stations, "The gauges" if areas is None else "The gauges and the areas")
    ax.plot(*sites(stations).T, "o", color="black", ms=3, label="gauge")
    if areas is not None:
        import shapely

        for position, (name, outline) in enumerate(areas.outlines.items()):
            colour = COLOURS[position % len(COLOURS)]
            for ring in shapely.get_rings(shapely.get_parts(outline)):
                ax.plot(*np.transpose(ring.coords), color=colour, lw=1.2)
            top = (outline.centroid.x, outline.bounds[3])
            backing = {"facecolor": "white", "alpha": 0.8, "lw": 0, "pad": 1}
            ax.annotate(
                literal(name, 25), top, color=colour, ha="center", va="bottom", bbox=backing
            )
        ax.plot(*sites(areas.points).T, "+", color=GREY, ms=3, label="simulated point")
    legend_below(ax)
    return ax
