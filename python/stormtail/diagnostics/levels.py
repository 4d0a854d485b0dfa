"""Observed and modelled joint exceedances as the level rises."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stormtail._util import Floats, progress
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.diagnostics.counting import Counts, Resamples, band
from stormtail.diagnostics.joint_tails import (
    Fits,
    checked_fits,
    diagnostic_cutoffs,
    joint_tails,
    judged,
    quantiles_for,
)
from stormtail.fitting.result import Fit

USUAL_QUANTILES = (0.99, 0.995, 0.998, 0.999, 0.9993, 0.9995)
_NOTABLE = 1.25  # a ratio nearer to 1 is of no practical weight


def level_check(
    gauges: Gauges,
    fits: Fits,
    quantiles: Iterable[float] | None = None,
    *,
    n_replicates: int = 200,
    mean_block: Step | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """How often both values of a pair exceed, as the level rises.

    It pools all pairs within the first fit's cut-offs, and takes each model at the gauges' observed
    rates.

    Args:
        gauges: The record.
        fits: A fit, or a list or dict of them.
        quantiles: By default, from 0.99 to 0.9995.
        n_replicates: The number of bootstrap samples for the 95% bands.
        mean_block: Their blocks' mean length, in steps or such as "20D".
        seed: The same seed gives the same result, on any number of threads.
        threads: The number of threads; by default, every core.

    Returns:
        By model and quantile: the `observed` and `modelled` rates, and their `ratio`, modelled over
        observed, with 95% bands from a stationary bootstrap of the data.

    Example:
        >>> st.diagnostics.level_check(gauges, fit, n_replicates=20, seed=1)
    """
    labelled = checked_fits(gauges, fits)
    quantiles = quantiles_for(labelled, quantiles, USUAL_QUANTILES)
    resamples = Resamples(gauges, n_replicates, mean_block, seed)
    return level_table(
        list(labelled), quantiles, joint_counts(gauges, labelled, quantiles, resamples, threads)
    )


def joint_counts(
    gauges: Gauges,
    fits: dict[str, Fit],
    quantiles: list[float],
    resamples: Resamples,
    threads: int | None,
) -> Floats:
    """A row for each quantile: the pairs, then the joint exceedances by each fit, in the data, and
    in each resample. Rows from separate records add up.
    """
    cutoffs, rows = diagnostic_cutoffs(next(iter(fits.values()))), []
    gauges = judged(gauges, fits)
    with progress("Level check") as report:
        for done, quantile in enumerate(quantiles):
            report(done / len(quantiles))
            counts = Counts(gauges, quantile, *cutoffs, threads)
            n, first, _, both = counts.resampled(np.zeros_like(counts.classes.lag), 1, resamples)[
                :, 0
            ]
            tails = [
                joint_tails(fit, gauges.stations, counts.classes, counts.gauge_rates)[0]
                for fit in fits.values()
            ]
            # The models are given the number of exceedances, so each resample is scaled to it.
            rows.append([n[0], *(tails @ counts.n), *(both / np.maximum(first, 1) * first[0])])
    return np.array(rows)


def level_table(labels: list[str], quantiles: list[float], counts: Floats) -> pd.DataFrame:
    rates = counts[:, 1:] / counts[:, :1]
    observed, (lower, upper) = rates[:, len(labels)], band(rates[:, len(labels) + 1 :])
    data = pd.DataFrame(
        {
            "quantile": quantiles,
            "observed": observed,
            "observed_lower": lower,
            "observed_upper": upper,
        }
    )
    by_model = {key: data.assign(modelled=rates[:, column]) for column, key in enumerate(labels)}
    table = pd.concat(by_model, names=["model"]).reset_index("model").reset_index(drop=True)
    modelled = table["modelled"].where(table["observed"] > 0)
    return table.assign(
        ratio=modelled / table["observed"],
        ratio_lower=modelled / table["observed_upper"],
        ratio_upper=modelled / table["observed_lower"],
    )


def level_in_words(rows: pd.DataFrame) -> str:
    """One model's rows of the level check."""
    rows, name = rows.dropna(subset="ratio"), rows["model"].iloc[0]
    if rows.empty:
        return f"The data have no joint exceedance against which to check {name}."
    size = np.abs(np.log(rows["ratio"].to_numpy()))
    clear = ((rows["ratio_lower"] > 1) | (rows["ratio_upper"] < 1)).to_numpy()
    wrong = clear & (size > np.log(_NOTABLE))
    worst = rows.iloc[int(np.argmax(size * wrong if wrong.any() else size))]
    fact = f"{worst['ratio']:.2f} times the observed rate at the {worst['quantile']:g} quantile"
    if not wrong.any():
        return f"{name} is not clearly wrong about joint exceedances; at worst it gives {fact}."
    start = "is right at the lowest level, but " if not wrong[0] else ""
    verb = "overstates" if worst["ratio"] > 1 else "understates"
    return (
        f"{name} {start}{verb} how often extremes come together: it gives {fact} (95% band "
        f"{worst['ratio_lower']:.2f} to {worst['ratio_upper']:.2f})."
    )


def ratio_cells(table: pd.DataFrame) -> pd.DataFrame:
    ratios = table.pivot_table(index="model", columns="quantile", values="ratio", sort=False)
    cells = ratios.map("{:.2f}".format).replace("nan", "").rename(columns=str)
    return cells.rename_axis(index=None, columns="Modelled / observed")
