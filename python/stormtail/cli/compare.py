"""Fit several models to a gauge network, and rank them by CLIC*."""

import argparse
from collections.abc import Mapping
from pathlib import Path

from stormtail import layout
from stormtail.cli import options, output
from stormtail.errors import InputError
from stormtail.files import as_path, require_writable
from stormtail.inference.comparison import compare
from stormtail.inference.estimate import Estimate
from stormtail.inference.fitting import Request
from stormtail.inference.ranking import ranking
from stormtail.models.registry import COMPARED_BY_DEFAULT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    options.add_fitting(parser)
    add_models(parser)
    parser.add_argument("--out", metavar="FOLDER", help="save each fit there as MODEL.json")
    options.add_json(parser)


def add_models(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--models",
        type=options.names,
        default=COMPARED_BY_DEFAULT,
        metavar="NAMES",
        help="(default: the paper's five and gamma-nested)",
    )


def requests_from(arguments: argparse.Namespace) -> dict[str, Request]:
    asked = [Request.of(name, None, None, arguments.block_length) for name in arguments.models]
    return {request.model.name: request for request in asked}


def run(arguments: argparse.Namespace) -> None:
    requests = requests_from(arguments)
    pairs = options.selected_pairs(arguments)
    paths = {} if arguments.out is None else _paths(as_path(arguments.out), list(requests))
    fits = {}
    for name, request in requests.items():
        fits[name] = request.fit(pairs)
        if paths:
            fits[name].save(paths[name])
    print_comparison(fits, arguments.json)


def print_comparison(fits: Mapping[str, Estimate], as_json: bool) -> None:
    if as_json:
        differences = compare(fits)[["difference", "difference_se"]].to_dict("index")
        output.print_json(
            [{**output.fit_for_programs(fits[str(key)]), **row} for key, row in differences.items()]
        )
    else:
        for_shell = {key: output.for_shell(fit) for key, fit in fits.items()}
        output.print_text(layout.as_text(ranking(for_shell)))


def _paths(folder: Path, names: list[str]) -> dict[str, Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    paths = {name: folder / f"{name}.json" for name in names}
    for path in paths.values():
        require_writable(path, (".json",))
    return paths
