"""A header and its columns, whatever they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from stormtail._util import Flags, InputError, Ints
from stormtail.io.spreadsheets import unescaped

Column = Any  # an Arrow array; text may be `coded`
Rows = Ints | Flags | slice
_PART_ROWS = 1 << 16


class NoTableError(InputError):
    """A file or a sheet holds something other than a table."""


@dataclass(frozen=True)
class Origin:
    """Where rows came from, for messages."""

    source: str
    numbers: Ints | range  # a range spares a long table a number for each row
    word: str = "Row"

    def __getitem__(self, rows: Rows) -> "Origin":
        numbers = self.numbers
        if not isinstance(numbers, range):
            return replace(self, numbers=numbers[rows])
        if isinstance(rows, slice):
            return replace(self, numbers=numbers[rows])
        chosen = np.flatnonzero(rows) if rows.dtype == bool else rows % len(numbers)
        return replace(self, numbers=numbers.start + numbers.step * chosen)

    def as_array(self) -> Ints:
        """Given a range, numpy would take its numbers one by one."""
        if isinstance(numbers := self.numbers, range):
            return np.arange(numbers.start, numbers.stop, numbers.step)
        return numbers

    def of(self, row: int | np.integer[Any]) -> str:
        return f"{self.word} {self.numbers[row]} of {self.source}"


@dataclass(frozen=True)
class Table:
    names: Sequence[str]
    columns: Sequence[Column]
    origin: Origin
    stem: str = ""  # of its file or sheet, which may name its gauge
    semicolons: bool = False  # where they separate, a comma is a decimal mark
    notes: tuple[str, ...] = ()  # what was assumed in reading it
    is_catalogue: bool = False  # of all a service's stations

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, source: str, stem: str = "") -> "Table":
        names = [as_label(name) for name in frame.columns]
        columns = [_arrow(column) for _, column in frame.items()]
        return cls(names, columns, Origin(source, np.arange(len(frame)) + 1), stem)

    @property
    def source(self) -> str:
        return self.origin.source

    def text(self, position: int) -> tuple[Ints, Column]:
        """A column's distinct words, and which of them each row has."""
        return distinct_words(self.columns[position])

    def labels(self, position: int) -> tuple[Ints, list[str]]:
        """As `text`, for ids and names."""
        codes, words = self.text(position)
        return codes, [unescaped(word) for word in words.to_pylist()]

    def matching(self, position: int, pattern: str) -> Flags:
        """The rows whose whole cell fits a regular expression. A code 2 may be written 2.0."""
        codes, words = self.text(position)
        return np.asarray(pc.match_substring_regex(words, rf"^(?:{pattern})(?:[.,]0+)?$"))[codes]

    def row(self, row: int) -> list[str]:
        cells = (column[row].as_py() for column in self.columns)
        return ["" if cell is None else as_label(cell) for cell in cells]

    def only(self, kept: Flags) -> "Table":
        if kept.all():
            return self
        columns = [_filtered(column, kept) for column in self.columns]
        return replace(self, columns=columns, origin=self.origin[kept])

    def without_blanks(self) -> "Table":
        """Spreadsheets leave rows and columns of bare separators."""
        blank = np.ones(len(self.origin.numbers), bool)
        for position in range(len(self.columns)):
            if blank.any():
                blank &= self._blank(position)
        kept = [p for p, name in enumerate(self.names) if name or not self._blank(p).all()]
        names, columns = [self.names[p] for p in kept], [self.columns[p] for p in kept]
        return replace(self, names=names, columns=columns).only(~blank)

    def _blank(self, position: int) -> Flags:
        column = self.columns[position]
        if not is_text(column):
            return np.asarray(column.is_null())
        codes, words = distinct_words(column)
        blank = np.asarray(pc.equal(words, ""))
        return blank[codes] if blank.any() else np.zeros(len(codes), bool)


def coded(codes: NDArray[np.integer[Any]], words: Column) -> Column:
    """A column of text. Each of its words must occur, and in the order of their first rows."""
    return pa.DictionaryArray.from_arrays(codes, words, safe=False)


def spelt_out(column: Column) -> Column:
    """For Arrow's functions of text, which take no codes."""
    return column.cast(pa.string())


def is_text(column: Column) -> bool:
    kind = getattr(column.type, "value_type", column.type)
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _filtered(column: Column, kept: Flags) -> Column:
    if not isinstance(column, pa.DictionaryArray):
        return column.filter(pa.array(kept))
    codes, used = pd.factorize(np.asarray(column.indices)[kept])
    return coded(codes.astype(used.dtype), column.dictionary.take(used))


def distinct_words(column: Column) -> tuple[Ints, Column]:
    """Records repeat few words, so all later parsing is done once for each."""
    if pa.types.is_float64(column.type):  # ids that R or a missing value turned into doubles
        whole = pc.all(pc.equal(pc.trunc(column), column)).as_py()
        if whole and pc.max(pc.abs(column)).as_py() < 2**53:
            column = column.cast(pa.int64())
    is_coded = isinstance(column, pa.DictionaryArray)
    encoded = column if is_coded else column.dictionary_encode("encode")
    if isinstance(encoded, pa.ChunkedArray):
        encoded = encoded.combine_chunks()
    words = pc.utf8_trim_whitespace(encoded.dictionary.cast(pa.string()).fill_null(""))
    return np.asarray(encoded.indices), words


def look_up(by_word: NDArray[Any], codes: Ints, out: NDArray[Any]) -> NDArray[Any]:
    """In parts, since numpy first widens all the codes that it is given."""
    for start in range(0, len(codes), _PART_ROWS):
        rows = slice(start, start + _PART_ROWS)
        by_word.take(codes[rows], out=out[rows], mode="clip")
    return out


def as_label(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value).strip()


def _arrow(column: "pd.Series[Any]") -> Column:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind in "iufM" or isinstance(column.dtype, pd.StringDtype):
        return pa.array(column, from_pandas=True)
    if column.dtype.kind == "m":  # the time of day
        column = pd.Series(pd.TimedeltaIndex(column).total_seconds()).map(
            clock_text, na_action="ignore"
        )
    codes, values = pd.factorize(column)
    words = pa.array([as_label(value) for value in values], pa.string())
    return words.take(pa.array(codes, mask=codes < 0))


def clock_text(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
