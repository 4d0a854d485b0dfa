"""Fit several models to a gauge network, and rank them by CLIC*."""

import argparse
from pathlib import Path

import pandas as pd

from stormtail._util import InputError, as_text
from stormtail._util.files import made_folder, require_writable
from stormtail.cli import inputs, options, output
from stormtail.diagnostics.levels import level_in_words, ratio_cells
from stormtail.fitting.comparison import CROSS_VALIDATE
from stormtail.fitting.fit import fit_models, requests_for
from stormtail.studies.cross_validation import cross_validate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_fitting(parser)
    options.add_models(parser)
    parser.add_argument("--out", metavar="FOLDER", help="save each fit there as MODEL.json")
    parser.add_argument(
        "--cross-validate",
        type=int,
        nargs="?",
        const=2,
        metavar="FOLDS",
        help="rank on held-out years instead (default: 2 folds)",
    )
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    requests = requests_for(arguments.models, arguments.covariates)
    if arguments.cross_validate is not None:
        _cross_validate(arguments)
        return
    settings = inputs.settings_from(arguments)
    if len({settings.likelihood_key(request.model) for request in requests}) > 1:
        raise InputError(
            f"These models have different likelihoods, which CLIC cannot compare. {CROSS_VALIDATE}"
        )
    results = fit_models(inputs.selected_gauges(arguments), requests, settings)
    paths = (
        {}
        if arguments.out is None
        else _paths(made_folder(arguments.out), [request.model.name for request in requests])
    )
    fits = {}
    for fit in results:
        fits[fit.model.name] = fit
        if paths:
            fit.save(paths[fit.model.name])
    output.print_comparison(fits, arguments.json)


def _cross_validate(arguments: argparse.Namespace) -> None:
    unused = ("out", "threshold", "formula", "trend", "block_length", "whole_range")
    options.refuse(arguments, unused, "with --cross-validate")
    gauges, given = (
        inputs.selected_gauges(arguments),
        options.keywords_of(cross_validate, arguments),
    )
    table = cross_validate(
        gauges, arguments.models, folds=arguments.cross_validate, seed=1, **given
    )
    if arguments.json:
        output.print_json(table.to_dict("records"))
        return
    scores = table.groupby("model", sort=False)[["score", "difference", "difference_se"]].first()
    cells = scores.map("{:,.0f}".format).set_axis(
        ["held-out gain", "behind by", "std. error"], axis=1
    )
    parts: list[str | pd.DataFrame] = [
        f"Years were held out in {arguments.cross_validate} folds. The best model is first.",
        cells.rename_axis(index=None, columns="Model"),
        ratio_cells(table),
        *(level_in_words(rows) for _, rows in table.groupby("model", sort=False)),
    ]
    output.print_text(as_text(parts))


def _paths(folder: Path, names: list[str]) -> dict[str, Path]:
    paths = {name: folder / f"{name}.json" for name in names}
    for path in paths.values():
        require_writable(path, (".json",))
    return paths
