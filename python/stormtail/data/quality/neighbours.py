"""What the comparisons of a gauge with its neighbours share."""

from typing import NamedTuple

import numpy as np

from stormtail._util import Floats, Ints
from stormtail.data.gauges import Gauges
from stormtail.data.quality.values import is_code
from stormtail.data.stations import sites

_STEPS_IN_A_PLAIN_DAY = 24  # where the times are not dates
_LEAST_DRY_SHARE = 0.1


class Wet(NamedTuple):
    """A gauge's rows with rain, and their values. Codes are left out."""

    rows: Ints
    depths: Floats


class Comparison:
    """A record laid out for comparing its gauges."""

    def __init__(self, gauges: Gauges) -> None:
        table, clock = gauges.values, gauges.clock
        self.values, self.times, self.ids = table.to_numpy(), table.index, list(table.columns)
        self.clock, self.steps, self.places = clock, gauges.steps, sites(gauges.stations)
        self.per_day = max(round(24 / clock.step), 1) if clock.dated else _STEPS_IN_A_PLAIN_DAY
        self.day_starts = np.flatnonzero(np.diff(self.steps // self.per_day, prepend=-1))
        self.wet = []
        for column in self.values.T:
            rows = np.flatnonzero(column > 0)
            rows = rows[~is_code(column[rows])]
            self.wet.append(Wet(rows, column[rows]))

    @property
    def is_rain(self) -> bool:
        """Temperatures are seldom 0, and a record that is censored at a threshold never is."""
        dry, wet = (
            sum(np.count_nonzero(column == 0) for column in self.values.T),
            sum(len(rows) for rows, _ in self.wet),
        )
        return bool(wet and dry > _LEAST_DRY_SHARE * (dry + wet))

    def nearest(self, most: int) -> Ints:
        """(gauges, neighbours), the nearest first."""
        count = min(most, len(self.ids) - 1)
        nearest = np.empty((len(self.ids), count), np.int64)
        for row, place in enumerate(self.places):
            distances = np.hypot(*(self.places - place).T)
            distances[row] = np.inf
            some = np.argpartition(distances, count)[:count]
            nearest[row] = some[np.argsort(distances[some], kind="stable")]
        return nearest

    def span(self, first_row: int, last_row: int) -> str:
        return f"from {self.times[first_row]} to {self.times[last_row]}"

    def span_of_days(self, first: int, last: int) -> str:
        ends = np.append(self.day_starts[1:], len(self.times)) - 1
        return self.span(self.day_starts[first], ends[last])

    def length(self, steps: float) -> str:
        if not self.clock.dated:
            return f"{steps:g} step{'s' * (steps != 1)}"
        hours = steps * self.clock.step
        return f"{hours:g} h" if hours >= 1 else f"{60 * hours:g} min"


def best_stretch(scores: Floats) -> tuple[float, slice]:
    """The run of scores with the greatest sum, and that sum."""
    so_far = np.append(0, np.cumsum(scores))
    gains = so_far - np.minimum.accumulate(so_far)
    end = int(gains.argmax())
    return float(gains[end]), slice(int(so_far[: end + 1].argmin()), end)
