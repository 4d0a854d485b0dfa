"""All the checks of a record, and their report."""

import warnings
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stormtail._util import LEAVE_OUT, DataWarning, Message, as_text, listed, memory
from stormtail._util.errors import Spelling
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.data.quality.clocks import longer_steps, shifted_clocks
from stormtail.data.quality.coordinates import doubtful_coordinates
from stormtail.data.quality.copies import copied_series
from stormtail.data.quality.dry_spells import false_dry_spells
from stormtail.data.quality.finding import Finding, merged
from stormtail.data.quality.neighbours import Comparison
from stormtail.data.quality.units import other_units
from stormtail.data.quality.values import missing_codes, stuck_gauges
from stormtail.data.stations import is_geographic

_STRAY_GAP_HOURS = 360 * 24
_STRAY_SHARE, _MOST_STRAYS = 0.02, 3


def check(gauges: Gauges) -> pd.DataFrame:
    """Find what looks wrong with a record, before anything is fitted. Nothing is changed.

    Each gauge is searched for codes and stuck readings. It is compared with its neighbours for
    false zeros, another unit, a longer step, a clock that is off and a copied series, in all of the
    record or a part. Doubtful coordinates and mistyped years are found too. `fit` raises each
    message as a `DataWarning`.

    Parameters
    ----------
    gauges : Gauges
        The record, in any unit.

    Returns
    -------
    pandas.DataFrame
        A row for each finding, and none if nothing looks wrong. `kind` is "code", "stuck",
        "zeros", "unit", "step", "copy", "clock", "coordinates" or "time"; `stations` is a tuple of
        ids; `message` gives the fault and its remedy.

    Examples
    --------
    >>> gauges = st.read_gauges("rain.csv", "stations.csv")
    >>> for message in st.check(gauges)["message"]:
    ...     print(message)
    """
    rows = [(kind, ids, str(Message(text))) for kind, ids, text in findings(gauges)]
    return pd.DataFrame(rows, columns=["kind", "stations", "message"])


def findings(gauges: Gauges) -> list[Finding]:
    require_gauges(gauges)
    record = Comparison(gauges)
    return [
        *missing_codes(gauges),
        *stuck_gauges(gauges),
        *false_dry_spells(record),
        *_spoiled_gauges(record),
        *doubtful_coordinates(gauges.stations),
        *_stray_times(gauges),
    ]


def _spoiled_gauges(record: Comparison) -> list[Finding]:
    if len(record.ids) < 2 or not record.is_rain:
        return []
    # Daily totals come late, and so may the rain of a copy: the clock is not at fault.
    misplaced = [*longer_steps(record), *copied_series(record)]
    excused = {station for finding in misplaced for station in finding.stations}
    return [*other_units(record), *misplaced, *shifted_clocks(record, excused)]


def warn_of_findings(gauges: Gauges) -> None:
    for finding in findings(gauges):
        warnings.warn(finding.message, DataWarning, stacklevel=4)
    memory.give_back()


def _stray_times(gauges: Gauges) -> list[Finding]:
    """A few rows that lie a year or more from all the others."""
    times, clock = gauges.values.index, gauges.clock
    if not clock.dated:
        return []
    breaks = np.flatnonzero(clock.steps_between(times) * clock.step > _STRAY_GAP_HOURS) + 1
    groups = np.split(np.arange(len(times)), breaks)
    few = min(_MOST_STRAYS, _STRAY_SHARE * max(map(len, groups)))
    strays = [row for group in groups if len(group) <= few for row in group]
    if not strays:
        return []
    message = (
        f"The time {times[strays[0]]} lies about a year or more from the rest of the record. Check "
        f"the year of such rows ({len(strays)} in all)."
    )
    return [Finding("time", (), message)]


@dataclass(frozen=True)
class CheckReport:
    summary: list[str]
    gauges: pd.DataFrame
    findings: list[Finding]

    @classmethod
    def of(cls, gauges: Gauges, sources: dict[str, str], notes: list[str]) -> "CheckReport":
        by_kind = defaultdict(list)
        for source, kind in sources.items():
            by_kind[kind].append(source)
        read = [f"Read {listed(names, 3)} as {kind}." for kind, names in by_kind.items()]
        found = [*(Finding("reading", (), note) for note in notes), *findings(gauges)]
        # `fit` refuses these, so it has no need to warn of them.
        empty = [(str(name), "has no values") for name, n in gauges.values.count().items() if not n]
        found += merged("empty", empty, f"To fit, {LEAVE_OUT}.")
        return cls([*read, f"{_when(gauges)} {_where(gauges.stations)}"], _by_gauge(gauges), found)

    def spelt(self, spelling: Spelling) -> "CheckReport":
        """With the options that its findings name as a front end writes them."""
        found = [
            Finding(kind, ids, Message(text).spelt(spelling)) for kind, ids, text in self.findings
        ]
        return replace(self, findings=found)

    def __str__(self) -> str:
        formats = {"observed": "{:,}", "missing": "{:.1%}", "total": "{:,.1f}", "largest": "{:g}"}
        cells = self.gauges.assign(
            **{name: self.gauges[name].map(form.format) for name, form in formats.items()}
        )
        doubts = [f"Warning: {finding.message}" for finding in self.findings]
        table = cells.rename_axis(columns="station")
        return as_text([*self.summary, table, *(doubts or ["Nothing looks wrong."])])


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
    times, clock = gauges.values.index, gauges.clock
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
