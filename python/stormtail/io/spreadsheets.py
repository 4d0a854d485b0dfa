"""CSV that a spreadsheet opens without taking a name for a formula."""

import re
from collections.abc import Iterable
from typing import IO

import pandas as pd

# Text that already starts with apostrophes gets one more, so that reading can always undo it.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_AS_TEXT = re.compile(r'="([^"]*)"')  # how others keep leading zeros


def write_csv(chunks: pd.DataFrame | Iterable[pd.DataFrame], file: IO[str]) -> None:
    """Write a table with its index, whole or in successive chunks of rows.

    Open `file` with `newline=""` and `encoding="utf-8"`.
    """
    for position, chunk in enumerate([chunks] if isinstance(chunks, pd.DataFrame) else chunks):
        table = chunk.rename_axis(columns=None).reset_index(allow_duplicates=True)
        for column, dtype in enumerate(table.dtypes):
            if dtype.kind == "O":
                table.isetitem(column, table.iloc[:, column].map(_escaped).array)
        header = [str(_escaped(name)) for name in table.columns] if position == 0 else False
        table.to_csv(file, header=header, index=False, lineterminator="\n", date_format=None)


def unescaped(text: str) -> str:
    """A cell's text as it was before it was made safe."""
    if text.startswith("'") and _FORMULA.match(text):
        return text[1:]
    return quoted[1] if text.startswith("=") and (quoted := _AS_TEXT.fullmatch(text)) else text


def _escaped(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
