"""The `stormtail` command."""

import argparse
import importlib
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence

from stormtail._util import InputError
from stormtail._util.errors import StormtailWarning
from stormtail._util.files import protecting, reason
from stormtail.cli.output import in_shell_terms, own_flags, print_aside, standard_output

COMMANDS = [
    "check",
    "fit",
    "compare",
    "report",
    "generator",
    "design",
    "show",
    "simulate",
    "reconstruct",
    "risk",
    "study",
    "crosscheck",
    "demo",
]


def main(
    argv: Sequence[str] | None = None, *, once_loaded: Callable[[], object] = lambda: None
) -> int:
    """Run a command, and return its exit status."""
    try:
        with standard_output():
            arguments = _parsed(sys.argv[1:] if argv is None else argv)
        once_loaded()
        with (
            warnings.catch_warnings(action="always", category=StormtailWarning),
            protecting(_possible_inputs(arguments)),
        ):
            warnings.showwarning = _show_warning
            arguments.run(arguments)
    except InputError as error:
        return _stop(f"error: {error.message.marked}", 1)
    except MemoryError:
        return _stop("error: Out of memory. Ask for less: fewer gauges, years, pairs or points.", 1)
    except KeyboardInterrupt:
        return _stop("stopped", 130)
    except BrokenPipeError:
        return 141
    except OSError as error:
        return _stop(f"error: {reason(error)}{f': {error.filename}' if error.filename else ''}.", 1)
    return 0


def _parsed(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="stormtail", description="Space-time models of extreme rainfall.", allow_abbrev=False
    )
    named = argv[:1] if argv and argv[0] in COMMANDS else []
    if not named:
        from importlib.metadata import version

        release = f"stormtail {version('stormtail')}"
        parser.add_argument("--version", action="version", version=release)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # Each command has a module, and loads only the libraries that it needs.
    for name in named or COMMANDS:
        command = importlib.import_module(f"{__name__}.{name}")
        purpose = command.__doc__
        own = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.add_arguments(own)
        own.set_defaults(run=command.run)
        own_flags.clear()
        own_flags.update(re.findall(r"--[\w-]+", own.format_usage()))
    return parser.parse_args(argv)


def _possible_inputs(arguments: argparse.Namespace) -> Iterator[str]:
    """Every command names its output with --out or --map, so other text may name an input."""
    for name, value in vars(arguments).items():
        if name not in ("out", "map"):
            items = value if isinstance(value, list) else [value]
            yield from (item for item in items if isinstance(item, str))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print_aside(f"stormtail: warning: {in_shell_terms(message)}")


def _stop(message: str, status: int) -> int:
    print_aside(f"stormtail: {in_shell_terms(message)}")
    return status
