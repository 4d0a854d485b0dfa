"""Readings as they were found, before they are joined into one record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stormtail._util import Floats, InputError, Ints
from stormtail.io.readers.tables import Origin, Rows, Table


@dataclass(frozen=True)
class Block:
    """Gauges that share their rows."""

    ids: Sequence[str]
    times: pd.Index
    values: Floats  # row by gauge
    origin: Origin
    per_hour: bool = False  # the values are rates, which become amounts once the step is known
    offset: float = 0.0  # how long after these times the gauges were read

    @property
    def ticks(self) -> NDArray[Any]:
        """The times as numbers: microseconds, if they are dates."""
        if isinstance(self.times, pd.DatetimeIndex):
            return self.times.as_unit("us").astype(np.int64).to_numpy()
        return self.times.to_numpy()

    def only(self, rows: Rows) -> "Block":
        return replace(
            self, times=self.times[rows], values=self.values[rows], origin=self.origin[rows]
        )


@dataclass(frozen=True)
class Readings:
    """What one table holds."""

    source: str
    kind: str
    blocks: Sequence[Block]
    places: pd.DataFrame | None = None  # by id, with a row for each position that a gauge had
    from_service: bool = False
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by id, its other names


def row_ids(table: Table, position: int) -> tuple[Ints, list[str]]:
    """The distinct ids in a column, and which of them each row has."""
    codes, labels = table.labels(position)
    merged, ids = pd.factorize(np.array(labels, object))
    if "" in ids:
        row = (merged[codes] == list(ids).index("")).argmax()
        raise InputError(f"{table.origin.of(row)} has no station. Give it one, or remove it.")
    return codes if len(ids) == len(labels) else merged[codes], list(ids)


def rows_by_gauge(codes: Ints, n_gauges: int) -> list[Rows]:
    """Each gauge's rows of a long table, in their own order."""
    if (codes[1:] >= codes[:-1]).all():  # as most tables are, and then nothing is copied
        edges = codes.searchsorted(np.arange(n_gauges + 1, dtype=codes.dtype))
        return [slice(start, end) for start, end in pairwise(edges)]
    ends = np.cumsum(np.bincount(codes, minlength=n_gauges))
    # Narrow integers get numpy's linear-time sort.
    order = np.argsort(codes.astype(np.min_scalar_type(n_gauges)), kind="stable")
    return [*np.split(order, ends[:-1])]


def by_gauge(
    codes: Ints, ids: list[str], times: pd.Index, values: Floats, origin: Origin
) -> list[Block]:
    return [
        Block([station], times[rows], values[rows, None], origin[rows])
        for station, rows in zip(ids, rows_by_gauge(codes, len(ids)), strict=True)
    ]
