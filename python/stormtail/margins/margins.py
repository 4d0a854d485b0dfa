"""Thresholds, exceedance rates and generalized Pareto tails, by station."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import (
    LEAVE_OUT,
    FitWarning,
    Floats,
    InputError,
    as_text,
    checks,
    listed,
    rounded,
)
from stormtail._util.solving import student_reach
from stormtail._util.time_blocks import TimeBlocks, natural_length
from stormtail.data.gauges import Gauges
from stormtail.data.stations import by_id, is_geographic, station_ids
from stormtail.margins import gpd
from stormtail.margins.distribution import (
    BODY,
    PARAMETERS,
    Censored,
    Distribution,
    ParetoTails,
    WholeRange,
)
from stormtail.margins.interpolation import Interpolation
from stormtail.margins.surfaces import Surfaces
from stormtail.margins.trend import Trend, scaled

PerStation = float | Sequence[float] | Floats | Mapping[Any, float] | pd.Series
# Columns that count the passes of rare levels, and how many each should have in a gauge's record.
PASSES = {"passes_1": 1.0, "passes_3": 3.0, "passes_0.2": 0.2}
_CHANCE, _NOTABLE = 0.01, 1.33
# The table holds these columns, but does not show them.
HIDDEN = [*gpd.COVARIANCES, "n_observed", "storm_level", *BODY, *PASSES]
Anywhere = Surfaces | Interpolation  # what gives margins away from the gauges
_CHECKS = {"rate": checks.probability, "scale": checks.positive}


class Margins:
    """Known margins; `fit_margins` estimates them.

    Each argument is one number for all gauges, a Series or dict by station, or a sequence in the
    gauges' order.

    Args:
        threshold: In mm a step. At 0, the margins describe all rain.
        rate: The probability of exceeding it at one step.
        scale: Of the generalized Pareto excess, in mm.
        shape: Of the same.

    Example:
        >>> st.Margins(threshold=2, rate=0.01, scale=1.5, shape=0.1)
    """

    __slots__ = ("_passes", "_quantile", "_surfaces", "_table", "_trend")

    def __init__(
        self, *, threshold: PerStation, rate: PerStation, scale: PerStation, shape: PerStation
    ) -> None:
        given = {"threshold": threshold, "rate": rate, "scale": scale, "shape": shape}
        columns = {name: _column(name, value) for name, value in given.items()}
        # Ids take precedence over positions, and positions over a single number.
        rows = max((column.index for column in columns.values()), key=_specificity)
        self._table = pd.DataFrame({name: _spread(name, columns[name], rows) for name in columns})
        self._passes = self._table  # the table that holds the record's verdict on rare levels
        self._quantile: float | None = None
        self._surfaces: Anywhere | None = None
        self._trend: Trend | None = None

    @property
    def table(self) -> pd.DataFrame:
        """By station: threshold (mm), rate (per step), scale (mm) and shape, of the tail.

        Estimated margins also have exceedances, scale_se, shape_se, scale_shape_cov and
        on_boundary. Whole-range margins have wet_rate.
        """
        return self._table.drop(columns=HIDDEN, errors="ignore")

    @property
    def coefficients(self) -> pd.DataFrame:
        """Those of a `formula`, by parameter and term, with errors that allow for dependence."""
        surfaces = self._require_surfaces()
        if isinstance(surfaces, Interpolation):
            raise InputError(
                "Whole-range margins are interpolated, and have no coefficients. See `table` and "
                "`at`."
            )
        rows = [(name, term) for name, terms in surfaces.terms.items() for term in terms]
        columns = {"estimate": surfaces.estimates, "std_error": np.sqrt(np.diag(surfaces.cov))}
        return pd.DataFrame(columns, pd.MultiIndex.from_tuples(rows, names=["parameter", "term"]))

    @property
    def trend(self) -> pd.DataFrame:
        """By term of a `trend`: the `estimate`, as the change in the log of rain for one unit.

        It has a `std_error` and `lower` and `upper` 95% limits, from blocks of time. `as_of` is the
        term's value for which `table`, levels and simulations hold: at first, the record's mean.
        """
        return require_trend(self).table()

    def as_of(self, year: float | None = None, **covariates: float) -> "Margins":
        """The margins in one year's climate, if they have a `trend`. Their cycles stay.

        A `FitWarning` says if a value is far outside those of the record.

        Args:
            year: A calendar year. A covariate takes its mean in that year.
            **covariates: Values of the trend's series, by name and in their own units.

        Returns:
            `Margins`.

        Example:
            >>> st.fit_margins(gauges, trend="year").as_of(2003).return_levels(1, 8766)
        """
        return moved(self, year, covariates)

    @property
    def distribution(self) -> Distribution:
        """Internal: tails, quantiles and densities."""
        return (WholeRange if "wet_rate" in self._table else ParetoTails)(self._table)

    @property
    def extremes(self) -> Distribution:
        """Internal: the same for the values that count towards a storm."""
        if "wet_rate" not in self._table:
            return self.distribution
        return Censored(self.distribution, self._table["storm_level"].to_numpy(float))

    def at(self, stations: pd.DataFrame) -> "Margins":
        """The margins at any points, if they are whole-range or have a `formula`.

        Args:
            stations: Points with lon and lat, or x and y on the gauges' map, and the formula's
                columns.

        Returns:
            `Margins`, by point.

        Example:
            >>> st.fit_margins(gauges, formula="x + y").at(fit.grid(3))
        """
        checks.instance("stations", stations, pd.DataFrame, "It needs the formula's columns.")
        if len(stations) == 0:
            raise InputError("The stations table has no rows. Give at least one point.")
        there = from_table(self._table_at(by_id(stations)), trend=self._trend)
        there._passes = self._passes
        return there

    def return_levels(
        self, periods: float | Iterable[float], steps_per_year: float
    ) -> pd.DataFrame:
        """The level that is passed in one step per period, on average.

        The period counts steps, not storms. A `FitWarning` says if the record itself contradicts
        the rare levels.

        Args:
            periods: In years.
            steps_per_year: In the season that was fitted: 8766 for whole years of hours.

        Returns:
            By station and `period`: its `steps`, and the `level` in mm with `lower` and `upper` 95%
            limits. These allow for exceedances that come in runs; they are NaN for known margins,
            and at shapes of -0.5 and below.

        Example:
            >>> st.fit_margins(gauges, whole_range=True).return_levels([2, 10], 8766)
        """
        steps_per_year = checks.positive("steps_per_year", steps_per_year)
        rows = []
        for period in list(periods) if isinstance(periods, Iterable) else [periods]:
            tail = self.distribution.tail_of_period(period, steps_per_year)
            levels = {"period": period, "steps": 1 / tail, **self._levels_at(tail)}
            rows.append(pd.DataFrame(levels, self._table.index))
        if not rows:
            raise InputError("periods is empty. Give at least one, in years.")
        table = pd.concat(rows).reset_index()
        if doubt := contradiction(self, table["steps"].max(), steps_per_year):
            warnings.warn(FitWarning(doubt), stacklevel=2)
        return table

    def _levels_at(self, tail: float) -> dict[str, Floats]:
        """The intervals are Student's, on the log scale of the level's excess."""
        table = self._table.reindex(columns=[*PARAMETERS, *HIDDEN])
        threshold, rate, _, shape = table[PARAMETERS].to_numpy(float).T
        level = self.distribution.quantile(tail)
        counts = table["n_observed"].fillna(1).astype(int).tolist()
        freedom = {n: TimeBlocks.of(n, natural_length(n)).degrees_of_freedom for n in set(counts)}
        depth = np.maximum(np.log(rate / tail), 1e-9)
        errors = gpd.level_errors(depth, shape, table[gpd.COVARIANCES].to_numpy(float))
        quantiles = np.array([student_reach(freedom[n]) for n in counts])
        with np.errstate(over="ignore"):
            factor = np.exp(quantiles * errors)
        lower, upper = threshold + (level - threshold) * np.array([1 / factor, factor])
        if "wet_rate" in self._table:
            # Up to the tail's start a level is an observed quantile, as sure as its count.
            variance = table["cov_rate_rate"].to_numpy() * np.minimum(rate / tail, 1)
            rarer = np.exp(np.outer([1, -1], quantiles * np.sqrt(variance)))
            counted = self.distribution.quantile(tail * rarer)
            near = depth < 1
            lower, upper = np.where(near, counted[0], lower), np.where(near, counted[1], upper)
        if self._trend is not None:
            steady, (level, reach) = level, self._trend.levels(self.distribution, tail)
            below, above = np.hypot(np.log(np.array([lower, upper]) / steady), reach)
            lower, upper = level * np.exp(-below), level * np.exp(above)
        return {"level": level, "lower": lower, "upper": upper}

    def _table_at(self, points: pd.DataFrame) -> pd.DataFrame:
        # The errors at a new point rest on the same record as those at the gauges.
        table = (
            self._require_surfaces()
            .at(points)
            .assign(n_observed=self._table["n_observed"].median())
        )
        return table if self._trend is None else scaled(table, self._trend.factor)

    def _require_surfaces(self) -> Anywhere:
        if self._surfaces is None:
            raise InputError(
                "These margins hold only at the gauges. For other points, fit them with a "
                "⟦`formula`⟧, such as 'x + y'."
            )
        return self._surfaces

    def to_r(self) -> Any:
        """The margins as an R object. Needs the `r` extra.

        Returns:
            An R data frame with a column `station`.

        Example:
            >>> margins.to_r()
        """
        from stormtail.r.objects import to_r

        return to_r(self)

    def to_evd(self, gauges: Gauges, station: str) -> Any:
        """One gauge's margin, with its data, for R's evd package. Needs the `r` extra.

        Args:
            gauges: The record.
            station: The gauge's id.

        Returns:
            The R object that `evd::fpot` returns.

        Example:
            >>> margins.to_evd(gauges, gauges.stations.index[0])
        """
        from stormtail.r.objects import to_evd

        return to_evd(self, gauges, station)

    def to_fevd(self, gauges: Gauges, station: str, steps_per_year: float | None = None) -> Any:
        """One gauge's margin, with its data, as the R object that `extRemes::fevd` returns.

        Args:
            gauges: The record that was fitted.
            station: The gauge's id.
            steps_per_year: For extRemes' return levels; by default, those in the record's season.

        Returns:
            An R object of class `fevd`, on which extRemes' own methods work.

        Example:
            >>> margins.to_fevd(gauges, gauges.stations.index[0])  # doctest: +SKIP
        """
        from stormtail.r.objects import to_fevd

        return to_fevd(self, gauges, station, steps_per_year)

    def __repr__(self) -> str:
        trend = "" if self._trend is None else f"\n{as_text([self._trend.in_words()])}"
        return f"Margins ({'estimated' if is_estimated(self) else 'known'})\n{self.table}{trend}"


def from_table(
    table: pd.DataFrame,
    quantile: float | None = None,
    surfaces: Anywhere | None = None,
    trend: Trend | None = None,
) -> Margins:
    margins = object.__new__(Margins)
    margins._passes = table
    margins._table, margins._quantile, margins._surfaces = table, quantile, surfaces
    margins._trend = trend
    return margins


def trend_of(margins: Margins) -> Trend | None:
    return margins._trend


def require_trend(margins: Margins) -> Trend:
    if margins._trend is None:
        raise InputError("These margins do not change in time. Fit them with ⟦trend='year'⟧.")
    return margins._trend


def moved(margins: Margins, year: float | None, covariates: Mapping[str, float]) -> Margins:
    """`Margins.as_of`."""
    old = require_trend(margins)
    new = old.as_of(year, covariates)
    table = scaled(margins._table, new.factor / old.factor)
    return from_table(table, margins._quantile, margins._surfaces, new)


def at_common_time(margins: Margins, gauges: Gauges) -> Gauges:
    """The record that the margins' distribution describes: without their trend and cycles."""
    return gauges if margins._trend is None else margins._trend.removed_from(gauges)


