"""Scorecards of fronts-showers on the real data. Needs STORMTAIL_TEST_DATA."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import stormtail as st
from seasons import SEASONS

DATA = Path(os.environ["STORMTAIL_TEST_DATA"], "data")


def row(name, cards):
    """Several cards are pooled, as the two halves of a record are."""
    ratios = sum(card["simulated"] for card in cards) / sum(card["observed"] for card in cards)
    by_group = dict(list(ratios.groupby(cards[0]["group"])))
    error = np.sqrt(np.mean(np.log(by_group["totals"]) ** 2))
    cells = [
        " ".join(f"{ratio:.2f}" for ratio in by_group[group])
        for group in ("counts", "amounts", "weaker")
    ]
    worst = cards[0]["measure"][np.abs(np.log(by_group["totals"])).idxmax()]
    print(
        f"| {name} | {error:.3f} | {' | '.join(cells)} | {worst} "
        f"{ratios[cards[0]['measure'] == worst].item():.2f}",
        flush=True,
    )


def in_sample(name, gauges):
    fit = st.fit(gauges, "fronts-showers")
    row(name, [st.diagnostics.scorecard(gauges, fit, seed=1)])
    for doubt in fit.warnings:
        print(f"    {doubt}")


def rare_levels(name, gauges, whole_range):
    margins, steps_per_year = (
        st.fit_margins(gauges, whole_range=whole_range),
        len(gauges.values) / 15,
    )
    ratio = np.divide(*ten_year_passes(gauges, margins.return_levels(10, steps_per_year)))
    level = margins.return_levels(100, steps_per_year)["level"].mean()
    print(f"{name}, whole range {whole_range}: 10-year levels {ratio:.2f}; 100-year {level:.0f} mm")


def held_out(name, gauges):
    """Odd years by a fit to even ones, and the reverse. A December goes with the next year."""
    year = (gauges.values.index + pd.Timedelta(days=31)).year
    halves = [st.Gauges(gauges.values[year % 2 == odd], gauges.stations) for odd in (0, 1)]
    fits = [st.fit(half, "fronts-showers") for half in halves]
    cards = [
        st.diagnostics.scorecard(half, fit, seed=1)
        for half, fit in zip(halves[::-1], fits, strict=True)
    ]
    between = cards[0]["observed"] / cards[1]["observed"]
    apart = np.sqrt(np.mean(np.log(between[cards[0]["group"] == "totals"]) ** 2))
    row(f"{name}, held out", cards)
    print(
        f"    each half {cards[0].attrs['error']:.3f} and {cards[1].attrs['error']:.3f}; the "
        f"halves differ by {apart:.3f}"
    )
    passes = [
        ten_year_passes(half, fit.return_levels(10))
        for half, fit in zip(halves[::-1], fits, strict=True)
    ]
    print(f"    10-year levels, held out: {np.divide(*np.sum(passes, axis=0)):.2f}")


def ten_year_passes(gauges, levels):
    """Observed and expected."""
    levels = levels.set_index("station")
    return (gauges.values > levels["level"]).sum().sum(), (
        gauges.values.count() / levels["steps"]
    ).sum()


if __name__ == "__main__":
    warnings.simplefilter("ignore", st.StormtailWarning)
    german, irish = (
        st.read_gauges(DATA / name / "rain.csv.gz", DATA / name / "stations.csv")
        for name in ("dwd_nrw", "ireland_2017")
    )
    days = st.read_gauges(german.values, german.stations, sum_to="1D")
    for name, months in SEASONS.items():
        in_sample(name, german.select(months=months))
        held_out(name, german.select(months=months))
    for name, months in {**SEASONS, "whole year": range(1, 13)}.items():
        for whole_range in True, False:
            rare_levels(name, german.select(months=months), whole_range)
    for name in "winter", "summer":
        in_sample(f"{name}, in days", days.select(months=SEASONS[name]))
    near = np.hypot(*(german.stations[["x", "y"]] - [-20, 0]).to_numpy().T).argsort()[:12]
    in_sample(
        "summer, 12 gauges",
        german.select(months=SEASONS["summer"], stations=german.stations.index[near]),
    )
    in_sample("the Irish year", irish)
    era = st.read_gauges(DATA / "grids" / "era5_telangana.nc", cells=80)
    in_sample("ERA5, to 0.1 mm", st.Gauges(era.values.round(1), era.stations))
