"""Simulated networks at the sizes in Bacro et al. (2020)."""

import numpy as np
import pandas as pd

import stormtail as st

PAPER_MODEL = st.GammaModel(
    semi_axis1=165.062,
    semi_axis2=318.823,
    angle=0.085,
    duration=20.184,
    velocity_x=0.723,
    velocity_y=0.446,
)
PAPER_MARGINS = st.Margins(threshold=3, rate=0.01, scale=3, shape=0.2)
PAPER_CUTOFFS = {"max_distance": 110, "max_lag": 10}
PAPER_SITES, PAPER_HOURS = 50, 54_542


def stations(n_sites):
    """At the paper's density: 50 sites on 200 by 190 km."""
    sides = np.array([200, 190]) * np.sqrt(n_sites / PAPER_SITES)
    return pd.DataFrame(np.random.default_rng(1).random((n_sites, 2)) * sides, columns=["x", "y"])


def paper_network(n_sites=PAPER_SITES, n_hours=PAPER_HOURS, threads=None):
    """Values are not rounded, so no two terms of the likelihood are equal."""
    return st.simulate(
        PAPER_MODEL, stations(n_sites), n_hours, margins=PAPER_MARGINS, seed=1, threads=threads
    )


WHOLE_RAIN = st.FrontsShowersModel(
    front_range1=350, front_range2=220, front_angle=0.8, front_lifetime=10,
    front_velocity_x=40, front_velocity_y=2,
    shower_range1=60, shower_range2=30, shower_angle=0.5, shower_lifetime=1.3,
    shower_velocity_x=45, shower_velocity_y=5, shower_wide_share=0.5, shower_wide_factor=7,
    crossover=0.045, spell_coverage=0.35, spell_range=600, spell_lifetime=45,
)  # fmt: skip
