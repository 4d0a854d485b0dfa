"""The `stormtail` command."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from stormtail._util import InputError
from stormtail._util.errors import StormtailWarning
from stormtail.cli.output import in_shell_terms

COMMANDS = [
    "check",
    "fit",
    "compare",
    "report",
    "show",
    "simulate",
    "risk",
    "study",
    "crosscheck",
    "demo",
]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="stormtail", description="Space-time models of extreme rainfall.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"stormtail {version('stormtail')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    argv = sys.argv[1:] if argv is None else argv
    # Each command has a module, and loads only the libraries that it needs.
    for name in argv[:1] if argv and argv[0] in COMMANDS else COMMANDS:
        command = importlib.import_module(f"{__name__}.{name}")
        purpose = command.__doc__
        own = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.add_arguments(own)
        own.set_defaults(run=command.run)
    arguments = parser.parse_args(argv)
    try:
        with warnings.catch_warnings(action="always", category=StormtailWarning):
            warnings.showwarning = _show_warning
            arguments.run(arguments)
            sys.stdout.flush()
    except InputError as error:
        return _stop(f"error: {error.message.marked}", 1)
    except MemoryError:
        return _stop(
            "error: Out of memory. Lower ⟦max_distance⟧ or ⟦max_lag⟧, or select less data.", 1
        )
    except KeyboardInterrupt:
        return _stop("stopped", 130)
    except BrokenPipeError:
        # The reader has gone; without this, Python complains again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"stormtail: warning: {in_shell_terms(message)}", file=sys.stderr)


def _stop(message: str, status: int) -> int:
    print(f"stormtail: {in_shell_terms(message)}", file=sys.stderr)
    return status
