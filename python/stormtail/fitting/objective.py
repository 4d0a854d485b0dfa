"""The gain over independence, on coordinates in which a step of 1 is large for any parameter."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from stormtail._util import Flags, Floats
from stormtail.likelihood.base import Likelihood, survey_of
from stormtail.models.base import Model, from_vector
from stormtail.models.parameters import Kind, Values, named

_SEARCH_RANGE = 1e4  # times the network's own scales, either way
_OPEN_END = 100  # times the longest pair or lag: no different from infinite
_LIFETIMES = 3  # times the longest lag; a longer memory would be a guess, and slow to average out
_CORNER_MARGIN = 1e-6
_OWN_LIMITS = {Kind.FRACTION: (0, 1), Kind.FACTOR: (2, 40), Kind.HAZARD: (1e-6, 100)}


@dataclass(frozen=True, eq=False)
class Point:
    parameters: Floats
    gain: float
    gradient: Floats  # in the coordinates, as is the Hessian
    hessian: Floats


class Objective:
    """Positive parameters move on the log scale, and velocities in units of a typical speed."""

    def __init__(self, model: type[Model], pairs: Likelihood, fixed: Values) -> None:
        self.model, self.fixed, self.likelihood = model, fixed, pairs
        self.survey = survey = survey_of(pairs)
        self.n_gauge_pairs, self._stride = len(pairs.ends), 1
        self.names = list(model.kinds)
        kinds = model.kinds.values()
        self._durations = named(model.kinds, Kind.DURATION, Kind.LONG)
        self.free = np.array([name not in fixed for name in self.names])
        self._logged = np.array([kind.positive for kind in kinds])
        self._open = np.array([kind.open_ended for kind in kinds])
        self._closed = np.array([kind.closed for kind in kinds])
        self._unit = np.array([survey.speed if kind is Kind.VELOCITY else 1.0 for kind in kinds])
        limits = np.array([self._limits(kind) for kind in kinds])
        self._lower = np.where(self.free, limits[:, 0], -np.inf)
        self._upper = np.where(self.free, limits[:, 1], np.inf)

    def thinned(self, stride: int) -> "Objective":
        """The same for every `stride`-th gauge pair."""
        thin = copy.copy(self)
        thin._stride = stride
        return thin

    def parameters(self, values: Values) -> Floats:
        """In the model's order, with the fixed ones in place."""
        merged = {**values, **self.fixed}
        return np.clip([merged[name] for name in self.names], self._lower, self._upper)

    def values(self, parameters: Floats) -> Values:
        return dict(zip(self.names, parameters.tolist(), strict=True))

    def scales(self, parameters: Floats) -> Floats:
        """How fast each parameter changes with its coordinate."""
        return np.where(self._logged, parameters, self._unit)

    def moved(self, parameters: Floats, step: Floats) -> Floats:
        moved = np.where(self._logged, parameters * np.exp(step), parameters + self._unit * step)
        return np.clip(moved, self._lower, self._upper)

    def step_between(self, start: Floats, end: Floats) -> Floats:
        step = (end - start) / self._unit
        step[self._logged] = np.log(end[self._logged] / start[self._logged])
        return np.asarray(step)

    def at_limit(self, parameters: Floats) -> Flags:
        """Those that ran to a limit which is no model, so that there is no maximum."""
        idle = np.isin(self.names, from_vector(self.model, parameters).idle())
        return np.asarray(
            ~idle
            & (
                (parameters <= self._lower) & ~self._closed
                | (parameters >= self._upper) & ~self._open
            )
        )

    def run_away(self, parameters: Floats) -> Values:
        """Values at which to hold the sizes, times and slopes that ran to the end of the search."""
        kinds, beyond = self.model.kinds, self.at_limit(parameters)
        far = beyond & self._logged & (parameters >= self._upper)
        steep = beyond & np.isin(self.names, named(kinds, Kind.SLOPE))
        held = self.values(np.where(far, parameters * _OPEN_END / _SEARCH_RANGE, parameters))
        return {name: held[name] for name in np.array(self.names)[far | steep].tolist()}

    def hops(self, values: Values) -> list[list[Values]]:
        """Each whole step of a duration brings in another lag, and perhaps its own optimum."""
        groups, step, max_lag = self.model.hops(values), self.survey.step, self.survey.max_lag
        for name in self._durations:
            steps = min(values[name] / step, max_lag + 0.5)
            groups += [
                [{**values, name: middle * step}]
                for middle in (math.ceil(steps) - 1.5, math.floor(steps) + 1.5)
                if 1 < middle < max_lag + 1 and values[name] < 1.5 * (middle + 1) * step
            ]
        return groups

    def corners(self, values: Values) -> list[Values]:
        """A cylinder's corners nearest to `values`, each as the parameters that it fixes."""
        survey, found = self.survey, []
        for name in self._durations if len(survey.time_lags) else []:
            nearest = np.abs(survey.time_lags - values[name]).argmin()
            found.append({name: float(survey.time_lags[nearest])})
        if self._durations and (velocity := named(self.model.kinds, Kind.VELOCITY)):
            track = survey.nearest_track(complex(*(values[name] for name in velocity)))
            found.insert(1, dict(zip(velocity, (track.real, track.imag), strict=True)))
        return found

    def without_memory(self) -> Values:
        """Values that make different steps independent, if the model has any."""
        still = dict.fromkeys(named(self.model.kinds, Kind.VELOCITY), 0.0)
        return dict.fromkeys(self._durations, self.survey.step) | still if self._durations else {}

    def at_open_end(self, parameters: Floats) -> Flags:
        return np.asarray(
            self._open & (parameters >= self._upper) | self._closed & (parameters <= self._lower)
        )

    def blocked(self, point: Point) -> Flags:
        """The parameters that would rise only by going beyond a limit."""
        low, high = point.parameters <= self._lower, point.parameters >= self._upper
        return (low & (point.gradient < 0)) | (high & (point.gradient > 0))

    def gain(self, parameters: Floats) -> float:
        gain = self.likelihood.evaluate(self.model, parameters, 0, stride=self._stride)[0]
        return gain if np.isfinite(gain) else -np.inf

    def best_of(self, starts: list[Values]) -> Floats:
        # Fixed parameters can make different starts the same.
        distinct = {(vector := self.parameters(values)).tobytes(): vector for values in starts}
        vectors = list(distinct.values())
        return max(vectors, key=self.gain) if len(vectors) > 1 else vectors[0]

    def point(self, parameters: Floats) -> Point:
        gain, gradient, hessian = self.likelihood.evaluate(
            self.model, parameters, 2, _CORNER_MARGIN, self._stride
        )
        if not (np.isfinite(gain) and np.isfinite(hessian).all()):
            return Point(parameters, -np.inf, np.zeros_like(gradient), np.zeros_like(hessian))
        slope = self.scales(parameters)
        hessian = hessian * np.outer(slope, slope) + np.diag(gradient * slope * self._logged)
        return Point(parameters, gain, gradient * slope, hessian)

    def _limits(self, kind: Kind) -> tuple[float, float]:
        survey = self.survey
        reach = (
            _LIFETIMES if kind is Kind.LIFETIME else _OPEN_END if kind.open_ended else _SEARCH_RANGE
        )
        if kind.is_length:
            lengths = np.append(survey.distances, survey.reach)
            return lengths.min() / _SEARCH_RANGE, lengths.max() * reach
        if kind.is_time:
            return survey.step / _SEARCH_RANGE, survey.step * (survey.max_lag + 1) * reach
        if kind in _OWN_LIMITS:
            return _OWN_LIMITS[kind]
        if kind is Kind.SCALING:
            return kind.bounds
        if kind is Kind.SHARE:
            return survey.highest_rate**0.999, 1.0
        largest = {Kind.VELOCITY: survey.speed * _SEARCH_RANGE, Kind.SLOPE: 1.5}.get(kind, np.inf)
        return -largest, largest
