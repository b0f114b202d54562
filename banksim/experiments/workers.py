"""Spreads independent tasks over the cores or a cluster. The kernels release the interpreter lock."""

import copyreg
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from banksim.errors import SolutionError, notice
from banksim.experiments import resources
from banksim.experiments.study import Study

Task = TypeVar("Task")
Result = TypeVar("Result")

_this_thread = threading.local()
_building = threading.Lock()
_compiled = threading.Event()

# A study travels without its simulation, which holds addresses that mean nothing in another process.
copyreg.pickle(Study, lambda study: (Study, (study.settings, study.tables)))


def map_tasks(
    work: Callable[[Study, Task], Result],
    study: Study,
    tasks: Iterable[Task],
    memory: resources.Memory | None = None,
) -> Generator[Result, None, None]:
    """Yield `work(study, task)` in the order of the tasks, with few results waiting at any time.

    `work` and the tasks must pickle, so that they can also go to another machine. Closing the
    generator drops the tasks that are left.
    """
    memory = memory or resources.memory_needed(study)
    if study.settings.scheduler:
        from banksim.experiments.cluster import map_on_cluster

        yield from map_on_cluster(work, study, tasks, memory)
        return

    workers = local_workers(study, memory)
    if workers < resources.cores() and not study.settings.workers:
        notice(f"Memory allows only {workers} of this machine's {resources.cores()} cores to work.")
    dropped, pool = threading.Event(), ThreadPoolExecutor(workers)
    try:
        build(study)
        _compile(study)
        waiting: deque[Future[Result]] = deque()
        for task in tasks:
            waiting.append(pool.submit(perform, work, study, task, dropped.is_set))
            if len(waiting) >= 2 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        dropped.set()
        pool.shutdown(wait=False, cancel_futures=True)


def local_workers(study: Study, memory: resources.Memory) -> int:
    """As many as were asked for, or one a core as far as memory allows. Refuses what cannot fit."""
    workers = study.settings.workers or resources.workers_that_fit(study, memory, resources.cores())
    resources.require_memory(study, memory, workers)
    return workers


def build(study: Study) -> None:
    """Build the simulation once, however many threads want it."""
    with _building:
        _ = study.simulation


def _compile(study: Study) -> None:
    """In the caller's thread, where Ctrl-C can stop it."""
    if not _compiled.is_set():
        with suppress(SolutionError):  # which a task will meet again, and deal with
            study.simulation.advance(study.simulation.start(0), 0)
            _compiled.set()


def perform(
    work: Callable[[Study, Task], Result], study: Study, task: Task, is_dropped: Callable[[], bool]
) -> Result:
    _this_thread.is_dropped = is_dropped
    try:
        return work(study, task)
    finally:
        del _this_thread.is_dropped


def stop_if_dropped() -> None:
    """A long task calls this between its steps, so that Ctrl-C need not wait for it to end."""
    if getattr(_this_thread, "is_dropped", bool)():
        raise CancelledError
