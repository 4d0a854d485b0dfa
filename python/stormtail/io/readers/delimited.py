"""A table from delimited text, refusing what a lenient parser would pass over in silence."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from stormtail import _core
from stormtail._util import InputError, progress
from stormtail.io.readers import framing, headers, limits
from stormtail.io.readers.tables import Column, NoTableError, Origin, Table, coded
from stormtail.io.spreadsheets import unescaped

_DELIMITERS = "\t;,| "
_ROW = re.compile(
    r"^\W*\d|[\t;,|][ \"]*[-+]?[\d.]+[ \"]*([\t;,|]|$)|( +[\d.]+){2}\s*$"
)  # no footer
HEAD_LINES = 200
_MOST_FOOTER_LINES = 50
_HEAD_BYTES = 1 << 22
_COUNTED_BYTES = 1 << 18


@dataclass(frozen=True)
class Header:
    line: int  # counted from 0
    delimiter: str
    names: Sequence[str]
    ragged: bool = False  # rows are known to stop at their last value


def head_lines(content: bytes, most: int = HEAD_LINES) -> list[str]:
    lines = content[:_HEAD_BYTES].split(b"\n", most)[:most]
    return [line.decode(errors="replace") for line in lines]


def split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [unescaped(cell.strip()) for cell in cells]


def find_header(content: bytes, source: str, given: Mapping[str, str] | None) -> Header:
    lines = head_lines(content)
    if not any(line.strip() for line in lines):
        raise NoTableError(f"{source} is empty. It needs a header line and rows of data.")
    present = [mark for mark in _DELIMITERS if any(mark in line for line in lines)]
    # Spaces separate only where nothing else does, since titles and times hold them too.
    last = next(
        (line for line in reversed(lines) if _ROW.search(line)),
        next(line for line in reversed(lines) if line.strip()),
    )
    marks = [mark for mark in present if mark != " " or not set(last) & set(";,|\t")]
    readings = {mark: [split(line, mark) for line in lines] for mark in marks}
    for mark, rows in readings.items():
        if mark in last and (start := headers.numbered_start(rows, given)) is not None:
            return Header(start - 1, mark, [str(n + 1) for n in range(len(rows[start]))])
    named = [
        (line, mark)
        for mark, rows in readings.items()
        if (line := headers.named_header(rows, given)) is not None
    ]
    unnamed = (
        (line, mark)
        for mark, rows in readings.items()
        if mark in last and (line := headers.unnamed_header(rows)) is not None
    )
    fitting = [(line, mark) for line, mark in named if mark in last]
    if (best := next(iter(fitting or list(unnamed) or named), None)) is None:
        raise NoTableError(
            f"{source} has no header above rows of data. It needs a line of names such as time, "
            "station, lon and lat, parted by commas, semicolons or tabs. Without one, give "
            "⟦`columns`⟧ by number, counting from 1."
        )
    return Header(best[0], best[1], headers.column_names(readings[best[1]], best[0]))


def read_delimited(
    content: bytes, header: Header, source: str, stem: str, kept: Sequence[int] | None = None
) -> Table:
    """`content` is UTF-8 with plain line ends. `kept` are the only columns to keep."""
    start = 0
    for _ in range(header.line + 1):
        start = content.find(b"\n", start) + 1 or len(content)
    end = _footer_start(content, start, header)
    n_lines = _count_lines(content, start, end) + (start < end and content[end - 1] != ord("\n"))
    kept = range(len(header.names)) if kept is None else kept
    limits.require_cells(n_lines, len(kept), source)
    body, lines = memoryview(content)[start:end], range(header.line + 2, header.line + 2 + n_lines)

    # The core is fast, but takes only even rows, and lets a stray quote swallow the lines after it.
    simple = header.delimiter != " " and not (
        b'"' in content and f'{header.delimiter} "'.encode() in content
    )
    columns = _parsed(body, header.delimiter, len(header.names), kept, n_lines) if simple else None
    if columns is None or len(columns[0]) != n_lines:
        table = _evened(bytes(body).decode(), header, source, stem, kept)
    else:
        table = _table(header, kept, columns, Origin(source, lines, "Line"), stem)
    footer = framing.footer_notes(content[end:].decode().splitlines(), source)
    return replace(table, notes=table.notes + footer)


def _count_lines(content: bytes, start: int, end: int) -> int:
    """Several times as fast as `bytes.count`."""
    signs = np.frombuffer(content, np.uint8)[start:end]
    pieces = (signs[at : at + _COUNTED_BYTES] for at in range(0, len(signs), _COUNTED_BYTES))
    return sum(int(np.count_nonzero(piece == ord("\n"))) for piece in pieces)


def _footer_start(content: bytes, start: int, header: Header) -> int:
    end = len(content)
    for _ in range(_MOST_FOOTER_LINES):
        begin = content.rfind(b"\n", start, end - 1) + 1
        line = content[begin:end].decode().strip("\n") if begin > start else '"'
        cells = split(line, header.delimiter)
        if line.count('"') % 2 or not framing.is_footer(cells, len(header.names)):
            break
        end = begin
    return end


def text_columns(
    rows: Iterable[Sequence[str]], n_columns: int, kept: Sequence[int]
) -> list[Column]:
    """Rows of equal length go through text, which takes far less memory than their cells."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    columns = _parsed(text.getvalue().encode(errors="replace"), ",", n_columns, kept, 0)
    if columns is None:
        raise InputError("The rows differ in length. Give each a cell for every column.")
    return columns


