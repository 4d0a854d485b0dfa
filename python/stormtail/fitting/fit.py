"""Fitting models by maximum pairwise likelihood: margins, pairs, the search, doubts and errors."""

import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, InputError, Message, listed, rounded
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.data.quality.findings import warn_of_findings
from stormtail.fitting.doubts import (
    Doubt,
    angles_in_degrees,
    too_few_years,
    undetermined,
    wrong_rates,
)
from stormtail.fitting.godambe import godambe
from stormtail.fitting.objective import Objective
from stormtail.fitting.result import Fit
from stormtail.fitting.sample import Sample
from stormtail.fitting.search import Summit, scouted, search
from stormtail.likelihood.base import Likelihood
from stormtail.likelihood.cutoffs import WeightFunction
from stormtail.likelihood.levels import LevelLikelihood
from stormtail.likelihood.pairwise import DEFAULT_MAX_LAG, PairwiseLikelihood
from stormtail.margins.estimation import estimate_margins, margin_doubts
from stormtail.margins.margins import Margins, PerStation, for_stations, is_whole_range
from stormtail.margins.surfaces import Formula
from stormtail.margins.trend_terms import TrendTerms
from stormtail.models import COMPARED_BY_DEFAULT, model_named
from stormtail.models.base import Model, canonical, from_vector, require_valid_at, vector_of
from stormtail.models.parameters import Values
from stormtail.models.varying import covariate_names, standardised, with_covariates

Given = Mapping[str, float] | pd.Series | Model | None


def fit(
    gauges: Gauges,
    model: str = "gamma",
    *,
    method: str | None = None,
    margins: Margins | None = None,
    quantile: float | None = None,
    max_distance: float | None = None,
    max_lag: int | None = None,
    weights: WeightFunction | None = None,
    covariates: Iterable[str] | None = None,
    fixed: Given = None,
    start: Given = None,
    block_length: Step | None = None,
    threads: int | None = None,
) -> Fit:
    """Fit a model to a record by maximum pairwise likelihood.

    Args:
        gauges: The record.
        model: Its name: "gamma" is the paper's, and "fronts-showers" gives whole rain.
        method: "exceedances" is the paper's likelihood, and "levels" counts the pairs that pass a
            few levels. By default, the first that the model allows.
        margins: By default they are estimated, over the whole range if the model needs that.
        quantile: That of their thresholds, 0.99 by default.
        max_distance: The longest pair, in km. By default, as in `PairwiseLikelihood`; for whole
            rain, a sample of the pairs at all distances.
        max_lag: The longest lag, in steps. By default 10; for whole rain, 64 hours.
        weights: `weights(distance, lag)` weighs the pairs, in km and steps.
        covariates: Columns of the stations, with which gamma-varying's ellipse varies.
        fixed: Values at which to hold parameters, by name.
        start: A starting point, to add to those found from the data.
        block_length: That of the standard errors' blocks, in steps or such as "30D".
        threads: The number of threads; by default, every core.

    Returns:
        A `Fit`. A doubtful result raises a `FitWarning`, whose text also stays in `Fit.warnings`.

    Example:
        >>> st.fit(gauges, "gamma-static", quantile=0.98, fixed={"angle": 0})
    """
    request = Request.of(model, fixed, start, covariates)
    settings = Settings(
        margins,
        method=method,
        quantile=quantile,
        max_distance=max_distance,
        max_lag=max_lag,
        weights=weights,
        block_length=block_length,
        threads=threads,
    )
    return fit_with_warnings(gauges, request, settings)


@dataclass(frozen=True)
class Request:
    """One model to fit, checked before any data are read."""

    model: type[Model]
    fixed: Values
    start: Values

    @classmethod
    def of(
        cls,
        model: str,
        fixed: Given = None,
        start: Given = None,
        covariates: Iterable[str] | None = None,
    ) -> "Request":
        # The stations will say how to standardise the covariates.
        kind = with_covariates(
            model_named(model), tuple((name, 0, 1) for name in covariate_names(covariates))
        )
        request = cls(kind, _checked(kind, "fixed", fixed), _checked(kind, "start", start))
        request.given()
        return request

    def given(self) -> Model:
        """The user's values as a model, with 1 for the rest, so that its own checks run."""
        return self.model(**{**dict.fromkeys(self.model.kinds, 1.0), **self.start, **self.fixed})


