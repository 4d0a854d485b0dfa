"""How often `check` names a gauge that was spoiled on purpose, and how long it takes."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

import stormtail as st

DATA = Path(os.environ["STORMTAIL_TEST_DATA"], "data")
TRIALS = 8
PARTS = {"all": slice(None), "3 months": slice(3000, 5200)}


def daily(rain):
    return rain.rolling(24, min_periods=1).sum().where(rain.index.hour == 6, 0)


FAULTS = {
    "tenths": ("unit", lambda rain, _: 10 * rain),
    "inches": ("unit", lambda rain, _: (rain / 25.4).round(2)),
    "daily": ("step", lambda rain, _: daily(rain)),
    "copy": ("copy", lambda _, other: other),
    **{f"{h} h late": ("clock", lambda rain, _, h=h: rain.shift(h)) for h in (1, 3, 24)},
}


def trials(gauges, kind, change, part):
    """How often the gauge was named, and how often a sound one was."""
    named = blamed = 0
    source, *others = gauges.values.columns
    for station in np.random.default_rng(1).choice(others, TRIALS, replace=False):
        values = gauges.values.copy()
        values.loc[values.index[part], station] = change(values[station], values[source]).iloc[part]
        found = st.check(st.Gauges(values, gauges.stations))
        named += any(station in ids for ids in found["stations"][found["kind"] == kind])
        spoiled = {station, source} if kind == "copy" else {station}
        blamed += any(set(ids) - spoiled for ids in found["stations"])
    return f"{named}/{TRIALS}" + (f", {blamed} wrongly" if blamed else "")


def main():
    german = st.read_gauges(DATA / "dwd_nrw" / "rain.csv.gz", DATA / "dwd_nrw" / "stations.csv")
    began = time.process_time()
    st.check(german)
    print(f"The whole German record: {time.process_time() - began:.2f} s of CPU")
    networks = {"German": german.select(years=2016), "Irish": st.read_gauges(DATA / "ireland_2017")}
    table = {
        (network, when): {fault: trials(gauges, *how, part) for fault, how in FAULTS.items()}
        for network, gauges in networks.items()
        for when, part in PARTS.items()
    }
    print(pd.DataFrame(table).to_string())


if __name__ == "__main__":
    main()
