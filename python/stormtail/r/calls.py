"""What the R package can ask for. Each call takes its arguments and returns a value for R."""

import inspect
from collections.abc import Callable

import numpy as np
import pandas as pd

import stormtail as st
from stormtail._util import InputError, checks
from stormtail.data.network import Network
from stormtail.data.quality.findings import CheckReport
from stormtail.fitting.fit import Request, Settings, fit_with_warnings
from stormtail.io.readers.options import Log
from stormtail.io.readers.r_tables import stations_from_r
from stormtail.io.saved_fits import fit_from_r
from stormtail.likelihood.cutoffs import WeightTable
from stormtail.models import model_from
from stormtail.r.arguments import Arguments, accepted_by, in_r_terms
from stormtail.r.objects import for_r
from stormtail.r.writing import matrix, with_names


def fit(given: Arguments) -> object:
    names = [given.parameters(name) for name in ("fixed", "start")]
    request = Request.of(
        given.one("model") or "gamma", names[0], names[1], given.numbers("covariates")
    )
    gauges, weights = given.gauges(), given.values.get("weights")
    settings = Settings(
        given.given_margins(),
        weights=weights and _weight_function(weights["distances"], weights["table"]),
        **given.options(
            "quantile", "threshold", "formula", "max_distance", "max_lag", "block_length", "threads"
        ),
    )
    return for_r(fit_with_warnings(gauges, request, settings))


def distances(given: Arguments) -> object:
    """Where R must evaluate its weight function."""
    network = Network(given.gauges().stations)
    ends = network.pairs(network.cutoff(given.one("max_distance")))
    return np.unique(np.hypot(*network.offsets(ends).T))


def margins(given: Arguments) -> object:
    gauges = given.gauges()
    return for_r(st.fit_margins(gauges, **given.options("quantile", "threshold", "formula")))


def compare(given: Arguments) -> object:
    fits = {key: fit_from_r(fit, f"fit {key}") for key, fit in given.values["fits"].items()}
    return st.compare(fits if given.one("named") else list(fits.values())).reset_index()


def score(given: Arguments) -> object:
    options = given.options("threads")
    return given.fit().score(given.gauges(), margins=given.given_margins(), **options)


def bootstrap(given: Arguments) -> object:
    options = given.options("n_replicates", "mean_block", "seed", "threads")
    result = given.fit().bootstrap(given.gauges(), **options)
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
    options = given.options("folds", "quantile", "max_distance", "max_lag", "seed", "threads")
    return st.cross_validate(
        given.gauges(), given.numbers("models"), covariates=given.numbers("covariates"), **options
    )


def load(given: Arguments) -> object:
    return for_r(st.load(given.one("path")))


def save(given: Arguments) -> object:
    given.fit().save(given.one("path"))
    return None


def _weight_function(at: pd.Series, table: pd.DataFrame) -> Callable[[float, int], float]:
    # Not the table itself, so that its values get the checks of any weight function.
    return WeightTable(at.to_numpy(float), table.to_numpy(float)).__call__


def check(given: Arguments) -> object:
    log = Log()
    report = CheckReport.of(given.selection(log), log.sources, log.notes).spelt(in_r_terms)
    rows = [(kind, ", ".join(ids), message) for kind, ids, message in report.findings]
    return {
        "summary": np.array(report.summary, object),
        "gauges": report.gauges.reset_index(),
        "findings": pd.DataFrame(rows, columns=["kind", "stations", "message"], dtype=str),
    }


def chi(given: Arguments) -> object:
    return st.chi(given.gauges(), **given.options("quantile", "max_distance", "max_lag", "threads"))


def model_chi(given: Arguments) -> object:
    return given.fit().chi(given.one("quantile"))


def diagnose(given: Arguments) -> object:
    name, gauges = given.one("what"), given.gauges()
    if name not in st.diagnostics.__all__:
        raise InputError(f"what must be one of {', '.join(st.diagnostics.__all__)}.")
    function, options = getattr(st.diagnostics, name), given.keywords("options")
    accepted = inspect.signature(function).parameters
    if "fits" in accepted:
        options["fits"] = given.fits()
    if "margins" in accepted:
        options["margins"] = given.fits()[0].margins
    if "seed" in accepted:
        options["seed"] = given.one("seed")
    return function(gauges, **accepted_by(function, options))


def report(given: Arguments) -> object:
    fits = given.fits() if given.values.get("fits") else None
    st.report(
        given.gauges(),
        given.one("path"),
        fits,
        **given.options("title", "unit", "n_replicates", "seed", "threads"),
    )
    return None


def simulate_fit(given: Arguments) -> object:
    fit, points, grid = given.fit(), given.values.get("points"), given.numbers("grid")
    places = fit.grid(*grid[:2]) if grid else None if points is None else stations_from_r(points)
    options = {
        "stations": places,
        "margins": given.given_margins(),
        **given.options("n_steps", "years", "threads"),
    }
    records = [fit.simulate(seed=seed, **options) for seed in given.numbers("seeds")]
    return {
        "records": [each.values.reset_index() for each in records],
        "stations": records[0].stations.reset_index(),
    }


def simulate_model(given: Arguments) -> object:
    model = model_from(given.one("model"), given.parameters("params") or {})
    stations, known = stations_from_r(given.values.get("stations")), given.given_margins()
    if known is None:
        raise InputError("Give `margins`, a list with threshold, rate, scale and shape.")
    if "station" not in stations and isinstance(stations.index, pd.RangeIndex):
        stations = stations.set_axis(stations.index + 1)
    n_steps, options = (
        checks.whole("n_steps", given.one("n_steps"), 1),
        given.options("seed", "step", "threads"),
    )
    return st.simulate(model, stations, n_steps, margins=known, **options).values.reset_index()


def return_levels(given: Arguments) -> object:
    return given.fit().return_levels(given.numbers("periods"), given.one("steps_per_year"))


def risk(given: Arguments) -> object:
    listed_events = Arguments(given.values["events"])
    events = [
        st.Event(**accepted_by(st.Event, listed_events.keywords(key)))
        for key in listed_events.values
    ]
    observed = None if given.values.get("rain") is None else given.gauges()
    options = given.options("uncertainty", "gap", "steps_per_year", "seed", "threads")
    return given.fit().risk(events, given.one("n_years"), gauges=observed, **options).reset_index()


def storms(given: Arguments) -> object:
    return given.fit().storms(**given.options("years", "gap", "steps_per_year", "seed", "threads"))


OPERATIONS: dict[str, Callable[[Arguments], object]] = {
    name: function
    for name, function in vars().items()
    if getattr(function, "__module__", None) == __name__ and not name.startswith("_")
}
