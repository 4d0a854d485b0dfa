"""Which gauges lie near each other, and the classes of their pairs by lag."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError, Ints, checks
from stormtail.data.own_clocks import OFFSET, delays
from stormtail.data.stations import sites

# A pair exactly at the cut-off stays in, however the map is turned.
_SLACK = 1 + 1e-12
_DEFAULT_SHARE, _DEFAULT_NEIGHBOURS = 0.6, 50
_HUBS, _CELL_NEIGHBOURS = 300, 8
_FEW_GAUGES = 200


class _AllDistances:
    """What `Network` asks of scipy's KDTree, which takes longer to load than few gauges to fit."""

    def __init__(self, places: Floats) -> None:
        self._places, self._between = places, np.array([self._from(p, places) for p in places])

    @staticmethod
    def _from(place: Floats, places: Floats) -> Floats:
        return np.asarray(np.hypot(*(places - place).T))

    def query_pairs(self, reach: float, **_: str) -> Ints:
        return np.argwhere(np.triu(self._between <= reach, 1))

    def count_neighbors(self, _: object, reach: float) -> int:
        return int(np.count_nonzero(self._between <= reach))

    def query_ball_point(self, place: Floats, reach: float) -> list[int]:
        return [int(k) for k in np.flatnonzero(self._from(place, self._places) <= reach)]

    def query(self, _: Floats, k: list[int]) -> tuple[Floats]:
        ranked = np.pad(np.sort(self._between), ((0, 0), (0, max(k))), constant_values=np.inf)
        return (ranked[:, np.array(k) - 1],)


def _search_among(places: Floats) -> Any:
    if len(places) <= _FEW_GAUGES:
        return _AllDistances(places)
    from scipy.spatial import KDTree

    return KDTree(places)


