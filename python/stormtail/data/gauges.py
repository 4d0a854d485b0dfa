"""A network's rainfall record."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stormtail._util import DataWarning, Floats, InputError, Ints, checks, listed
from stormtail.data.clock import Clock, Step, checked_times
from stormtail.data.own_clocks import checked_offsets, own_clocks, with_offsets
from stormtail.data.stations import located, matching_ids, station_ids

# Before pandas 3, an edit to a shallow copy changes the original too.
_EDITS_SPREAD = int(pd.__version__.split(".")[0]) < 3


class Gauges:
    """Values at a set of stations over time.

    Args:
        values: Rain in mm a step, with a row for each time (timestamps or numbers), a column for
            each gauge, and NaN where it is missing. An array, masked or not, has consecutive steps,
            and gauges in the stations' order.
        stations: The gauges' ids, as the index or a column `station`, with columns `lon` and `lat`
            in degrees, or `x` and `y`.
        step: The time step, such as "1h"; by default, the commonest spacing of the times. Gauges
            that report at one interval, each at its own minute, take that interval as their step.
        crs: The system of `x` and `y`, such as "EPSG:2154".

    Example:
        >>> rain = pd.DataFrame({"a": [0, 1.2], "b": [0.4, 0]})
        >>> st.Gauges(rain, pd.DataFrame({"x": [0, 9], "y": [0, 4]}, ["a", "b"]))
    """

    __slots__ = ("_clock", "_stations", "_values")

    def __init__(
        self,
        values: pd.DataFrame | NDArray[Any],
        stations: pd.DataFrame,
        *,
        step: Step | None = None,
        crs: str | int | None = None,
    ) -> None:
        if isinstance(values, np.ndarray):
            values = array_as_frame(values, stations)
        checks.instance("values", values, pd.DataFrame, "For anything else, use `read_gauges`.")
        table = _checked(values, copy=True)
        places, rows = located(stations, table.columns, crs), _Rows.of(table)
        notes: list[str] = []
        if clocks := own_clocks([rows], step, notes):
            pieces = [table.iloc[r, c].set_axis(times) for c, r, times in clocks.aligned(rows)]
            table = _checked(pd.concat(pieces, axis=1, sort=True)[table.columns], copy=False)
            places, step = with_offsets(places, clocks.offsets), clocks.step
            notes.append(clocks.note)
        self._values, self._clock = table, Clock.of(table.index, step)
        self._stations = checked_offsets(places, self._clock, len(table))
        for note in notes:
            warnings.warn(DataWarning(note), stacklevel=2)

    @property
    def values(self) -> pd.DataFrame:
        """Rain in mm a step, time by station."""
        return self._values.copy(deep=_EDITS_SPREAD)

    @property
    def stations(self) -> pd.DataFrame:
        """By station: x and y (km on the map, if there are degrees), and any columns given.

        Gauges on their own clocks have `stormtail_offset`: hours from a row's time to a reading.
        """
        return self._stations.copy(deep=_EDITS_SPREAD)

    def select(
        self,
        *,
        months: int | Iterable[int] | None = None,
        years: int | Iterable[int] | None = None,
        stations: str | Iterable[object] | None = None,
    ) -> "Gauges":
        """Part of the record, on the same map and with the same time step.

        Args:
            months: From 1 to 12.
            years: Calendar years.
            stations: Ids, in the order wanted. 216 stands for "00216" if no other id could be
                meant.

        Returns:
            New `Gauges`.

        Example:
            >>> gauges.select(months=[9, 10, 11])
        """
        values, table = self._values, self._stations
        if stations is not None:
            ids = matching_ids(_each(stations), table.index)
            absent = ids.difference(table.index, sort=False)
            if len(absent) or len(ids) == 0:
                cause = f"There is no gauge {listed(absent)}" if len(ids) else "`stations` is empty"
                raise InputError(f"{cause}. Choose among {listed(table.index)}.")
            values, table = values[ids], table.loc[ids]
        if months is not None:
            values = _in_calendar(values, "month", months, last=12)
        if years is not None:
            values = _in_calendar(values, "year", years, last=9999)
        return from_checked(values, table, self.clock)

    @property
    def clock(self) -> Clock:
        """Internal: the time step."""
        return self._clock

    @property
    def steps(self) -> Ints:
        """Internal: each row's step, counted from the first."""
        return np.append(0, np.cumsum(self._clock.steps_between(self._values.index)))

    def to_r(self) -> Any:
        """The record as an R object. Needs the `r` extra.

        Returns:
            An R list of two data frames, `rain` and `stations`.

        Example:
            >>> gauges.to_r()
        """
        from stormtail.r.objects import to_r

        return to_r(self)

    def __repr__(self) -> str:
        times, missing = self._values.index, np.isnan(self._values.to_numpy()).mean()
        return (
            f"<Gauges: {len(self._stations)} stations, {len(times):,} times from {times[0]} to "
            f"{times[-1]}, {missing:.1%} missing>"
        )


