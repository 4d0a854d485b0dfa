"""Margins as plain values, for saved fits and for R."""

from dataclasses import asdict
from typing import Annotated, Any

import numpy as np
import pandas as pd
from msgspec import Meta, Struct

from stormtail._util import InputError, listed
from stormtail._util.schema import Matrix, Number, Positive, Probability, shaped, validated
from stormtail._util.text import plain
from stormtail.data.clock import Season
from stormtail.margins.distribution import BODY, PARAMETERS
from stormtail.margins.gpd import COVARIANCES
from stormtail.margins.interpolation import Interpolation
from stormtail.margins.margins import Margins, from_table
from stormtail.margins.surfaces import SMOOTHED, Surfaces, columns_in, terms_of
from stormtail.margins.trend import WILDEST, Trend
from stormtail.margins.trend_terms import HARMONIC, Covariate

Centre = tuple[Annotated[float, Meta(ge=-360, le=360)], Annotated[float, Meta(ge=-90, le=90)]]
Columns = dict[str, list[Number | bool | None]]


class SavedSurfaces(Struct):
    terms: dict[str, list[str]]
    estimates: list[Number]
    cov: Matrix
    rate: Probability
    centre: Centre | None


class SavedInterpolation(Struct):
    terms: list[str]
    stations: dict[str, list[Number]]
    table: Columns | None  # null if it is the margins' own
    centre: Centre | None


class SavedCovariate(Struct):
    starts: Annotated[list[Number], Meta(min_length=1)]
    ends: list[Number]
    values: list[Number]
    dated: bool


class SavedTrend(Struct):
    terms: Annotated[list[tuple[str, SavedCovariate | None]], Meta(min_length=1)]
    estimates: list[Number]
    cov: list[list[Number]]
    freedom: Positive
    centre: list[Number]
    seen: list[list[Number]]
    cycle: Annotated[list[list[Number]], Meta(min_length=1)]
    chosen: list[Number]
    season: Annotated[list[Annotated[int, Meta(ge=1, le=366)]], Meta(min_length=1)] | None


class SavedMargins(Struct):
    quantile: Probability | None
    table: Columns
    surfaces: SavedSurfaces | None
    interpolation: SavedInterpolation | None = None  # from version 2
    trend: SavedTrend | None = None  # the same


def margins_as_record(margins: Margins, rows_may_change: bool = False) -> dict[str, Any]:
    between, table = margins._surfaces, dict(margins._table.items())
    if "exceedances" in table and table["exceedances"].notna().all():
        del table["n_observed"]  # it follows from the exceedances
    surfaces = asdict(between) if isinstance(between, Surfaces) else None
    record = {"quantile": margins._quantile, "table": table, "surfaces": surfaces}
    if (trend := margins._trend) is not None:
        terms = [[name, series and asdict(series)] for name, series in trend.terms.items()]
        record["trend"] = {
            **vars(trend),
            "terms": terms,
            "season": trend.season and trend.season.days,
        }
    if isinstance(between, Interpolation):
        moved = trend is not None and trend.factor != 1
        own = between.table.index.equals(margins._table.index) and not (rows_may_change or moved)
        record["interpolation"] = {
            "terms": between.terms,
            "stations": dict(between.stations.items()),
            "table": None if own else dict(between.table.items()),
            "centre": between.centre,
        }
    return dict(plain(record))


def margins_from_record(saved: SavedMargins, ids: pd.Index, n_times: int | None) -> Margins:
    """`n_times` is the length of the fit's record, if there is one."""
    table = _table(saved.table, ids, n_times)
    trend = None if saved.trend is None else _trend(saved.trend)
    if saved.interpolation is not None:
        return from_table(table, saved.quantile, _interpolation(saved.interpolation, table), trend)
    surfaces = None if saved.surfaces is None else _surfaces(saved.surfaces, table)
    return from_table(table, saved.quantile, surfaces, trend)


def _trend(saved: SavedTrend) -> Trend:
    terms = {name: _covariate(name, series) for name, series in saved.terms}
    n = len(terms)
    trend = Trend(
        terms,
        shaped("trend.estimates", saved.estimates, n),
        shaped("trend.cov", saved.cov, n, n),
        saved.freedom,
        shaped("trend.centre", saved.centre, n),
        shaped("trend.seen", saved.seen, 2, n),
        shaped("trend.cycle", saved.cycle, len(saved.cycle), n),
        shaped("trend.chosen", saved.chosen, n),
        None if saved.season is None else Season(tuple(saved.season)),
    )
    changes = np.vstack([trend.cycle, trend.chosen - trend.centre]) @ trend.estimates
    if (np.diag(trend.cov) < 0).any() or not (np.abs(changes) <= WILDEST).all():
        raise InputError("trend holds a negative variance, or a change that no record could give.")
    return trend


