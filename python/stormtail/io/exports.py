"""Writing a record chunk by chunk, in the format that its file's name asks for."""

import itertools
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from stormtail._util import InputError
from stormtail._util.files import FilePath, as_path, replacing, require_writable
from stormtail.data.gauges import Gauges, from_checked
from stormtail.io import flood_models
from stormtail.io.netcdf import write_netcdf
from stormtail.io.readers.limits import MAX_COLUMNS
from stormtail.io.spreadsheets import write_csv
from stormtail.simulation.simulator import Simulator

SUFFIXES = (".csv", ".parquet", ".nc", *flood_models.PROGRAMS)
TABLE_SUFFIXES = (".csv", ".parquet")
_SAMPLED_VALUES, _SAMPLED_ROWS = 100_000, 32
_CENSORING = (
    "Simulated. The model says nothing about values below the threshold: a value equal to its "
    "station's threshold stands for any value up to it, dry included."
)
_WHOLE_RANGE = "Simulated. Each value is the rain of one whole step, and a dry step is 0."


def stations_path(path: FilePath) -> Path | None:
    """NetCDF holds its stations itself."""
    target = as_path(path)
    return None if _suffix(path) == ".nc" else target.with_suffix(".stations.csv")


def require_exportable(path: FilePath, n_places: int = 1) -> None:
    """Call before long work."""
    require_writable(path, SUFFIXES)
    if beside := stations_path(path):
        require_writable(beside, (".csv",))
    if _suffix(path) == ".parquet" and n_places > MAX_COLUMNS:
        raise InputError(
            f"Cannot write {path}: Parquet takes a column for each point, and {n_places:,} are "
            f"more than the limit of {MAX_COLUMNS:,}, a grid of {int(MAX_COLUMNS**0.5)} a side. "
            "Use fewer points, or a name that ends in .nc."
        )


def write_rain(
    chunks: Iterable[Gauges],
    stations: pd.DataFrame,
    path: FilePath,
    unit: str,
    notes: Mapping[str, str | float],
    *,
    n_steps: int | None = None,
) -> None:
    """Write a record in the format of the suffix of `path`, whole or not at all.

    `chunks` follow each other in time, perhaps with breaks, as between seasons or storms. Each has
    a column for every row of `stations`, in that order, and each time ends its step. `stations` has
    x and y, perhaps lon and lat, and whatever else describes a series, such as an area or a storm's
    return period. `unit` is that of the depths, such as "mm". `notes` describe the whole file, like
    {"comment": "Simulated.", "change_factor": 1.2}. Given `n_steps`, the length of the record, one
    that the disk cannot hold is refused after its first chunk.
    """
    require_exportable(path, len(stations))
    suffix, beside = _suffix(path), stations_path(path)
    if suffix in flood_models.PROGRAMS:
        stations = stations.assign(name_in_file=flood_models.plain_names(stations.index))
    with ExitStack() as both:
        # One after the other, so that a failure is blamed on the file that it befell.
        if beside is not None:
            table = stations.assign(**notes) if suffix == ".csv" else stations
            _write_text([table], both.enter_context(replacing(beside)))
        temporary = both.enter_context(replacing(path))
        checked = _in_order(chunks, stations.index)
        if n_steps is not None:
            checked = _with_a_short_start(checked) if suffix == ".csv" else checked
            checked = _while_there_is_room(checked, n_steps, temporary, path)
        if suffix == ".csv":
            _write_text((chunk.values for chunk in checked), temporary)
        elif suffix == ".parquet":
            _write_parquet(checked, temporary, {"units": unit, **notes})
        elif suffix == ".nc":
            write_netcdf(checked, stations, temporary, unit, notes)
        else:
            write = flood_models.write_swmm if suffix == ".dat" else flood_models.write_dss
            write(checked, stations["name_in_file"].tolist(), temporary, unit, notes)


def write_simulated(simulator: Simulator, path: FilePath, unit: str) -> None:
    if not simulator.model.whole_range and (program := flood_models.PROGRAMS.get(_suffix(path))):
        raise InputError(
            f"Cannot write {path}: {program} needs all the rain, and the "
            f"{simulator.model.name} model gives none below its threshold, so its totals mean "
            "nothing. Fit the model fronts-showers, or write .csv, .parquet or .nc."
        )
    stations, notes = described(simulator)
    write_rain(simulator.chunks(), stations, path, unit, notes, n_steps=simulator.stage.n_steps)