def thresholds_only(thresholds: Floats) -> Margins:
    """For counting exceedances. So heavy a tail allows any value."""
    return Margins(threshold=thresholds, rate=0.5, scale=1, shape=10)


def parameters_of(margins: Margins) -> pd.DataFrame:
    """By station, the columns that define the margins."""
    return margins._table.filter(["wet_rate", *PARAMETERS])


def defining_table(margins: Margins) -> pd.DataFrame:
    """All that `from_table` needs to give the same distribution."""
    return margins._table.filter(["wet_rate", *PARAMETERS, "storm_level", *BODY])


def contradiction(margins: Margins, steps: float, steps_per_year: float) -> str | None:
    """Whether the record passes its own rare levels far too seldom or too often.

    It matters only for periods, in `steps`, that approach the length of the record.
    """
    from scipy.special import pdtr, pdtrc

    table = margins._passes.reindex(columns=["n_observed", *PASSES]).dropna()
    length = table["n_observed"].median()
    remedy = "fit the margins with ⟦whole_range=True⟧, which pools a higher tail"
    if margins._trend is not None and margins._trend.cyclic.any():
        remedy = "drop the cycles from ⟦`trend`⟧, and fit each season with ⟦whole_range=True⟧"
    for column, each in PASSES.items() if steps > length / 4 else ():
        seen, expected = table[column].sum(), each * len(table)
        # Gauges share storms, so a count is taken to be worth half as many independent ones.
        too_many = pdtrc(np.ceil(seen / 2) - 1, expected / 2) if seen else 1
        if (
            min(pdtr(seen // 2, expected / 2), too_many) < _CHANCE
            and not 1 / _NOTABLE < seen / expected < _NOTABLE
        ):
            return (
                "The record contradicts these margins' rare levels, which are too "
                f"{'high' if seen < expected else 'low'}: its gauges passed their "
                f"{rounded(length / each / steps_per_year, 2)}-year levels {seen:.0f} times, where "
                f"{expected:.0f} are expected. For rare levels, {remedy}."
            )
    return None


def is_whole_range(margins: Margins) -> bool:
    """A tail that starts at 0 is all of the rain too."""
    return bool((margins.distribution.threshold == 0).all())


def title_of(margins: Margins) -> str:
    if "wet_rate" in margins._table:
        return "Margins (whole range)"
    if margins._quantile is not None:
        return f"Margins ({margins._quantile:g} quantile)"
    return "Margins" if is_estimated(margins) else "Margins (known)"


def at_new_points(margins: Margins, points: pd.DataFrame) -> Margins:
    """Margins that are the same at every gauge need no formula to hold elsewhere."""
    table = parameters_of(margins)
    if margins._surfaces is None and "wet_rate" not in table and (table.nunique() == 1).all():
        same = Margins(**{name: table[name].iloc[0] for name in PARAMETERS})
        return from_table(same._table, trend=margins._trend)
    return margins.at(points)


def covariates_of(margins: Margins) -> list[str]:
    """The columns that whole-range margins need at a new point."""
    between = margins._surfaces
    return list(between.stations.columns) if isinstance(between, Interpolation) else []


def lowest_quantile(margins: Margins) -> float:
    """The lowest at which the margins describe every gauge, as near as ties allow."""
    return margins._quantile or 1 - float(margins.extremes.rate.min())


def is_estimated(margins: Margins) -> bool:
    return "exceedances" in margins._table


def for_stations(margins: Margins, stations: pd.DataFrame) -> Margins:
    """The margins with one row for each of `stations`, in that order."""
    checks.instance("margins", margins, Margins, "Make one with `fit_margins` or `Margins`.")
    table, surfaces = margins._table, margins._surfaces
    new = stations.index.difference(table.index)
    if surfaces is not None and len(new):
        if surfaces.centre is None and surfaces.uses_the_map and is_geographic(stations):
            raise InputError(
                "The margins' formula was fitted to planar x and y, and these stations are placed "
                "by lon and lat. Give them x and y alone, on the same map."
            )
        table = pd.concat([table, margins._table_at(stations.loc[new]).assign(on_boundary=False)])
    columns = {name: _spread("margins", table[name], stations.index) for name in table.columns}
    return from_table(pd.DataFrame(columns), margins._quantile, surfaces, margins._trend)


def per_station(name: str, given: PerStation, stations: pd.Index) -> pd.Series:
    return _spread(name, _column(name, given), stations)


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
    check = _CHECKS.get(name, checks.finite)
    return pd.Series(list(map(check, labels, values)), index=rows, dtype=float)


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
            f"`{name}` has no entry for gauge {listed(absent)}. Add one, or {LEAVE_OUT}."
        )
    return column.loc[rows]
