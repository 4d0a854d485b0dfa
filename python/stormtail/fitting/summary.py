"""A fit in words and tables, for a terminal or a notebook."""

from __future__ import annotations

import html
import math
from typing import TYPE_CHECKING

import pandas as pd

from stormtail._util import listed, rounded
from stormtail.margins.margins import parameters_of, title_of, trend_of
from stormtail.models.parameters import Kind, ellipses, named

if TYPE_CHECKING:
    from stormtail.fitting.result import Fit

_ASPECTS = {Kind.AXIS: "size", Kind.ANGLE: "orientation", Kind.VELOCITY: "motion"}
_WIDEST = 10  # a 95% interval that spans more than this factor determines nothing


def as_html(fit: Fit) -> str:
    return "\n".join(
        f"<p>{html.escape(part)}</p>" if isinstance(part, str) else part.to_html(border=0)
        for part in parts_of(fit)
    )


def data_in_words(fit: Fit) -> str:
    sample, cutoffs = fit.sample, fit.sample.cutoffs
    step = f" of {sample.clock.step:g} h" if sample.clock.dated else ""
    levels = f", at {len(sample.levels)} level{'s' * (len(sample.levels) > 1)}" * bool(
        sample.levels
    )
    return (
        f"{len(sample.stations):,} gauge{'s' * (len(sample.stations) > 1)} and {sample.n_times:,} "
        f"steps{step}: {sample.n_pairs:,} {'' if cutoffs.weights is None else 'weighted '}pairs "
        f"of observations within {cutoffs.max_distance:.4g} {sample.units.length} and "
        f"{cutoffs.max_lag} steps{levels}"
    )


def storm_in_words(fit: Fit) -> str:
    vague, kinds = vague_parameters(fit), fit.model.kinds
    storm = fit.model.in_words(fit.sample.units, vague)
    single = len(ellipses(kinds)) == 1
    aspects = dict.fromkeys(_ASPECTS.get(kinds[name], name) if single else name for name in vague)
    return f"{storm} But the data do not determine the {listed(aspects, 20)}." if aspects else storm


def vague_parameters(fit: Fit) -> list[str]:
    """Those at a limit, without an error, or with too wide an interval to be put in words."""
    kinds, limits = fit.model.kinds, fit.conf_int()
    vague = {*fit.undetermined, *fit.at_limit} - set(
        named(kinds, Kind.SHARE, Kind.FRACTION)
    ).intersection(fit.at_limit)
    wide = limits.index[limits["upper"] > _WIDEST * limits["lower"]]
    vague |= {name for name in wide if kinds[name].positive}
    for ellipse in ellipses(kinds):
        velocity = limits.loc[ellipse.velocity]
        if len(velocity) and ((velocity["lower"] < 0) & (velocity["upper"] > 0)).all():
            vague |= set(ellipse.velocity)
    return [name for name in kinds if name in vague]


def parameter_units(fit: Fit) -> dict[str, str]:
    return {name: kind.unit(fit.sample.units) for name, kind in fit.model.kinds.items()}


def error_in_words(fit: Fit, name: str) -> str:
    if name in fit.at_limit:
        return "at limit"
    error = float(fit.std_errors[name])
    if name in fit.model.idle():
        return "no effect"
    return "fixed" if name in fit.fixed else "undetermined" if math.isnan(error) else rounded(error)


def parts_of(fit: Fit) -> list[str | pd.DataFrame]:
    return [
        f"The {fit.model.name} model{fit.model.label and f' ({fit.model.label})'}, fitted to "
        f"{data_in_words(fit)}.",
        _margins(fit),
        parameter_table(fit),
        *([trend.in_words()] if (trend := trend_of(fit.margins)) else []),
        storm_in_words(fit),
        _quality(fit),
        *(f"Warning: {warning}" for warning in fit.warnings),
    ]


def _margins(fit: Fit) -> pd.DataFrame:
    spread = parameters_of(fit.margins).agg(["min", "median", "max"]).T.map(rounded)
    columns = pd.Index(["lowest", "median", "highest"], name=title_of(fit.margins))
    return spread.set_axis(columns, axis=1)


def parameter_table(fit: Fit) -> pd.DataFrame:
    intervals, units = fit.conf_int(), parameter_units(fit)
    rows = {
        name: {
            "estimate": rounded(fit.params[name], 4),
            "std. error": error_in_words(fit, name),
            "95% interval": " to ".join(map(rounded, intervals.loc[name].dropna().to_numpy())),
            "unit": units[name],
        }
        for name in units
    }
    return pd.DataFrame(rows).T.rename_axis(columns="Parameter")


def _quality(fit: Fit) -> str:
    text = (
        f"The fit {'converged' if fit.converged else 'DID NOT CONVERGE'}. Pairwise log-likelihood "
        f"{fit.loglik:,.1f}, which is {fit.gain:,.1f} above independence."
    )
    if math.isnan(fit.clic):
        return text
    length = fit.sandwich.blocks.length
    return f"{text} CLIC* {fit.clic_star:,.1f}. Errors are from blocks of {length:,.0f} steps."
