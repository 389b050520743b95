"""Run many tasks on an executor, in order, with few of them in flight."""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import closing, contextmanager
from itertools import islice
from multiprocessing import parent_process
from multiprocessing.context import SpawnContext, SpawnProcess
from statistics import median
from types import ModuleType
from typing import Any, Protocol, TypeVar

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_MOST_WORKERS = 61  # the limit on Windows
_TIMED = 3  # items that are done at once, to learn how long one takes
_WORTHWHILE = 3.0  # s of work; less is done before new processes would have helped
_TASK = 0.1  # s of work in one task for a process
_STARTING = threading.Lock()


class Executor(Protocol):
    """All that is asked of an executor: `submit` gives something with `result()`."""

    def submit(self, function: Any, /, *args: Any) -> Any: ...


def cores() -> int:
    """The number of cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def in_order(
    function: Callable[[_Task], _Result],
    tasks: Iterable[_Task],
    executor: Executor,
    in_flight: int,
    failed: Callable[[_Task, Exception], _Result],
) -> Generator[_Result, None, None]:
    """`function` of each task, or `failed` of it where the executor gives no result."""
    waiting = iter(tasks)
    flying: deque[tuple[_Task, Any]] = deque()
    try:
        while True:
            for task in islice(waiting, in_flight - len(flying)):
                flying.append((task, _submit(executor, function, task)))
            if not flying:
                return
            task, future = flying.popleft()
            try:
                result = future.result()
            except Exception as error:
                result = failed(task, error)
            yield result
    finally:
        for _, future in flying:
            if cancel := getattr(future, "cancel", None):
                cancel()


def _submit(executor: Executor, function: Callable[[_Task], Any], task: _Task) -> Any:
    try:
        return executor.submit(function, task)
    except BrokenExecutor as error:
        future: Future[Any] = Future()
        future.set_exception(error)
        return future


def in_processes(
    function: Callable[[_Task], _Result],
    tasks: Iterable[_Task],
    workers: int,
    failed: Callable[[_Task, Exception], _Result],
) -> Generator[_Result, None, None]:
    """`in_order` on our own processes. A task that kills its process fails alone."""
    pool, spare = _Pool(workers), _Pool(1)

    def again(task: _Task, error: Exception) -> _Result:
        # A dying process takes all tasks in flight with it, so each gets a try by itself.
        if isinstance(error, BrokenExecutor):
            return next(in_order(function, [task], spare, 1, failed))
        return failed(task, error)

    try:
        yield from in_order(function, tasks, pool, 4 * workers, again)
    finally:
        pool.close()
        spare.close()


def beside_the_window(
    function: Callable[[Sequence[_Task]], list[_Result]],
    items: Sequence[_Task],
    failed: Callable[[Sequence[_Task], Exception], list[_Result]],
) -> Generator[list[_Result], None, None]:
    """The results of the next few items at each step, in order.

    The first are found in this thread. If they show that the rest will take long, those go to
    processes on all cores but one. Closing the generator cancels the rest, and ends the processes.
    """
    workers, times = cores() - 1, list[float]()
    for done in range(len(items)):
        each = median(times[-_TIMED:]) if done >= _TIMED else 0.0
        if workers and each * (len(items) - done) > _WORTHWHILE:
            size = max(round(_TASK / each), 1)
            tasks = [items[at : at + size] for at in range(done, len(items), size)]
            with closing(in_processes(function, tasks, min(workers, len(tasks)), failed)) as found:
                yield from found
            return
        start = time.perf_counter()
        results = function(items[done : done + 1])
        times.append(time.perf_counter() - start)
        yield results


class _Pool:
    """A process pool that starts when it is needed, and again after a process has died."""

    def __init__(self, workers: int) -> None:
        self._workers = min(workers, _MOST_WORKERS)
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, function: Any, /, *args: Any) -> Future[Any]:
        if self._pool is not None:
            try:
                return self._pool.submit(function, *args)
            except BrokenExecutor:
                self.close()
        self._pool = ProcessPoolExecutor(self._workers, _Context(), _follow_parent)
        return self._pool.submit(function, *args)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


class _Worker(SpawnProcess):
    """A fresh interpreter with one BLAS thread, which does not run the user's script again.

    A fork is unsafe beside Qt's threads. A spawned process takes its environment and its main
    module from the parent, so both are swapped while it starts.
    """

    def start(self) -> None:
        with _STARTING, _interrupts_held():
            main, old = sys.modules["__main__"], {key: os.getenv(key) for key in _ONE_THREAD}
            sys.modules["__main__"] = ModuleType("__main__")
            os.environ.update(_ONE_THREAD)
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main
                for key, value in old.items():
                    if value is None:
                        del os.environ[key]
                    else:
                        os.environ[key] = value


class _Context(SpawnContext):
    Process = _Worker


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process that starts meanwhile inherits the hold, so Ctrl+C cannot break its imports."""
    if sys.platform == "win32":
        yield
        return
    old = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, old)


def _follow_parent() -> None:
    """Leave Ctrl+C to the parent, and end when it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
