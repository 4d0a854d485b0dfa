"""The kinds of parameter. Fitting and reporting go by kind, so they know no model by name."""

from enum import Enum, auto

from stormtail import checks
from stormtail.data.units import Units
from stormtail.errors import InputError


class Kind(Enum):
    AXIS = auto()  # of an ellipse; a model has two
    ANGLE = auto()  # of its first axis
    TIME = auto()
    VELOCITY = auto()  # one component
    SHARE = auto()  # above every gauge's rate, and at most 1
    FAR = auto()  # a length that may be beyond what any network can see
    LONG = auto()  # a time that may be
    SLOPE = auto()  # on a standardised covariate

    @property
    def positive(self) -> bool:
        return self in (Kind.AXIS, Kind.TIME) or self.open_ended

    @property
    def open_ended(self) -> bool:
        """Whether its upper limit is a model in its own right, and no failure of a fit."""
        return self in (Kind.SHARE, Kind.FAR, Kind.LONG)

    def unit(self, units: Units) -> str:
        if self in (Kind.AXIS, Kind.FAR):
            return units.length
        if self in (Kind.TIME, Kind.LONG):
            return units.time
        return {Kind.ANGLE: "rad", Kind.VELOCITY: units.speed, Kind.SLOPE: "per s.d."}.get(
            self, "share"
        )

    def checked(self, name: str, value: object) -> float:
        number = checks.positive(name, value) if self.positive else checks.finite(name, value)
        if self is Kind.SHARE and number > 1:
            raise InputError(f"{name} is a share, so it must be at most 1; got {number:g}.")
        # Within these limits no square or product in the core overflows.
        if abs(number) > 1e30 or (self.positive and number < 1e-30):
            raise InputError(
                f"{name} = {number:g} is out of range (1e-30 to 1e30). Check its unit."
            )
        return number
