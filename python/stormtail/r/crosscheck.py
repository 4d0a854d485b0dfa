"""Our numbers beside those of R's packages, on a user's data."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from stormtail._util import InputError, progress
from stormtail.data.gauges import Gauges, from_checked
from stormtail.data.own_clocks import on_one_clock
from stormtail.diagnostics.chi import chi
from stormtail.likelihood.base import survey_of
from stormtail.likelihood.pairwise import PairwiseLikelihood
from stormtail.margins.estimation import estimate_margins
from stormtail.margins.margins import Margins
from stormtail.models.gamma import GammaModel
from stormtail.models.gaussian import SeparableGaussianModel
from stormtail.r import session
from stormtail.r.maxstable import extremal_coefficients, observed_maxima
from stormtail.r.objects import steps_in_season
from stormtail.r.writing import matrix, to_sexp

PACKAGES = ["evd", "extRemes", "fExtremes", "SpatialExtremes", "mvtnorm", "pbivnorm", "numDeriv"]
_FITTERS = {
    "evd": ("margin_by_evd", "evd::fpot", 1e-4),
    "fExtremes": ("margin_by_fextremes", "fExtremes::gpdFit", 1e-4),
    "extRemes": ("margin_by_extremes", "extRemes::fevd", 1e-3),
}
_PERIODS, _UNDATED_YEAR, _BLOCKS = (2, 10), 1000, 40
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


def missing_packages() -> list[str]:
    return list(session.call("missing_packages", to_sexp(PACKAGES)))


def crosscheck(gauges: Gauges, quantile: float) -> pd.DataFrame:
    """A row for each number compared, by those of R's packages that are installed."""
    held = set(PACKAGES) - set(missing_packages())
    session.source(Path(__file__).with_suffix(".R"))
    margins, rows = estimate_margins(gauges, quantile), []
    rates = margins.table["rate"].agg(["max", "min"]).tolist()
    parts = [
        *(({name}, _margins(gauges, margins, *fitter)) for name, fitter in _FITTERS.items()),
        ({"extRemes"}, _return_levels(gauges, margins)),
        ({"evd"}, _chi(gauges, quantile, "chi_by_evd", "evd::chiplot")),
        ({"extRemes"}, _chi(gauges, quantile, "chi_by_extremes", "extRemes::taildep")),
        ({"SpatialExtremes"}, _extremal_coefficients(gauges)),
        ({"mvtnorm", "pbivnorm"}, _gaussian_terms(rates)),
        (set(), _gamma_likelihood(gauges, margins, "numDeriv" in held)),
    ]
    with progress("Checking against R") as report:
        for done, (needed, part) in enumerate(parts):
            for comparison in part if needed <= held else ():
                report(done / len(parts))
                rows.append(asdict(comparison))
    table = pd.DataFrame(rows)
    return table.assign(difference=table["ours"] - table["r"])


def _in_r(name: str, count: int, *values: object) -> list[float]:
    try:
        return list(session.call(name, *map(to_sexp, values)))
    except InputError:
        return [np.nan] * count


def _margins(
    gauges: Gauges, margins: Margins, function: str, reference: str, precision: float
) -> Iterator[Comparison]:
    for station, ours in margins.table.iterrows():
        theirs = _in_r(function, 4, gauges.values[station], ours["threshold"])
        for name, value in zip(["scale", "shape", "scale_se", "shape_se"], theirs, strict=True):
            tolerance = precision * (ours["scale"] if name.startswith("scale") else 1)
            yield Comparison(name, reference, f"gauge {station}", ours[name], value, tolerance)


def _return_levels(gauges: Gauges, margins: Margins) -> Iterator[Comparison]:
    table = margins.table
    year = max(steps_in_season(gauges) or _UNDATED_YEAR, 1 / table["rate"].min())
    for station, rows in margins.return_levels(_PERIODS, year).groupby("station", sort=False):
        gauge = gauges.values[station], table["threshold"][str(station)]
        theirs = _in_r("levels_by_extremes", len(_PERIODS), *gauge, year, _PERIODS)
        for period, ours, value in zip(_PERIODS, rows["level"], theirs, strict=True):
            case, reference = f"gauge {station}, {period} years", "extRemes::return.level"
            yield Comparison("return level", reference, case, ours, value, 1e-3 * abs(ours))


def _extremal_coefficients(gauges: Gauges) -> Iterator[Comparison]:
    """Of a few gauges, and the blocks that they all observed."""
    few = gauges.select(stations=gauges.values.count().nlargest(_FEW_GAUGES).index)
    try:
        maxima = observed_maxima(few, max(len(few.values) // _BLOCKS, 1)).dropna()
    except InputError:  # the record is too broken for blocks
        return
    first, second = np.triu_indices(maxima.shape[1], 1)
    theirs = _in_r("coefficients_by_madogram", len(first), matrix(maxima))
    for a, b, ours, value in zip(
        first.tolist(),
        second.tolist(),
        extremal_coefficients(maxima, first, second),
        theirs,
        strict=True,
    ):
        case, reference = (
            f"{maxima.columns[a]} and {maxima.columns[b]}",
            "SpatialExtremes::fmadogram",
        )
        yield Comparison("extremal coefficient", reference, case, ours, value, 1e-9)


def _chi(gauges: Gauges, quantile: float, function: str, reference: str) -> Iterator[Comparison]:
    table, steps, values = chi(gauges, quantile, max_lag=_FEW_LAGS), gauges.steps, gauges.values
    defined = table.dropna()
    for row in defined.iloc[:: len(defined) // _FEW_CLASSES + 1].to_dict("records"):
        later = pd.Index(steps).get_indexer(pd.Index(steps + row["lag"]))
        rows = np.flatnonzero(later >= 0) + 1, later[later >= 0] + 1
        ends = values[row["station1"]], values[row["station2"]]
        case = f"{row['station1']} to {row['station2']}, lag {row['lag']}"
        for name, value in zip(
            ["chi", "chibar"], _in_r(function, 2, *ends, *rows, quantile), strict=True
        ):
            yield Comparison(name, reference, case, row[name], value, 1e-9)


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


def _gamma_likelihood(gauges: Gauges, margins: Margins, with_slopes: bool) -> Iterator[Comparison]:
    stations = gauges.stations
    from_centre = np.hypot(*(stations[["x", "y"]] - stations[["x", "y"]].mean()).to_numpy().T)
    few = gauges.select(stations=stations.index[np.argsort(from_centre)[:_FEW_GAUGES]])
    values, step = few.values, gauges.clock.step
    rich = values.notna().all(axis=1).rolling(_FEW_ROWS, min_periods=1).sum().to_numpy()
    values = values.iloc[: rich.argmax() + 1].iloc[-_FEW_ROWS:].dropna(axis=1, how="all")
    # The version in R knows only lags of whole steps.
    few = from_checked(values, on_one_clock(few.stations.loc[values.columns]), few.clock)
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
    theirs, *slopes = _in_r("gamma_loglik", 7, model.params, *data, with_slopes)
    case = f"{likelihood.n_pairs:,} pairs"
    yield Comparison("Gamma log-likelihood", "plain R", case, value, theirs, 1e-9 * abs(value))
    for (name, ours), slope in zip(gradient.items(), slopes, strict=False):
        tolerance = 1e-5 * max(abs(ours), 1 / abs(model.params[str(name)]))
        yield Comparison(f"slope in {name}", "numDeriv::grad", case, ours, slope, tolerance)
