"""The compiled core. `threads=0` takes every core."""

from stormtail.arrays import Flags, Floats, Ints
from stormtail.progress import Report

def default_threads() -> int: ...
def ellipse_overlap(first: Floats, second: Floats, threads: int, /) -> Floats: ...  # (rows, 5)
def vector_paths() -> list[str]:
    """The vector instruction sets that run here, fastest first."""

class PairIndex:
    """Tables are (gauge pairs, 2 max_lag + 1), by signed lag."""

    loglik_independent: float
    def __init__(
        self,
        *,
        steps: Ints,  # (rows), increasing from 0
        step_length: float,
        rates: Floats,  # (gauges)
        observed: Flags,  # (gauges, rows)
        starts: Ints,  # (gauges + 1): where each gauge's exceedances begin in the next three
        rows: Ints,
        tails: Floats,
        log_density: Floats,
        ends: Ints,  # (gauge pairs, 2)
        offsets: Floats,  # (gauge pairs, 2)
        max_lag: int,
        weights: Floats,  # (gauge pairs, max_lag + 1)
        vector_path: str,
        threads: int,
        progress: Report | None,
    ) -> None: ...
    def weights(self) -> Floats: ...
    def n_pairs(self) -> Floats: ...
    def n_neither(self) -> Floats: ...
    def n_first(self) -> Floats: ...
    def n_both(self) -> Floats: ...

class Likelihood:
    def __init__(
        self, model: str, index: PairIndex, threads: int, progress: Report | None, /
    ) -> None: ...
    def evaluate(
        self, parameters: Floats, order: int, corner_margin: float, threads: int, /
    ) -> tuple[float, Floats, Floats]:
        """The gain over independence, and its gradient and Hessian up to `order`."""

    def class_gains(self, parameters: Floats, threads: int, /) -> Floats: ...
    def cell_scores(
        self, parameters: Floats, edges: Ints, threads: int, progress: Report | None, /
    ) -> Floats:
        """The gain and its gradient by cell of time, (1 + parameters, cells)."""

def simulate_gamma(
    *,
    semi_axis1: float,
    semi_axis2: float,
    angle: float,
    duration: float,  # in steps
    velocity_x: float,  # per step
    velocity_y: float,
    sites: Floats,  # (sites, 2)
    n_steps: int,
    seed: int,
    threads: int,
    progress: Report | None,
) -> Floats:
    """Uniform tail probabilities, (sites, n_steps)."""
