"""Any mixture of ordinary forms gives the same gauges, and damage gives a message."""

import contextlib
import os
import warnings

import numpy as np
import pytest

import stormtail as st
from forms import STATIONS, Habits, assert_same, rain, zipped
from service_files import DWD, DWD_PLACES, KNMI, METEO_FRANCE

ROUNDS = int(os.environ.get("STORMTAIL_FUZZ_ROUNDS", "1"))
SPLINTERS = [*(bytes([b]) for b in b'\0\n\r\t ",;:.-/+#0129TZe\xff'), b"", b"NA", b"24", b"9" * 25]


@pytest.mark.parametrize("seed", range(60 * ROUNDS))
def test_random_forms_read_back_the_same(seed, tmp_path):
    values, habits = rain(seed), Habits(seed)
    encoding = "cp1252" if habits.encoding == "cp1252" else None
    assert_same(st.read_gauges(*habits.write_network(tmp_path, values), encoding=encoding), values)


def damaged(content, random):
    for _ in range(random.integers(1, 5)):
        start = random.integers(len(content) + 1)
        end = start + random.choice([0, 1, 1, 3, 40])
        patch = (
            content[start:end] * 2
            if random.random() < 0.2
            else SPLINTERS[random.integers(len(SPLINTERS))]
        )
        content = content[:start] + patch + content[end:]
    return content


@pytest.mark.parametrize("seed", range(6 * ROUNDS))
def test_damaged_files_are_read_or_refused(seed, tmp_path):
    random, habits, values = np.random.default_rng(seed), Habits(seed), rain(seed, periods=4)
    wide = values.reset_index(drop=True).assign(**habits.time_columns(values.index))
    samples = {
        "wide": wide.to_csv(index=False, sep=habits.delimiter).encode(),
        "long": values.melt(ignore_index=False).join(STATIONS, on="station").to_csv().encode(),
        "stations": STATIONS.to_csv().encode(),
        "Météo-France": METEO_FRANCE.encode(),
        "KNMI": KNMI.encode(),
        "DWD": DWD.encode(),
        "DWD places": DWD_PLACES.encode(),
        "zip": zipped({"rain.csv": values.to_csv()}),
    }
    file = tmp_path / "file.csv"
    for kind, content in list(samples.items()) * 5:
        content = damaged(content, random)
        if kind == "DWD places":
            content = zipped({"produkt.txt": DWD, "Metadaten_Geographie.txt": content})
        file.write_bytes(content)
        stations = STATIONS if kind in ("wide", "zip") else None
        with (
            warnings.catch_warnings(action="ignore", category=st.DataWarning),
            contextlib.suppress(st.InputError),
        ):
            gauges = st.read_gauges(*((values, file) if kind == "stations" else (file, stations)))
            assert gauges.values.index.is_monotonic_increasing
            assert not np.isinf(gauges.values.to_numpy()).any()
            assert np.isfinite(gauges.stations[["x", "y"]].to_numpy()).all()
