"""Typed access to a record that may be damaged."""

from typing import Any

import numpy as np
import pandas as pd

from stormtail import checks
from stormtail.arrays import Floats
from stormtail.errors import InputError


class Fields:
    def __init__(self, fields: dict[str, Any], prefix: str = "") -> None:
        self._fields, self._prefix = fields, prefix

    @property
    def keys(self) -> list[str]:
        return list(self._fields)

    def is_null(self, key: str) -> bool:
        return self._get(key, object) is None

    def part(self, key: str) -> "Fields":
        return Fields(self._get(key, dict), f"{self._prefix}{key}.")

    def flag(self, key: str) -> bool:
        return bool(self._get(key, bool))

    def text(self, key: str) -> str:
        return str(self._get(key, str))

    def texts(self, key: str) -> tuple[str, ...]:
        items = self._get(key, list)
        if not all(isinstance(item, str) for item in items):
            raise self._wrong(key)
        return tuple(items)

    def number(self, key: str) -> float:
        return float(self._numbers(key, self._get(key, object), [], nulls=False))

    def whole(self, key: str, least: int) -> int:
        return checks.whole(self._prefix + key, self.number(key), least)

    def array(self, key: str, shape: list[int | None], nulls: bool = False) -> Floats:
        """None in `shape` allows any length."""
        return self._numbers(key, self._get(key, list), shape, nulls)

    def table(self, key: str, index: pd.Index, numeric: list[str]) -> pd.DataFrame:
        """From a list for each column, of which the `numeric` ones must be there."""
        part, columns = self.part(key), {}
        for name in numeric:
            part.array(name, [len(index)])
        for name in part.keys:
            cells = part._get(name, list)
            if len(cells) != len(index) or any(isinstance(cell, list | dict) for cell in cells):
                raise part._wrong(name)
            column = pd.Series([np.nan if cell is None else cell for cell in cells], index=index)
            columns[name] = column.astype(float) if name in numeric else column
        return pd.DataFrame(columns)

    def _numbers(self, key: str, given: object, shape: list[int | None], nulls: bool) -> Floats:
        cells = np.array(given, dtype=object)
        fits = cells.ndim == len(shape) and all(
            wanted in (None, length) for wanted, length in zip(shape, cells.shape, strict=True)
        )
        if not fits or not all(_is_number(cell) or (nulls and cell is None) for cell in cells.flat):
            raise self._wrong(key)
        return cells.astype(float)

    def _get(self, key: str, kind: type) -> Any:
        if key not in self._fields:
            raise InputError(f"{self._prefix}{key} is missing.")
        if not isinstance(self._fields[key], kind):
            raise self._wrong(key)
        return self._fields[key]

    def _wrong(self, key: str) -> InputError:
        return InputError(f"{self._prefix}{key} has the wrong type or size.")


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e308
