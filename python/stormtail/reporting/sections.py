"""The report's sections. Each returns its parts, and may add to the findings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from stormtail import diagnostics, plot
from stormtail.data.gauges import Gauges
from stormtail.diagnostics.levels import level_in_words, ratio_cells
from stormtail.errors import listed
from stormtail.inference.estimate import Estimate
from stormtail.inference.ranking import tables
from stormtail.inference.summary import storm_in_words
from stormtail.margins.margins import lowest_quantile
from stormtail.models.words import rounded
from stormtail.reporting.html import Part, figures, folded

_SIMULATED_MODELS = 3  # the leading ones, as in the paper


@dataclass(eq=False)
class Analysis:
    gauges: Gauges
    fits: dict[str, Estimate]  # best first
    unit: str
    n_replicates: int
    seed: int
    threads: int | None
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def best(self) -> Estimate:
        return next(iter(self.fits.values()))

    @property
    def leading(self) -> dict[str, Estimate]:
        return dict(list(self.fits.items())[:_SIMULATED_MODELS])


Section = Callable[[Analysis], list[Part]]


def models(a: Analysis) -> list[Part]:
    caption = (
        "The ellipse is a storm's outline, or for a Gaussian model its range of correlation. The "
        "arrow shows how far it travels."
    )
    return [
        "Lower CLIC* is better, and a model behind by under two standard errors may be as good "
        "as the best. The gain is in log-likelihood over independence. Standard errors are in "
        "brackets.",
        *tables(a.fits),
        figures(caption, [partial(plot.storm, fit) for fit in a.leading.values()]),
        *(f"{key}: {storm_in_words(fit)}" for key, fit in a.leading.items()),
    ]


def levels(a: Analysis) -> list[Part]:
    table = diagnostics.level_check(
        a.gauges, a.fits, n_replicates=a.n_replicates, seed=a.seed, threads=a.threads
    )
    sentences = {key: level_in_words(rows) for key, rows in table.groupby("model", sort=False)}
    a.findings += [
        sentences[key] for key in dict.fromkeys([next(iter(a.fits)), "gamma"]) if key in sentences
    ]
    caption = (
        "How often two values exceed together, as the level rises. A model is right where its "
        "line is in the grey band. Above the band it overstates widespread extremes."
    )
    return [
        figures(caption, [partial(plot.level_check, table)]),
        ratio_cells(table),
        folded("Each model in words", *sentences.values()),
    ]


def directions(a: Analysis) -> list[Part]:
    table = diagnostics.directional(a.gauges, a.fits, threads=a.threads)
    panels = table[["direction", "lag"]].drop_duplicates().to_numpy().tolist()
    caption = (
        "The chance that a gauge exceeds, given that another did at that lag. Lines should "
        "follow the dots. A peak to one side of 0 at lags above 0 shows storms moving that way."
    )
    return [figures(caption, [partial(plot.directional, table, *panel) for panel in panels])]


def neighbours(a: Analysis) -> list[Part]:
    table = diagnostics.neighbour_check(
        a.gauges, a.leading, n_simulations=max(a.n_replicates, 1), seed=a.seed, threads=a.threads
    )
    first = table[(table["model"] == table["model"].iloc[0]) & (table["lag"] == 0)]
    lowest = first[first["quantile"] == first["quantile"].min()]
    observed, modelled = lowest[["observed", "modelled"]].mean()
    a.findings.append(
        f"When a gauge exceeds, its four nearest neighbours all do too {observed:.0%} of the time "
        f"in the record, and {modelled:.0%} under {lowest['model'].iloc[0]}."
    )
    table["case"] = "lag " + table["lag"].astype(str) + ", q = " + table["quantile"].astype(str)
    totals = table.pivot_table(index="model", columns="case", values="total_rmse", sort=False)
    by_gauge = table.pivot_table(index=["station", "model"], columns="case", values="rmse")
    caption = (
        "The chance that a gauge's four nearest neighbours all exceed, given that it did; a "
        "point for each gauge. The fits saw only pairs, so this is a new test. Points should lie "
        "on the line."
    )
    return [
        figures(
            caption,
            [partial(plot.neighbour_check, table, lag=lag) for lag in table["lag"].unique()],
        ),
        "The root mean squared error of the simulated chances, summed over gauges; lower is "
        "better.",
        totals.map(rounded).rename_axis(index=None, columns="Total RMSE"),
        folded(
            "RMSE by gauge",
            by_gauge.round(3)
            .rename_axis(columns=None)
            .reset_index()
            .set_index("station")
            .rename_axis(index=None, columns="Gauge"),
        ),
    ]


def tail_dependence(a: Analysis) -> list[Part]:
    cutoffs, tail = a.best._sample.cutoffs, 1 - lowest_quantile(a.best.margins)
    table = diagnostics.chi_curves(
        a.gauges,
        [round(1 - tail / rarer, 6) for rarer in (1, 2, 10)],
        max_distance=cutoffs.max_distance,
        max_lag=cutoffs.max_lag,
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
    if (bounded := table["shape"] <= -0.5).any():
        a.warnings.append(
            f"Gauge {listed(table.index[bounded])} has a shape of -0.5 or below, where standard "
            "errors do not hold. Its intervals are left out."
        )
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
    if steps_per_year := a.best._sample.steps_per_year:
        periods = np.geomspace(1.5 / table["rate"].min() / steps_per_year, 100, 40)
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
    cells = table.filter(["threshold", "rate", "scale", "scale_se", "shape", "shape_se"]).map(
        rounded
    )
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
