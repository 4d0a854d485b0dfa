"""Plots of dependence in the data, and of models beside it."""

from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stormtail.plot.margins import quantile_axis
from stormtail.plot.style import (
    GREY,
    axes,
    legend_below,
    line_style,
    literal,
    plain_log_ticks,
    require_columns,
    rows_where,
)

_WAYS = {
    0: "west to east",
    45: "south-west to north-east",
    90: "south to north",
    135: "south-east to north-west",
}
_MARKERS = "os^Dv<"


def chi_curves(
    table: pd.DataFrame,
    against: Literal["distance", "lag"] = "distance",
    coefficient: str = "chi",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw tail dependence. A cross marks a chibar with no joint exceedance behind it.

    Args:
        table: From the function of the same name in `diagnostics`.
        against: "distance" in km, or "lag" in steps.
        coefficient: "chi" or "chibar".
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.chi_curves(st.diagnostics.chi_curves(gauges, n_replicates=20), "lag")
    """
    require_columns(table, [coefficient, "against"])
    rows, in_space = rows_where(table, "against", against), against == "distance"
    x = (
        f"Distance ({table.attrs.get('length', 'map units')})"
        if in_space
        else f"Lag ({table.attrs.get('lag', 'steps')})"
    )
    symbol = "χ" if coefficient == "chi" else "χ-bar"  # the fonts all but lose a combining bar
    ax = axes(
        ax, x, f"{symbol}(q)", "Two gauges at one time" if in_space else "One gauge at two times"
    )
    for position, (quantile, curve) in enumerate(rows.groupby("quantile")):
        style = line_style(position)
        lower, upper = (curve[f"{coefficient}_{end}"] for end in ("lower", "upper"))
        ax.fill_between(curve["at"], lower, upper, color=style["color"], alpha=0.18, lw=0)
        marker = "" if in_space and len(curve) > 1 else "."
        ax.plot(curve["at"], curve[coefficient], marker=marker, label=f"q = {quantile}", **style)
    gaps = rows.loc[rows[coefficient].isna(), "at"].unique()
    if len(gaps):
        ax.plot(
            gaps,
            np.full(len(gaps), 0.02),
            "x",
            color=GREY,
            transform=ax.get_xaxis_transform(),
            label="no joint exceedance",
        )
    ax.set_ylim(bottom=min(0, rows[coefficient].fillna(0).min()))
    ax.xaxis.get_major_locator().set_params(integer=not in_space)  # type: ignore[call-arg]
    legend_below(ax)
    return ax


def directional(
    table: pd.DataFrame, direction: int = 0, lag: int = 0, *, ax: Axes | None = None
) -> Axes:
    """Draw conditional exceedance along one direction, data beside models.

    Args:
        table: From the function of the same name in `diagnostics`.
        direction: 0, 45, 90 or 135 degrees.
        lag: In steps.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.directional(st.diagnostics.directional(gauges, fit), 45, lag=1)
    """
    rows = rows_where(rows_where(table, "direction", direction), "lag", lag)
    way = _WAYS[direction] if table.attrs.get("geographic") else f"at {direction}° from the x axis"
    title = f"Lag {lag} {table.attrs.get('lag', 'steps')}, {rows['quantile'].iloc[0]:g} quantile"
    ax = axes(
        ax,
        f"Distance {way} ({table.attrs.get('length', 'map units')})",
        "P(later exceeds | earlier exceeds)",
        title,
    )
    for position, source in enumerate(name for name in table["source"].unique() if name != "data"):
        curve = rows[rows["source"] == source]
        ax.plot(
            curve["distance"],
            curve["chi"],
            marker="_" if len(curve) < 2 else "",
            label=literal(source, 24),
            **line_style(position),
        )
    data = rows[rows["source"] == "data"]
    ax.plot(data["distance"], data["chi"], "o", color="black", ms=3.5, label="data")
    ax.set_ylim(bottom=0)
    legend_below(ax)
    return ax


def level_check(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw the level check. A model is within the data's 95% band where its line is in the grey.

    Args:
        table: From the function of the same name in `diagnostics`.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.level_check(st.diagnostics.level_check(gauges, fit, n_replicates=20))
    """
    require_columns(table, ["model", "quantile", "ratio"])
    ax = axes(ax, "Level (quantile)", "Joint exceedances, modelled / observed")
    data = table.drop_duplicates("quantile")
    tails = 1 - data["quantile"].to_numpy()
    lower, upper = (
        (data[f"observed_{end}"] / data["observed"]).clip(lower=0.05) for end in ("lower", "upper")
    )
    ax.fill_between(tails, lower, upper, color=GREY, alpha=0.25, lw=0, label="data, 95% band")
    ax.axhline(1, color="black", lw=0.8)
    for position, (model, rows) in enumerate(table.groupby("model", sort=False)):
        ax.plot(
            1 - rows["quantile"],
            rows["ratio"],
            marker=".",
            label=literal(model, 24),
            **line_style(position),
        )
    gaps = tails[data["observed"] == 0]
    if len(gaps):
        ax.plot(gaps, np.ones(len(gaps)), "x", color=GREY, label="no joint exceedance")
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, 0.65), max(high, 1.55))
    plain_log_ticks(ax.yaxis)
    quantile_axis(ax, tails)
    legend_below(ax)
    return ax


def neighbour_check(
    table: pd.DataFrame, quantile: float | None = None, lag: int = 0, *, ax: Axes | None = None
) -> Axes:
    """Draw the neighbour check: a point for each gauge and model.

    Args:
        table: From the function of the same name in `diagnostics`.
        quantile: By default, the table's lowest.
        lag: In steps.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.neighbour_check(st.diagnostics.neighbour_check(gauges, fit, n_simulations=4))
    """
    require_columns(table, ["total_rmse"])
    quantile = table["quantile"].min() if quantile is None else quantile
    rows = rows_where(rows_where(table, "quantile", quantile), "lag", lag)
    title = (
        f"Four neighbours all exceed: lag {lag} {table.attrs.get('lag', 'steps')}, q = {quantile:g}"
    )
    ax = axes(ax, "Observed probability", "Modelled probability", title)
    for position, (model, points) in enumerate(rows.groupby("model", sort=False)):
        colour, marker = line_style(position)["color"], _MARKERS[position % len(_MARKERS)]
        ax.scatter(
            points["observed"],
            points["modelled"],
            14,
            "none",
            marker=marker,
            edgecolors=colour,
            lw=0.8,
            label=literal(model, 24),
        )
    top = 1.08 * max(rows[["observed", "modelled"]].fillna(0).to_numpy().max(), 0.01)
    ax.plot([0, top], [0, top], color="black", lw=0.8)
    ax.set(xlim=(0, top), ylim=(0, top))
    legend_below(ax)
    return ax
