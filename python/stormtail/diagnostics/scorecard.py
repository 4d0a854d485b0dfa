"""Simulated rain beside the record, in what no fit saw: totals, and counts of many gauges."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stormtail._util import Floats, InputError, checks, listed
from stormtail.data.clock import Clock, Season
from stormtail.data.gauges import Gauges, observed_times, require_gauges
from stormtail.data.stations import sites
from stormtail.diagnostics.counting import band
from stormtail.fitting.result import Fit
from stormtail.margins.thresholds import thresholds_at
from stormtail.simulation.generator import Generator

_HOURS, _STEPS = (1, 3, 6, 24, 72), (1, 2, 3, 5, 10)
_NEAREST = (1, 5, 20)
_COUNTS = ((0.99, 0.0), (0.99, 0.28), (0.999, 0.0), (0.999, 0.07))  # quantile, share of gauges
_NOTABLE = 1.2
_NO_TOTALS = 'So it has no totals to score. Fit "fronts-showers" instead.'
_MOST_CENTRES = 100
_STORM_GAP_HOURS, _SPELL_HOURS = 6, 24
_LEAST_COVER = 0.8  # of a season, or of an area's gauges


_N_RESAMPLES = 1000


def scorecard(
    gauges: Gauges,
    source: Fit | Generator | Gauges,
    *,
    years: int = 300,
    seed: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Set simulated rain beside the record, in totals and counts that a pairwise fit never saw.

    Args:
        gauges: The record, with dates, in mm a step. Its months are the season that is judged.
        source: A whole-range `Fit`, a `Generator`, or rain simulated at the same gauges and step
            by any program.
        years: How many seasons to simulate.
        seed: Makes the simulation and the bands repeatable.
        threads: The number of threads; by default, every core.

    Returns:
        A row for each `measure`, with its `group` (totals, counts, amounts or weaker), and for
        totals their `duration` in hours and number of `gauges`. `ratio` is `simulated` over
        `observed`. `lower` and `upper` bound the record's own 95% sampling band about 1.
        `attrs["error"]` is the root mean square of the totals' log ratios.

    Example:
        >>> card = st.diagnostics.scorecard(gauges, rain_fit, years=20, seed=1)
        >>> card.attrs["error"]
    """
    require_gauges(gauges)
    times, seed = observed_times(gauges), checks.seed_or_random(seed)
    if not isinstance(times, pd.DatetimeIndex):
        raise InputError("The scorecard compares seasons, so it needs times that are dates.")
    seasons, tally = _Seasons(times, gauges.clock), _Tally(gauges)
    observed = np.array([tally.measure(rain) for rain in seasons.of([gauges])])
    simulated = np.array(
        [
            tally.measure(rain)
            for rain in seasons.of(_simulated(gauges, source, years, seed, threads))
        ]
    )
    if len(observed) == 0 or len(simulated) == 0:
        raise InputError(
            f"The {'simulated rain' if len(observed) else 'record'} has no season that is "
            f"{_LEAST_COVER:.0%} complete, in month {listed(seasons.season.months, 12)}. Give a "
            "longer one."
        )
    draws = np.random.default_rng(seed).integers(
        len(observed), size=(_N_RESAMPLES * (len(observed) > 2), len(observed))
    )
    table = tally.measures().assign(observed=_summary(observed), simulated=_summary(simulated))
    resampled = (
        np.array([_summary(observed[draw]) for draw in draws]).reshape(len(draws), len(table)).T
    )
    seen = table["observed"].where(table["observed"] > 0)
    lower, upper = band(resampled)
    table = table.assign(ratio=table["simulated"] / seen, lower=lower / seen, upper=upper / seen)
    table.attrs = {
        "error": error_of(table),
        "observed_years": len(observed),
        "simulated_years": len(simulated),
    }
    return table


def error_of(card: pd.DataFrame) -> float:
    return float(np.sqrt(np.mean(np.log(card.loc[card["group"] == "totals", "ratio"]) ** 2)))


def scorecard_in_words(card: pd.DataFrame) -> str:
    judged = card.dropna(subset="ratio")
    clear = (judged["ratio"] < judged["lower"].clip(upper=1 / _NOTABLE)) | (
        judged["ratio"] > judged["upper"].clip(lower=_NOTABLE)
    )
    wrong = [f"{row.measure} ({row.ratio:.2f} times)" for row in judged[clear].itertuples()]
    error = (
        "Simulated totals over durations and areas are typically within "
        f"{np.expm1(error_of(card)):.0%} of the record's."
    )
    if card["lower"].isna().all():
        return f"{error} The record has too few seasons to say whether that is more than chance."
    return f"{error} " + (
        f"Clearly off: {'; '.join(wrong)}." if wrong else "No measure is clearly off."
    )


