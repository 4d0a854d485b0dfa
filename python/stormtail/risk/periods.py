"""Return periods of events, and a catalogue of storms, from a long simulation."""

import warnings
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from stormtail._util import FitWarning, Floats, InputError, checks, in_years, rounded
from stormtail.data.clock import Step
from stormtail.data.gauges import Gauges, observed_times, require_gauges
from stormtail.fitting.bootstrap import Bootstrap, refitted
from stormtail.fitting.result import Fit
from stormtail.margins.margins import Margins, at_common_time
from stormtail.models.base import Model, from_vector
from stormtail.risk.events import Detector, Event
from stormtail.risk.storms import in_batches
from stormtail.simulation.limits import require_length
from stormtail.simulation.simulator import Exceedances, Simulator

Events = Event | Iterable[Event] | Mapping[str, Event]
_DEFAULT_GAP_HOURS = 6
_FEW_EVENTS = 10


def risk(
    fit: Fit,
    events: Events,
    years: float,
    gauges: Gauges | None,
    uncertainty: int | Bootstrap | None,
    gap: Step | None,
    steps_per_year: float | None,
    seed: int | None,
    threads: int | None,
) -> pd.DataFrame:
    """`Fit.risk`."""
    from scipy.special import gammaincinv

    given = (
        list(events.values() if isinstance(events, Mapping) else events)
        if isinstance(events, Iterable)
        else [events]
    )
    if not given:
        raise InputError("There are no events. Give at least one `Event`.")
    names = list(events) if isinstance(events, Mapping) else list(map(str, given))
    years, per_year = checks.positive("years", years), fit.sample.year_length(steps_per_year)
    require_length("years", years, len(fit.sample.stations), per_year)
    clock, quiet, seed = fit.sample.clock, _gap_steps(fit, gap), checks.seed_or_random(seed)

    def count(margins: Margins, chunks: Iterable[Exceedances]) -> Floats:
        """(2, events): storms and steps."""
        detectors = [Detector(event, margins.extremes, clock, per_year) for event in given]
        window = max(detector.window or 1 for detector in detectors)
        totals = np.zeros((len(given), 2))
        for storms in in_batches(chunks, margins.extremes, quiet, max(quiet, window)):
            totals += [detector.count(storms) for detector in detectors]
        totals[[detector.window is None for detector in detectors], 1] = np.nan
        return totals.T

    def simulated(model: Model, margins: Margins) -> Floats:
        return count(margins, _exceedances(fit, model, margins, years * per_year, seed, threads))

    variants = [] if uncertainty is None else variants_of(fit, uncertainty, seed)
    record = None if gauges is None else _record(fit, gauges)
    storms, steps = simulated(fit.model, fit.margins)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Storms are near enough independent for their count to be Poisson.
        table = pd.DataFrame(
            {
                "return_period": np.where(storms > 0, years / storms, np.nan),
                "lower": years / gammaincinv(storms + 1, 0.975),
                "upper": np.where(storms > 0, years / gammaincinv(storms, 0.025), np.inf),
                "storms": storms.astype(int),
                "steps": steps,
                "years": years,
            },
            index=pd.Index(names, name="event"),
        )
        if variants:
            counts = np.array([simulated(*variant)[0] for variant in variants])
            table["parameter_lower"], table["parameter_upper"] = years / np.quantile(
                counts, [0.975, 0.025], axis=0
            )
    if record is not None:
        length = record[0] / per_year
        table["observed_storms"], table["observed_steps"] = count(fit.margins, [record[1]])
        table = table.assign(
            record_years=length,
            expected_storms=storms * length / years,
            expected_steps=steps * length / years,
        )
    _warn_of_rare(table)
    return table


def catalogue(
    fit: Fit,
    years: float,
    gap: Step | None,
    steps_per_year: float | None,
    seed: int | None,
    threads: int | None,
) -> pd.DataFrame:
    """`Fit.storms`."""
    years, per_year = checks.positive("years", years), fit.sample.year_length(steps_per_year)
    require_length("years", years, len(fit.sample.stations), per_year)
    chunks = _exceedances(fit, fit.model, fit.margins, years * per_year, seed, threads)
    quiet = _gap_steps(fit, gap)
    tables = [storms.table for storms in in_batches(chunks, fit.margins.extremes, quiet, quiet)]
    if not tables:
        raise InputError(f"No storm came up in {in_years(years)} years. Simulate more.")
    table = pd.concat(tables, ignore_index=True)
    table.insert(0, "year", (table["start"] // per_year).astype(int) + 1)
    return table


def variants_of(fit: Fit, uncertainty: int | Bootstrap, seed: int) -> list[tuple[Model, Margins]]:
    """Other models and margins that the data would allow."""
    if isinstance(uncertainty, Bootstrap):
        return refitted(fit, uncertainty)
    n_draws, estimate = checks.whole("uncertainty", uncertainty, 2), fit.params.to_numpy()
    if fit.std_errors.isna().all():
        raise InputError(
            "The fit has no standard errors to draw from. Pass a bootstrap, or nothing."
        )
    kinds = fit.model.kinds.values()
    logged = np.array([kind.positive for kind in kinds])
    scale = np.where(logged, estimate, 1)
    cov = np.nan_to_num(fit.cov.to_numpy()) / np.outer(scale, scale)
    noise = np.random.default_rng(seed).multivariate_normal(0 * estimate, cov, n_draws)
    draws = np.where(logged, estimate * np.exp(noise * logged), estimate + noise)
    draws = draws.clip(*np.array([kind.bounds for kind in kinds]).T)
    return [(from_vector(type(fit.model), draw), fit.margins) for draw in draws]


def _gap_steps(fit: Fit, gap: Step | None) -> int:
    clock = fit.sample.clock
    usual = _DEFAULT_GAP_HOURS / clock.step if clock.dated else _DEFAULT_GAP_HOURS
    return max(round(usual if gap is None else clock.steps_in("gap", gap)), 1)


def _exceedances(
    fit: Fit, model: Model, margins: Margins, n_steps: float, seed: int | None, threads: int | None
) -> Iterator[Exceedances]:
    stations, clock = fit.sample.stations, fit.sample.clock
    return Simulator(
        model, margins, stations, clock, max(round(n_steps), 1), seed, threads, extremes=True
    ).exceedances()


def _record(fit: Fit, gauges: Gauges) -> tuple[int, Exceedances]:
    """The observed steps of the fitted season. A missing value counts as not exceeding."""
    require_gauges(gauges)
    fit.sample.require_same_units(gauges)
    distribution = fit.margins.extremes
    gauges = fit.sample.in_season(gauges).select(stations=distribution.ids)
    values = at_common_time(fit.margins, gauges).values.to_numpy()
    row, gauge = np.nonzero(values > distribution.threshold)
    return len(observed_times(gauges)), Exceedances(gauge, gauges.steps[row], values[row, gauge])


def _warn_of_rare(table: pd.DataFrame) -> None:
    for event, row in table[table["storms"] < _FEW_EVENTS].iterrows():
        if row["storms"]:
            times = "once" if row["storms"] == 1 else f"{row['storms']:.0f} times"
            outcome = (
                f"came up only {times} in {in_years(row['years'])} years, so its return period is "
                "rough"
            )
        else:
            outcome = (
                f"never came up in {in_years(row['years'])} years, so all that is known is a "
                f"return period above {rounded(row['lower'])} years"
            )
        warnings.warn(f"The event “{event}” {outcome}. Raise ⟦`years`⟧.", FitWarning, stacklevel=4)
