"""The package's objects as R's, and back."""

import json
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError
from stormtail._util.text import parse_json, plain, readable_json
from stormtail.data.clock import Season, Step
from stormtail.data.gauges import Gauges, observed_times, require_gauges
from stormtail.data.stations import station_ids
from stormtail.fitting.result import Fit
from stormtail.fitting.summary import data_in_words, parameter_units, storm_in_words
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.r_tables import as_ids
from stormtail.io.readers.reading import read_from_r, warn_of
from stormtail.io.saved_fits import (
    fit_from_r,
    generator_from_record,
    generator_to_record,
    to_record,
)
from stormtail.margins.margins import Margins, at_common_time, for_stations
from stormtail.margins.saved import details_of, holds_margins, known_margins, with_details
from stormtail.r import session
from stormtail.r.reading import RList, from_sexp, scalar
from stormtail.r.writing import Tagged, matrix, r_call, r_object, with_names
from stormtail.simulation.generator import Generator, season_name

_FIT_CLASS, _GENERATOR_CLASS = "stormtail_fit", "stormtail_generator"


def from_r(
    value: object, stations: object = None, *, step: Step | None = None
) -> Fit | Generator | Gauges | Margins:
    """Turn an R object into a `Fit`, `Margins` or `Gauges`: the inverse of their `to_r`.

    Args:
        value: A fit, generator, margins or gauges; or rain as a matrix, a data frame, or an xts,
            zoo or timeSeries record, with a column for each gauge.
        stations: For rain: a table with lon and lat, or x and y, or sf points.
        step: The time step, such as "1h"; by default the commonest spacing.

    Returns:
        A `Fit`, a `Generator`, `Margins` or `Gauges`.

    Example:
        >>> from rpy2.robjects import r
        >>> gauges = st.from_r(r("cbind(a = 1:3, b = 0)"), r("cbind(x = 1:2, y = 0)"))
    """
    with session.LOCK:
        converted = from_sexp(value)
        if stations is not None and not isinstance(stations, pd.DataFrame):
            stations = from_sexp(stations)
    if isinstance(converted, RList) and {_FIT_CLASS, _GENERATOR_CLASS} & {*converted.classes}:
        return fitted_from_r(converted, "the R object")
    if isinstance(converted, pd.DataFrame) and holds_margins(converted):
        return margins_from_r(converted)
    log = Log()
    gauges = read_from_r(converted, stations, Options(step=step), log)
    warn_of(log.notes)
    return gauges


def to_r(value: Gauges | Margins | Fit) -> Any:
    return r_object(for_r(value))


def for_r(value: Gauges | Margins | Fit | Generator) -> Tagged:
    if isinstance(value, Generator):
        return _generator_for_r(value)
    if isinstance(value, Gauges):
        return _gauges_for_r(value)
    return _margins_for_r(value) if isinstance(value, Margins) else _fit_for_r(value)


def to_evd(margins: Margins, gauges: Gauges, station: str) -> Any:
    return r_call("stormtail_evd", *_one_gauge(margins, gauges, station))


def to_fevd(margins: Margins, gauges: Gauges, station: str, steps_per_year: float | None) -> Any:
    gauge = _one_gauge(margins, gauges, station)
    if steps_per_year is None:
        steps_per_year = steps_in_season(gauges)
    return r_call("stormtail_fevd", *gauge, steps_per_year)


def steps_in_season(gauges: Gauges) -> float | None:
    times = observed_times(gauges)
    return (
        Season.of(times).hours / gauges.clock.step if isinstance(times, pd.DatetimeIndex) else None
    )


def _one_gauge(margins: Margins, gauges: Gauges, station: str) -> tuple[Tagged, str, Floats]:
    require_gauges(gauges)
    gauge = at_common_time(margins, gauges.select(stations=[station]))
    table, record = for_r(for_stations(margins, gauge.stations)), gauge.values
    return table, record.columns[0], record.iloc[:, 0].to_numpy()


def table_for_r(table: pd.DataFrame, plot: str) -> Tagged:
    """With what R needs to have it drawn: the name of its plot, its index and its units."""
    index = [name for name in table.index.names if name is not None]
    details = json.dumps({"index": index, "attrs": plain(table.attrs)})
    classes = [f"stormtail_{plot}", "stormtail_table", "data.frame"]
    attributes = {"class": classes, "details": details, "error": table.attrs.get("error")}
    return Tagged(table.reset_index(drop=not index), attributes)


def table_from_r(table: pd.DataFrame) -> pd.DataFrame:
    details = json.loads(table.attrs.get("details") or "{}")
    index = [name for name in details.get("index", []) if name in table]
    restored = table.set_index(index) if index else table.copy()
    restored.attrs = details.get("attrs", {})
    return restored


