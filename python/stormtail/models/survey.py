"""The scales of a network and of the dependence in its data, from which searches start."""

import math
from dataclasses import dataclass

import numpy as np

from stormtail.arrays import Floats


@dataclass(frozen=True, eq=False)
class Survey:
    offsets: Floats  # (gauge pairs, 2), between different gauges
    step: float
    max_lag: int
    highest_rate: float
    reach: float  # roughly a storm's radius
    persistence: float  # roughly how long it stays over a gauge
    drift: complex  # roughly its velocity, x + iy

    @property
    def distances(self) -> Floats:
        return np.asarray(np.hypot(*self.offsets.T))

    @property
    def speed(self) -> float:
        """A speed at which motion matters."""
        return self.reach / self.persistence

    @property
    def heading(self) -> float:
        return math.atan2(self.drift.imag, self.drift.real)

    def compass(self, speed: float, points: int) -> list[complex]:
        """Velocities all round. They start from the drift, so that they turn with the map."""
        return [
            complex(speed * np.exp(1j * (self.heading + 2 * math.pi * point / points)))
            for point in range(points)
        ]

    def nearest_track(self, velocity: complex) -> complex:
        """The nearest velocity that carries a storm from a gauge exactly onto one, or itself."""
        offsets = self.offsets @ np.array([1, 1j])
        lags = self.step * np.arange(1, self.max_lag + 1)
        tracks = np.append(0, np.outer(np.append(offsets, -offsets), 1 / lags))
        return complex(tracks[np.abs(tracks - velocity).argmin()])
