"""What margins may change with: the year, cycles of the year and the day, and users' series."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, listed
from stormtail.data.clock import Clock, checked_times, commonest_gap

TrendTerms = str | pd.Series | pd.DataFrame | Mapping[str, pd.Series] | Iterable[str | pd.Series]
MOST_HARMONICS = 6
_CYCLE = re.compile(rf"(annual|diurnal)(?::([1-{MOST_HARMONICS}]))?")
HARMONIC = re.compile(rf"(annual|diurnal)_(cos|sin)([1-{MOST_HARMONICS}])")
_EPOCH, _HOUR = pd.Timestamp("1970-01-01"), pd.Timedelta(hours=1)
_CALENDAR_DAYS = {"M": (28, 31), "Q": (89, 92), "Y": (365, 366)}


@dataclass(frozen=True, eq=False)
class Covariate:
    """Each value holds from its start until its end: hours from 1970, or the record's own times."""

    starts: Floats
    ends: Floats
    values: Floats
    dated: bool

    @classmethod
    def of(cls, name: str, series: pd.Series, record: pd.Index) -> "Covariate":
        dated = isinstance(record, pd.DatetimeIndex)
        if series.dtype.kind not in "iufb" or len(series) < 2:
            raise InputError(f"The covariate {name} must hold numbers, at two times or more.")
        series = series.set_axis(_times_of(name, series.index, record)).sort_index()
        times, values = series.index, series.to_numpy(float, na_value=np.nan)
        gap, starts = commonest_gap(times), _numbers(times)
        ends = starts + gap
        for unit, (shortest, longest) in _CALENDAR_DAYS.items():
            if isinstance(times, pd.DatetimeIndex) and shortest <= round(gap / 24) <= longest:
                periods = times.tz_localize(None).to_period(unit)
                starts, ends = _numbers(periods.start_time), _numbers((periods + 1).start_time)
        # The hour that a change of the clocks repeats keeps its first value.
        kept = np.unique(starts, return_index=True)[1]
        kept = kept[np.isfinite(values[kept])]
        if not len(kept):
            raise InputError(f"The covariate {name} has no values. Fill it in.")
        return cls(starts[kept], ends[kept], values[kept], dated)

    def at(self, times: pd.Index) -> Floats:
        """NaN where it has no value."""
        wanted = _numbers(times) + 1e-7  # so that rounding cannot put a time before its own start
        row = self.starts.searchsorted(wanted, "right") - 1
        held = (row >= 0) & (wanted < self.ends[row])
        return np.where(
            held & (self.dated == isinstance(times, pd.DatetimeIndex)), self.values[row], np.nan
        )


Terms = dict[str, Covariate | None]  # None for those that follow from the calendar


def parsed_terms(trend: TrendTerms, record: pd.Index, clock: Clock) -> Terms:
    terms: Terms = {}
    for item in _items(trend):
        if isinstance(item, str):
            terms |= dict.fromkeys(_calendar_terms(item, clock))
            continue
        name = "covariate" if item.name is None else str(item.name)
        if name in terms or name == "year" or HARMONIC.fullmatch(name):
            raise InputError(
                f"The name {name} is taken among the terms of ⟦`trend`⟧. Rename that series."
            )
        terms[name] = Covariate.of(name, item, record)
    if not terms:
        raise InputError("⟦`trend`⟧ is empty. Give a term such as 'year', or leave it out.")
    return terms


def term_values(terms: Terms, times: pd.Index) -> Floats:
    """(times, terms)."""
    columns = []
    for name, covariate in terms.items():
        column = _from_calendar(name, times) if covariate is None else covariate.at(times)
        if np.isnan(column).any():
            raise InputError(
                f"The covariate {name} does not cover the record: it lacks "
                f"{_stretches(times, np.isnan(column))}. Extend it, or leave those times out with "
                "⟦`select(years=...)`⟧."
            )
        columns.append(column)
    return np.column_stack(columns)