def fitted_from_r(value: Any, source: str) -> Fit | Generator:
    if _GENERATOR_CLASS not in getattr(value, "classes", ()):
        return fit_from_r(value, source)
    record = parse_json(str(scalar(value.get("record"))), source)
    if not isinstance(record, dict):
        raise InputError(f"{source} is damaged. Load it again, or fit again.")
    return generator_from_record(record, source)


def margins_from_r(value: Any) -> Margins:
    """From a data frame, or a list of vectors."""
    if isinstance(value, RList) and _FIT_CLASS in value.classes:
        return fit_from_r(value, "`margins`").margins
    if isinstance(value, dict):
        return known_margins({name: scalar(column) for name, column in value.items()})
    if not isinstance(value, pd.DataFrame) or "station" not in value:
        return known_margins({name: scalar(value[name]) for name in getattr(value, "columns", [])})
    table = value.drop(columns="station").set_axis(
        station_ids(as_ids(value["station"]), "the margins")
    )
    details, table.attrs = value.attrs.get("details"), {}
    known = known_margins(table)
    if not isinstance(details, str) or not {"exceedances", "on_boundary"} <= set(table.columns):
        return known
    return with_details(table, json.loads(details))


def _margins_for_r(margins: Margins) -> Tagged:
    """What the table does not show travels as JSON in an attribute."""
    table = margins.table.reset_index(drop=margins.table.index.name != "station")
    details = json.dumps(details_of(margins), sort_keys=True)
    return Tagged(table, {"class": ["stormtail_margins", "data.frame"], "details": details})


def _fit_for_r(fit: Fit) -> Tagged:
    sample, errors, names = fit.sample, fit.sandwich, fit.params.index

    def by_parameter(values: Floats) -> Tagged:
        return matrix(pd.DataFrame(values, index=names, columns=names))

    components = {
        "model": fit.model.name,
        "method": fit.method,
        "estimate": with_names(fit.params),
        "std.err": with_names(fit.std_errors),
        "fixed": with_names(fit.params[list(fit.fixed)]) if fit.fixed else None,
        "var.cov": by_parameter(errors.cov),
        "ihessian": by_parameter(errors.inverse_information),
        "var.score": by_parameter(errors.variability),
        "deviance": -2 * fit.loglik,
        "gain": fit.gain,
        "clic": fit.clic,
        "clic.star": fit.clic_star,
        "at.limit": np.array(fit.at_limit, dtype=object),
        "undetermined": np.array(fit.undetermined, dtype=object),
        "df": errors.blocks.degrees_of_freedom,
        "converged": fit.converged,
        "warnings": np.array(fit.warnings, dtype=object),
        "units": with_names(pd.Series(parameter_units(fit))),
        "positive": with_names(
            pd.Series([kind.positive for kind in fit.model.kinds.values()], names)
        ),
        "bounds": matrix(
            pd.DataFrame(
                [kind.bounds for kind in fit.model.kinds.values()], names, ["lower", "upper"], float
            )
        ),
        "storm": storm_in_words(fit),
        "description": data_in_words(fit),
        "margins": for_r(fit.margins),
        "stations": sample.stations.reset_index(),
        "n.times": float(sample.n_times),
        "n.obs": float(sample.n_observations),
        "n.pairs": float(sample.n_pairs),
        "step": sample.clock.step,
        "steps.per.year": sample.steps_per_year,
        "time.unit": sample.units.time,
        "max.distance": sample.cutoffs.max_distance,
        "max.lag": sample.cutoffs.max_lag,
        "record": readable_json(to_record(fit)),
    }
    return Tagged(components, {"class": _FIT_CLASS})


def _generator_for_r(generator: Generator) -> Tagged:
    names = [season_name(months) for months in generator.seasons]
    components = {
        "fits": dict(zip(names, map(_fit_for_r, generator.fits), strict=True)),
        "seasons": dict(zip(names, generator.seasons, strict=True)),
        "stations": generator.fits[0].sample.stations.reset_index(),
        "record": readable_json(generator_to_record(generator)),
    }
    return Tagged(components, {"class": _GENERATOR_CLASS})


def _gauges_for_r(gauges: Gauges) -> Tagged:
    rain, clock = gauges.values.reset_index(), gauges.clock
    stations = gauges.stations.reset_index()
    step = f"{round(clock.step * 3.6e6)}ms" if clock.dated else clock.step
    # R has no times without a zone, so it gets them as UTC.
    zoned = getattr(gauges.values.index, "tz", None) is not None
    parts = {"rain": rain, "stations": stations, "step": step, "zoned": zoned}
    return Tagged(parts, {"class": "stormtail_gauges"})
