"""The `stormtail` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from stormtail.cli import check, compare, crosscheck, demo, fit, report, risk, show, simulate, study
from stormtail.cli.output import in_shell_terms
from stormtail.errors import InputError, StormtailWarning


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="stormtail", description="Space-time models of extreme rainfall.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"stormtail {version('stormtail')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (check, fit, compare, report, show, simulate, risk, study, crosscheck, demo):
        name, purpose = command.__name__.rpartition(".")[2], command.__doc__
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
        return _stop(f"error: {error}", 1)
    except MemoryError:
        return _stop("error: Out of memory. Lower max_distance or max_lag, or select less data.", 1)
    except KeyboardInterrupt:
        return _stop("stopped", 130)
    except BrokenPipeError:
        # The reader has gone; without this, Python complains again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"stormtail: warning: {in_shell_terms(str(message))}", file=sys.stderr)


def _stop(message: str, status: int) -> int:
    print(f"stormtail: {in_shell_terms(message)}", file=sys.stderr)
    return status
