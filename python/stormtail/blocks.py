"""Overlapping blocks of time, from which the variance of a sum over the record is estimated.

The observed steps are cut into cells, and a block starts at every cell. Blocks wrap round the end
of the record, so that every step counts equally. Gaps take up no room in a block.
"""

from dataclasses import dataclass

import numpy as np

from stormtail.arrays import Floats, Ints

MIN_BLOCKS = 5  # side by side
_CELLS_PER_BLOCK = 5  # finer overlaps would add under 2% to the degrees of freedom


def natural_length(n_steps: int) -> float:
    """Gives the paper's 1,000 hours for its 54,542."""
    return max(0.7 * float(n_steps ** (2 / 3)), 1)


@dataclass(frozen=True, eq=False)
class Blocks:
    cell_steps: Ints  # observed steps in each cell
    cells_per_block: int

    @classmethod
    def of(cls, n_steps: int, length: float) -> "Blocks":
        """Blocks of about `length` among `n_steps` observed steps."""
        # The cells depend on the record alone, so that any two fits to it can be compared.
        n_cells = min(round(_CELLS_PER_BLOCK * n_steps / natural_length(n_steps)), n_steps)
        cuts = np.arange(n_cells + 1) * n_steps // n_cells
        return cls(np.diff(cuts), max(round(length * n_cells / n_steps), 1))

    @property
    def first_steps(self) -> Ints:
        """Of each cell, counted among the observed steps."""
        return np.cumsum(self.cell_steps) - self.cell_steps

    def by_cell(self, steps: Ints, values: Floats) -> Floats:
        """Sums `values`, which is (quantities, items), by the cell of each item's observed step."""
        cell = self.first_steps.searchsorted(steps, "right") - 1
        return np.array([np.bincount(cell, row, len(self.cell_steps)) for row in values])

    @property
    def length(self) -> float:
        return self.cells_per_block * float(self.cell_steps.mean())

    @property
    def side_by_side(self) -> float:
        return len(self.cell_steps) / self.cells_per_block

    @property
    def degrees_of_freedom(self) -> float:
        """Overlapping blocks are worth half as many again (Meketon and Schmeiser, 1984)."""
        return 1.5 * (self.side_by_side - 1)

    def covariance(self, by_cell: Floats) -> Floats:
        """Of the row sums of `by_cell`, which is (quantities, cells). NaN with too few blocks."""
        if self.side_by_side < MIN_BLOCKS:
            return np.full((len(by_cell), len(by_cell)), np.nan)
        n_steps, n_blocks = self.cell_steps.sum(), len(self.cell_steps)
        centred = by_cell - np.outer(by_cell.sum(axis=1), self.cell_steps / n_steps)
        sums, lengths = self._block_sums(centred), self._block_sums(self.cell_steps.astype(float))
        # Centring takes one block's share out of the variance.
        lost = 1 - 1 / self.side_by_side
        return np.asarray(n_steps / n_blocks * (sums / lengths) @ sums.T / lost)

    def _block_sums(self, by_cell: Floats) -> Floats:
        span = self.cells_per_block
        running = np.cumsum(np.concatenate([by_cell, by_cell[..., :span]], axis=-1), axis=-1)
        return running[..., span:] - running[..., :-span]
