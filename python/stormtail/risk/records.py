"""An observed record, made comparable with a simulation."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from stormtail._util import DataWarning, Floats, InputError, Ints, listed
from stormtail.data.areas import Areas
from stormtail.data.gauges import Gauges, from_checked, require_gauges
from stormtail.data.stations import matching_ids
from stormtail.fitting.result import Fit
from stormtail.margins.margins import trend_of
from stormtail.simulation.generator import Generator


def as_simulated(source: Fit | Generator, gauges: Gauges, *, cycles: bool = True) -> Gauges:
    """The part in the source's season, and in the climate where its margins stand.

    It keeps its `cycles` of the year and the day if the simulation has them too.
    """
    require_gauges(gauges)
    if isinstance(source, Fit):
        source.sample.require_same_units(gauges)
        return _in_climate(source, source.sample.in_season(gauges), cycles)
    source.fits[0].sample.require_same_units(gauges)
    if not any(trend_of(fit.margins) for fit in source.fits):
        return gauges
    values, seasons = gauges.values, []
    for months, fit in zip(source.seasons, source.fits, strict=True):
        if (rows := pd.DatetimeIndex(values.index).month.isin(months)).any():
            season = from_checked(values[rows], gauges.stations, gauges.clock)
            seasons.append(_in_climate(fit, season, cycles).values)
    return from_checked(pd.concat(seasons).sort_index(), gauges.stations, gauges.clock)


def _in_climate(fit: Fit, gauges: Gauges, cycles: bool) -> Gauges:
    trend = trend_of(fit.margins)
    if trend is None or (cycles and trend.cyclic.all()):
        return gauges
    if cycles:
        trend = replace(trend, estimates=np.where(trend.cyclic, 0, trend.estimates))
    return trend.removed_from(gauges)


def at_places(
    gauges: Gauges, network: pd.DataFrame, areas: Areas | None, names: pd.Index
) -> pd.DataFrame:
    """Rain at these gauges or areas. An area's is the mean of the working gauges inside."""
    values = gauges.values.set_axis(matching_ids(gauges.values, network.index), axis=1)
    if values.columns.intersection(network.index).empty:
        raise InputError("⟦`gauges`⟧ has none of the gauges that were fitted. Give their record.")
    if areas is None:
        values = values.reindex(columns=names)
    else:
        inside = areas.holds(network)[areas.names.get_indexer(names)]
        means = [values.reindex(columns=network.index[own]).mean(axis=1) for own in inside]
        values = pd.concat(means, axis=1).set_axis(names, axis=1).astype(float)
    if bare := list(names[values.isna().all()]):
        warnings.warn(
            f"The record has no gauge with values at or inside {listed(bare)}, so nothing is "
            "observed there.",
            DataWarning,
            stacklevel=5,
        )
    return values


def unbroken(values: pd.DataFrame, steps: Ints, margin: int) -> tuple[Floats, Ints]:
    """Rain (places, steps) with whatever is missing as dry, and each row's step in it.

    A break is cut short to `margin` steps, and as many dry ones stand at either end.
    """
    columns = np.cumsum(np.minimum(np.diff(steps, prepend=steps[0] - margin), margin))
    rain = np.zeros((values.shape[1], columns[-1] + margin + 1))
    rain[:, columns] = values.fillna(0).to_numpy().T
    return rain, columns
