"""Simulated networks and small helpers that the tests share."""

import os
import warnings

import numpy as np
import pandas as pd
import pytest

import stormtail as st

STORM = st.GammaModel(
    semi_axis1=60, semi_axis2=30, angle=0.7, duration=4.5, velocity_x=9, velocity_y=-5
)
MARGINS = st.Margins(threshold=1, rate=0.1, scale=2, shape=0.15)
VARYING = st.VaryingGammaModel.on(pd.DataFrame({"x": [20, 80], "y": [20, 80]}), ["x", "y"])
MODELS = [
    VARYING(**STORM.params, stretch_x=0.2, shear_x=-0.1, stretch_y=0.05, shear_y=0.15),
    STORM,
    st.StaticGammaModel(semi_axis1=25, semi_axis2=70, angle=2.5, duration=2.3),
    st.NestedGammaModel(**STORM.params, coverage=0.45, system_radius=70, system_duration=2.7),
    st.SeparableGaussianModel(range1=70, range2=40, angle=0.4, time_range=3),
    st.FrozenGaussianModel(range1=80, range2=45, angle=1.1, velocity_x=21, velocity_y=8),
    st.SphericalGaussianModel(range1=90, range2=140, angle=-0.3, velocity_x=-13, velocity_y=17),
]
RAIN = st.FrontsShowersModel(
    front_range1=170, front_range2=110, front_angle=0.8, front_lifetime=6,
    front_velocity_x=25, front_velocity_y=-4,
    shower_range1=36, shower_range2=20, shower_angle=0.4, shower_lifetime=1.5,
    shower_velocity_x=22, shower_velocity_y=12, shower_wide_share=0.4, shower_wide_factor=6,
    crossover=0.06, spell_coverage=0.4, spell_range=350, spell_lifetime=30,
)  # fmt: skip
WET = st.Margins(threshold=0, rate=0.12, scale=0.7, shape=0.15)
every_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)


def skip_or_fail(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def stations(n_sites, seed=0, side=100):
    sites = side * np.random.default_rng(seed).random((n_sites, 2))
    return pd.DataFrame(sites, columns=["x", "y"], index=[f"{i:03}" for i in range(n_sites)])


def network(model=STORM, n_sites=10, n_steps=3000, seed=0, step="1h", margins=MARGINS):
    sites = stations(n_sites, seed)
    return st.simulate(model, sites, n_steps, margins=margins, seed=seed, step=step)


def in_degrees(sites):
    places = sites.eval("lon = 7 + x / 70\nlat = 51 + y / 111\nelevation = 4 * x + y % 30")
    return places.drop(columns=["x", "y"])


def whole_rain(n_sites=10, n_steps=26_304, seed=0):
    """Read to 0.1 mm, at stations in degrees; three years by default."""
    places = in_degrees(stations(n_sites, seed))
    rain = st.simulate(RAIN, places, n_steps, margins=WET, seed=seed, step="1h")
    return st.Gauges(rain.values.round(1), places)


def ragged(seed, n_sites=5, n_steps=220):
    """Gauges and margins with ties, missing values, gaps, and a different margin at each gauge."""
    random = np.random.default_rng(seed)
    margins = st.Margins(
        threshold=random.uniform(0, 2, n_sites),
        rate=random.uniform(0.03, 0.3, n_sites),
        scale=random.uniform(1, 3, n_sites),
        shape=random.uniform(0, 0.4, n_sites),
    )
    gauges = network(STORM, n_sites, n_steps, seed, step="30min", margins=margins)
    values = np.floor(gauges.values * 5) / 5
    values = values.mask(random.random(values.shape) < 0.1)
    kept = random.random(n_steps) > 0.05
    kept[100:130] = False
    return st.Gauges(values[kept], gauges.stations), margins


def quietly(function, *arguments, **options):
    """For a fit whose doubts are beside the point of the test."""
    with warnings.catch_warnings(action="ignore", category=st.FitWarning):
        return function(*arguments, **options)
