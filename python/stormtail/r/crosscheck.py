"""Our numbers beside those of R's packages, on a user's data."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from stormtail._util import InputError, listed, progress
from stormtail.data.gauges import Gauges, from_checked
from stormtail.diagnostics.chi import chi
from stormtail.likelihood.base import survey_of
from stormtail.likelihood.pairwise import PairwiseLikelihood
from stormtail.margins.estimation import estimate_margins
from stormtail.margins.margins import Margins
from stormtail.models.gamma import GammaModel
from stormtail.models.gaussian import SeparableGaussianModel
from stormtail.r import session
from stormtail.r.writing import to_sexp

_PACKAGES = ["evd", "fExtremes", "mvtnorm", "pbivnorm", "numDeriv"]
# The plain R likelihood is slow, so it gets a corner of the data.
_FEW_GAUGES, _FEW_ROWS, _FEW_LAGS, _FEW_CLASSES = 5, 3000, 4, 20


@dataclass(frozen=True)
class Comparison:
    quantity: str
    reference: str
    case: str
    ours: float
    r: float  # NaN where R's own routine failed
    tolerance: float


def crosscheck(gauges: Gauges, quantile: float) -> pd.DataFrame:
    """A row for each number compared."""
    if absent := list(session.call("missing_packages", to_sexp(_PACKAGES))):
        raise InputError(f"R lacks {listed(absent)}. Install with install.packages() in R.")
    session.source(Path(__file__).with_suffix(".R"))
    margins, rows = estimate_margins(gauges, quantile), []
    parts = [
        _margins(gauges, margins),
        _chi(gauges, quantile),
        _gaussian_terms(margins.table["rate"].agg(["max", "min"]).tolist()),
        _gamma_likelihood(gauges, margins),
    ]
    with progress("Checking against R") as report:
        for done, part in enumerate(parts):
            for comparison in part:
                report(done / len(parts))
                rows.append(asdict(comparison))
    table = pd.DataFrame(rows)
    return table.assign(difference=table["ours"] - table["r"])


def _in_r(name: str, count: int, *values: object) -> list[float]:
    try:
        return list(session.call(name, *map(to_sexp, values)))
    except InputError:
        return [np.nan] * count


def _margins(gauges: Gauges, margins: Margins) -> Iterator[Comparison]:
    fitters = {"margin_by_evd": "evd::fpot", "margin_by_fextremes": "fExtremes::gpdFit"}
    for function, reference in fitters.items():
        for station, ours in margins.table.iterrows():
            theirs = _in_r(function, 4, gauges.values[station], ours["threshold"])
            for name, value in zip(["scale", "shape", "scale_se", "shape_se"], theirs, strict=True):
                tolerance = 1e-4 * (ours["scale"] if name.startswith("scale") else 1)
                yield Comparison(name, reference, f"gauge {station}", ours[name], value, tolerance)


def _chi(gauges: Gauges, quantile: float) -> Iterator[Comparison]:
    table, steps, values = chi(gauges, quantile, max_lag=_FEW_LAGS), gauges.steps, gauges.values
    defined = table.dropna()
    for row in defined.iloc[:: len(defined) // _FEW_CLASSES + 1].to_dict("records"):
        later = pd.Index(steps).get_indexer(pd.Index(steps + row["lag"]))
        rows = np.flatnonzero(later >= 0) + 1, later[later >= 0] + 1
        ends = values[row["station1"]], values[row["station2"]]
        case = f"{row['station1']} to {row['station2']}, lag {row['lag']}"
        for name, value in zip(
            ["chi", "chibar"], _in_r("chi_by_evd", 2, *ends, *rows, quantile), strict=True
        ):
            yield Comparison(name, "evd::chiplot", case, row[name], value, 1e-9)


def _gaussian_terms(rates: list[float]) -> Iterator[Comparison]:
    stations = pd.DataFrame({"x": [0, 1], "y": 0}, index=["a", "b"])
    # On this scale a value is minus its tail probability, and the margins' density is 1.
    uniform = Margins(threshold=np.negative(rates), rate=rates, scale=rates, shape=-1)
    tails = [rates[0] / 20, rates[1] / 3]
    kinds = {
        "neither exceeds": ("pbivnorm", [1, 1]),
        "one exceeds": ("stats::pnorm", [tails[0], 1]),
        "both exceed": ("mvtnorm::dmvnorm", tails),
    }
    for rho in 0.1, 0.5, 0.9, 0.999:
        reach = -1 / np.log(rho)
        model = SeparableGaussianModel(range1=reach, range2=reach, angle=0, time_range=1)
        for kind, value in zip(kinds, _in_r("gaussian_terms", 3, tails, rates, rho), strict=True):
            reference, pair = kinds[kind]
            gauges = Gauges(-pd.DataFrame([pair], columns=stations.index), stations)
            ours = PairwiseLikelihood(gauges, uniform).value(model)
            yield Comparison(f"Gaussian, {kind}", reference, f"rho = {rho}", ours, value, 1e-9)


def _gamma_likelihood(gauges: Gauges, margins: Margins) -> Iterator[Comparison]:
    stations = gauges.stations
    from_centre = np.hypot(*(stations[["x", "y"]] - stations[["x", "y"]].mean()).to_numpy().T)
    few = gauges.select(stations=stations.index[np.argsort(from_centre)[:_FEW_GAUGES]])
    values, step = few.values, gauges.clock.step
    rich = values.notna().all(axis=1).rolling(_FEW_ROWS, min_periods=1).sum().to_numpy()
    values = values.iloc[: rich.argmax() + 1].iloc[-_FEW_ROWS:].dropna(axis=1, how="all")
    few = from_checked(values, few.stations.loc[values.columns], few.clock)
    likelihood = PairwiseLikelihood(few, margins, max_distance=np.inf, max_lag=_FEW_LAGS)
    scales = survey_of(likelihood)
    # Near the data's own scales, but off the optimum and off every corner.
    model = GammaModel(
        semi_axis1=1.3 * scales.reach,
        semi_axis2=0.8 * scales.reach,
        angle=0.5,
        duration=step * (scales.persistence // step + 0.5),
        velocity_x=0.4 * scales.speed,
        velocity_y=-0.3 * scales.speed,
    )
    value, gradient = likelihood.value_and_gradient(model)
    data = values, few.steps, step, few.stations[["x", "y"]], likelihood.margins.table, _FEW_LAGS
    theirs, *slopes = _in_r("gamma_loglik", 7, model.params, *data)
    case = f"{likelihood.n_pairs:,} pairs"
    yield Comparison("Gamma log-likelihood", "plain R", case, value, theirs, 1e-9 * abs(value))
    for (name, ours), slope in zip(gradient.items(), slopes, strict=True):
        tolerance = 1e-5 * max(abs(ours), 1 / abs(model.params[str(name)]))
        yield Comparison(f"slope in {name}", "numDeriv::grad", case, ours, slope, tolerance)
