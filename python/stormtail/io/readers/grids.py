"""A grid's cells as gauges: which cells to take, where they lie, and reading only those."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError, Ints, listed, progress
from stormtail.data import areas
from stormtail.data.stations import located
from stormtail.io.readers import conventions, headers, limits
from stormtail.io.readers.options import Options

_MOST_CELLS, _MOST_VALUES = 20_000, 200_000_000  # that are taken without being asked for
_SLAB = 4_000_000  # values read at once
_TILE = 128
_FRAMES = 5  # that show the mask
_CANDIDATES = 40_000
_KILOMETRES = ("km", "kilometer", "kilometers", "kilometre", "kilometres")


@dataclass
class Cells:
    """The choice of cells, which is made once for all the files of one grid."""

    stations: pd.DataFrame | None
    options: Options
    has_applied_crs: bool = False
    _chosen: dict[bytes, tuple[Ints, pd.DataFrame]] = field(default_factory=dict)

    def of(self, data: Any, rain: Any, source: str) -> tuple[Ints, pd.DataFrame]:
        """Positions in the flattened grid, and their table. `rain` is time by row by column."""
        axes = _coordinates(data, rain, source)
        corners = [values[:: max(len(values) - 1, 1)].tobytes() for values in axes.values()]
        key = b"".join([str(rain.shape[1:]).encode(), *corners])
        if key not in self._chosen:
            self._chosen[key] = self._choice(axes, data, rain, source)
        return self._chosen[key]

    def require_use(self) -> None:
        if not self._chosen and (
            self.options.cells is not None or self.options.cells_in is not None
        ):
            raise InputError(
                "⟦`cells`⟧ and ⟦`cells_in`⟧ choose from a grid, and the rain is not one."
            )

    def _choice(
        self, axes: dict[str, Floats], data: Any, rain: Any, source: str
    ) -> tuple[Ints, pd.DataFrame]:
        options, shape = self.options, rain.shape[1:]
        self.has_applied_crs = self.stations is None
        own = _system(data, rain, axes)
        places = _in_degrees(axes, (options.crs if self.has_applied_crs else None) or own, source)
        names = list(places)
        points = np.column_stack([np.broadcast_to(v, shape).ravel() for v in places.values()])
        usable = np.asarray(np.isfinite(points).all(axis=1))
        if self.stations is not None:
            if options.cells is not None or options.cells_in is not None:
                raise InputError("Give the stations, or ⟦`cells`⟧ and ⟦`cells_in`⟧, and not both.")
            table = located(self.stations, crs=options.crs)
            if not set(names) <= set(table.columns):
                raise InputError(f"The stations need {listed(names)}, as {source} has. Add them.")
            return _nearest(points, usable, table[names], source), table[[]]
        if options.cells_in is not None:
            usable[usable] = _inside(points[usable], options.cells_in, "lon" in names)
        taken = np.flatnonzero(usable & _unmasked(rain))
        if not len(taken):
            where = " inside ⟦`cells_in`⟧" if options.cells_in is not None else ""
            raise InputError(f"{source} has no cell with values{where}. Choose another.")
        if options.cells is not None and options.cells < len(taken):
            taken = taken[_sample(np.column_stack(np.divmod(taken, shape[1])), options.cells)]
        elif options.cells is None and (
            len(taken) > _MOST_CELLS or len(taken) * len(rain) > _MOST_VALUES
        ):
            raise InputError(
                f"{source} has {len(taken):,} cells at {len(rain):,} times, too many to take "
                "whole. Give ⟦cells=400⟧ for a sample, or an area as ⟦`cells_in`⟧, or stations."
            )
        rows, columns = np.divmod(taken, shape[1])
        ids = pd.Index([f"r{r}c{c}" for r, c in zip(rows, columns, strict=True)], name="station")
        table = pd.DataFrame(points[taken], ids, names)
        return taken, table.assign(grid_row=rows, grid_column=columns)


def cell_values(rain: Any, cells: Ints, source: str) -> Floats:
    """Time by cell. Each piece of the file is read once, and only pieces that hold a cell."""
    limits.require_cells(len(rain), len(cells), source)
    chunks = rain.encoding.get("preferred_chunks") or {}
    depth, *sides = (int(chunks.get(name, 1)) for name in rain.dims)
    height, width = (side * math.ceil(_TILE / side) for side in sides)
    rows, columns = np.divmod(cells, rain.shape[2])
    tiles = rows // height * rain.shape[2] + columns // width
    pieces = []
    for tile in np.unique(tiles):
        own = np.flatnonzero(tiles == tile)
        down, along = (slice(at[own].min(), at[own].max() + 1) for at in (rows, columns))
        size = (down.stop - down.start) * (along.stop - along.start)
        length = max(_SLAB // size // depth, 1) * depth
        pieces += [(slice(t, t + length), down, along, own) for t in range(0, len(rain), length)]
    values = np.empty((len(rain), len(cells)), order="F")
    with progress("Reading") as report:
        for done, (span, down, along, own) in enumerate(pieces, 1):
            slab = rain.variable[span, down, along].values
            values[span, own] = slab[:, rows[own] - down.start, columns[own] - along.start]
            report(done / len(pieces))
    return values


def _coordinates(data: Any, rain: Any, source: str) -> dict[str, Floats]:
    """lon and lat, or else x and y, each shaped to broadcast over the grid."""
    across, found = rain.dims[1:], {}
    for name, variable in data.variables.items():
        if variable.dims and set(variable.dims) <= set(across) and variable.dtype.kind in "iuf":
            role = conventions.angle_role(variable) or _role(str(name), variable)
            if role and role not in found:
                order = [dimension for dimension in across if dimension in variable.dims]
                shape = [variable.sizes.get(dimension, 1) for dimension in across]
                values = variable.transpose(*order).values.astype(float).reshape(shape)
                in_km = str(variable.attrs.get("units")).lower() in _KILOMETRES
                found[role] = values
                if in_km:
                    found[f"{role} in m"] = 1000 * values
    if not headers.has_coordinates(dict.fromkeys(found, 0)):
        raise InputError(
            f"{rain.name} in {source} has the dimensions {listed(rain.dims)}, and no coordinates "
            "along them. Add lon and lat, or x and y."
        )
    return found


def _role(name: str, variable: Any) -> str | None:
    standard = {"projection_x_coordinate": "x", "projection_y_coordinate": "y"}
    standard |= {"grid_longitude": "x", "grid_latitude": "y"}
    named = next(iter(headers.roles([name], None)), None)
    role = standard.get(variable.attrs.get("standard_name"), named)
    return role if role in ("lon", "lat", "x", "y") else None


def _system(data: Any, rain: Any, axes: dict[str, Floats]) -> Any:
    """The grid's own projection, where it is needed and given."""
    name = rain.attrs.get("grid_mapping", rain.encoding.get("grid_mapping"))
    described = [
        n for n, v in data.variables.items() if {"grid_mapping_name", "crs_wkt"} & {*v.attrs}
    ]
    name = name if name in data.variables else described[0] if len(described) == 1 else None
    return None if name is None or {"lon", "lat"} <= axes.keys() else dict(data[name].attrs)


