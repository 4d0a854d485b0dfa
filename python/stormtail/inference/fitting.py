"""Fitting a model by maximum pairwise likelihood."""

import warnings
from collections.abc import Mapping

import pandas as pd

from stormtail.data.gauges import Gauges
from stormtail.errors import FitWarning, InputError, listed
from stormtail.inference.climb import Summit
from stormtail.inference.doubts import undetermined
from stormtail.inference.result import Fit
from stormtail.inference.sample import Sample
from stormtail.inference.search import search
from stormtail.inference.surface import Surface
from stormtail.inference.surveying import survey
from stormtail.likelihood.pairs import DEFAULT_MAX_LAG, Pairs
from stormtail.likelihood.weights import WeightFunction
from stormtail.margins.estimation import estimate_margins, margin_doubts
from stormtail.margins.margins import Margins
from stormtail.models.base import Model, Values
from stormtail.models.registry import model_named

Given = Mapping[str, float] | pd.Series | Model | None


def fit(
    gauges: Gauges,
    model: str = "gamma",
    *,
    margins: Margins | None = None,
    max_distance: float | None = None,
    max_lag: int = DEFAULT_MAX_LAG,
    weights: WeightFunction | None = None,
    fixed: Given = None,
    start: Given = None,
    threads: int | None = None,
) -> Fit:
    """Fit the named model, with margins at the 0.99 quantile unless `margins` are given.

    `max_distance`, `max_lag` and `weights` choose the pairs, as in `PairwiseLikelihood`. `fixed`
    holds parameters at given values. `start` adds a starting point to those found from the data.
    A doubtful result raises a `FitWarning`, whose text also stays in `Fit.warnings`.
    """
    kind = model_named(model)
    fixed, start = _checked(kind, "fixed", fixed), _checked(kind, "start", start)
    margins = estimate_margins(gauges) if margins is None else margins
    pairs = Pairs(gauges, margins, max_distance, max_lag, weights, threads)
    result = fit_pairs(kind, pairs, fixed, start)
    for doubt in result.warnings:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    return result


def fit_pairs(kind: type[Model], pairs: Pairs, fixed: Values, start: Values) -> Fit:
    _require_information(pairs)
    likelihood = pairs.likelihood(kind)
    surface = Surface(kind, likelihood, survey(pairs), fixed, pairs.threads)
    summit = search(surface, start)
    model = kind(**surface.values(summit.parameters))._canonical(tuple(fixed))
    class_gains = likelihood.class_gains(model._vector(), pairs.threads)
    doubts = undetermined(model, tuple(fixed), pairs, class_gains.reshape(pairs.counts.shape))
    return Fit(
        model=model,
        margins=pairs.margins,
        fixed=tuple(name for name in kind._kinds if name in fixed),
        converged=summit.converged,
        warnings=(*margin_doubts(pairs.margins), *_unconverged(surface, summit), *map(str, doubts)),
        _gain=summit.gain,
        _sample=Sample.of(pairs),
    )


def _checked(kind: type[Model], argument: str, given: Given) -> Values:
    if given is None:
        return {}
    given = given.params if isinstance(given, Model) else given
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{argument} must map parameter names to values, like {{'angle': 0}}.")
    values = {str(name): value for name, value in given.items()}
    unknown = [name for name in values if name not in kind._kinds]
    if unknown:
        raise InputError(
            f"{argument} names {listed(unknown)}, which the {kind.name} model does not have. Its "
            f"parameters are {listed(kind._kinds)}."
        )
    return {name: kind._kinds[name].checked(f"{argument} {name}", values[name]) for name in values}


def _require_information(pairs: Pairs) -> None:
    if len(pairs.record.rows) == 0:
        raise InputError("No value exceeds its threshold, so there is nothing to fit. Lower them.")
    if len(pairs.ends) == len(pairs.network.sites) > 1 and pairs.cutoffs.max_distance > 0:
        raise InputError(
            f"There are no pairs of gauges within max_distance={pairs.cutoffs.max_distance:g}. "
            f"{pairs.nearest_gauges()} Raise max_distance."
        )


def _unconverged(surface: Surface, summit: Summit) -> list[str]:
    if summit.converged:
        return []
    if surface.at_limit(summit.parameters).any():
        cause = "a parameter ran to the limit of the search, so the likelihood has no maximum"
    else:
        cause = "the search stopped short of an optimum"
    return [f"The fit did not converge: {cause}. Try `start=`, or hold a parameter with `fixed=`."]
