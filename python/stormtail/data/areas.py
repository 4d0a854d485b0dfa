"""Catchments and other areas on a fit's map, and the points whose mean rain stands for each."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Flags, Floats, InputError, Ints, checks, listed
from stormtail._util.errors import imported
from stormtail._util.files import FilePath, as_path, read_bytes
from stormtail.data.stations import centre_of, is_geographic, middle, project, projected, sites

# A file, GeoJSON as a dict, a GeoDataFrame, a shapely polygon, or a dict of polygons by name.
Outlines = Any
# A table of points or an xarray grid, or a .csv or .nc file of one.
Covariates = Any
POINTS_PER_AREA = 16
_FINE_PER_POINT, _ROUNDS = 100, 25
_DEGREES = "OGC:CRS84"
_AXES = {"longitude": "lon", "latitude": "lat"}


@dataclass(frozen=True, eq=False)
class Areas:
    """An area's rain is `weights @ rain`, for rain (points, steps) at the `points`."""

    outlines: dict[str, Any]  # shapely polygons on the map, by name
    stations: pd.DataFrame  # by name: the centroid, and the `size` in the map's units squared
    points: pd.DataFrame  # stations for a simulator, area by area: coordinates and covariates
    weights: Floats  # (areas, points); each row sums to 1

    @property
    def names(self) -> pd.Index:
        return self.stations.index

    def holds(self, stations: pd.DataFrame) -> Flags:
        """(areas, stations): which stations of the same map lie in each area."""
        import shapely

        x, y = sites(stations).T
        return np.array([shapely.intersects_xy(each, x, y) for each in self.outlines.values()])


def read_areas(
    areas: Outlines,
    network: pd.DataFrame,
    *,
    covariates: Covariates | None = None,
    points: int = POINTS_PER_AREA,
) -> Areas:
    """`areas` on the map of the stations `network`, with `points` spread inside each.

    Outlines with no CRS are in degrees, or on the map of a planar network. A point stands for the
    part of its area that is nearest to it, and has that part's mean of each of the `covariates`.
    """
    if isinstance(areas, Areas):
        return areas
    points = checks.whole("points", points, 1, 1000)
    shapes, crs = _shapes(areas)
    outlines = {name: _on_the_map(name, shape, crs, network) for name, shape in shapes.items()}
    known = None if covariates is None else _covariate_table(covariates, network)
    tables, weights = [], np.zeros((len(outlines), len(outlines) * points))
    for row, (name, outline) in enumerate(outlines.items()):
        fine = _lattice(name, outline, max(_FINE_PER_POINT * points, 2000))
        _require_near(name, fine, network)
        chosen, part = _parts(fine, points)
        ids = pd.Index([f"{name} #{k + 1}" for k in range(points)], name="station")
        table = pd.DataFrame(fine[chosen], ids, ["x", "y"])
        if known is not None:
            table = table.join(_nearest(name, known, fine).groupby(part).mean().set_axis(ids))
        tables.append(table)
        weights[row, row * points : (row + 1) * points] = np.bincount(part) / len(part)
    centres = pd.DataFrame(
        [(each.centroid.x, each.centroid.y, each.area) for each in outlines.values()],
        pd.Index(list(outlines), name="station"),
        ["x", "y", "size"],
    )
    return Areas(outlines, _placed(centres, network), _placed(pd.concat(tables), network), weights)


def inside(areas: Outlines, points: Floats, geographic: bool) -> Flags:
    """Which `points`, as (lon, lat) or else (x, y), lie in any of the outlines."""
    import shapely

    shapes, crs = _shapes(areas)
    network = pd.DataFrame(points[:1], columns=["lon", "lat"] if geographic else ["x", "y"])
    if geographic:
        centre = middle(*points.T)
        network, points = projected(network, centre), project(centre, points.T).T
    outlines = [_on_the_map(name, shape, crs, network) for name, shape in shapes.items()]
    return np.asarray(shapely.intersects_xy(shapely.union_all(outlines), *points.T))


