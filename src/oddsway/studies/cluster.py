"""A job's batches on dask.distributed."""

import asyncio
import queue
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from pickle import UnpicklingError
from threading import Event
from typing import Any

from distributed import Client, KilledWorker, SchedulerPlugin, WorkerPlugin, get_worker
from distributed.comm import CommClosedError

import oddsway
from oddsway.base.errors import InputError
from oddsway.studies.matrix_job import Batch, Job

_CONNECT_SECONDS, _NO_WORKER_SECONDS = 10, 60
_BATCHES_PER_THREAD = 3
"""In flight at once: enough to keep workers busy, and so few that results never pile up on them."""
_ATTEMPTS = 3
"""Dask gives a batch up when four workers have died with it. After this many times it is likely their cause."""
_RESUME = "Run the command again to resume"


class _Holder(WorkerPlugin):  # type: ignore[misc]
    """The scheduler hands a plugin to each worker once, late joiners too, and losing a worker loses no copy."""

    def __init__(self, job: Job) -> None:
        self.job = job


class _Cleaner(SchedulerPlugin):  # type: ignore[misc]
    """Takes the job off the scheduler and its workers when the client goes, even if the client was killed."""

    def __init__(self, name: str, client: str) -> None:
        self.name, self.client = name, client

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            scheduler.remove_plugin(self.name)
            if self.name in scheduler.worker_plugins:
                # The event loop keeps only a weak reference to a task.
                self.removal = asyncio.create_task(self._remove_job(scheduler))

    async def _remove_job(self, scheduler: Any) -> None:
        with suppress(OSError):  # a worker that has gone needs no cleaning
            await scheduler.unregister_worker_plugin(None, self.name)


def _run(holder: str, batch: int, version: str) -> Batch:
    if version != oddsway.__version__:
        raise InputError(f"a worker has oddsway {oddsway.__version__}; every worker needs {version}. {_RESUME}")
    plugin: Any = get_worker().plugins[holder]
    job: Job = plugin.job
    return job.run(batch, Event())


def run_on_cluster(address: str, job: Job, batches: Sequence[int], finished: Callable[[Batch], None]) -> None:
    # ``finished`` is called out here, so that a failure of its own is not blamed on the cluster.
    with closing(_results(address, job, batches)) as results:
        for batch in results:
            finished(batch)


def _results(address: str, job: Job, batches: Sequence[int]) -> Generator[Batch, None, None]:
    name = f"oddsway-{uuid.uuid4().hex}"
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {address}: cannot connect ({error})") from None
    try:
        client.register_plugin(_Cleaner(name, client.id), name=name)
        _hand_out(client, name, job)
        yield from _run_batches(client, name, batches)
    except (Exception, asyncio.CancelledError) as error:
        raise InputError(f"scheduler {address}: {_cause(error, client)}") from None
    finally:
        client.close()


def _hand_out(client: Any, name: str, job: Job) -> None:
    for _ in range(_ATTEMPTS - 1):
        with suppress(OSError):  # a worker was lost on the way
            client.register_plugin(_Holder(job), name=name)
            return
    client.register_plugin(_Holder(job), name=name)


def _run_batches(client: Any, name: str, batches: Sequence[int]) -> Iterator[Batch]:
    waiting = deque(batches)
    running: dict[Any, int] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    given_up: Counter[int] = Counter()
    last_worker = time.monotonic()
    while waiting or running:
        threads = sum(client.nthreads().values())
        if threads:
            last_worker = time.monotonic()
        elif time.monotonic() - last_worker > _NO_WORKER_SECONDS:
            raise InputError(f"it has had no worker for {_NO_WORKER_SECONDS} s; start one. {_RESUME}")
        while waiting and len(running) < _BATCHES_PER_THREAD * max(threads, 1):
            number = waiting.popleft()
            future = client.submit(_run, name, number, oddsway.__version__, pure=False)
            running[future] = number
            future.add_done_callback(done.put)
        try:
            future = done.get(timeout=1)
        except queue.Empty:
            continue
        number = running.pop(future)
        try:
            yield future.result(timeout=_CONNECT_SECONDS)
        except KilledWorker:
            given_up[number] += 1
            if given_up[number] == _ATTEMPTS:
                raise
            waiting.append(number)
        except TimeoutError:  # the result was lost with its worker, and no other has yet computed it again
            future.cancel()
            waiting.append(number)


def _cause(error: BaseException, client: Any) -> str:
    if isinstance(error, InputError):
        return str(error)
    detail = f"{type(error).__name__}: {error}"
    if isinstance(error, KilledWorker):
        cause = (
            f"workers keep dying on the same batch, the last at {error.last_worker.address}. "
            "They may be short of memory; their logs will say"
        )
    elif isinstance(error, MemoryError):
        cause = "a worker ran out of memory"
    elif client.status != "running" or isinstance(error, ConnectionError | CommClosedError):
        cause = "the connection was lost"
    elif isinstance(error, CancelledError | asyncio.CancelledError):
        cause = "the job was cancelled there, or the cluster was restarted"
    elif isinstance(error, ImportError | UnpicklingError):
        cause = f"the job cannot be loaded ({detail}); the scheduler and workers need oddsway {oddsway.__version__}"
    else:
        cause = f"the job failed ({detail})"
    return f"{cause}. {_RESUME}"
