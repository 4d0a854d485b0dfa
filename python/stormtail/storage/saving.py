"""Records in files."""

import json
from typing import Any

from stormtail.errors import InputError
from stormtail.files import FilePath, read_bytes, replacing, require_writable

SUFFIXES = (".json",)


def write_record(record: dict[str, Any], path: FilePath) -> None:
    require_writable(path, SUFFIXES)
    with replacing(path) as temporary:
        temporary.write_text(readable_json(record) + "\n", encoding="utf-8")


def read_record(path: FilePath) -> object:
    content = read_bytes(path)
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged, or is not a saved fit: it is not JSON ({error}). Restore it, or "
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