def _simulated(
    gauges: Gauges, source: object, years: int, seed: int, threads: int | None
) -> Iterator[Gauges]:
    ids = gauges.stations.index
    if isinstance(source, Gauges):
        if source.clock != gauges.clock:
            raise InputError(
                "The simulated rain must have dates, and the record's time step. Give ⟦`sum_to`⟧ "
                "on reading it."
            )
        if (source.values.min() < 0).any() or not (source.values > 0).any(axis=None):
            raise InputError(
                "The simulated rain has negative values, or is never wet. Check the file."
            )
        if (source.values.min() > 0).any():
            raise InputError(
                f"The simulated rain is never dry, as from a model of extremes alone. {_NO_TOTALS}"
            )
        return iter([source.select(stations=ids)])
    if not isinstance(source, Fit | Generator):
        raise InputError(
            f"source must be a Fit, a Generator or simulated Gauges, not {type(source).__name__}."
        )
    fit = source if isinstance(source, Fit) else source.fits[0]
    if not fit.model.whole_range:
        raise InputError(
            f"The {fit.model.name} model says nothing below its threshold. {_NO_TOTALS}"
        )
    fit.sample.require_same_units(gauges)
    if fit is source and len(observed_times(fit.sample.in_season(gauges))) < _LEAST_COVER * len(
        observed_times(gauges)
    ):
        raise InputError(
            "The record has other seasons than the one that was fitted. Select the fit's months."
        )
    own = ids.isin(fit.sample.stations.index).all()
    places = fit.sample.stations.loc[ids] if own else gauges.stations
    return source.simulate_chunks(years=years, stations=places, seed=seed, threads=threads)


def _summary(by_season: Floats) -> Floats:
    """Means over the seasons; and last, the spread of their mean rain."""
    mean = np.ma.masked_invalid(by_season).mean(axis=0).filled(np.nan)
    rain = by_season[:, -1]
    return np.append(mean, rain.std(ddof=1) / rain.mean() if len(rain) > 2 else np.nan)


class _Seasons:
    """Cuts any rain into the record's seasons, so that a winter stays whole over the new year."""

    def __init__(self, times: pd.DatetimeIndex, clock: Clock) -> None:
        self.season, self._n_steps = Season.of(times), Season.of(times).hours / clock.step
        days = np.array(self.season.days)
        breaks = np.diff(days, prepend=days[-1] - 366)
        self._shift = pd.Timedelta(days=max(int(days[breaks.argmax()]) - 3, 0))

    def of(self, chunks: Iterable[Gauges]) -> Iterator[NDArray[np.float32]]:
        """(gauges, consecutive steps) for each season that is nearly complete."""
        for _, parts in itertools.groupby(self._parts(chunks), lambda part: part[0]):
            rain = np.hstack([part for _, part in parts])
            if np.count_nonzero(~np.isnan(rain).all(axis=0)) > _LEAST_COVER * self._n_steps:
                yield rain

    def _parts(self, chunks: Iterable[Gauges]) -> Iterator[tuple[int, NDArray[np.float32]]]:
        for chunk in chunks:
            times, values, steps = (
                pd.DatetimeIndex(chunk.values.index),
                chunk.values.to_numpy().T,
                chunk.steps,
            )
            kept, year = (
                np.flatnonzero(self.season.holds(times)),
                (times - self._shift).year.to_numpy(),
            )
            for rows in (
                np.split(kept, np.flatnonzero(np.diff(year[kept])) + 1) if len(kept) else []
            ):
                rain = np.full(
                    (len(values), steps[rows[-1]] - steps[rows[0]] + 1), np.nan, np.float32
                )
                if rain.shape[1] == len(rows):
                    rain[:] = values[:, rows[0] : rows[-1] + 1]
                else:
                    rain[:, steps[rows] - steps[rows[0]]] = values[:, rows]
                yield int(year[rows[0]]), rain


