"""Libraries that only some formats need."""

import importlib
from typing import Any

from stormtail.errors import InputError


def imported(module: str, extra: str, source: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {source} needs the package {module}: `pip install 'stormtail[{extra}]'`."
        ) from None
