"""Sharing the steps of a proof between the cores."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from crandall.compiler.progress import reporting_to

Task = TypeVar("Task")
Result = TypeVar("Result")

_FEWEST_TASKS = 300  # fewer are done before new processes would pay
_MOST_WORKERS = 4  # each needs memory of its own

_work: list[Callable[[int], Any]] = []
"""In a worker, what it does. Plans cannot be pickled, so it inherits them by a fork."""


@contextmanager
def on_all_cores(function: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Iterator[Result]]:
    """The results in order. Leaving the block stops the work."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1  # elsewhere a fork is not safe
    if cores == 1 or len(tasks) < _FEWEST_TASKS or multiprocessing.current_process().daemon:
        yield map(function, tasks)
        return
    others = multiprocessing.active_children()
    context = multiprocessing.get_context("fork")
    pool = ProcessPoolExecutor(min(cores, _MOST_WORKERS), context, _start, (lambda index: function(tasks[index]),))

    def results() -> Iterator[Result]:
        done = 0
        with suppress(BrokenProcessPool, OSError):  # then this process does the rest
            for result in pool.map(_do, range(len(tasks))):
                done += 1
                yield result
        yield from map(function, tasks[done:])

    try:
        yield results()
    finally:
        for worker in set(multiprocessing.active_children()).difference(others):
            worker.kill()
        pool.shutdown()


def _start(work: Callable[[int], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops its workers
    _work.append(work)


def _do(index: int) -> Any:
    with reporting_to(lambda stage: None):
        return _work[-1](index)
