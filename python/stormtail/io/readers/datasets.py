"""Station series and grids in xarray objects, NetCDF and Zarr, as CF lays them out."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stormtail._util import Floats, InputError, Ints, listed
from stormtail._util.errors import imported
from stormtail.io.readers import conventions, grids, headers, limits, marks
from stormtail.io.readers.blocks import Readings, by_gauge
from stormtail.io.readers.numbers import apply_codes, numbers
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.places import stations_in_frame
from stormtail.io.readers.sources import Source
from stormtail.io.readers.tables import Table, as_label
from stormtail.io.readers.time_columns import table_times


def is_xarray(value: object) -> bool:
    return any(kind.__module__.startswith("xarray.") for kind in type(value).__mro__)


def stored_readings(source: Source, options: Options, log: Log, cells: grids.Cells) -> Readings:
    """From NetCDF or Zarr."""
    is_store, task = source.path is not None and source.path.is_dir(), f"Reading {source.name}"
    xarray = imported("xarray", "grids" if is_store else "netcdf", task)
    library = imported("zarr", "grids", task) if is_store else imported("netCDF4", "netcdf", task)
    settings = {"decode_timedelta": False, "cache": False}
    try:
        if is_store:
            dataset = xarray.open_dataset(
                source.path, engine="zarr", consolidated=False, **settings
            )
        else:
            file = (
                library.Dataset(source.path.resolve())
                if source.path
                else library.Dataset("file", memory=source.content)
            )
            dataset = xarray.open_dataset(xarray.backends.NetCDF4DataStore(file), **settings)
        with dataset:
            return dataset_readings(dataset, source.name, source.stem, options, log, cells)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, KeyError) as error:
        raise InputError(
            f"{source.name} cannot be read as {'Zarr' if is_store else 'NetCDF'} ({error}). Write "
            "it again."
        ) from None


def dataset_readings(
    data: Any, source: str, stem: str, options: Options, log: Log, cells: grids.Cells
) -> Readings:
    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "value")
    data = _with_time_axis(data)
    time = _time_variable(data, source, options)
    rain = _rain_variable(data, time, source, options)
    if rain.size == 0:
        raise InputError(f"{source} has no values. Give at least one time and one station.")
    clock = Table.from_frame(pd.DataFrame({"time": time.to_series().array}), source)
    times, _ = table_times(clock, {"time": 0}, options)
    if rain.ndim > 3:  # such as a single height
        data = data.squeeze(
            [name for name in rain.dims if data.sizes[name] == 1 and name not in time.dims][
                : rain.ndim - 3
            ]
        )
        rain = data[rain.name]
    rain, ragged = rain.transpose(*time.dims, ...), _ragged(data)
    if rain.ndim > 2:
        _require_rain_grid(rain, source, options)
        taken, table = cells.of(data, rain, source)
        ids, places = list(table.index), table if len(table.columns) else None
        kind = f"{len(ids):,} cells of a grid, with the values in {rain.name}"

        def values_of(variable: Any) -> Floats:
            return grids.cell_values(variable, taken, source)

        values = values_of(rain)
        apply_codes(values, options)
    else:
        across, key = ragged[0] if ragged else rain.dims[1:], _id_variable(data, options)
        ids = _ids(data, across, key, stem)
        places = _places(data, across, ids, key, source, options, log)
        kind = f"station series, with the values in {rain.name}"
        limits.require_cells(time.size, rain.size // time.size, source)

        def values_of(variable: Any) -> Floats:
            return np.asarray(variable.values.reshape(time.size, -1))

        series = replace(Table.from_frame(pd.DataFrame(values_of(rain)), source), names=ids)
        values = numbers(series, range(len(series.columns)), options)
    for flags, bad in [] if options.as_stored else conventions.bad_flags(data, rain):
        rejected = np.isin(values_of(flags.transpose(*rain.dims)), bad)
        marks.leave_out(values, rejected, source, str(flags.name), log)
    block = conventions.as_block(values, times, data, rain, time, clock.origin, options, log)
    if not ragged:
        return Readings(source, kind, [replace(block, ids=ids)], places)
    blocks = by_gauge(ragged[1], ids, block.times, block.values[:, 0], block.origin)
    return Readings(source, kind, [replace(b, per_hour=block.per_hour) for b in blocks], places)


def _with_time_axis(data: Any) -> Any:
    """Radar often comes as a file for each time."""
    dated = [name for name, variable in data.variables.items() if variable.dtype.kind == "M"]
    single = [name for name in dated if data[name].ndim == 0]
    bounds = {data[name].attrs.get("bounds") for name in single}
    if not single or set(dated) - set(single) - bounds:
        return data
    name = next((name for name in ("valid_time", "time") if name in single), single[0])
    return data.set_coords(name).expand_dims(name)


def _require_rain_grid(rain: Any, source: str, options: Options) -> None:
    if rain.ndim > 3:
        raise InputError(
            f"{rain.name} in {source} has the dimensions {listed(rain.dims)}, and a grid has time "
            "and two more. Choose one member or level first, with xarray's `sel`."
        )
    chosen = "value" in (options.columns or {}) or options.as_stored
    unit = rain.attrs.get("units", "1")
    if not chosen and unit != "1" and conventions.rain_unit(rain) is None:
        raise InputError(
            f"{rain.name} in {source} is in {unit}, which is no depth or rate of rain. Name the "
            "rain in ⟦`columns`⟧, as value; naming this variable takes it as it is."
        )


def _ids(data: Any, across: tuple[str, ...], key: Any, stem: str) -> list[str]:
    if key is not None and key.dims == across:
        return [as_label(label) for label in np.atleast_1d(key.values).tolist()]
    return [as_label(label) for label in data[across[0]].values.tolist()] if across else [stem]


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
    described = [
        n for n in series if re.search(marks.RAIN, f"{n} {data[n].attrs.get('long_name')}")
    ]
    wet = wet or described
    wet = [name for name in wet if conventions.rain_unit(data[name])] or wet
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
    data: Any,
    across: tuple[str, ...],
    ids: list[str],
    key: Any,
    source: str,
    options: Options,
    log: Log,
) -> pd.DataFrame | None:
    variables = {
        name: variable
        for name, variable in data.variables.items()
        if variable.dims == across
        and name not in (*across, getattr(key, "name", None))
        and "sample_dimension" not in variable.attrs
    }
    columns = {}
    for name, variable in variables.items():
        role, values = conventions.angle_role(variable), np.atleast_1d(variable.values)
        if name in ("x", "y") and role and "standard_name" not in variable.attrs:
            if options.as_stored or options.crs is not None or role in variables:
                role = None
            else:
                log.changed(source, "x and y were taken as longitude and latitude")
        if name in ("x", "y") and options.crs is not None and variable.attrs.get("units") == "km":
            values = 1000 * values
        columns[role or name] = values
    places = stations_in_frame(pd.DataFrame(columns, pd.Index(ids, name="station")), options)
    return places if headers.has_coordinates(dict.fromkeys(places.columns, 0)) else None
