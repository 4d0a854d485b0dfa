"""The report's sections that judge the models."""

from functools import partial

from stormtail import diagnostics, plot
from stormtail._util import rounded
from stormtail.diagnostics.levels import level_in_words, ratio_cells
from stormtail.diagnostics.scorecard import scorecard_in_words
from stormtail.fitting.comparison import comparable, tables
from stormtail.fitting.summary import storm_in_words
from stormtail.plot.scorecard import TALL
from stormtail.reporting import Analysis
from stormtail.reporting.html import Part, figures, folded
from stormtail.risk import wording

_YEARS_PER_REPLICATE = 5
_SEASONS_PER_REPLICATE = 1.5
_RECORDS_PER_REPLICATE = 0.2  # 40 already leave a sixth of the record's own noise
_PERIODS = (2, 10, 50)


def models(a: Analysis) -> list[Part]:
    caption = (
        "The ellipse is a storm's outline, or for a Gaussian model its range of correlation. The "
        "arrow shows how far it travels."
    )
    return [
        "Lower CLIC* is better, and a model behind by under two standard errors may be as good "
        "as the best. The gain is in log-likelihood over independence. Standard errors are in "
        "brackets.",
        *(table for group in comparable(a.fits) for table in tables(group)),
        figures(caption, [partial(plot.storm, fit) for fit in a.leading.values()]),
        *(f"{key}: {storm_in_words(fit)}" for key, fit in a.leading.items()),
    ]


def totals(a: Analysis) -> list[Part]:
    parts: list[Part] = []
    caption = (
        "The largest totals of a season, averaged over the seasons, and counts of steps with many "
        "gauges over their own quantile. The fit saw none of these. A dot in the grey differs from "
        "the record by no more than chance."
    )
    for key, fit in a.fits.items():
        if fit.model.whole_range:
            years = max(round(_SEASONS_PER_REPLICATE * a.n_replicates), 3)
            card = diagnostics.scorecard(a.gauges, fit, years=years, seed=a.seed, threads=a.threads)
            a.findings.append(f"{key}: {scorecard_in_words(card)}")
            cells = card.set_index("measure")[["observed", "simulated", "ratio"]].map(rounded)
            parts += [
                f"From {years:,} simulated years of {key}:",
                figures(caption, [partial(plot.scorecard, card)], TALL),
                folded(
                    "The scorecard in numbers", cells.rename_axis(index=None, columns="Measure")
                ),
            ]
    return parts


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
    n_records = max(round(_RECORDS_PER_REPLICATE * a.n_replicates), 2)
    table = diagnostics.neighbour_check(
        a.gauges, a.leading, n_simulations=n_records, seed=a.seed, threads=a.threads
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
        f"The root mean squared error of the chances in {n_records} simulated records, summed over "
        "gauges; lower is better.",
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


def risk(a: Analysis) -> list[Part]:
    from scipy.special import pdtr

    years, events = _YEARS_PER_REPLICATE * a.n_replicates, wording.usual_events(a.best)
    parts: list[Part] = [wording.EXPLANATION]
    for key, fit in list(a.fits.items())[:2]:
        table = fit.risk(events, years, gauges=a.gauges, seed=a.seed, threads=a.threads)
        parts += [f"From {years:,} simulated years of {key}:", wording.cells(table)]
        if fit is a.best:
            # Against the simulation's own limits, so that an event never simulated is no surprise.
            least, most = (table["record_years"] / table[end] for end in ("upper", "lower"))
            seen = table["observed_storms"]
            odd = table[(pdtr(seen - 1, most) > 0.995) | (pdtr(seen, least) < 0.005)]
            a.findings += [
                f"{key} is wrong about storms with {event}: the record has "
                f"{row['observed_storms']:.0f}, where it expects {row['expected_storms']:.1f}."
                for event, row in odd.iterrows()
            ] or [
                f"{key}'s counts of multi-gauge storms agree with the record's, to within chance."
            ]
    levels = a.best.return_levels(_PERIODS)
    by_gauge = wording.level_cells(levels)
    return [
        *parts,
        folded(f"Return levels by gauge ({a.unit} in one step), with 95% intervals", by_gauge),
    ]
