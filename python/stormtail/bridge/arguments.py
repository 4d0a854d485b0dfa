"""The arguments of a call from R, as Python takes them."""

from typing import Any

import pandas as pd

from stormtail.bridge.objects import margins_from_r
from stormtail.data.gauges import Gauges, without
from stormtail.data.r_tables import as_ids, gauges_from_r
from stormtail.data.reading import read_gauges
from stormtail.errors import InputError
from stormtail.inference.result import Fit
from stormtail.margins.estimation import estimate_margins
from stormtail.margins.margins import Margins
from stormtail.r.reading import RList, scalar
from stormtail.storage.r_fit import fit_from_r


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
        return None if value is None else {str(key): scalar(item) for key, item in value.items()}

    def fit(self) -> Fit:
        return fit_from_r(Fit, self.values.get("fit"), "`fit`")

    def gauges(self) -> Gauges:
        rain, stations, step = (
            self.values.get("rain"),
            self.values.get("stations"),
            self.one("step"),
        )
        if isinstance(scalar(rain), str):
            if not isinstance(scalar(stations), str | None):
                raise InputError("With the rain as a file name, give the stations as one too.")
            gauges = read_gauges(scalar(rain), scalar(stations), step=step)
        else:
            gauges = gauges_from_r(rain, stations, step, self.values.get("times"))
        gauges = gauges.select(months=self.numbers("months"), years=self.numbers("years"))
        leave_out = self.values.get("leave_out")
        return without(
            gauges, as_ids(leave_out) if leave_out is not None and len(leave_out) else None
        )

    def given_margins(self) -> Margins | None:
        given = self.values.get("margins")
        return None if given is None else margins_from_r(given)

    def margins(self, gauges: Gauges) -> Margins:
        given, level = self.given_margins(), self.options("quantile", "threshold")
        if given is not None and level:
            raise InputError(f"Give `margins` or `{next(iter(level))}`, not both.")
        return estimate_margins(gauges, **level) if given is None else given
