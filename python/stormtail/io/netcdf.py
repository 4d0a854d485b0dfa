"""A record as CF NetCDF, chunk by chunk. xarray cannot append, so this uses netCDF4 itself."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util.errors import imported
from stormtail.data.gauges import Gauges
from stormtail.io import cf

# Most steps repeat the thresholds, which zlib sees only if a step fits in its 32 kB window.
_MOST_COMPRESSED = 4000


def write_netcdf(
    chunks: Iterator[Gauges],
    stations: pd.DataFrame,
    path: Path,
    unit: str,
    notes: Mapping[str, str | float],
) -> None:
    netcdf = imported("netCDF4", "netcdf", "Writing NetCDF")
    try:
        with netcdf.Dataset(path, "w") as file:
            _fill(file, chunks, cf.layout(stations, unit, notes))
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise OSError(f"the disk may be full ({error})") from None


def _fill(file: Any, chunks: Iterator[Gauges], layout: cf.Layout) -> None:
    file.setncatts(layout.attributes)
    for name, size in {"time": None, "ends": 2, **layout.sizes}.items():
        file.createDimension(name, size)
    time = file.createVariable("time", "f8", ("time",), chunksizes=(4096,))
    bounds = file.createVariable("time_bounds", "f8", ("time", "ends"), chunksizes=(4096, 2))
    for name, each in layout.variables.items():
        dtype = str if each.values.dtype == object else each.values.dtype
        variable = file.createVariable(name, dtype, each.over)
        variable.setncatts(each.attributes)
        variable[...] = each.values
    n_points = math.prod(layout.sizes.values())
    rain = file.createVariable(
        "rain",
        "f8",
        ("time", *layout.sizes),
        compression="zlib" if n_points <= _MOST_COMPRESSED else None,
        complevel=1,
        shuffle=False,
        chunksizes=(max(100_000 // n_points, 1), *layout.sizes.values()),
        fill_value=np.nan,
    )
    rain.setncatts(layout.of_rain)
    for chunk in chunks:
        edges = cf.bounds(chunk.values.index, chunk.clock)
        rows = slice(len(time), len(time) + len(edges))
        if rows.start == 0:
            time.setncatts(cf.time_attributes(chunk.clock))
        time[rows], bounds[rows] = edges[:, 1], edges
        rain[rows] = chunk.values.to_numpy().reshape(len(edges), *layout.sizes.values())
        file.sync()  # the file's size tells how much room the rest will need
