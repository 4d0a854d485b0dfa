"""What a model needs to know to simulate."""

from dataclasses import dataclass

import pandas as pd

from stormtail import _core

_VALUES_PER_CHUNK = 4_000_000


@dataclass(frozen=True, eq=False)
class Run:
    stations: pd.DataFrame
    step: float
    n_steps: int
    seed: int
    threads: int
    ceiling: float  # a tail probability above this may be reported as 1

    def spans(self) -> list[tuple[int, int]]:
        """The record cut into chunks of bounded size, each of which starts one of the core's
        blocks.
        """
        blocks = max(_VALUES_PER_CHUNK // len(self.stations) // _core.BLOCK_STEPS, 4)
        starts = range(0, self.n_steps, blocks * _core.BLOCK_STEPS)
        return [(begin, min(begin + starts.step, self.n_steps)) for begin in starts]
