"""Which row is the header, and what its names mean."""

import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

# Where a table has several names for one role, the earliest here counts.
_SPELLINGS = {
    "time": "time datetime timestamp validtime obstime dateheure datumzeit zeitstempel zeitpunkt "
    "fechahora zeit tijd",
    "date": "date datum fecha yyyymmdd",
    "year": "year yyyy yr annee jahr jaar",
    "month": "month mois monat maand",
    "day": "day dd jour tag dag",
    "hour": "hour hh hr hhmm heure stunde uhrzeit uur hora",
    "minute": "minute min",
    "station": "station stationid stationsid idstation stationcode stationno stationnumber stn "
    "gauge gaugeid gage site siteid numposte poste estacion id code stationname",
    "value": "rain rainfall precipitation precip prcp pr rr rr1 niederschlag pluie neerslag lluvia "
    "precipitationamount rainfallamount precipamount totalprecipitation totalprecip value amount "
    "mm",
    "lon": "lon longitude long lng laenge lange geogrlaenge longitud",
    "lat": "lat latitude breite geogrbreite latitud",
    "x": "x easting",
    "y": "y northing",
    "quality": "quality qualityflag qualitycode qcflag qflag qc flag flags qualifier qualite "
    "qualitat qualitaet kvalitet kwaliteit calidad status",
    "period": "accumulationperiod accumulationdays accumulationhours daysofaccumulation "
    "periodhours perioddays period",
    "zone": "timezone tz tzcd utcoffset zone",
}
ROLES = {role: spellings.split() for role, spellings in _SPELLINGS.items()}
TIME_ROLES = {"time", "date", "year", "hour"}
_MEANING = {word: (role, rank) for role, words in ROLES.items() for rank, word in enumerate(words)}
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]|[\W_](?:mm|utc|gmt|local|deg|dd|km|m)\s*$")
_OFFSET = re.compile(r"(?:utc|gmt) ?[-+] ?[\d:]+\s*$")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}")
_MOST_HEADER_ROWS = 5
_STARTS_AS_DATA = re.compile(r"[-+]?\d")


def roles(names: Sequence[str], given: Mapping[str, str] | None) -> dict[str, int]:
    """The position of each column that has a role."""
    lowered = [name.casefold() for name in names]
    chosen = {
        role: lowered.index(name)
        for role, wanted in (given or {}).items()
        if (name := str(wanted).strip().casefold()) in lowered
    }
    known = [
        (meaning, position)
        for position, name in enumerate(names)
        if position not in chosen.values() and (meaning := _MEANING.get(plain(name)))
    ]
    return {role: position for (role, _), position in sorted(known, reverse=True)} | chosen


def has_coordinates(found: Mapping[str, int]) -> bool:
    return {"lon", "lat"} <= found.keys() or {"x", "y"} <= found.keys()


def named_header(rows: Sequence[Sequence[str]], given: Mapping[str, str] | None) -> int | None:
    """The first row that names times or coordinates, and is as wide as the data."""
    for position in _wide_enough(rows):
        found = roles(rows[position], given)
        if has_coordinates(found) or TIME_ROLES & found.keys():
            above_data = [cell for cell in rows[position] if cell]
            if len(above_data) > 2 or not _DATE.match(above_data[-1]):  # "Date:, 1.5.2024"
                return position
    return None


def unnamed_header(rows: Sequence[Sequence[str]]) -> int | None:
    """The row above the first that starts with a date or a number."""
    filled = [position for position, row in enumerate(rows) if any(row)]
    data = next((p for p in filled if _STARTS_AS_DATA.match(rows[p][0])), None)
    above = [p for p in _wide_enough(rows) if data is not None and p < data]
    return above[-1] if above else None


def numbered_start(rows: Sequence[Sequence[str]], given: Mapping[str, str] | None) -> int | None:
    """The first row of data, if `given` holds the numbers of columns that have no names."""
    numbers = {role: str(name).strip() for role, name in (given or {}).items()}
    timed = [int(n) - 1 for role, n in numbers.items() if role in TIME_ROLES and n.isdecimal()]
    if not timed or not all(number.isdecimal() for number in numbers.values()):
        return None
    at = timed[0]
    data = (p for p in _wide_enough(rows) if 0 <= at < len(rows[p]))
    return next((p for p in data if _STARTS_AS_DATA.match(rows[p][at])), None)


def column_names(rows: Sequence[Sequence[str]], line: int) -> list[str]:
    """Where the header says Rain or mm for every gauge, their ids are in a row above it."""
    names = list(rows[line])
    counts = Counter(names)
    repeated = [p for p, name in enumerate(names) if name and counts[name] > 1]
    if len({names[p] for p in repeated}) == 1:
        for above in rows[max(line - _MOST_HEADER_ROWS, 0) : line]:
            ids = {p: above[p] for p in repeated if p < len(above) and above[p]}
            if len(set(ids.values())) == len(repeated):
                return [ids.get(p, name) for p, name in enumerate(names)]
    return names


def width(row: Sequence[str]) -> int:
    """Without trailing empty cells."""
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell), 0)


def _wide_enough(rows: Sequence[Sequence[str]]) -> list[int]:
    widths = [width(row) for row in rows]
    last = [count for count in widths if count][-9:]
    least = max(statistics.median_low(last or [0]), 2)
    return [position for position, count in enumerate(widths) if count >= least]


def plain(name: str) -> str:
    """'Précipitation (mm)' gives 'precipitation'."""
    bare = _UNIT.sub("", _UNIT.sub("", _OFFSET.sub("", name[:80].casefold())))
    letters = unicodedata.normalize("NFKD", bare)
    return re.sub(r"[\W_]", "", letters)
