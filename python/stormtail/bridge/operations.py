"""What the R package can ask for. Each takes its arguments and returns a value for R."""

import inspect
from collections.abc import Callable

import numpy as np
import pandas as pd

import stormtail as st
from stormtail import checks
from stormtail.bridge.arguments import Arguments, accepted_by
from stormtail.errors import InputError
from stormtail.likelihood.network import Network
from stormtail.likelihood.weights import WeightTable
from stormtail.margins.margins import margins_for_r
from stormtail.models.registry import model_from
from stormtail.r.writing import matrix, named
from stormtail.readers.r_tables import stations_from_r
from stormtail.storage.r_fit import fit_for_r, fit_from_r

Operation = Callable[[Arguments], object]
OPERATIONS: dict[str, Operation] = {}


def operation(function: Operation) -> Operation:
    OPERATIONS[function.__name__] = function
    return function


@operation
def fit(given: Arguments) -> object:
    gauges, weights = given.gauges(), given.values.get("weights")
    result = st.fit(
        gauges,
        margins=given.margins(gauges),
        weights=weights and _weight_function(weights["distances"], weights["table"]),
        fixed=given.parameters("fixed"),
        start=given.parameters("start"),
        covariates=given.numbers("covariates"),
        **given.options("model", "max_distance", "max_lag", "block_length", "threads"),
    )
    return fit_for_r(result)


@operation
def check(given: Arguments) -> object:
    return given.report()


@operation
def distances(given: Arguments) -> object:
    """Where R must evaluate its weight function."""
    network = Network(given.gauges().stations)
    ends = network.pairs(network.cutoff(given.one("max_distance")))
    return np.unique(np.hypot(*network.offsets(ends).T))


@operation
def margins(given: Arguments) -> object:
    gauges = given.gauges()
    return margins_for_r(
        st.fit_margins(gauges, **given.options("quantile", "threshold", "formula"))
    )


@operation
def chi(given: Arguments) -> object:
    return st.chi(given.gauges(), **given.options("quantile", "max_distance", "max_lag", "threads"))


@operation
def compare(given: Arguments) -> object:
    fits = {key: fit_from_r(st.Fit, fit, f"fit {key}") for key, fit in given.values["fits"].items()}
    return st.compare(fits if given.one("named") else list(fits.values())).reset_index()


@operation
def score(given: Arguments) -> object:
    options = given.options("threads")
    return given.fit().score(given.gauges(), margins=given.given_margins(), **options)


@operation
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
        "std.err": named(result.std_errors),
        "conf.int": matrix(result.conf_int()),
        "margins": margins.assign(replicate=margins["replicate"] + 1),
        "failures": pd.DataFrame(failures),
    }


@operation
def simulate_fit(given: Arguments) -> object:
    fit, points, grid = given.fit(), given.values.get("points"), given.numbers("grid")
    places = fit.grid(*grid[:2]) if grid else None if points is None else stations_from_r(points)
    options = {
        "stations": places,
        "margins": given.given_margins(),
        **given.options("n_steps", "years"),
    }
    records = [fit.simulate(seed=seed, **options) for seed in given.numbers("seeds")]
    return {
        "records": [each.values.reset_index() for each in records],
        "stations": records[0].stations.reset_index(),
    }


@operation
def simulate_model(given: Arguments) -> object:
    model = model_from(given.one("model"), given.parameters("params") or {})
    stations, known = stations_from_r(given.values.get("stations")), given.given_margins()
    if known is None:
        raise InputError("Give `margins`, a list with threshold, rate, scale and shape.")
    if "station" not in stations and isinstance(stations.index, pd.RangeIndex):
        stations = stations.set_axis(stations.index + 1)
    n_steps, options = (
        checks.whole("n_steps", given.one("n_steps"), 1),
        given.options("seed", "step"),
    )
    return st.simulate(model, stations, n_steps, margins=known, **options).values.reset_index()


@operation
def load(given: Arguments) -> object:
    return fit_for_r(st.load(given.one("path")))


@operation
def save(given: Arguments) -> object:
    given.fit().save(given.one("path"))
    return None


@operation
def model_chi(given: Arguments) -> object:
    return given.fit().chi(given.one("quantile"))


@operation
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


@operation
def report(given: Arguments) -> object:
    fits = given.fits() if given.values.get("fits") else None
    st.report(
        given.gauges(),
        given.one("path"),
        fits,
        **given.options("title", "unit", "n_replicates", "seed"),
    )
    return None


@operation
def cross_validate(given: Arguments) -> object:
    options = given.options("folds", "quantile", "max_distance", "max_lag", "seed")
    return st.cross_validate(
        given.gauges(), given.numbers("models"), covariates=given.numbers("covariates"), **options
    )


@operation
def return_levels(given: Arguments) -> object:
    return given.fit().return_levels(given.numbers("periods"), given.one("steps_per_year"))


@operation
def risk(given: Arguments) -> object:
    listed_events = Arguments(given.values["events"])
    events = [
        st.Event(**accepted_by(st.Event, listed_events.keywords(key)))
        for key in listed_events.values
    ]
    observed = None if given.values.get("rain") is None else given.gauges()
    options = given.options("uncertainty", "gap", "steps_per_year", "seed")
    return given.fit().risk(events, given.one("n_years"), gauges=observed, **options).reset_index()


@operation
def storms(given: Arguments) -> object:
    return given.fit().storms(
        given.one("n_years"), **given.options("gap", "steps_per_year", "seed")
    )


def _weight_function(at: pd.Series, table: pd.DataFrame) -> Callable[[float, int], float]:
    # Not the table itself, so that its values get the checks of any weight function.
    return WeightTable(at.to_numpy(float), table.to_numpy(float)).__call__
