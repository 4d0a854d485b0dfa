"""The flags for margins that change in time: --trend and --as-of."""

import argparse
import io
from typing import Any

import pandas as pd

from stormtail._util import InputError
from stormtail._util.files import read_bytes


def _terms(text: str) -> list[str | pd.Series]:
    terms: list[str | pd.Series] = []
    for item in map(str.strip, text.split(",")):
        terms += _series_in(item) if item.lower().endswith(".csv") else [item]
    return terms


def _series_in(path: str) -> list[pd.Series]:
    try:
        table = pd.read_csv(io.BytesIO(read_bytes(path)), index_col=0, comment="#")
        if table.index.dtype.kind not in "iuf":
            table.index = pd.to_datetime(table.index, format="ISO8601")
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    except ValueError:
        table = pd.DataFrame()
    if table.empty or pd.to_numeric(table.columns.to_series(), errors="coerce").notna().any():
        raise argparse.ArgumentTypeError(
            f"{path} needs a header, a first column of years or of dates such as 2020-01-31, and "
            "after a comma a column for each covariate"
        )
    return [series for _, series in table.items()]


TREND: dict[str, Any] = {
    "type": _terms,
    "metavar": "TERMS",
    "help": "what rain changes with: year, annual, diurnal, or a .csv file of covariates",
}


def _values(text: str) -> dict[str, float]:
    try:
        parts = (item.rpartition("=") for item in text.split(","))
        return {name.strip() or "year": float(value) for name, _, value in parts}
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 2050 or warming=1.5") from None


def add_as_of(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--as-of", type=_values, metavar="YEAR", help="or NAME=X; needs a fit with --trend"
    )


def loaded(arguments: argparse.Namespace) -> Any:
    """The saved fit or generator, as of the year or values asked for."""
    from stormtail.io.saved_fits import load

    saved = load(arguments.fit)
    return saved if arguments.as_of is None else saved.as_of(**arguments.as_of)
