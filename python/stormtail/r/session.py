"""The R session inside this process.

Only rpy2's low-level interface is used: its converters lose NA and time zones, and work on one
thread alone.
"""

import functools
import importlib.util
import os
import shutil
import sys
import threading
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


class RNotAvailableError(InputError, ImportError):
    """R or rpy2 is missing or broken."""


@functools.cache
def interface() -> Any:
    """rpy2's low-level module, with R started."""
    if not (os.environ.get("R_HOME") or shutil.which("R")):
        raise RNotAvailableError(f"This needs R, which is not on the PATH. {_HOW_TO_GET_R}")
    if importlib.util.find_spec("rpy2") is None:
        raise RNotAvailableError(f"This needs rpy2, to reach R. Install {how_to_install('r')}")
    libraries = os.environ.get("LD_LIBRARY_PATH")
    try:
        from rpy2 import rinterface

        rinterface.initr()
    except Exception as error:
        raise RNotAvailableError(f"R did not start ({error}). {_HOW_TO_GET_R}") from error
    finally:
        # R puts the system's folders first, where a child Python would find another's libpython.
        os.environ.pop("LD_LIBRARY_PATH", None)
        os.environ.update({} if libraries is None else {"LD_LIBRARY_PATH": libraries})
    return rinterface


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
