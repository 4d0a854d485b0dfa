"""A progress bar for long work, shown only on a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[float], object]


@contextmanager
def progress(task: str) -> Iterator[Report]:
    """Yield a function that takes the share of `task` done."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    # Replicates run on other threads, under one bar for them all.
    if not on_terminal or threading.current_thread() is not threading.main_thread():
        yield lambda share: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar:30}| {elapsed}"
    with tqdm(total=1.0, desc=task, bar_format=layout, delay=0.5, leave=False, miniters=0) as bar:
        yield lambda share: bar.update(share - bar.n)
