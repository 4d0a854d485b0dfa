"""The flood analyst's page: the design table, the evidence for it, and its limits."""

import warnings
from collections.abc import Iterable
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, InputError, Message, checks, in_years
from stormtail._util.files import FilePath, replacing, require_writable
from stormtail.data.areas import POINTS_PER_AREA, Areas, Covariates, Outlines
from stormtail.data.gauges import Gauges
from stormtail.diagnostics.scorecard import scorecard, scorecard_in_words
from stormtail.fitting.result import Fit
from stormtail.fitting.summary import storm_in_words
from stormtail.plot.design import area_map, design_curves
from stormtail.plot.scorecard import TALL
from stormtail.plot.scorecard import scorecard as plot_scorecard
from stormtail.reporting import html
from stormtail.risk import design
from stormtail.risk.design_wording import depth_cells, meaning, season_names
from stormtail.simulation.generator import Generator

SUFFIXES = (".html", ".htm")
_SCORED_YEARS, _MOST_DRAWN, _FEW_GAUGES, _DOTS = 100, 12, 3, 12


def design_report(
    source: Fit | Generator,
    path: FilePath,
    durations: design.Durations,
    periods: float | Iterable[float],
    *,
    gauges: Gauges | None = None,
    areas: Outlines | None = None,
    covariates: Covariates | None = None,
    points: int = POINTS_PER_AREA,
    years: int = 1000,
    change_factor: design.ChangeFactor = 1,
    title: str = "Design rain",
    **options: Any,
) -> pd.DataFrame:
    """Write one self-contained HTML page: design depths, their checks, and their limits.

    Args:
        source: A `Generator`, or a `Fit` of whole rain.
        path: The .html file.
        durations: As in `design_rain`; so are `periods`, `areas`, `covariates`, `points`, `years`,
            `change_factor` and any other `options`.
        gauges: The record, for the observed depths and the scorecard.
        title: The page's heading.

    Returns:
        The table of `design_rain`.

    Example:
        >>> st.design_report(rain_fit, "design.html", "24h", 0.5, years=5, uncertainty=2, seed=1)
    """
    require_writable(path, SUFFIXES)
    if not isinstance(source, Generator):
        checks.instance("source", source, Fit, "Pass the result of `fit_generator` or `fit`.")
    sample, years = design.fits_of(source)[0].sample, design.checked_years(years)
    wanted, windows = (
        design.checked_periods(periods, years),
        design.windows_of(durations, sample.clock),
    )
    factors = design.change_factors(change_factor, windows, wanted, sample.clock)
    regions = design.areas_of(source, areas, covariates, points)
    # The curves pass through the periods of the record's own largest storms.
    length = _record_years(source)
    ladder = length / np.unique(np.geomspace(1, max(length, 2), _DOTS).round())
    ladder = ladder[(ladder >= design.SHORTEST_PERIOD) & (ladder * design.FEW_STORMS <= years)]
    with warnings.catch_warnings(record=True, action="always", category=FitWarning) as caught:
        curves = source.design_rain(
            durations, [*wanted, *ladder], areas=regions, gauges=gauges, years=years, **options
        )
    table = design.changed(curves[curves["period"].isin(wanted)].reset_index(drop=True), factors)
    for each in caught:
        warnings.warn(each.message, stacklevel=2)
    doubts = [str(each.message) for each in caught if each.category is FitWarning]
    sections: dict[str, list[html.Part]] = {
        "Design depths": [meaning(table), html.bullets(doubts, "warnings"), *_tables(table)],
        "How far to trust them": [
            html.bullets([*_surprises(curves), *_limits(source, table, regions)])
        ],
        "Against the record": _curves(curves, regions, bool((factors != 1).any())),
        "Where": _map(sample.stations, regions),
        "The scorecard": _scorecard(source, gauges, table, options.get("threads")),
        "The simulation": _simulation(source, table),
    }
    with replacing(path) as temporary:
        temporary.write_text(html.page(title, sections), encoding="utf-8")
    return table


def _record_years(source: design.Source) -> float:
    samples = [fit.sample for fit in design.fits_of(source)]
    return float(np.median([each.n_times / each.year_length(None) for each in samples]))


def _tables(table: pd.DataFrame) -> list[html.Part]:
    places = table.groupby("place", sort=False)
    each: list[html.Part] = [depth_cells(rows, str(place)) for place, rows in places]
    if "areal_reduction" not in table:
        return [depth_cells(table, "Mean of the gauges"), html.folded("Each gauge", *each)]
    factors = [depth_cells(rows, str(place), "areal_reduction") for place, rows in places]
    what = "An area's depth over the mean depth at its points, for the same duration and period."
    return [*each, html.folded("Areal reduction factors", what, *factors)]


