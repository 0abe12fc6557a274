"""Runs a job's batches on threads or a cluster, and keeps each as it ends, so that a killed run resumes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import Event, Lock
from typing import TypeAlias

from oddsway.base.errors import InputError
from oddsway.base.threads import usable_cores
from oddsway.columns import cells
from oddsway.formats.matrix_file import Parts
from oddsway.studies.matrix_job import Batch, Job

Progress: TypeAlias = Callable[[int, int], None]
_MOST_THREADS = 1024


@contextmanager
def thread_pool(threads: object) -> Iterator[Executor]:
    """By default a thread for each core. Work that has not begun is dropped on leaving."""
    if threads is None:
        threads = usable_cores()
    pool = ThreadPoolExecutor(cells.argument("threads", lambda value: cells.whole(value, 1, _MOST_THREADS), threads))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def run_job(
    job: Job, fingerprint: str, parts: Parts, pool: Executor, scheduler: str | None, progress: Progress | None
) -> int:
    """Returns the number of destinations that an earlier run had finished."""
    done = parts.begin(fingerprint)
    resumed = count = sum(len(job.members(batch)) for batch in done)
    lock = Lock()

    def finished(batch: Batch) -> None:
        nonlocal count
        parts.add(*batch)
        with lock:
            count += len(job.members(batch.number))
            if progress:
                progress(count, job.destinations)

    left = [batch for batch in job.batches if batch not in done]
    if scheduler is None:
        _run_on_threads(pool, job, left, finished)
        return resumed
    try:
        from oddsway.studies.cluster import run_on_cluster
    except ImportError:
        raise InputError("a scheduler needs dask.distributed: install oddsway with the extra 'cluster'") from None
    run_on_cluster(scheduler, job, left, finished)
    return resumed


def _run_on_threads(pool: Executor, job: Job, batches: Sequence[int], finished: Callable[[Batch], None]) -> None:
    stop = Event()

    def work(number: int) -> None:
        finished(job.run(number, stop))

    try:
        for future in wait([pool.submit(work, number) for number in batches], return_when=FIRST_EXCEPTION).done:
            future.result()
    finally:
        stop.set()
