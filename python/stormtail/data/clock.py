"""A record's time step and season. Lags come from the times, never from row numbers."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stormtail._util import Flags, Floats, InputError, Ints, checks

Step = float | str | datetime.timedelta | np.timedelta64
_HOUR = pd.Timedelta(hours=1)
_LEAP_DAY = 60
_SHORTEST_BREAK = 28  # days; a shorter one is missing data, and no break between seasons
_MAX_JITTER = pd.Timedelta(seconds=30)
_SHORTEST_SNAPPED_STEP = pd.Timedelta(seconds=50)
SUM_THEM = (
    "If the times keep to no pattern, read them from a long table, or a file for each gauge, with "
    "⟦`absent`⟧ as dry and a step to add them up to as ⟦`sum_to`⟧."
)


@dataclass(frozen=True)
class Clock:
    step: float  # in hours if `dated`, and otherwise in the index's own unit
    dated: bool

    @classmethod
    def from_step(cls, step: Step, name: str = "step") -> "Clock":
        if not isinstance(step, str | datetime.timedelta | np.timedelta64):
            return cls(checks.positive(name, step), dated=False)
        try:
            hours = pd.Timedelta(step) / _HOUR
        except ValueError:
            hours = np.nan
        if not hours * 3600 >= 1e-3:  # pandas reads a bare "1" as a nanosecond
            raise InputError(
                f"{checks.marked(name)} must be a length of time such as '1h' or '10min'; got "
                f"{step!r}."
            )
        return cls(hours, dated=True)

    @classmethod
    def of(cls, times: pd.Index, step: Step | None) -> "Clock":
        """The given step, or else the commonest spacing of `times`, which increase."""
        dated = isinstance(times, pd.DatetimeIndex)
        if step is not None:
            clock = cls.from_step(step)
            if clock.dated != dated:
                wanted = "a length of time such as '1h'" if dated else "a number, as the times are"
                raise InputError(f"step must be {wanted}; got {step!r}.")
        elif len(times) == 1:
            clock = cls(1.0, dated)
        else:
            clock = cls(commonest_gap(times), dated)
        clock.steps_between(times)
        return clock

    def steps_between(self, times: pd.Index) -> Ints:
        """The number of steps from each time to the next."""
        exact = _gaps(times) / self.step
        steps = np.rint(exact)
        off_grid = np.flatnonzero(~is_whole(exact) | (steps < 1))
        if off_grid.size:
            row = off_grid[0]
            raise InputError(
                f"Time {times[row + 1]} comes {exact[row]:.4g} steps after {times[row]}, with a "
                f"step of {self.step:g}{' h' if self.dated else ''}. Correct the time, or give the "
                "⟦`step`⟧ at which the gauges report." + (f" {SUM_THEM}" if self.dated else "")
            )
        return np.asarray(np.minimum(steps, 2**40), dtype=np.int64)

    def steps_in(self, name: str, length: Step) -> float:
        """`length` is a number of steps, or a length of time."""
        span = Clock.from_step(length, name)
        if span.dated and not self.dated:
            raise InputError(
                f"{checks.marked(name)} must be a number of steps, since the times are not dates."
            )
        steps = span.step / self.step if span.dated else span.step
        if steps < 1:
            raise InputError(f"{checks.marked(name)} must be at least one step; got {length!r}.")
        return steps

    def times(self, steps: Ints) -> pd.Index:
        """Times for a made-up record, `steps` after its start."""
        if not self.dated:
            step = int(self.step) if self.step.is_integer() else self.step
            return pd.Index(np.asarray(steps * step), name="time")
        offsets = steps * np.timedelta64(round(self.step * 3.6e6), "ms")
        return pd.DatetimeIndex(np.datetime64("2000-01-01", "ms") + offsets, name="time")


def is_whole(steps: Floats) -> Flags:
    return np.asarray(np.abs(steps - np.rint(steps)) <= 1e-3)


def commonest_gap(times: pd.Index) -> float:
    gaps = _gaps(times)
    _, kind, counts = np.unique(np.round(np.log(gaps), 6), return_inverse=True, return_counts=True)
    return float(f"{gaps[kind == counts.argmax()].mean():.14g}")


def snapped(times: pd.Index) -> pd.Index:
    """On whole minutes, if each time misses one by seconds and by little of the step."""
    if not isinstance(times, pd.DatetimeIndex) or len(times) < 2:
        return times
    instants = times if times.tz is None else times.tz_convert("UTC")
    rounded = instants.round("min")
    jitter = pd.Timedelta(np.abs((instants - rounded).to_numpy()).max())
    if not pd.Timedelta(0) < jitter < _MAX_JITTER:
        return times
    gaps = np.diff(np.unique(instants.tz_localize(None)))
    if len(gaps) == 0 or np.median(gaps) < max(5 * jitter, _SHORTEST_SNAPPED_STEP):
        return times
    return rounded if times.tz is None else rounded.tz_convert(times.tz)


def _gaps(times: pd.Index) -> Floats:
    if not isinstance(times, pd.DatetimeIndex):
        return np.diff(times.to_numpy()).astype(float)
    if times.tz is not None:
        # Daily readings at a fixed local hour stay a day apart when the clocks change.
        wall = np.diff(times.tz_localize(None).to_numpy()) / np.timedelta64(1, "h")
        if np.all((wall % 24 == 0) & (wall > 0)):
            return np.asarray(wall)
        times = times.tz_convert(None)
    return np.asarray(np.diff(times.to_numpy()) / np.timedelta64(1, "h"))


def checked_times(index: pd.Index) -> pd.Index:
    """The index as timestamps or numbers, none missing or repeated."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    dated = isinstance(index, pd.DatetimeIndex)
    if not dated and index.dtype.kind not in "iuf":
        raise InputError(
            f"The index of the values must hold timestamps or numbers; it starts with "
            f"{index[0]!r}. Convert it with `pd.to_datetime`."
        )
    unknown = index.isna() if dated else ~np.isfinite(index.to_numpy(float, na_value=np.nan))
    if unknown.any():
        raise InputError(f"Row {unknown.argmax() + 1} has no time. Give it one, or remove the row.")
    index = snapped(index)
    if not index.is_unique:
        raise InputError(
            f"Time {index[index.duplicated()][0]} appears more than once. Keep one row for each "
            "time; `read_gauges` merges duplicates, and follows clock changes in a ⟦`timezone`⟧."
        )
    return index.rename("time")


