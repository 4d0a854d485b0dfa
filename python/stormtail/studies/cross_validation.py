"""Judging models on years that they have not seen."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Floats, InputError, checks
from stormtail.data.gauges import Gauges, observed_times, require_gauges
from stormtail.diagnostics.counting import Resamples
from stormtail.diagnostics.joint_tails import quantiles_for
from stormtail.diagnostics.levels import USUAL_QUANTILES, joint_counts, level_table
from stormtail.fitting.comparison import fits_by_warning, label
from stormtail.fitting.fit import Settings, fit_models, requests_for
from stormtail.fitting.godambe import blocks_of
from stormtail.fitting.result import Fit
from stormtail.likelihood.base import Likelihood
from stormtail.models.gamma import GammaModel

_N_REPLICATES = 200


def cross_validate(
    gauges: Gauges,
    models: Iterable[str] | None = None,
    *,
    folds: int = 2,
    quantile: float | None = None,
    max_distance: float | None = None,
    max_lag: int | None = None,
    method: str | None = None,
    covariates: Iterable[str] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Rank models on years that they have not seen.

    Held-out years use their own margins, so only the dependence is on trial. Models with different
    likelihoods are scored on common levels, from the threshold up.

    Args:
        gauges: The record.
        models: Their names; by default, the paper's five and gamma-nested.
        folds: Every `folds`-th year is held out in turn.
        quantile: That of the thresholds, 0.99 by default.
        max_distance: The longest pair, in km; by default it keeps 60% of the pairs of gauges.
        max_lag: The longest lag, in steps; by default, as in `fit`.
        method: The likelihood, as in `fit`.
        covariates: Columns of the stations, with which gamma-varying's ellipse varies.
        seed: The same seed gives the same result, on any number of threads.
        threads: The number of threads; by default, every core.

    Returns:
        Best first. `score` is the gain over independence on the held-out years, and `difference`
        how far that is behind the best, each with its standard error. A model has a row for each
        quantile of the held-out level check.

    Example:
        >>> st.cross_validate(gauges, ["gamma", "gamma-static"], max_lag=3, seed=1)
    """
    require_gauges(gauges)
    requests, seed = requests_for(models, covariates), checks.seed_or_random(seed)
    settings = Settings(
        method=method,
        quantile=quantile,
        max_distance=max_distance,
        max_lag=max_lag,
        threads=threads,
    )
    methods = {settings.likelihood_key(request.model) for request in requests}
    # Models with different likelihoods meet on the levels that all of them describe.
    common = (
        (replace(settings, method="levels"), GammaModel)
        if len(methods) > 1
        else (settings, requests[0].model)
    )

    covariance, scores, counts = [], [], []
    all_fits: dict[str, Fit] = {}
    for fold, (training, held_out) in enumerate(_split(gauges, folds), start=1):
        fits = label(list(fit_models(training, requests, settings)))
        gains, cov = _held_out_gains(fits, common[0].likelihood(held_out, common[1]))
        resamples = Resamples(held_out, _N_REPLICATES, None, checks.derived_seed(seed, fold))
        quantiles = quantiles_for(fits, None, USUAL_QUANTILES)
        counts.append(joint_counts(held_out, fits, quantiles, resamples, threads))
        scores.append(gains)
        covariance.append(cov)
        all_fits |= {f"{key} in fold {fold}": fit for key, fit in fits.items()}
    for doubt, keys in fits_by_warning(all_fits).items():
        which = "every fit" if len(keys) == len(all_fits) else ", ".join(keys)
        warnings.warn(f"For {which}: {doubt}", FitWarning, stacklevel=2)

    score, cov = np.sum(scores, axis=0), np.sum(covariance, axis=0)
    best = int(score.argmax())
    variance = np.diag(cov) - 2 * cov[best] + cov[best, best]
    columns = {
        "model": list(fits),
        "score": score,
        "score_se": np.sqrt(np.diag(cov)),
        "difference": score[best] - score,
        "difference_se": np.sqrt(variance.clip(min=0)),
    }
    ranked = pd.DataFrame(columns).sort_values("difference")
    return ranked.merge(level_table(list(fits), quantiles, np.sum(counts, axis=0)), on="model")


def _split(gauges: Gauges, folds: int) -> Iterator[tuple[Gauges, Gauges]]:
    times = observed_times(gauges)
    years = np.unique(times.year).tolist() if isinstance(times, pd.DatetimeIndex) else []
    folds = checks.whole("folds", folds, 2)
    if len(years) < folds:
        raise InputError(
            f"Cross-validation by year with {folds} folds needs dates in at least {folds} years; "
            f"these data have {len(years)}. Use a longer record, or fewer folds."
        )
    for fold in range(folds):
        held_out = years[fold::folds]
        yield gauges.select(years=set(years) - set(held_out)), gauges.select(years=held_out)


def _held_out_gains(fits: dict[str, Fit], pairs: Likelihood) -> tuple[Floats, Floats]:
    """Each model's gain, and their covariance over blocks of time."""
    blocks, first_rows = blocks_of(pairs, None)
    by_slice = np.array([pairs.scores(fit.model, first_rows)[0] for fit in fits.values()])
    return by_slice.sum(axis=1), blocks.covariance(by_slice)
