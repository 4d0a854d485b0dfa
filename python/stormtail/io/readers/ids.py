"""Ids that two files spell differently: in leading zeros, capitals, or the coding of accents."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence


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


def id_in(stem: str, known: Collection[str]) -> str | None:
    """The one known gauge that a file's name mentions, as rain_00216_2020 does 00216."""
    if id_key(stem) in known:
        return stem
    spans = [word.span() for word in re.finditer(r"[^\W_]+", stem)]
    phrases = {stem[start:end] for start, _ in spans for _, end in spans}
    mentioned = {phrase for phrase in phrases if phrase and id_key(phrase) in known}
    longest = max(mentioned, key=len, default=None)
    whole = longest and all(
        re.search(rf"(^|[\W_]){re.escape(p)}($|[\W_])", longest) for p in mentioned
    )
    return longest if whole else None
