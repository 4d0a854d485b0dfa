"""The table of stations, on an equidistant map in kilometres centred on the network."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError, listed
from stormtail.data.clock import Clock

Centre = tuple[float, float]  # longitude and latitude


def middle(lon: Floats, lat: Floats) -> Centre:
    """Averaging directions, not degrees, copes with a network across the date line."""
    equatorial = np.mean(np.cos(np.radians(lat)) * np.exp(1j * np.radians(lon)))
    polar = np.mean(np.sin(np.radians(lat)))
    return (
        float(np.angle(equatorial, deg=True)),
        float(np.degrees(np.arctan2(polar, abs(equatorial)))),
    )


def project(centre: Centre, points: Floats, inverse: bool = False) -> Floats:
    """(2, points), from degrees to the map or back."""
    from pyproj import Proj

    projection = Proj(proj="aeqd", lon_0=centre[0], lat_0=centre[1], ellps="WGS84", units="km")
    # As lists, since pyproj may take an array of one for a single number.
    east, north = points.tolist()
    return np.array(projection(east, north, inverse=inverse))


def centre_of(network: pd.DataFrame) -> Centre:
    """Finds the map's centre again from the gauges, which may be only some of those that set it."""
    degrees, mapped = np.split(network[["lon", "lat", "x", "y"]].to_numpy(float).T, 2)
    lon, lat = degrees[:, 0].tolist()
    for _ in range(50):
        miss = np.mean(project((lon, lat), degrees) - mapped, axis=1, keepdims=True)
        if np.linalg.norm(miss) < 1e-9:
            break
        lon, lat = project((lon, lat), miss, inverse=True)[:, 0].tolist()
    return lon, lat


_WORLD = (-180, -90, 180, 90)
# In degrees. Countries use one zone of a projection well beyond its edges.
_LON_MARGIN, _LAT_MARGIN = 20, 3
_PART = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW]?) *(?P<sign>[-+]?)(?P<d>{_PART})(?:[°º˚D: ]+(?P<m>{_PART})"
    rf"(?:['\u2032\u2019\u00b4: ]+(?P<s>{_PART}))?)?"
    r"[°º˚'\x22\u2032\u2033\u2019\u201d\u00b4 ]*(?P<after>[NSEW]?)"
)


def station_ids(labels: Iterable[object], source: str) -> pd.Index:
    """Ids are text, so that 00216 and 216 differ."""
    ids = pd.Index([str(label) for label in labels], dtype=str, name="station")
    if not ids.is_unique:
        raise InputError(
            f"Gauge {ids[ids.duplicated()][0]} appears more than once in {source}. Keep one, or "
            "give them different ids."
        )
    return ids


def matching_ids(labels: Iterable[object], known: pd.Index) -> pd.Index:
    """Ids as a user gives them: 216 stands for 00216, unless that is in doubt."""
    bare = known.str.lstrip("0")
    padded = dict(zip(bare[~bare.duplicated(False)], known[~bare.duplicated(False)], strict=True))
    texts = (str(label) for label in labels)
    matched = (text if text in known else padded.get(text.lstrip("0"), text) for text in texts)
    return station_ids(matched, "`stations`")


