"""The heaviest independent storms of long series, by their total over a window."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stormtail._util import Flags, Floats, Ints

_SAMPLING = 7  # steps between the totals that a guess looks at


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some steps of some series, of which those in `own` belong to no other stretch."""

    rain: Floats  # (series, steps)
    first: int  # the number of the first step in the whole record
    own: range  # of columns; the others are there to show what came before and after

    def running(self, series: int) -> Floats:
        return np.cumsum(self.rain[series])

    def within(self, steps: range) -> "Stretch":
        """The same, owning only those of its steps that are among these of the whole record."""
        start, stop = steps.start - self.first, steps.stop - self.first
        return replace(self, own=range(max(self.own.start, start), min(self.own.stop, stop)))


class Stretches:
    """Turns consecutive chunks into stretches that overlap, so that no storm is cut or counted
    twice. The record is taken to be dry for `margin` steps before its start and after its end.
    """

    def __init__(self, n_series: int, margin: int, start: int = 0) -> None:
        self._held, self._margin = np.zeros((n_series, margin)), margin
        self._first = start - margin

    def add(self, *rows: Floats) -> Stretch:
        """`rows`, one below the other, are the next steps of every series."""
        held, margin = self._held.shape[1], self._margin
        rain = np.empty((len(self._held), held + rows[0].shape[1]))
        rain[:, :held] = self._held
        np.concatenate(rows, out=rain[:, held:])
        stretch = Stretch(rain, self._first, range(margin, max(rain.shape[1] - margin, margin)))
        self._held, self._first = rain[:, len(stretch.own) :].copy(), self._first + len(stretch.own)
        return stretch

    def finish(self) -> Stretch:
        return self.add(np.zeros((len(self._held), self._margin)))


class Heaviest:
    """The `count` largest peaks so far of one series' total over `window` steps, largest first.

    A window is a peak if it holds more than `least`, and than any other that overlaps it or comes
    within `gap` steps of it; of equal ones, the first. Stretches need a margin of
    `2 * window + gap`.
    """

    def __init__(self, window: int, gap: int, count: float = math.inf, least: float = 0) -> None:
        self.window, self._reach, self._least = window, window + gap - 1, least
        self._count = math.ceil(count) if count < math.inf else None
        self.depths, self.ends = np.zeros(0), np.zeros(0, np.int64)  # each window's last step
        self.details = np.zeros((0, 0))  # a row for each, of whatever the caller wants to keep

    def find(self, running: Floats, own: range) -> tuple[Ints, Floats]:
        """The last columns and the depths of the peaks that would be among the heaviest."""
        totals = running[self.window :] - running[: -self.window]
        if len(self.depths) == self._count:
            return self._above(self.depths[-1], totals, own)
        # Most of the work is in light rain. If enough peaks pass a guess, no others matter.
        sample, rank = totals[::_SAMPLING], (self._count or 0) * (self.window + 4) // _SAMPLING
        if 0 < rank < len(sample):
            guess = max(np.partition(sample, -1 - rank)[-1 - rank], self._least)
            ends, depths = self._above(guess, totals, own)
            if len(ends) == self._count:
                return ends, depths
        return self._above(self._least, totals, own)

    def _above(self, floor: float, totals: Floats, own: range) -> tuple[Ints, Floats]:
        high = np.flatnonzero(totals > floor)
        ends, depths = high + self.window, totals[high]
        peaks = _stand_out(ends, depths, self._reach) & (own.start <= ends) & (ends < own.stop)
        best = np.argsort(-depths[peaks], kind="stable")[: self._count]
        return ends[peaks][best], depths[peaks][best]

    def keep(self, ends: Ints, depths: Floats, details: Floats | None = None) -> None:
        if not len(ends):
            return
        depths = np.append(self.depths, depths)
        best = np.argsort(-depths, kind="stable")[: self._count]
        if details is not None:
            self.details = (np.vstack([self.details, details]) if len(self.ends) else details)[best]
        self.depths, self.ends = depths[best], np.append(self.ends, ends)[best]

    def in_all(self, rain: Floats) -> "Heaviest":
        """After seeing a whole series, which has its margins."""
        self.keep(*self.find(np.cumsum(rain), range(len(rain))))
        return self

    def at_ranks(self, ranks: Floats) -> Floats:
        """Between whole ranks, from 1, depth is linear in the log of the rank."""
        depths = np.pad(self.depths, (0, (self._count or len(self.depths)) - len(self.depths)))
        return np.asarray(np.interp(np.log(ranks), np.log(np.arange(len(depths)) + 1), depths))


def _stand_out(steps: Ints, values: Floats, reach: int) -> Flags:
    from scipy.ndimage import maximum_filter1d

    # Long breaks are closed up, so the work grows with the high values alone.
    places = np.cumsum(np.minimum(np.diff(steps, prepend=-reach - 1), reach + 1))
    line = np.zeros(places.max(initial=0) + reach + 1)
    line[places] = values
    latest = maximum_filter1d(line, reach, mode="constant", origin=(reach - 1) // 2)
    return np.asarray((values > latest[places - 1]) & (values >= latest[places + reach]))
