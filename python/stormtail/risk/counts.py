"""Counting events of levels in a record, whole or part by part."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stormtail._util import Floats
from stormtail._util.checkpoints import Arrays
from stormtail._util.jobs import Work
from stormtail.margins.distribution import Distribution
from stormtail.risk.events import Detector
from stormtail.risk.storms import in_batches
from stormtail.risk.whole_year import WholeYear
from stormtail.simulation.simulator import Exceedances, Simulator


@dataclass(frozen=True, eq=False)
class Counter:
    """Its counts are (2, detectors): of storms, and of steps."""

    detectors: Sequence[Detector]
    margins: Distribution
    gap: int

    @property
    def _apart(self) -> int:
        """No event spans a longer break."""
        return max(self.gap, *(detector.window or 1 for detector in self.detectors))

    def count(self, chunks: Iterable[Exceedances]) -> Floats:
        sums = np.zeros((len(self.detectors), 2))
        for storms in in_batches(chunks, self.margins, self.gap, self._apart):
            sums += [detector.count(storms) for detector in self.detectors]
        sums[[detector.window is None for detector in self.detectors], 1] = np.nan
        return sums.T

    def work(self, simulator: Simulator) -> Work:
        settings = [self.gap, self.margins.threshold, [each.settings() for each in self.detectors]]
        return simulator.work(self._in_part, settings)

    def merged(self, simulator: Simulator, results: Iterator[Arrays]) -> Floats:
        """It takes its own parts from `results`, and counts the storms that join them."""
        within = []

        def ends() -> Iterator[Exceedances]:
            for counts, *left in itertools.islice(results, len(simulator.parts())):
                within.append(counts)
                yield Exceedances(*left)

        return np.asarray(self.count(ends()) + sum(within))

    def _in_part(self, simulator: Simulator, part: range) -> Arrays:
        """The counts between the part's first and last break, and the exceedances outside them."""
        ends: list[Exceedances] = []

        def over(wet: Exceedances) -> Exceedances:
            return wet[wet.value > self.margins.threshold[wet.gauge]]

        def inner() -> Iterator[Exceedances]:
            chunks = simulator.exceedances(part)
            if isinstance(self.margins, WholeYear):  # a generator gives its lighter rain too
                chunks = map(over, chunks)
            for storms in in_batches(chunks, self.margins, self.gap, self._apart):
                batch = Exceedances(storms.gauge, storms.step, storms.value)
                if not ends:
                    breaks = np.flatnonzero(np.diff(batch.step) > self._apart)
                    first = breaks[0] + 1 if len(breaks) else len(batch.step)
                    ends.extend([batch[:first], batch[first:]])
                else:
                    # The last batch holds no break, so it is all that can join the next part.
                    yield ends.pop()
                    ends.append(batch)

        counts, none = self.count(inner()), np.zeros(0, np.int64)
        return [
            counts,
            np.concatenate([none, *(each.gauge for each in ends)]),
            np.concatenate([none, *(each.step for each in ends)]),
            np.concatenate([np.zeros(0), *(each.value for each in ends)]),
        ]