def _covariate(name: str, saved: SavedCovariate | None) -> Covariate | None:
    if (saved is None) != (name == "year" or bool(HARMONIC.fullmatch(name))):
        raise InputError(f"the trend's term {name} does not match its series.")
    if saved is None:
        return None
    starts, ends, values = (
        shaped(name, cells, len(saved.starts)) for cells in (saved.starts, saved.ends, saved.values)
    )
    if (np.diff(starts) <= 0).any():
        raise InputError(f"the times of the trend's term {name} do not rise.")
    return Covariate(starts, ends, values, saved.dated)


def _table(saved: Columns, ids: pd.Index, n_times: int | None) -> pd.DataFrame:
    columns = {name: shaped(name, cells, len(ids)) for name, cells in saved.items()}
    table = pd.DataFrame(columns, ids)
    known_margins(table)
    if "on_boundary" in table:
        table["on_boundary"] = table["on_boundary"] == 1
    if "exceedances" in table:
        counts = table["exceedances"]
        observed = (counts / table["rate"]).round()
        if (counts % 1 > 0).any() or (counts < 1).any() or (observed > 1e10).any():
            raise InputError("exceedances holds a count that no record could have.")
        table["exceedances"] = counts if counts.isna().any() else counts.astype("int64")
        table["n_observed"] = table.get("n_observed", observed)
    if not table.columns.intersection(COVARIANCES).empty:
        # Format 1 lacks the record's length wherever there was no gauge.
        length = table.reindex(columns=["n_observed"])["n_observed"]
        table["n_observed"] = length.fillna(length.median() if length.notna().any() else n_times)
        if not table["n_observed"].between(1, 1e10).all() or _negative_variance(table):
            raise InputError("the margins hold a negative variance, or no record's length.")
    if "wet_rate" in table:
        body = table.reindex(columns=[*BODY, "threshold"]).to_numpy()
        rising = (np.diff(body, prepend=0) > 0).all() and (
            table.get("storm_level", 0) > 0 * body[:, 0]
        ).all()
        if not rising or not table["wet_rate"].between(table["rate"], 1, "neither").all():
            raise InputError(
                "the margins hold a body that does not rise, or an impossible wet_rate."
            )
    return table


def holds_margins(columns: Any) -> bool:
    return all(name in columns for name in PARAMETERS)


def known_margins(columns: Any) -> Margins:
    """From a table or a dict."""
    if not isinstance(columns, dict | pd.DataFrame) or not holds_margins(columns):
        held = columns if isinstance(columns, dict | pd.DataFrame) else ()
        absent = listed(name for name in PARAMETERS if name not in held)
        raise InputError(f"The margins lack {absent}. Give a data frame or list with them.")
    return Margins(**{name: columns[name] for name in PARAMETERS})


def details_of(margins: Margins) -> dict[str, Any]:
    """What the table does not show, by station, so that it survives a choice of rows."""
    hidden = margins._table.drop(columns=margins.table.columns).astype(float).to_dict()
    return {
        **margins_as_record(margins, rows_may_change=True),
        "table": None,
        "covariances": plain(hidden),
    }


def with_details(table: pd.DataFrame, details: dict[str, Any]) -> Margins:
    whole = table.select_dtypes(["number", "bool"]).join(
        pd.DataFrame(details["covariances"], dtype=float)
    )
    record = {**details, "table": plain(dict(whole.items()))}
    return margins_from_record(validated(record, SavedMargins), table.index, None)


def _negative_variance(table: pd.DataFrame) -> bool:
    variances = table.filter([COVARIANCES[k] for k in (0, 2, 5)])
    return bool((variances < 0).any(axis=None))


def _surfaces(saved: SavedSurfaces, table: pd.DataFrame) -> Surfaces:
    terms = {name: terms_of("+".join(saved.terms.get(name, []))) for name in SMOOTHED}
    n = sum(map(len, terms.values()))
    estimates, cov = shaped("estimates", saved.estimates, n), shaped("cov", saved.cov, n, n)
    if (np.diag(cov) < 0).any() or "n_observed" not in table:
        raise InputError("surfaces holds a negative variance, or the margins have no errors.")
    return Surfaces(terms, estimates, cov, saved.rate, saved.centre)


def _interpolation(saved: SavedInterpolation, own: pd.DataFrame) -> Interpolation:
    rows = own.index if saved.table is None else pd.RangeIndex(len(saved.table.get("rate", [])))
    table = own if saved.table is None else _table(saved.table, rows, None)
    columns = {name: shaped(name, cells, len(rows)) for name, cells in saved.stations.items()}
    terms = terms_of("+".join(saved.terms))
    if not {"x", "y", *columns_in(terms)} <= set(columns) or not {"wet_rate", *COVARIANCES} <= set(
        table
    ):
        raise InputError("interpolation lacks a column.")
    return Interpolation(terms, pd.DataFrame(columns, rows), table, saved.centre)
