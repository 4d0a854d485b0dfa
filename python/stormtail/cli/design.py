"""Design depths or design storms, at gauges or over areas, from a saved generator or fit."""

import argparse
import io
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from stormtail._util import InputError, as_text, listed
from stormtail._util.files import read_bytes, require_writable
from stormtail.cli import inputs, options, output, reading, trends
from stormtail.io import exports
from stormtail.io.readers.options import Options
from stormtail.io.readers.reading import read_gauges
from stormtail.risk import design, design_wording

_HOURS, _PERIODS = (1.0, 3.0, 6.0, 24.0, 72.0), (2, 10, 100)
_PAGES = (".html", ".htm")
_FOR_DEPTHS = ("sliding", "uncertainty", "observed", "title")
_FOR_STORMS = ("place", "grid", "before", "after")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", metavar="GENERATOR", help="from `stormtail generator`, or a fit of whole rain")
    add("--durations", type=_lengths, metavar="LIST", help="(default: 1h,3h,6h,24h,72h)")
    add("--periods", type=options.numbers, metavar="YEARS,...", help="(default: 2,10,100)")
    add("--areas", metavar="FILE", help="GeoJSON, shapefile or GeoPackage (default: the gauges)")
    add("--covariates", metavar="FILE", help=".csv or .nc, for margins with a formula")
    add("--points", type=int, metavar="N", help="that stand for each area (default: 16)")
    add("--years", type=int, metavar="N", help="to simulate (default: 1000)")
    add(
        "--change-factor",
        type=options.number_or_time,
        metavar="X",
        help="such as 1.2; or a .csv file with change_factor, and duration or period",
    )
    add(
        "--out",
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="the table (.csv, .parquet) and the report (.html); or storms, also .nc, .dat, .dss",
    )
    add("--seed", type=int, default=1, metavar="N", help="(default: 1)")
    trends.add_as_of(parser)
    options.add_cluster(parser)
    options.add_threads(parser)
    options.add_json(parser)
    add = parser.add_argument_group("depths").add_argument
    add("--sliding", action="store_const", const=True, help="as in official tables")
    add("--uncertainty", type=int, metavar="N", help="draws of the fit (default: 10)")
    add("--observed", nargs="+", metavar="FILE", help="RAIN and STATIONS, to compare with")
    add("--title", help="of the report")
    add = parser.add_argument_group("storms, for one duration and period").add_argument
    add("--storms", type=int, metavar="N", help="give N whole storms in place of the depths")
    add("--place", metavar="NAME", help="whose depth counts (default: the mean over all)")
    add("--grid", type=int, metavar="NX", help="give them on a grid over the network")
    add("--before", type=options.number_or_time, metavar="TIME", help="(default: 72h)")
    add("--after", type=options.number_or_time, metavar="TIME", help="(default: 24h)")
    reading.add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.observed is None:
        options.refuse(arguments, (field.name for field in fields(Options)), "without --observed")
    if arguments.areas is None:
        options.refuse(arguments, ("covariates", "points"), "without --areas")
    source = trends.loaded(arguments)
    if isinstance(arguments.change_factor, str):
        arguments.change_factor = _factors_in(arguments.change_factor)
    with inputs.executor_at(arguments.scheduler) as arguments.executor:
        table, parts = (_depths if arguments.storms is None else _storms)(source, arguments)
    if arguments.json:
        output.print_json(table.to_dict("records"))
    else:
        output.print_text(as_text(parts))


def _depths(
    source: design.Source, arguments: argparse.Namespace
) -> tuple[pd.DataFrame, list[str | pd.DataFrame]]:
    options.refuse(arguments, _FOR_STORMS, "without --storms")
    for path in arguments.out:
        require_writable(path, (*exports.TABLE_SUFFIXES, *_PAGES))
    pages = [path for path in arguments.out if Path(path).suffix.lower() in _PAGES]
    if len(pages) > 1:
        raise InputError(f"--out names more than one report: {listed(pages)}. Keep one.")
    step = design.fits_of(source)[0].sample.clock.step
    usual = [hours for hours in _HOURS if round(hours / step, 6).is_integer()] or [step]
    wanted = arguments.durations or usual, arguments.periods or _PERIODS
    given = _given(source.design_rain, arguments)
    if arguments.observed is not None:
        if len(arguments.observed) > 2:
            raise InputError("--observed takes RAIN and STATIONS. Put a pattern in quotes.")
        given["gauges"] = read_gauges(
            *arguments.observed, **vars(inputs.reading_options(arguments))
        )
    if pages:
        from stormtail.reporting.design_page import design_report

        given |= _given(design_report, arguments)
        table = design_report(source, pages[0], *wanted, **given)
    else:
        options.refuse(arguments, ["title"], "without a report in --out")
        table = source.design_rain(*wanted, **given)
    recorded = table.assign(**{str(name): note for name, note in table.attrs.items()})
    for path in arguments.out:
        if path not in pages:
            exports.write_table(recorded.set_index("place"), path)
    written = [f"Wrote {listed(arguments.out)}."] if arguments.out else []
    return recorded, [*design_wording.in_words(table), *written]


def _storms(
    source: design.Source, arguments: argparse.Namespace
) -> tuple[pd.DataFrame, list[str | pd.DataFrame]]:
    options.refuse(arguments, _FOR_DEPTHS, "with --storms")
    if len(arguments.durations or []) != 1 or len(arguments.periods or []) != 1:
        raise InputError(
            "--storms needs one duration and one period, such as --durations 24h --periods 100."
        )
    grid = None if arguments.grid is None else source.grid(arguments.grid)
    for path in arguments.out:
        exports.require_exportable(path, 1 if grid is None else len(grid))
    storms = source.design_storms(
        *arguments.durations,
        *arguments.periods,
        n=arguments.storms,
        stations=grid,
        **_given(source.design_storms, arguments),
    )
    parts = design_wording.storms_in_words(storms.table, storms.depth, storms.notes)
    for path in arguments.out:
        storms.save(path)
        parts.append(f"Wrote a file for each storm, listed in {exports.storm_index_path(path)}.")
    return storms.table.reset_index().assign(**storms.notes), parts


def _given(function: Any, arguments: argparse.Namespace) -> dict[str, Any]:
    flags = options.keywords_of(function, arguments)
    return {name: value for name, value in flags.items() if value is not None}


def _lengths(text: str) -> list[float | str]:
    return [options.number_or_time(item) for item in options.names(text)]


def _factors_in(path: str) -> pd.DataFrame:
    content = read_bytes(path)
    try:
        table = pd.read_csv(io.BytesIO(content), skipinitialspace=True, dtype={"duration": str})
    except ValueError as error:
        raise InputError(f"Cannot read {path} as CSV ({error}). Check the file.") from None
    if "duration" in table:
        table["duration"] = table["duration"].map(options.number_or_time, na_action="ignore")
    return table