def by_id(stations: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(stations, pd.DataFrame):
        raise InputError(
            "stations must be a DataFrame with columns lon and lat, or x and y; got "
            f"{type(stations).__name__}."
        )
    if not stations.columns.is_unique:
        repeated = stations.columns[stations.columns.duplicated()][0]
        raise InputError(f"The stations have two columns named {repeated}. Keep one.")
    table = stations.set_index("station") if "station" in stations else stations
    return table.set_axis(station_ids(table.index, "the stations"))


def located(
    stations: pd.DataFrame, wanted: pd.Index | None = None, crs: str | int | None = None
) -> pd.DataFrame:
    """The `wanted` rows of `stations`, indexed by id, with x and y."""
    table = by_id(stations)
    if wanted is not None:
        absent = wanted.difference(table.index, sort=False)
        if len(absent):
            raise InputError(
                f"No coordinates for gauge {listed(absent)}: the stations table lists "
                f"{listed(table.index, 3) or 'none'}. Add a row for each, with the id spelt alike."
            )
        table = table.loc[wanted]
    if len(table) == 0:
        raise InputError("The stations table has no rows. Give at least one station.")
    if crs is not None:
        table = _in_degrees(table, crs)
    if is_geographic(table):
        return projected(table)
    if not {"x", "y"} <= set(table.columns):
        raise InputError(
            "The stations need columns lon and lat (degrees), or x and y; they have "
            f"{listed(table.columns) or 'none'}. Rename the columns."
        )
    return table.assign(x=_coordinate(table, "x", 1e100), y=_coordinate(table, "y", 1e100))


def projected(table: pd.DataFrame, centre: Centre | None = None) -> pd.DataFrame:
    """With x and y from the degrees, on the map around `centre`, or else around the stations."""
    lon, lat = _coordinate(table, "lon", 360), _coordinate(table, "lat", 90)
    x, y = project(centre or middle(lon, lat), np.array([lon, lat]))
    return table.assign(lon=lon, lat=lat, x=x, y=y)


def is_geographic(stations: pd.DataFrame) -> bool:
    return {"lon", "lat"} <= set(stations.columns)


def sites(stations: pd.DataFrame) -> Floats:
    return np.column_stack([stations["x"], stations["y"]]).astype(float)


def sexagesimal(text: str, axis: str) -> float:
    """The degrees of lon or lat in 40°24'36"N, W 3 52.2 or -3:52:12, and NaN in anything else."""
    found = _ANGLE.fullmatch(text.strip().upper().replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    if found is None:
        return np.nan
    side, parts = found["before"] + found["after"], [p for p in found.group("d", "m", "s") if p]
    wrong_side = side not in (("", "E", "W") if axis == "lon" else ("", "N", "S"))
    misplaced = any("." in part for part in parts[:-1]) or any(float(p) >= 60 for p in parts[1:])
    if wrong_side or misplaced or (side and found["sign"]):
        return np.nan
    angle = sum(float(part) / 60.0**rank for rank, part in enumerate(parts))
    return -angle if side in ("S", "W") or found["sign"] == "-" else angle


def _coordinate(table: pd.DataFrame, name: str, limit: float) -> Floats:
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    for row in np.flatnonzero(np.isnan(values)) if name in ("lon", "lat") else ():
        values[row] = sexagesimal(str(table[name].iloc[row]), name)
    wrong = np.flatnonzero(~(np.abs(values) <= limit))
    if wrong.size:
        station, given = table.index[wrong[0]], table[name].iloc[wrong[0]]
        if pd.isna(given):
            raise InputError(f"Gauge {station} has no {name}. Give its coordinates, or remove it.")
        in_degrees = f" of degrees within ±{limit:g}" if name in ("lon", "lat") else ""
        raise InputError(
            f"Gauge {station} has {name} = {given}, which is not a finite number{in_degrees}. "
            "Correct it. Longitude and latitude may be swapped; projected coordinates go in "
            "columns x and y, with their ⟦`crs`⟧."
        )
    return values


def _in_degrees(table: pd.DataFrame, crs: str | int) -> pd.DataFrame:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(crs)
        transformer = Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(f"⟦`crs`⟧ must be a system such as 'EPSG:2154'; got {crs!r}.") from None
    if not {"x", "y"} <= set(table.columns):
        if system.is_geographic:
            return table
        raise InputError(
            "⟦`crs`⟧ describes columns x and y, and the stations have none. Rename them."
        )
    x, y = _coordinate(table, "x", 1e100), _coordinate(table, "y", 1e100)
    lon, lat = np.array(transformer.transform(x.tolist(), y.tolist()))
    bounds = system.area_of_use.bounds if system.area_of_use else _WORLD
    inside = _within(bounds, lon, lat, _LON_MARGIN, _LAT_MARGIN)
    if not inside.all():
        row = int(inside.argmin())
        raise InputError(
            f"Gauge {table.index[row]} has x = {x[row]:.10g} and y = {y[row]:.10g}, which is "
            f"outside the area of {system.name}. Check ⟦`crs`⟧, that x is the easting, and that "
            f"the unit is the {system.axis_info[0].unit_name}."
        )
    # Where a grid's origin lies near its country, kilometres land inside the margins too.
    if system.is_projected and system.area_of_use and system.axis_info[0].unit_name == "metre":
        enlarged = np.array(transformer.transform((1000 * x).tolist(), (1000 * y).tolist()))
        if max(np.abs(x).max(), np.abs(y).max()) < 10_000 and _within(bounds, *enlarged).all():
            raise InputError(
                f"Gauge {table.index[0]} has x = {x[0]:.10g} and y = {y[0]:.10g}, which look like "
                f"kilometres, and the unit of {system.name} is the metre. Multiply x and y by "
                "1000, or leave out ⟦`crs`⟧ to keep them as they are."
            )
    return table.assign(lon=lon, lat=lat)


def _within(
    bounds: tuple[float, ...], lon: Floats, lat: Floats, wide: float = 1, high: float = 1
) -> Flags:
    west, south, east, north = bounds
    span = (east - west) % 360 or 360
    with np.errstate(invalid="ignore"):  # a point off the map is infinite
        inside = (lon - west + wide) % 360 <= span + 2 * wide
    return inside & (south - high <= lat) & (lat <= north + high)


@dataclass(frozen=True)
class Units:
    length: str
    time: str
    geographic: bool  # x points east and y north

    @classmethod
    def of(cls, stations: pd.DataFrame, clock: Clock) -> "Units":
        geographic = is_geographic(stations)
        time = "h" if clock.dated else "steps" if clock.step == 1 else "time units"
        return cls("km" if geographic else "map units", time, geographic)

    @property
    def speed(self) -> str:
        return f"{self.length}/{self.time.removesuffix('s')}"


def covariate(stations: pd.DataFrame, name: str) -> Floats:
    if name not in stations:
        raise InputError(
            f"The covariate {name} is missing: the stations have {listed(stations.columns)}. Add "
            "that column, or fit without it."
        )
    values = pd.to_numeric(stations[name], errors="coerce").to_numpy(float, na_value=np.nan)
    if not np.isfinite(values).all():
        raise InputError(
            f"The covariate {name} is missing or not a number at "
            f"{listed(stations.index[~np.isfinite(values)])}. Fill it in, or fit without it."
        )
    return values
