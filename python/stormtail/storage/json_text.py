"""Records as JSON."""

import json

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