class _Tally:
    """Measures one season after another, in the same way for any rain."""

    def __init__(self, gauges: Gauges) -> None:
        from scipy.spatial import KDTree

        clock, places = gauges.clock, sites(gauges.stations)
        n = len(places)
        per_hour = 1 / clock.step
        lengths = [hours * per_hour for hours in _HOURS]
        self.windows = sorted(
            {round(each) for each in lengths if each > 0.999} if per_hour > 0.999 else _STEPS
        )
        self.sizes = [*(size for size in _NEAREST if size < n), n]
        centres = places[:: math.ceil(n / _MOST_CENTRES)]
        nearest = np.reshape(
            KDTree(places).query(centres, min(n, _NEAREST[-1]))[1], (len(centres), -1)
        )
        members = np.zeros((len(self.sizes) - 1, len(centres), n), np.float32)
        for size, each in zip(self.sizes, members, strict=False):
            np.put_along_axis(each, nearest[:, :size], 1, axis=1)
        self._members = np.vstack([*members, np.ones(n, np.float32)])
        self._area = np.append(np.repeat(np.arange(len(members)), len(centres)), len(members))
        self._levels = {
            q: thresholds_at(gauges, q).astype(np.float32)[:, None] for q in (0.99, 0.999)
        }
        self._gap, self._spell = (
            max(round(hours * per_hour), 1) for hours in (_STORM_GAP_HOURS, _SPELL_HOURS)
        )
        self._clock = clock

    def measures(self) -> pd.DataFrame:
        step, n = self._clock.step, self.sizes[-1]
        steps = "hours" if step == 1 else "days" if step == 24 else "steps"
        areas = {1: "one gauge", n: f"all {n} gauges" if n > 1 else "one gauge"}
        rows = [
            (
                "totals",
                f"largest {w * step:g} h at {areas.get(size, f'{size} gauges')}",
                w * step,
                size,
            )
            for w in self.windows
            for size in self.sizes
        ]
        over = [
            f"{f'{share:.0%} of gauges' if share else 'any gauge'} over {q}" for q, share in _COUNTS
        ]
        others = {
            **{f"share of {steps} with {text}": "counts" for text in over},
            f"share of {steps} dry everywhere": "weaker",
            **{f"storms a step with {text}": "weaker" for text in over[1::2]},
            f"share of dry spells of {self._spell * step:g} h": "weaker",
            f"share of wet {steps}": "amounts",
            "mean rain": "amounts",
            "spread of seasonal totals": "weaker",
        }
        return pd.DataFrame(
            [*rows, *((group, name, np.nan, np.nan) for name, group in others.items())],
            columns=["group", "measure", "duration", "gauges"],
        )

    def measure(self, rain: NDArray[np.float32]) -> Floats:
        """`rain` is one season, (gauges, consecutive steps)."""
        seen = ~np.isnan(rain)
        rain, n_seen = np.where(seen, rain, np.float32(0)), np.maximum(seen.sum(axis=0), 1)
        size = self._members.sum(axis=1, keepdims=True)
        present = size if seen.all() else self._members @ seen.astype(np.float32)
        means = self._members @ rain / np.maximum(present, 1)
        # An area counts in a season only if it was observed through most of it.
        sound = (
            np.broadcast_to(present, means.shape).mean(axis=1)
            > _LEAST_COVER * size[:, 0] * seen.any(axis=0).mean()
        )
        running, area = np.cumsum(np.pad(means[sound], ((0, 0), (1, 0))), axis=1), self._area[sound]
        with np.errstate(invalid="ignore"):
            totals = [
                np.bincount(
                    area, (running[:, w:] - running[:, :-w]).max(axis=1, initial=0), len(self.sizes)
                )
                / np.bincount(area, minlength=len(self.sizes))
                for w in self.windows
            ]
        over = {q: (rain > level).sum(axis=0) for q, level in self._levels.items()}
        met = [over[q] >= np.maximum(np.round(share * n_seen), 1) for q, share in _COUNTS]
        storms = [
            np.count_nonzero(np.diff(np.flatnonzero(each), prepend=-self._gap - 1) > self._gap)
            for each in met[1::2]
        ]
        wet, observed = rain > 0, seen.any(axis=0)
        recent = np.cumsum(wet | ~seen, axis=1, dtype=np.int32)
        spells = np.mean(recent[:, self._spell :] == recent[:, : -self._spell]) / seen.mean()
        per_step = [*(each.sum() for each in met), (observed & ~wet.any(axis=0)).sum(), *storms]
        amounts = [spells, wet.sum() / seen.sum(), rain.sum(dtype=float) / seen.sum()]
        return np.concatenate([*totals, np.divide(per_step, observed.sum()), amounts])
