"""Paragraphs and tables as plain text."""

import textwrap
from collections.abc import Iterable

import pandas as pd

_WIDTH = 80


def as_text(parts: Iterable[str | pd.DataFrame]) -> str:
    return "\n\n".join(
        textwrap.fill(part, _WIDTH, break_on_hyphens=False, break_long_words=False)
        if isinstance(part, str)
        else _table(part)
        for part in parts
    )


def _table(cells: pd.DataFrame) -> str:
    """The name of the columns heads the row labels."""
    rows = [[cells.columns.name or "", *cells.columns], *cells.itertuples(name=None)]
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            [str(label).ljust(widths[0]), *map(str.rjust, map(str, rest), widths[1:])]
        ).rstrip()
        for label, *rest in rows
    )
