"""The arguments of a call from R, as Python takes them."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import pandas as pd

from stormtail._util import InputError
from stormtail.data.gauges import Gauges, without
from stormtail.data.quality.values import missing_codes
from stormtail.fitting.result import Fit
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.r_tables import as_ids
from stormtail.io.readers.reading import read, read_from_r, warn_of
from stormtail.io.saved_fits import fit_from_r
from stormtail.margins.margins import Margins
from stormtail.r.objects import margins_from_r
from stormtail.r.reading import RList, scalar


def accepted_by(function: Callable[..., object], options: dict[str, Any]) -> dict[str, Any]:
    accepted = list(inspect.signature(function).parameters)
    if unknown := [name for name in options if name not in accepted]:
        raise InputError(f"There is no option {unknown[0]}. The options are {', '.join(accepted)}.")
    return options


class Arguments:
    def __init__(self, values: RList) -> None:
        self.values = values

    def one(self, name: str) -> Any:
        return scalar(self.values.get(name))

    def options(self, *names: str) -> dict[str, Any]:
        """Those that were given, so that Python's defaults apply to the rest."""
        return {name: self.one(name) for name in names if self.one(name) is not None}

    def numbers(self, name: str) -> Any:
        value = self.values.get(name)
        return value.tolist() if isinstance(value, pd.Series) else value

    def parameters(self, name: str) -> dict[str, Any] | None:
        value = self.values.get(name)
        if isinstance(value, pd.Series) and isinstance(value.index, pd.RangeIndex):
            raise InputError(f"The values in {name} need names, as in c(angle = 0).")
        return None if value is None else {str(key): scalar(item) for key, item in value.items()}

    def keywords(self, name: str) -> dict[str, Any]:
        """A named list, in which a vector without names that is for many things becomes a list."""
        inner = Arguments(self.values.get(name) or RList())
        many = ("quantiles", "lags", "stations")
        return {key: inner.numbers(key) if key in many else inner.one(key) for key in inner.values}

    def fits(self) -> list[Fit]:
        if not self.values.get("fits"):
            raise InputError("This needs `fits`: a fit, or a list of them.")
        return [fit_from_r(fit, f"fit {key}") for key, fit in self.values["fits"].items()]

    def fit(self) -> Fit:
        return fit_from_r(self.values.get("fit"), "`fit`")

    def gauges(self) -> Gauges:
        log = Log()
        gauges = self.selection(log)
        warn_of([*log.notes, *(finding.message for finding in missing_codes(gauges))])
        return gauges

    def selection(self, log: Log) -> Gauges:
        given = self.options(*(field.name for field in fields(Options)))
        given |= {"missing": self.numbers("missing"), "columns": self.parameters("columns")}
        rain, stations, options = self.values.get("rain"), self.one("stations"), Options(**given)
        if isinstance(rain, pd.Series):  # the names of files
            gauges = read(rain.tolist() if len(rain) > 1 else scalar(rain), stations, options, log)
        else:
            gauges = read_from_r(rain, stations, options, log, self.values.get("times"))
        gauges = gauges.select(months=self.numbers("months"), years=self.numbers("years"))
        leave_out = self.values.get("leave_out")
        return without(
            gauges, as_ids(leave_out) if leave_out is not None and len(leave_out) else None
        )

    def given_margins(self) -> Margins | None:
        given = self.values.get("margins")
        return None if given is None else margins_from_r(given)


def in_r_terms(option: str, value: str | None) -> str | None:
    return {"select": "`leave_out`", "fixed": "`fixed`", "start": "`start`"}.get(option)
