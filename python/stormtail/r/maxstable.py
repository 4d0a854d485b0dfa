"""Our fits beside the max-stable fits of R's package SpatialExtremes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import LEAVE_OUT, Floats, InputError, Ints, checks, listed
from stormtail.data.clock import Clock, Step
from stormtail.data.gauges import Gauges, require_gauges
from stormtail.diagnostics.counting import Counts, Resamples, band, with_units
from stormtail.diagnostics.joint_tails import Fits, checked_fits, joint_tails, quantiles_for
from stormtail.fitting.result import Fit
from stormtail.r import session
from stormtail.r.reading import from_sexp
from stormtail.r.writing import Tagged, high_level, matrix, r_object, to_sexp

_COMPLETE = 0.8  # the share of a block that a gauge must have observed
_FEWEST_BLOCKS, _BINS = 5, 8


def block_maxima(
    source: Gauges | Fit,
    block: Step = "month",
    *,
    years: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Any:
    """Block maxima and coordinates, as R's `SpatialExtremes::fitmaxstab` takes them.

    Args:
        source: A record, or a fit from which to simulate one.
        block: "month", "year", a length of time such as "10D", or a number of steps. A year begins
            with the season, so that a winter stays whole.
        years: How many years to simulate from a fit; 100 by default.
        seed, threads: For that simulation.

    Returns:
        An R list of three matrices: `maxima`, block by gauge, in the rain's unit, and NA where a
        gauge lacks over a fifth of a block; `data`, the same on the unit Fréchet scale, by ranks;
        and `coord`, the gauges' x and y, which are in km if they came in degrees.

    Example:
        >>> maxima = st.block_maxima(gauges).rx2("maxima")
    """
    return r_object(maxima_for_r(source, block, years, seed, threads))


def fit_maxstab(maxima: Any, model: str = "brown") -> Any:
    """Fit a max-stable process with `SpatialExtremes::fitmaxstab`, from starts that suit the data.

    Args:
        maxima: From `block_maxima`.
        model: fitmaxstab's `cov.mod`: "brown" for Brown-Resnick, "tpowexp" for extremal-t, and so
            on.

    Returns:
        The R object of class `maxstab`. Its deviance and TIC are those of block maxima, and cannot
        be compared with those of a `Fit`; use `compare_maxstab`.

    Example:
        >>> extremal_t = st.fit_maxstab(st.block_maxima(gauges), "tpowexp")  # doctest: +SKIP
    """
    with session.LOCK:
        return high_level(session.call("stormtail_maxstab", _from_rpy2(maxima), to_sexp(model)))


def compare_maxstab(
    gauges: Gauges,
    fits: Fits,
    maxstabs: Any,
    *,
    block: Step = "month",
    quantiles: Iterable[float] | None = None,
    max_distance: float | None = None,
    n_years: int = 300,
    n_replicates: int = 200,
    seed: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Set fits beside max-stable fits and the data, on the ground of each.

    The grounds are chi in one step, where a max-stable fit is taken to hold for single steps, and
    the extremal coefficient of block maxima, which our fits give by simulation.

    Args:
        gauges: The data, best from years that no fit has seen.
        fits: A `Fit`, or a list or dict of them.
        maxstabs: From `fit_maxstab` or `SpatialExtremes::fitmaxstab`, at the same gauges.
        block: As in `block_maxima`. Give the one to which `maxstabs` were fitted.
        quantiles: The levels of chi; by default 0.99, 0.995 and 0.999.
        max_distance: The longest pair; by default that of the first fit.
        n_years: The years to simulate from each fit; or the blocks, if the times are not dates.
        n_replicates: Bootstrap samples, for the data's 95% limits.
        seed, threads: For the simulations and the bootstrap.

    Returns:
        A row for each `ground` ("chi" or "extremal_coefficient"), `quantile`, `model` and class of
        `distance`, with the mean of its `pairs`: `observed`, `observed_lower`, `observed_upper` and
        `modelled`. `rmse` is the root mean square of modelled less observed over those classes.
        `stormtail.plot.compare_maxstab` draws it.

    Example:
        >>> table = st.compare_maxstab(held_out, fit, brown, seed=1)  # doctest: +SKIP
        >>> table.groupby(["ground", "model"])["rmse"].mean()  # doctest: +SKIP
    """
    several = isinstance(maxstabs, list | tuple | dict)
    with session.LOCK:
        r = session.interface()
        items = (
            maxstabs.values() if isinstance(maxstabs, dict) else maxstabs if several else [maxstabs]
        )
        in_r = r.ListSexpVector([_from_rpy2(item) for item in items])
        if isinstance(maxstabs, dict):
            in_r.do_slot_assign("names", r.StrSexpVector(list(map(str, maxstabs))))
        coefficients = from_sexp(session.call("extremal_coefficients", in_r))
    return comparison(
        gauges,
        fits,
        coefficients,
        block,
        quantiles,
        max_distance,
        n_years,
        n_replicates,
        seed,
        threads,
    )