class Network:
    """A grid's cells lie so densely that 50 neighbours span no storm, and all pairs are too many.

    So each cell is paired with the cells around it, and only some hubs with each other at any
    distance.
    """

    def __init__(self, stations: pd.DataFrame) -> None:
        self.sites = sites(stations)
        self._tree = _search_among(self.sites)
        self._hubs: Ints | None = None
        together = self._different_pairs(1e-9 * float(np.ptp(self.sites, axis=0).max()))
        if len(together):
            first, second = stations.index[together[0]]
            raise InputError(
                f"Gauges {first} and {second} are at the same spot, where the model makes them "
                "one. Correct the coordinates, or leave one out with ⟦`select(stations=...)`⟧."
            )
        self._gridded = {"grid_row", "grid_column"} <= set(stations.columns)
        if self._gridded and len(stations) > _HUBS:
            # By id, so that neither the order of the cells nor the map changes the choice.
            drawn = pd.util.hash_array(stations.index.to_numpy(object))
            self._hubs = np.sort(np.argsort(drawn)[:_HUBS])

    @property
    def diagonal(self) -> float:
        """No pair is longer."""
        return float(np.hypot(*np.ptp(self.sites, axis=0)))

    def cutoff(self, max_distance: float | None) -> float:
        """A user's `max_distance`, checked and finite."""
        if max_distance is None:
            return self._default_distance()
        if isinstance(max_distance, float) and max_distance > 1e100:
            return self.diagonal
        if checks.finite("max_distance", max_distance) < 0:
            raise InputError(f"⟦max_distance⟧ must be 0 or more; got {max_distance:g}.")
        return float(max_distance)

    def _default_distance(self) -> float:
        """Keeps 60% of the pairs of gauges, but about 50 neighbours a gauge at most."""
        n = len(self.sites)
        if n == 1:
            return 0.0
        if self._gridded:
            from scipy.spatial.distance import pdist

            hubs = self.sites if self._hubs is None else self.sites[self._hubs]
            return float(np.quantile(pdist(hubs), _DEFAULT_SHARE, method="inverted_cdf"))
        wanted = min(math.ceil(_DEFAULT_SHARE * n * (n - 1) / 2), _DEFAULT_NEIGHBOURS * n // 2)
        # Half the gauges have twice the neighbours wanted within the median of these distances.
        farthest = self._neighbour_distances(min(2 * _DEFAULT_NEIGHBOURS, n - 1))
        enough = np.median(farthest) if n > 2 * _DEFAULT_NEIGHBOURS else farthest.max()
        distances = np.hypot(*self.offsets(self._different_pairs(float(enough))).T)
        return float(np.sort(distances)[wanted - 1])

    def shortest_distance(self) -> float:
        return float(self._neighbour_distances(1).min())

    def nearest_in_words(self) -> str:
        if len(self.sites) == 1:
            return ""
        return f"The nearest two gauges are {self.shortest_distance():.4g} apart. "

    def pairs(self, max_distance: float) -> Ints:
        """(pairs, 2): each gauge with itself, and once with each other gauge in reach."""
        itself = np.repeat(np.arange(len(self.sites)), 2).reshape(-1, 2)
        ends = np.vstack([itself, self._different_pairs(max_distance)])
        return np.asarray(ends[np.lexsort(ends.T[::-1])])

    def count_pairs(self, max_distance: float) -> int:
        if self._hubs is not None:
            return len(self._different_pairs(max_distance)) + len(self.sites)
        ordered = int(self._tree.count_neighbors(self._tree, max_distance * _SLACK))
        return (ordered + len(self.sites)) // 2

    def neighbours(self, gauge: int, max_distance: float) -> list[int]:
        return sorted(self._tree.query_ball_point(self.sites[gauge], max_distance * _SLACK))

    def offsets(self, ends: Ints) -> Floats:
        return self.sites[ends[:, 1]] - self.sites[ends[:, 0]]

    def _different_pairs(self, max_distance: float) -> Ints:
        reach = max_distance * _SLACK
        if self._hubs is None:
            return np.asarray(self._tree.query_pairs(reach, output_type="ndarray"), np.int64)
        # A little past the corners of a cell's ring, so that rounding never decides.
        ring = 1.1 * float(np.median(self._neighbour_distances(_CELL_NEIGHBOURS)))
        near = self._tree.query_pairs(min(ring, reach), output_type="ndarray")
        far = self._hubs[np.column_stack(np.triu_indices(_HUBS, 1))]
        distances = np.hypot(*self.offsets(far).T)
        return np.vstack([near, far[(ring < distances) & (distances <= reach)]]).astype(np.int64)

    def _neighbour_distances(self, rank: int) -> Floats:
        return np.asarray(self._tree.query(self.sites, k=[rank + 1])[0])


@dataclass(frozen=True, eq=False)
class LagClasses:
    first: Ints  # the gauge of the earlier observation
    second: Ints
    lag: Ints
    slot: Ints  # in the core's tables, flattened
    swapped: Flags  # the core has the two gauges the other way round

    @classmethod
    def of(cls, ends: Ints, max_lag: int) -> "LagClasses":
        lags = np.tile(np.arange(-max_lag, max_lag + 1), len(ends))
        one, other = np.repeat(ends, 2 * max_lag + 1, axis=0).T
        first, second = np.where(lags < 0, other, one), np.where(lags < 0, one, other)
        slots = np.flatnonzero((one != other) | (lags > 0))
        slots = slots[np.lexsort((np.abs(lags[slots]), second[slots], first[slots]))]
        return cls(first[slots], second[slots], np.abs(lags[slots]), slots, lags[slots] < 0)

    def take(self, table: Floats) -> Floats:
        return table.ravel()[self.slot]

    def offsets(self, stations: pd.DataFrame) -> Floats:
        return sites(stations)[self.second] - sites(stations)[self.first]

    def time_lags(self, stations: pd.DataFrame, step: float) -> Floats:
        return self.lag * step + delays(stations, self.first, self.second)

    def frame(self, stations: pd.DataFrame, step: float) -> pd.DataFrame:
        exact = {"time_lag": self.time_lags(stations, step)} if OFFSET in stations else {}
        dx, dy = self.offsets(stations).T
        return pd.DataFrame(
            {
                "station1": stations.index[self.first],
                "station2": stations.index[self.second],
                "lag": self.lag,
                **exact,
                "dx": dx,
                "dy": dy,
                "distance": np.hypot(dx, dy),
            }
        )
