"""A model's tail dependence in closed form, and its score on other data."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from stormtail import _core
from stormtail._util import Floats, InputError, checks
from stormtail.data.gauges import Gauges, from_checked, observed_times, require_gauges
from stormtail.data.network import LagClasses, Network
from stormtail.diagnostics.chi import coefficients
from stormtail.fitting.comparison import label
from stormtail.fitting.fit import Settings
from stormtail.fitting.result import Fit, stations_for
from stormtail.likelihood.pairwise import DEFAULT_MAX_LAG
from stormtail.margins.distribution import Distribution
from stormtail.margins.margins import Margins, at_common_time, lowest_quantile
from stormtail.models.base import KernelArguments, require_valid_at, vector_of

Fits = Fit | Iterable[Fit] | Mapping[str, Fit]


def model_chi(fit: Fit, quantile: float | None) -> pd.DataFrame:
    stations, (max_distance, max_lag) = fit.sample.stations, diagnostic_cutoffs(fit)
    quantile = lowest_quantile(fit.margins) if quantile is None else quantile
    require_modelled(fit, [quantile])
    classes = LagClasses.of(Network(stations).pairs(max_distance), max_lag)
    # The nominal quantile of a fit lies a hair below its thresholds.
    rates = np.minimum(1 - quantile, described(fit).rate)
    joint, limits = joint_tails(fit, stations, classes, rates)
    both = coefficients(rates[classes.first], rates[classes.second], joint)
    rows = classes.frame(stations, fit.sample.clock.step)
    return rows.assign(**both, chibar_limit=limits[0], chi_limit=limits[1])


def score(fit: Fit, gauges: Gauges, margins: Margins | None, threads: int | None) -> float:
    checked_fits(gauges, fit)
    gauges = from_checked(gauges.values, stations_for(fit, gauges.stations), gauges.clock)
    settings = Settings.like(fit, fit.margins if margins is None else margins, threads)
    return settings.likelihood(gauges, type(fit.model)).gain(fit.model)[0]


def joint_tails(
    fit: Fit, stations: pd.DataFrame, classes: LagClasses, rates: Floats
) -> tuple[Floats, Floats]:
    """For each class: the probability that both ends exceed, and the limits of chibar and chi."""
    stations = stations_for(fit, stations)
    model = fit.model
    require_valid_at(model, float(rates.max()))
    lags = classes.time_lags(stations, fit.sample.clock.step)
    queries = np.column_stack(
        [classes.offsets(stations), lags, rates[classes.first], rates[classes.second]]
    )
    ends = np.column_stack([classes.first, classes.second])
    arguments = KernelArguments(type(model), stations)
    tails = _core.joint_tails(arguments.kernel, arguments(vector_of(model)), ends, queries, 0).T
    return tails[0], tails[1:]


def described(fit: Fit) -> Distribution:
    return fit.margins.distribution if fit.model.whole_range else fit.margins.extremes


def diagnostic_cutoffs(fit: Fit) -> tuple[float, int]:
    """The distance and lag within which a fit is judged on extremes: its own, if it was fitted to
    them, and otherwise those that such a fit would take.
    """
    if not fit.model.whole_range:
        return fit.max_distance, fit.max_lag
    return min(fit.max_distance, Network(fit.sample.stations).cutoff(None)), min(
        fit.max_lag, DEFAULT_MAX_LAG
    )


def require_modelled(fit: Fit, quantiles: Iterable[float]) -> None:
    lowest = (
        1 - float(described(fit).rate.min())
        if fit.model.whole_range
        else lowest_quantile(fit.margins)
    )
    for quantile in quantiles:
        if checks.probability("quantile", quantile) < lowest - 1e-9:
            raise InputError(
                f"The {quantile:g} quantile is below the one that was fitted, {lowest:.6g}, and "
                f"the model says nothing there. Use {lowest:.6g} or more, or fit at a lower "
                "quantile."
            )


def checked_fits(gauges: Gauges, fits: Fits) -> dict[str, Fit]:
    """By label. The gauges need not be those that were fitted, but must be in the same units."""
    require_gauges(gauges)
    labelled = label([fits] if isinstance(fits, Fit) else fits)
    times = observed_times(gauges)
    for fit in labelled.values():
        fit.sample.require_same_units(gauges)
        fit.sample.warn_of_other_seasons(times)
    return labelled


def judged(gauges: Gauges, fits: dict[str, Fit]) -> Gauges:
    """The record as the first fit saw it: without any trend or cycles of its margins."""
    return at_common_time(next(iter(fits.values())).margins, gauges)


def quantiles_for(
    fits: dict[str, Fit], given: Iterable[float] | None, usual: tuple[float, ...]
) -> list[float]:
    """The `given` ones, checked; or else those of the `usual` ones that every fit reaches."""
    if given is None:
        lowest = max(lowest_quantile(fit.margins) for fit in fits.values())
        reached = [quantile for quantile in usual if quantile >= lowest - 1e-9]
        return reached or [lowest]
    quantiles = checks.probabilities("quantiles", given)
    for fit in fits.values():
        require_modelled(fit, quantiles)
    return quantiles
