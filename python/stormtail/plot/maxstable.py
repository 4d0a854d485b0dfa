"""Fits beside max-stable fits."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stormtail._util import InputError
from stormtail.plot.style import GREY, axes, legend_below, line_style, literal, require_columns


def compare_maxstab(table: pd.DataFrame, *, ax: Any = None) -> Any:
    """Each model and the data against distance: chi at each level, then the extremal coefficient.

    Args:
        table: From `stormtail.compare_maxstab`.
        ax: One for each quantile, and one more.

    Returns:
        The array of axes.

    Example:
        >>> st.plot.compare_maxstab(st.compare_maxstab(held_out, fit, brown))  # doctest: +SKIP
    """
    require_columns(table, ["ground", "quantile", "modelled"], "`compare_maxstab`")
    panels = [rows for _, rows in table.groupby(["ground", "quantile"], dropna=False, sort=False)]
    figure = None
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(8, 3.2 * -(-len(panels) // 2)), layout="constrained")
        shape = -(-len(panels) // 2), min(len(panels), 2)
        ax = np.array([figure.add_subplot(*shape, k + 1) for k in range(len(panels))])
    if np.size(ax) < len(panels):
        raise InputError(f"This plot needs {len(panels)} axes in `ax`; got {np.size(ax)}.")
    for panel, rows in zip(np.ravel(ax), panels, strict=False):
        _ground(panel, rows, table.attrs.get("length", "map units"))
    first = np.ravel(ax)[0]
    if figure is None:
        legend_below(first, 2)
    else:
        entries = first.get_legend_handles_labels()
        figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False)
    return ax


def _ground(ax: Axes, rows: pd.DataFrame, length: str) -> None:
    if rows["ground"].iloc[0] == "chi":
        axes(ax, f"Distance ({length})", "χ", f"One step, {rows['quantile'].iloc[0]:g} quantile")
    else:
        axes(ax, f"Distance ({length})", "Extremal coefficient", "Block maxima")
    data = rows.drop_duplicates("distance")
    limits = data["observed_lower"], data["observed_upper"]
    ax.fill_between(data["distance"], *limits, color=GREY, alpha=0.25, lw=0)
    ax.plot(data["distance"], data["observed"], "o", color="black", ms=4, label="data, 95% band")
    for position, (model, own) in enumerate(rows.groupby("model", sort=False)):
        ax.plot(own["distance"], own["modelled"], label=literal(model), **line_style(position))
