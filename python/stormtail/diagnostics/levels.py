"""Observed and modelled joint exceedances as the level rises."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.diagnostics.counting import Counts, Resamples, band
from stormtail.diagnostics.joint_tails import Fits, checked_fits, joint_tails, quantiles_for
from stormtail.progress import progress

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
    """The rate at which both values of a pair exceed, over all pairs within the first fit's cut-offs.

    Each model is taken at the gauges' observed rates, and `ratio` is modelled over observed. The 95%
    bands are from a stationary bootstrap of the data.
    """
    labelled = checked_fits(gauges, fits)
    quantiles = quantiles_for(labelled, quantiles, USUAL_QUANTILES)
    cutoffs = next(iter(labelled.values()))._sample.cutoffs
    resamples, rows = Resamples(gauges, n_replicates, mean_block, seed), []
    with progress("Level check") as report, np.errstate(divide="ignore", invalid="ignore"):
        for done, quantile in enumerate(quantiles):
            report(done / len(quantiles))
            counts = Counts(gauges, quantile, cutoffs.max_distance, cutoffs.max_lag, threads)
            n, first, _, both = counts.resampled(np.zeros_like(counts.classes.lag), 1, resamples)
            observed = both[0, 0] / n[0, 0]
            # As a share of all exceedances, since the models are given their number.
            lower, upper = (
                limit[0] * first[0, 0] / n[0, 0] for limit in band((both / first)[:, 1:])
            )
            for key, fit in labelled.items():
                joint, _ = joint_tails(fit, gauges.stations, counts.classes, counts.gauge_rates)
                modelled = counts.n @ joint / n[0, 0]
                rows.append(
                    {
                        "model": key,
                        "quantile": quantile,
                        "observed": observed,
                        "observed_lower": lower,
                        "observed_upper": upper,
                        "modelled": modelled,
                        "ratio": modelled / observed if observed else np.nan,
                        "ratio_lower": modelled / upper,
                        "ratio_upper": modelled / lower,
                    }
                )
    return pd.DataFrame(rows)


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
