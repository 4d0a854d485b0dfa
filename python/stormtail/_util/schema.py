"""Types for the declared schemas of saved files."""

import re
from typing import Annotated, Any, TypeVar

import msgspec
import numpy as np
from msgspec import Meta

from stormtail._util import Floats
from stormtail._util.errors import InputError

Number = Annotated[float, Meta(gt=-1e308, lt=1e308)]
Positive = Annotated[float, Meta(gt=0, lt=1e308)]
Probability = Annotated[float, Meta(gt=0, lt=1)]
Count = Annotated[int, Meta(ge=1, le=2**53)]
Matrix = list[list[Number | None]]
Schema = TypeVar("Schema")


def validated(record: object, schema: type[Schema]) -> Schema:
    try:
        return msgspec.convert(record, schema)
    except msgspec.ValidationError as error:
        cause = re.sub(r"Object missing required field `(\w+)`", r"\1 is missing", str(error))
        raise InputError(f"{cause.replace('`$.', '`').replace(' - at ', ' at ')}.") from None


def shaped(name: str, cells: Any, *shape: int) -> Floats:
    """Null becomes NaN."""
    if np.array(cells, dtype=object).shape != shape:
        raise InputError(f"{name} has the wrong size.")
    return np.array(cells, dtype=float)
