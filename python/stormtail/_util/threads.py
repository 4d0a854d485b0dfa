"""Array work on several threads, with the same result on any number of them."""

import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from stormtail import _core

Item = TypeVar("Item")
Result = TypeVar("Result")
_lock, _users = threading.Lock(), list[Any]()


def or_every_core(threads: int | None) -> int:
    return threads or _core.default_threads()


def on_threads(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int
) -> Iterator[Result]:
    """In order, and no further ahead than one item a thread. 0 threads is every core."""
    threads = or_every_core(threads)
    for first in range(0, len(items), threads):
        batch = items[first : first + threads]
        with single_blas(), ThreadPoolExecutor(len(batch)) as pool:
            results = list(pool.map(work, batch) if len(batch) > 1 else map(work, batch))
        while results:
            yield results.pop(0)


@contextmanager
def single_blas() -> Iterator[None]:
    """BLAS's own threads change its rounding. The last user lifts the process's limit."""
    with _lock:
        _users.append(_users[0] if _users else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            limit = _users.pop()
            if not _users:
                limit.restore_original_limits()


@functools.cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
