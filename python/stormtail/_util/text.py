"""Numbers, paragraphs, tables and JSON as text."""

import json
import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util.errors import InputError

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


def parse_json(content: str | bytes, source: str) -> object:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{source} is damaged, or is not a saved fit: it is not JSON ({error}). Restore it, or "
            "fit again."
        ) from None


def readable_json(value: object, indent: str = "") -> str:
    """Keys go on lines of their own, and a list of numbers stays on one."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [
            f"{readable_json(key)}: {readable_json(item, inner)}" for key, item in value.items()
        ]
        return "{\n" + ",\n".join(inner + line for line in lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        lines = [readable_json(item, inner) for item in value]
        return "[\n" + ",\n".join(inner + line for line in lines) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False, ensure_ascii=False)


def plain(value: object) -> Any:
    """With only JSON's types; a number that is not finite becomes None."""
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    return value if isinstance(value, int | str) else str(value)


def listed(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def rounded(number: float, digits: int = 3) -> str:
    """To `digits` significant digits, with no exponent at everyday sizes. NaN is blank."""
    if math.isnan(number):
        return ""
    if not 1e-4 <= abs(number) < 1e9:
        return f"{number:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(float(f"{number:.{digits}g}"))))
    return f"{number:,.{max(decimals, 0)}f}"


def in_years(years: float) -> str:
    """With no exponent, and no decimal point for a whole number."""
    return f"{years:,.15g}"
