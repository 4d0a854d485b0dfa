"""R objects as Python values. Code inside an object is never run: it becomes None."""

import zoneinfo
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import InputError
from stormtail._util.files import FilePath, as_path, read_bytes
from stormtail.r import session
from stormtail.r.features import geometry_columns
from stormtail.r.writing import to_sexp

_READERS = {".rds": "read_rds", ".rdata": "read_rdata", ".rda": "read_rdata"}
_ATTRIBUTES = (
    "class",
    "dim",
    "dimnames",
    "levels",
    "names",
    "details",
    "row.names",
    "tzone",
    "units",
)
_DRESSED = {"zoo", "timeSeries", "POSIXlt"}
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}


class RList(dict[str, Any]):
    """A list by name, or by position where R gives no name."""

    classes: tuple[str, ...] = ()


def is_r_file(path: FilePath) -> bool:
    return as_path(path).suffix.lower() in _READERS


def read_r_file(path: FilePath) -> Any:
    """An .RData file gives a list of its objects."""
    target = as_path(path).absolute()
    read_bytes(target, most=1)  # for the usual message if it cannot be read
    with session.LOCK:
        name = to_sexp(str(target))
        try:
            content = session.call(_READERS[target.suffix.lower()], name)
        except InputError as error:
            raise InputError(
                f"{path} is damaged, or is not an R {target.suffix} file ({error}). Save it again."
            ) from None
        return from_sexp(content[0])


def from_sexp(sexp: Any) -> Any:
    """A vector becomes a Series, and a matrix or data frame a DataFrame."""
    r = session.interface()
    if not isinstance(sexp, r.Sexp):
        raise InputError(f"Expected an R object from rpy2; got {type(sexp).__name__}.")
    types = r.RTYPES
    if sexp.typeof not in (types.VECSXP, types.LGLSXP, types.INTSXP, types.REALSXP, types.STRSXP):
        return None
    # rpy2's high-level classes would convert the elements by their own rules.
    sexp = r.ListSexpVector([sexp])[0]
    found = session.call("attributes_of", sexp)
    classes = (
        set(found[list(found.names).index("class")])
        if len(found) and "class" in found.names
        else set()
    )
    if "sfc" in classes:
        return geometry_columns(sexp)
    if classes & _DRESSED:
        return _undressed(sexp)
    attributes = {
        name: from_sexp(value)
        for name, value in zip(found.names if len(found) else [], found, strict=True)
        if name in _ATTRIBUTES
    }
    if sexp.typeof == types.VECSXP:
        return _list(sexp, attributes)
    vector, shape = _vector(sexp, attributes), attributes.get("dim")
    if shape is not None and len(shape) > 1:
        return _matrix(vector, shape.tolist(), attributes.get("dimnames"))
    return vector.set_axis(_texts(attributes, "names")) if "names" in attributes else vector


def _undressed(sexp: Any) -> Any:
    """A record that keeps its times in an attribute gets them as its index."""
    values, *times = map(from_sexp, session.call("undressed", sexp))
    if not times:
        return values
    if not isinstance(times[0], pd.Series):
        raise InputError("The times of an R record are not a vector. Convert them with as.POSIXct.")
    return values.set_axis(pd.Index(times[0], name="time"))


def _texts(attributes: dict[str, Any], name: str) -> list[str]:
    value = attributes.get(name)
    return value.fillna("NA").astype(str).tolist() if isinstance(value, pd.Series) else []


def _list(sexp: Any, attributes: dict[str, Any]) -> RList | pd.DataFrame:
    names, classes = _texts(attributes, "names") or [""] * len(sexp), _texts(attributes, "class")
    items = [from_sexp(item) if hasattr(item, "typeof") else None for item in sexp]
    if "data.frame" in classes:
        return _frame(*_with_geometry(names, items, sexp), attributes)
    result = RList((name or str(k + 1), items[k]) for k, name in enumerate(names))
    result.classes = tuple(classes)
    return result


