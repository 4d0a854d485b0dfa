"""A long simulation as a Zarr store, whose chunks the workers write themselves."""

import hashlib
import math
import pickle
import shutil
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import InputError, checks
from stormtail._util.checkpoints import Arrays, Checkpoint, seed_to_resume
from stormtail._util.errors import imported
from stormtail._util.files import FilePath, as_path, reason, replacing, require_writable
from stormtail._util.jobs import Run, Work
from stormtail.fitting.result import Fit
from stormtail.io import cf
from stormtail.io.exports import described
from stormtail.models.base import cut
from stormtail.simulation.generator import Generator, simulator_for
from stormtail.simulation.limits import MOST_VALUES, MOST_VALUES_ON_A_CLUSTER
from stormtail.simulation.plausibility import warn_of_records
from stormtail.simulation.simulator import Simulator

SUFFIX = ".zarr"
_VALUES_PER_CHUNK, _TIMES_PER_CHUNK = 2**24, 2**20
_ZSTD_LEVEL = 1


def simulate_to_zarr(
    source: Fit | Generator,
    path: FilePath,
    n_steps: int | None = None,
    *,
    years: int | None = None,
    stations: pd.DataFrame | None = None,
    change_factor: float = 1,
    unit: str = "mm",
    seed: int | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
) -> int:
    """Write the record of the source's `simulate` to a Zarr store. Needs the `grids` extra.

    The store grows in the folder `NAME.zarr.partial`, and takes its name when it is whole. After
    an interruption, the same call writes only the chunks that are missing.

    Args:
        source: A `Fit` or a `Generator`.
        path: A new name that ends in .zarr, in a folder that all workers share.
        n_steps: How many steps of a fit; or give `years`.
        years: As in `simulate`; so are `stations`, such as a `grid`, and `change_factor`.
        unit: That the rain is in, for the store to state.
        seed: The same seed gives the same result, on any number of threads or workers.
        executor: Any `concurrent.futures` executor; by default, the local cores.
        threads: The number of threads; by default, every core.

    Returns:
        The seed.

    Example:
        >>> st.simulate_to_zarr(generator, "grid.zarr", years=1, stations=generator.grid(4))
    """
    if not isinstance(source, Generator):
        checks.instance("source", source, Fit, "Pass the result of `fit_generator` or `fit`.")
    run = run_for(path, seed, threads, executor)
    most = MOST_VALUES if executor is None else MOST_VALUES_ON_A_CLUSTER
    common = years, stations, run.seed, threads, change_factor
    write_store(simulator_for(source, *common, n_steps=n_steps, most_values=most), path, unit, run)
    return run.seed


def run_for(
    path: FilePath, seed: int | None, threads: int | None, executor: Executor | None
) -> Run:
    """Call before long work."""
    if as_path(path).exists() and as_path(path).suffix.lower() == SUFFIX:
        raise InputError(
            f"Cannot write {path}: it exists, and a store is never replaced. Remove it, or choose "
            "another name."
        )
    require_writable(path, (SUFFIX,))
    imported("zarr", "grids", "Writing Zarr")
    return Run.of(seed_to_resume(_partial(path), seed), threads, executor, None)


def write_store(simulator: Simulator, path: FilePath, unit: str, run: Run) -> None:
    folder, n_steps = _partial(path), simulator.stage.n_steps
    chunks = _Chunks.of(simulator, folder / "store" / "rain")
    work = simulator.work(chunks.write, (chunks.steps, unit))
    settings = {
        "seed": run.seed,
        "number of steps": n_steps,
        "fit, place or setting": work.digest(),
    }
    Checkpoint(folder, {"task": "Zarr", **settings})
    try:
        if not (folder / "store").exists():
            _lay_out(simulator, chunks, unit, folder / "layout")
            (folder / "layout").rename(folder / "store")
        work = replace(work, parts=chunks.unfinished(simulator.parts()))
        if run.executor is not None:
            work = _by_file(work, folder / "work.pickle")
        findings: list[str] = []
        with run.results("Simulating", [work], {}) as results:
            for part, (finding, size) in zip(work.parts, results, strict=True):
                if not findings:
                    left = sum(map(len, chunks.unfinished(simulator.parts())))
                    _require_room(int(size) / len(part) * left, folder, path)
                findings.append(str(finding))
        for stray in chunks.folder.glob(".*"):  # of a worker that was killed as it wrote
            stray.unlink(missing_ok=True)
        (folder / "store").rename(as_path(path))
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {reason(error)}. What is finished is kept in {folder}."
        ) from None
    shutil.rmtree(folder, ignore_errors=True)
    warn_of_records(findings)


def _partial(path: FilePath) -> Path:
    """In full, since workers have working folders of their own."""
    return as_path(path).absolute().with_name(f"{as_path(path).name}.partial")