def _in_degrees(axes: dict[str, Floats], system: Any, source: str) -> dict[str, Floats]:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    if {"lon", "lat"} <= axes.keys():
        return {"lon": axes["lon"], "lat": axes["lat"]}
    if system is None:
        return {"x": axes["x"], "y": axes["y"]}
    try:
        crs = CRS.from_cf(system) if isinstance(system, dict) else CRS.from_user_input(system)
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (ProjError, KeyError) as error:
        raise InputError(
            f"The projection of {source} cannot be understood ({error}). Give its ⟦`crs`⟧."
        ) from None
    unit = crs.axis_info[0].unit_conversion_factor
    x, y = (axes[f"{n} in m"] / unit if f"{n} in m" in axes else axes[n] for n in "xy")
    x, y = np.array(np.broadcast_arrays(x, y))
    lon, lat = transformer.transform(x, y)
    return {"lon": lon, "lat": lat}


def _unmasked(rain: Any) -> Flags:
    """The cells with a value in any of a few frames; all, if those frames are empty."""
    seen = np.zeros(rain.shape[1:], bool)
    for time in np.unique(np.linspace(0, len(rain) - 1, _FRAMES).astype(int)):
        frame = rain.variable[time].values.astype(float)
        seen |= ~np.isnan(frame) & ~conventions.invalid(frame, rain)
        if seen.all():
            break
    return seen.ravel() | ~seen.any()


def _sample(cells: Ints, n: int) -> Ints:
    """Half are spread evenly, and each of the rest lies beside one, from next door to halfway."""
    from scipy.spatial import KDTree

    random = np.random.default_rng(0)
    pool = random.permutation(len(cells))[: max(_CANDIDATES, 4 * n)]
    spread, gaps = [pool[0]], np.full(len(pool), np.inf)
    down, along = cells[pool].T.astype(float)
    while len(spread) < (n + 1) // 2:
        row, column = cells[spread[-1]]
        np.minimum(gaps, (down - row) ** 2 + (along - column) ** 2, out=gaps)
        spread.append(pool[gaps.argmax()])
    reach = max(math.sqrt(len(cells) / len(spread)) / 2, 1) ** random.random(n // 2)
    turn = reach * np.exp(2j * np.pi * random.random(n // 2))
    free = np.setdiff1d(np.arange(len(cells)), spread, assume_unique=True)
    wanted = cells[spread[: n // 2]] + np.column_stack([turn.real, turn.imag])
    near = free[KDTree(cells[free], balanced_tree=False).query(wanted)[1]]
    chosen = pd.unique(np.concatenate([spread, near, pool]))[:n]
    return np.sort(chosen)


def _nearest(points: Floats, usable: Flags, stations: pd.DataFrame, source: str) -> Ints:
    from scipy.spatial import KDTree

    wanted = stations.to_numpy(float)
    if "lon" in stations:
        points, wanted = _on_sphere(points), _on_sphere(wanted)
    tree = KDTree(points[usable], balanced_tree=False)
    distances, nearest = (np.asarray(part) for part in tree.query(wanted))
    # A station is inside if it is no farther from its cell than that is from its neighbours.
    widths = np.asarray(tree.query(tree.data[nearest], k=[min(3, tree.n)])[0])[:, 0]
    if (outside := distances > widths).any():
        raise InputError(
            f"Station {listed(stations.index[outside])} lies outside the grid of {source}. Check "
            "its coordinates, or remove it."
        )
    return np.flatnonzero(usable).take(nearest)


def _on_sphere(degrees: Floats) -> Floats:
    lon, lat = np.radians(degrees).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _inside(points: Floats, area: Any, geographic: bool) -> Flags:
    """`area` is outlines, or west, south, east and north."""
    if not isinstance(area, list | tuple | np.ndarray):
        return areas.inside(area, points, geographic)
    try:
        west, south, east, north = np.asarray(area, float)
    except (TypeError, ValueError):
        raise InputError(
            f"⟦`cells_in`⟧ must be outlines, or the numbers west, south, east and north; "
            f"got {area!r}."
        ) from None
    x, y = points.T
    across = (
        (x - west) % 360 <= ((east - west) % 360 or 360)
        if geographic
        else (west <= x) & (x <= east)
    )
    return np.asarray(across & (south <= y) & (y <= north))
