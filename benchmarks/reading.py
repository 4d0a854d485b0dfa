"""Times the readers and the checks on the real record, ten copies of it, and a large grid."""

import gzip
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import stormtail as st
from measuring import peak_bytes, row, run

REAL = Path(os.environ["STORMTAIL_TEST_DATA"], "data", "dwd_nrw")
STATIONS = REAL / "stations.csv"


def measure(files, repeats=1):
    """In turn, and each in a process of its own, so that the peak memory is that file's."""
    runs = [
        [run([sys.executable, __file__, str(rain)])[2].strip() for rain in files.values()]
        for _ in range(repeats)
    ]
    for name, own in zip(files, zip(*runs, strict=True), strict=True):
        row(name, sorted(own, key=lambda line: float(line.split()[3]))[repeats // 2])


def timed(work):
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    return result, f"{time.perf_counter() - wall:.2f} s ({time.process_time() - cpu:.2f} s of CPU)"


def write_tenfold(path):
    header, *lines = gzip.decompress((REAL / "rain.csv.gz").read_bytes()).splitlines(keepends=True)
    with gzip.open(path, "wb", compresslevel=1) as file:
        file.write(header)
        for copy in range(10):  # the calendar repeats every 400 years
            file.write(b"".join(b"%d%s" % (int(x[:4]) + 400 * copy, x[4:]) for x in lines))


def write_wide_and_long(wide, long, values):
    text = values.set_axis(pd.Index(values.index.strftime("%Y-%m-%d %H:%M"), name="time"))
    text.to_csv(wide)
    text.melt(ignore_index=False, var_name="station").to_csv(long)


def write_store(path, n_times=2000, side=700):
    """Simulated rain on a grid, 3.9 GB once unpacked."""
    import xarray as xr
    import zarr

    axes = {"lat": 48 + np.arange(side) / 111, "lon": 5 + np.arange(side) / 70}
    times = pd.date_range("2020", periods=n_times, freq="h")
    xr.Dataset(coords={"time": times, **axes}).to_zarr(path, consolidated=False)
    rain = zarr.open_group(path).create_array(
        "rain", shape=(n_times, side, side), chunks=(50, 175, 175), dtype="f4",
        dimension_names=("time", *axes), attributes={"units": "mm"},
    )  # fmt: skip
    random = np.random.default_rng(0)
    for start in range(0, n_times, 50):
        coarse = np.maximum(random.normal(-1, 1, (50, side // 35, side // 35)), 0).round(1)
        rain[start : start + 50] = coarse.astype("f4").repeat(35, 1).repeat(35, 2)


def main():
    gauges = st.read_gauges(REAL / "rain.csv.gz", STATIONS)
    autumn = gauges.select(months=[9, 10, 11])
    row("Checking the autumns", timed(lambda: st.check(autumn))[1])
    measure({"The real file, wide": REAL / "rain.csv.gz"}, 5)
    with tempfile.TemporaryDirectory() as folder:
        write_tenfold(tenfold := Path(folder, "tenfold.csv.gz"))
        measure({"Ten times that": tenfold})
        wide, long = Path(folder, "wide.csv"), Path(folder, "long.csv")
        write_wide_and_long(wide, long, gauges.values)
        measure({"The real file unpacked, wide": wide, "The same, long": long}, 11)
        write_store(store := Path(folder, "grid.zarr"))
        measure({"400 cells of a simulated grid of 3.9 GB": store})


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        choice = {"cells": 400} if sys.argv[1].endswith(".zarr") else {"stations": STATIONS}
        record, seconds = timed(lambda: st.read_gauges(sys.argv[1], **choice))
        print(f"{record.values.size:,} values in {seconds}, {peak_bytes() / 1e9:.2f} GB")
