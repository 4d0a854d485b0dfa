"""Python values as R objects."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stormtail.r import session

_NA_BITS = 0x7FF00000000007A2  # R's NA is one particular NaN


@dataclass(frozen=True)
class Tagged:
    """A value with R attributes; None leaves one out."""

    value: object
    attributes: dict[str, object]


def r_object(value: object) -> Any:
    """`value` as an rpy2 object."""
    with session.LOCK:
        return high_level(to_sexp(value))


def r_call(name: str, *values: object) -> Any:
    """What one of the R package's functions makes of `values`, as an rpy2 object."""
    with session.LOCK:
        return high_level(session.call(name, *map(to_sexp, values)))


def write_rds(value: object, path: Path, compress: bool = True) -> None:
    with session.LOCK:
        session.call("save_rds", *map(to_sexp, (value, str(path), compress)))


def with_names(values: pd.Series) -> Tagged:
    return Tagged(values.to_numpy(), {"names": values.index})


def matrix(values: pd.DataFrame) -> Tagged:
    shape, names = np.array(values.shape), [values.index, values.columns]
    return Tagged(values.to_numpy().ravel(order="F"), {"dim": shape, "dimnames": names})


def to_sexp(value: object) -> Any:
    """Dicts become named lists; lists of plain values, and arrays, become vectors."""
    r = session.interface()
    if value is None:
        return r.NULL
    if isinstance(value, Tagged):
        attributes = {key: item for key, item in value.attributes.items() if item is not None}
        return session.call("with_attributes", to_sexp(value.value), to_sexp(attributes))
    if isinstance(value, dict):
        return _list(list(value.values()), list(value))
    if isinstance(value, pd.DataFrame):
        columns = _list([column for _, column in value.items()], list(value.columns))
        frame = {"class": "data.frame", "row.names": np.arange(1, len(value) + 1)}
        return session.call("with_attributes", columns, to_sexp(frame))
    if isinstance(value, list | tuple) and not all(map(np.isscalar, value)):
        return r.ListSexpVector([to_sexp(item) for item in value])
    column: Any = value if isinstance(value, list | tuple) or np.ndim(value) else [value]  # type: ignore[arg-type]
    return _vector(pd.Series(column))


def _list(items: list[object], names: list[object]) -> Any:
    result = session.interface().ListSexpVector([to_sexp(item) for item in items])
    if names:
        result.do_slot_assign("names", _vector(pd.Series(names, dtype=object)))
    return result


def _vector(column: pd.Series) -> Any:
    r, kind, missing = session.interface(), column.dtype.kind, column.isna().to_numpy()
    if kind == "M":
        return to_sexp(_times(pd.DatetimeIndex(column)))
    if kind == "b" or (kind in "iu" and not ((column >= 2**31) | (column <= -(2**31))).any()):
        integers = column.to_numpy(np.int32, na_value=session.NA_INTEGER)
        vector = r.IntSexpVector.from_memoryview(memoryview(np.array(integers, order="C").data))
        return r.baseenv["as.logical"](vector) if kind == "b" else vector
    if kind in "iuf":
        numbers = np.array(column.to_numpy(float, na_value=np.nan), order="C")
        numbers.view(np.uint64)[missing] = _NA_BITS
        return r.FloatSexpVector.from_memoryview(numbers.data)
    texts = [
        r.NA_Character if absent else str(item)
        for item, absent in zip(column, missing, strict=True)
    ]
    return r.StrSexpVector(texts)


def _times(times: pd.DatetimeIndex) -> Tagged:
    utc = times if times.tz is None else times.tz_convert(None)
    seconds = (utc.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    if times.tz is None and times.is_normalized:
        return Tagged(seconds / 86400, {"class": "Date"})
    return Tagged(seconds, {"class": ["POSIXct", "POSIXt"], "tzone": _zone(times)})


def _zone(times: pd.DatetimeIndex) -> str:
    """R knows zones by name alone, and has names for the offsets of whole hours."""
    if name := getattr(times.tz, "key", None) or getattr(times.tz, "zone", None):
        return str(name)
    offset = None if times.tz is None else times.tz.utcoffset(None)
    hours = offset.total_seconds() / 3600 if offset else 0.0
    return f"Etc/GMT{-hours:+.0f}" if hours and hours.is_integer() else "UTC"


def high_level(sexp: Any) -> Any:
    from rpy2 import robjects

    with robjects.default_converter.context():
        return robjects.default_converter.rpy2py(sexp)