def from_checked(values: pd.DataFrame, stations: pd.DataFrame, clock: Clock) -> Gauges:
    gauges = object.__new__(Gauges)
    gauges._values, gauges._stations, gauges._clock = values, stations, clock
    return gauges


def observed_times(gauges: Gauges) -> pd.Index:
    """Those with a value at any gauge."""
    return gauges._values.index.take(
        np.flatnonzero(~np.isnan(gauges._values.to_numpy()).all(axis=1))
    )


def adopted(
    values: pd.DataFrame,
    stations: pd.DataFrame,
    step: Step | None,
    crs: str | int | None,
    offsets: Mapping[str, float],
) -> Gauges:
    """`Gauges` without a copy, for values that nothing else holds, and whose rows are steps."""
    table = _checked(values, copy=False)
    places, clock = located(stations, table.columns, crs), Clock.of(table.index, step)
    places = checked_offsets(with_offsets(places, offsets), clock, len(table))
    return from_checked(table, places, clock)


class _Rows(NamedTuple):
    ids: list[str]
    times: pd.Index
    values: Floats

    @classmethod
    def of(cls, table: pd.DataFrame) -> "_Rows":
        return cls(list(table.columns), table.index, table.to_numpy())


def _checked(values: pd.DataFrame, copy: bool) -> pd.DataFrame:
    if values.empty:
        raise InputError("The values are empty. Give a row per time and a column per gauge.")
    if "time" in values:
        values = values.set_index("time")
    ids = station_ids(values.columns, "the values")
    table = values.set_axis(ids, axis=1).set_axis(checked_times(values.index)).sort_index()
    return pd.DataFrame(_numbers(table, copy), index=table.index, columns=ids, copy=False)


def array_as_frame(values: NDArray[Any], stations: object) -> pd.DataFrame:
    ids: Any = stations.get("station", stations.index) if isinstance(stations, pd.DataFrame) else []
    if values.ndim != 2 or values.shape[1] != len(ids):
        raise InputError(
            f"The values have the shape {values.shape}, and there are {len(ids)} stations. Give a "
            "row for each time, and a table with a station for each column."
        )
    return pd.DataFrame(values, columns=pd.Index(ids))  # a masked value becomes NaN


def without(gauges: Gauges, stations: Iterable[object] | None) -> Gauges:
    if stations is None:
        return gauges
    unwanted = gauges.select(stations=stations).stations.index
    return gauges.select(stations=gauges.stations.index.difference(unwanted, sort=False))


def require_gauges(gauges: object) -> None:
    checks.instance("gauges", gauges, Gauges, "Make one with `read_gauges` or `Gauges`.")


def _each(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def _in_calendar(values: pd.DataFrame, part: str, given: object, last: int) -> pd.DataFrame:
    if not isinstance(values.index, pd.DatetimeIndex):
        raise InputError(f"Selecting {part}s needs timestamps, and these times are plain numbers.")
    wanted = [checks.whole(f"Each of {part}s", item, 1, last) for item in _each(given)]
    held = getattr(values.index, part)
    kept = np.isin(held, wanted)
    if not kept.any():
        raise InputError(
            f"No time falls in {part}s {wanted}. Choose among {listed(np.unique(held), 20)}."
        )
    return values[kept]


def _numbers(table: pd.DataFrame, copy: bool) -> Floats:
    """Column-major, since all later work runs along one gauge's record."""
    if (table.dtypes == np.float64).all():
        floats = table.to_numpy()
        if not any(np.isinf(record).any() for record in floats.T):
            return np.array(floats, order="F", copy=copy or None)
    numbers = np.empty(table.shape, order="F")
    for position, (station, column) in enumerate(table.items()):
        if column.dtype.kind in "iuf":
            numbers[:, position] = column.to_numpy(float, na_value=np.nan)
            wrong = np.isinf(numbers[:, position])
        else:
            parsed = pd.to_numeric(column.astype(str), errors="coerce")
            numbers[:, position] = parsed.to_numpy(float, na_value=np.nan)
            wrong = ~np.isfinite(numbers[:, position]) & column.notna().to_numpy()
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"Gauge {station} has the value '{column.iloc[row]}' at time {table.index[row]}, "
                "which is not a finite number. Correct it, or leave it empty if it is missing."
            )
    return numbers
