"""What the shared flags select: data, pairs, models and a cluster."""

import argparse
import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import fields

import pandas as pd

from stormtail._util import InputError
from stormtail._util.errors import imported
from stormtail.cli.options import keywords_of
from stormtail.data.gauges import Gauges, without
from stormtail.data.quality.findings import warn_of_findings
from stormtail.fitting.fit import Settings
from stormtail.io.readers.assembly import read_stations
from stormtail.io.readers.options import Log, Options
from stormtail.io.readers.reading import read, warn_of


def selected_gauges(arguments: argparse.Namespace) -> Gauges:
    """Warns of whatever `stormtail check` would report."""
    log = Log()
    gauges = read_selection(arguments, log)
    warn_of(log.notes)
    warn_of_findings(gauges)
    return gauges


def read_selection(arguments: argparse.Namespace, log: Log) -> Gauges:
    gauges = read(arguments.rain, arguments.places, reading_options(arguments), log)
    gauges = gauges.select(
        months=arguments.months, years=arguments.years, stations=arguments.stations
    )
    return without(gauges, arguments.leave_out)


def reading_options(arguments: argparse.Namespace) -> Options:
    return Options(**{field.name: getattr(arguments, field.name) for field in fields(Options)})


def points_in(path: str) -> pd.DataFrame:
    log = Log()
    table = read_stations(path, Options(), log)
    warn_of(log.notes)
    return table


def settings_from(arguments: argparse.Namespace) -> Settings:
    return Settings(**keywords_of(Settings, arguments))


@contextmanager
def executor_at(scheduler: str | None) -> Iterator[Executor | None]:
    """A Dask cluster's executor, or None for the local cores."""
    if scheduler is None:
        yield None
        return
    distributed = imported("distributed", "dask", "--scheduler")
    # Dask logs a traceback for each try at a lost scheduler; the replicates report the loss.
    for library in "distributed", "distributed.client":
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(scheduler, timeout=5)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). Check the address."
        ) from None
    with client:
        if not client.nthreads():
            raise InputError(f"The scheduler at {scheduler} has no workers. Start `dask worker`.")
        yield client.get_executor(pure=False)
