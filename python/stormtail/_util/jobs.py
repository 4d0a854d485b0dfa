"""Long work: its progress bar, and many independent jobs on local cores or any executor."""

import math
import pickle
import secrets
import sys
import threading
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    as_completed,
)
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import lru_cache, partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

from stormtail._util import checks, memory
from stormtail._util.checkpoints import Arrays, Checkpoint, digest, seed_to_resume
from stormtail._util.errors import InputError
from stormtail._util.files import FilePath, as_path
from stormtail._util.threads import or_every_core, single_blas

Report = Callable[[float], object]
_this_thread = threading.local()


def stop_this_thread_on(event: threading.Event) -> None:
    """Ctrl-C reaches only the main thread; others stop at their next report once `event` is set."""
    _this_thread.stop = event


@contextmanager
def progress(task: str) -> Iterator[Report]:
    """Yield a function that takes the share of `task` done."""
    if (of_whole := getattr(_this_thread, "report", None)) is not None:
        yield of_whole
        return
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
    error: BaseException | None = field(default=None, compare=False)


def run_replicates(
    task: str,
    job: Callable[[int], Result],
    numbers: Sequence[int],
    executor: Executor | None,
    threads: int | None,
) -> Iterator[tuple[int, Result | Failure]]:
    """Yield (number, job(number)) as each finishes. `job` can be pickled and uses one thread."""
    if executor is not None:
        _require_executor(executor)
        job = partial(_unpack_and_run, _packed(job))
    return _as_finished(task, ((n, partial(job, n)) for n in numbers), executor, threads)


@dataclass(frozen=True, eq=False)
class Work:
    """Parts that can be done in any order. How work is cut never depends on who does it.

    `prepare` takes a number of threads, and gives the function that does a part. It can be pickled,
    and a process calls it once for all the parts that it gets. `digest` tells this work from any
    other. A part needs about `memory` bytes; by default, local cores share one part at a time.
    """

    prepare: Callable[[int], Callable[[Any], Arrays]]
    parts: Sequence[Any]
    digest: Callable[[], str]
    memory: float = math.inf


