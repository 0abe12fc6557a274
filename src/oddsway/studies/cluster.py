"""A matrix's batches on dask.distributed."""

import itertools
import queue
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from distributed import Client, WorkerPlugin, get_worker

from oddsway.errors import InputError
from oddsway.studies.matrix_job import Batch, Job

_CONNECT_SECONDS, _NO_WORKER_SECONDS = 10, 60


class _Holder(WorkerPlugin):  # type: ignore[misc]
    """The scheduler hands a plugin to each worker once, late joiners too, and losing a worker loses no copy."""

    def __init__(self, job: Job) -> None:
        self.job = job


def _run(holder: str, batch: int) -> Batch:
    plugin: Any = get_worker().plugins[holder]
    job: Job = plugin.job
    return job.run(batch)


def run_on_cluster(address: str, job: Job, batches: Sequence[int], finished: Callable[[Batch], None]) -> None:
    name = f"oddsway-{uuid.uuid4().hex}"
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {address}: cannot connect ({error})") from None
    try:
        client.register_plugin(_Holder(job), name=name)
        _feed(client, name, batches, finished)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"scheduler {address}: the job failed ({type(error).__name__}: {error}); "
            "every worker needs this version of oddsway. Run the command again to resume"
        ) from None
    finally:
        with suppress(Exception):
            if client.status == "running":
                client.unregister_worker_plugin(name)
        client.close()


def _feed(client: Any, name: str, batches: Sequence[int], finished: Callable[[Batch], None]) -> None:
    """Keep only a few batches in flight, so that results never pile up on the workers."""
    waiting, left = iter(batches), len(batches)
    running: set[Any] = set()
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    last_worker = time.monotonic()
    while left:
        threads = sum(client.nthreads().values())
        if threads:
            last_worker = time.monotonic()
        elif time.monotonic() - last_worker > _NO_WORKER_SECONDS:
            raise InputError(
                f"the scheduler has had no worker for {_NO_WORKER_SECONDS} s; start one and run the command again"
            )
        for batch in itertools.islice(waiting, max(3 * max(threads, 1) - len(running), 0)):
            running.add(future := client.submit(_run, name, batch))
            future.add_done_callback(done.put)
        with suppress(queue.Empty):
            future = done.get(timeout=1)
            # A result lost with its worker is computed again, which needs a worker.
            finished(future.result(timeout=_NO_WORKER_SECONDS))
            running.remove(future)
            left -= 1
