"""The tables in whatever was given, each recognised by its content."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from stormtail._util import InputError
from stormtail.io.readers import datasets, objects, workbooks
from stormtail.io.readers.blocks import Readings
from stormtail.io.readers.decoding import as_utf8
from stormtail.io.readers.delimited import find_header, read_delimited
from stormtail.io.readers.grids import Cells
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.service_quirks import dwd_station_list
from stormtail.io.readers.services import service_readings
from stormtail.io.readers.sources import NETCDF, Source, sources_at
from stormtail.io.readers.tables import NoTableError, Table, as_label

Content = Table | Readings


def contents(
    given: Any, name: str, options: Options, log: Log, cells: Cells, stem: str = ""
) -> Iterator[Content]:
    """`name` stands for an object in messages, and `stem` may name its gauge."""
    if isinstance(given, str | os.PathLike):
        yield from _in_files(given, options, log, cells)
    elif isinstance(given, pd.DataFrame | pd.Series):
        yield objects.frame_table(given, name, stem, options)
    elif datasets.is_xarray(given):
        yield datasets.dataset_readings(given, name, stem or "1", options, log, cells)
    elif isinstance(given, Mapping):
        for key, item in given.items():
            yield from contents(item, f"{name} of {key}", options, log, cells, as_label(key))
    elif isinstance(given, list | tuple | Iterator):
        for number, item in enumerate(given, 1):
            yield from contents(item, f"item {number} of {name}", options, log, cells)
    else:
        raise InputError(
            f"Cannot read {name} from a {type(given).__name__}. Give a path, a pandas, xarray or "
            "numpy object, or a list of paths."
        )


def _in_files(
    path: str | os.PathLike[str], options: Options, log: Log, cells: Cells
) -> Iterator[Content]:
    others: dict[str, NoTableError] = {}
    found = False
    for source in sources_at(path):
        try:
            yield from _in_file(source, options, log, cells)
            found = True
        except NoTableError as error:
            others[source.name] = error
    if not found:
        raise InputError(str(next(iter(others.values()))))
    log.notes += [f"Passed over {name}, which holds no table." for name in others]


def _in_file(source: Source, options: Options, log: Log, cells: Cells) -> list[Content]:
    if source.content.startswith(workbooks.SIGNATURES):
        return [*workbooks.sheets_in(source, options, log)]
    if source.content.startswith(objects.PARQUET):
        return [objects.parquet_table(source, options)]
    if source.path is not None or source.content.startswith(NETCDF):
        return [datasets.stored_readings(source, options, log, cells)]
    assumed = Log()  # a service's own encoding is no assumption
    text = as_utf8(source, options.encoding, assumed)
    source = replace(source, content=text)
    if (stations := dwd_station_list(source)) is not None:
        return [stations]
    if readings := service_readings(source, options, log):
        return [*readings]
    log.notes += assumed.notes
    header = find_header(text, source.name, options.columns)
    return [read_delimited(text, header, source.name, source.stem)]
