"""Outlines in any form reach the fit's map, and their points stand for them fairly."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod, Transformer

import stormtail as st
from networks import in_degrees, stations
from stormtail.data.areas import read_areas
from stormtail.data.stations import located

NETWORK = located(in_degrees(stations(10)))
RING = shapely.box(7.3, 51.2, 7.9, 51.6).difference(shapely.box(7.5, 51.3, 7.7, 51.5))
SHAPE = shapely.MultiPolygon([RING, shapely.box(8.0, 51.2, 8.2, 51.4)])


def test_points_lie_inside_and_balance_on_the_centroid():
    areas = read_areas({"Ahr": SHAPE}, NETWORK)
    assert shapely.contains_xy(SHAPE, areas.points["lon"], areas.points["lat"]).all()
    exact = Geod(ellps="WGS84").geometry_area_perimeter(SHAPE.normalize().segmentize(0.01))[0]
    assert areas.stations["size"].item() == pytest.approx(abs(exact) / 1e6, rel=1e-3)
    middle = areas.weights @ areas.points[["x", "y"]].to_numpy()
    assert middle == pytest.approx(areas.stations[["x", "y"]].to_numpy(), abs=0.5)


@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg"])
def test_a_file_in_another_crs_gives_the_same_area(suffix, tmp_path):
    from pyogrio import raw

    to_utm, path = Transformer.from_crs(4326, 25832, always_xy=True), tmp_path / f"areas{suffix}"
    shape = shapely.transform(SHAPE, lambda xy: np.column_stack(to_utm.transform(*xy.T)))
    columns = [np.array(["Ahr"], object)], ["NAME"]
    raw.write(
        path, shapely.to_wkb([shape]), *columns, geometry_type="MultiPolygon", crs="EPSG:25832"
    )
    found, expected = read_areas(path, NETWORK), read_areas({"Ahr": SHAPE}, NETWORK)
    pd.testing.assert_frame_equal(found.stations, expected.stations, rtol=1e-3, atol=0.05)


def test_covariates_come_from_a_grid_or_a_table():
    import xarray

    lon, lat = np.arange(7, 8.5, 0.01), np.arange(51, 52, 0.01)
    grid = xarray.DataArray(
        1000 * (lon - 7) + 0 * lat[:, None], {"latitude": lat, "longitude": lon}, name="elevation"
    )
    table = grid.to_dataframe().reset_index()
    for given in grid, table:
        points = read_areas(SHAPE, NETWORK, covariates=given).points
        assert np.allclose(points["elevation"], 1000 * (points["lon"] - 7), atol=20)
    with pytest.raises(st.InputError, match="no values over part"):
        read_areas(SHAPE, NETWORK, covariates=table.query("longitude < 7.6"))


@pytest.mark.parametrize(
    ("areas", "cause"),
    [
        (shapely.Polygon([(7, 51), (8, 52), (8, 51), (7, 52)]), "broken: Self-intersection"),
        (shapely.box(51, 7, 52, 8), "far from the gauges"),
        (shapely.box(4e5, 56e5, 5e5, 57e5), "not longitude and latitude"),
        (shapely.Point(7.5, 51.5), "is a Point"),
        ({"type": "FeatureCollection", "features": []}, "no outline"),
        ({"type": "Feature", "geometry": None}, "cannot be read|is empty"),
        ({"type": "Polygon", "coordinates": [[[7, 51]]]}, "cannot be read"),
        ("absent.shp", "Cannot read"),
        (3, "must be a GeoJSON"),
    ],
)
def test_a_bad_outline_is_refused_with_its_cause(areas, cause):
    with pytest.raises(st.InputError, match=cause):
        read_areas(areas, NETWORK)