@dataclass(frozen=True)
class Season:
    days: tuple[int, ...]  # from 1 to 366, as in a leap year

    @classmethod
    def of(cls, times: pd.DatetimeIndex) -> "Season":
        held = np.unique(_day_numbers(times))
        following = np.append(held[1:], held[0] + 366)
        ends = np.where(following - held > _SHORTEST_BREAK, held + 1, following)
        days = np.concatenate([np.arange(*span) for span in zip(held, ends, strict=True)])
        return cls(tuple(np.unique((days - 1) % 366 + 1).tolist()))

    @property
    def hours(self) -> float:
        return 24 * (len(self.days) - 0.75 * (_LEAP_DAY in self.days))

    @property
    def months(self) -> list[int]:
        days = pd.Timestamp("1999-12-31") + pd.to_timedelta(self.days, "D")  # 2000 was a leap year
        return sorted(set(days.month))

    def holds(self, times: pd.DatetimeIndex) -> Flags:
        return np.isin(_day_numbers(times), self.days)

    def timetable(
        self, clock: Clock, first_year: int, n_years: int
    ) -> tuple[int, Callable[[Ints], pd.Index]]:
        """The number of steps that the season has in these years, and the time of each."""
        span = np.array([first_year - 1970, first_year + n_years - 1970], "datetime64[Y]")
        days = np.arange(*span.astype("datetime64[D]"))
        held, length = np.flatnonzero(self.holds(pd.DatetimeIndex(days))), round(clock.step * 3.6e6)
        # Steps keep their rhythm through the breaks, even if they do not divide a day.
        first, after = (-(-day * 86_400_000 // length) for day in (held, held + 1))
        ends = np.cumsum(after - first)
        # Days that follow each other share a shift, so a long timetable is small enough to send.
        lasts = np.flatnonzero(np.diff(after - ends, append=-1))
        times = partial(_shifted_times, days[0], length, ends[lasts], (after - ends)[lasts])
        return int(ends[-1]) if len(ends) else 0, times


def _shifted_times(
    start: np.datetime64, milliseconds: int, ends: Ints, shifts: Ints, steps: Ints
) -> pd.Index:
    since = steps + shifts[ends.searchsorted(steps, "right")]
    return pd.DatetimeIndex(start + since * np.timedelta64(milliseconds, "ms"), name="time")


def _day_numbers(times: pd.DatetimeIndex) -> NDArray[np.int32]:
    return np.asarray(times.day_of_year + (~times.is_leap_year & (times.month > 2)))
