"""Numbers from columns, with their decimal mark settled for the table as a whole."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stormtail._util import Flags, Floats, InputError, Ints
from stormtail.io.readers.options import Options, as_words
from stormtail.io.readers.tables import Column, Table, look_up

_MISSING = ["", "na", "nan", "n/a", "#n/a", "<na>", "null", "none"]
_TRACES = ["t", "tr", "tr.", "trace", "<0.1", "<0,1", "<0.05", "<0,05", "<0.01"]
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_GROUPED = r"^[+-]?[1-9]\d{{0,2}}([{}]\d{{3}})+([{}]\d*)?$"


def amounts(table: Table, positions: Sequence[int], options: Options) -> Floats:
    """As `numbers`, for rain, of which a trace is 0."""
    return numbers(table, positions, replace(options, trace=[*_TRACES, *as_words(options.trace)]))


def numbers(table: Table, positions: Sequence[int], options: Options) -> Floats:
    """Rows by `positions`, with NaN where a value is missing."""
    result = np.empty((len(table.origin.numbers), len(positions)), order="F")
    texts = {}
    for target, position in enumerate(positions):
        column = table.columns[position]
        if pa.types.is_float64(column.type) or pa.types.is_integer(column.type):
            result[:, target] = column.to_numpy(zero_copy_only=False)
        else:  # single precision too, so that its 0.1 is the 0.1 of a text file
            texts[target] = position
    if texts:
        _fill_from_text(result, table, texts, options)
    apply_codes(result, options)
    return result


def apply_codes(values: Floats, options: Options) -> None:
    """Replaces, in place, the numbers that stand for a missing value or a trace."""
    for codes, meaning in (options.missing, np.nan), (options.trace, 0):
        for code in pd.to_numeric(pd.Series(as_words(codes)), errors="coerce").dropna():
            values[values == code] = meaning


def tidied(values: Floats) -> Floats:
    """To 12 digits. Without this 0.1 + 0.2 and 0.3 would differ, and the margins rely on ties."""
    largest = np.fmax.reduce(np.abs(values), axis=None, initial=1e-100)
    return values.round(11 - int(np.log10(largest)))


def matches(words: Column, pattern: str) -> Flags:
    return np.asarray(pc.match_substring_regex(words, pattern))


def says_something(words: Column) -> Flags:
    return ~np.asarray(pc.is_in(pc.utf8_lower(words), pa.array(_MISSING)))


def _fill_from_text(
    result: Floats, table: Table, positions: dict[int, int], options: Options
) -> None:
    """`positions` maps columns of `result` to those of the table."""
    with ThreadPoolExecutor(pa.cpu_count()) as pool:  # Arrow and numpy release the GIL
        spelt = list(pool.map(table.text, positions.values()))
        values, wrong = _parsed(pa.concat_arrays([words for _, words in spelt]), table, options)
        starts = np.cumsum([0, *(len(words) for _, words in spelt)])

        def fill(target: int, start: int, column: tuple[Ints, Column]) -> None:
            codes, words = column
            if wrong[start : start + len(words)].any():
                row = wrong[start:][codes].argmax()
                raise InputError(
                    f"{table.origin.of(row)} has '{words[codes[row]]}' in the column "
                    f"{table.names[positions[target]]}, which is not a number. Correct it, or "
                    "list it in ⟦`missing`⟧ or ⟦`trace`⟧ if it marks missing rain or a trace."
                )
            look_up(values[start:], codes, result[:, target])

        list(pool.map(fill, positions, starts, spelt))


def _parsed(words: Column, table: Table, options: Options) -> tuple[Floats, Flags]:
    """The words' values, and which of them are neither a number nor missing."""
    codes = pa.array([*_MISSING, *(code.lower() for code in as_words(options.missing))])
    traces = pa.array([code.lower() for code in as_words(options.trace)], pa.string())
    lowered = pc.utf8_lower(words)
    absent = pc.is_in(lowered, codes)
    words = pc.if_else(pc.or_(absent, pc.is_in(lowered, traces)), "0", words)
    words = pc.replace_substring(words, "\N{MINUS SIGN}", "-")
    mark = options.decimal or _decimal_mark(words, table)
    if mark == "," or options.decimal:
        other = "." if mark == "," else ","
        grouped = pc.match_substring_regex(words, _GROUPED.format(other, mark))
        words = pc.if_else(grouped, pc.replace_substring(words, other, ""), words)
        # Any other point in a table of decimal commas is left unreadable.
        words = pc.replace_substring(pc.replace_substring(words, other, "?"), mark, ".")
    try:
        values = np.asarray(words.cast(pa.float64()))
    except pa.ArrowInvalid:
        readable = pc.if_else(pc.match_substring_regex(words, _NUMBER), words, "nan")
        values = np.asarray(readable.cast(pa.float64()))
    return np.where(np.asarray(absent), np.nan, values), ~np.isfinite(values)


def _decimal_mark(words: Column, table: Table) -> str:
    with_comma = words.filter(pc.match_substring(words, ","))
    with_comma = with_comma.filter(matches(with_comma, r"^[-+\d.,eE]+$"))
    if len(with_comma) == 0:
        return "."
    with_point = words.filter(matches(words, r"^[-+\d,eE]*\.[-+\d.,eE]+$"))
    if len(with_point):
        cause = f"has both {with_comma[0]} and {with_point[0]}"
    elif matches(with_comma, _GROUPED.format(",", ".")).all() and not table.semicolons:
        cause = f"has {with_comma[0]}, whose comma may mark decimals or thousands"
    else:
        return ","
    raise InputError(f"{table.source} {cause}. Give the decimal mark as ⟦`decimal`⟧.")
