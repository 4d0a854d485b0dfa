"""A progress bar for long work, shown only on a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager

Report = Callable[[float], object]
_this_thread = threading.local()


def stop_this_thread_on(event: threading.Event) -> None:
    """Ctrl-C reaches only the main thread; others stop at their next report once `event` is set."""
    _this_thread.stop = event


@contextmanager
def progress(task: str) -> Iterator[Report]:
    """Yield a function that takes the share of `task` done."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    # Replicates run on other threads, under one bar for them all.
    if not on_terminal or threading.current_thread() is not threading.main_thread():
        yield _stop_if_asked
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar:30}| {elapsed}"
    with tqdm(total=1.0, desc=task, bar_format=layout, delay=0.5, leave=False, miniters=0) as bar:
        yield lambda share: bar.update(share - bar.n)


def _stop_if_asked(share: float) -> None:
    if hasattr(_this_thread, "stop") and _this_thread.stop.is_set():
        raise CancelledError
