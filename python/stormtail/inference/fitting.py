"""Fitting a model by maximum pairwise likelihood."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail import _core
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges
from stormtail.errors import FitWarning, InputError, listed
from stormtail.inference.climb import Summit
from stormtail.inference.doubts import Doubt, undetermined
from stormtail.inference.godambe import godambe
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
from stormtail.quality.checking import warn_of_findings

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
    block_length: Step | None = None,
    threads: int | None = None,
) -> Fit:
    """Fit the named model, with margins at the 0.99 quantile unless `margins` are given.

    `max_distance`, `max_lag` and `weights` choose the pairs, as in `PairwiseLikelihood`. `fixed`
    holds parameters at given values. `start` adds a starting point to those found from the data.
    `block_length`, in steps or as a length of time, is that of the standard errors' blocks.
    A doubtful result raises a `FitWarning`, whose text also stays in `Fit.warnings`.
    """
    request = Request.of(model, fixed, start, block_length)
    warn_of_findings(gauges)
    margins = estimate_margins(gauges) if margins is None else margins
    result = request.fit(Pairs(gauges, margins, max_distance, max_lag, weights, threads))
    for doubt in result.warnings:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    return result


@dataclass(frozen=True)
class Request:
    """What to fit, checked before any data are read."""

    model: type[Model]
    fixed: Values
    start: Values
    block_length: Step | None

    @classmethod
    def of(cls, model: str, fixed: Given, start: Given, block_length: Step | None) -> "Request":
        kind = model_named(model)
        held, first = _checked(kind, "fixed", fixed), _checked(kind, "start", start)
        kind(**{**dict.fromkeys(kind._kinds, 1.0), **first, **held})  # the model's own checks
        return cls(kind, held, first, block_length)

    def fit(self, pairs: Pairs) -> Fit:
        """Doubts go in the result, and raise no warning."""
        _require_information(pairs)
        length, clock = self.block_length, pairs.gauges._clock
        block_steps = None if length is None else clock.steps_in("block_length", length)
        likelihood = pairs.likelihood(self.model)
        fixed = tuple(name for name in self.model._kinds if name in self.fixed)
        surface, summit, model, doubts = self._maximise(pairs, likelihood, self.fixed)
        memoryless = self.model._without_memory(clock.step)
        if memoryless and any(d.no_memory and set(d.parameters) == set(memoryless) for d in doubts):
            # Left free, these would chase coincidences, often to absurd values.
            held = {**self.fixed, **memoryless}
            surface, summit, model, doubts = self._maximise(pairs, likelihood, held)
        doubted = [name for doubt in doubts for name in doubt.parameters]
        distrusted = np.isin(surface.names, doubted) | (not summit.converged)
        uncertainty, notes = godambe(model, surface, likelihood, pairs, block_steps, distrusted)
        causes = (*margin_doubts(pairs.margins), *_unconverged(surface, summit), *doubts, *notes)
        return Fit(
            model=model,
            margins=pairs.margins,
            fixed=fixed,
            converged=summit.converged,
            warnings=tuple(map(str, causes)),
            _gain=summit.gain,
            _sample=Sample.of(pairs),
            _uncertainty=uncertainty,
        )

    def _maximise(
        self, pairs: Pairs, likelihood: _core.Likelihood, held: Values
    ) -> tuple[Surface, Summit, Model, list[Doubt]]:
        surface = Surface(self.model, likelihood, survey(pairs), held, pairs.threads)
        groups = self.model._starts(surface.survey)
        if self.start:
            groups = [[{**values, **self.start} for values in groups[0]], *groups]
        summit, fixed = search(surface, groups), tuple(self.fixed)
        model = self.model(**surface.values(summit.parameters))._canonical(fixed)
        class_gains = likelihood.class_gains(model._vector(), pairs.threads)
        doubts = undetermined(model, fixed, pairs, class_gains.reshape(pairs.counts.shape))
        return surface, summit, model, doubts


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
    return [
        f"The fit did not converge, and has no standard errors: {cause}. Try `start=`, or hold a "
        "parameter with `fixed=`."
    ]
