"""The R session inside this process.

Only rpy2's low-level interface is used: its converters lose NA and time zones, and work on one
thread alone.
"""

import functools
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from stormtail import _core
from stormtail._util import InputError
from stormtail._util.errors import how_to_install

NA_INTEGER = -(2**31)
LOCK = threading.RLock()  # R runs one thing at a time
_HOW_TO_GET_R = (
    "Install R (https://cran.r-project.org; on Debian or Ubuntu, `apt install r-base-dev`), and "
    f"then {how_to_install('r')}"
)


_OLD_LIBRARY = (
    "This R needs a newer C++ library than this Python has loaded, as an R from conda may. Use a "
    "Python from R's environment, or set LD_PRELOAD to that environment's lib/libstdc++.so.6."
)
_STARTED: list[Any] = []


class RNotAvailableError(InputError, ImportError):
    """R or rpy2 is missing or broken."""


def interface(*options: str) -> Any:
    """rpy2's low-level module, with R started: with these `options`, if this call starts it."""
    if not _STARTED:
        with LOCK:
            _STARTED.append(_start(options))
    return _STARTED[0]


def _start(options: tuple[str, ...]) -> Any:
    if not (os.environ.get("R_HOME") or shutil.which("R")):
        raise RNotAvailableError(f"This needs R, which is not on the PATH. {_HOW_TO_GET_R}")
    version = _r_version()
    if importlib.util.find_spec("rpy2") is None:
        raise RNotAvailableError(f"This needs rpy2, to reach R. Install {_extra_for(version)}")
    require_matching(version, metadata.version("rpy2"))
    # R puts the system's folders first, where a child Python would find another's libpython.
    before = {name: os.environ.get(name) for name in ("LD_LIBRARY_PATH", "RPY2_CFFI_MODE")}
    # rpy2's compiled module belongs to the R that it was built with, and crashes under any other.
    os.environ.setdefault("RPY2_CFFI_MODE", "ABI")
    try:
        from rpy2 import rinterface
        from rpy2.rinterface_lib import embedded

        if options:
            embedded.set_initoptions(options)
        rinterface.initr()
    except Exception as error:
        remedy = _OLD_LIBRARY if "libstdc++" in str(error) else _HOW_TO_GET_R
        raise RNotAvailableError(f"R did not start ({error}). {remedy}") from error
    finally:
        for name, value in before.items():
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})
    return rinterface


def require_matching(r: tuple[int, ...], rpy2: str) -> None:
    recent = _numbers(rpy2) >= (3, 6, 7)
    if r and (r < (4, 5) if recent else r >= (4, 6)):
        raise RNotAvailableError(
            f"rpy2 {rpy2} does not work with R {r[0]}.{r[1]}. Install {_extra_for(r)} From R, "
            "stormtail_setup() does that."
        )


def _extra_for(r: tuple[int, ...]) -> str:
    return how_to_install("r-recent" if r >= (4, 5) else "r")


def _r_version() -> tuple[int, ...]:
    """Empty if it cannot be told."""
    with suppress(OSError, subprocess.SubprocessError):
        home = (
            os.environ.get("R_HOME") or subprocess.check_output(["R", "RHOME"], text=True).strip()
        )
        description = Path(home, "library", "base", "DESCRIPTION").read_text(errors="replace")
        return _numbers(description.partition("Version:")[2])
    return ()


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))


@functools.cache
def _functions() -> Any:
    """An environment with session.R and the R package's functions."""
    r = interface()
    functions = r.baseenv["new.env"](parent=r.baseenv["parent.env"](r.globalenv))
    r.baseenv["sys.source"](str(Path(__file__).with_suffix(".R")), functions)
    package = Path(_core.__file__).with_name("r_package")
    functions["attach_package"](str(package), sys.executable, functions)
    return functions


def source(path: Path) -> None:
    """Add the functions in one of this package's R files."""
    with LOCK:
        interface().baseenv["sys.source"](str(path), _functions())


def call(name: str, *arguments: Any) -> Any:
    """Call one of those functions on R objects. An R error becomes an InputError."""
    with LOCK:
        functions = _functions()
        outcome = functions["attempt"](functions[name], interface().ListSexpVector(arguments))
        if outcome.names[0] == "error":
            raise InputError(outcome[0][0])
        return outcome[0]