def requests_for(models: Iterable[str] | None, covariates: Iterable[str] | None) -> list[Request]:
    """By default the usual models, and gamma-varying if there are covariates for it."""
    columns, varying = covariate_names(covariates), model_named("gamma-varying")
    if models is None:
        models = [*COMPARED_BY_DEFAULT, *([varying.name] if columns else [])]
    kinds = [model_named(name) for name in ([models] if isinstance(models, str) else models)]
    if not kinds or (columns and varying not in kinds):
        raise InputError("Name at least one model, and gamma-varying if there are covariates.")
    return [
        Request.of(kind.name, covariates=columns if kind is varying else None)
        for kind in dict.fromkeys(kinds)
    ]


@dataclass(frozen=True)
class Settings:
    """How to fit, whatever the model."""

    margins: Margins | None = None
    _: KW_ONLY
    method: str | None = None
    levels: tuple[float, ...] = ()
    whole_range: bool = False  # of the margins, even if the model does not need that
    quantile: float | None = None
    threshold: PerStation | None = None
    formula: Formula | None = None
    trend: TrendTerms | None = None
    max_distance: float | None = None
    max_lag: int | None = None
    weights: WeightFunction | None = None
    block_length: Step | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        if self.method not in (None, *Model.methods):
            raise InputError(f"⟦method⟧ must be {' or '.join(Model.methods)}; got {self.method!r}.")
        for name in "quantile", "threshold", "formula", "trend":
            if self.margins is not None and getattr(self, name) is not None:
                raise InputError(f"Give ⟦`margins`⟧ or ⟦`{name}`⟧, not both.")

    @classmethod
    def like(cls, fit: Fit, margins: Margins | None, threads: int | None) -> "Settings":
        return cls(
            margins,
            method=fit.method,
            levels=fit.sample.levels,
            **vars(fit.sample.cutoffs),
            threads=threads,
        )

    def likelihood_key(self, kind: type[Model]) -> tuple[str, bool]:
        """Models with the same key share their margins and pairs, and CLIC can compare them."""
        if self.method not in (None, *kind.methods):
            raise InputError(f"The {kind.name} model needs ⟦method='{kind.methods[0]}'⟧.")
        return self.method or kind.methods[0], kind.whole_range

    def likelihood(self, gauges: Gauges, kind: type[Model]) -> Likelihood:
        (method, whole_range), margins = self.likelihood_key(kind), self.margins
        if margins is None:
            margins = estimate_margins(
                gauges,
                self.quantile,
                self.threshold,
                self.formula,
                whole_range or self.whole_range,
                self.trend,
            )
        pairs: dict[str, Any] = {
            "max_distance": self.max_distance,
            "weights": self.weights,
            "threads": self.threads,
        }
        if method == "exceedances":
            max_lag = DEFAULT_MAX_LAG if self.max_lag is None else self.max_lag
            return PairwiseLikelihood(gauges, margins, max_lag=max_lag, **pairs)
        if whole_range and not is_whole_range(for_stations(margins, gauges.stations)):
            raise InputError(
                f"The {kind.name} model describes all rain, and these margins only its extremes. "
                "Give none, or fit them with ⟦whole_range=True⟧."
            )
        return LevelLikelihood(
            gauges, margins, whole_range, levels=self.levels, max_lag=self.max_lag, **pairs
        )


def fit_with_warnings(gauges: Gauges, request: Request, settings: Settings) -> Fit:
    warn_of_findings(gauges)
    (result,) = fit_models(gauges, [request], settings)
    for doubt in result.warnings:
        warnings.warn(FitWarning(doubt), stacklevel=3)
    return result


def fit_models(gauges: Gauges, requests: Iterable[Request], settings: Settings) -> Iterator[Fit]:
    """Each fit in turn, on margins and pairs that are shared where they can be.

    Doubts raise no warning.
    """
    require_gauges(gauges)
    length = settings.block_length
    block_steps = None if length is None else gauges.clock.steps_in("block_length", length)
    for _, alike in itertools.groupby(requests, lambda each: settings.likelihood_key(each.model)):
        sharing = list(alike)
        pairs = settings.likelihood(gauges, sharing[0].model)
        _require_information(pairs)
        yield from (_estimate(request, pairs, block_steps) for request in sharing)


