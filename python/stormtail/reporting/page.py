"""The report: findings first, then the evidence, then the settings."""

import platform
import warnings
from dataclasses import replace
from functools import partial
from importlib.metadata import version

import pandas as pd

from stormtail._util import FitWarning, InputError, Message, checks, progress
from stormtail._util.files import FilePath, replacing, require_writable
from stormtail._util.jobs import local_cores
from stormtail._util.threads import or_every_core
from stormtail.data.gauges import Gauges
from stormtail.data.quality.findings import findings
from stormtail.diagnostics.joint_tails import Fits, checked_fits
from stormtail.fitting.comparison import comparable, compare, verdict, warnings_by_fit
from stormtail.fitting.fit import Settings, fit_models, requests_for
from stormtail.fitting.summary import data_in_words, storm_in_words
from stormtail.margins.margins import lowest_quantile
from stormtail.reporting import Analysis, Section, data_sections, fading, html, model_sections

SUFFIXES = (".html", ".htm")
_SECTIONS: dict[str, Section] = {
    "The models": model_sections.models,
    "Are the totals right?": model_sections.totals,
    "Do the models hold at higher levels?": model_sections.levels,
    "Risk": model_sections.risk,
    "Do joint extremes fade?": fading.section,
    "Do they hold in every direction?": model_sections.directions,
    "Do they hold for five gauges at once?": model_sections.neighbours,
    "Dependence in the data": data_sections.tail_dependence,
    "Single gauges": data_sections.margins,
    "The choice of threshold": data_sections.thresholds,
    "Missing data": data_sections.gaps,
}
# These use the cores that drawing leaves idle. Matplotlib itself must stay on one thread.
_WITHOUT_FIGURES = ["Risk", "Do joint extremes fade?"]


def report(
    gauges: Gauges,
    path: FilePath,
    fits: Fits | None = None,
    *,
    title: str = "Extreme rain in space and time",
    unit: str = "mm",
    n_replicates: int = 200,
    seed: int = 1,
    threads: int | None = None,
) -> None:
    """Write one self-contained HTML page of findings, figures and checks.

    Args:
        gauges: The record.
        path: An .html file.
        fits: Fits to `gauges`: one, a list or a dict. By default, all the usual models.
        title: The page's heading.
        unit: That of the rain, for labels.
        n_replicates: The number of bootstrap samples and of simulations.
        seed: The same seed gives the same result, on any number of threads.
        threads: The number of threads; by default, every core.

    Example:
        >>> st.report(gauges, "report.html", fit, n_replicates=2)
    """
    require_writable(path, SUFFIXES)
    n_replicates, seed = checks.whole("n_replicates", n_replicates, 2), checks.seed_or_random(seed)
    if fits is None:
        fits = list(fit_models(gauges, requests_for(None, None), Settings(threads=threads)))
    labelled = checked_fits(gauges, fits)
    groups = comparable(labelled)
    ordered = {key: fit for group in groups for key, fit in group.items()}
    for group in groups:
        gauges = next(iter(group.values())).sample.own(gauges)
    analysis = Analysis(gauges, ordered, unit, n_replicates, seed, threads)
    analysis.findings += [
        f"The data are {data_in_words(analysis.best)}.",
        *(
            f"Of the models fitted, {verdict(compare(group))}"
            for group in groups
            if len(group) > 1 or len(groups) == 1
        ),
        storm_in_words(analysis.best),
    ]
    analysis.warnings += [Message(finding.message) for finding in findings(gauges)]
    evidence = _evidence(analysis)
    doubts = [*warnings_by_fit(analysis.fits), *(f"Warning: {text}" for text in analysis.warnings)]
    first: list[html.Part] = [html.bullets(analysis.findings), html.bullets(doubts, "warnings")]
    page = html.page(title, {"Findings": first, **evidence, "Settings": _settings(analysis)})
    with replacing(path) as temporary:
        temporary.write_text(page, encoding="utf-8")


def _evidence(analysis: Analysis) -> dict[str, list[html.Part]]:
    """Each section's parts. Their findings and warnings join `analysis` in the page's order."""
    own = {heading: replace(analysis, findings=[], warnings=[]) for heading in _SECTIONS}
    builds = {
        heading: partial(_or_why_not, heading, build, own[heading])
        for heading, build in _SECTIONS.items()
    }
    parts = {}
    with (
        # The page itself says where a number is only a bound.
        warnings.catch_warnings(action="ignore", category=FitWarning),
        local_cores(1) as pool,
        progress("Report") as advance,
    ):
        aside = [] if or_every_core(analysis.threads) == 1 else _WITHOUT_FIGURES
        waits = {heading: pool.submit(builds.pop(heading)).result for heading in aside}
        for heading, build in (builds | waits).items():
            parts[heading] = build()
            advance(len(parts) / len(_SECTIONS))
    for each in own.values():
        analysis.findings += each.findings
        analysis.warnings += each.warnings
    return {heading: parts[heading] for heading in _SECTIONS if parts[heading]}


def _or_why_not(heading: str, build: Section, analysis: Analysis) -> list[html.Part]:
    try:
        return build(analysis)
    except InputError as error:
        analysis.warnings.append(f"The section “{heading}” could not be made. {error}")
        return [f"This could not be made. {error}"]


def _settings(analysis: Analysis) -> list[html.Part]:
    sample, times = analysis.best.sample, analysis.gauges.values.index
    settings = {
        "Record": f"{times[0]} to {times[-1]}",
        "Months": ", ".join(map(str, sorted(times.month.unique())))
        if isinstance(times, pd.DatetimeIndex)
        else "",
        "Threshold quantile": f"{lowest_quantile(analysis.best.margins):.6g}",
        "Longest pair": f"{sample.cutoffs.max_distance:.4g} {sample.units.length}",
        "Longest lag": f"{sample.cutoffs.max_lag} steps",
        "Likelihood": analysis.best.method,
        "Blocks for standard errors": f"{analysis.best.sandwich.blocks.length:.0f} steps",
        "Bootstrap samples and simulations": analysis.n_replicates,
        "Seed": analysis.seed,
        "Python": platform.python_version(),
        **{name: version(name) for name in ("stormtail", "numpy", "scipy", "pandas", "matplotlib")},
    }
    return [
        pd.Series(settings, name="Value").to_frame().rename_axis(columns="Setting"),
        "The Gamma model is that of Bacro, Gaetan, Opitz and Toulemonde (2020), Journal of the "
        "American Statistical Association 115, 555-569. Only fronts-showers says anything "
        "about values below the threshold.",
    ]
