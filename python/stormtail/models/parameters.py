"""The kinds of parameter. Fitting and reporting go by kind, so they know no model by name."""

from enum import Enum

from stormtail import checks
from stormtail.data.units import Units
from stormtail.errors import InputError


class Kind(Enum):
    AXIS = "axis"  # of an ellipse; a model has two
    ANGLE = "angle"  # of its first axis
    TIME = "time"
    VELOCITY = "velocity"  # one component

    @property
    def positive(self) -> bool:
        return self in (Kind.AXIS, Kind.TIME)

    def unit(self, units: Units) -> str:
        names = {"axis": units.length, "angle": "rad", "time": units.time, "velocity": units.speed}
        return names[self.value]

    def checked(self, name: str, value: object) -> float:
        number = checks.positive(name, value) if self.positive else checks.finite(name, value)
        # Within these limits no square or product in the core overflows.
        if abs(number) > 1e30 or (self.positive and number < 1e-30):
            raise InputError(
                f"{name} = {number:g} is out of range (1e-30 to 1e30). Check its unit."
            )
        return number
