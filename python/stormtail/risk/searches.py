"""A long simulation's heaviest storms, found part by part."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from stormtail._util import Floats, Ints
from stormtail._util.checkpoints import Arrays
from stormtail._util.jobs import Work
from stormtail.models.base import cut
from stormtail.risk.peaks import Heaviest, Stretch, Stretches
from stormtail.simulation.plausibility import warn_of_records
from stormtail.simulation.simulator import Simulator

# For storms of a series that end at some columns of a stretch: a row of numbers about each.
Details = Callable[[Stretch, int, Ints, int], Floats]


@dataclass(frozen=True)
class Wanted:
    """The arguments of a `Heaviest`, for one series."""

    series: int
    window: int
    count: float = math.inf
    least: float = 0
    detailed: bool = False


@dataclass(frozen=True, eq=False)
class Search:
    """Its series are the simulation's points, and then a mean for each row of `weights`.

    `details` may look `reach` steps to either side of a window, and `about` is all that they
    depend on, for a digest.
    """

    simulator: Simulator
    weights: Floats | None
    wanted: Sequence[Wanted]
    gap: int
    details: Details | None = None
    about: object = None
    reach: int = 0

    def work(self) -> Work:
        settings = [self.weights, list(map(astuple, self.wanted)), self.gap, self.about, self.reach]
        return self.simulator.work(self._in_part, settings)

    def merged(self, results: Iterator[Arrays]) -> list[Heaviest]:
        """One for each that is wanted. It takes its own parts from `results`."""
        found, findings = [self._heaviest(each) for each in self.wanted], []
        for arrays in itertools.islice(results, len(self.simulator.parts())):
            finding, counts, ends, depths, details = arrays
            findings.append(str(finding))
            for each, heaviest, count in zip(self.wanted, found, counts.tolist(), strict=True):
                rows = count * each.detailed
                heaviest.keep(ends[:count], depths[:count], details[:rows] if rows else None)
                ends, depths, details = ends[count:], depths[count:], details[rows:]
        warn_of_records(findings)
        return found

    def _heaviest(self, wanted: Wanted, share: float = 1) -> Heaviest:
        """For a `share` of the record. The chance that it holds more than this of the whole
        record's heaviest storms is under 1e-14.
        """
        count = min(wanted.count, 2 * share * wanted.count + 40)
        return Heaviest(wanted.window, self.gap, count, wanted.least)

    def _in_part(self, simulator: Simulator, part: range) -> Arrays:
        n_steps, watch = simulator.stage.n_steps, simulator.watch()
        margin = 2 * max(each.window for each in self.wanted) + self.gap + self.reach
        # A part is cheapest to draw from its own start, so its storms are those a margin later.
        own = range(part.start and part.start + margin, min(part.stop + margin, n_steps))
        spans = cut(range(part.start, min(own.stop + margin, n_steps)), simulator.stage.chunk_steps)
        found = [self._heaviest(each, len(own) / n_steps) for each in self.wanted]
        n_means = 0 if self.weights is None else len(self.weights)
        cutter = Stretches(len(simulator.stage.stations) + n_means, margin, part.start)
        for rain in simulator.rain(spans):
            watch.see(rain)
            means = [] if self.weights is None else [np.einsum("ap,ps->as", self.weights, rain)]
            self._look(cutter.add(rain, *means).within(own), found)
        self._look(cutter.finish().within(own), found)
        details = [each.details for each in found if each.details.size]
        return [
            np.array(watch.finding),
            np.array([len(each.ends) for each in found]),
            np.concatenate([each.ends for each in found]),
            np.concatenate([each.depths for each in found]),
            np.concatenate(details) if details else np.zeros((0, 0)),
        ]

    def _look(self, stretch: Stretch, found: Sequence[Heaviest]) -> None:
        pairs = zip(self.wanted, found, strict=True)
        for series, some in itertools.groupby(pairs, key=lambda pair: pair[0].series):
            running = stretch.running(series)
            for wanted, heaviest in some:
                ends, depths = heaviest.find(running, stretch.own)
                details = None
                if len(ends) and wanted.detailed and self.details:
                    details = self.details(stretch, series, ends, wanted.window)
                heaviest.keep(stretch.first + ends, depths, details)
