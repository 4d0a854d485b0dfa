"""R objects as Python values. Code inside an object is never run: it becomes None."""

import zoneinfo
from typing import Any

import numpy as np
import pandas as pd

from stormtail.errors import InputError
from stormtail.files import FilePath, as_path, read_bytes
from stormtail.r import session
from stormtail.r.writing import to_sexp

_NA_INTEGER = -(2**31)
_READERS = {".rds": "read_rds", ".rdata": "read_rdata", ".rda": "read_rdata"}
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
    # The high-level classes would convert their elements by rpy2's rules.
    sexp = r.conversion._cdata_to_rinterface(sexp.__sexp__._cdata)
    classes = tuple(_texts(sexp, "class") or ())
    if sexp.typeof == r.RTYPES.VECSXP:
        names = _texts(sexp, "names") or [""] * len(sexp)
        items = [from_sexp(item) if isinstance(item, r.Sexp) else None for item in sexp]
        if "data.frame" in classes:
            return _frame(sexp, names, items)
        result = RList((name or str(k + 1), items[k]) for k, name in enumerate(names))
        result.classes = classes
        return result
    if sexp.typeof not in (r.RTYPES.LGLSXP, r.RTYPES.INTSXP, r.RTYPES.REALSXP, r.RTYPES.STRSXP):
        return None
    vector, shape = _vector(sexp, classes), _attribute(sexp, "dim")
    if shape is not None and len(shape) > 1:
        return _matrix(vector, shape.tolist(), _attribute(sexp, "dimnames"))
    labels = _texts(sexp, "names")
    return vector if labels is None else vector.set_axis(labels)


def _attribute(sexp: Any, name: str) -> Any:
    return from_sexp(sexp.do_slot(name)) if name in list(sexp.list_attrs()) else None


def _texts(sexp: Any, name: str) -> list[str] | None:
    value = _attribute(sexp, name)
    return value.fillna("NA").astype(str).tolist() if isinstance(value, pd.Series) else None


def _vector(sexp: Any, classes: tuple[str, ...]) -> pd.Series:
    types = session.interface().RTYPES
    if sexp.typeof == types.STRSXP:
        content, missing = session.call("as_utf8_bytes", sexp)
        texts = bytes(content.memoryview()).decode(errors="replace").split("\0")[:-1]
        return pd.Series(texts, dtype=str).mask(np.array(missing.memoryview(), dtype=bool))
    numbers = np.array(sexp.memoryview()).ravel(order="F") if len(sexp) else np.zeros(0)
    missing = np.isnan(numbers) if sexp.typeof == types.REALSXP else numbers == _NA_INTEGER
    if missing.any():
        numbers = np.where(missing, np.nan, numbers)
    if "integer64" in classes:
        raise InputError("R's integer64 is not supported. Convert it with as.numeric().")
    if "factor" in classes:
        levels = dict(enumerate(_texts(sexp, "levels") or [], start=1))
        return pd.Series(numbers).map(levels).astype(str)
    if "difftime" in classes:
        unit = _SECONDS[(_texts(sexp, "units") or ["secs"])[0]]
        return pd.Series(pd.to_timedelta(numbers * unit, unit="s"))
    if "Date" in classes:
        return pd.Series(_instants(numbers * 86400.0))
    if "POSIXct" in classes:
        return pd.Series(_instants(numbers).tz_localize("UTC").tz_convert(_zone(sexp)))
    is_flags = sexp.typeof == types.LGLSXP and not missing.any()
    return pd.Series(numbers.astype(bool) if is_flags else numbers)


def _instants(seconds: Any) -> pd.DatetimeIndex:
    known = np.abs(seconds) < 1e12
    microseconds = np.rint(np.where(known, seconds, 0) * 1e6).astype("datetime64[us]")
    return pd.DatetimeIndex(np.where(known, microseconds, np.datetime64("NaT", "us")))


def _zone(sexp: Any) -> zoneinfo.ZoneInfo:
    """The zone in which R shows these times, so that months mean the same here."""
    name = (_texts(sexp, "tzone") or [""])[0] or session.call("local_zone")[0]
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


def _frame(sexp: Any, names: list[str], items: list[Any]) -> pd.DataFrame:
    for name, item in zip(names, items, strict=True):
        if not isinstance(item, pd.Series):
            raise InputError(
                f"Column {name} of an R data frame is not a plain vector. Convert it (times with "
                "as.POSIXct), or remove it."
            )
    columns = {position: item.reset_index(drop=True) for position, item in enumerate(items)}
    frame, rows = pd.DataFrame(columns).set_axis(names, axis=1), _attribute(sexp, "row.names")
    if isinstance(rows, pd.Series) and rows.dtype.kind == "O" and len(rows) == len(frame):
        frame = frame.set_axis(pd.Index(rows))
    frame.attrs = {
        "classes": _texts(sexp, "class"),
        "quantile": scalar(_attribute(sexp, "quantile")),
    }
    return frame


def scalar(value: Any) -> Any:
    """R has no scalars: this unwraps a vector of one element, and leaves all else alone."""
    return value.tolist()[0] if isinstance(value, pd.Series) and len(value) == 1 else value