def _placed(table: pd.DataFrame, network: pd.DataFrame) -> pd.DataFrame:
    if not is_geographic(network):
        return table
    lon, lat = project(centre_of(network), sites(table).T, inverse=True)
    return table.assign(lon=lon, lat=lat)


def _shapes(areas: Outlines) -> tuple[dict[str, Any], Any]:
    """Shapely geometries by name, and their CRS if they state one."""
    crs = getattr(areas, "crs", None)
    if isinstance(areas, str | os.PathLike):
        if as_path(areas).suffix.lower() not in (".json", ".geojson"):
            return _from_gis_file(areas)
        content = read_bytes(areas)
        try:
            areas = json.loads(content)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{areas} is not GeoJSON ({error}). Export it again.") from None
    given = getattr(areas, "__geo_interface__", areas)
    if not isinstance(given, Mapping):
        raise InputError(
            "⟦`areas`⟧ must be a GeoJSON, shapefile or GeoPackage file, a GeoDataFrame, a polygon, "
            f"or a dict of polygons by name; got {type(areas).__name__}."
        )
    if not isinstance(given.get("type"), str):
        return {str(name): _shape(name, each) for name, each in _some(given).items()}, crs
    try:
        crs = crs or (given.get("crs") or {}).get("properties", {}).get("name")
        features = _some(given["features"] if given["type"] == "FeatureCollection" else [given])
        names = _names(pd.DataFrame([each.get("properties") or {} for each in features]))
    except (AttributeError, KeyError, TypeError):
        raise InputError("⟦`areas`⟧ is not laid out as GeoJSON is. Export it again.") from None
    return {name: _shape(name, each) for name, each in zip(names, features, strict=True)}, crs


def _from_gis_file(path: FilePath) -> tuple[dict[str, Any], Any]:
    import shapely

    read_bytes(path, 1)  # GDAL would also open an address
    pyogrio, file = imported("pyogrio", "geo", f"Reading {path}"), as_path(path).resolve()
    try:
        layers = [name for name, kind in pyogrio.list_layers(file) if kind]
        polygons = [name for name, kind in pyogrio.list_layers(file) if "Polygon" in str(kind)]
        if len(layers := polygons or layers) != 1:
            raise InputError(
                f"{path} must have one layer of outlines; it has {listed(layers) or 'none'}. Save "
                "the layer that you want as a file of its own."
            )
        meta, _, shapes, fields = pyogrio.raw.read(file, layer=layers[0], force_2d=True)
    except RuntimeError as error:
        raise InputError(
            f"Cannot read outlines from {path}: {error} Give GeoJSON, a GeoPackage, or a shapefile "
            "with its .shx, .dbf and .prj files beside it."
        ) from None
    columns = dict(zip(meta["fields"], fields, strict=True))
    names = _names(pd.DataFrame(columns, range(len(_some(shapes)))))
    return dict(zip(names, shapely.from_wkb(shapes, on_invalid="ignore"), strict=True)), meta["crs"]


def _some(outlines: Any) -> Any:
    if len(outlines) == 0:
        raise InputError("⟦`areas`⟧ holds no outline. Give at least one polygon.")
    return outlines


def _names(properties: pd.DataFrame) -> list[str]:
    """From the likeliest property that tells the areas apart; failing that, their numbers."""

    def rank(column: str) -> int:
        word, text = str(column).lower(), pd.api.types.is_string_dtype(properties[column])
        tests = [word == "name", "name" in word, text, word.endswith("id"), True]
        return tests.index(True)

    for column in sorted(properties.columns, key=rank):
        names = properties[column].dropna().astype(str).str.strip()
        if rank(column) < 4 and names[names != ""].nunique() == len(properties):
            return names.tolist()
    return [f"area {row + 1}" for row in range(len(properties))]


def _shape(name: object, given: Any) -> Any:
    import shapely.geometry

    try:
        given = getattr(given, "__geo_interface__", given)
        return shapely.force_2d(shapely.geometry.shape(given.get("geometry", given)))
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError(
            f"The outline of {name} cannot be read as a polygon. Check that it has a type and "
            "rings of at least three corners."
        ) from None


