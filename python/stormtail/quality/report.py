"""What was read and what looks wrong, for `stormtail check`."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from stormtail import layout
from stormtail.data.gauges import Gauges
from stormtail.data.stations import is_geographic
from stormtail.errors import listed
from stormtail.quality.checking import findings
from stormtail.quality.finding import LEAVE_OUT, Finding, merged


@dataclass(frozen=True)
class Report:
    summary: list[str]
    gauges: pd.DataFrame
    findings: list[Finding]

    @classmethod
    def of(cls, gauges: Gauges, sources: dict[str, str], notes: list[str]) -> "Report":
        by_kind = defaultdict(list)
        for source, kind in sources.items():
            by_kind[kind].append(source)
        read = [f"Read {listed(names, 3)} as {kind}." for kind, names in by_kind.items()]
        found = [*(Finding("reading", (), note) for note in notes), *findings(gauges)]
        # `fit` refuses these, so it has no need to warn of them.
        empty = [(str(name), "has no values") for name, n in gauges.values.count().items() if not n]
        found += merged("empty", empty, f"To fit, {LEAVE_OUT}.")
        return cls([*read, f"{_when(gauges)} {_where(gauges.stations)}"], _by_gauge(gauges), found)

    def __str__(self) -> str:
        formats = {"observed": "{:,}", "missing": "{:.1%}", "total": "{:,.1f}", "largest": "{:g}"}
        cells = self.gauges.assign(
            **{name: self.gauges[name].map(form.format) for name, form in formats.items()}
        )
        doubts = [f"Warning: {finding.message}" for finding in self.findings]
        table = cells.rename_axis(columns="station")
        return layout.as_text([*self.summary, table, *(doubts or ["Nothing looks wrong."])])


def _by_gauge(gauges: Gauges) -> pd.DataFrame:
    values = gauges.values
    peaks = {name: str(c.idxmax()) if c.notna().any() else "" for name, c in values.items()}
    return pd.DataFrame(
        {
            "observed": values.count(),
            "missing": values.isna().mean(),
            "total": values.sum(),
            "largest": values.max(),
            "largest_at": pd.Series(peaks),
        }
    ).rename_axis("station")


def _when(gauges: Gauges) -> str:
    times, clock = gauges.values.index, gauges._clock
    if clock.dated:
        step = f"{clock.step:g} h" if clock.step >= 1 else f"{60 * clock.step:g} min"
        zone = pd.DatetimeIndex(times).tz
        step += ", with no time zone" if zone is None else f", in {zone}"
    else:
        step = f"{clock.step:g}; they are plain numbers, not dates"
    return f"There are {len(times):,} times from {times[0]} to {times[-1]}, at a step of {step}."


def _where(stations: pd.DataFrame) -> str:
    width, height = (stations[axis].max() - stations[axis].min() for axis in "xy")
    size = f"The network of {len(stations):,} spans {width:,.4g} by {height:,.4g}"
    if not is_geographic(stations):
        return f"{size} in the units of x and y."
    lon = stations["lon"].iloc[stations["x"].argmin()], stations["lon"].iloc[stations["x"].argmax()]
    west, east = (_degrees((value + 180) % 360 - 180, "EW") for value in lon)
    south, north = (_degrees(value, "NS") for value in stations["lat"].agg(["min", "max"]))
    return f"{size} km, from {west} to {east} and from {south} to {north}."


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):.2f}°{sides[bool(value < 0)]}"
