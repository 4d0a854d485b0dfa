"""Sizes and directions in plain words."""

import math

from stormtail.data.units import Units

_POINTS = [
    "east", "east-north-east", "north-east", "north-north-east",
    "north", "north-north-west", "north-west", "west-north-west",
    "west", "west-south-west", "south-west", "south-south-west",
    "south", "south-south-east", "south-east", "east-south-east",
]  # fmt: skip


def rounded(number: float, digits: int = 3) -> str:
    """To `digits` significant digits, with no exponent at everyday sizes. NaN is blank."""
    if math.isnan(number):
        return ""
    if not 1e-4 <= abs(number) < 1e9:
        return f"{number:.{digits}g}"
    decimals = digits - 1 - math.floor(math.log10(abs(float(f"{number:.{digits}g}"))))
    return f"{number:,.{max(decimals, 0)}f}"


def ellipse(axis1: float, axis2: float, angle: float, units: Units) -> str:
    """`axis1` and `axis2` are full widths."""
    long, short = rounded(max(axis1, axis2)), rounded(min(axis1, axis2))
    if long == short:
        return f"a circle {long} {units.length} across"
    angle = (angle if axis1 > axis2 else angle + math.pi / 2) % math.pi
    if units.geographic:
        lie = f"{_point(angle + math.pi)} to {_point(angle)} (bearing {_bearing(angle) % 180}°)"
    else:
        lie = f"{math.degrees(angle):.0f}° anticlockwise from the x axis"
    return f"an ellipse {long} {units.length} long and {short} {units.length} wide, lying {lie}"


def motion(velocity_x: float, velocity_y: float, units: Units) -> str:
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
