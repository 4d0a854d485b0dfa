"""The `stormtail` command as a process of its own, also run as `python -m stormtail`."""

import gc
import os
import signal
import sys
import time
from collections.abc import Callable

_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_REPEAT_SECONDS = 1


def run() -> int:
    # Libraries load only after this: an interrupt inside an import can come out as any error.
    _on_stop(_leave)
    gc.disable()
    from stormtail import cli
    from stormtail._util import memory

    def loaded() -> None:
        memory.spare_the_collector()
        _on_stop(interrupt)

    interrupt = _Interrupt()
    try:
        status = cli.main(once_loaded=loaded)
    except (Exception, KeyboardInterrupt):
        if not interrupt.number:
            raise
        _leave(interrupt.number)
    finally:
        _on_stop(lambda number, _: os._exit(128 + number))
    return 128 + interrupt.number if status and interrupt.number else status


class _Interrupt:
    """Makes any request to stop unwind the work as Ctrl-C does, which removes partial files."""

    number, when = 0, -float("inf")

    def __call__(self, number: int, _: object) -> None:
        # `timeout` and batch systems signal both a process and its group.
        if time.monotonic() - self.when > _REPEAT_SECONDS:
            self.number, self.when = number, time.monotonic()
            raise KeyboardInterrupt


def _on_stop(handler: Callable[[int, object], object]) -> None:
    for number in _STOPS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, handler)


def _leave(number: int, _: object = None) -> None:
    try:
        os.write(2, b"stormtail: stopped\n")
    finally:
        os._exit(128 + number)


if __name__ == "__main__":
    sys.exit(run())
