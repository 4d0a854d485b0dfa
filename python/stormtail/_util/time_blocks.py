"""Overlapping blocks of time, from which the variance of a sum over the record is estimated.

The observed steps are cut into slices, and a block starts at every slice. Blocks wrap round the end
of the record, so that every step counts equally. Gaps take up no room in a block.
"""

from dataclasses import dataclass

import numpy as np

from stormtail._util import Floats, Ints

MIN_BLOCKS = 5  # side by side
_SLICES_PER_BLOCK = 5  # finer overlaps would add under 2% to the degrees of freedom


def natural_length(n_steps: int) -> float:
    """Gives the paper's 1,000 hours for its 54,542."""
    return max(0.7 * float(n_steps ** (2 / 3)), 1)


@dataclass(frozen=True, eq=False)
class TimeBlocks:
    slice_steps: Ints  # observed steps in each slice
    slices_per_block: int

    @classmethod
    def of(cls, n_steps: int, length: float) -> "TimeBlocks":
        """Blocks of about `length` among `n_steps` observed steps."""
        # The slices depend on the record alone, so that any two fits to it can be compared.
        n_slices = min(round(_SLICES_PER_BLOCK * n_steps / natural_length(n_steps)), n_steps)
        cuts = np.arange(n_slices + 1) * n_steps // n_slices
        return cls(np.diff(cuts), max(round(length * n_slices / n_steps), 1))

    @property
    def first_steps(self) -> Ints:
        """Of each slice, counted among the observed steps."""
        return np.cumsum(self.slice_steps) - self.slice_steps

    def by_slice(self, steps: Ints, values: Floats) -> Floats:
        """Sums `values`, (quantities, items), by the slice of each item's observed step."""
        slice = self.first_steps.searchsorted(steps, "right") - 1
        return np.array([np.bincount(slice, row, len(self.slice_steps)) for row in values])

    @property
    def length(self) -> float:
        return self.slices_per_block * float(self.slice_steps.mean())

    @property
    def side_by_side(self) -> float:
        return len(self.slice_steps) / self.slices_per_block

    @property
    def degrees_of_freedom(self) -> float:
        """Overlapping blocks are worth half as many again (Meketon and Schmeiser, 1984)."""
        return 1.5 * (self.side_by_side - 1)

    def covariance(self, by_slice: Floats) -> Floats:
        """Of the row sums of `by_slice`, which is (quantities, slices). NaN with too few blocks."""
        if self.side_by_side < MIN_BLOCKS:
            return np.full((len(by_slice), len(by_slice)), np.nan)
        n_steps, n_blocks = self.slice_steps.sum(), len(self.slice_steps)
        centred = by_slice - np.outer(by_slice.sum(axis=1), self.slice_steps / n_steps)
        sums, lengths = self._block_sums(centred), self._block_sums(self.slice_steps.astype(float))
        # Centring takes one block's share out of the variance.
        lost = 1 - 1 / self.side_by_side
        return np.asarray(n_steps / n_blocks * (sums / lengths) @ sums.T / lost)

    def _block_sums(self, by_slice: Floats) -> Floats:
        span = self.slices_per_block
        running = np.cumsum(np.concatenate([by_slice, by_slice[..., :span]], axis=-1), axis=-1)
        return running[..., span:] - running[..., :-span]