def _items(trend: object) -> list[str | pd.Series]:
    if isinstance(trend, str):
        return [word.strip() for word in re.split("[+,]", trend) if word.strip()]
    if isinstance(trend, pd.Series):
        return [trend]
    if isinstance(trend, pd.DataFrame | Mapping):
        if all(isinstance(series, pd.Series) for _, series in trend.items()):
            return [series.rename(str(name)) for name, series in trend.items()]
    elif isinstance(trend, list | tuple):
        return [item for part in trend for item in _items(part)]
    raise InputError(
        "⟦`trend`⟧ takes 'year', 'annual', 'diurnal', a pandas Series indexed by year or time, or "
        f"a list of those; got {type(trend).__name__}."
    )


def _calendar_terms(word: str, clock: Clock) -> list[str]:
    cycle = _CYCLE.fullmatch(word)
    if word != "year" and not cycle:
        raise InputError(
            f"⟦`trend`⟧ has the unknown term {word!r}. Use 'year', 'annual' for the cycle of the "
            f"year, 'diurnal' for that of the day, 'annual:2' for two harmonics (at most "
            f"{MOST_HARMONICS}), or a series."
        )
    if not clock.dated:
        raise InputError(
            f"The term {word} of ⟦`trend`⟧ needs dates, and these times are plain numbers. Give a "
            "series instead."
        )
    if not cycle:
        return [word]
    count = int(cycle[2] or 1)
    if cycle[1] == "diurnal" and 2 * count * clock.step >= 24:
        raise InputError(
            f"Steps of {clock.step:g} h are too long to show {word}. Drop it from ⟦`trend`⟧."
        )
    return [f"{cycle[1]}_{wave}{k + 1}" for k in range(count) for wave in ("cos", "sin")]


def _phase(cycle: str, times: pd.DatetimeIndex) -> Floats:
    """The share of the year or of the day that has passed, on the record's own clock."""
    wall = times.tz_localize(None).to_numpy()
    start = wall.astype("datetime64[Y]" if cycle == "annual" else "datetime64[D]")
    return np.asarray((wall - start) / ((start + 1).astype(wall.dtype) - start))


def _from_calendar(name: str, times: pd.Index) -> Floats:
    if not isinstance(times, pd.DatetimeIndex):
        raise InputError(
            "These margins change with the calendar, so the times must be dates. Give dates, or "
            "a ⟦`step`⟧ such as '1h'."
        )
    if harmonic := HARMONIC.fullmatch(name):
        angle = 2 * np.pi * int(harmonic[3]) * _phase(harmonic[1], times)
        return np.cos(angle) if harmonic[2] == "cos" else np.sin(angle)
    # Whole years, so that the seasons within one cannot pass for a trend.
    return times.year.to_numpy(float)


def _times_of(name: str, index: pd.Index, record: pd.Index) -> pd.Index:
    dated = isinstance(record, pd.DatetimeIndex)
    try:
        times = checked_times(index)
    except InputError as error:
        raise InputError(f"In the covariate {name}: {error.message.marked}") from None
    if isinstance(times, pd.DatetimeIndex) and isinstance(record, pd.DatetimeIndex):
        return (
            times.tz_convert(record.tz)
            if times.tz and commonest_gap(times.sort_values()) < 24
            else times
        )
    if not isinstance(times, pd.DatetimeIndex):
        if not dated:
            return times
        if np.isin(times, np.arange(1000, 9999)).all():
            years = (times.to_numpy(int) - 1970).astype("datetime64[Y]")
            return pd.DatetimeIndex(years.astype("datetime64[s]"))
    wanted = "years or dates" if dated else "plain numbers, as the record is"
    raise InputError(f"The covariate {name} must be indexed by {wanted}; it starts at {index[0]}.")


def _numbers(times: pd.Index) -> Floats:
    if isinstance(times, pd.DatetimeIndex):
        return np.asarray((times.tz_localize(None).as_unit("ms") - _EPOCH.as_unit("ms")) / _HOUR)
    return times.to_numpy(float)


def _stretches(times: pd.Index, chosen: np.ndarray) -> str:
    firsts, afters = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).T
    return listed(
        f"{times[first]}" + f" to {times[after - 1]}" * bool(after - first > 1)
        for first, after in zip(firsts, afters, strict=True)
    )
