"""A fit's tail dependence at chosen distances and lags."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from stormtail._util import InputError, checks
from stormtail.data.network import LagClasses
from stormtail.data.stations import centre_of, project
from stormtail.diagnostics.joint_tails import joint_tails, require_modelled
from stormtail.fitting.result import Fit
from stormtail.margins.margins import lowest_quantile

_ALL_ROUND = np.arange(0, 360, 5.0)


def chi_at(
    fit: Fit,
    distance: Iterable[float],
    lag: Iterable[int] = (0,),
    quantile: Iterable[float] | None = None,
    direction: Iterable[float] | None = None,
) -> pd.DataFrame:
    """chi for every combination, from the middle of the network, with covariates at their means.

    `direction` leads to the later point, in degrees anticlockwise from east. Without it, chi is the
    mean over all directions.
    """
    levels = [lowest_quantile(fit.margins)] if quantile is None else list(quantile)
    require_modelled(fit, levels)
    axes: dict[str, list[float]] = {
        "lag": [checks.whole("lag", each, 0) for each in lag],
        "distance": [checks.finite("distance", each) for each in distance],
        "direction": _ALL_ROUND.tolist()
        if direction is None
        else [checks.finite("direction", each) for each in direction],
    }
    rows = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    if rows.empty or not levels or (rows["distance"] < 0).any():
        raise InputError("Give at least one value of each option, and no distance below 0.")
    offsets = rows["distance"].to_numpy() * np.exp(1j * np.radians(rows["direction"].to_numpy()))
    points, ends = _points(fit, np.append(0, offsets)), np.arange(len(rows))
    classes = LagClasses(0 * ends, ends + 1, rows["lag"].to_numpy(), ends, ends < 0)
    tables = []
    for level in levels:
        joint, _ = joint_tails(fit, points, classes, np.full(len(points), 1 - level))
        tables.append(rows.assign(quantile=level, chi=joint / (1 - level)))
    table = pd.concat(tables, ignore_index=True)
    if direction is None:
        means = table["chi"].to_numpy().reshape(-1, len(_ALL_ROUND)).mean(axis=1)
        table = table.iloc[:: len(_ALL_ROUND)].drop(columns="direction").assign(chi=means)
    return table.reset_index(drop=True)


def _points(fit: Fit, offsets: np.ndarray) -> pd.DataFrame:
    stations = fit.sample.stations
    x, y = stations["x"].mean() + offsets.real, stations["y"].mean() + offsets.imag
    columns = {name: mean for name, mean, _ in fit.model.covariates} | {"x": x, "y": y}
    if fit.sample.units.geographic:
        columns["lon"], columns["lat"] = project(
            centre_of(stations), np.array([x, y]), inverse=True
        )
    return pd.DataFrame(columns)
