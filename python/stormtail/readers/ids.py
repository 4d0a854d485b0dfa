"""Ids that lost their leading zeros in one file and kept them in another."""

from collections import Counter
from collections.abc import Iterable, Sequence


def without_zeros(station: str) -> str:
    return (station.lstrip("0") or "0") if station.isdigit() else station


def full_spellings(tables: Iterable[Sequence[str]]) -> dict[str, str]:
    """For each id in any table, its longest spelling.

    Where one table has both 007 and 7 they are different gauges, and are left as they are.
    """
    longest: dict[str, str] = {}
    distinct, every = set(), set()
    for ids in map(set, tables):
        every |= ids
        distinct |= {key for key, count in Counter(map(without_zeros, ids)).items() if count > 1}
        for station in ids:
            key = without_zeros(station)
            longest[key] = max(longest.get(key, ""), station, key=len)
    return {
        station: station if without_zeros(station) in distinct else longest[without_zeros(station)]
        for station in every
    }
