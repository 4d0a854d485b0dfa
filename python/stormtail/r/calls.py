"""What the R package can ask for. Each call takes its arguments and returns a value for R."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import stormtail as st
from stormtail._util import InputError
from stormtail.data.network import Network
from stormtail.data.places import on_the_map
from stormtail.data.quality.findings import CheckReport
from stormtail.data.stations import located
from stormtail.diagnostics.prediction import chi_at
from stormtail.fitting.fit import Request, Settings, fit_with_warnings
from stormtail.fitting.result import Fit
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.r_tables import stations_from_r
from stormtail.io.readers.reading import read_from_r
from stormtail.io.saved_fits import fit_from_r
from stormtail.likelihood.cutoffs import WeightTable
from stormtail.margins.margins import at_new_points
from stormtail.models import model_from
from stormtail.r import maxstable
from stormtail.r.arguments import Arguments, in_r_terms
from stormtail.r.objects import fitted_from_r, for_r, margins_from_r, table_for_r
from stormtail.r.reading import RList
from stormtail.r.writing import Tagged, matrix, with_names

_PAIRS = "max_distance", "max_lag"
_RUN = "seed", "threads"


def ready(given: Arguments) -> object:
    return True


# Data


def check(given: Arguments) -> object:
    log = Log()
    given.options(lambda: None)
    report = CheckReport.of(given.selection(log), log.sources, log.notes).spelt(in_r_terms)
    rows = [(kind, ", ".join(ids), message) for kind, ids, message in report.findings]
    return {
        "summary": np.array(report.summary, object),
        "gauges": report.gauges.reset_index(),
        "findings": pd.DataFrame(rows, columns=["kind", "stations", "message"], dtype=str),
    }


def chi(given: Arguments) -> object:
    return given.call(st.chi, "quantile", *_PAIRS, "threads", gauges=given.gauges())


# Fitting


def margins(given: Arguments) -> object:
    in_space = given.values.get("formula") is not None or given.inner("more").one("whole_range")
    gauges = given.gauges(placeless=not in_space)
    terms = _trend_terms(given.inner("more").values.pop("trend", None))
    names = "quantile", "threshold", "formula"
    return for_r(given.call(st.fit_margins, *names, gauges=gauges, trend=terms))


def _trend_terms(terms: Any) -> Any:
    if isinstance(terms, RList):
        return [_trend_terms(item) for item in terms.values()]
    if isinstance(terms, pd.Series) and terms.dtype.kind == "O":
        return terms.tolist()
    if isinstance(terms, pd.DataFrame) and isinstance(terms.index, pd.DatetimeIndex):
        return terms
    if isinstance(terms, pd.DataFrame) and len(
        keys := terms.columns.intersection(["time", "year"])
    ):
        return terms.set_index(keys[0])
    if terms is not None:
        raise InputError(
            '`trend` takes "year", "annual", "diurnal", a data frame of covariates with a column '
            "`year` or `time`, or a list of those."
        )
    return None


def trend(given: Arguments) -> object:
    return margins_from_r(given.values.get("margins")).trend.reset_index()


def as_of(given: Arguments) -> object:
    covariates = given.named("more") or {}
    return for_r(margins_from_r(given.values.get("margins")).as_of(given.one("year"), **covariates))


def fit(given: Arguments) -> object:
    request, settings = _request(given)
    if weights := given.values.get("weights"):
        # Not the table itself, so that its values get the checks of any weight function.
        table = WeightTable(*(weights[part].to_numpy(float) for part in ("distances", "table")))
        settings = replace(settings, weights=table.__call__)
    return for_r(fit_with_warnings(given.gauges(), request, settings))


def _request(given: Arguments) -> tuple[Request, Settings]:
    values = given.named("fixed"), given.named("start")
    request = Request.of(given.one("model") or "gamma", *values, given.many("covariates"))
    names = "margins", "quantile", "threshold", "formula", *_PAIRS, "block_length", "threads"
    return request, given.call(Settings, *names, weights=None, levels=())


def weighed_pairs(given: Arguments) -> object:
    """Where R must evaluate its weight function."""
    request, settings = _request(given)
    settings = replace(settings, weights=lambda distance, lag: 1.0)
    cutoffs = settings.likelihood(given.gauges(), request.model).cutoffs
    assert cutoffs.weights is not None
    return {"distances": cutoffs.weights.distances, "max_lag": cutoffs.max_lag}


def generator(given: Arguments) -> object:
    names = "seasons", "formula", "threads"
    return for_r(given.call(st.fit_generator, *names, gauges=given.gauges()))


def distances(given: Arguments) -> object:
    """What the R package 0.1.0 asks in place of `weighed_pairs`."""
    network = Network(given.gauges().stations)
    ends = network.pairs(network.cutoff(given.one("max_distance")))
    return np.unique(np.hypot(*network.offsets(ends).T))


def load(given: Arguments) -> object:
    return for_r(given.call(st.load, "path"))


def save(given: Arguments) -> object:
    return given.call(given.method("save"), "path")


# Judging fits


def compare(given: Arguments) -> object:
    return st.compare(given.fits()).reset_index()


def score(given: Arguments) -> object:
    return given.call(given.fit().score, "margins", "threads", gauges=given.gauges())


def bootstrap(given: Arguments) -> object:
    names = "n_replicates", "mean_block", *_RUN
    result = given.call(given.fit().bootstrap, *names, gauges=given.gauges())
    failures = {
        "replicate": np.array(list(result.failures), int) + 1,
        "reason": np.array(list(result.failures.values()), object),
    }
    margins = result.margins.reset_index()
    return {
        "estimates": result.params,
        "std.err": with_names(result.std_errors),
        "conf.int": matrix(result.conf_int()),
        "margins": margins.assign(replicate=margins["replicate"] + 1),
        "failures": pd.DataFrame(failures),
    }


def cross_validate(given: Arguments) -> object:
    names = "models", "covariates", "folds", "quantile", *_PAIRS, *_RUN
    return given.call(st.cross_validate, *names, gauges=given.gauges())


def diagnose(given: Arguments) -> object:
    name, gauges = given.one("what"), given.gauges()
    function, options = _member(st.diagnostics, name), given.inner("options")
    accepted, ready = inspect.signature(function).parameters, dict[str, Any]()
    if "fits" in accepted:
        ready["fits"] = given.fits()
    if "margins" in accepted:
        ready["margins"] = _first(given.fits()).margins
    if "source" in accepted:
        ready["source"] = _source(given, gauges)
    if "seed" in accepted:
        ready["seed"] = given.one("seed")
    together = Arguments(RList(options.values | given.inner("more").values))
    return table_for_r(function(**together.all_for(function, gauges=gauges, **ready)), name)


def _source(given: Arguments, gauges: st.Gauges) -> object:
    """A fit, a generator, or rain that was simulated at the same gauges."""
    fits = given.values.get("fits")
    if isinstance(fits, pd.DataFrame):
        return read_from_r(fits, gauges.stations.reset_index(), Options(), Log())
    if not isinstance(fits, RList) or len(fits) != 1:
        raise InputError("This needs `fits`: one fit, a generator, or a table of simulated rain.")
    return fitted_from_r(next(iter(fits.values())), "`fits`")


def draw(given: Arguments) -> object:
    from stormtail.r.drawing import drawn

    function = _member(st.plot, given.one("what"))
    first, ready = next(iter(inspect.signature(function).parameters)), {}
    if first == "gauges":
        ready = {first: given.gauges()}
    subject = {} if ready else {first: given.values.get("subject")}
    options = Arguments(RList(subject | given.inner("more").values)).all_for(function, **ready)
    if "stations" in options:
        options["stations"] = located(stations_from_r(options["stations"]))
    return drawn(function, options, given.many("inches"), given.one("file"))


def report(given: Arguments) -> object:
    fits = given.fits() if given.values.get("fits") is not None else None
    names = "path", "title", "unit", "n_replicates", *_RUN
    given.call(st.report, *names, gauges=given.gauges(), fits=fits)
    return None


def study(given: Arguments) -> object:
    truth: Any = given.values.get("truth")
    if isinstance(truth, RList) and "record" in truth:
        truth = fit_from_r(truth, "`truth`")
    elif isinstance(truth, pd.Series) and truth.dtype.kind == "O":
        truth = given.many("truth")
    elif truth is not None:
        truth = model_from(given.one("model"), given.named("truth") or {})
    names = "folder", "n_replicates", *_RUN
    return given.call(
        st.study, *names, truth=truth, stations=_points(given, "stations")
    ).reset_index()


def maxima(given: Arguments) -> object:
    of_fit = given.values.get("fit") is not None
    source = given.fit() if of_fit else given.gauges()
    names = "block", *(["years", *_RUN] if of_fit else [])
    return maxstable.maxima_for_r(**given.options(maxstable.block_maxima, *names, source=source))


def compare_maxstab(given: Arguments) -> object:
    ready = {"gauges": given.gauges(), "fits": given.fits(), "maxstabs": given.values["maxstabs"]}
    names = "block", "quantiles", "max_distance", *_RUN
    options = given.options(maxstable.compare_maxstab, *names, **ready)
    return table_for_r(maxstable.comparison(**options), "compare_maxstab")


# Using fits


def model_chi(given: Arguments) -> object:
    return given.call(given.fit().chi, "quantile")


def predict_chi(given: Arguments) -> object:
    return given.call(chi_at, "distance", "lag", "quantile", "direction", fit=given.fit())


def return_levels(given: Arguments) -> object:
    fit, points = given.fit(), _points(given, "points")
    if points is not None:
        points = on_the_map(points, fit.sample.stations)
        fit = replace(fit, margins=at_new_points(fit.margins, points))
    return table_for_r(given.call(fit.return_levels, "periods", "steps_per_year"), "return_levels")


def simulate_fit(given: Arguments) -> object:
    names, simulate = ("n_steps", "years", "margins", "threads"), given.method("simulate")
    places = _places(given)
    records = [
        given.call(simulate, *names, stations=places, seed=seed) for seed in given.many("seeds")
    ]
    return {
        "records": [each.values.reset_index() for each in records],
        "stations": records[0].stations.reset_index(),
    }


def _places(given: Arguments) -> Any:
    grid, points = given.wholes("grid"), _points(given, "points")
    if grid is not None and (points is not None or len(grid) not in (1, 2)):
        raise InputError("Give `grid` as one or two numbers, and with no `stations`.")
    return given.method("grid")(*grid) if grid else points


def reconstruct(given: Arguments) -> object:
    ready = {"storm": given.gauges(), "stations": _places(given)}
    ensemble = given.call(given.method("reconstruct"), "areas", "n", *_RUN, **ready)
    places, rain = ensemble.stations, ensemble.rain
    labels = {"dim": np.array(rain.shape[::-1]), "dimnames": [None, places.index, None]}
    window, totals = given.one("window"), None
    if window is not None or not places["threshold"].any():
        totals = ensemble.totals(window).reset_index()
    return {
        "members": Tagged(rain.ravel(), labels),
        "time": ensemble.storm.values.index,
        "stations": places.reset_index(),
        "totals": totals,
        "rhat": ensemble.rhat,
    }


def simulate_model(given: Arguments) -> object:
    model = model_from(given.one("model"), given.named("params") or {})
    if given.values.get("margins") is None:
        raise InputError("Give `margins`, a list with threshold, rate, scale and shape.")
    ready = {"model": model, "stations": _points(given, "stations")}
    if ready["stations"] is None:
        raise InputError("Give `stations`, a table with lon and lat, or x and y.")
    return given.call(
        st.simulate, "n_steps", "margins", "step", *_RUN, **ready
    ).values.reset_index()


def risk(given: Arguments) -> object:
    each = given.inner("events")
    events = [st.Event(**each.inner(key).all_for(st.Event)) for key in each.values]
    observed = None if given.values.get("rain") is None else given.gauges()
    names = "years", "uncertainty", "gap", "steps_per_year", *_RUN
    ready = {"events": events, "gauges": observed}
    given.values["years"] = given.values.get("n_years")
    return given.call(given.method("risk"), *names, **ready).reset_index()


def storms(given: Arguments) -> object:
    return given.call(given.method("storms"), "years", "gap", "steps_per_year", *_RUN)


def design_rain(given: Arguments) -> object:
    observed = None if given.values.get("rain") is None else given.gauges()
    given.values["years"] = given.values.get("n_years")
    names = "durations", "periods", "areas", "years", *_RUN
    table = given.call(given.method("design_rain"), *names, gauges=observed)
    return table_for_r(table, "design_curves")


def design_storms(given: Arguments) -> object:
    names = "duration", "period", "areas", "n", "years", *_RUN
    found = given.call(given.method("design_storms"), *names, stations=_places(given))
    if (file := given.one("file")) is not None:
        found.save(file)
    members = [each.values.reset_index() for each in found.members]
    return {"table": found.table.reset_index(), "members": members, "depth": found.depth}


def _points(given: Arguments, name: str) -> pd.DataFrame | None:
    """Stations without ids are numbered as R numbers rows."""
    if given.values.get(name) is None:
        return None
    points = stations_from_r(given.values[name])
    unnamed = "station" not in points and isinstance(points.index, pd.RangeIndex)
    return points.set_axis(points.index + 1) if unnamed and name == "stations" else points


def _first(fits: Mapping[str, Fit] | list[Fit]) -> Fit:
    return next(iter(fits.values() if isinstance(fits, Mapping) else fits))


def _member(module: Any, name: object) -> Any:
    if name not in module.__all__:
        raise InputError(f"`what` must be one of {', '.join(module.__all__)}.")
    return getattr(module, str(name))


OPERATIONS: dict[str, Callable[[Arguments], object]] = {
    name: function
    for name, function in vars().items()
    if getattr(function, "__module__", None) == __name__ and not name.startswith("_")
}
