"""Whole simulated storms near a design depth, for a flood model."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError, Ints, as_text, checks, listed
from stormtail._util.files import FilePath
from stormtail._util.jobs import Run
from stormtail.data.areas import Areas, Covariates, Outlines
from stormtail.data.clock import Clock, Step
from stormtail.data.gauges import Gauges, from_checked
from stormtail.data.own_clocks import on_one_clock
from stormtail.data.places import on_the_map
from stormtail.data.stations import matching_ids
from stormtail.risk import design
from stormtail.risk.design_wording import storms_in_words
from stormtail.risk.peaks import Stretch
from stormtail.risk.searches import Search, Wanted
from stormtail.simulation.generator import simulator_for

_LONGEST_HOURS = 366 * 24  # before or after a storm


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DesignStorms:
    """The result of `design_storms`.

    Attributes:
        table: By storm, from 1: its `depth` in mm over the duration, its own return `period` in
            years, and the `start` and `end` of the window that holds that depth.
        members: For each storm, `Gauges` in mm a step, with a column for each area or point.
        depth: The design depth in mm, which the storms lie near.
        notes: The place, duration, period, change factor, years and seed.

    Example:
        >>> storms = generator.design_storms("6h", 1, n=2, years=10, seed=1)
        >>> storms.table, storms.members[0].values
    """

    table: pd.DataFrame
    members: tuple[Gauges, ...]
    depth: float
    notes: dict[str, str | float]

    def save(self, path: FilePath) -> None:
        """Write each storm to a file of its own, numbered after `path`, and `table` beside them.

        Args:
            path: Ends in .csv, .parquet, .nc, .dat (SWMM) or .dss (HEC-HMS). For storms.dat, the
                files are storms-1.dat, storms-2.dat and so on, and storms.index.csv.

        Example:
            >>> generator.design_storms("6h", 1, n=2, years=10, seed=1).save("storms.dat")
        """
        from stormtail.io.exports import write_storms

        write_storms(self.members, self.table, self.notes, path)

    def __repr__(self) -> str:
        return as_text(storms_in_words(self.table, self.depth, self.notes))


def design_storms(
    source: design.Source,
    duration: Step,
    period: float,
    *,
    areas: Outlines | None,
    covariates: Covariates | None,
    points: int,
    place: str | None,
    stations: pd.DataFrame | None,
    n: int,
    before: Step,
    after: Step,
    years: int,
    change_factor: design.ChangeFactor,
    run: Run,
) -> DesignStorms:
    """`Generator.design_storms`."""
    sample, seed = design.fits_of(source)[0].sample, run.seed
    clock, years, n = sample.clock, design.checked_years(years), checks.whole("n", n, 1, 10_000)
    (window,), periods = (
        design.windows_of([duration], clock),
        design.checked_periods([period], years),
    )
    factor = design.change_factors(change_factor, [window], periods, clock).item()
    lead, lag = _steps("before", before, clock), _steps("after", after, clock)
    regions = design.areas_of(source, areas, covariates, points)
    name, simulated, target = _target(sample.stations, regions, place)
    shown, weights = (simulated, None) if regions is None else (regions.stations, regions.weights)
    if stations is not None:
        shown, weights = on_the_map(stations, sample.stations), None
        simulated = pd.concat([simulated[target > 0], shown], ignore_index=True)
        target = np.pad(target[target > 0], (0, len(shown)))

    gap, rank, offsets = (
        design.gap_steps(clock),
        years / period,
        np.arange(1 - window - lead, lag + 1),
    )
    # The search's series are the points, any areas, and last the target.
    means, n_series = np.vstack([target] if weights is None else [weights, target]), len(target)
    n_series += len(means)
    rows = slice(n_series - 1 - len(shown), n_series - 1)
    simulator = simulator_for(source, years, simulated, checks.derived_seed(seed, 0))
    wanted = [Wanted(n_series - 1, window, math.ceil(rank) + n, detailed=True)]
    around = partial(_rain_around, rows, offsets)
    search = Search(simulator, means, wanted, gap, around, (rows, lead, lag), max(lead, lag))
    with run.results("Design storms", [search.work()], {"number of years": years}) as results:
        (heaviest,) = search.merged(results)
    if len(heaviest.depths) < max(n, rank):
        raise InputError(
            f"Only {len(heaviest.depths)} storms came up in {years:,} years. Raise ⟦`years`⟧, or "
            "ask for fewer or rarer ones."
        )
    depth = heaviest.at_ranks(np.array([rank])).item()
    outdone = _outdone(heaviest.ends, lead + window, lag + window)
    nearest = np.sort(np.lexsort([np.abs(np.log(heaviest.depths / depth)), outdone])[:n])
    members = []
    storms = heaviest.details[nearest].reshape(n, -1, len(offsets))
    ends = simulator.times(heaviest.ends[nearest]).to_numpy("datetime64[ms]")
    for storm, end in zip(storms, ends, strict=True):
        times = end + offsets * np.timedelta64(round(clock.step * 3.6e6), "ms")
        values = pd.DataFrame(factor * storm.T, pd.Index(times, name="time"), shown.index)
        members.append(from_checked(values, on_one_clock(shown), clock))
    last = pd.DatetimeIndex([member.values.index[lead + window - 1] for member in members])
    columns = {
        "depth": factor * heaviest.depths[nearest],
        "period": years / (nearest + 1),
        "start": last - np.timedelta64(round(window * clock.step * 3.6e6), "ms"),
        "end": last,
    }
    design.warn_of_few_storms(periods, years)
    return DesignStorms(
        table=pd.DataFrame(columns, pd.RangeIndex(1, n + 1, name="storm")),
        members=tuple(members),
        depth=factor * depth,
        notes={
            "place": name,
            "duration": window * clock.step,
            "design_period": float(period),
            "change_factor": factor,
            "years": years,
            "seed": str(seed),  # it may be too long for a format's numbers
        },
    )


def _outdone(ends: Ints, before: int, after: int) -> Flags:
    """Of storms, heaviest first, those with a heavier one so near that it would rule the flood."""
    order = np.argsort(ends)
    firsts, lasts = (ends[order].searchsorted(ends + reach) for reach in (1 - before, after))
    return np.array(
        [order[a:b].min() < k for k, (a, b) in enumerate(zip(firsts, lasts, strict=True))]
    )


def _rain_around(
    rows: slice, offsets: Ints, stretch: Stretch, series: int, ends: Ints, window: int
) -> Floats:
    return stretch.rain[rows, ends[:, None] + offsets].transpose(1, 0, 2).reshape(len(ends), -1)


def _steps(name: str, length: Step, clock: Clock) -> int:
    hours = 0 if length in (0, "0h") else Clock.from_step(length, name).step
    if hours > _LONGEST_HOURS:
        raise InputError(f"⟦{name}⟧ must be a year at most; got {length!r}.")
    return math.ceil(hours / clock.step - 1e-6)


def _target(
    gauges: pd.DataFrame, areas: Areas | None, place: str | None
) -> tuple[str, pd.DataFrame, Floats]:
    """The name of the place whose depth counts, the points to simulate, and its weights on them."""
    names, points = (gauges.index, gauges) if areas is None else (areas.names, areas.points)
    if place is None and len(names) > 1:
        sizes = np.ones(len(names)) if areas is None else areas.stations["size"].to_numpy()
        name = "the mean of the gauges" if areas is None else "all areas together"
    else:
        name = names[0] if place is None else matching_ids([place], names)[0]
        if name not in names:
            raise InputError(f"There is no ⟦place⟧ {name}. Choose among {listed(names)}.")
        sizes = (names == name).astype(float)
    return name, points, (sizes if areas is None else sizes @ areas.weights) / sizes.sum()
