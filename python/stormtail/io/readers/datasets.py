"""Station series in xarray objects and NetCDF files, as the CF conventions lay them out."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import InputError, Ints, listed
from stormtail._util.errors import imported
from stormtail.io.readers import headers, limits
from stormtail.io.readers.blocks import Block, Readings, by_gauge
from stormtail.io.readers.numbers import numbers
from stormtail.io.readers.options import Options
from stormtail.io.readers.places import stations_in_frame
from stormtail.io.readers.sources import Source
from stormtail.io.readers.tables import Table, as_label
from stormtail.io.readers.time_columns import table_times

NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_UNWRITTEN = 9.9e36  # NetCDF's default fill, which files need not declare
_KIND = "station series, with the values in {}"


def is_xarray(value: object) -> bool:
    return any(kind.__module__.startswith("xarray.") for kind in type(value).__mro__)


def netcdf_readings(source: Source, options: Options) -> Readings:
    xarray = imported("xarray", "netcdf", f"Reading {source.name}")
    netcdf = imported("netCDF4", "netcdf", f"Reading {source.name}")
    try:
        store = xarray.backends.NetCDF4DataStore(netcdf.Dataset("file", memory=source.content))
        with xarray.open_dataset(store, decode_timedelta=False) as dataset:
            return dataset_readings(dataset, source.name, source.stem, options)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{source.name} cannot be read as NetCDF ({error}). Write it again."
        ) from None


def dataset_readings(data: Any, source: str, stem: str, options: Options) -> Readings:
    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "value")
    time = _time_variable(data, source, options)
    rain = _rain_variable(data, time, source, options)
    key = _id_variable(data, options)
    ragged = _ragged(data)
    across = ragged[0] if ragged else tuple(name for name in rain.dims if name not in time.dims)
    if len(across) > 1:
        raise InputError(
            f"{rain.name} in {source} has the dimensions {listed(rain.dims)}. Give a series for "
            "each station; take a grid's cells at the stations first."
        )
    if key is not None and key.dims == across:
        ids = [as_label(label) for label in np.atleast_1d(key.values).tolist()]
    else:
        ids = [as_label(label) for label in data[across[0]].values.tolist()] if across else [stem]
    limits.require_cells(time.size, rain.size // max(time.size, 1), source)
    if rain.size == 0:
        raise InputError(f"{source} has no values. Give at least one time and one station.")

    clock = Table.from_frame(pd.DataFrame({"time": time.to_series().array}), source)
    times, _ = table_times(clock, {"time": 0}, options)
    cells = pd.DataFrame(rain.transpose(*time.dims, ...).values.reshape(time.size, -1))
    table = replace(Table.from_frame(cells, source), names=ids)
    values = numbers(table, range(cells.shape[1]), options)
    values[values > _UNWRITTEN] = np.nan
    if ragged:
        blocks = by_gauge(ragged[1], ids, times, values[:, 0], table.origin)
    else:
        blocks = [Block(ids, times, values, table.origin)]
    return Readings(
        source, _KIND.format(rain.name), blocks, _places(data, across, ids, key, options)
    )


def _ragged(data: Any) -> tuple[tuple[str, ...], Ints] | None:
    """Where all the series share one dimension: that of the stations, and each value's station."""
    for variable in data.variables.values():
        if "sample_dimension" in variable.attrs:
            counts = variable.values.astype(np.int64)
            return variable.dims, np.repeat(np.arange(len(counts)), counts)
        if "instance_dimension" in variable.attrs:
            return (variable.attrs["instance_dimension"],), variable.values.astype(np.int64)
    return None


def _named(data: Any, names: list[Any], role: str, options: Options) -> Any:
    found = headers.roles([str(name) for name in names], options.columns)
    return data[names[found[role]]] if role in found else None


def _time_variable(data: Any, source: str, options: Options) -> Any:
    dated = [name for name, variable in data.variables.items() if variable.dtype.kind == "M"]
    time = _named(data, [*data.variables, *data.dims], "time", options)
    time = data[dated[0]] if time is None and dated else time
    if time is None or time.ndim != 1:
        raise InputError(f"{source} has no single axis of time. Name it in ⟦`columns`⟧, as time.")
    if time.size and type(time.values[0]).__module__.startswith("cftime"):
        raise InputError(
            f"The times in {source} are not in the standard calendar. Convert them with xarray's "
            "`convert_calendar`."
        )
    return time


def _rain_variable(data: Any, time: Any, source: str, options: Options) -> Any:
    series = [
        n for n, v in data.data_vars.items() if time.dims[0] in v.dims and v.dtype.kind in "iuf"
    ]
    if (named := _named(data, series, "value", options)) is not None:
        return named
    standard = {name: str(data[name].attrs.get("standard_name")) for name in series}
    wet = [name for name in series if "precipitation" in standard[name] or "rain" in standard[name]]
    if len(wet or series) != 1:
        raise InputError(
            f"Cannot tell which variable of {source} holds the values: it has "
            f"{listed(data.data_vars) or 'none'}. Name it in ⟦`columns`⟧, as value."
        )
    return data[(wet or series)[0]]


def _id_variable(data: Any, options: Options) -> Any:
    marked = [n for n, v in data.variables.items() if v.attrs.get("cf_role") == "timeseries_id"]
    if marked and "station" not in (options.columns or {}):
        return data[marked[0]]
    return _named(data, list(data.variables), "station", options)


def _places(
    data: Any, across: tuple[str, ...], ids: list[str], key: Any, options: Options
) -> pd.DataFrame | None:
    standard = {"longitude": "lon", "latitude": "lat"}
    columns = {
        standard.get(variable.attrs.get("standard_name"), name): np.atleast_1d(variable.values)
        for name, variable in data.variables.items()
        if variable.dims == across
        and name not in (*across, getattr(key, "name", None))
        and "sample_dimension" not in variable.attrs
    }
    places = stations_in_frame(pd.DataFrame(columns, pd.Index(ids, name="station")), options)
    return places if headers.has_coordinates(dict.fromkeys(places.columns, 0)) else None
