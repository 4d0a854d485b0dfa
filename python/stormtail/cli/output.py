"""What the commands print."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from stormtail._util import InputError, Message, as_text
from stormtail._util.files import reason
from stormtail._util.text import plain, readable_json
from stormtail.fitting.comparison import compare, ranking
from stormtail.fitting.result import Fit
from stormtail.fitting.summary import parameter_units, storm_in_words
from stormtail.margins.margins import trend_of

_FITTING = (
    "fixed start formula method whole-range max-distance max-lag block-length leave-out trend"
)
_HOMES = {"--cross-validate": "compare"} | {f"--{flag}": "fit" for flag in _FITTING.split()}
own_flags: set[str] = set()  # of the command that is running


def as_flag(option: str, value: str | None) -> str | None:
    """An option that a message names, as the shell spells it; with its command, if another's."""
    flag = "--" + (
        "leave-out" if option == "select" else option.removeprefix("n_").replace("_", "-")
    )
    written = flag if value is None or value == "True" else flag + " " + value.strip("'")
    if flag in own_flags:
        return written
    return f"`stormtail {_HOMES[flag]} {written}`" if flag in _HOMES else None


def in_shell_terms(message: object) -> str:
    return Message(getattr(message, "message", message)).spelt(as_flag)


def for_shell(fit: Fit) -> Fit:
    return replace(fit, warnings=tuple(map(in_shell_terms, fit.warnings)))


@contextmanager
def standard_output() -> Iterator[None]:
    """Whatever is printed meanwhile has been delivered by the end, or else there is an error."""
    if sys.stdout is None:
        raise InputError("The standard output is closed. To discard it, send it to /dev/null.")
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(
            f"Cannot write to the standard output: {reason(error)}. Send it elsewhere."
        ) from None


def _discard(stream: TextIO) -> None:
    """Otherwise Python tries again as it exits, and complains."""
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def print_aside(line: str) -> None:
    """A warning or an error. Having nowhere to show it stops nothing."""
    if sys.stderr is not None:
        try:
            print(line, file=sys.stderr)
        except OSError:
            _discard(sys.stderr)


def print_text(text: str) -> None:
    """On a terminal that lacks a character, such as the degree sign, an escape stands in."""
    with standard_output():
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding))


def print_json(value: object) -> None:
    with standard_output():
        # Unbuffered, a write may stop short in silence; the next one then fails.
        sys.stdout.buffer.writelines([readable_json(plain(value)).encode(), b"\n"])


def print_comparison(fits: Mapping[str, Fit], as_json: bool) -> None:
    if as_json:
        differences = compare(fits)[["difference", "difference_se"]].to_dict("index")
        print_json(
            [{**fit_for_programs(fits[str(key)]), **row} for key, row in differences.items()]
        )
    else:
        worded = {key: for_shell(fit) for key, fit in fits.items()}
        print_text(as_text(ranking(worded)))


def fit_for_programs(fit: Fit) -> dict[str, Any]:
    sample = fit.sample
    return {
        "model": fit.model.name,
        "converged": fit.converged,
        "warnings": for_shell(fit).warnings,
        "params": fit.params.to_dict(),
        "std_errors": fit.std_errors.to_dict(),
        "conf_int": fit.conf_int().to_dict("index"),
        "units": parameter_units(fit),
        "fixed": fit.fixed,
        "undetermined": fit.undetermined,
        "at_limit": fit.at_limit,
        "storm": storm_in_words(fit),
        "loglik": fit.loglik,
        "loglik_independent": fit.loglik_independent,
        "clic": fit.clic,
        "clic_star": fit.clic_star,
        "n_gauges": len(sample.stations),
        "n_times": sample.n_times,
        "n_pairs": fit.n_pairs,
        "max_distance": sample.cutoffs.max_distance,
        "max_lag": sample.cutoffs.max_lag,
        "margins": fit.margins.table.to_dict("index"),
        **({"trend": fit.margins.trend.to_dict("index")} if trend_of(fit.margins) else {}),
    }
