"""The plot of a trend and its cycles."""

import calendar

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from stormtail.plot.style import BLUE, GREY, RED, axes, legend_below, require_columns, rows_where

_LABELS = {
    "year": ("Year", "Trend"),
    "annual": ("Month", "Cycle of the year"),
    "diurnal": ("Hour of the day, on the record's clock", "Cycle of the day"),
}


def trend(table: pd.DataFrame, term: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a trend or a cycle against the record.

    Args:
        table: From the function of the same name in `diagnostics`.
        term: "year", "annual", "diurnal" or a series' name. By default a new figure has a panel for
            each, and `ax` gets the first.
        ax: The axes to draw on; by default, those of a new figure.

    Returns:
        The axes of the first term drawn.

    Example:
        >>> st.plot.trend(st.diagnostics.trend(gauges, st.fit_margins(gauges, trend="annual")))
    """
    require_columns(table, ["term", "value", "observed", "modelled", "lower", "upper"])
    terms = list(table["term"].unique()) if term is None else [term]
    if ax is not None or len(terms) == 1:
        return _panel(table, terms[0], ax)
    from matplotlib import pyplot

    panels = pyplot.subplots(1, len(terms), figsize=(4 * len(terms), 4), layout="constrained")[1]
    for name, panel in zip(terms, panels, strict=True):
        _panel(table, name, panel)
    first: Axes = panels[0]
    return first


def _panel(table: pd.DataFrame, term: str, ax: Axes | None) -> Axes:
    rows = rows_where(table, "term", term)
    label, title = _LABELS.get(term, (term, "Covariate"))
    ax, x = axes(ax, label, "Factor on heavy rain", title), rows["value"]
    if term == "annual":
        # A season that runs over the new year starts after its gap.
        start = next((month for month in x if (month - 2) % 12 + 1 not in set(x)), 1)
        x = (x - start) % 12
        rows, x = rows.loc[x.sort_values().index], x.sort_values()
        ax.set_xticks(
            x,
            [calendar.month_abbr[int(month)][: 1 if len(x) > 8 else 3] for month in rows["value"]],
        )
    elif term in _LABELS:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    ax.axhline(1, color=GREY, lw=0.6)
    ax.plot(x, rows["observed"], "o", color=RED, ms=4, label="record")
    ax.plot(x, rows["modelled"], color=BLUE, label="fitted")
    ax.fill_between(
        x, rows["lower"], rows["upper"], color=BLUE, alpha=0.2, lw=0, label="95% limits"
    )
    legend_below(ax)
    return ax
