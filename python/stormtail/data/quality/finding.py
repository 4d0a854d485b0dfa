"""One thing that looks wrong."""

from collections.abc import Sequence
from typing import NamedTuple

from stormtail._util import listed


class Finding(NamedTuple):
    kind: str
    stations: tuple[str, ...]
    message: str


def merged(kind: str, cases: Sequence[tuple[str, str]], remedy: str) -> list[Finding]:
    """One finding for all the gauges with a fault, which describes the first of them."""
    if not cases:
        return []
    stations = tuple(station for station, _ in cases)
    others = f" The same goes for gauge {listed(stations[1:])}." if len(stations) > 1 else ""
    return [Finding(kind, stations, f"Gauge {stations[0]} {cases[0][1]}.{others} {remedy}")]
