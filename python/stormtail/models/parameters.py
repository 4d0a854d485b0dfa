"""The kinds of parameter. Searches, errors and words go by kind, so they know no model by name."""

import math
from enum import Enum, auto
from typing import Annotated, NamedTuple

from stormtail._util import InputError, checks
from stormtail.data.stations import Units

Values = dict[str, float]


class Kind(Enum):
    AXIS = auto()  # a length; two in a row, and then an angle, make an ellipse
    ANGLE = auto()
    TIME = auto()  # over which dependence fades smoothly
    DURATION = auto()  # at which it ends, so that the likelihood has a corner at each whole step
    VELOCITY = auto()  # one component
    SHARE = auto()  # above every gauge's rate, and at most 1
    FAR = auto()  # a length that may be beyond what any network can see
    LONG = auto()  # a duration that may be
    SLOPE = auto()  # on a standardised covariate
    LIFETIME = auto()  # a time that the lags can show only up to a few times their own length
    FRACTION = auto()  # from 0 to 1
    FACTOR = auto()  # 1 or more
    SCALING = auto()  # from 0.1, where nearly every extreme is everywhere at once, to 1
    HAZARD = auto()  # a level, as -log of the chance of staying below it

    @property
    def is_length(self) -> bool:
        return self in (Kind.AXIS, Kind.FAR)

    @property
    def is_time(self) -> bool:
        return self in (Kind.TIME, Kind.DURATION, Kind.LONG, Kind.LIFETIME)

    @property
    def positive(self) -> bool:
        return self.is_length or self.is_time or self in (Kind.SHARE, Kind.FACTOR, Kind.HAZARD)

    @property
    def open_ended(self) -> bool:
        """Whether its upper limit is a model in its own right, and no failure of a fit."""
        return self in (Kind.SHARE, Kind.FAR, Kind.LONG, Kind.LIFETIME) or self.closed

    @property
    def closed(self) -> bool:
        """Whether that goes for both of its limits."""
        return self in (Kind.FRACTION, Kind.FACTOR, Kind.SCALING)

    @property
    def bounds(self) -> tuple[float, float]:
        if self in (Kind.SHARE, Kind.FRACTION):
            return 0, 1
        if self is Kind.SCALING:
            return 0.1, 1
        return 1 if self is Kind.FACTOR else 0 if self.positive else -math.inf, math.inf

    def unit(self, units: Units) -> str:
        others = {
            Kind.ANGLE: "rad",
            Kind.VELOCITY: units.speed,
            Kind.SLOPE: "per s.d.",
            Kind.FACTOR: "times",
            Kind.HAZARD: "hazard",
        }
        return (
            units.length
            if self.is_length
            else units.time
            if self.is_time
            else others.get(self, "share")
        )

    def checked(self, name: str, value: object) -> float:
        number = checks.positive(name, value) if self.positive else checks.finite(name, value)
        low, high = self.bounds
        if not low <= number <= high:
            limit = f"at least {low}" if number < low else f"at most {high}"
            what = "a factor" if self is Kind.FACTOR else "a share"
            raise InputError(f"{name} is {what}, so it must be {limit}; got {number:g}.")
        # Within these limits no square or product in the core overflows.
        if abs(number) > 1e30 or (self.positive and number < 1e-30):
            raise InputError(
                f"{name} = {number:g} is out of range (1e-30 to 1e30). Check its unit."
            )
        return number


Axis = Annotated[float, Kind.AXIS]
Angle = Annotated[float, Kind.ANGLE]
Time = Annotated[float, Kind.TIME]
Duration = Annotated[float, Kind.DURATION]
Velocity = Annotated[float, Kind.VELOCITY]
Share = Annotated[float, Kind.SHARE]
Far = Annotated[float, Kind.FAR]
Long = Annotated[float, Kind.LONG]
Slope = Annotated[float, Kind.SLOPE]
Lifetime = Annotated[float, Kind.LIFETIME]
Fraction = Annotated[float, Kind.FRACTION]
Factor = Annotated[float, Kind.FACTOR]
Scaling = Annotated[float, Kind.SCALING]
Hazard = Annotated[float, Kind.HAZARD]
Kinds = dict[str, Kind]


class Ellipse(NamedTuple):
    """The names of its parameters, and of the time and velocity that follow them, if any."""

    first: str
    second: str
    angle: str
    times: list[str]
    velocity: list[str]


def named(kinds: Kinds, *wanted: Kind) -> list[str]:
    return [name for kind in wanted for name in kinds if kinds[name] is kind]


def ellipses(kinds: Kinds) -> list[Ellipse]:
    names, order = list(kinds), list(kinds.values())
    starts = [
        k for k in range(len(order)) if order[k : k + 3] == [Kind.AXIS, Kind.AXIS, Kind.ANGLE]
    ]
    found = []
    for begin, end in zip(starts, [*starts[1:], len(names)], strict=False):
        own = {name: kinds[name] for name in names[begin:end]}
        first, second, angle, *_ = own
        times, velocity = (
            named(own, Kind.TIME, Kind.DURATION, Kind.LIFETIME)[:1],
            named(own, Kind.VELOCITY),
        )
        found.append(Ellipse(first, second, angle, times, velocity))
    return found


def moving(velocity: complex) -> Values:
    return {"velocity_x": velocity.real, "velocity_y": velocity.imag}
