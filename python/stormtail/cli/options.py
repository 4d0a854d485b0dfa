"""The flags that several commands share, and the forms of their values."""

import argparse
import inspect
import re
from collections.abc import Callable, Iterable
from typing import Any

from stormtail._util import InputError, listed
from stormtail.cli import trends
from stormtail.cli.reading import add_reading
from stormtail.models.base import Model


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("rain", metavar="RAIN", help="a file, a folder, or a pattern in quotes")
    parser.add_argument(
        "places",
        metavar="STATIONS",
        nargs="?",
        help="a table with station, lon, lat (or station, x, y), unless RAIN has them",
    )
    add = parser.add_argument_group("data").add_argument
    add("--months", type=months, metavar="LIST", help="such as 9,10,11 or 9-11 or 12-2")
    add("--years", type=whole_numbers, metavar="LIST", help="such as 2007-2015")
    add("--stations", type=names, metavar="IDS", help="use only these gauges")
    add("--leave-out", type=names, metavar="IDS", help="use all gauges but these")
    add_reading(parser)


def add_fitting(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("fitting")
    level, add = group.add_mutually_exclusive_group().add_argument, group.add_argument
    level("--quantile", type=float, metavar="Q", help="of each gauge's threshold (default: 0.99)")
    level("--threshold", type=float, metavar="U", help="one threshold, in the data's units")
    add("--formula", help="margins as surfaces in the stations' columns, such as 'x + y'")
    add("--trend", **trends.TREND)
    add("--covariates", type=names, metavar="NAMES", help="of gamma-varying's ellipse")
    add("--max-distance", type=float, metavar="KM", help="(default: keeps 60%% of gauge pairs)")
    add("--max-lag", type=int, metavar="STEPS", help="(default: 10; for whole rain, 64 hours)")
    add("--method", choices=Model.methods, help="the likelihood (default: the model's own)")
    add("--whole-range", action="store_true", help="margins with a pooled tail, for any model")
    add(
        "--block-length",
        **LENGTH,
        help="for standard errors, or such as 30D (default: suits the data)",
    )
    add_threads(parser)


def add_models(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--models", type=names, metavar="NAMES", help="(default: the paper's five and gamma-nested)"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON for programs")


def keywords_of(function: Callable[..., object], arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags that are keyword arguments of `function`."""
    names = inspect.getfullargspec(function).kwonlyargs
    return {name: value for name, value in vars(arguments).items() if name in names}


def refuse(arguments: argparse.Namespace, unused: Iterable[str], when: str) -> None:
    given = [
        name
        for name in unused
        if getattr(arguments, name) is not None and getattr(arguments, name) is not False
    ]
    if given:
        flags = listed(f"--{name.replace('_', '-')}" for name in given)
        raise InputError(f"{flags} would have no effect {when}.")


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def whole_numbers(text: str) -> list[int]:
    numbers: list[int] = []
    for item in names(text):
        span = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", item)
        if not span or int(span[2] or span[1]) < int(span[1]):
            raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 12,1,2 or 9-11")
        numbers += range(int(span[1]), int(span[2] or span[1]) + 1)
    return numbers


def months(text: str) -> list[int]:
    """A range may run over the new year."""

    def unwrapped(span: re.Match[str]) -> str:
        return f"{span[1]}-12,1-{span[2]}" if int(span[2]) < int(span[1]) <= 12 else span[0]

    return whole_numbers(re.sub(r"\b(\d\d?)-(\d\d?)\b", unwrapped, text))


def numbers(text: str) -> list[float]:
    try:
        return [float(item) for item in names(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 0.5,2,10") from None


def grid_size(text: str) -> list[int]:
    if not re.fullmatch(r"\d+([xX]\d+)?", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 200x200, or 200")
    return [int(size) for size in text.lower().split("x")]


def number_or_time(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


LENGTH: dict[str, Any] = {"type": number_or_time, "metavar": "STEPS"}


def assignments(text: str) -> list[tuple[str, float]]:
    try:
        return [(name, float(value)) for name, value in (item.split("=") for item in names(text))]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like angle=0,duration=12") from None


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--threads", type=int, metavar="N", help="(default: every core)")


def add_cluster(parser: argparse.ArgumentParser, checkpoint: bool = True) -> None:
    add = parser.add_argument
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    if checkpoint:
        add(
            "--checkpoint", metavar="FOLDER", help="keep finished parts there, and resume from them"
        )
