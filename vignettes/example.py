"""What the vignettes share: a folder of data, and the size at which they run."""

import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import stormtail as st

TRUTH = st.GammaModel(
    semi_axis1=120, semi_axis2=70, angle=0.6, duration=8.5, velocity_x=16, velocity_y=6
)
WEATHER = st.FrontsShowersModel(
    front_range1=300, front_range2=200, front_angle=0.9, front_lifetime=10,
    front_velocity_x=35, front_velocity_y=5,
    shower_range1=45, shower_range2=30, shower_angle=0.6, shower_lifetime=1.2,
    shower_velocity_x=25, shower_velocity_y=15, shower_wide_share=0.4, shower_wide_factor=7,
    crossover=0.06, spell_coverage=0.4, spell_range=500, spell_lifetime=40,
)  # fmt: skip
_scratch = tempfile.TemporaryDirectory()  # removed when Python ends


def size(full, quick):
    """The tests set STORMTAIL_VIGNETTE_QUICK."""
    return quick if os.environ.get("STORMTAIL_VIGNETTE_QUICK") else full


def folder():
    """STORMTAIL_VIGNETTE_DATA, or else simulated autumns in rain.csv and stations.csv."""
    if given := os.environ.get("STORMTAIL_VIGNETTE_DATA"):
        return given
    n_gauges, n_years, random = size(30, 7), size(15, 4), np.random.default_rng(1)
    stations = pd.DataFrame(
        {"lon": random.uniform(3, 5.2, n_gauges), "lat": random.uniform(43.5, 45, n_gauges)},
        index=pd.Index([f"S{number:02}" for number in range(n_gauges)], name="station"),
    )
    hours = pd.date_range("2001", f"{2001 + n_years}", freq="h", name="time")
    hours = hours[hours.month.isin([9, 10, 11])]
    margins = st.Margins(threshold=0, rate=0.08, scale=0.3 * stations["lon"], shape=0.2)
    rain = st.simulate(TRUTH, stations, len(hours), margins=margins, seed=1, step="1h").values
    recorded = rain.set_axis(hours).round(1).mask(random.random(rain.shape) < 0.02)
    recorded.to_csv(Path(_scratch.name, "rain.csv"))
    stations.to_csv(Path(_scratch.name, "stations.csv"))
    return _scratch.name


def whole_years():
    """Gauges and a catchment: STORMTAIL_VIGNETTE_DATA and the first outline in
    STORMTAIL_VIGNETTE_AREAS, or else simulated rain and an invented outline.
    """
    if areas := os.environ.get("STORMTAIL_VIGNETTE_AREAS"):
        return st.read_gauges(folder()), json.loads(Path(areas).read_text())["features"][0]
    n_gauges, random = size(25, 5), np.random.default_rng(1)
    stations = pd.DataFrame(
        {"lon": random.uniform(6.5, 9, n_gauges), "lat": random.uniform(50.7, 52, n_gauges)}
    )
    margins = st.Margins(threshold=0, rate=0.12, scale=0.7, shape=0.2)
    rain = st.simulate(WEATHER, stations, size(15, 3) * 8766, margins=margins, seed=1, step="1h")
    corners = [(7.2, 51.3), (7.9, 51.0), (8.4, 51.2), (8.2, 51.5), (7.2, 51.3)]
    outline = {"Catchment": {"type": "Polygon", "coordinates": [corners]}}
    return st.Gauges(rain.values.round(1), stations), outline


def flood():
    """A folder of whole years, and two catchments: the German ones, or else simulated rain."""
    import shapely.geometry

    if given := os.environ.get("STORMTAIL_VIGNETTE_AREAS"):
        features = json.loads(Path(given).read_text())["features"]
        shapes = {each["properties"]["name"]: shapely.geometry.shape(each) for each in features}
        return folder(), {name: shapes[name] for name in ("Erft", "Wupper")}
    lon, lat = np.meshgrid(np.linspace(3, 4.5, size(6, 3)), np.linspace(44, 45, 3))
    ids = pd.Index([f"S{number:02}" for number in range(lon.size)], name="station")
    stations = pd.DataFrame({"lon": lon.ravel(), "lat": lat.ravel()}, ids)
    margins = st.Margins(threshold=0, rate=0.1, scale=0.7, shape=0.15)
    truth = st.SeparableGaussianModel(range1=200, range2=120, angle=0.6, time_range=5)
    rain = st.simulate(truth, stations, size(10, 3) * 8760, margins=margins, seed=1, step="1h")
    years = Path(_scratch.name, "years")
    years.mkdir(exist_ok=True)
    rain.values.round(1).to_csv(years / "rain.csv")
    stations.to_csv(years / "stations.csv")
    return years, {
        "West": shapely.box(2.9, 44.3, 3.4, 44.7),
        "East": shapely.box(4.1, 44.3, 4.6, 44.7),
    }
