"""Stations from a table of their own, or from the rows of the rain."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, Ints, listed
from stormtail.data.stations import sexagesimal
from stormtail.io.readers import headers
from stormtail.io.readers.blocks import row_ids
from stormtail.io.readers.framing import data_rows
from stormtail.io.readers.numbers import matches, numbers, says_something
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.tables import Table, as_label, is_text

_COORDINATES = ("lon", "lat", "x", "y")
_IN_PARTS = r"\d[°º˚:' ]|^[NSEW] ?\d|\d[NSEW]$"
_MOVE_DEGREES = 0.02  # about 2 km


def is_stations_table(table: Table, options: Options) -> bool:
    found = headers.roles(table.names, options.columns)
    return headers.has_coordinates(found) and not headers.TIME_ROLES & found.keys()


def stations_table(table: Table, options: Options, log: Log) -> pd.DataFrame:
    """As `stations_in`, for a user's table, which may have further headers and a footer."""
    found = headers.roles(table.names, options.columns)
    table = data_rows(table, [found[role] for role in _COORDINATES if role in found])
    log.sources[table.source] = "stations"
    log.headers.update(table.names)
    log.notes += table.notes
    log.has_catalogue |= table.is_catalogue
    return stations_in(table, options)


def stations_in(table: Table, options: Options) -> pd.DataFrame:
    """Indexed by id, with coordinates under their usual names."""
    found = headers.roles(table.names, options.columns)
    lowered = [name.lower() for name in table.names]
    key = found.get("station", lowered.index("name") if "name" in lowered else 0)
    if not table.names or key in map(found.get, _COORDINATES):
        raise InputError(
            f"{table.source} has no ids. Add a column station, or name it in ⟦`columns`⟧."
        )
    codes, ids = row_ids(table, key)
    coordinates = {found[role]: role for role in _COORDINATES if role in found}
    columns = [
        pd.Series(_coordinate(table, p, coordinates[p], options), name=coordinates[p])
        if p in coordinates
        else pd.Series(_covariate(table, p, options), name=name)
        for p, name in enumerate(table.names)
        if p != key and name
    ]
    return pd.concat(
        [pd.Series(np.array(ids, object)[codes], name="station"), *columns], axis=1
    ).set_index("station")


def stations_in_frame(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """As `stations_in`, keeping the columns' types. Without ids it keeps a RangeIndex."""
    found = headers.roles([str(name) for name in frame.columns], options.columns)
    if "station" in found and frame.index.name != "station":
        frame = frame.rename(columns={frame.columns[found["station"]]: "station"})
    frame = frame.rename(columns={frame.columns[found[r]]: r for r in _COORDINATES if r in found})
    frame = frame.set_index("station") if "station" in frame else frame
    unnamed = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    return frame if unnamed else frame.set_axis([as_label(label) for label in frame.index])


def places_in_rows(
    table: Table, found: Mapping[str, int], codes: Ints, ids: list[str], options: Options
) -> pd.DataFrame | None:
    if not headers.has_coordinates(found):
        return None
    roles = [role for role in _COORDINATES if role in found]
    rows = pd.DataFrame({role: _coordinate(table, found[role], role, options) for role in roles})
    rows = rows.assign(station=codes).dropna(how="all", subset=roles).drop_duplicates(keep="last")
    return rows.set_axis(np.array(ids, object)[rows.pop("station")])


def one_place_each(places: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Where a gauge has had several positions, the last one listed."""
    last = places[~places.index.duplicated(keep="last")]
    geographic = {"lon", "lat"} <= set(places.columns)
    axes = ["lon", "lat"] if geographic else ["x", "y"]
    shift = np.abs(places[axes].to_numpy() - last.loc[places.index, axes].to_numpy())
    moved = places.index[shift.max(axis=1) > (_MOVE_DEGREES if geographic else 0)].unique()
    if len(moved):
        log.notes.append(
            f"The files give more than one position for gauge {listed(moved)}, and the last is "
            "used. To choose another, give a table of stations."
        )
    return last


def _coordinate(table: Table, position: int, role: str, options: Options) -> Floats:
    if role in ("lon", "lat") and is_text(table.columns[position]):
        codes, words = table.text(position)
        if matches(words, _IN_PARTS).any():
            angles = np.array([sexagesimal(word, role) for word in words.to_pylist()])
            if (wrong := (np.isnan(angles) & says_something(words))[codes]).any():
                raise InputError(
                    f"{table.origin.of(wrong.argmax())} has {role} = {words[codes[wrong.argmax()]]}"
                    ". Write it as decimal degrees, or like 40°24'36\"N and 3°52'12\"W."
                )
            return angles[codes]
    # No angle has thousands, and a code for missing rain may be a real coordinate.
    own = replace(table, semicolons=table.semicolons or role in ("lon", "lat"))
    return numbers(own, [position], Options(decimal=options.decimal))[:, 0]


def _covariate(table: Table, position: int, options: Options) -> Any:
    column = table.columns[position]
    if not is_text(column):
        return column.to_pandas()
    codes, words = table.text(position)
    if not matches(words, r"^0\d").any():  # a code, such as a postcode
        try:
            values = numbers(table, [position], Options(decimal=options.decimal))[:, 0]
        except InputError:
            pass
        else:
            return values.astype(np.int64) if matches(words, r"^-?\d{1,15}$").all() else values
    labels = table.labels(position)[1]
    return pd.array([labels[code] or None for code in codes], dtype="str")
