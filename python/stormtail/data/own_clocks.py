"""Gauges that report at one interval, each at its own moment within it.

Their readings share rows, and a column of the stations holds each gauge's offset: a value was read
at its row's time plus that offset.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from stormtail._util import DataWarning, Floats, InputError, Ints, listed
from stormtail.data.clock import SUM_THEM, Clock, Step, commonest_gap, is_whole

# With the package's name, since a user's own `offset` or `clock_offset` may mean anything.
OFFSET = "stormtail_offset"
_READINGS_TO_SHOW_A_STEP, _FEWEST_READINGS, _FIRST_ROWS = 24, 3, 1000
_HABIT = 0.5  # a gauge has a clock if more than this share of its readings keep to it
_AT_THE_STEP = 0.05  # of a gauge's gaps; fewer of one step may be stray readings
EMPTY_STEPS = "empty steps count as chances, so return levels are too high and periods too short"
_HOUR, _NOTHING = pd.Timedelta(hours=1), pd.Timedelta(0)


class Rows(Protocol):
    """Gauges that share their rows. A gauge may go on in other `Rows`."""

    @property
    def ids(self) -> Sequence[str]: ...
    @property
    def times(self) -> pd.Index: ...
    @property
    def values(self) -> Floats: ...


@dataclass(frozen=True)
class OwnClocks:
    clock: Clock
    offsets: Mapping[str, float]  # by gauge, in the unit of the clock's step
    phases: Mapping[str, float]  # by gauge, the `_moments` of one of its readings
    on_the_wall: bool  # the readings follow summer time
    note: str

    @property
    def step(self) -> Step:
        return _duration(self.clock.step) if self.clock.dated else self.clock.step

    def aligned(self, part: Rows) -> Iterator[tuple[Ints, Ints, pd.Index]]:
        """For each clock: its columns, its rows, and the common times that those rows take."""
        moments, columns = _moments(part.times, self.on_the_wall), defaultdict(list)
        for column, station in enumerate(part.ids):
            columns[self.offsets[station]].append(column)
        for offset, own in columns.items():
            steps = (moments - self.phases[part.ids[own[0]]]) / self.clock.step
            if len(rows := np.flatnonzero(is_whole(steps))):
                yield np.array(own), rows, self._earlier(part.times[rows], offset)

    def _earlier(self, times: pd.Index, offset: float) -> pd.Index:
        if not isinstance(times, pd.DatetimeIndex):
            # Rounding errors must not part the gauges' rows again.
            steps = np.rint((times.to_numpy() - offset) / self.clock.step).astype(np.int64)
            return self.clock.times(steps)
        if not offset:
            return times
        if not self.on_the_wall:
            return times - _duration(offset)
        wall = times.tz_localize(None) - _duration(offset)
        return wall.tz_localize(times.tz, np.ones(len(wall), bool), "shift_forward")


def own_clocks(
    parts: Sequence[Rows], step: Step | None, notes: list[str], summing: bool = False
) -> OwnClocks | None:
    """None if the rows are to stay as they are.

    Gauges with different intervals are fine if the caller is `summing` them to a longer one.
    """
    given = None if step is None else Clock.of(parts[0].times[:1], step).step
    if _share_a_clock(parts, given):
        return None
    times = parts[0].times.append([part.times for part in parts[1:]]).unique().sort_values()
    zoned = getattr(times, "tz", None) is not None
    habits = _Habits(parts, times, given, on_the_wall=False)
    if zoned and habits.strays and habits.clock.step % 24 == 0:
        daily = _Habits(parts, times, given, on_the_wall=True)
        habits = habits if daily.strays else daily
    aligning = habits.need_aligning()
    fault = habits.fault(summing) if aligning else habits.lack_of_pattern()
    if fault is None:
        return habits.clocks() if aligning else None
    # Many clocks together can look like a short step, which only the user's word makes one.
    if not habits.rows_are_steps or (not given and (habits.staggered or not aligning)):
        raise InputError(fault)
    notes.append(f"{fault} Until then {EMPTY_STEPS}.")
    return None


class _Habits:
    """When each gauge reports, as its observed values show it."""

    def __init__(
        self, parts: Sequence[Rows], times: pd.Index, given: float | None, on_the_wall: bool
    ) -> None:
        self._times, self._on_the_wall = times, on_the_wall
        self._moments = moments = _moments(times, on_the_wall)
        readings = _readings(parts, on_the_wall)
        self._most = max(map(len, readings.values()))
        enough = max(min(self._most, _READINGS_TO_SHOW_A_STEP), 2)
        intervals = {i: _usual_gap(own) for i, own in readings.items() if len(own) >= enough}
        self._row_step = given or (commonest_gap(times) if len(times) > 1 else 1.0)
        self.rows_are_steps = bool(is_whole(np.diff(moments) / self._row_step).all())
        step = min(intervals.values(), default=self._row_step)
        if given and (step < given or self._most < _READINGS_TO_SHOW_A_STEP):
            step = given
        self.clock = Clock(step, isinstance(times, pd.DatetimeIndex))
        self._slower = {
            station: gap
            for station, gap in intervals.items()
            if enough == _READINGS_TO_SHOW_A_STEP and np.diff(readings[station]).min() > 1.5 * step
        }
        self._phases: dict[str, float] = {}
        self.strays: dict[str, Floats] = {}
        for station, own in readings.items():
            _, first, counts = np.unique(_turns(own, step), return_index=True, return_counts=True)
            self._phases[station] = phase = float(own[first[counts.argmax()]])
            if len(strays := own[~is_whole((own - phase) / step)]):
                self.strays[station] = strays
        self._stray_share = sum(map(len, self.strays.values())) / sum(map(len, readings.values()))
        self._sparse = not any(_keeps_to(own, self._row_step) for own in readings.values())
        phases = np.array(list(self._phases.values()))
        self.staggered = not is_whole((phases - phases[0]) / step).all()

    def lack_of_pattern(self) -> str | None:
        """Only long records can show it, and times off the rows' step are refused later."""
        shown = self.rows_are_steps and self._most >= _READINGS_TO_SHOW_A_STEP
        if not (shown and self.clock.dated and self._sparse):
            return None
        return f"No gauge reports at a steady interval, as in a log of a bucket's tips. {SUM_THEM}"

    def need_aligning(self) -> bool:
        if self._stray_share >= 1 - _HABIT:
            return False
        if not self.rows_are_steps:
            return self.staggered and self._most >= _FEWEST_READINGS
        longer = self.clock.step > 1.5 * self._row_step and self._most >= _READINGS_TO_SHOW_A_STEP
        return longer and (self.staggered or self.clock.dated)

    def fault(self, summing: bool) -> str | None:
        every = _in_words(self.clock.step, self.clock)
        for station, strays in self.strays.items():
            time = self._times[int(np.abs(self._moments - strays[0]).argmin())]
            return (
                f"Gauge {station} reports every {every}, but its reading at {time} is off that "
                f"beat ({len(strays):,} in all). Correct or remove such rows. {SUM_THEM}"
            )
        for station, gap in () if summing else self._slower.items():
            return (
                f"Gauge {station} has a reading every {_in_words(gap, self.clock)}, and others "
                f"every {every}. Read them with ⟦`sum_to`⟧, to bring them to one step."
            )
        return None

    def clocks(self) -> OwnClocks:
        step, offsets = self.clock.step, dict.fromkeys(self._phases, 0.0)
        note = f"The gauges report every {_in_words(step, self.clock)}"
        if self.staggered:
            usual = [station for station in offsets if station not in self._slower]
            found = _close_together(np.array([self._phases[i] for i in usual]), step)
            offsets |= zip(usual, found.tolist(), strict=True)
            for station, gap in self._slower.items():
                offsets[station] = (self._phases[station] + gap / 2) % gap - gap / 2
            offsets = {station: self._rounded(offset) for station, offset in offsets.items()}
            shown = listed(
                _in_words(each, self.clock, "+") for each in sorted(set(offsets.values()))
            )
            note += (
                f", on their own clocks: {shown} from the common times. Their readings now share "
                f"rows, and the stations' column {OFFSET} keeps the lags exact"
            )
        if self.rows_are_steps:
            note += (
                f". That is the step, not {_in_words(self._row_step, self.clock)}, and options "
                "such as ⟦max_lag⟧ count in it. To keep the rows, read them with ⟦`as_stored`⟧"
            )
        return OwnClocks(self.clock, offsets, self._phases, self._on_the_wall, f"{note}.")

    def _rounded(self, offset: float) -> float:
        """So that gauges on one clock have the very same offset."""
        if self.clock.dated:
            return round(offset * 3.6e6) / 3.6e6
        return round(offset, 6 - int(np.log10(self.clock.step))) + 0.0