@dataclass(frozen=True)
class _Chunks:
    """The files of the array `rain`, each of which holds every point for some steps.

    They are written here, and not by zarr, so that one which exists is whole and on the disk.
    """

    folder: Path
    steps: int
    dtype: str
    n_axes: int  # of space

    @classmethod
    def of(cls, simulator: Simulator, folder: Path) -> "_Chunks":
        stage, stride = simulator.stage, simulator.stride()
        # No chunk may belong to two parts.
        sizes = np.arange(1, min(max(_VALUES_PER_CHUNK // len(stage.stations), 1), stride) + 1)
        steps = min(int(sizes[stride % sizes == 0][-1]), stage.n_steps)
        # Whole rain comes from fields in single precision. Other values must tie with thresholds.
        dtype = "<f4" if simulator.model.whole_range else "<f8"
        return cls(folder, steps, dtype, len(cf.sizes_of(stage.stations)))

    def name(self, step: int) -> str:
        return f"c.{step // self.steps}" + ".0" * self.n_axes

    def unfinished(self, parts: list[range]) -> list[range]:
        """Of each part, from the first chunk that has no file to the last."""
        done, left = {file.name for file in self.folder.iterdir()}, []
        for part in parts:
            if starts := [step for step in part[:: self.steps] if self.name(step) not in done]:
                left.append(range(starts[0], min(starts[-1] + self.steps, part.stop)))
        return left

    def write(self, simulator: Simulator, part: range) -> Arrays:
        """Any record that was beaten, and the bytes written."""
        codec = imported("numcodecs", "grids", "Writing Zarr").Zstd(_ZSTD_LEVEL)
        spans, watch, size = cut(part, self.steps), simulator.watch(), 0
        for steps, rain in zip(spans, simulator.rain(spans), strict=True):
            watch.see(rain)
            chunk = np.full((self.steps, len(rain)), np.nan, self.dtype)
            chunk[: len(steps)] = rain.T
            with replacing(self.folder / self.name(steps.start)) as temporary:
                size += temporary.write_bytes(codec.encode(chunk))
        return [np.array(watch.finding), np.array(size)]


def _lay_out(simulator: Simulator, chunks: _Chunks, unit: str, path: Path) -> None:
    """All of the store but the chunks of rain."""
    zarr, (stations, notes) = imported("zarr", "grids", "Writing Zarr"), described(simulator)
    layout, n_steps = cf.layout(stations, unit, notes), simulator.stage.n_steps
    group = zarr.open_group(path, mode="w", zarr_format=3, attributes=layout.attributes)
    sizes = {"time": n_steps, "ends": 2, **layout.sizes}

    def add(name: str, over: list[str], dtype: Any, attributes: Any, **more: Any) -> Any:
        shape = [sizes[each] for each in over]
        return group.create_array(
            name, shape=shape, dtype=dtype, dimension_names=over, attributes=attributes, **more
        )

    for name, each in layout.variables.items():
        dtype = str if each.values.dtype == object else each.values.dtype
        add(name, each.over, dtype, each.attributes)[...] = each.values
    length = min(_TIMES_PER_CHUNK, n_steps)
    time = add("time", ["time"], "f8", cf.time_attributes(simulator.clock), chunks=(length,))
    bounds = add("time_bounds", ["time", "ends"], "f8", {}, chunks=(length, 2))
    for steps in cut(range(n_steps), length):
        rows = slice(steps.start, steps.stop)
        edges = cf.bounds(simulator.times(np.arange(steps.start, steps.stop)), simulator.clock)
        time[rows], bounds[rows] = edges[:, 1], edges
    add(
        "rain",
        ["time", *layout.sizes],
        chunks.dtype,
        layout.of_rain,
        chunks=(chunks.steps, *layout.sizes.values()),
        fill_value=math.nan,
        compressors=zarr.codecs.ZstdCodec(level=_ZSTD_LEVEL),
        chunk_key_encoding={"name": "default", "separator": "."},
    )
    # xarray asks for this summary, and zarr remarks that its form may change.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        zarr.consolidate_metadata(path)


def _by_file(work: Work, path: Path) -> Work:
    """The margins of a large grid are too much to send with every part."""
    content = pickle.dumps(work.prepare)
    with replacing(path) as temporary:
        temporary.write_bytes(content)
    return replace(work, prepare=partial(_from_file, path, hashlib.sha256(content).digest()))


def _from_file(path: Path, checksum: bytes, threads: int) -> Callable[[range], Arrays]:
    content = path.read_bytes() if path.is_file() else b""
    # Nothing is unpickled but what this run wrote.
    if hashlib.sha256(content).digest() != checksum:
        raise InputError(
            f"A worker does not see {path.parent} as this process does. Write to a folder that all "
            "workers share under the same path, and to which no other run is writing."
        )
    do: Callable[[range], Arrays] = pickle.loads(content)(threads)
    return do


def _require_room(needed: float, folder: Path, path: FilePath) -> None:
    """How well rain packs depends on the rain, so the size is judged by what has been written."""
    if needed > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"Cannot write {path}: the rest would take about {needed / 1e9:,.2f} GB, and the disk "
            f"has {free / 1e9:,.2f} GB free. Make room and run again, or remove {folder} and ask "
            "for less."
        )
