"""Finds the parameters that the data cannot determine, and says why."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stormtail._util import Floats, listed, rounded
from stormtail.fitting.sample import Sample
from stormtail.likelihood.base import Likelihood
from stormtail.models.base import Model
from stormtail.models.parameters import Kind, named

_TIMES_THE_NETWORK, _TIMES_THE_CUTOFF = 3, 10
_THINNEST_NETWORK = 0.02  # its width over its length
# A lag class with no dependence gains about 1/2 by chance, and the search picks the best of many.
_CHANCE_GAIN = 20.0
_FEWEST_YEARS = 2.5
_CHANCE_COUNT = 50  # of exceedances, which come in runs


@dataclass(frozen=True)
class Doubt:
    parameters: list[str]
    cause: str
    remedy: str
    no_memory: bool = False  # the steps look independent

    def __str__(self) -> str:
        return f"The data cannot determine {listed(self.parameters)}: {self.cause}. {self.remedy}"


def undetermined(model: Model, fixed: tuple[str, ...], pairs: Likelihood) -> list[Doubt]:
    weights, class_gains = pairs.weights, pairs.class_gains(model)
    gains = np.divide(class_gains, weights, out=np.zeros_like(weights), where=weights > 0)
    doubts = [*_in_space(model, fixed, pairs, gains), *_in_time(model, fixed, pairs, gains)]
    return [
        replace(doubt, parameters=free)
        for doubt in doubts
        if (free := [name for name in doubt.parameters if name not in fixed])
    ]


def _in_space(
    model: Model, fixed: tuple[str, ...], pairs: Likelihood, gains: Floats
) -> Iterator[Doubt]:
    axes, velocity = named(model.kinds, Kind.AXIS), named(model.kinds, Kind.VELOCITY)
    ellipse = axes + named(model.kinds, Kind.ANGLE)
    apart = pairs.offsets.any(axis=1) & pairs.counts.any(axis=1)
    unseen = ellipse + velocity + named(model.kinds, Kind.FAR, Kind.SLOPE)
    if not apart.any():
        yield Doubt(unseen, "no pair joins two gauges", "Add gauges, or raise ⟦max_distance⟧.")
        return
    if gains[apart].sum() < _CHANCE_GAIN * _run_length(pairs) ** 2:
        cause = "no two gauges show dependence, so storms may be smaller than the gaps between them"
        yield Doubt(unseen, cause, "It takes gauges closer together, or more data.")
        return

    length, width = np.append(np.linalg.svdvals(pairs.offsets[apart]), 0)[:2]
    if width < _THINNEST_NETWORK * length:
        # A line shows one width of the ellipse, and nothing of which side a storm moves to.
        unseen = ellipse if sum(name not in fixed for name in ellipse) > 1 else []
        remedy = "Add gauges off the line, or hold what it cannot show with ⟦`fixed=`⟧."
        yield Doubt(unseen + velocity, "the gauges lie on one line", remedy)

    if model.whole_range:
        nearest = pairs.network.shortest_distance()
        cause = (
            f"such storms would be far smaller than the gaps between gauges, {rounded(nearest)} "
            "or more"
        )
        remedy = "Rain between the gauges is then a guess. It takes gauges closer together."
        yield Doubt([axis for axis in axes if getattr(model, axis) < nearest / 3], cause, remedy)

    extent = 2 * np.hypot(*(pairs.network.sites - pairs.network.sites.mean(axis=0)).T).max()
    longest = np.hypot(*pairs.offsets[apart].T).max()
    visible = min(_TIMES_THE_NETWORK * extent, _TIMES_THE_CUTOFF * longest) / model.radius_per_axis
    cause = f"the storm is far larger than the network, whose pairs span {rounded(longest)} at most"
    remedy = "Use a wider network or a larger ⟦max_distance⟧, or hold the size with ⟦`fixed=`⟧."
    yield Doubt([axis for axis in axes if getattr(model, axis) > visible], cause, remedy)


def _run_length(pairs: Likelihood) -> float:
    """The exceedances at a gauge within max_lag of one, beyond chance.

    Runs make one coincidence between gauges count at several times and several lags.
    """
    own = ~pairs.offsets.any(axis=1)
    counts, rates = pairs.counts[own], pairs.rates[:, None]
    excess = (pairs.both[own] - counts * rates**2) / np.maximum(counts * rates, 1)
    return 1 + 2 * max(float(excess.sum(axis=1).mean()), 0)


def _in_time(
    model: Model, fixed: tuple[str, ...], pairs: Likelihood, gains: Floats
) -> Iterator[Doubt]:
    times, step = named(model.kinds, Kind.TIME, Kind.DURATION), pairs.gauges.clock.step
    temporal = times + named(model.kinds, Kind.VELOCITY, Kind.LONG, Kind.LIFETIME)
    lagged = pairs.lags != 0
    if not pairs.counts[:, lagged].any():
        yield Doubt(temporal, "no pair has a time lag", "Raise ⟦max_lag⟧ above 0.", no_memory=True)
        return
    # Neighbouring gauges repeat each other's chance gains, so those grow with the network.
    chance = max(_CHANCE_GAIN, 1e-3 * gains.sum())
    if gains[:, lagged].sum() < chance:
        if held := [name for name in times if name in fixed and getattr(model, name) <= step]:
            yield Doubt(
                temporal, f"{listed(held)} is fixed at a step or less", "Free it, or raise it."
            )
        else:
            cause = (
                "one step shows next to no dependence on the next, so storms last a step or less"
            )
            yield Doubt(temporal, cause, "It takes data with a shorter time step.", no_memory=True)
        return
    longest = np.abs(pairs.lags[pairs.counts.any(axis=0)]).max()
    too_long = [name for name in times if getattr(model, name) > _TIMES_THE_CUTOFF * longest * step]
    if gains[:, np.abs(pairs.lags) == longest].sum() < 0.01 * gains[:, lagged].sum():
        cause = "the storm moves off the network too soon for its end to be seen"
        yield Doubt(too_long, cause, "Use a shorter time step, or hold it with ⟦`fixed=`⟧.")
    else:
        cause = f"dependence hardly fades over the longest lag, {longest} steps"
        yield Doubt(too_long, cause, "Raise ⟦max_lag⟧, or hold it with ⟦`fixed=`⟧.")


def wrong_rates(pairs: Likelihood) -> list[str]:
    """Margins that were given, or fitted to other data, may not describe these."""
    found, expected = (pairs.n_exceedances, pairs.n_observed * pairs.lowest.rate)
    ratio = (found + _CHANCE_COUNT) / (expected + _CHANCE_COUNT)
    wrong = (ratio > 2) | (ratio < 1 / 2)
    if not wrong.any():
        return []
    return [
        f"The margins do not suit gauge {listed(pairs.gauges.stations.index[wrong])}: "
        f"{found[wrong].sum():,} values exceed there, where their rates imply "
        f"{expected[wrong].sum():,.0f}. Check their units, or fit them to these data."
    ]


def angles_in_degrees(model: Model, fixed: tuple[str, ...]) -> list[str]:
    return [
        f"The fixed {name}, {getattr(model, name):g}, is over a full turn. Angles are in radians."
        for name in named(model.kinds, Kind.ANGLE)
        if name in fixed and abs(getattr(model, name)) > 2 * np.pi
    ]


def too_few_years(model: Model, sample: Sample) -> list[str]:
    """Standard errors cannot see how far one year differs from the next."""
    years = sample.n_times / (sample.steps_per_year or np.nan)
    if not (model.whole_range and years < _FEWEST_YEARS):
        return []
    return [
        f"The record holds only {rounded(years, 2)} years of its season. Simulated rain repeats "
        "their weather, and its rare levels and long totals are rough. Use a longer record if "
        "you can."
    ]
