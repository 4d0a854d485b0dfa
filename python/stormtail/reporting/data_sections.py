"""The report's sections on the data and the margins."""

from functools import partial

import numpy as np

from stormtail import diagnostics, plot
from stormtail._util import Message, rounded
from stormtail.diagnostics.joint_tails import diagnostic_cutoffs
from stormtail.margins.margins import contradiction, lowest_quantile
from stormtail.reporting import Analysis
from stormtail.reporting.html import Part, figures, folded


def tail_dependence(a: Analysis) -> list[Part]:
    cutoffs, tail = diagnostic_cutoffs(a.best), 1 - lowest_quantile(a.best.margins)
    table = diagnostics.chi_curves(
        a.gauges,
        [round(1 - tail / rarer, 6) for rarer in (1, 2, 10)],
        max_distance=cutoffs[0],
        max_lag=cutoffs[1],
        n_replicates=a.n_replicates,
        seed=a.seed,
        threads=a.threads,
    )
    means = table.groupby("quantile")["chi"].mean()
    fact = (
        f"χ averages {means.iloc[0]:.2f} at the {means.index[0]:g} quantile and "
        f"{means.iloc[-1]:.2f} at {means.index[-1]:g}"
    )
    a.findings.append(
        f"Dependence weakens as the level rises, as all these models assume: {fact}."
        if means.iloc[-1] < 0.8 * means.iloc[0]
        else (
            f"Dependence hardly weakens as the level rises ({fact}), though all these models "
            "assume that it does. They may understate the rarest joint events."
        )
    )
    kinds = table["against"].unique()
    captions = {
        "chi": "χ(q) is the chance that one value passes its q quantile, given that the other "
        "does. If it falls as q rises, the data look asymptotically independent. Bands are 95%.",
        "chibar": "χ̄(q) is 0 for independence and tends to 1 for asymptotic dependence. "
        "Curves that settle in between suit these models. A gap has no joint exceedance behind it.",
    }
    return [
        figures(caption, [partial(plot.chi_curves, table, kind, name) for kind in kinds])
        for name, caption in captions.items()
    ]


def margins(a: Analysis) -> list[Part]:
    fitted, stations = a.best.margins, a.gauges.stations
    table, points = fitted.table, diagnostics.qq(a.gauges, fitted)
    by_shape = table["shape"][table.index.isin(points["station"])].sort_values().index
    examples = by_shape[[0, len(by_shape) // 2, -1]].unique()
    parts: list[Part] = [
        figures(
            "Each gauge's margin. A larger shape means a heavier tail; a gauge unlike its "
            "neighbours deserves a look.",
            [
                partial(plot.margin_map, fitted, stations, name, unit=a.unit)
                for name in ("threshold", "scale", "shape")
            ],
        ),
        figures(
            "Exceedances against the fitted tail, for the gauges of lowest, median and highest "
            "shape. Points should lie in the band.",
            [partial(plot.qq, points, station, unit=a.unit) for station in examples],
        ),
    ]
    if steps_per_year := a.best.sample.steps_per_year:
        periods = np.geomspace(1.5 / fitted.extremes.rate.min() / steps_per_year, 100, 40)
        if doubt := contradiction(fitted, 100 * steps_per_year, steps_per_year):
            a.warnings.append(Message(doubt))
        curves = fitted.return_levels(periods, steps_per_year)
        parts.append(
            figures(
                "The level passed in one step per return period, on average, in the season "
                "fitted. Beyond the dots it is an extrapolation.",
                [
                    partial(plot.return_levels, curves, station, points, unit=a.unit)
                    for station in examples
                ],
            )
        )
    cells = table.filter(
        ["wet_rate", "threshold", "rate", "scale", "scale_se", "shape", "shape_se"]
    ).map(rounded)
    named = stations.filter(["name"]).join(cells).rename_axis(index=None, columns="Gauge")
    return [*parts, folded("Margins by gauge", named)]


def thresholds(a: Analysis) -> list[Part]:
    excess, stable = diagnostics.mean_excess(a.gauges), diagnostics.stability(a.gauges)
    caption = (
        "Above a good threshold the shape and the modified scale stay level, and the mean excess "
        "changes steadily. Scatter grows to the right, where there are fewer values."
    )
    drawings = [
        partial(plot.stability, stable, parameter=name, unit=a.unit)
        for name in ("shape", "modified_scale")
    ]
    return [figures(caption, [partial(plot.mean_excess, excess, unit=a.unit), *drawings])]


def gaps(a: Analysis) -> list[Part]:
    caption = "Dark stretches are missing. A pair with a missing value is left out of the fit."
    return [figures(caption, [partial(plot.missing, diagnostics.missing(a.gauges))])]
