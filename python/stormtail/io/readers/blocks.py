"""Readings as they were found, before they are joined into one record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError, Ints
from stormtail.io.readers.tables import Origin, Table


@dataclass(frozen=True)
class Block:
    """Gauges that share their rows."""

    ids: Sequence[str]
    times: pd.Index
    values: Floats  # row by gauge
    origin: Origin

    def only(self, rows: Ints | Flags) -> "Block":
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


def row_ids(table: Table, position: int) -> tuple[Ints, list[str]]:
    """The distinct ids in a column, and which of them each row has."""
    codes, labels = table.labels(position)
    merged, ids = pd.factorize(np.array(labels, object))
    if "" in ids:
        row = (merged[codes] == list(ids).index("")).argmax()
        raise InputError(f"{table.origin.of(row)} has no station. Give it one, or remove it.")
    return merged[codes], list(ids)


def by_gauge(
    codes: Ints, ids: list[str], times: pd.Index, values: Floats, origin: Origin
) -> list[Block]:
    """A long table's rows, gauge by gauge and in their own order."""
    # Narrow integers get numpy's linear-time sort.
    order = np.argsort(codes.astype(np.min_scalar_type(len(ids))), kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(codes, minlength=len(ids)))[:-1])
    return [
        Block([station], times[rows], values[rows, None], origin[rows])
        for station, rows in zip(ids, groups, strict=True)
    ]
