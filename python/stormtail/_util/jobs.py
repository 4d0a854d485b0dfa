"""Long work: its progress bar, and many independent jobs on local cores or any executor."""

import pickle
import sys
import threading
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    as_completed,
)
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from stormtail import _core
from stormtail._util import checks
from stormtail._util.errors import InputError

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


Result = TypeVar("Result")


@dataclass(frozen=True)
class Failure:
    reason: str


def run_replicates(
    task: str,
    job: Callable[[int], Result],
    numbers: Sequence[int],
    executor: Executor | None,
    threads: int | None,
) -> Iterator[tuple[int, Result | Failure]]:
    """Yield (number, job(number)) as each finishes. `job` can be pickled and uses one thread."""
    if executor is not None:
        remedy = "For Dask, pass `client.get_executor()`."
        checks.instance("executor", executor, Executor, remedy)
        # A rain record is mostly zeros, so it travels well.
        job = partial(_unpack_and_run, zlib.compress(pickle.dumps(job), 1))
    futures: dict[Future[Result], int] = {}
    with _or_local_cores(executor, threads) as pool, progress(task) as report:
        try:
            for number in numbers:
                futures[_submitted(pool, job, number)] = number
            for done, future in enumerate(as_completed(futures), start=1):
                report(done / len(futures))
                yield futures[future], _outcome(future)
        finally:
            for future in futures:
                future.cancel()


@contextmanager
def _or_local_cores(executor: Executor | None, threads: int | None) -> Iterator[Executor]:
    if executor is not None:
        yield executor
        return
    stop = threading.Event()
    workers = checks.thread_count(threads) or _core.default_threads()
    with ThreadPoolExecutor(workers, initializer=stop_this_thread_on, initargs=(stop,)) as pool:
        try:
            yield pool
        finally:
            stop.set()


def _submitted(pool: Executor, job: Callable[[int], Result], number: int) -> Future[Result]:
    """A pool that breaks while it is being filled must not lose what it has finished."""
    try:
        return pool.submit(job, number)
    except Exception as error:
        refused: Future[Result] = Future()
        refused.set_exception(error)
        return refused


def _unpack_and_run(packed_job: bytes, number: int) -> Any:
    return pickle.loads(zlib.decompress(packed_job))(number)


def _outcome(future: Future[Result]) -> Result | Failure:
    try:
        return future.result()
    except InputError as error:
        return Failure(error.message)
    except BrokenExecutor:
        return Failure(
            "A worker was killed, perhaps for lack of memory. Run again with a new pool, and fewer "
            "workers."
        )
    except CancelledError:
        return Failure("The executor dropped the job, as when its scheduler is lost. Run again.")
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
