"""Times the readers and the checks on the real record, and on ten copies of it end to end."""

import gzip
import os
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import stormtail as st
from measuring import peak_bytes, row, run

REAL = Path(os.environ["STORMTAIL_TEST_DATA"], "data", "dwd_nrw")
STATIONS = REAL / "stations.csv"


def measure(name, rain):
    """In a process of its own, so that the peak memory is this file's."""
    row(name, run([sys.executable, __file__, str(rain)])[2].strip())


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


def write_long(path, values):
    text = values.set_axis(pd.Index(values.index.strftime("%Y-%m-%d %H:%M"), name="time"))
    text.melt(ignore_index=False).to_csv(path)


def main():
    gauges = st.read_gauges(REAL / "rain.csv.gz", STATIONS)
    autumn = gauges.select(months=[9, 10, 11])
    row("Checking the autumns", timed(lambda: st.check(autumn))[1])
    measure("The real file, wide", REAL / "rain.csv.gz")
    with tempfile.TemporaryDirectory() as folder:
        write_tenfold(tenfold := Path(folder, "tenfold.csv.gz"))
        measure("Ten times that", tenfold)
        write_long(long := Path(folder, "long.csv"), gauges.values)
        measure("The real file, long", long)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        record, seconds = timed(lambda: st.read_gauges(sys.argv[1], STATIONS))
        print(f"{record.values.size:,} values in {seconds}, {peak_bytes() / 1e9:.2f} GB")