def _from_rpy2(value: Any) -> Any:
    if not isinstance(value, session.interface().Sexp):
        raise InputError(f"Expected an R object from rpy2; got {type(value).__name__}.")
    return value


def maxima_for_r(
    source: Gauges | Fit,
    block: Step = "month",
    years: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Tagged:
    if isinstance(source, Fit):
        maxima = _simulated_maxima(source, block, 100 if years is None else years, seed, threads)
        stations = source.sample.stations
    else:
        require_gauges(source)
        if years is not None or seed is not None:
            raise InputError("`years` and `seed` are for simulating a fit. Leave them out.")
        maxima, stations = observed_maxima(source, block), source.stations
    parts: dict[str, Any] = {
        "data": -1 / np.log(_uniform(maxima)),
        "coord": stations[["x", "y"]].astype(float),
        "maxima": maxima,
    }
    return Tagged({name: matrix(part) for name, part in parts.items()}, {})


def comparison(
    gauges: Gauges,
    fits: Fits,
    maxstabs: Mapping[str, pd.DataFrame],
    block: Step = "month",
    quantiles: Iterable[float] | None = None,
    max_distance: float | None = None,
    n_years: int = 300,
    n_replicates: int = 200,
    seed: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """`compare_maxstab`, with each max-stable fit as its extremal coefficients, gauge by gauge."""
    ours, ids, seed = checked_fits(gauges, fits), gauges.stations.index, checks.seed_or_random(seed)
    if shared := set(ours) & set(maxstabs):
        raise InputError(f"Two fits are named {listed(shared)}. Give them different names.")
    theirs = {name: _by_gauge(table, name, ids) for name, table in maxstabs.items()}
    maxima = observed_maxima(gauges, block)
    reach = next(iter(ours.values())).max_distance if max_distance is None else max_distance
    resamples, tables = Resamples(gauges, n_replicates, None, seed), {}
    for quantile in quantiles_for(ours, quantiles, (0.99, 0.995, 0.999)):
        counts = Counts(gauges, quantile, reach, 0, threads)
        pairs = _Pairs(counts, gauges)
        _, first, second, both = counts.resampled(pairs.bins, pairs.n_bins, resamples)
        rates = (counts.gauge_rates[pairs.first] + counts.gauge_rates[pairs.second]) / 2
        joint = {
            name: joint_tails(fit, gauges.stations, counts.classes, counts.gauge_rates)[0]
            for name, fit in ours.items()
        }
        for name, theta in theirs.items():
            joint[name] = 2 * rates - 1 + (1 - rates) ** theta[pairs.first, pairs.second]
        with np.errstate(invalid="ignore"):
            exceedances = pairs.means(counts.n * rates)
            modelled = {name: pairs.means(counts.n * joint[name]) / exceedances for name in joint}
            tables["chi", quantile] = pairs.table(2 * both / (first + second), modelled)
    modelled = {}
    for name, fit in ours.items():
        simulated = _simulated_maxima(fit, block, n_years, seed, threads)
        modelled[name] = pairs.coefficients(_at(simulated, name, ids))
    for name, theta in theirs.items():
        of_pairs = theta[pairs.first, pairs.second]
        modelled[name] = _from_madogram(pairs.means((of_pairs - 1) / (of_pairs + 1) / 2))
    random = np.random.default_rng(seed)
    draws = random.integers(len(maxima), size=(int(n_replicates), len(maxima)))
    observed = [pairs.coefficients(maxima.iloc[rows]) for rows in [np.arange(len(maxima)), *draws]]
    tables["extremal_coefficient", np.nan] = pairs.table(np.column_stack(observed), modelled)
    labelled = [table.assign(ground=key[0], quantile=key[1]) for key, table in tables.items()]
    table = pd.concat(labelled, ignore_index=True)
    return with_units(table[["ground", "quantile", *table.columns[:-2]]], gauges)


class _Pairs:
    """Pairs of gauges in classes of distance, narrowest where dependence falls fastest."""

    def __init__(self, counts: Counts, gauges: Gauges) -> None:
        self.first, self.second = counts.classes.first, counts.classes.second
        self.distance = np.hypot(*counts.classes.offsets(gauges.stations).T)
        if not len(self.distance):
            raise InputError("There is no pair of gauges to compare. Raise ⟦max_distance⟧.")
        ranks = pd.Series(self.distance).rank(method="first", pct=True).to_numpy()
        classes, self.bins = np.unique(np.ceil(_BINS * np.sqrt(ranks)), return_inverse=True)
        self.n_bins = len(classes)

    def means(self, values: Floats) -> Floats:
        known = np.isfinite(values)
        sums, sizes = (np.bincount(self.bins, each) for each in (np.where(known, values, 0), known))
        return sums / np.where(sizes > 0, sizes, np.nan)

    def coefficients(self, maxima: pd.DataFrame) -> Floats:
        return _from_madogram(self.means(_madogram(maxima, self.first, self.second)))

    def table(self, observed: Floats, modelled: dict[str, Floats]) -> pd.DataFrame:
        """`observed` has a column for the record, and one for each resample."""
        lower, upper = band(observed[:, 1:])
        data = {
            "distance": self.means(self.distance),
            "pairs": np.bincount(self.bins),
            "observed": observed[:, 0],
            "observed_lower": lower,
            "observed_upper": upper,
        }
        rmse = {
            name: np.sqrt(np.nanmean((modelled[name] - observed[:, 0]) ** 2)) for name in modelled
        }
        return pd.concat(
            pd.DataFrame({"model": name, **data, "modelled": values, "rmse": rmse[name]})
            for name, values in modelled.items()
        )


def extremal_coefficients(maxima: pd.DataFrame, first: Ints, second: Ints) -> Floats:
    """By the F-madogram of Cooley, Naveau and Poncet (2006)."""
    return _from_madogram(_madogram(maxima, first, second))


def _madogram(maxima: pd.DataFrame, first: Ints, second: Ints) -> Floats:
    levels = _uniform(maxima).to_numpy()
    return pd.DataFrame(np.abs(levels[:, first] - levels[:, second]) / 2).mean().to_numpy()


def _from_madogram(madogram: Floats) -> Floats:
    return (1 + 2 * madogram) / (1 - 2 * madogram)


def _uniform(maxima: pd.DataFrame) -> pd.DataFrame:
    return maxima.rank() / (maxima.count() + 1)


def _by_gauge(theta: pd.DataFrame, name: str, ids: pd.Index) -> Floats:
    if isinstance(theta.columns, pd.RangeIndex):
        raise InputError(
            f"The coordinates of {name} have no row names, so its gauges are unknown. Give them "
            "the gauges' ids, and fit it again."
        )
    return _at(theta, name, ids).loc[ids].to_numpy(float)


def _at(table: pd.DataFrame, name: str, ids: pd.Index) -> pd.DataFrame:
    if len(absent := ids.difference(table.columns)):
        raise InputError(f"{name} was not fitted to gauge {listed(absent)}. Use the same gauges.")
    return table[ids]


def _simulated_maxima(
    fit: Fit, block: Step, years: int, seed: int | None, threads: int | None
) -> pd.DataFrame:
    clock, season = fit.sample.clock, fit.sample.season
    if season is None:
        _require_dates_for(block, clock)
        n_steps = checks.whole("years", years, 1) * round(clock.steps_in("block", block))
        return _maxima(fit.simulate_chunks(n_steps, seed=seed, threads=threads), clock, block)
    chunks = fit.simulate_chunks(years=years, seed=seed, threads=threads)
    return _maxima(chunks, clock, block, season.months)


def observed_maxima(gauges: Gauges, block: Step) -> pd.DataFrame:
    return _maxima([gauges], gauges.clock, block)


def _maxima(
    chunks: Iterable[Gauges], clock: Clock, block: Step, months: list[int] | None = None
) -> pd.DataFrame:
    """Block by gauge. A block may lie across chunks."""
    _require_dates_for(block, clock)
    tops, seen, origin = [], [], None
    for chunk in chunks:
        values = chunk.values
        origin = values.index[0] if origin is None else origin
        blocks = values.groupby(_blocks(values.index, origin, clock, block, months))
        tops.append(blocks.max())
        seen.append(blocks.count())
    counts = pd.concat(seen).groupby(level=0).sum()
    complete = counts >= _COMPLETE * counts.to_numpy().max()
    maxima = pd.concat(tops).groupby(level=0).max().where(complete).dropna(how="all")
    if len(short := maxima.columns[maxima.count() < _FEWEST_BLOCKS]):
        raise InputError(
            f"Gauge {listed(short)} has fewer than {_FEWEST_BLOCKS} complete blocks. Choose a "
            f"shorter ⟦`block`⟧, or {LEAVE_OUT}."
        )
    if block == "month":
        return maxima.rename(index=lambda number: f"{number // 12}-{number % 12 + 1:02}")
    return maxima.rename(index=str)


def _blocks(
    times: pd.Index, origin: Any, clock: Clock, block: Step, months: list[int] | None
) -> Ints:
    if block not in ("month", "year"):
        step = pd.Timedelta(hours=clock.step) if clock.dated else clock.step
        steps = np.rint(np.asarray((times - origin) / step))
        return np.asarray(steps // round(clock.steps_in("block", block)) + 1, int)
    dates = pd.DatetimeIndex(times)
    numbers = np.asarray(12 * dates.year + dates.month - 1, int)
    if block == "month":
        return numbers
    held = set(months or dates.month.unique())
    opening = min((month for month in held if (month - 2) % 12 + 1 not in held), default=1)
    return np.asarray((numbers - (opening - 1)) // 12)


def _require_dates_for(block: Step, clock: Clock) -> None:
    if block in ("month", "year") and not clock.dated:
        raise InputError("The times are not dates. Give ⟦`block`⟧ as a number of steps.")