@dataclass(frozen=True, eq=False)
class Run:
    """A long simulation's seed, where it runs, and where its finished parts are kept."""

    seed: int
    threads: int  # 0 is every core
    executor: Executor | None
    checkpoint: FilePath | None

    @classmethod
    def of(
        cls,
        seed: int | None,
        threads: int | None,
        executor: Executor | None,
        checkpoint: FilePath | None,
    ) -> "Run":
        if executor is not None:
            _require_executor(executor)
        folder = None if checkpoint is None else as_path(checkpoint)
        return cls(seed_to_resume(folder, seed), checks.thread_count(threads), executor, folder)

    def results(
        self, task: str, works: Sequence[Work], settings: Mapping[str, object]
    ) -> "closing[Generator[Arrays, None, None]]":
        """Of each part of each work, in order. Leaving the context cancels what remains.

        `settings` are those that the user may have changed, for a checkpoint's refusal to name.
        """
        saved = None
        if self.checkpoint is not None:
            whole = digest([(work.digest(), len(work.parts)) for work in works])
            named = {"task": task, "seed": self.seed, **settings, "fit, place or setting": whole}
            saved = Checkpoint(self.checkpoint, named)
        return closing(self._in_order(task, works, saved))

    def _in_order(
        self, task: str, works: Sequence[Work], saved: Checkpoint | None
    ) -> Generator[Arrays, None, None]:
        parts = [(work, part) for work in works for part in work.parts]
        missing = {n: each for n, each in enumerate(parts) if saved is None or not saved.has(n)}
        early: dict[int, Arrays] = {}
        with closing(self._finished(task, missing)) as finished:
            for number in range(len(parts)):
                while number in missing and number not in early:
                    done, arrays = next(finished)
                    early[done] = arrays
                    if saved is not None:
                        saved.save(done, arrays)
                yield saved.load(number) if saved and number not in missing else early.pop(number)

    def _finished(
        self, task: str, parts: Mapping[int, tuple[Work, Any]]
    ) -> Generator[tuple[int, Arrays], None, None]:
        threads = or_every_core(self.threads)
        room = memory.available_bytes() / 2 / max(work.memory for work, _ in parts.values())
        at_once = max(min(threads, len(parts), int(room)), 1)
        calls = self._calls(parts, threads // at_once)
        if self.executor is None and at_once == 1:
            yield from _in_turn(task, calls, len(parts))
            return
        try:
            with closing(_as_finished(task, calls, self.executor, at_once)) as outcomes:
                for number, outcome in outcomes:
                    if not isinstance(outcome, Failure):
                        yield number, outcome
                    elif outcome.error and (
                        not self.executor or isinstance(outcome.error, InputError)
                    ):
                        raise outcome.error
                    else:
                        kept = f" The finished parts are kept in {self.checkpoint}."
                        raise InputError(
                            f"A part of the work failed. {outcome.reason}"
                            + kept * (self.checkpoint is not None)
                        ) from outcome.error
        finally:
            _unpacked.cache_clear()  # an executor's threads may be this process's own

    def _calls(
        self, parts: Mapping[int, tuple[Work, Any]], threads: int
    ) -> Iterator[tuple[int, Callable[[], Arrays]]]:
        """Only these calls hold what a work has prepared, so it is freed with its last part."""
        do: Callable[[Any], Arrays]
        last = None
        for number, (work, part) in parts.items():
            if work is not last and self.executor is None:
                do = _Prepared(work.prepare, threads)
            elif work is not last:
                # The token keeps Dask and the workers from reusing anything of an earlier run.
                do = partial(_prepare_and_run, _packed(work.prepare), secrets.token_hex(8))
            last = work
            yield number, partial(do, part)


class _Prepared:
    def __init__(self, prepare: Callable[[int], Callable[[Any], Arrays]], threads: int) -> None:
        self._prepare, self._lock = partial(prepare, threads), threading.Lock()
        self._do: Callable[[Any], Arrays] | None = None

    def __call__(self, part: Any) -> Arrays:
        with single_blas():
            with self._lock:
                self._do = self._do or self._prepare()
            return self._do(part)


def _in_turn(
    task: str, calls: Iterable[tuple[int, Callable[[], Result]]], count: int
) -> Iterator[tuple[int, Result]]:
    """On this thread, where each call's own progress moves the bar of the whole."""
    with progress(task) as report:
        for done, (number, call) in enumerate(calls):
            outer = getattr(_this_thread, "report", None)
            _this_thread.report = lambda share, done=done: report((done + share) / count)
            try:
                result = call()
            finally:
                _this_thread.report = outer
            yield number, result


def _as_finished(
    task: str,
    calls: Iterable[tuple[int, Callable[[], Result]]],
    executor: Executor | None,
    threads: int | None,
) -> Generator[tuple[int, Result | Failure], None, None]:
    futures: dict[Future[Result], int] = {}
    chosen = local_cores(threads) if executor is None else nullcontext(executor)
    with chosen as pool, progress(task) as report:
        try:
            for number, call in calls:
                futures[_submitted(pool, call)] = number
            count = len(futures)
            for done, future in enumerate(as_completed(futures), start=1):
                report(done / count)
                yield futures.pop(future), _outcome(future)
        finally:
            for future in futures:
                future.cancel()


@contextmanager
def local_cores(threads: int | None) -> Iterator[Executor]:
    """Threads whose work stops at its next report of progress, once the context is left."""
    stop = threading.Event()
    workers = or_every_core(checks.thread_count(threads))
    with ThreadPoolExecutor(workers, initializer=stop_this_thread_on, initargs=(stop,)) as pool:
        try:
            yield pool
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _require_executor(executor: object) -> None:
    checks.instance("executor", executor, Executor, "For Dask, pass `client.get_executor()`.")


def _submitted(pool: Executor, call: Callable[[], Result]) -> Future[Result]:
    """A pool that breaks while it is being filled must not lose what it has finished."""
    try:
        return pool.submit(call)
    except Exception as error:
        refused: Future[Result] = Future()
        refused.set_exception(error)
        return refused


def _packed(job: object) -> bytes:
    """A rain record is mostly zeros, so it travels well."""
    # Dask brings cloudpickle, which can send a lambda, or a function of the user's own script.
    pickler = import_module("cloudpickle") if find_spec("cloudpickle") else pickle
    try:
        return zlib.compress(pickler.dumps(job), 1)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"The work cannot be sent to the workers ({error}). Define any function that you pass "
            "in a module that they can import, or leave out ⟦`executor`⟧."
        ) from None


def _unpack_and_run(packed_job: bytes, number: int) -> Any:
    return pickle.loads(zlib.decompress(packed_job))(number)


def _prepare_and_run(packed: bytes, token: str, part: Any) -> Arrays:
    return _unpacked(packed, token)(part)


@lru_cache(2)  # a worker's threads may straddle the end of one work and the start of the next
def _unpacked(packed: bytes, token: str) -> _Prepared:
    return _Prepared(pickle.loads(zlib.decompress(packed)), threads=1)


def _outcome(future: Future[Result]) -> Result | Failure:
    try:
        return future.result()
    except InputError as error:
        return Failure(error.message, error)
    except BrokenExecutor as error:
        return Failure(
            "A worker was killed, perhaps for lack of memory. Run again with a new pool, and fewer "
            "workers.",
            error,
        )
    except CancelledError as error:
        cause = "The executor dropped the job, as when its scheduler is lost. Run again."
        return Failure(cause, error)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", error)
