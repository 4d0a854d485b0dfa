"""Print our numbers beside those of R's extremes packages."""

import argparse
import sys

import pandas as pd

from stormtail._util import InputError, as_text, listed
from stormtail.cli import inputs, options, output
from stormtail.margins.estimation import DEFAULT_QUANTILE
from stormtail.r import session
from stormtail.r.crosscheck import crosscheck, missing_packages


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_data(parser)
    parser.add_argument(
        "--quantile", type=float, default=DEFAULT_QUANTILE, metavar="Q", help="(default: 0.99)"
    )
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    session.interface()
    table = crosscheck(inputs.selected_gauges(arguments), arguments.quantile)
    compared = table.dropna(subset="difference")
    beyond = compared["difference"].abs() / compared["tolerance"]
    absent = missing_packages()
    note = f"Not installed in this R, and so left out: {listed(absent, len(absent))}."
    if arguments.json:
        output.print_json(table.to_dict("records"))
        if absent:
            print(f"stormtail: {note}", file=sys.stderr)
    else:
        groups = beyond.groupby([compared["quantity"], compared["reference"]], sort=False)
        parts: list[str | pd.DataFrame] = [
            "For each quantity, the case in which stormtail and R differ most:",
            _cells(compared.loc[groups.idxmax()]),
            f"{(beyond <= 1).sum()} of {len(compared)} numbers agree within tolerance.",
        ]
        if len(table) > len(compared):
            parts.append(
                f"One side had no value for {len(table) - len(compared)} more; see --json."
            )
        output.print_text(as_text([*parts, note] if absent else parts))
    if (beyond > 1).any():
        raise InputError(
            f"{(beyond > 1).sum()} numbers differ from R's by more than their tolerance. R's "
            "optimisers can stop early, above all at shapes near -0.5; --json lists every case."
        )


def _cells(worst: pd.DataFrame) -> pd.DataFrame:
    cells = pd.DataFrame(
        {
            "R function": worst["reference"],
            "case": worst["case"],
            "stormtail": worst["ours"].map("{:.9g}".format),
            "R": worst["r"].map("{:.9g}".format),
            "difference": worst["difference"].map("{:.1e}".format),
            "tolerance": worst["tolerance"].map("{:.0e}".format),
        }
    )
    return cells.set_axis(worst["quantity"].tolist()).rename_axis(columns="Quantity")