def _surprises(curves: pd.DataFrame) -> list[str]:
    """Areas whose record holds a storm above the interval of a much longer period."""
    if "observed" not in curves or "areal_reduction" not in curves:
        return []
    rarest = curves[curves["period"] == curves["period"].max()]
    largest = curves.groupby(["place", "duration"])["observed"].max().rename("largest")
    rows = rarest[rarest["observed"].isna()].join(largest, on=["place", "duration"])
    beyond = rows[rows["largest"] > rows["upper"]].drop_duplicates("place")
    return [
        f"The gauges in {row['place']} have had about {row['largest']:.0f} mm in "
        f"{row['duration']:g} h, above the whole interval for {in_years(round(row['period'], 1))} "
        "years. Either that storm was much rarer, or the model understates such storms: try your "
        "design against it too."
        for row in beyond.to_dict("records")
    ]


def _limits(source: design.Source, table: pd.DataFrame, areas: Areas | None) -> list[str]:
    sample, length = design.fits_of(source)[0].sample, _record_years(source)
    limits = [f"The depths rest on {length:.0f} years of rain at {len(sample.stations):,} gauges."]
    if (longest := table["period"].max()) > length:
        limits[0] += (
            f" The {in_years(longest)}-year depths lie beyond that record, and depend on the form "
            "of the tail. The intervals take the model's form to be right."
        )
    if isinstance(source, Fit) and sample.season and len(sample.season.months) < 12:
        limits.append(f"Only storms in {season_names(source)[0]} count: a whole year has more.")
    if areas is not None:
        inside = pd.Series(areas.holds(sample.stations).sum(axis=1), areas.names)
        limits += [
            f"{name} holds {count or 'none'} of the gauges, so its rain is largely interpolated, "
            "and the record is a weak check on it."
            for name, count in inside[inside < _FEW_GAUGES].items()
        ]
    if not table.attrs["sliding"]:
        limits.append(
            "Official tables are for windows that may start at any moment. Those hold about 14% "
            "more than a window of one whole step, and 2% more than one of six."
        )
    climate = "The change factor is your own choice, and its uncertainty is not in the intervals."
    return [
        *limits,
        f"Nothing is known of bursts shorter than the record's step of {sample.clock.step:g} h.",
        climate if "change_factor" in table else "The climate is held as it was fitted.",
        "Snow, and what gauges fail to catch in wind, are as they are in the record. A storm's "
        "return period is not that of the flood that it causes.",
    ]


def _curves(curves: pd.DataFrame, areas: Areas | None, changed: bool) -> list[html.Part]:
    places = [None] if areas is None else areas.names[:_MOST_DRAWN].tolist()
    caption = "Simulated depths, with 95% intervals"
    caption += ", before the change factor." if changed else "."
    if "observed" in curves:
        caption += " Dots are the record's largest storms; the rarest scatter widely by chance."
        if areas is not None:
            caption += (
                " They are for the mean of the gauges inside, which is more peaked than an area's "
                "rain when the gauges are few."
            )
    else:
        caption += " The record was not given, so there is nothing to set beside them."
    if areas is not None and len(areas.names) > _MOST_DRAWN:
        caption += f" Only the first {_MOST_DRAWN} areas are drawn."
    return [html.figures(caption, [partial(design_curves, curves, place) for place in places])]


def _map(stations: pd.DataFrame, areas: Areas | None) -> list[html.Part]:
    caption = "" if areas is None else "An area's rain is a weighted mean over its points."
    return [html.figures(caption, [partial(area_map, stations, areas)])]


def _scorecard(
    source: design.Source, gauges: Gauges | None, table: pd.DataFrame, threads: int | None
) -> list[html.Part]:
    if gauges is None:
        return ["The record was not given, so there is no scorecard."]
    years = min(_SCORED_YEARS, table.attrs["years"])
    try:
        record = source.sample.in_season(gauges) if isinstance(source, Fit) else gauges
        card = scorecard(record, source, years=years, seed=table.attrs["seed"], threads=threads)
    except InputError as error:
        return [f"This could not be made. {error}"]
    caption = (
        f"From {years} simulated years at the gauges. The fit saw only pairs of values, so totals "
        "over hours and many gauges are a fair test."
    )
    figure = html.figures(caption, [partial(plot_scorecard, card)], TALL)
    return [scorecard_in_words(card), figure]


def _simulation(source: design.Source, table: pd.DataFrame) -> list[html.Part]:
    seasons = [
        html.folded(name, storm_in_words(fit), html.bullets(map(Message, fit.warnings), "warnings"))
        for name, fit in zip(season_names(source), design.fits_of(source), strict=True)
    ]
    return [
        f"{table.attrs['years']:,} years, with seed {table.attrs['seed']}, by stormtail "
        f"{version('stormtail')}. The storms of each season, and any doubts about its fit:",
        *seasons,
    ]
