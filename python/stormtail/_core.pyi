"""The compiled core. `threads=0` takes every core."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from stormtail._util import Flags, Floats, Ints
from stormtail._util.jobs import Report

def default_threads() -> int: ...
def ellipse_overlap(first: Floats, second: Floats, threads: int, /) -> Floats: ...  # (rows, 5)
def vector_paths() -> list[str]:
    """The vector instruction sets that run here, fastest first."""

def split_cells(
    text: NDArray[np.uint8],
    delimiter: str,
    n_columns: int,
    kept: list[int],
    expected_rows: int,
    threads: int,
    progress: Report,
    /,
) -> list[tuple[NDArray[np.uint16 | np.uint32], Ints, bytes]] | None:
    """For each kept column: its rows' codes, and its words' starts and letters. None if uneven."""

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
        delays: Floats,  # (gauge pairs): added to each lag, in time
        max_lag: int,
        weights: Floats,  # (gauge pairs, max_lag + 1)
        vector_path: str,
        threads: int,
        progress: Report | None,
    ) -> None: ...
    def slice_counts(self, groups: Ints, n_groups: int, edges: Ints, threads: int, /) -> Floats:
        """(4, n_groups, slices): all pairs; those whose earlier, later or both values exceed."""

    def weights(self) -> Floats: ...
    def n_pairs(self) -> Floats: ...
    def n_neither(self) -> Floats: ...
    def n_first(self) -> Floats: ...
    def n_both(self) -> Floats: ...

class LevelIndex:
    """Tables are (gauge pairs, lags)."""

    def __init__(
        self,
        *,
        passed: NDArray[np.int8],  # (gauges, rows): how many levels, or -1 if missing
        steps: Ints,
        step_length: float,
        level_weights: Floats,
        ends: Ints,
        offsets: Floats,
        delays: Floats,
        lags: Ints,  # signed
        weights: Floats,
        vector_path: str,
        threads: int,
        progress: Report | None,
    ) -> None: ...
    def weights(self) -> Floats: ...
    def n_pairs(self) -> Floats: ...
    def passes(self) -> Floats:
        """(gauge pairs, lags, levels, 3): the first value passes, the second, and both."""

class Likelihood:
    def __init__(
        self, model: str, index: PairIndex | LevelIndex, threads: int, progress: Report | None, /
    ) -> None: ...
    def evaluate(
        self, parameters: Floats, order: int, corner_margin: float, stride: int, threads: int, /
    ) -> tuple[float, Floats, Floats]:
        """The gain over independence, and its gradient and Hessian up to `order`.

        Only every `stride`-th gauge pair counts.
        """

    def class_gains(self, parameters: Floats, threads: int, /) -> Floats: ...
    def slice_scores(
        self, parameters: Floats, edges: Ints, threads: int, progress: Report | None, /
    ) -> Floats:
        """The gain and its gradient by slice of time, (1 + parameters, slices)."""

def joint_tails(
    model: str, parameters: Floats, ends: Ints, queries: Floats, threads: int, /
) -> Floats:
    """Rows of (dx, dy, lag, u, v) give rows of P(U < u, V < v) and limits of chibar and chi."""

BLOCK_STEPS: int

class Cylinders:
    """Time is in steps, and each site's ellipse lies within a unit disc."""

    def __init__(
        self,
        sites: Floats,  # (sites, 2)
        to_disc: Floats,  # (sites, 2, 2)
        velocity: Floats,
        duration: float,
        cover: float,
        /,
    ) -> None: ...

class GammaField:
    def __init__(
        self, storms: Cylinders, systems: Cylinders | None, n_steps: int, seed: int, /
    ) -> None: ...
    def tails(self, begin: int, ceilings: Floats, threads: int, /) -> Floats:
        """Uniform tail probabilities, (sites, steps), or 1 above the step's ceiling.

        `begin` starts a block.
        """

class LevelTable:
    """The tail probabilities for which a field's values stand, at even steps between two."""

    def __init__(self, low: float, high: float, levels: Floats, limit: float, /) -> None: ...

def normals(seed: int, purpose: int, block: int, n: int, /) -> NDArray[np.float32]: ...
def joined_fields(fields: list[NDArray[np.float32]], tables: list[LevelTable], /) -> Floats:
    """max(spell, min(front, shower)), from the front, shower and spell; 1 beyond the limits."""

class Autoregression:
    """A Gaussian field in which each value is regressed on a few earlier ones."""

    lanes: ClassVar[int]
    def __init__(
        self,
        n_given: int,  # sites that come first, and have no stencil
        sites: Ints,  # (other sites, predictors); -1 ends a row
        lags: Ints,
        covariances: Floats,  # of each site's predictors, and last of its own value
        n_steps: int,
        /,
    ) -> None: ...
    def complete(self, values: NDArray[np.float32]) -> None:
        """In (sites, steps, lanes), turns the noise after the given sites into the field."""

class GaussianChains:
    """The field that sets the rain lies between `heavy` and `light`: (sites, steps, fields)."""

    n_chains: ClassVar[int]
    def __init__(
        self, fields: list[Autoregression], capped: bool, heavy: Floats, light: Floats, seed: int, /
    ) -> None: ...
    def advance(self, sweeps: int, threads: int, /) -> None: ...
    def state(self) -> NDArray[np.float32]: ...  # (fields, sites * steps, chains)

class Footprints:
    def __init__(self, storms: Cylinders, n_steps: int, /) -> None: ...

class Jumps: ...

class GammaChains:
    """1/u - 1 lies between `low` and `low + width`: both (sites, steps)."""

    n_chains: ClassVar[int]
    def __init__(self, gauges: Footprints, low: Floats, width: Floats, seed: int, /) -> None: ...
    def advance(self, sweeps: int, threads: int, /) -> None: ...
    def jumps(self, chain: int, /) -> Jumps: ...
    def tails(self, places: Footprints, jumps: Jumps, seed: int, /) -> Floats: ...  # (sites, steps)
