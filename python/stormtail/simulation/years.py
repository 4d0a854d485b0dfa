"""Unbroken calendar years, joined from a record for each season."""

import itertools
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Floats, checks
from stormtail._util.threads import or_every_core
from stormtail.data.clock import Season
from stormtail.fitting.result import Fit
from stormtail.margins.margins import for_stations, trend_of
from stormtail.models.base import Drawing, Stage, cut, in_pieces
from stormtail.models.field_stretches import by_waves
from stormtail.simulation.simulator import (
    FIRST_YEAR,
    LAST_YEAR,
    Exceedances,
    Simulator,
    identity_of,
    places_and_margins,
    reported,
)

_SEAM_HOURS = 12  # either side of a season's end
_MOST_POINTS_AHEAD = 1000


class YearSimulator(Simulator):
    """Each season is drawn as one long record, of which each year takes the next stretch.

    Stretches overlap at a season's end. There the hazard -log(1 - u) is the lesser of the two, each
    divided by a weight that passes from one to the other: u stays uniform, and rain continuous.
    """

    def __init__(
        self,
        months_of: Sequence[Sequence[int]],
        fits: Sequence[Fit],
        years: int,
        stations: pd.DataFrame | None,
        seed: int | None,
        threads: int | None,
        change_factor: float,
        most_values: int,
    ) -> None:
        clock, years = fits[0].sample.clock, checks.whole("years", years, 1, LAST_YEAR - FIRST_YEAR)
        n_steps, times = Season(tuple(range(1, 367))).timetable(clock, FIRST_YEAR, years)
        located = [places_and_margins(fit, stations, None) for fit in fits]
        points, margins = located[0]
        super().__init__(
            fits[0].model,
            margins,
            points,
            clock,
            n_steps,
            seed,
            threads,
            times,
            change_factor=change_factor,
            most_values=most_values,
        )
        self._models = [fit.model for fit in fits]
        self._trends = [trend_of(fit.margins) for fit in fits]
        self._distributions = [for_stations(each, points).distribution for _, each in located]
        self.stage = replace(
            self.stage, ceiling=max(float(each.rate.max()) for each in self._distributions)
        )

        months = np.arange(12 * years) + 12 * (FIRST_YEAR - 1970)
        season_of = {month - 1: k for k, season in enumerate(months_of) for month in season}
        seasons = np.array([season_of[month] for month in range(12)])[months % 12]
        changes = np.flatnonzero(np.diff(seasons, prepend=-1))
        starts = months[changes].astype("datetime64[M]").astype("datetime64[h]")
        self._seasons = seasons[changes]
        self._edges = np.append(
            np.ceil((starts - starts[0]).astype(float) / clock.step - 1e-6).astype(np.int64),
            n_steps,
        )
        self._seam = int(_SEAM_HOURS / clock.step)
        # Each stretch, with its seams, starts at this step of its season's own record.
        lengths, self._offsets = np.diff(self._edges) + 2 * self._seam, np.zeros(len(changes), int)
        self._lengths = []
        for season in range(len(fits)):
            own = lengths[self._seasons == season]
            self._offsets[self._seasons == season] = np.cumsum(own) - own
            self._lengths.append(int(own.sum()))

    def rain(self, spans: Sequence[range]) -> Iterator[Floats]:
        chunks = self._unchanged(spans)
        if self.change_factor == 1:
            return (rain for _, rain in chunks)
        return (rain * self.change_factor for _, rain in chunks)

    def cycles(self, steps: range) -> Floats:
        each, factors = np.arange(steps.start, steps.stop), np.ones(len(steps))
        seasons = self._seasons[self._edges.searchsorted(each, "right") - 1]
        for season, trend in enumerate(self._trends):
            if trend is not None:
                factors[seasons == season] = trend.cycles_at(self.times(each[seasons == season]))
        return factors

    def stride(self) -> int:
        stage = self._stage_of(0)
        # Waves start afresh in each stretch. Otherwise every season needs a stride of its own.
        return self.model.stride(stage) * (1 if by_waves(stage) else len(self._models))

    def _identity(self) -> list[Any]:
        seasons = list(map(identity_of, self._models, self._distributions))
        return [super()._identity(), seasons, self._seasons[:12], self._edges[:12]]

    def _stage_of(self, season: int) -> Stage:
        seed, threads = checks.derived_seed(self.stage.seed, season), self.stage.threads
        if self._in_parallel():
            threads = math.ceil(or_every_core(threads) / len(self._models))
        return replace(self.stage, n_steps=self._lengths[season], seed=seed, threads=threads)

    def _in_parallel(self) -> bool:
        """Seasons are drawn side by side, unless at so many points that memory would suffer."""
        threads, few = self.stage.threads, len(self.stage.stations) <= _MOST_POINTS_AHEAD
        waves = by_waves(replace(self.stage, n_steps=min(self._lengths)))
        return or_every_core(threads) > 1 and few and not waves

    def _set_up(self) -> list[Drawing]:
        return [model.drawing(self._stage_of(k)) for k, model in enumerate(self._models)]

    def _exceedances(self, spans: Sequence[range]) -> Iterator[Exceedances]:
        def wet(steps: range, rain: Floats) -> Exceedances:
            gauge, step = np.nonzero(rain)
            return Exceedances(gauge, steps.start + step, rain[gauge, step])

        return itertools.starmap(wet, self._unchanged(spans))

    def _unchanged(self, spans: Sequence[range]) -> Iterator[tuple[range, Floats]]:
        """Rain before any change factor. Points that cannot be served are refused at once."""
        drawings, wanted = self._drawings or self._set_up(), range(spans[0].start, spans[-1].stop)
        pieces, cyclic = self._pieces(wanted), any(t and t.cyclic.any() for t in self._trends)

        def chunks() -> Iterator[tuple[range, Floats]]:
            threads = or_every_core(self.stage.threads)
            with ThreadPoolExecutor(threads) if self._in_parallel() else nullcontext() as pool:
                sources = [self._source(k, each, pieces, pool) for k, each in enumerate(drawings)]
                joined = (self._joined(steps, stretches, sources) for steps, stretches in pieces)
                for steps, rain in reported(spans, in_pieces(joined, map(len, spans))):
                    yield steps, rain * self.cycles(steps) if cyclic else rain

        return chunks()

    def _pieces(self, wanted: range) -> list[tuple[range, range]]:
        """Steps of bounded length, each with the one stretch that it lies in, or two in a seam."""
        inner = self._edges[1:-1]
        begins, ends = inner - self._seam, inner + self._seam
        cuts = np.unique(
            np.clip([0, *begins, *ends, self.stage.n_steps], wanted.start, wanted.stop)
        )
        return [
            (steps, range(ends.searchsorted(begin, "right"), begins.searchsorted(end) + 1))
            for begin, end in itertools.pairwise(cuts.tolist())
            for steps in cut(range(begin, end), self.stage.chunk_steps)
        ]

    def _source(
        self,
        season: int,
        drawing: Drawing,
        pieces: Sequence[tuple[range, range]],
        pool: Executor | None,
    ) -> Iterator[Floats]:
        """The season's tail probabilities, for each piece that it has a share in."""
        stage = self._stage_of(season)
        own = [(k, steps) for steps, some in pieces for k in some if self._seasons[k] == season]

        def drawn(
            drawing: Drawing, offset: int, some: Sequence[tuple[int, range]]
        ) -> Iterator[Floats]:
            (stretch, steps), lengths = some[0], [len(steps) for _, steps in some]
            first = offset + steps.start - int(self._edges[stretch]) + self._seam
            if pool is None:
                return drawing(first, lengths)
            chunks = drawing(first, list(map(len, cut(range(sum(lengths)), stage.chunk_steps))))
            return in_pieces(_ahead(chunks, pool), lengths)

        if not by_waves(stage):
            return drawn(drawing, int(self._offsets[own[0][0]]), own) if own else iter(())
        # Waves are quick to set up and slow to skip, so each stretch is a record of its own.
        return itertools.chain.from_iterable(
            drawn(
                self._models[season].drawing(
                    replace(stage, seed=checks.derived_seed(stage.seed, k))
                ),
                0,
                list(some),
            )
            for k, some in itertools.groupby(own, key=lambda each: each[0])
        )

    def _joined(self, steps: range, stretches: range, sources: list[Iterator[Floats]]) -> Floats:
        seasons = self._seasons[stretches.start : stretches.stop].tolist()
        if len(seasons) == 1:
            return self._depths(next(sources[seasons[0]]), seasons[0])
        since = np.arange(steps.start, steps.stop) - (self._edges[stretches[1]] - self._seam)
        rising = (since + 0.5) / (2 * self._seam)
        with np.errstate(divide="ignore"):
            fading, coming = (np.log1p(-next(sources[season])) for season in seasons)
        tails = -np.expm1(np.maximum(fading / (1 - rising), coming / rising))
        before, after = (self._depths(tails, season) for season in seasons)
        return np.asarray((1 - rising) * before + rising * after)

    def _depths(self, tails: Floats, season: int) -> Floats:
        distribution, rain = self._distributions[season], np.zeros(tails.shape)
        wet = np.flatnonzero(tails < distribution.rate[:, None])
        rain.put(wet, distribution.quantile(tails.take(wet), wet // tails.shape[1]))
        return rain


def _ahead(chunks: Iterator[Floats], pool: Executor) -> Iterator[Floats]:
    """The same chunks, each drawn while the one before is in use."""
    coming = pool.submit(lambda: next(chunks, None))
    while (chunk := coming.result()) is not None:
        coming = pool.submit(lambda: next(chunks, None))
        yield chunk
