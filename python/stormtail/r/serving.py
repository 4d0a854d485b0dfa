"""Answering the R package. r_interface/R/bridge.R is the other end.

The two share a folder. R puts `request` there and wakes this process with SIGCONT, or stops a call
with SIGINT. This process puts `reply` there, and keeps the text of its progress bar in `progress`.
"""

import gc
import io
import os
import re
import signal
import sys
import threading
import time
import warnings
from contextlib import redirect_stderr, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

import psutil

from stormtail._util import InputError, Message, memory
from stormtail._util.errors import StormtailWarning
from stormtail.r import session
from stormtail.r.arguments import Arguments, in_r_terms
from stormtail.r.calls import OPERATIONS
from stormtail.r.reading import read_r_file, scalar
from stormtail.r.writing import write_rds

_PATIENCE = 0.5  # seconds between looks at the folder, and at R


def start_r() -> None:
    memory.spare_the_collector()
    os.environ["R_ENABLE_JIT"] = "0"  # the helpers in R are too short to gain from compiling
    session.interface("stormtail", "--quiet", "--vanilla")  # no .Rprofile is run twice


def answer(request: Path, reply: Path) -> None:
    outcome: dict[str, object] = {}
    with warnings.catch_warnings(record=True, action="always", category=StormtailWarning) as raised:
        try:
            outcome["value"] = _result_of(request)
        except InputError as error:
            outcome["error"] = _condition(error)
        except MemoryError:
            outcome["error"] = _condition(InputError("Out of memory. Select or simulate less."))
        except Exception as error:
            message = f"{type(error).__name__}: {error}"
            outcome["error"] = {"message": message, "class": "python_error"}
    outcome["warnings"] = [_condition(warning.message) for warning in raised or []]
    write_rds(outcome, reply, compress=False)


def _result_of(path: Path) -> object:
    request = read_r_file(path)
    name = scalar(request["operation"])
    if name not in OPERATIONS:
        raise InputError(f"The Python side is too old for {name}. Run stormtail_setup().")
    if request.get("folder") is not None:
        os.chdir(scalar(request["folder"]))
    return OPERATIONS[name](Arguments(request["arguments"]).with_reading_options())


def _condition(raised: Exception | str) -> dict[str, str]:
    return {
        "message": Message(getattr(raised, "message", raised)).spelt(in_r_terms),
        "class": re.sub("(?<=[a-z])([A-Z])", r"_\1", type(raised).__name__).lower(),
    }


def serve(folder: Path, r_process: int) -> None:
    bell: SimpleQueue[int] = SimpleQueue()
    busy = False

    def stop_the_call(*_: object) -> None:
        nonlocal busy
        if busy:
            busy = False
            raise KeyboardInterrupt

    signal.signal(signal.SIGCONT, lambda number, _: bell.put(number))
    signal.signal(signal.SIGINT, stop_the_call)
    threading.Thread(target=_end_with, args=[psutil.Process(r_process)], daemon=True).start()
    request, taken, draft = (folder / name for name in ("request", "taken.rds", "draft"))
    while True:
        while not request.exists():
            with suppress(Empty):
                bell.get(timeout=_PATIENCE)
        try:
            busy = True
            with redirect_stderr(_Bars(folder / "progress")):
                answer(request.replace(taken), draft)
            busy = False
        except KeyboardInterrupt:
            draft.touch()  # R waits for a reply, and does not read it
        taken.unlink(missing_ok=True)
        draft.replace(folder / "reply")
        gc.collect(1)


def _end_with(r_process: psutil.Process) -> None:
    """R ends this process as it quits, but not if it crashes or is killed."""
    with suppress(psutil.Error):
        while r_process.is_running() and r_process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_PATIENCE)
    os.kill(os.getpid(), signal.SIGINT)  # so that no file is left half written
    time.sleep(_PATIENCE)
    os.kill(os.getpid(), signal.SIGKILL)


class _Bars(io.StringIO):
    """Stands for a terminal, and leaves the latest bar for R, whose console may not be one."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path, self._log = path, sys.stderr

    def isatty(self) -> bool:
        return True

    def write(self, text: str) -> int:
        if "%|" in text:
            bar = re.sub(r"(%\|#*)\d", r"\1 ", text.strip())  # tqdm writes a part of a # as a digit
            self._path.write_text(bar + "\n", encoding="utf-8")
        elif text.replace("\x1b[A", "").strip():
            print(text, file=self._log, flush=True)
        return len(text)
