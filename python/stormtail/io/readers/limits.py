"""Sizes past which data are refused before they fill the memory."""

from stormtail._util import InputError, memory

MAX_CELLS = 2_000_000_000
MAX_COLUMNS = 100_000
MAX_BYTES = 4_000_000_000
# Gauge records shrink about tenfold, and a hundredfold if nearly all dry.
_MAX_RATIO = 500
_SMALL_BYTES = 250_000_000
_SMALL_CELLS = 1_000_000
_BYTES_PER_CELL = 24


def require_cells(rows: int, columns: int, source: str) -> None:
    cells, size = rows * columns, f"{source} has {rows:,} rows of {columns:,} columns"
    remedy = "Read fewer gauges or years at a time."
    if cells > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"{size}; the limits are {MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns. {remedy}"
        )
    needed = _BYTES_PER_CELL * cells
    if cells > _SMALL_CELLS and needed > (available := memory.available_bytes()):
        raise InputError(f"{size}, which {memory.shortfall(needed, available)}. {remedy}")


def require_bytes(size: int, size_on_disk: int, source: str) -> None:
    limit = min(MAX_BYTES, max(_SMALL_BYTES, _MAX_RATIO * size_on_disk))
    if size > limit:
        raise InputError(
            f"{source} holds more than {limit / 1e6:,.0f} MB, the limit for a file of its size. "
            "Split it into smaller files, and give their folder."
        )
