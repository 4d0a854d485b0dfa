"""Sizes and directions in plain words. What is vague gets no number."""

import math
from collections.abc import Collection

from stormtail._util import rounded
from stormtail.data.stations import Units
from stormtail.models.base import Model
from stormtail.models.parameters import Ellipse

_POINTS = [
    "east", "east-north-east", "north-east", "north-north-east",
    "north", "north-north-west", "north-west", "west-north-west",
    "west", "west-south-west", "south-west", "south-south-west",
    "south", "south-south-east", "south-east", "east-south-east",
]  # fmt: skip


def ellipse(model: Model, axes: Ellipse, units: Units, vague: Collection[str]) -> str:
    first, second, angle = (getattr(model, name) for name in axes[:3])
    long, short = (rounded(2 * axis) for axis in sorted([first, second], reverse=True))
    long_vague, short_vague = (name in vague for name in axes[:2][:: 1 if first >= second else -1])
    if long == short and not (long_vague or short_vague):
        return f"a circle {long} {units.length} across"
    sizes = [f"{long} {units.length} long"] * (not long_vague)
    sizes += [f"{short} {units.length} wide"] * (not short_vague)
    shape = f"an ellipse {' and '.join(sizes) or 'of unknown size'}"
    if axes.angle in vague:
        return shape
    angle = (angle if first > second else angle + math.pi / 2) % math.pi
    if units.geographic:
        lie = f"{_point(angle + math.pi)} to {_point(angle)} (bearing {_bearing(angle) % 180}°)"
    else:
        lie = f"{math.degrees(angle):.0f}° anticlockwise from the x axis"
    return f"{shape}, lying {lie}"


def time(model: Model, name: str, units: Units, vague: Collection[str]) -> str:
    return "an unknown time" if name in vague else f"{rounded(getattr(model, name))} {units.time}"


def motion(model: Model, axes: Ellipse, units: Units, vague: Collection[str]) -> str:
    if any(name in vague for name in axes.velocity):
        return "may or may not move"
    velocity_x, velocity_y = [getattr(model, name) for name in axes.velocity] or (0, 0)
    speed, angle = math.hypot(velocity_x, velocity_y), math.atan2(velocity_y, velocity_x)
    if speed == 0:
        return "does not move"
    if units.geographic:
        heading = f"towards the {_point(angle)} (bearing {_bearing(angle)}°)"
    else:
        heading = f"heading {round(math.degrees(angle)) % 360}° anticlockwise from the x axis"
    return f"moves at {rounded(speed)} {units.speed}, {heading}"


def _point(angle: float) -> str:
    return _POINTS[round(angle / (math.pi / 8)) % 16]


def _bearing(angle: float) -> int:
    return round(90 - math.degrees(angle)) % 360
