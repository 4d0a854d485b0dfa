"""The report's section on whether joint extremes fade: `gamma` against `gamma-beta`."""

import math
from dataclasses import replace

import pandas as pd

from stormtail._util import rounded
from stormtail.fitting.comparison import compare, tables, warnings_by_fit
from stormtail.fitting.fit import Request, Settings, fit_models
from stormtail.fitting.result import Fit
from stormtail.reporting import Analysis
from stormtail.reporting.html import Part, folded
from stormtail.risk import wording

_YEARS_PER_REPLICATE = 5
_INTRODUCTION = (
    "In the usual models, the rarer an extreme is, the less likely it is that others come with it. "
    "In gamma-beta that chance stays above 1 - scaling, at any level and distance. At a scaling of "
    "1 it is gamma. Both are fitted here to the same few levels."
)


def section(a: Analysis) -> list[Part]:
    settings = Settings(a.best.margins, method="levels", threads=a.threads)
    if not a.best.model.whole_range:
        # Among near gauges alone, a lower scaling looks like a larger storm.
        settings = replace(settings, max_distance=2 * a.best.max_distance, max_lag=a.best.max_lag)
    gamma, beta = fit_models(a.gauges, map(Request.of, ("gamma", "gamma-beta")), settings)
    fits = {fit.model.name: fit for fit in (gamma, beta)}
    verdict = _verdict(fits)
    details = folded("The two fits", *tables(fits), *warnings_by_fit(fits))
    if beta.params["scaling"] == 1 or gamma.sample.steps_per_year is None:
        a.findings.append(verdict)
        return [_INTRODUCTION, verdict, details]

    years = _YEARS_PER_REPLICATE * a.n_replicates
    events = [event for event in wording.usual_events(gamma) if event.window == 1]
    events += [replace(event, gauges=events[0].gauges) for event in events if event.period == 2]
    events = list({str(event): event for event in events}.values())
    risks = {
        name: fit.risk(events, years, gauges=a.gauges, seed=a.seed, threads=a.threads)
        for name, fit in fits.items()
    }
    rarest = min(reversed(range(len(events))), key=risks["gamma"]["storms"].tolist().__getitem__)
    first, second = (_period(table.iloc[rarest]) for table in risks.values())
    shift = f"Storms with {events[rarest]} come {first} under gamma, and {second} under gamma-beta."
    a.findings.append(f"{verdict} {shift}")
    parts: list[Part] = [_INTRODUCTION, verdict, shift]
    for name, table in risks.items():
        parts += [f"From {years:,} simulated years of {name}:", wording.cells(table)]
    return [*parts, details]


def _verdict(fits: dict[str, Fit]) -> str:
    beta = fits["gamma-beta"]
    scaling, (lower, upper) = beta.params["scaling"], beta.conf_int().T["scaling"].tolist()
    if scaling == 1:
        return (
            "The record gives no sign that joint extremes persist as the level rises: gamma-beta's "
            "scaling is 1, where it is gamma and has the same return periods."
        )
    interval = "" if math.isnan(lower) else f" (95% interval {lower:.3f} to {upper:.3f})"
    estimate = f"gamma-beta's scaling is {scaling:.3f}{interval}"
    lead, error = compare(fits)[["difference", "difference_se"]].T["gamma"].tolist()
    if not lead > 2 * error:
        return (
            "The record does not tell joint extremes that persist from those that fade: "
            f"{estimate}."
        )
    return (
        f"The record tells gamma-beta from gamma, which it leads by {lead / error:.1f} standard "
        f"errors: {estimate}. Dependence that is wider than one storm and still fades can cause "
        "that too, so see which model's counts of rare events are nearer the record's."
    )


def _period(row: pd.Series) -> str:
    if row["storms"] == 0:
        return f"less than once in {rounded(row['lower'], 2)} years"
    return f"once in {rounded(row['return_period'], 2)} years"