def described(simulator: Simulator) -> tuple[pd.DataFrame, dict[str, str | float]]:
    """A simulated file's stations and notes."""
    stage, stations = simulator.stage, simulator.stage.stations
    if not simulator.model.whole_range:
        stations = stations.assign(threshold=simulator.distribution.threshold)
    # As text, since a seed may be too long for a format's numbers.
    notes: dict[str, str | float] = {
        "comment": comment_on(simulator),
        "model": simulator.model.name,
        "seed": str(stage.seed),
    }
    if simulator.change_factor != 1:
        notes["change_factor"] = simulator.change_factor
    return stations, notes


def write_storms(
    storms: Sequence[Gauges], table: pd.DataFrame, notes: Mapping[str, str | float], path: FilePath
) -> None:
    """A file for each storm, since a flood model runs each alone, and last their index."""
    require_exportable(path, len(storms[0].stations))
    target, digits = as_path(path), len(str(len(storms)))
    files = [target.with_stem(f"{target.stem}-{number:0{digits}}") for number in table.index]
    for storm, file, own in zip(storms, files, table.to_dict("records"), strict=True):
        about = {"comment": _WHOLE_RANGE, "depth": own["depth"], "period": own["period"], **notes}
        write_rain([storm], storm.stations, file, "mm", about)
    write_table(table.assign(file=[file.name for file in files], **notes), storm_index_path(path))


def storm_index_path(path: FilePath) -> Path:
    return as_path(path).with_suffix(".index.csv")


def write_table(table: pd.DataFrame, path: FilePath) -> None:
    """With its index."""
    require_writable(path, TABLE_SUFFIXES)
    with replacing(path) as temporary:
        if _suffix(path) == ".csv":
            _write_text([table], temporary)
        else:
            table.reset_index().to_parquet(temporary, index=False)


def comment_on(simulator: Simulator) -> str:
    return _WHOLE_RANGE if simulator.model.whole_range else _CENSORING


def _suffix(path: FilePath) -> str:
    return as_path(path).suffix.lower()


def _in_order(chunks: Iterable[Gauges], ids: pd.Index) -> Iterator[Gauges]:
    last = None
    for chunk in chunks:
        times = chunk.values.index
        if not chunk.values.columns.equals(ids):
            raise InputError("Each chunk must have a column for each station, in the same order.")
        if last is not None and times[0] <= last:
            raise InputError(
                f"The chunk from {times[0]} overlaps the one before, which ends at {last}. Give "
                "series that share their times a column or a file each."
            )
        last = times[-1]
        yield chunk
    if last is None:
        raise InputError("There is no rain to write. Give at least one step.")


def _with_a_short_start(chunks: Iterator[Gauges]) -> Iterator[Gauges]:
    """A whole chunk takes seconds to write as text, and a part of it shows the size as well."""
    first = next(chunks)
    rows = max(_SAMPLED_VALUES // len(first.stations), _SAMPLED_ROWS)
    for part in first.values.iloc[:rows], first.values.iloc[rows:]:
        if len(part):
            yield from_checked(part, first.stations, first.clock)
    yield from chunks


def _while_there_is_room(
    chunks: Iterator[Gauges], n_steps: int, growing: Path, path: FilePath
) -> Iterator[Gauges]:
    """How well rain packs depends on the rain, so the size is judged by what has been written."""
    done = 0
    for chunk in chunks:
        yield chunk
        done += len(chunk.values)
        size, free = growing.stat().st_size, shutil.disk_usage(growing.parent).free
        if size / done * (n_steps - done) > free:
            room = int(float(f"{0.9 * done * (size + free) / size:.2g}"))
            raise InputError(
                f"Cannot write {path}: {n_steps:,} steps would take about "
                f"{size / done * n_steps / 1e9:,.2f} GB, and the disk has "
                f"{(size + free) / 1e9:,.2f} GB free. That holds about {room:,} steps."
            )


def _write_text(tables: Iterable[pd.DataFrame], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        write_csv(tables, file)


def _write_parquet(chunks: Iterator[Gauges], path: Path, notes: Mapping[str, object]) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    tables = (chunk.values.reset_index() for chunk in chunks)
    parts = (pa.Table.from_pandas(table, preserve_index=False) for table in tables)
    first = next(parts)
    schema = first.schema.with_metadata({name: str(note) for name, note in notes.items()})
    with parquet.ParquetWriter(path, schema) as writer:
        for part in itertools.chain([first], parts):
            writer.write_table(part)