def _in_words(length: float, clock: Clock, sign: str = "") -> str:
    if not clock.dated:
        return f"{length:{sign}g}"
    return f"{length:{sign}g} h" if abs(length) >= 1 else f"{60 * length:{sign}g} min"


def _share_a_clock(parts: Sequence[Rows], given: float | None) -> bool:
    """Whether all times lie on one step, at which some gauge reports. Most records end here."""
    step, irregular = given or np.inf, []
    # A lone gauge shows its clock at once, but in a wide table another may start at any row.
    samples = [part.times[: _FIRST_ROWS if len(part.ids) == 1 else None] for part in parts]
    for times in filter(len, samples):
        moments = _moments(times.sort_values(), on_the_wall=False)
        gaps = np.diff(moments)
        least = float(gaps.min(initial=np.inf, where=gaps > 0))
        step = given or min(step, least)
        # The first time stands for all that follow it at the least gap.
        irregular.append((moments[0], least, gaps[np.abs(gaps - least) > 1e-6 * least]))
    if step == np.inf:
        return True
    step = _duration(step) / _HOUR if isinstance(parts[0].times, pd.DatetimeIndex) else step
    for first, least, gaps in irregular:
        spans = np.append(gaps, [first - irregular[0][0], least if least < np.inf else 0])
        if not is_whole(spans / step).all():
            return False
    for part in parts:
        moments = _moments(part.times, on_the_wall=False)
        if any(_keeps_to(moments[~np.isnan(record)], step) for record in part.values.T):
            return True
    return False


