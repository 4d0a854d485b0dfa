"""Common events, and return periods for people to read."""

import pandas as pd

from stormtail._util import in_years, rounded
from stormtail.fitting.result import Fit
from stormtail.risk.design import Source
from stormtail.risk.events import Event
from stormtail.risk.periods import first_fit

_SEASON = ", within the season fitted"
EXPLANATION = (
    "A return period is the mean number of years between storms in which the event happens"
    f"{_SEASON}. Its range is the simulation's own 95% error, and leaves out that "
    "of the fit. A gauge's T-year level is passed in one step per T years."
)


def explanation(source: Source, events: list[Event]) -> str:
    text = EXPLANATION if isinstance(source, Fit) else EXPLANATION.replace(_SEASON, "")
    if any(event.of_totals for event in events):
        text += " A T-year total is reached in one storm per T years."
    if any(event.area is not None for event in events):
        text += " An area's observed rain is the mean of the gauges inside it."
    return text


def usual_events(source: Source) -> list[Event]:
    fit = first_fit(source)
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
        columns["observed"] = table["observed_storms"].map("{:,.0f}".format).replace("nan", "")
    return pd.DataFrame(columns).rename_axis(index=None, columns="Event")


def storm_cells(table: pd.DataFrame) -> pd.DataFrame:
    """Of `return_periods`."""
    ends = table["end"].dt.strftime("%Y-%m-%d %H:%M").fillna("")
    own = {
        "hours": table["duration"].map("{:g}".format),
        "mm": table["depth"].map(rounded),
        "until": ends,
    }
    periods = cells(table).where(table["storms"].notna(), "")
    joined = pd.DataFrame(own).join(periods).set_axis(table["place"])
    return joined.rename_axis(index=None, columns="Place")


def level_cells(levels: pd.DataFrame) -> pd.DataFrame:
    limits = " (" + levels["lower"].map(rounded) + " to " + levels["upper"].map(rounded) + ")"
    cell = levels["level"].map(rounded) + limits.where(levels["lower"].notna(), "")
    by_period = levels.assign(cell=cell).set_index("station").groupby("period")["cell"]
    columns = {f"{in_years(float(str(period)))} years": column for period, column in by_period}
    return pd.DataFrame(columns).rename_axis(index=None, columns="Gauge")
