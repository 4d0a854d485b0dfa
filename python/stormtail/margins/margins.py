"""Thresholds, exceedance rates and generalized Pareto tails, by station."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stormtail import checks
from stormtail.arrays import Floats
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.data.stations import station_ids
from stormtail.errors import InputError, listed
from stormtail.r.writing import Tagged, r_call, r_object

PerStation = float | Sequence[float] | Floats | Mapping[Any, float] | pd.Series
_CHECKS = {
    "threshold": checks.finite,
    "rate": checks.probability,
    "scale": checks.positive,
    "shape": checks.finite,
}


class Margins:
    """Known margins; `fit_margins` estimates them.

    Each argument is one number for all gauges, a Series or dict by station, or a sequence in the
    gauges' order. `rate` is the probability of exceeding `threshold` at one step.
    """

    __slots__ = ("_quantile", "_table")

    def __init__(
        self, *, threshold: PerStation, rate: PerStation, scale: PerStation, shape: PerStation
    ) -> None:
        given = {"threshold": threshold, "rate": rate, "scale": scale, "shape": shape}
        columns = {name: _column(name, value) for name, value in given.items()}
        # Ids take precedence over positions, and positions over a single number.
        rows = max((column.index for column in columns.values()), key=_specificity)
        self._table = pd.DataFrame({name: _spread(name, columns[name], rows) for name in columns})
        self._quantile: float | None = None

    @classmethod
    def _from_checked(cls, table: pd.DataFrame, quantile: float | None) -> "Margins":
        margins = object.__new__(cls)
        margins._table, margins._quantile = table, quantile
        return margins

    @property
    def table(self) -> pd.DataFrame:
        """By station: threshold, rate, scale and shape.

        Estimated margins also have exceedances, scale_se, shape_se, scale_shape_cov and
        on_boundary.
        """
        return self._table.copy(deep=False)

    def to_r(self) -> Any:
        """An R data frame with a column `station`."""
        return r_object(margins_for_r(self))

    def to_evd(self, gauges: Gauges, station: str) -> Any:
        """One gauge's margin, with its data, as the R object that `evd::fpot` returns."""
        require_gauges(gauges)
        record = gauges.select(stations=[station]).values
        table = margins_for_r(for_stations(self, record.columns))
        return r_call("stormtail_evd", table, record.columns[0], record.iloc[:, 0].to_numpy())

    def __repr__(self) -> str:
        return f"Margins ({'estimated' if is_estimated(self) else 'known'})\n{self._table}"


def margins_for_r(margins: Margins) -> Tagged:
    table = margins._table.reset_index(drop=margins._table.index.name != "station")
    return Tagged(
        table, {"class": ["stormtail_margins", "data.frame"], "quantile": margins._quantile}
    )


def is_estimated(margins: Margins) -> bool:
    return "exceedances" in margins._table


def for_stations(margins: Margins, stations: pd.Index) -> Margins:
    """The margins with one row for each of `stations`, in that order."""
    checks.instance("margins", margins, Margins, "Make one with `fit_margins` or `Margins`.")
    table = {name: _spread("margins", margins._table[name], stations) for name in margins._table}
    return Margins._from_checked(pd.DataFrame(table), margins._quantile)


def thresholds_for(threshold: PerStation, stations: pd.Index) -> pd.Series:
    return _spread("threshold", _column("threshold", threshold), stations)


def _specificity(rows: pd.Index) -> int:
    return ["gauges", "position", "station"].index(str(rows.name))


def _column(name: str, given: Any) -> pd.Series:
    """Checked numbers, with an index whose name tells how they map to the gauges."""
    if isinstance(given, Mapping | pd.Series):
        # A column of a table without ids keeps its meaning, and a default index means positions.
        if isinstance(given, pd.Series) and given.index.name in ("gauges", "position"):
            rows = given.index
        elif isinstance(given, pd.Series) and isinstance(given.index, pd.RangeIndex):
            rows = pd.RangeIndex(len(given), name="position")
        else:
            rows = station_ids(given.keys(), f"`{name}`")
        values = [value for _, value in given.items()]
    elif np.iterable(given) and not isinstance(given, str):
        values = list(given)
        rows = pd.RangeIndex(len(values), name="position")
    else:
        values, rows = [given], pd.Index(["all"], name="gauges")
    labels = [name if rows.name == "gauges" else f"{name} at {rows.name} {row}" for row in rows]
    return pd.Series(list(map(_CHECKS[name], labels, values)), index=rows, dtype=float)


def _spread(name: str, column: pd.Series, rows: pd.Index) -> pd.Series:
    if column.index.name == "gauges":
        return pd.Series(column.iloc[0], index=rows)
    if column.index.name == "position":
        if len(column) != len(rows):
            raise InputError(
                f"`{name}` has {len(column)} entries for {len(rows)} gauges. Give one number, or "
                "one for each gauge."
            )
        return column.set_axis(rows)
    absent = rows.difference(column.index, sort=False)
    if len(absent):
        raise InputError(
            f"`{name}` has no entry for gauge {listed(absent)}. Add one, or leave the gauge out "
            "with `select(stations=...)`."
        )
    return column.loc[rows]
