"""Bias and coverage of fronts-showers and of whole-range margins, on simulated data."""

import tempfile

import numpy as np
import pandas as pd
from scipy import stats

import stormtail as st
from designs import WHOLE_RAIN

PERIODS = np.array([0.05, 2, 10, 100])


def network(n_sites, side):
    return pd.DataFrame(side * np.random.default_rng(1).random((n_sites, 2)), columns=["x", "y"])


def level_coverage(shape, n_sites, n_steps, n_records=100):
    margins = st.Margins(threshold=0, rate=0.12, scale=0.7, shape=shape)
    truth = stats.genpareto.isf(1 / (PERIODS * 8766 * 0.12), shape, scale=0.7).repeat(n_sites)
    record = st.simulate(
        WHOLE_RAIN,
        network(n_sites, 30 * n_sites**0.5),
        n_records * n_steps,
        margins=margins,
        seed=1,
    )
    covers = []
    for part in np.split(record.values.to_numpy(), n_records):
        levels = st.fit_margins(st.Gauges(part, record.stations), whole_range=True).return_levels(
            PERIODS, 8766
        )
        covers.append((levels["lower"] < truth) & (truth < levels["upper"]))
    return np.reshape(covers, (n_records, len(PERIODS), -1)).mean(axis=(0, 2)).round(3)


if __name__ == "__main__":
    for shape in 0.05, 0.1, 0.2:
        print(f"Shape {shape}, periods {PERIODS}: {level_coverage(shape, 20, 32_760)}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        options = {"n_steps": 32_760, "step": "1h", "quantile": 0.88, "estimate_margins": True}
        print(st.study(folder, WHOLE_RAIN, network(30, 200), **options).round(3).to_string())