def _table(
    header: Header, kept: Sequence[int], columns: Sequence[Column], origin: Origin, stem: str
) -> Table:
    names = [header.names[position] for position in kept]
    return Table(names, columns, origin, stem, header.delimiter == ";").without_blanks()


def _parsed(
    body: bytes | memoryview, delimiter: str, n_columns: int, kept: Sequence[int], n_lines: int
) -> list[Column] | None:
    signs = np.frombuffer(body, np.uint8)
    with progress("Reading") as report:
        found = _core.split_cells(signs, delimiter, n_columns, list(kept), n_lines, 0, report)
    if found is None:
        return None
    columns = []
    for codes, starts, letters in found:
        buffers = [None, pa.py_buffer(starts), pa.py_buffer(letters)]
        words = pa.Array.from_buffers(pa.large_string(), len(starts) - 1, buffers)
        columns.append(coded(codes, words))
    return columns


def _evened(body: str, header: Header, source: str, stem: str, kept: Sequence[int]) -> Table:
    """Slower, but it takes uneven rows, and can say which line is wrong."""
    n_columns, needed, lines = len(header.names), headers.width(header.names), []
    short: list[tuple[int, int]] = []
    reader = csv.reader(
        io.StringIO(body), delimiter=header.delimiter, skipinitialspace=True, strict=True
    )

    def uneven(line: int, n_fields: int) -> InputError:
        return InputError(
            f"Line {line} of {source} has {n_fields} fields, and the header has {needed}. "
            "Give every line the same number, leaving missing ones empty."
        )

    def even_rows() -> Iterable[list[str]]:
        for row in reader:
            line = header.line + 1 + reader.line_num
            if not "".join(row).strip() or (len(row) < needed and row[0].startswith("#")):
                continue
            if "".join(row[n_columns:]).strip():
                raise uneven(line, len(row))
            if len(row) < needed and not header.ragged:
                short.append((line, len(row)))
            lines.append(line)
            yield row[:n_columns] + [""] * (n_columns - len(row))

    try:
        columns = text_columns(even_rows(), n_columns, kept)
    except csv.Error as error:
        line = lines[-1] if lines else header.line + 1
        raise InputError(
            f"{source} is not a table after line {line} ({error}). Check its quotes."
        ) from None
    table = _table(header, kept, columns, Origin(source, np.array(lines, np.int64), "Line"), stem)
    if not short:
        return table
    # One short row is damage, and several are a habit. Between spaces, any field may be lost.
    with_values = [row for row in short if row[1] > 1]
    if with_values and (len(short) == 1 or header.delimiter == " "):
        raise uneven(*with_values[0])
    note = (
        f"Line {short[0][0]} of {source} stops after {short[0][1]} of its {needed} fields. In such "
        f"rows ({len(short):,} in all) the last fields count as missing."
    )
    return replace(table, notes=(note,))
