"""The models on held-out years of the real data, season by season. Needs STORMTAIL_TEST_DATA."""

import os
import warnings
from pathlib import Path

import pandas as pd

import stormtail as st
from designs import PAPER_CUTOFFS

SEASONS = {"winter": [12, 1, 2], "spring": [3, 4, 5], "summer": [6, 7, 8], "autumn": [9, 10, 11]}
EVENTS = {
    "1+ over 0.99": st.Event(quantile=0.99),
    "20+ over 0.99": st.Event(gauges=20, quantile=0.99),
    "5+ over 0.999": st.Event(gauges=5, quantile=0.999),
    "20+ over 0.999": st.Event(gauges=20, quantile=0.999),
}


def held_out_hours(season):
    """Hours with each event, in odd years by a fit to even ones and the reverse."""
    halves = [season.select(years=range(first, 2022, 2)) for first in (2007, 2008)]
    hours = dict.fromkeys(["observed", "gamma", "gamma-nested"], 0)
    for training, held_out in halves, halves[::-1]:
        margins = st.fit_margins(held_out)
        for name in "gamma", "gamma-nested":
            model = st.fit(training, name, **PAPER_CUTOFFS).model
            unseen = st.fit(held_out, name, margins=margins, fixed=model, **PAPER_CUTOFFS)
            table = unseen.risk(EVENTS, 150, gauges=held_out, seed=1)
            hours[name] += table["expected_steps"]
        hours["observed"] += table["observed_steps"]
    return pd.DataFrame(hours)


if __name__ == "__main__":
    data = Path(os.environ["STORMTAIL_TEST_DATA"], "data", "dwd_nrw")
    gauges = st.read_gauges(data / "rain.csv.gz", data / "stations.csv")
    warnings.filterwarnings("ignore", "The event", st.FitWarning)
    for name, months in SEASONS.items():
        season = gauges.select(months=months)
        table = st.cross_validate(season, seed=1, **PAPER_CUTOFFS).query("quantile == 0.9993")
        columns = ["score", "difference", "difference_se", "ratio", "ratio_lower", "ratio_upper"]
        print(name, table.set_index("model")[columns].round(2).to_string(), sep="\n")
        print(held_out_hours(season).round(1).to_string(), flush=True)
