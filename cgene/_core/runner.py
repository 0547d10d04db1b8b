"""Runs long work: on threads or an executor, with a progress bar, and stopping at Ctrl-C."""

import collections
import contextlib
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from cgene._core import checks

Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_BEFORE_BAR = 1.0
_SECONDS_BETWEEN_LOOKS = 0.1
_MAX_THREADS = 256
_EXECUTOR_BACKLOG = 256
_this_thread = threading.local()


class OutOfTime(Exception):
    """Raised at a checkpoint once a job's deadline has passed."""


def thread_count(threads: int | None) -> int:
    """The number of threads to use; None means every core that this process may use."""
    if threads is not None:
        return min(checks.whole("threads", threads, minimum=1), _MAX_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def checkpoint(done: float) -> None:
    """Called between slices of a task with the fraction done; raises if its job was stopped."""
    job = getattr(_this_thread, "job", None)
    if job is not None:
        job.report(done)
    if time.monotonic() > getattr(_this_thread, "deadline", math.inf):
        raise OutOfTime


@contextlib.contextmanager
def until(deadline: float) -> Iterator[None]:
    """Make this thread's checkpoints raise OutOfTime after a time on `time.monotonic`."""
    before = getattr(_this_thread, "deadline", math.inf)
    _this_thread.deadline = min(before, deadline)
    try:
        yield
    finally:
        _this_thread.deadline = before


def run_one(task: Callable[[], Result], label: str) -> Result:
    """Run one task here, with a progress bar that follows its checkpoints."""
    job = _Job(label, 1)
    try:
        return job.perform(lambda _: task(), None)
    finally:
        job.close()


def run(
    task: Callable[[Item], Result],
    items: Sequence[Item],
    label: str,
    threads: int = 1,
    executor: Executor | None = None,
) -> Iterator[Result]:
    """Yield ``task(item)`` for each item in order, holding only a few results at a time.

    With an executor, the task and the items must be picklable. Threads are made for each call, so
    that none is missing after a fork.
    """
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )
    job, threads = _Job(label, len(items)), min(threads, len(items))
    try:
        if executor is not None:
            yield from job.gather(lambda x: executor.submit(task, x), items, _EXECUTOR_BACKLOG)
        elif threads > 1:
            with ThreadPoolExecutor(threads) as pool:
                yield from job.gather(
                    lambda item: pool.submit(job.perform, task, item), items, 4 * threads
                )
        else:
            for item in items:
                yield job.perform(task, item)
                job.count_finished()
    finally:
        job.close()


class _Job:
    """The progress of one call of `run`. Inside another job's task it shows no bar of its own."""

    def __init__(self, label: str, total: int) -> None:
        self.label, self.total, self.finished = label, total, 0
        self.outer: _Job | None = getattr(_this_thread, "job", None)
        self.owner = threading.get_ident()
        self.bar_due = time.monotonic() + _SECONDS_BEFORE_BAR
        self.bar: Any = None
        self.running_share = 0.0
        self.stopped = False

    def perform(self, task: Callable[[Item], Result], item: Item) -> Result:
        before = getattr(_this_thread, "job", None)
        _this_thread.job = self
        try:
            return task(item)
        finally:
            _this_thread.job = before

    def gather(
        self, submit: Callable[[Item], Future[Result]], items: Sequence[Item], backlog: int
    ) -> Iterator[Result]:
        pending: collections.deque[Future[Result]] = collections.deque()
        try:
            for item in items:
                pending.append(submit(item))
                if len(pending) >= backlog:
                    yield self._take_first(pending)
            while pending:
                yield self._take_first(pending)
        finally:
            self.stopped = True
            for future in pending:
                future.cancel()

    def _take_first(self, pending: collections.deque[Future[Result]]) -> Result:
        # `wait` never reports a future that an executor cancelled as it shut down.
        while not (pending[0].cancelled() or wait([pending[0]], _SECONDS_BETWEEN_LOOKS).done):
            self.report(self.running_share)
        self.count_finished()
        return pending.popleft().result()

    def count_finished(self) -> None:
        self.finished += 1
        self.report(0.0)

    def report(self, running_share: float) -> None:
        if self.stopped:
            raise CancelledError
        self.running_share = running_share
        if self.outer is not None:
            self.outer.report(self.outer.running_share)
        elif threading.get_ident() == self.owner and time.monotonic() > self.bar_due:
            self._draw(min(1.0, (self.finished + running_share) / self.total))

    def _draw(self, done: float) -> None:
        if self.bar is None:
            self.bar = _open_bar(self.label)
        if self.bar is None:
            self.bar_due = float("inf")
        else:
            self.bar.update(max(0.0, done - self.bar.n))

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


def _open_bar(label: str) -> Any:
    if sys.stderr is None or not sys.stderr.isatty():
        return None
    try:
        from tqdm import tqdm
    except ModuleNotFoundError:
        return None
    layout = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left"
    return tqdm(desc=label, total=1.0, bar_format=layout, leave=False, miniters=0)
