"""The R package's way in.

`python -m stormtail.bridge --serve FOLDER PID` answers calls for as long as that R process lives.
`python -m stormtail.bridge REQUEST.rds REPLY.rds` answers one, as the R package 0.1.0 asks.
"""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path


def main(*arguments: str) -> int:
    # Before numpy brings in the system's C++ library, which may be too old for an R from conda.
    with suppress(KeyError, OSError):
        ctypes.CDLL(str(Path(os.environ["R_HOME"], "lib", "libR.so")))
    from stormtail.r import serving, session

    try:
        serving.start_r()
        if arguments[0] == "--serve":
            serving.serve(Path(arguments[1]), int(arguments[2]))
        else:
            serving.answer(*map(Path, arguments))
    except session.RNotAvailableError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