def _keeps_to(moments: Floats, step: float) -> bool:
    gaps = np.diff(np.sort(moments))
    return bool(np.count_nonzero(np.rint(gaps / step) == 1) > _AT_THE_STEP * len(gaps))


def _readings(parts: Sequence[Rows], on_the_wall: bool) -> dict[str, Floats]:
    """The moments of each gauge's values; or of its first row, if it has none."""
    pieces, first_rows = defaultdict(list), {}
    for part in parts:
        moments = _moments(part.times, on_the_wall)
        for station, record in zip(part.ids, part.values.T, strict=True):
            pieces[station].append(moments[~np.isnan(record)])
            first_rows[station] = moments[:1] if len(moments) else np.zeros(1)
    readings = {station: np.unique(np.concatenate(own)) for station, own in pieces.items()}
    return {i: own if len(own) else first_rows[i] for i, own in readings.items()}


def _moments(times: pd.Index, on_the_wall: bool) -> Floats:
    """The times as numbers. Dates are hours since a midnight, in winter time or on the wall."""
    if not isinstance(times, pd.DatetimeIndex):
        return times.to_numpy(float)
    if times.tz is not None and not on_the_wall:
        winter = min(pd.Timestamp(2020, m, 1, tz=times.tz).utcoffset() or _NOTHING for m in (1, 7))
        times = times.tz_convert(None) + pd.Timedelta(winter).as_unit(
            "s"
        )  # nanoseconds end in 2262
    since = times.tz_localize(None).to_numpy() - np.datetime64("2000-01-01")
    return np.asarray(since / np.timedelta64(1, "h"))


def _usual_gap(moments: Floats) -> float:
    """Without the rounding errors of large numbers."""
    gap = commonest_gap(pd.Index(moments))
    return _duration(gap) / _HOUR if abs(gap * 3600 - round(gap * 3600)) < 1e-5 < gap else gap


def _turns(moments: Floats, step: float) -> Floats:
    """Where within the step they fall, from 0 to 1."""
    return np.asarray(np.round(moments / step % 1, 4) % 1)


def _close_together(moments: Floats, step: float) -> Floats:
    """Offsets from whole steps. The rows part where no gauge reports for longest."""
    turns = np.unique(_turns(moments, step))
    pauses = np.diff(turns, append=turns[0] + 1)
    cut = (turns + pauses / 2)[pauses.argmax()]
    offsets = (moments / step - cut) % 1 + cut
    return np.asarray(step * (offsets - np.floor((offsets.min() + offsets.max()) / 2 + 0.499)))


def _duration(hours: float) -> pd.Timedelta:
    return pd.Timedelta(round(hours * 3.6e6), "ms")


def offsets_of(stations: pd.DataFrame) -> Floats:
    return stations[OFFSET].to_numpy(float) if OFFSET in stations else np.zeros(len(stations))


def delays(stations: pd.DataFrame, first: Ints, second: Ints) -> Floats:
    """How much later than the `first` gauges the `second` ones read the values of a row."""
    offsets = offsets_of(stations)
    return np.asarray(offsets[second] - offsets[first])


def with_offsets(stations: pd.DataFrame, offsets: Mapping[str, float]) -> pd.DataFrame:
    """Offsets that the times show take the place of any in the table."""
    if not any(offsets.values()):
        return stations
    return stations.assign(**{OFFSET: [offsets.get(station, 0.0) for station in stations.index]})


def on_one_clock(stations: pd.DataFrame) -> pd.DataFrame:
    return stations.drop(columns=OFFSET, errors="ignore")


def warn_of_one_clock(task: str, stations: pd.DataFrame, clock: Clock, stacklevel: int) -> None:
    if spread := float(np.ptp(offsets_of(stations))):
        warnings.warn(
            f"{task} does not use the gauges' own clocks: it takes the readings of a row as "
            f"simultaneous, though they lie up to {_in_words(spread, clock)} apart. That matters "
            "if storms move far in such a time; if so, select gauges with like clocks.",
            DataWarning,
            stacklevel=stacklevel,
        )


def checked_offsets(stations: pd.DataFrame, clock: Clock, n_times: int) -> pd.DataFrame:
    if OFFSET not in stations:
        return stations
    offsets = pd.to_numeric(stations[OFFSET], errors="coerce").to_numpy(float, na_value=np.nan)
    most = clock.step if n_times > 1 else np.inf  # a single time shows no step
    for row in np.flatnonzero(~(np.abs(offsets) < most))[:1]:
        raise InputError(
            f"Gauge {stations.index[row]} has {OFFSET} = {stations[OFFSET].iloc[row]}. That column "
            "says how long after its row's time a gauge reports, so it must be a number within "
            f"±{clock.step:g}{' h' if clock.dated else ''}. Correct it, or rename the column."
        )
    return stations.assign(**{OFFSET: offsets})
