"""Work in another thread that Ctrl-C need not wait for, as it must for that of a ``ThreadPoolExecutor``."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def in_background(work: Callable[[], T], name: str | None = None) -> Future[T]:
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()  # a future that was cancelled would refuse its result
    threading.Thread(target=run_into, args=(outcome, work), name=name, daemon=True).start()
    return outcome


def run_into(outcome: Future[T], work: Callable[[], T]) -> None:
    """Give the future the work's result, or its exception."""
    try:
        outcome.set_result(work())
    except Exception as error:
        outcome.set_exception(error)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
