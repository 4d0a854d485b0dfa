"""Maps of the network, in true proportions."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stormtail._util import Floats, checks, rounded
from stormtail.data.stations import is_geographic, sites
from stormtail.fitting.result import Fit
from stormtail.margins.margins import Margins, for_stations
from stormtail.models.parameters import Ellipse, ellipses
from stormtail.plot.style import BLUE, GREEN, RED, axes, legend_below, literal, require_columns

_CIRCLE = np.array([np.cos(np.linspace(0, 2 * np.pi, 121)), np.sin(np.linspace(0, 2 * np.pi, 121))])


def map_axes(ax: Axes | None, stations: pd.DataFrame, title: str = "") -> Axes:
    labels = (
        ("East (km)", "North (km)")
        if is_geographic(stations)
        else ("x (map units)", "y (map units)")
    )
    ax = axes(ax, *labels, title)
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def dot_area(n_stations: int) -> float:
    return float(np.clip(3500 / n_stations, 4, 70))


def margin_map(
    margins: Margins,
    stations: pd.DataFrame,
    parameter: str = "shape",
    *,
    unit: str = "mm",
    ax: Axes | None = None,
) -> Axes:
    """Map one column of the margins.

    Args:
        margins: Known or estimated.
        stations: Where, with x and y: `gauges.stations`, or `fit.grid(...)`.
        parameter: A column of `margins.table`.
        unit: That of the rain, for labels.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.margin_map(margins, gauges.stations, "scale")
    """
    require_columns(stations, ["x", "y"])
    table = for_stations(margins, stations).table
    require_columns(table, [parameter])
    ax = map_axes(ax, stations)
    x, y = sites(stations).T
    dots = ax.scatter(x, y, dot_area(len(stations)), table[parameter], cmap="viridis", lw=0)
    label = parameter.capitalize() + (f" ({unit})" if parameter in ("threshold", "scale") else "")
    ax.figure.colorbar(dots, ax=ax, label=literal(label))
    return ax


def storm(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Map the fitted ellipses and their tracks. One that varies is drawn, shrunk, at each gauge.

    Args:
        fit: The result of `fit`.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.storm(fit)
    """
    checks.instance("fit", fit, Fit, "Pass the result of `fit`.")
    model, stations = fit.model, fit.sample.stations
    ax, places, area = map_axes(ax, stations, f"The {model.name} model"), sites(stations), 2.0
    for ellipse, colour in zip(ellipses(model.kinds), (BLUE, GREEN), strict=False):
        shapes = np.linalg.inv(model.to_disc(ellipse, stations))
        if shapes.ndim == 2:
            _moving_ellipse(ax, fit, ellipse, shapes @ _CIRCLE, colour)
            area = dot_area(len(places)) / 6
            continue
        spacing = np.ptp(places, axis=0).max() / np.sqrt(len(places))
        shrink = np.ceil(np.linalg.matrix_norm(shapes, ord=2).max() / (0.45 * spacing))
        outlines = places[:, :, None] + shapes @ _CIRCLE / shrink
        lines = ax.plot(outlines[:, 0].T, outlines[:, 1].T, color=colour, lw=0.8)
        lines[0].set_label(f"storm at each gauge, {shrink:.0f} times smaller")
    ax.scatter(places[:, 0], places[:, 1], area, "black", lw=0, zorder=3, label="gauges")
    legend_below(ax, columns=2)
    return ax


def _moving_ellipse(ax: Axes, fit: Fit, ellipse: Ellipse, outline: Floats, colour: str) -> None:
    centre, velocity = (
        sites(fit.sample.stations).mean(axis=0),
        fit.params[ellipse.velocity].to_numpy(),
    )
    kind = ellipse.angle.rpartition("_")[0]  # if the model has more than one
    ax.fill(
        *(centre[:, None] + outline),
        facecolor=(colour, 0.15),
        edgecolor=colour,
        label=kind or "ellipse",
    )
    if not velocity.any():
        return
    # A field that lasts for ever is followed over the longest lag.
    longest = fit.max_lag * fit.sample.clock.step
    span = min([*fit.params[ellipse.times], 3 * longest if ellipse.times else longest])
    start, end = centre - velocity * span / 2, centre + velocity * span / 2
    for place, label in (start, None if kind else "at its start and end"), (end, None):
        ax.plot(*(place[:, None] + outline), "--", color=colour, lw=0.8, label=label)
    arrow: dict[str, Any] = {
        "arrowstyle": "-|>",
        "color": colour if kind else RED,
        "lw": 2,
        "shrinkA": 0,
        "shrinkB": 0,
    }
    ax.annotate("", end, start, arrowprops=arrow, zorder=4)
    ax.plot(
        [],
        [],
        color=arrow["color"],
        lw=2,
        label=f"track in {rounded(span)} {fit.sample.units.time}",
    )
