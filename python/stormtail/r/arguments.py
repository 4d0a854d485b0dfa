"""The arguments of a call from R, as Python takes them.

`Arguments.call` reads a function's signature, so R has each of its options, with its default.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from stormtail._util import InputError
from stormtail.data.gauges import Gauges, without
from stormtail.data.quality.values import missing_codes
from stormtail.fitting.result import Fit
from stormtail.io.readers.formats import contents
from stormtail.io.readers.grids import Cells
from stormtail.io.readers.layouts import readings_in
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.places import is_stations_table
from stormtail.io.readers.r_tables import as_ids
from stormtail.io.readers.reading import read, read_from_r, warn_of
from stormtail.io.readers.tables import Table
from stormtail.io.saved_fits import fit_from_r
from stormtail.r.features import GEOMETRY, feature_collection
from stormtail.r.objects import fitted_from_r, margins_from_r, table_from_r
from stormtail.r.reading import RList, is_r_file, read_r_file, scalar

Result = TypeVar("Result")
_MANY = re.compile(
    r"Iterable|Sequence|list|tuple|Series|ndarray|Mapping|Any|Events|Fits|Outlines|Durations|ChangeFactor"
)
_ONLY_MANY = re.compile(r"(collections\.abc\.)?(Iterable|Sequence)\[[^|]*\]( \| None)?")
_NESTED = re.compile(r"(Iterable|Sequence)\[[\w.]*(Iterable|Sequence)\[")
_ONLY_IN_PYTHON = {"ax", "executor", "where"}


class Vector(list[Any]):
    """Shows in messages as R writes it."""

    def __repr__(self) -> str:
        shown = [_in_r(item) for item in self[:4]]
        return f"c({', '.join(shown)}{', ...' * (len(self) > 4)})"


class Arguments:
    def __init__(self, values: RList) -> None:
        self.values = values

    def with_reading_options(self) -> "Arguments":
        """Of R's `...`, those for reading go with the rain, and the rest to the function."""
        if "rain" in self.values and isinstance(more := self.values.get("more"), RList):
            for name in more.keys() & {field.name for field in fields(Options)}:
                self.values[name] = more.pop(name)
        return self

    def one(self, name: str) -> Any:
        value = self.values.get(name)
        if value is None:
            return None
        if not isinstance(value, pd.Series) or len(value) != 1 or value.isna().any():
            raise InputError(f"`{name}` must be a single value; got {_described(value)}.")
        return scalar(value)

    def many(self, name: str) -> Any:
        value = self.values.get(name)
        if isinstance(value, RList) and all(map(np.isscalar, map(scalar, value.values()))):
            value = pd.Series([scalar(item) for item in value.values()], dtype=object)
        if value is not None and (not isinstance(value, pd.Series) or value.isna().any()):
            raise InputError(f"`{name}` must be a vector with no NA; got {_described(value)}.")
        return None if value is None else Vector(value.tolist())

    def wholes(self, name: str) -> Any:
        return None if self.values.get(name) is None else Vector(map(_whole, self.many(name)))

    def named(self, name: str) -> dict[str, Any] | None:
        value = self.values.get(name)
        if value is None:
            return None
        if isinstance(value, pd.Series) and isinstance(value.index, pd.RangeIndex):
            raise InputError(f"The values in `{name}` need names, as in c(name = value).")
        items = {
            str(key): item if isinstance(item, pd.Series | dict) else pd.Series([item])
            for key, item in value.items()
        }
        vectors = {key: Arguments(RList(items)).many(key) for key in items}
        return {key: each[0] if len(each) == 1 else each for key, each in vectors.items()}

    def inner(self, name: str) -> "Arguments":
        value = self.values.get(name)
        if isinstance(value, pd.Series) and not isinstance(value.index, pd.RangeIndex):
            value = RList((str(key), pd.Series([item])) for key, item in value.items())
        if value is not None and not isinstance(value, RList):
            raise InputError(f"`{name}` must be a list with names; got {_described(value)}.")
        return Arguments(value or RList())

    def call(self, function: Callable[..., Result], *names: str, **ready: Any) -> Result:
        return function(**self.options(function, *names, **ready))

    def options(self, function: Callable[..., object], *names: str, **ready: Any) -> dict[str, Any]:
        """For `function`: what is `ready`, the arguments in `names`, and all of R's `...`."""
        given = {name: self.values.get(name) for name in names} | self.inner("more").values
        return Arguments(RList(given)).all_for(function, **ready)

    def all_for(self, function: Callable[..., object], **ready: Any) -> dict[str, Any]:
        """NULL leaves an option out, so that Python's default applies."""
        parameters = inspect.signature(function).parameters
        accepted = [name for name in parameters if name not in {*ready, *_ONLY_IN_PYTHON}]
        given = [name for name, value in self.values.items() if value is not None]
        if unknown := [name for name in given if name not in accepted]:
            cause = "Give options by name"
            if not unknown[0].isdigit():
                cause = f"There is no option {unknown[0]}"
            choices = f"The options are {', '.join(accepted)}" if accepted else "Leave it out"
            raise InputError(f"{cause}. {choices}.")
        for name in accepted:
            if parameters[name].default is inspect.Parameter.empty and name not in given:
                raise InputError(f"Give `{name}`.")
        return ready | {name: self._as(name, parameters[name].annotation) for name in given}

    def _as(self, name: str, annotation: object) -> Any:
        value = self.values[name]
        kind = annotation.__name__ if type(annotation) is type else str(annotation)
        if isinstance(value, pd.DataFrame) and GEOMETRY in value:
            return feature_collection(value)
        if "Margins" in kind:
            return margins_from_r(value)
        if kind == "Fit" or (re.search(r"\bFit\b", kind) and isinstance(value, RList)):
            return fit_from_r(value, f"`{name}`")
        if isinstance(value, pd.DataFrame) and re.search(
            "DataFrame|Any|Covariates|ChangeFactor", kind
        ):
            return table_from_r(value)
        if "DataFrame" in kind and not _MANY.search(kind):
            raise InputError(f"`{name}` must be a data frame; got {_described(value)}.")
        number: Callable[[Any], Any] = (lambda item: item) if "float" in kind else _whole
        if not _MANY.search(kind):
            single = self.one(name)
            if "PathLike" in kind and not isinstance(single, str):
                raise InputError(f"`{name}` must be the name of a file; got {_in_r(single)}.")
            if isinstance(single, bool) != (kind == "bool") and "bool |" not in kind:
                raise InputError(f"`{name}` cannot be {_in_r(single)}.")
            return number(single)
        has_names = isinstance(value, pd.Series) and not isinstance(value.index, pd.RangeIndex)
        if "Series" in kind and has_names:
            return value if len(value) > 1 else scalar(value)
        if re.search("Mapping|ChangeFactor", kind) and (has_names or isinstance(value, RList)):
            return self.named(name)
        if isinstance(value, RList) and _NESTED.search(kind):  # as seasons are
            return [Vector(map(number, Arguments(value).many(key))) for key in value]
        items = Vector(map(number, self.many(name)))
        return items[0] if len(items) == 1 and not _ONLY_MANY.fullmatch(kind) else items

    def fits(self) -> Mapping[str, Fit] | list[Fit]:
        """By name, if R's list has names."""
        given = self.values.get("fits")
        if not isinstance(given, RList) or not given:
            raise InputError("This needs `fits`: a fit, or a list of them.")
        fits = {key: fit_from_r(fit, f"Fit {key}") for key, fit in given.items()}
        return list(fits.values()) if all(map(str.isdigit, fits)) else fits

    def fit(self) -> Fit:
        return fit_from_r(self.values.get("fit"), "`fit`")

    def method(self, name: str) -> Any:
        """Of a fit or a generator."""
        fitted = fitted_from_r(self.values.get("fit"), "`fit`")
        if not hasattr(fitted, name):
            raise InputError("This needs one season's fit, such as generator$fits[[1]].")
        return getattr(fitted, name)

    def gauges(self, placeless: bool = False) -> Gauges:
        """`placeless` gauges get made-up coordinates, if the rain has none."""
        log = Log()
        gauges = self.selection(log, placeless)
        warn_of([*log.notes, *(finding.message for finding in missing_codes(gauges))])
        return gauges

    def selection(self, log: Log, placeless: bool = False) -> Gauges:
        given = {field.name: self.values.get(field.name) for field in fields(Options)}
        options = Options(**Arguments(RList(given)).all_for(Options))
        rain, stations = self.values.get("rain"), self.values.get("stations")
        if isinstance(stations, pd.Series):
            if stations.dtype.kind != "O" or len(stations) != 1 or stations.isna().any():
                raise InputError(
                    f"`stations` must be a table or a file's name; got {_described(stations)}."
                )
            stations = scalar(stations)
        if isinstance(rain, pd.Series) and rain.dtype.kind != "O":  # one gauge
            rain = rain.to_frame(0).set_axis(pd.RangeIndex(1), axis=1)
        elif isinstance(rain, pd.Series):  # the names of files
            rain = list(self.many("rain")) if len(rain) != 1 else self.one("rain")
        times = self.values.get("times")
        if times is not None and (not isinstance(times, pd.Series) or isinstance(rain, str | list)):
            raise InputError("`times` must be a vector, with a time for each row of a table.")
        if placeless and stations is None:
            stations = _made_up_stations(rain, options)
        if isinstance(rain, str | list):
            gauges = read(rain, stations, options, log)
        else:
            gauges = read_from_r(rain, stations, options, log, times)
        gauges = gauges.select(months=self.wholes("months"), years=self.wholes("years"))
        return without(gauges, as_ids(pd.Series(self.many("leave_out"), dtype=object)) or None)


