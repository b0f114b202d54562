"""Spreads independent tasks over the cores. The kernels release the interpreter lock, so threads do."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from banksim.experiments.study import Study

Task = TypeVar("Task")
Result = TypeVar("Result")


def map_tasks(work: Callable[[Study, Task], Result], study: Study, tasks: Iterable[Task]) -> Iterator[Result]:
    """Yield `work(study, task)` in the order of the tasks, with few results waiting at any time.

    `work` and the tasks must pickle, so that they can also go to another machine.
    """
    _ = study.simulation  # built once, before threads race to build it
    workers = study.settings.workers or _cores()
    pool = ThreadPoolExecutor(workers)
    try:
        waiting: deque[Future[Result]] = deque()
        for task in tasks:
            waiting.append(pool.submit(work, study, task))
            if len(waiting) > 2 * workers:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
