"""Ids that two files spell differently: in leading zeros, capitals, or the coding of accents."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence


def id_key(station: str) -> str:
    if station.isdigit():
        return station.lstrip("0") or "0"
    return unicodedata.normalize("NFC", station).casefold()


def full_spellings(tables: Iterable[Sequence[str]]) -> dict[str, str]:
    """For each id in any table, its first spelling, or the one that kept its zeros.

    Where one table has both 007 and 7 they are different gauges, and are left as they are.
    """
    full: dict[str, str] = {}
    distinct, every = set(), set()
    for ids in map(set, tables):
        every |= ids
        distinct |= {key for key, count in Counter(map(id_key, ids)).items() if count > 1}
        for station in ids:
            key = id_key(station)
            if key not in full or (key.isdigit() and len(station) > len(full[key])):
                full[key] = station
    return {
        station: station if id_key(station) in distinct else full[id_key(station)]
        for station in every
    }
