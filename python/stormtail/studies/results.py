"""A simulation study's table and figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from stormtail.plot.style import BLUE, RED, axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summarise(estimates: pd.DataFrame) -> pd.DataFrame:
    """By scenario and parameter. `coverage` is among the replicates that gave an interval."""
    judged = estimates[["truth", "lower"]].notna().all(axis=1)
    covers = estimates["truth"].between(estimates["lower"], estimates["upper"]).astype(float)
    table = estimates.assign(
        error=estimates["estimate"] - estimates["truth"], covers=covers.where(judged)
    )
    return table.groupby(["scenario", "parameter"], sort=False).agg(
        truth=("truth", "first"),
        median=("estimate", "median"),
        bias=("error", "mean"),
        spread=("estimate", "std"),
        std_error=("std_error", "mean"),
        coverage=("covers", "mean"),
        intervals=("std_error", "count"),
        converged=("converged", "sum"),
        replicates=("converged", "size"),
    )


def boxplots(estimates: pd.DataFrame) -> Figure:
    from matplotlib.figure import Figure

    parameters = estimates.groupby("parameter", sort=False)
    n_rows = -(-len(parameters) // 4)
    figure = Figure((11, 2.9 * n_rows + 0.4), layout="constrained")
    for position, (name, rows) in enumerate(parameters, start=1):
        ax = axes(figure.add_subplot(n_rows, 4, position), "Scenario", "", str(name))
        scenarios = rows.groupby("scenario", sort=False)
        samples = [each["estimate"] for _, each in scenarios]
        truths = scenarios["truth"].first()
        ax.boxplot(
            samples,
            tick_labels=list(truths.index),
            widths=0.5,
            medianprops={"color": BLUE},
            flierprops={"markersize": 3},
        )
        places = pd.RangeIndex(1, len(truths) + 1).to_numpy()
        ax.hlines(truths, places - 0.4, places + 0.4, RED, "dashed")
    figure.suptitle(
        "Estimates from simulated data, in the model's units. A dashed line is the truth."
    )
    return figure
