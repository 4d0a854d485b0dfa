"""How well margins can be told where there is no gauge."""

import numpy as np
import pandas as pd

from stormtail import checks
from stormtail.data.gauges import Gauges
from stormtail.data.stations import sites
from stormtail.errors import InputError
from stormtail.margins.estimation import DEFAULT_QUANTILE, estimate_margins
from stormtail.margins.levels import level_at
from stormtail.margins.surfaces import Formula, Surfaces
from stormtail.progress import progress


def leave_gauges_out(
    gauges: Gauges, formula: Formula, *, quantile: float = DEFAULT_QUANTILE, at: float = 0.999
) -> pd.DataFrame:
    """Each gauge's `at` quantile: observed, by its own margin, by its nearest neighbour's, and by
    surfaces fitted without it. `quantile` sets the thresholds.
    """
    own, stations = estimate_margins(gauges, quantile).table, gauges.stations
    if checks.probability("at", at) < quantile:
        raise InputError(f"at={at:g} is below the thresholds' quantile, {quantile:g}. Raise it.")
    places, by_surfaces = sites(stations) @ [1, 1j], []
    with progress("Leaving gauges out") as report:
        for done, station in enumerate(stations.index):
            report(done / len(stations))
            others = stations.index.drop(station)
            surfaces = Surfaces.fitted(gauges.select(stations=others), own.loc[others], formula)
            by_surfaces.append(level_at(surfaces.at(stations.loc[[station]]), 1 - at)[0])
    by_own, nearest = level_at(own, 1 - at), np.abs(places - places[:, None]).argsort(axis=1)[:, 1]
    columns = {"own": by_own, "nearest": by_own[nearest], "surfaces": by_surfaces}
    return pd.DataFrame({"observed": gauges.values.quantile(at), **columns}).reset_index()