def _on_the_map(name: str, shape: Any, crs: Any, network: pd.DataFrame) -> Any:
    import shapely

    if shape is None or shape.is_empty:
        raise InputError(f"The outline of {name} is empty. Draw it, or remove it.")
    if not all(part.geom_type == "Polygon" for part in shapely.get_parts(shape)):
        raise InputError(f"The outline of {name} is a {shape.geom_type}. Give a polygon.")
    if not shape.is_valid:
        raise InputError(
            f"The outline of {name} is broken: {shapely.is_valid_reason(shape)}. Repair it, with "
            "`shapely.make_valid` or a GIS's tool to fix geometries."
        )
    shape = shapely.union_all(shapely.get_parts(shape))
    if not is_geographic(network):
        return shape
    # An edge that is straight in one system is curved in another.
    dense = shapely.segmentize(shape, shape.length / 200)
    mapped = shapely.transform(dense, lambda corners: _to_map(name, corners, crs, network))
    return mapped if mapped.is_valid else mapped.buffer(0)  # parts may meet at the date line


def _to_map(name: str, corners: Floats, crs: Any, network: pd.DataFrame) -> Floats:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs or _DEGREES, _DEGREES, always_xy=True)
    except ProjError:
        raise InputError(f"The CRS of {name}, {crs!r}, is unknown. Give an EPSG code.") from None
    degrees = np.array(transformer.transform(*corners.T.tolist()))
    if not (np.abs(degrees.T) <= [360, 90]).all():
        system = "in its CRS" if crs else "longitude and latitude"
        raise InputError(
            f"The coordinates of {name}, such as ({corners[0, 0]:.10g}, {corners[0, 1]:.10g}), are "
            f"not {system}. State the right CRS (a shapefile's is in its .prj file), or convert "
            "them to degrees."
        )
    return project(centre_of(network), degrees).T


def _lattice(name: str, outline: Any, count: int) -> Floats:
    """About `count` points, evenly over the outline. Rows cut it, so a thin one costs no more."""
    import shapely

    spacing, (west, south, east, north) = math.sqrt(outline.area / count), outline.bounds
    n_rows = min(math.ceil((north - south) / spacing), 100 * count)
    rows = south + (np.arange(n_rows) + 0.5) * (north - south) / n_rows
    cuts = shapely.intersection(
        shapely.linestrings([[(west, y), (east, y)] for y in rows]), outline
    )
    pieces = shapely.get_parts(cuts)
    start, y, end, _ = shapely.bounds(pieces[shapely.length(pieces) > 0]).T
    if len(start) == 0:
        raise InputError(f"The outline of {name} encloses next to nothing. Check its corners.")
    reached = np.cumsum(end - start)
    along = (np.arange(count) + 0.5) * reached[-1] / count
    piece = reached.searchsorted(along)
    return np.column_stack([end[piece] - (reached[piece] - along), y[piece]])


