"""The same tasks on a Dask cluster. All that a worker needs is sent to it, so it needs no shared disk."""

import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from banksim.errors import BanksimError, InputError, notice
from banksim.experiments import resources, workers
from banksim.experiments.run_engine import engine_stamp
from banksim.experiments.study import Study
from banksim.experiments.workers import Result, Task
from banksim.io.store.capacity import size_text

CONNECT_SECONDS = 10.0
_LOOK_AGAIN = 5.0  # seconds between looks at which workers there are


def map_on_cluster(
    work: Callable[[Study, Task], Result], study: Study, tasks: Iterable[Task], memory: resources.Memory
) -> Generator[Result, None, None]:
    """Dask gives the tasks of a lost worker to another, and a task gives the same bits anywhere."""
    with _connection(study.settings.scheduler) as client:
        cluster = _Cluster(client, study, memory)
        # A task, not scattered data, so that the scheduler can make it again for a new worker.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # the user's table of firms, sent once
            job = client.submit(_Job, pickle.dumps((work, study)), engine_stamp(), pure=False)
        waiting: deque[Any] = deque()
        for task in tasks:
            waiting.append(client.submit(_perform, job, pickle.dumps(task), pure=False))
            while len(waiting) >= cluster.room():
                yield cluster.result(waiting.popleft())
        while waiting:
            yield cluster.result(waiting.popleft())


class _Job:
    """The work and its study. Each worker opens it once, and only if it runs the same engine."""

    def __init__(self, parcel: bytes, stamp: str) -> None:
        self.parcel, self.stamp = parcel, stamp
        self._opened: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Job, (self.parcel, self.stamp)

    def open(self) -> tuple[Any, Study]:
        if self.stamp != engine_stamp():
            raise InputError(
                f"A Dask worker runs banksim {engine_stamp()}, but this command is {self.stamp}, so their "
                "results could differ. Install the same banksim everywhere, and start the workers again."
            )
        if not self._opened:
            self._opened.setdefault("job", pickle.loads(self.parcel))  # one copy, whichever thread wins
        work, study = self._opened["job"]
        workers.build(study)
        return work, study


def _perform(job: _Job, task: bytes) -> Any:
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    return workers.perform(*job.open(), pickle.loads(task), lambda: state.state == "cancelled")


class _Cluster:
    """Watches the workers, which may come and go."""

    def __init__(self, client: Any, study: Study, memory: resources.Memory) -> None:
        self._client, self._study, self._memory = client, study, memory
        self._threads, self._looked = -1, 0.0
        self._look()

    def room(self) -> int:
        """How many tasks to keep under way: enough to keep every worker busy."""
        if time.monotonic() - self._looked > _LOOK_AGAIN:
            self._look()
        return max(3 * self._threads, 2)

    def result(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_LOOK_AGAIN)
            except TimeoutError:
                self._look()

    def _look(self) -> None:
        if self._client.status != "running":
            raise ConnectionError
        present = self._client.scheduler_info(n_workers=-1)["workers"]
        for address, worker in present.items():
            threads, limit = worker["nthreads"], worker["memory_limit"]
            if limit and self._memory.total(threads) > limit:
                has = f"the Dask worker at {address} may use {size_text(limit)}"
                raise InputError(resources.too_large(self._study, self._memory, threads, has))
        if not present and self._threads != 0:
            notice(f"The scheduler at {self._study.settings.scheduler} has no workers. Waiting for one.")
        self._threads = sum(worker["nthreads"] for worker in present.values())
        self._looked = time.monotonic()


@contextmanager
def _connection(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed. Install banksim's `cluster` extra, or run "
            "`pip install distributed`."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="banksim")
    except (OSError, ValueError, AssertionError, TypeError):
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there. Give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    try:
        yield client
    except KilledWorker:
        raise BanksimError(
            f"--scheduler {address}: one task ended several workers in a row. They may be short of memory; "
            "their logs will say."
        ) from None
    except ModuleNotFoundError as error:
        raise InputError(f"--scheduler {address}: a worker lacks {error.name}. Install it there.") from None
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise BanksimError(f"--scheduler {address}: the connection to the scheduler was lost.") from None
        raise
    finally:
        client.close()
