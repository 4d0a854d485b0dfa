"""Runs many independent jobs, on the local cores or on any executor."""

import pickle
import threading
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from stormtail import _core, checks
from stormtail.errors import InputError
from stormtail.progress import progress, stop_this_thread_on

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
                futures[pool.submit(job, number)] = number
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


def _unpack_and_run(packed_job: bytes, number: int) -> Any:
    return pickle.loads(zlib.decompress(packed_job))(number)


def _outcome(future: Future[Result]) -> Result | Failure:
    try:
        return future.result()
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
