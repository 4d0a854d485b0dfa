"""Plots of single gauges: one with its 95% limits, or all together."""

from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from stormtail.plot.style import (
    BLUE,
    GREY,
    RED,
    axes,
    legend_below,
    literal,
    plain_log_ticks,
    require_columns,
    rows_where,
)

_MOST_LABELS = 25


def mean_excess(
    table: pd.DataFrame, station: str | None = None, *, unit: str = "mm", ax: Axes | None = None
) -> Axes:
    """Draw the mean excess: against the threshold for one gauge, or the quantile for all.

    Args:
        table: From the function of the same name in `diagnostics`.
        station: A gauge's id; by default, all gauges together.
        unit: That of the rain, for labels.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.mean_excess(st.diagnostics.mean_excess(gauges))
    """
    require_columns(table, ["mean_excess"])
    return _across_thresholds(table, station, "mean_excess", f"Mean excess ({unit})", unit, ax)


def stability(
    table: pd.DataFrame,
    station: str | None = None,
    parameter: Literal["shape", "modified_scale"] = "shape",
    *,
    unit: str = "mm",
    ax: Axes | None = None,
) -> Axes:
    """Draw the fitted tail: against the threshold for one gauge, or the quantile for all.

    Args:
        table: From the function of the same name in `diagnostics`.
        station: A gauge's id; by default, all gauges together.
        parameter: "shape" or "modified_scale".
        unit: That of the rain, for labels.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.stability(st.diagnostics.stability(gauges))
    """
    require_columns(table, [parameter, f"{parameter}_se"])
    reach = 1.96 * table[f"{parameter}_se"]
    table = table.assign(lower=table[parameter] - reach, upper=table[parameter] + reach)
    label = "Shape" if parameter == "shape" else f"Modified scale ({unit})"
    return _across_thresholds(table, station, parameter, label, unit, ax)


def _across_thresholds(
    table: pd.DataFrame, station: str | None, column: str, label: str, unit: str, ax: Axes | None
) -> Axes:
    if station is not None:
        rows = rows_where(table, "station", str(station))
        ax = axes(ax, f"Threshold ({unit})", label, f"Gauge {station}")
        _limits(ax, rows, "threshold")
        ax.plot(rows["threshold"], rows[column], "o-", color=BLUE, ms=3, label="estimate")
        bare = rows[rows["lower"].isna()]
        if len(bare):
            ax.plot(
                bare["threshold"], bare[column], "x", color=RED, label="no limits: shape ≤ -0.5"
            )
    else:
        wide = table.pivot_table(index="quantile", columns="station", values=column)
        ax = axes(ax, "Threshold (quantile)", label, f"All {wide.shape[1]} gauges")
        tails = 1 - wide.index.to_numpy()
        lines = ax.plot(tails, wide, color=GREY, lw=0.6, alpha=min(0.8, 3 / wide.shape[1] ** 0.5))
        lines[0].set_label("one gauge")
        ax.plot(tails, wide.median(axis=1), "o-", color=BLUE, lw=2, ms=4, label="median")
        quantile_axis(ax, tails)
    legend_below(ax)
    return ax


def _limits(ax: Axes, rows: pd.DataFrame, x: str) -> None:
    label = "95% limits" if rows["lower"].notna().any() else None
    ax.fill_between(rows[x], rows["lower"], rows["upper"], color=BLUE, alpha=0.2, lw=0, label=label)


def quantile_axis(ax: Axes, tails: np.ndarray) -> None:
    """x holds tail probabilities, which are shown as rising quantiles."""
    ax.set_xscale("log")
    ticks, span = [max(tails)], np.log(max(tails) / min(tails))
    for tail in sorted(tails, reverse=True):
        if np.log(ticks[-1] / tail) > 0.14 * span:
            ticks.append(tail)
    ax.set_xticks(ticks, [f"{1 - tail:.6g}" for tail in ticks])
    ax.set_xticks([], minor=True)
    ax.set_xlim(max(tails) * 1.12, min(tails) / 1.12)


