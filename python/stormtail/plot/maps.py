"""Maps of the network, in true proportions."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from stormtail import checks
from stormtail.data.stations import is_geographic, sites
from stormtail.inference.estimate import Estimate
from stormtail.margins.margins import Margins, for_stations
from stormtail.models.parameters import Kind
from stormtail.models.words import rounded
from stormtail.plot.style import BLUE, RED, axes, legend_below, require_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    """A column of the margins at `stations`, which is `gauges.stations`."""
    require_columns(stations, ["x", "y"])
    table = for_stations(margins, stations).table
    require_columns(table, [parameter])
    ax = map_axes(ax, stations)
    x, y = sites(stations).T
    dots = ax.scatter(x, y, dot_area(len(stations)), table[parameter], cmap="viridis", lw=0)
    label = parameter.capitalize() + (f" ({unit})" if parameter in ("threshold", "scale") else "")
    ax.figure.colorbar(dots, ax=ax, label=label)
    return ax


def storm(fit: Estimate, *, ax: Axes | None = None) -> Axes:
    """The fitted ellipse and its track. One that varies is drawn, shrunk, at each gauge."""
    checks.instance("fit", fit, Estimate, "Pass the result of `fit`.")
    model, sample = fit.model, fit._sample
    places = sites(sample.stations)
    ax, centre = map_axes(ax, sample.stations, f"The {model.name} model"), places.mean(axis=0)
    shapes = np.linalg.inv(model._shapes(sample.stations))
    if shapes.ndim == 3:
        spacing = np.ptp(places, axis=0).max() / np.sqrt(len(places))
        shrink = np.ceil(np.linalg.matrix_norm(shapes, ord=2).max() / (0.45 * spacing))
        outlines = places[:, :, None] + shapes @ _CIRCLE / shrink
        lines = ax.plot(outlines[:, 0].T, outlines[:, 1].T, color=BLUE, lw=0.8)
        lines[0].set_label(f"storm at each gauge, {shrink:.0f} times smaller")
        ax.scatter(places[:, 0], places[:, 1], 2, "black", lw=0)
        legend_below(ax)
        return ax

    outline = shapes @ _CIRCLE
    ax.fill(*(centre[:, None] + outline), facecolor=(BLUE, 0.15), edgecolor=BLUE, label="ellipse")
    ax.scatter(
        places[:, 0],
        places[:, 1],
        dot_area(len(places)) / 6,
        "black",
        lw=0,
        zorder=3,
        label="gauges",
    )
    velocity = model.params[model._named(Kind.VELOCITY)].to_numpy()
    if velocity.any():
        # A field that lasts for ever is followed over the longest lag.
        times = model.params[model._named(Kind.TIME)].tolist()
        span = (
            min([*times, 3 * sample.cutoffs.max_lag * sample.clock.step])
            if times
            else sample.cutoffs.max_lag * sample.clock.step
        )
        start, end = centre - velocity * span / 2, centre + velocity * span / 2
        for place, label in (start, "at its start and end"), (end, None):
            ax.plot(*(place[:, None] + outline), "--", color=BLUE, lw=0.8, label=label)
        ax.annotate(
            "",
            end,
            start,
            arrowprops={"arrowstyle": "-|>", "color": RED, "lw": 2, "shrinkA": 0, "shrinkB": 0},
            zorder=4,
        )
        ax.plot([], [], color=RED, lw=2, label=f"track in {rounded(span)} {sample.units.time}")
    legend_below(ax, columns=2)
    return ax