def _vector(sexp: Any, attributes: dict[str, Any]) -> pd.Series:
    types, classes = session.interface().RTYPES, _texts(attributes, "class")
    if sexp.typeof == types.STRSXP:
        content, absent = (
            _numbers(part).astype(np.uint8).tobytes()
            for part in session.call("as_utf8_bytes", sexp)
        )
        texts = content.decode(errors="replace").split("\0")[:-1]
        return pd.Series(texts, dtype=str).mask(np.frombuffer(absent, dtype=bool))
    numbers = _numbers(sexp)
    missing = np.isnan(numbers) if sexp.typeof == types.REALSXP else numbers == session.NA_INTEGER
    if missing.any():
        numbers = np.where(missing, np.nan, numbers)
    if "integer64" in classes:
        raise InputError("R's integer64 is not supported. Convert it with as.numeric().")
    if "factor" in classes:
        levels = dict(enumerate(_texts(attributes, "levels"), start=1))
        return pd.Series(numbers).map(levels).astype(str).mask(missing)
    if "difftime" in classes:
        unit = _SECONDS[(_texts(attributes, "units") or ["secs"])[0]]
        return pd.Series(pd.to_timedelta(numbers * unit, unit="s"))
    if "Date" in classes:
        return pd.Series(_instants(numbers * 86400.0))
    if "POSIXct" in classes:
        return pd.Series(_instants(numbers).tz_localize("UTC").tz_convert(_zone(attributes)))
    is_flags = sexp.typeof == types.LGLSXP and not missing.any()
    return pd.Series(numbers.astype(bool) if is_flags else numbers)


def _numbers(sexp: Any) -> Any:
    return np.array(sexp.memoryview()).ravel(order="F") if len(sexp) else np.zeros(0)


def _instants(seconds: Any) -> pd.DatetimeIndex:
    known = np.abs(seconds) < 1e12
    microseconds = np.rint(np.where(known, seconds, 0) * 1e6).astype("datetime64[us]")
    return pd.DatetimeIndex(np.where(known, microseconds, np.datetime64("NaT", "us")))


def _zone(attributes: dict[str, Any]) -> zoneinfo.ZoneInfo:
    """The zone in which R shows these times, so that months mean the same here."""
    name = (_texts(attributes, "tzone") or [""])[0] or session.call("local_zone")[0]
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"The time zone {name!r} is unknown. Set the times' tzone to one of OlsonNames()."
        ) from None


def _matrix(cells: pd.Series, shape: list[int], names: RList | None) -> pd.DataFrame:
    if len(shape) != 2:
        raise InputError(f"An R array has {len(shape)} dimensions. Give a matrix, time by gauge.")
    rows, columns = (None, None) if names is None else names.values()
    return pd.DataFrame(cells.to_numpy().reshape(shape, order="F"), index=rows, columns=columns)


def _with_geometry(names: list[str], items: list[Any], sexp: Any) -> tuple[list[str], list[Any]]:
    """An sf object's geometry takes the place of any columns of coordinates."""
    at = [
        k
        for k, item in enumerate(items)
        if isinstance(item, pd.DataFrame) and "sfc" in sexp[k].rclass
    ]
    if not at:
        return names, items
    geometry = items[at[0]]
    replaced = {*geometry, "lon", "lat", "x", "y"}
    kept = [k for k, name in enumerate(names) if k not in at and name not in replaced]
    columns = [geometry[name] for name in geometry]
    return [*(names[k] for k in kept), *geometry], [*(items[k] for k in kept), *columns]


def _frame(names: list[str], items: list[Any], attributes: dict[str, Any]) -> pd.DataFrame:
    for name, item in zip(names, items, strict=True):
        if not isinstance(item, pd.Series):
            kind = "a table" if isinstance(item, pd.DataFrame) else "a list"
            raise InputError(
                f"Column {name} of an R data frame is {kind}, not a plain vector. Give each "
                "variable a column of its own, or remove it."
            )
    columns = {position: item.reset_index(drop=True) for position, item in enumerate(items)}
    frame, rows = pd.DataFrame(columns).set_axis(names, axis=1), attributes.get("row.names")
    if isinstance(rows, pd.Series) and rows.dtype.kind == "O" and len(rows) == len(frame):
        frame = frame.set_axis(pd.Index(rows))
    if "details" in attributes:  # of estimated margins
        frame.attrs["details"] = scalar(attributes["details"])
    return frame


def scalar(value: Any) -> Any:
    """R has no scalars: this unwraps a vector of one element, and leaves all else alone."""
    return value.tolist()[0] if isinstance(value, pd.Series) and len(value) == 1 else value
