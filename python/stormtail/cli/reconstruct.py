"""Reconstruct a storm between its gauges and in their gaps, from a saved fit."""

import argparse
from typing import Any

import pandas as pd

from stormtail._util import InputError, as_text, rounded
from stormtail._util.files import replacing, require_writable
from stormtail.cli import inputs, options, output
from stormtail.data.gauges import Gauges, from_checked
from stormtail.io.ensembles import SUFFIXES, require_saveable
from stormtail.io.readers.options import Log
from stormtail.io.readers.reading import warn_of
from stormtail.io.saved_fits import load
from stormtail.reconstruction.ensemble import Ensemble

_MAPS = (".png", ".pdf", ".svg")
_MOST_ROWS = 200  # of totals, in print


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", metavar="FIT", help="a saved fit or generator")
    options.add_data(parser)
    add("--start", metavar="TIME", help="the storm's first time, such as 2021-07-13")
    add("--end", metavar="TIME", help="its last; a date alone includes the whole day")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--points", metavar="FILE", help="a table like STATIONS (default: the gauges)")
    where("--grid", type=options.grid_size, metavar="NXxNY", help="such as 100x100")
    where("--areas", metavar="FILE", help="outlines, for the mean rain on each")
    add("--covariates", metavar="FILE", help="points or a grid, if the margins have a formula")
    add("--members", "--n", type=int, default=100, metavar="N", help="(default: 100)")
    add("--window", **options.LENGTH, help="or 24h: the largest totals in so long (default: all)")
    add("--out", metavar="FILE", help=f"for every member: {', '.join(SUFFIXES)}")
    add("--map", metavar="FILE", help=f"of the storm's totals: {', '.join(_MAPS)}")
    add("--unit", default="mm", help="of the rain, for labels (default: mm)")
    add("--sweeps", type=int, metavar="N", help="between members (default: until chains agree)")
    add("--seed", type=int, metavar="N", help="makes the members repeatable")
    options.add_cluster(parser)
    options.add_threads(parser)
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.out:
        require_saveable(arguments.out)
    if arguments.map:
        require_writable(arguments.map, _MAPS)
    fit, log, points = load(arguments.fit), Log(), None
    if arguments.grid:
        points = fit.grid(*arguments.grid)
    elif arguments.points:
        points = inputs.points_in(arguments.points)
    if arguments.grid and not (arguments.out or arguments.map or arguments.json):
        raise InputError("A grid is too large to print. Give --out or --map.")
    storm = _between(inputs.read_selection(arguments, log), arguments.start, arguments.end)
    warn_of(log.notes)
    with inputs.executor_at(arguments.scheduler) as arguments.executor:
        given = options.keywords_of(fit.reconstruct, arguments)
        ensemble = fit.reconstruct(storm, points, arguments.members, **given)
    # The members are saved first, so that a refusal of what follows loses nothing.
    if arguments.out:
        ensemble.save(arguments.out, unit=arguments.unit)
    if arguments.map:
        _draw(ensemble, arguments.map, arguments.unit)
    censored = ensemble.stations["threshold"].any() and arguments.out and not arguments.window
    totals = None if censored else ensemble.totals(arguments.window)
    if arguments.json:
        rows = None if totals is None else totals.to_dict("index")
        output.print_json({"seed": ensemble.seed, "rhat": ensemble.rhat, "totals": rows})
    else:
        output.print_text(as_text(_in_words(ensemble, totals, arguments)))


def _between(gauges: Gauges, start: str | None, end: str | None) -> Gauges:
    values = gauges.values
    try:
        limits: Any = [t if t is None or gauges.clock.dated else float(t) for t in (start, end)]
        chosen = values.loc[limits[0] : limits[1]]
    except (ValueError, TypeError, KeyError):
        chosen = values.iloc[:0]
    if chosen.empty:
        raise InputError(
            f"--start and --end select nothing. Give times between {values.index[0]} and "
            f"{values.index[-1]}, written in the same way."
        )
    return from_checked(chosen, gauges.stations, gauges.clock)


def _draw(ensemble: Ensemble, path: str, unit: str) -> None:
    from matplotlib.figure import Figure

    from stormtail.plot import ensembles

    figure = Figure(**ensembles.FIGURE)
    ensembles.ensemble(ensemble, unit=unit, ax=figure.subplots(2, 2))
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=150)


def _in_words(
    ensemble: Ensemble, totals: pd.DataFrame | None, arguments: argparse.Namespace
) -> list[str | pd.DataFrame]:
    times = ensemble.storm.values.index
    written = " and ".join(path for path in (arguments.out, arguments.map) if path)
    parts: list[str | pd.DataFrame] = [
        f"Drew {arguments.members:,} members at {len(ensemble.stations):,} places from {times[0]} "
        f"to {times[-1]}, with seed {ensemble.seed}. R-hat is {ensemble.rhat:.2f}."
        + (f" Wrote {written}." if written else "")
    ]
    if totals is not None and not (written and (arguments.grid or len(totals) > _MOST_ROWS)):
        what = f"The largest totals in {arguments.window}" if arguments.window else "Totals"
        parts += [
            f"{what}, in {arguments.unit}. Nine members in ten lie between lower and upper.",
            totals.map(rounded).rename_axis(columns="place"),
        ]
    return parts
