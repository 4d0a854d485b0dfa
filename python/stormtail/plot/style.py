"""What the plots share."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes

from stormtail._util import InputError, listed
from stormtail.data.stations import matching_ids

# Okabe and Ito's colours, which stay apart in all common forms of colour blindness.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9",
)  # fmt: skip
GREY = "#777777"
_DASHES = ("-", "--", "-.", ":", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 3)))
FIGURE_SIZE = (5.0, 4.0)


def axes(
    ax: Axes | None, x: str, y: str, title: str = "", size: tuple[float, float] = FIGURE_SIZE
) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.set(xlabel=literal(x), ylabel=literal(y))
    ax.set_title(literal(title), fontsize="medium", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(text: object, most: int = 70) -> str:
    """matplotlib would read text between dollar signs as mathematics."""
    words = str(text)
    return (words if len(words) <= most else words[: most - 1] + "…").replace("$", r"\$")


def line_style(position: int) -> dict[str, Any]:
    """Dashes as well as colour, so that a print in grey still reads."""
    return {
        "color": COLOURS[position % len(COLOURS)],
        "linestyle": _DASHES[position % len(_DASHES)],
    }


def legend_below(ax: Axes, columns: int = 3) -> None:
    """Outside the axes, where it can hide nothing."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4.2,
            ncols=columns,
            frameon=False,
            fontsize="small",
            columnspacing=1,
        )


def plain_log_ticks(axis: Any) -> None:
    """Numbers such as 0.5 and 20 on a logarithmic axis, in place of powers of ten."""

    low, high = sorted(axis.get_view_interval())
    within = (1,) if high > 1000 * low else (1, 2, 5) if high > 5 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(ticker.LogLocator(subs=within))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(ticker.NullLocator())


def rows_where(table: pd.DataFrame, column: str, value: object) -> pd.DataFrame:
    require_columns(table, [column])
    if column == "station":
        value = matching_ids([value], pd.Index(table[column].unique(), dtype=str))[0]
    rows = table[table[column] == value]
    if rows.empty:
        raise InputError(
            f"No row has {column} = {value}. Choose among {listed(table[column].unique())}."
        )
    return rows


def require_columns(
    table: pd.DataFrame, names: Iterable[str], source: str = "the diagnostic of the same name"
) -> None:
    absent = [name for name in names if not isinstance(table, pd.DataFrame) or name not in table]
    if absent:
        raise InputError(f"This plot needs a table with {listed(absent)}. Pass that of {source}.")