def _made_up_stations(rain: Any, options: Options) -> pd.DataFrame | None:
    """None if the rain brings its own."""
    if isinstance(rain, str) and is_r_file(rain):
        rain = read_r_file(rain)
    if isinstance(rain, pd.DataFrame) and isinstance(rain.columns, pd.RangeIndex):
        return pd.DataFrame({"x": np.arange(rain.shape[1]), "y": 0})
    if not isinstance(rain, pd.DataFrame | str | list):
        return None
    ids: dict[str, None] = {}
    for item in contents(rain, "the rain", options, Log(), Cells(None, options)):
        if isinstance(item, Table) and is_stations_table(item, options):
            return None
        part = readings_in(item, set(), options, Log()) if isinstance(item, Table) else item
        if part.places is not None:
            return None
        ids |= dict.fromkeys(station for block in part.blocks for station in block.ids)
    return pd.DataFrame({"station": list(ids), "x": np.arange(len(ids)), "y": 0})


def _whole(value: Any) -> Any:
    """R holds most whole numbers as doubles."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
    return int(value) if is_whole else value


def _in_r(item: Any) -> str:
    if pd.isna(item):
        return "NA"
    if isinstance(item, bool):
        return str(item).upper()
    return f'"{item}"' if isinstance(item, str) else str(_whole(item))


def _described(value: object) -> str:
    if not isinstance(value, pd.Series):
        return "a table" if isinstance(value, pd.DataFrame) else "a list"
    shown = repr(Vector(value.tolist()))
    return {0: "an empty vector", 1: shown[2:-1]}.get(len(value), shown)


def in_r_terms(option: str, value: str | None) -> str | None:
    if option == "select":
        return "`leave_out`"
    if value is None:
        return f"`{option}`" if option in ("fixed", "start") else None
    words = {"True": "TRUE", "False": "FALSE", "None": "NULL"}
    return f"{option} = {words.get(value, value)}"