def qq(
    table: pd.DataFrame, station: str | None = None, *, unit: str = "mm", ax: Axes | None = None
) -> Axes:
    """Draw observed against modelled exceedances: one gauge with 95% limits, or all without.

    Args:
        table: From the function of the same name in `diagnostics`.
        station: A gauge's id; by default, all gauges together.
        unit: That of the rain, for labels.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.qq(st.diagnostics.qq(gauges, margins))
    """
    require_columns(table, ["station", "modelled", "rank"])
    rows = table if station is None else rows_where(table, "station", str(station))
    title = f"All {table['station'].nunique()} gauges" if station is None else f"Gauge {station}"
    ax = axes(ax, f"Modelled ({unit})", f"Observed ({unit})", title)
    if station is not None:
        _limits(ax, rows, "modelled")
    ax.scatter(
        rows["modelled"],
        rows["observed"],
        6,
        "black",
        lw=0,
        alpha=0.6,
        rasterized=len(rows) > 2000,
        label="exceedance",
    )
    ends = [rows["modelled"].min(), rows["modelled"].max()]
    ax.plot(ends, ends, color=BLUE, label="perfect fit")
    low, high = rows["observed"].min(), max(rows["observed"].max(), ends[1])
    ax.set_ylim(low - 0.05 * (high - low), high + 0.2 * (high - low))
    legend_below(ax)
    return ax


def return_levels(
    table: pd.DataFrame,
    station: str,
    observed: pd.DataFrame | None = None,
    *,
    unit: str = "mm",
    ax: Axes | None = None,
) -> Axes:
    """Draw one gauge's levels against their return period in years.

    Args:
        table: From `return_levels`.
        station: The gauge's id.
        observed: From `diagnostics.qq`, to add the data.
        unit: That of the rain, for labels.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.return_levels(rain_fit.return_levels([1, 10, 100]), gauges.stations.index[0])
    """
    require_columns(table, ["level", "period", "steps"], "`return_levels`")
    rows = rows_where(table, "station", str(station)).sort_values("period")
    bare = "" if rows["lower"].notna().any() else " (no limits: known margins, or shape ≤ -0.5)"
    title = f"Gauge {station}{bare}"
    ax = axes(ax, "Return period (years)", f"Level in one step ({unit})", title)
    _limits(ax, rows, "period")
    ax.plot(rows["period"], rows["level"], color=BLUE, label="fitted")
    if observed is not None:
        require_columns(observed, ["period", "observed"], "`diagnostics.qq` as `observed`")
        points = rows_where(observed, "station", str(station))
        years = points["period"] * (rows["period"] / rows["steps"]).iloc[0]
        shown = years >= rows["period"].min()
        ax.scatter(years[shown], points["observed"][shown], 8, "black", lw=0, label="observed")
    ax.set_xscale("log")
    plain_log_ticks(ax.xaxis)
    legend_below(ax)
    return ax


def missing(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw a row for each gauge, darker where more is missing.

    Args:
        table: From the function of the same name in `diagnostics`.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes.

    Example:
        >>> st.plot.missing(st.diagnostics.missing(gauges))
    """
    require_columns(table, ["station", "start", "missing"])
    wide = table.pivot_table(index="station", columns="start", values="missing", sort=False)
    ax = axes(
        ax,
        "Time (rows of the record, in order)",
        "Gauge",
        f"{table['missing'].mean():.1%} of values are missing",
    )
    image = ax.imshow(
        100 * wide.to_numpy(), aspect="auto", cmap="Blues", vmin=0, vmax=100, interpolation="none"
    )
    ax.figure.colorbar(image, ax=ax, label="Missing (%)")
    rows = range(0, len(wide), len(wide) // _MOST_LABELS + 1)
    ax.set_yticks(rows, [literal(wide.index[row], 14) for row in rows], fontsize="x-small")
    columns = np.unique(np.linspace(0, wide.shape[1] - 1, 4).astype(int))
    starts = [wide.columns[column] for column in columns.tolist()]
    labels = [
        f"{start:%Y-%m-%d}" if isinstance(start, pd.Timestamp) else f"{start:g}" for start in starts
    ]
    ax.set_xticks(columns, labels, fontsize="small")
    return ax
