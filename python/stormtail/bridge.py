"""Answers one call from the R package: `python -m stormtail.bridge REQUEST.rds REPLY.rds`."""

import os
import re
import sys
import warnings
from pathlib import Path

from stormtail._util import InputError, Message, memory
from stormtail._util.errors import StormtailWarning
from stormtail.r.arguments import Arguments, in_r_terms
from stormtail.r.calls import OPERATIONS
from stormtail.r.reading import read_r_file, scalar
from stormtail.r.writing import write_rds


def reply_to(path: Path) -> dict[str, object]:
    reply: dict[str, object] = {}
    with warnings.catch_warnings(record=True, action="always", category=StormtailWarning) as raised:
        try:
            request = read_r_file(path)
            name = scalar(request["operation"])
            if name not in OPERATIONS:
                raise InputError(f"The Python side is too old for {name}. Run stormtail_setup().")
            reply["value"] = OPERATIONS[name](Arguments(request["arguments"]))
        except InputError as error:
            reply["error"] = _condition(error)
        except Exception as error:
            reply["error"] = {
                "message": f"{type(error).__name__}: {error}",
                "class": "python_error",
            }
    return {**reply, "warnings": [_condition(warning.message) for warning in raised or []]}


def _condition(raised: Exception | str) -> dict[str, str]:
    return {
        "message": Message(getattr(raised, "message", raised)).spelt(in_r_terms),
        "class": re.sub("(?<=[a-z])([A-Z])", r"_\1", type(raised).__name__).lower(),
    }


def main(request: str, reply: str) -> int:
    from rpy2.rinterface_lib import embedded

    memory.spare_the_collector()
    os.environ["R_ENABLE_JIT"] = "0"  # compiling R code that runs once is time lost
    embedded.set_initoptions(("stormtail", "--quiet", "--vanilla"))  # no .Rprofile is run twice
    try:
        write_rds(reply_to(Path(request)), Path(reply), compress=False)
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
