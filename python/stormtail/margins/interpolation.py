"""Whole-range margins between the gauges."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail._util import InputError
from stormtail.data.places import require_near
from stormtail.data.stations import Centre, centre_of, covariate, is_geographic, projected, sites
from stormtail.margins.distribution import BODY
from stormtail.margins.gpd import COVARIANCES
from stormtail.margins.surfaces import Formula, columns_in, design, orthonormal, terms_of

_ROWS_AT_ONCE = 20_000
_LEVELS = [*BODY, "threshold"]


@dataclass(frozen=True, eq=False)
class Interpolation:
    """Kriging with a linear variogram, so that a gauge's own margin holds at its own place.

    The `terms` of a formula are its drift. Amounts and rates are kriged as logarithms.
    """

    terms: list[str]
    stations: pd.DataFrame  # x, y and the formula's columns
    table: pd.DataFrame  # the gauges' margins
    centre: Centre | None  # of the map that x and y are on; None if the gauges had no degrees

    @classmethod
    def of(
        cls, stations: pd.DataFrame, table: pd.DataFrame, formula: Formula | None
    ) -> "Interpolation":
        if isinstance(formula, Mapping):
            raise InputError(
                "Whole-range margins take one ⟦`formula`⟧ for all their parts, such as 'elevation'."
            )
        terms = terms_of(formula or "1")
        orthonormal("margins", design(terms, stations))
        columns = {
            name: covariate(stations, name) for name in sorted({"x", "y"} | columns_in(terms))
        }
        centre = centre_of(stations) if is_geographic(stations) else None
        return cls(terms, pd.DataFrame(columns, stations.index), table, centre)

    @property
    def formula(self) -> str:
        return " + ".join(self.terms)

    @property
    def uses_the_map(self) -> bool:
        return True

    def at(self, points: pd.DataFrame) -> pd.DataFrame:
        from scipy.spatial.distance import cdist

        points = (
            projected(points, self.centre)
            if self.centre is not None and is_geographic(points)
            else points
        )
        places, known = (
            np.column_stack([covariate(points, axis) for axis in "xy"]),
            sites(self.stations),
        )
        require_near(pd.DataFrame(places, points.index, ["x", "y"]), self.stations)
        drift, back = orthonormal("margins", design(self.terms, self.stations))
        unit, table = float(np.ptp(known, axis=0).max()) or 1.0, self.table
        between = cdist(known, known) / unit
        inverse = np.linalg.pinv(
            np.block([[between, drift], [drift.T, np.zeros(back.shape)]]), hermitian=True
        )

        odds = table[["wet_rate"]] / (1 - table[["wet_rate"]])
        span = np.log(table["wet_rate"] / table["rate"])
        logged = np.log(np.column_stack([odds, span, table[["scale", "storm_level", *_LEVELS]]]))
        plain = table[["shape", *COVARIANCES]].to_numpy(float)
        dual = inverse[:, : len(known)] @ logged
        # Leaving each gauge out shows how far the scale strays with distance.
        strays = (
            np.nan_to_num(np.mean(dual[: len(known), 2] ** 2 / -np.diag(inverse)[: len(known)]))
            if len(known) > len(self.terms)
            else 0
        )
        parts = []
        for first in range(0, len(points), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            distances = cdist(places[some], known) / unit
            rows = np.hstack([distances, design(self.terms, points.iloc[some]) @ back])
            weights = 1 / (distances + 1e-9) ** 3
            variance = strays * np.sum(rows @ inverse * rows, axis=1).clip(min=0)
            parts.append(
                np.column_stack(
                    [rows @ dual, weights @ plain / weights.sum(axis=1)[:, None], variance]
                )
            )
        found = np.vstack(parts)
        if not (np.abs(found[:, :3] - logged[:, :3].mean(axis=0)) < 10).all():
            raise InputError(
                "The margins at these points are far beyond the gauges'. Check the units of the "
                "coordinates and covariates."
            )
        odds, span, scale, storm_level, *levels = np.exp(found[:, : logged.shape[1]]).T
        rising = np.maximum.accumulate(levels) * (1 + 1e-12 * np.arange(len(levels)))[:, None]
        wet = odds / (1 + odds)
        columns = {
            "wet_rate": wet,
            "rate": wet * np.exp(-span),
            "scale": scale,
            "storm_level": storm_level,
        }
        columns |= dict(
            zip(
                [*_LEVELS, "shape", *COVARIANCES],
                [*rising, *found[:, logged.shape[1] : -1].T],
                strict=True,
            )
        )
        columns["cov_scale_scale"] += found[:, -1]
        return pd.DataFrame(columns, points.index)