def _estimate(request: Request, pairs: Likelihood, block_steps: float | None) -> Fit:
    require_valid_at(request.given(), float(pairs.rates.max()))
    columns = [name for name, _, _ in request.model.covariates]
    kind = with_covariates(request.model, standardised(pairs.gauges.stations, columns))
    fixed = tuple(name for name in kind.kinds if name in request.fixed)

    def maximise(
        held: Values, starts: list[list[Values]] | None = None
    ) -> tuple[Objective, Summit, Model, list[Doubt]]:
        objective = Objective(kind, pairs, held)
        if starts is None:
            usual = kind.starts(objective.survey)
            own = [[values | request.start for values in usual[0]]] if request.start else []
            starts = [*own, *scouted(objective, usual)]
        summit = search(objective, starts)
        model = canonical(from_vector(kind, summit.parameters), fixed)
        return objective, summit, model, undetermined(model, fixed, pairs)

    objective, summit, model, doubts = maximise(request.fixed)
    memoryless = objective.without_memory()
    if memoryless and any(d.no_memory for d in doubts) and memoryless.keys().isdisjoint(fixed):
        # Left free, these would chase coincidences, often to absurd values.
        objective, summit, model, doubts = maximise(request.fixed | memoryless)
    held: Values = {}
    while beyond := objective.run_away(vector_of(model)):
        held |= beyond
        objective, summit, model, doubts = maximise(objective.fixed | beyond, [[asdict(model)]])

    names = np.array(objective.names)
    idle = np.isin(names, model.idle())
    at_limit = (objective.at_open_end(summit.parameters) | np.isin(names, list(held))) & ~idle
    doubted = np.isin(names, [name for doubt in doubts for name in doubt.parameters])
    free, distrusted = objective.free & ~at_limit & ~idle, doubted | (not summit.converged)
    sandwich, no_error, notes = godambe(model, objective, pairs, block_steps, free, distrusted)
    sample = Sample.of(pairs)
    causes = (
        *too_few_years(model, sample),
        *margin_doubts(pairs.margins),
        *wrong_rates(pairs),
        *angles_in_degrees(model, fixed),
        *_unconverged(objective, summit),
        *map(str, doubts),
        *(
            f"{name} ran to the limit of the search, so it is held at {rounded(value)}. The "
            "other estimates and their errors assume that."
            for name, value in held.items()
        ),
        *notes,
    )
    return Fit(
        model=model,
        margins=pairs.margins,
        fixed=fixed,
        at_limit=tuple(names[at_limit].tolist()),
        undetermined=tuple(names[no_error & ~np.isin(names, fixed) & ~at_limit & ~idle].tolist()),
        converged=summit.converged,
        warnings=tuple(map(Message, causes)),
        gain=summit.gain,
        sample=sample,
        sandwich=sandwich,
    )


def _checked(kind: type[Model], argument: str, given: Given) -> Values:
    if given is None:
        return {}
    given = given.params if isinstance(given, Model) else given
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"{argument} must map parameter names to values, like {{'angle': 0}}.")
    values = {str(name): value for name, value in given.items()}
    unknown = [name for name in values if name not in kind.kinds]
    if unknown:
        raise InputError(
            f"{argument} names {listed(unknown)}, which the {kind.name} model does not have. Its "
            f"parameters are {listed(kind.kinds)}."
        )
    return {name: kind.kinds[name].checked(f"{argument} {name}", values[name]) for name in values}


def _require_information(pairs: Likelihood) -> None:
    if not pairs.n_exceedances.any():
        raise InputError("No value exceeds its threshold, so there is nothing to fit. Lower them.")
    if len(pairs.ends) == len(pairs.network.sites) > 1 and pairs.cutoffs.max_distance > 0:
        raise InputError(
            f"There are no pairs of gauges within ⟦max_distance={pairs.cutoffs.max_distance:g}⟧. "
            f"{pairs.network.nearest_in_words()}Raise ⟦max_distance⟧."
        )


def _unconverged(objective: Objective, summit: Summit) -> list[str]:
    if summit.converged:
        return []
    if objective.at_limit(summit.parameters).any():
        cause = "a parameter ran to the limit of the search, so the likelihood has no maximum"
    else:
        cause = "the search stopped short of an optimum"
    return [
        f"The fit did not converge, and has no standard errors: {cause}. Try ⟦`start=`⟧, or hold a "
        "parameter with ⟦`fixed=`⟧."
    ]
