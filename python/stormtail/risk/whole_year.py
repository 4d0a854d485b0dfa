"""A generator's seasons as one margin, so that a level's period counts the whole year."""

import numpy as np

from stormtail._util import Floats
from stormtail.margins.distribution import EACH, Distribution, Places
from stormtail.simulation.generator import Generator

HOURS_A_YEAR = 8766
_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_HALVINGS = 60


class WholeYear(Distribution):
    """One step's rain at a random time of year, above the level that is as rare as the seasons'
    own thresholds are.
    """

    def __init__(self, generator: Generator) -> None:
        self._shares = [_DAYS[np.array(each) - 1].sum() / _DAYS.sum() for each in generator.seasons]
        self._seasons = [fit.margins.distribution for fit in generator.fits]
        self.ids = self._seasons[0].ids
        self.rate = self._mean([fit.margins.extremes.rate for fit in generator.fits])
        self.threshold = self.quantile(self.rate)

    def _mean(self, by_season: list[Floats]) -> Floats:
        return np.asarray(np.average(by_season, axis=0, weights=self._shares))

    def tail(self, values: Floats, places: Places = EACH) -> Floats:
        return self._mean([each.tail(values, places) for each in self._seasons])

    def quantile(self, tails: float | Floats, places: Places = EACH) -> Floats:
        own = [
            each.quantile(np.minimum(tails, each.rate[places]), places) for each in self._seasons
        ]
        low, high = np.min(own, axis=0), np.max(own, axis=0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            common = self.tail(middle, places) > tails
            low, high = np.where(common, middle, low), np.where(common, high, middle)
        return np.asarray(high)

    def log_density(self, values: Floats, places: Places = EACH) -> Floats:
        return np.log(
            self._mean([np.exp(each.log_density(values, places)) for each in self._seasons])
        )