def _parts(fine: Floats, n: int) -> tuple[Ints, Ints]:
    """k-means: the fine point in the middle of each of `n` compact parts, and each one's part."""
    from scipy.spatial import KDTree

    def halved(points: Floats, n: int) -> list[Floats]:
        if n == 1:
            return [points.mean(axis=0)]
        ordered = points[np.argsort(points[:, points.std(axis=0).argmax()], kind="stable")]
        cut = len(points) * (n // 2) // n
        return halved(ordered[:cut], n // 2) + halved(ordered[cut:], n - n // 2)

    middles = np.array(halved(fine, n))
    for _ in range(_ROUNDS):
        part = KDTree(middles).query(fine)[1]
        counts, sums = np.bincount(part, minlength=n), [np.bincount(part, x, n) for x in fine.T]
        middles[counts > 0] = np.transpose(sums)[counts > 0] / counts[counts > 0, None]
    chosen: list[int] = []
    for nearest in np.reshape(KDTree(fine).query(middles, n)[1], (n, n)).tolist():
        chosen.append(next(point for point in nearest if point not in chosen))
    return np.array(chosen), np.asarray(KDTree(fine[chosen]).query(fine)[1])


def _require_near(name: str, fine: Floats, network: pd.DataFrame) -> None:
    from scipy.spatial import KDTree

    width = float(np.hypot(*np.ptp(sites(network), axis=0)))
    distance = float(np.max(KDTree(sites(network)).query(fine)[0]))
    if distance > width / 2:
        unit, check = (
            (" km", "its CRS, and that longitude comes before latitude")
            if is_geographic(network)
            else ("", "that it is in the gauges' x and y")
        )
        raise InputError(
            f"The outline of {name} lies far from the gauges: up to {distance:,.0f}{unit} from the "
            f"nearest, where the network is {width:,.0f}{unit} across. Check {check}; or fit "
            "gauges that cover it."
        )


def _covariate_table(given: Covariates, network: pd.DataFrame) -> pd.DataFrame:
    """x and y on the map, and a column for each covariate."""
    if isinstance(given, str | os.PathLike):
        given = _covariate_file(given)
    crs = None
    if hasattr(given, "to_dataframe"):
        grid = (
            given if hasattr(given, "data_vars") else given.to_dataset(name=given.name or "value")
        )
        stated = (each.attrs.get("crs_wkt") for each in grid.variables.values())
        crs, given = next(filter(None, stated), None), grid.to_dataframe().reset_index()
    checks.instance("covariates", given, pd.DataFrame, "Give a table of points, or a grid.")
    table: pd.DataFrame = given.rename(columns=lambda name: _AXES.get(str(name).lower(), name))
    in_degrees = is_geographic(network) and is_geographic(table)
    axes = ["lon", "lat"] if in_degrees else ["x", "y"]
    table = table.select_dtypes("number").dropna(axis=1, how="all")
    if not set(axes) <= set(table.columns) or table.dropna(subset=axes).empty:
        raise InputError(
            "⟦`covariates`⟧ needs numbers in columns lon and lat, or in x and y on the fit's map; "
            f"it has {listed(given.columns) or 'none'}. Rename them."
        )
    table = table.dropna(subset=axes)
    places = table[axes].to_numpy(float)
    if in_degrees or (crs and is_geographic(network)):
        places = _to_map("the covariates", places, None if in_degrees else crs, network)
    return table.drop(columns=["lon", "lat", "station"], errors="ignore").assign(
        x=places[:, 0], y=places[:, 1]
    )


def _covariate_file(path: FilePath) -> Any:
    read_bytes(path, 1)
    file = as_path(path).resolve()
    xarray = imported("xarray", "netcdf", f"Reading {path}") if file.suffix == ".nc" else None
    try:
        return xarray.load_dataset(file) if xarray else pd.read_csv(file)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path} ({error}). Give a .csv or .nc file.") from None


def _nearest(name: str, known: pd.DataFrame, fine: Floats) -> pd.DataFrame:
    """Each covariate at the fine points; NaN for one whose values leave part of the area bare."""
    from scipy.spatial import KDTree

    def at_points(column: str) -> Floats:
        rows = known[np.isfinite(known[column])].drop_duplicates(["x", "y"])
        tree = KDTree(sites(rows))
        distances, nearest = tree.query(fine)
        # How far apart the values are, where they are used.
        spacing = np.median(tree.query(tree.data[nearest], [min(5, len(rows))])[0])
        covered = np.max(distances) <= 2 * spacing
        return np.asarray(rows[column].to_numpy(float)[nearest] if covered else np.nan * distances)

    table = pd.DataFrame({column: at_points(column) for column in known.columns.drop(["x", "y"])})
    if table.isna().all(axis=None):
        raise InputError(
            f"⟦`covariates`⟧ has no values over part of {name}. Give points or a grid that cover "
            "it, with a column such as elevation."
        )
    return table
