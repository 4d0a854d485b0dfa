"""Maps of a reconstructed storm, with its gauges on them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, colors
from matplotlib.collections import PatchCollection

from stormtail._util import Floats, InputError, checks
from stormtail.data.areas import Outlines, read_areas
from stormtail.data.stations import sites
from stormtail.plot.maps import dot_area, map_axes
from stormtail.plot.style import GREY, RED, literal
from stormtail.reconstruction.ensemble import Ensemble

FIGURE: dict[str, Any] = {"figsize": (8.4, 7.2), "layout": "compressed"}
_PANELS = 4


def ensemble(
    ensemble: Ensemble,
    time: object = None,
    *,
    level: float = 0.9,
    areas: Outlines | None = None,
    unit: str = "mm",
    ax: Any = None,
) -> Any:
    """Four maps of a reconstruction: its mean, one member, and the two ends of a band.

    Gauges are circles, filled with what they recorded; a cross is one with a missing value.

    Args:
        ensemble: The result of `reconstruct`, best on a grid.
        time: One of the storm's times. By default, the total over all of them.
        level: The share of the members within the band, at each place.
        areas: Outlines to draw over the maps, such as a GeoJSON file.
        unit: Of the rain, for the label.
        ax: An array of four axes to draw on.

    Returns:
        The array of axes.

    Example:
        >>> st.plot.ensemble(ensemble)
    """
    checks.instance("ensemble", ensemble, Ensemble, "Pass the result of `reconstruct`.")
    tail = (1 - checks.probability("level", level)) / 2
    members, observed, label = _shown(ensemble, time)
    outlines = (
        {} if areas is None else read_areas(areas, ensemble.storm.stations, points=1).outlines
    )
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(2, 2, **FIGURE)[1]
    if np.size(ax) != _PANELS:
        raise InputError(f"`ax` must hold {_PANELS} axes, as from `pyplot.subplots(2, 2)`.")
    lower, upper = np.quantile(members, [tail, 1 - tail], axis=0)
    maps = {
        "Mean": members.mean(axis=0),
        "One member": members[0],
        f"Low: {100 * tail:.3g}% quantile": lower,
        f"High: {100 * (1 - tail):.3g}% quantile": upper,
    }
    low = float(ensemble.stations["threshold"].min())
    high = float(np.nanmax([np.quantile(upper, 0.99), *observed, low + 1e-9]))
    style = {"cmap": colormaps["YlGnBu"], "norm": colors.Normalize(low, high)}
    gauges, known = sites(ensemble.storm.stations), ~np.isnan(observed)
    panels, area = np.ravel(ax).tolist(), dot_area(len(gauges)) / 2
    for panel, (title, values) in zip(panels, maps.items(), strict=True):
        map_axes(panel, ensemble.stations, title).set_adjustable("box")
        drawn = _draw(panel, ensemble, values, style)
        if outlines:
            panel.add_collection(_polygons(outlines, facecolor="none", edgecolor=RED))
        panel.scatter(*gauges[known].T, area, observed[known], edgecolors="black", lw=0.6, **style)
        panel.scatter(*gauges[~known].T, area, "black", marker="x", lw=0.8)
        panel.label_outer()
    label = literal(f"{label} ({unit})")
    panels[0].figure.colorbar(drawn, ax=panels, label=label, extend="max", shrink=0.8)
    return ax


def _shown(ensemble: Ensemble, time: object) -> tuple[Floats, Floats, str]:
    """By member and place; by gauge; and what they are."""
    values = ensemble.storm.values
    if time is None:
        totals = values.sum(skipna=False).to_numpy()
        return ensemble.member_totals().to_numpy(), totals, "Total of the storm"
    try:
        row = values.index.get_loc(time)
    except (KeyError, TypeError, pd.errors.InvalidIndexError):
        row = slice(0)
    if not isinstance(row, int | np.integer):
        raise InputError(
            f"`time` must be one of the storm's times, from {values.index[0]} to "
            f"{values.index[-1]}; got {time!r}."
        )
    time = values.index[row]
    when = f"{time:%Y-%m-%d %H:%M}" if isinstance(time, pd.Timestamp) else f"time {time:g}"
    return ensemble.rain[..., row], values.to_numpy()[row], f"Rain at {when}"


def _polygons(outlines: dict[str, Any], **style: Any) -> PatchCollection:
    from shapely.plotting import patch_from_polygon

    return PatchCollection([patch_from_polygon(each) for each in outlines.values()], **style)


def _draw(ax: Any, ensemble: Ensemble, values: Floats, style: dict[str, Any]) -> Any:
    if ensemble.outlines:
        areas = _polygons(ensemble.outlines, array=values, edgecolor=GREY, zorder=0, **style)
        return ax.add_collection(areas)
    x, y = sites(ensemble.stations).T
    (columns, column), (rows, row) = (np.unique(along, return_inverse=True) for along in (x, y))
    if min(len(rows), len(columns)) > 1 and len(rows) * len(columns) == len(x):
        image = np.empty((len(rows), len(columns)))
        image[row, column] = values
        return ax.pcolormesh(columns, rows, image, rasterized=True, **style)
    return ax.scatter(x, y, 2 * dot_area(len(x)), values, marker="s", lw=0, **style)
