"""Writing a simulated record chunk by chunk."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from stormtail._util.files import FilePath, as_path, replacing
from stormtail.io.netcdf import write_netcdf
from stormtail.io.spreadsheets import write_csv
from stormtail.simulation.simulator import Simulator

SUFFIXES = (".csv", ".parquet", ".nc")
CENSORING = (
    "Simulated. The model says nothing about values below the threshold: a value equal to its "
    "station's threshold stands for any value up to it, dry included."
)


def stations_path(path: FilePath) -> Path | None:
    """NetCDF holds its stations itself."""
    target = as_path(path)
    return None if target.suffix.lower() == ".nc" else target.with_suffix(".stations.csv")


def write_simulated(simulator: Simulator, path: FilePath, unit: str) -> None:
    stations = simulator.stage.stations.assign(threshold=simulator.distribution.threshold)
    tables = (chunk.values for chunk in simulator.chunks())
    with ExitStack() as both:
        temporary, beside = both.enter_context(replacing(path)), stations_path(path)
        if beside is None:
            write_netcdf(tables, stations, temporary, unit, CENSORING)
            return
        _write_text(iter([stations]), both.enter_context(replacing(beside)))
        (_write_text if temporary.suffix.lower() == ".csv" else _write_parquet)(tables, temporary)


def _write_text(tables: Iterator[pd.DataFrame], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        write_csv(tables, file)


def _write_parquet(tables: Iterator[pd.DataFrame], path: Path) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    parts = (pa.Table.from_pandas(table.reset_index(), preserve_index=False) for table in tables)
    first = next(parts)
    with parquet.ParquetWriter(path, first.schema.with_metadata({"comment": CENSORING})) as writer:
        for part in itertools.chain([first], parts):
            writer.write_table(part)
