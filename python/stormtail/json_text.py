"""Values as JSON."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from stormtail.errors import InputError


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
