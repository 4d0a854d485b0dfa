"""Reading a comma-separated file, refusing what pandas would pass over in silence."""

import bz2
import csv
import gzip
import io
import lzma
import warnings
import zlib
from collections.abc import Callable

import pandas as pd

from stormtail.errors import InputError
from stormtail.files import FilePath, read_bytes

_UNPACK: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"BZh": bz2.decompress,
    b"\xfd7zXZ": lzma.decompress,
}
_MISSING = ["", "NA", "NaN", "nan", "N/A", "null"]


def read_table(path: FilePath, text_column: str) -> pd.DataFrame:
    """The file's table, indexed by the text in `text_column`, or else in the first column."""
    content = _content(path)
    try:
        header = _checked_header(content, path)
        key = header.index(text_column) if text_column in header else 0
        # By position, since pandas would rename a repeated name rather than report it.
        names = [str(position) for position in range(len(header))]
        # Text among numbers is found later, and reported with its gauge and time.
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            table = pd.read_csv(
                io.BytesIO(content),
                header=0,
                names=names,
                dtype={names[key]: str},
                keep_default_na=False,
                na_values={name: [""] if name == names[key] else _MISSING for name in names},
                skipinitialspace=True,
            )
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as CSV in UTF-8.") from None
    except (csv.Error, pd.errors.ParserError) as error:
        raise InputError(f"{path} is not a CSV table ({error}). Check its quotes.") from None
    table = table.dropna(how="all")  # spreadsheets leave lines of bare commas
    keys = [
        text.strip() if isinstance(text, str) else None for text in table.pop(names[key]).tolist()
    ]
    return table.set_axis(pd.Index(keys, dtype=str)).set_axis(
        header[:key] + header[key + 1 :], axis=1
    )


def _content(path: FilePath) -> bytes:
    content = read_bytes(path)
    for signature, unpack in _UNPACK.items():
        if content.startswith(signature):
            try:
                content = unpack(content)
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError):
                raise InputError(f"{path} is damaged or cut short. Fetch it again.") from None
    if b"\0" in content:
        raise InputError(f"{path} is not UTF-8 text. Save it as CSV in UTF-8.")
    return content.removeprefix(b"\xef\xbb\xbf").lstrip(b"\r\n")


def _checked_header(content: bytes, path: FilePath) -> list[str]:
    lines = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")
    rows = csv.reader(lines, skipinitialspace=True, strict=True)
    header = [name.strip() for name in next(rows, [])]
    if not header:
        raise InputError(f"{path} is empty. It needs a header line and rows of data.")
    if len(header) < 2:
        raise InputError(
            f"The first line of {path} has one column. It must be a header, with commas between "
            "the names."
        )
    commas = len(header) - 1
    if not all(line.count(b",") == commas for line in content.splitlines()):
        for row in rows:  # slower, but it understands quotes
            if "".join(row).strip() and len(row) != len(header):
                raise InputError(
                    f"Line {rows.line_num} of {path} has {len(row)} fields, and the header has "
                    f"{len(header)}. Give every line the same number, leaving missing ones empty."
                )
    return header
