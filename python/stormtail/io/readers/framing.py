"""Rows that are not data: further headers, rows of totals, and footers."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stormtail._util import Flags
from stormtail.io.readers.numbers import matches
from stormtail.io.readers.tables import Table, is_text

_MOST_ROWS = 30
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*")
_STARTS_AS_DATA = re.compile(r"[-+.]?\d")
# A date, or an angle, but not a format such as 20d or a system such as WGS84.
_DATUM = re.compile(r"(?!\d+[sdn]$)(?![a-z]{3,4}[: ]?\d+$).*\d", re.I)
_SUMMARY = (
    r"(?i)^((grand|sub|daily|monthly|annual|yearly) ?)?(totals?|totale|totaal|totaux|sums?|summe|"
    r"somme|suma|som|gesamt|cumul|mean|average|avg|moyenne|mittel|max|maximum|min|minimum|count)"
    r"([\W\d].*)?$"
)
_END_MARK = re.compile(r"\W*(eof|end( of)?( data| file)?)?\W*", re.I)


def is_footer(cells: Sequence[str], n_columns: int) -> bool:
    """Whether a last line is prose or an end mark. A row that was cut short is neither."""
    filled = [cell for cell in cells if cell]
    if not filled or filled[0].startswith("#"):
        return len(cells) < n_columns or len(filled) <= 1
    labelled = filled[0].endswith(":") or ": " in filled[0]
    prose = not any(map(_STARTS_AS_DATA.match, filled))
    return not _STARTS_AS_DATA.match(filled[0]) and (
        (len(cells) != n_columns and (prose or labelled or _is_summary(filled[0])))
        or (len(filled) == 1 < n_columns - 1 and " " in filled[0])
        or (len(filled) == 1 and bool(_END_MARK.fullmatch(filled[0])))
    )


def _is_summary(word: str) -> bool:
    return bool(re.match(_SUMMARY, word))


def footer_notes(lines: Sequence[str], source: str) -> tuple[str, ...]:
    said = [line.strip() for line in lines if not re.match(r"\W*#", line)]
    said = [line for line in said if not _END_MARK.fullmatch(line)]
    return tuple(f"Passed over the footer of {source}, from '{line[:40]}'." for line in said[:1])


def data_rows(table: Table, keys: Sequence[int]) -> Table:
    """`keys` are the columns, of times or coordinates, in which every row of data has digits."""
    n_rows = len(table.origin.numbers)
    if not keys or n_rows < 2 or not all(is_text(table.columns[key]) for key in keys):
        return table
    other, said = np.zeros(n_rows, bool), np.zeros(n_rows, bool)
    for row in range(min(_MOST_ROWS, n_rows - 1)):
        cells = table.row(row)
        numeric = any(map(_NUMBER.fullmatch, cells))
        labels = [cells[key] for key in keys if cells[key].lower() not in ("", "na", "nan")]
        if any(map(_DATUM.match, labels)) or (not labels and (numeric or len(keys) > 1)):
            break
        other[row], said[row] = True, numeric
    for row in range(n_rows - 1, max(n_rows - _MOST_ROWS, 0), -1):
        cells = table.row(row)
        filled = [cell for cell in cells if cell] or ["#"]
        prose = len(filled) == 1 and not _STARTS_AS_DATA.match(filled[0]) and len(keys) == 1
        if not (prose or is_footer(cells, len(cells)) or _is_summary(filled[0])):
            break
        # A gauge may be called Max.
        if _STARTS_AS_DATA.match(cells[keys[0]]) and cells[0].lower() not in ("total", "sum"):
            break
        other[row], said[row] = True, bool(footer_notes(filled[:1], ""))
    return _without(table, other, said) if not other.all() else table


def without_inner_rows(table: Table, key: int) -> Table:
    """Without the totals, and the repeats of the header, that stand among the data."""
    if not is_text(table.columns[key]):
        return table
    codes, words = table.text(key)
    totals = matches(words, _SUMMARY)
    repeats = matches(words, f"^{re.escape(table.names[key])}$") & bool(table.names[key])
    if not (totals | repeats).any() or (totals | repeats).all():
        return table
    return _without(table, (totals | repeats)[codes], totals[codes])


def _without(table: Table, rows: Flags, worth_a_note: Flags) -> Table:
    if worth_a_note.any():
        first = int(worth_a_note.argmax())
        label = next(cell for cell in table.row(first) if cell)
        note = (
            f"{table.origin.of(first)} has '{label[:40]}', and is no reading. Such rows "
            f"({worth_a_note.sum():,} in all) are passed over."
        )
        table = replace(table, notes=(*table.notes, note))
    return table.only(~rows)
