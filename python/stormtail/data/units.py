"""The names of a network's units of length and time."""

from dataclasses import dataclass

import pandas as pd

from stormtail.data.clock import Clock
from stormtail.data.stations import is_geographic


@dataclass(frozen=True)
class Units:
    length: str
    time: str
    geographic: bool  # x points east and y north

    @classmethod
    def of(cls, stations: pd.DataFrame, clock: Clock) -> "Units":
        geographic = is_geographic(stations)
        time = "h" if clock.dated else "steps" if clock.step == 1 else "time units"
        return cls("km" if geographic else "map units", time, geographic)

    @property
    def speed(self) -> str:
        return f"{self.length}/{self.time.removesuffix('s')}"
