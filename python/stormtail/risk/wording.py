"""Common events, and return periods for people to read."""

import pandas as pd

from stormtail._util import in_years, rounded
from stormtail.fitting.result import Fit
from stormtail.risk.events import Event

EXPLANATION = (
    "A return period is the mean number of years between storms in which the event happens, "
    "within the season fitted. Its range is the simulation's own 95% error, and leaves out that "
    "of the fit. A gauge's T-year level is passed in one step per T years."
)


def usual_events(fit: Fit) -> list[Event]:
    n = len(fit.sample.stations)
    some, many = (
        min(max(round(n * share), least), n) for share, least in ((1 / 14, 2), (2 / 7, 3))
    )
    events = [
        Event(gauges=many),
        Event(gauges=some, period=0.5),
        Event(gauges=many, period=0.5),
        Event(gauges=some, period=2),
        Event(gauges=some, period=2, window="storm"),
        Event(gauges=many, period=2, window="storm"),
    ]
    shortest = 1 / (fit.margins.extremes.rate.min() * (fit.sample.steps_per_year or float("inf")))
    return list({str(e): e for e in events if e.period is None or e.period > shortest}.values())


def cells(table: pd.DataFrame) -> pd.DataFrame:
    def span(low: float, high: float) -> str:
        start = rounded(low, 2)
        return f"over {start}" if high == float("inf") else f"{start} to {rounded(high, 2)}"

    columns = {
        "return period (years)": table["return_period"].map(rounded).replace("", "never seen"),
        "95% range": list(map(span, table["lower"], table["upper"])),
    }
    if "parameter_lower" in table:
        bounded = table["parameter_lower"].clip(upper=table["years"])
        columns["with the fit's error"] = list(map(span, bounded, table["parameter_upper"]))
    if "observed_storms" in table:
        at_most = "under " + (table["record_years"] / table["lower"]).map(
            lambda count: rounded(count, 1)
        )
        columns["expected in record"] = (
            table["expected_storms"].map("{:,.1f}".format).where(table["storms"] > 0, at_most)
        )
        columns["observed"] = table["observed_storms"].map("{:,.0f}".format)
    return pd.DataFrame(columns).rename_axis(index=None, columns="Event")


def level_cells(levels: pd.DataFrame) -> pd.DataFrame:
    limits = " (" + levels["lower"].map(rounded) + " to " + levels["upper"].map(rounded) + ")"
    cell = levels["level"].map(rounded) + limits.where(levels["lower"].notna(), "")
    by_period = levels.assign(cell=cell).set_index("station").groupby("period")["cell"]
    columns = {f"{in_years(float(str(period)))} years": column for period, column in by_period}
    return pd.DataFrame(columns).rename_axis(index=None, columns="Gauge")
