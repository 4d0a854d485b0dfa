"""The flags that say how to read the rain."""

import argparse
import re

from stormtail.io.readers.options import CHOICES


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--step", type=_step, help="such as 1h (default: the commonest spacing)")
    add("--sum-to", metavar="TIME", help="add up shorter steps to this one, such as 1h")
    add("--times-mark", choices=CHOICES["times_mark"], help="of the steps summed (default: end)")
    add("--timezone", metavar="ZONE", help="of times that have none, such as Europe/Paris")
    add("--date-order", choices=CHOICES["date_order"], help="settles dates such as 01/02/2024")
    add("--decimal", choices=CHOICES["decimal"], metavar="MARK", help="a point or a comma")
    add("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1250")
    add("--missing", type=_codes, metavar="CODES", help="such as --missing=-999,9999")
    add("--columns", type=_columns, metavar="ROLE=NAME,...", help="such as value=RR")
    add("--crs", help="of the stations' x and y, such as EPSG:2154")
    add("--absent", choices=CHOICES["absent"], help="what a step with no row is (default: missing)")
    add("--cumulative", action=argparse.BooleanOptionalAction, help="the values are running totals")
    add("--trace", type=_codes, metavar="CODES", help="that count as 0, such as --trace=-1")
    add("--reject", type=_codes, metavar="MARKS", help="of bad values, in a column of quality")
    add("--rows", type=_rows, metavar="NAME=VALUE,...", help="to keep, such as parameter=rain")
    add("--cells", type=int, metavar="N", help="to take from a grid")
    add("--cells-in", type=_area, metavar="AREA", help="of a grid: W,S,E,N, or a file of outlines")
    add("--as-stored", action="store_true", default=None, help="ignore units, flags and bounds")


def _step(text: str) -> float | str:
    return float(text) if re.fullmatch(r"[-+]?[\d.]*\d\.?(e[-+]?\d+)?", text.strip()) else text


def _codes(text: str) -> list[str]:
    return [code.strip() for code in text.split(",")]


def _area(text: str) -> list[str] | str:
    return _codes(text) if re.fullmatch(r"[-+\d.,\s]+", text) else text


def _columns(text: str) -> dict[str, str]:
    """A name may hold commas, so only a comma before a role parts two."""
    return _pairs(text, r",(?=\s*\w+\s*=)", "station=code,value=RR")


def _rows(text: str) -> dict[str, str]:
    return _pairs(text, r",(?=[^,]*=)", "parameter=rain")


def _pairs(text: str, separator: str, example: str) -> dict[str, str]:
    pairs = [item.partition("=") for item in re.split(separator, text)]
    if not all(equals for _, equals, _ in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not like {example}")
    return {key.strip(): value.strip() for key, _, value in pairs}
