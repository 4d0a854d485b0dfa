"""Tables from the sheets of Excel and OpenDocument workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from functools import reduce

import numpy as np

from stormtail._util import InputError
from stormtail._util.errors import imported
from stormtail.io.readers import headers, limits
from stormtail.io.readers.delimited import HEAD_LINES, text_columns
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.sources import ZIP, Source
from stormtail.io.readers.tables import NoTableError, Origin, Table, as_label, clock_text
from stormtail.io.spreadsheets import unescaped

SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")
_LAST_CELL = re.compile(rb'<dimension ref="(?:[A-Z]+\d+:)?([A-Z]+)(\d+)"')
_GENERIC_NAME = re.compile(r"(sheet|feuil|tabelle|blad|hoja) ?\d*", re.I)


def sheets_in(source: Source, options: Options, log: Log) -> list[Table]:
    calamine = imported("python_calamine", "excel", f"Reading {source.name}")
    try:
        for rows, columns in _declared_sizes(source.content):
            limits.require_cells(rows, columns, source.name)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except (calamine.CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"{source.name} cannot be opened as a workbook ({error}). Save it again, without a "
            "password."
        ) from None
    sheets = {name: sheet for name, sheet in sheets.items() if sheet.height}
    tables, other = [], []
    for name, sheet in sheets.items():
        place = source.name if len(sheets) == 1 else f"sheet {name} of {source.name}"
        stem = source.stem if len(sheets) == 1 or _GENERIC_NAME.fullmatch(name) else name
        table = _table(sheet.to_python(skip_empty_area=False), place, stem, options)
        if table is None:
            other.append(place)
        else:
            tables.append(table)
    if not tables:
        raise NoTableError(f"{source.name} has no sheet with a header above rows of data. Add one.")
    log.notes += [f"Passed over {place}, which holds no table." for place in other]
    return tables


def _table(rows: list[list[object]], source: str, stem: str, options: Options) -> Table | None:
    head = [[unescaped(_text(cell)) for cell in row] for row in rows[:HEAD_LINES]]
    start = headers.numbered_start(head, options.columns)
    line = headers.named_header(head, options.columns) if start is None else start - 1
    line = headers.unnamed_header(head) if line is None else line
    if line is None:
        return None
    numbers = [str(position + 1) for position in range(len(head[0]))]
    names = headers.column_names(head, line) if start is None else numbers
    body = ([_text(cell) for cell in row] for row in rows[line + 1 :])
    columns = text_columns(body, len(names), range(len(names)))
    origin = Origin(source, np.arange(line + 1, len(rows)) + 1)
    return Table(names, columns, origin, stem).without_blanks()


def _text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):  # as 24:00 is held
        return clock_text(cell.total_seconds())
    return as_label(cell)


def _declared_sizes(content: bytes) -> Iterator[tuple[int, int]]:
    """One stray cell in a far corner would make the reader fill a sheet up to it."""
    if content.startswith(ZIP):
        archive = zipfile.ZipFile(io.BytesIO(content))
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and (
                last := _LAST_CELL.search(archive.open(name).read(4096))
            ):
                yield (
                    int(last[2]),
                    reduce(lambda count, letter: 26 * count + letter - 64, last[1], 0),
                )
