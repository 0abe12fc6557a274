"""Runs all work on timetables and snapshots on one thread, so that it needs no lock and can fork safely.

A *turn* is one piece of that work. A *step* is a poll or a check, which waits for the network on a thread of its own.
"""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

from oddsway.base.threads import run_into
from oddsway.formats.fetch import RetryLater

T = TypeVar("T")
_STOP_CHECK_SECONDS = 0.05
_MOST_BACKOFF = 8
"""Times the interval. At the usual 30 seconds, a feed that is back is heard before its forecasts are too old to use."""

Step: TypeAlias = Callable[[], BaseException | None]
"""It returns the failure of a server that should be asked less often."""


class Turns(Executor):
    def __init__(self) -> None:
        self.ended = threading.Event()
        """Set it to end the steps that repeat."""
        self._waiting: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._first_rounds: list[threading.Event] = []

    def run(self, until: threading.Event) -> None:
        """Do the work on this thread until the event is set, and then what was waiting at that moment."""
        while not until.is_set():
            with suppress(queue.Empty):
                self._waiting.get(timeout=_STOP_CHECK_SECONDS)()
        for _ in range(self._waiting.qsize()):
            self._waiting.get()()

    def submit(self, work: Callable[..., T], /, *arguments: Any, **named: Any) -> Future[T]:
        """An exception goes to the future."""
        outcome: Future[T] = Future()

        def turn() -> None:
            if outcome.set_running_or_notify_cancel():
                run_into(outcome, lambda: work(*arguments, **named))

        self._waiting.put(turn)
        return outcome

    def take(self, work: Callable[..., None], *arguments: Any) -> None:
        """From a step: wait until the work has had its turn. An exception goes to the caller of ``run``."""
        done = threading.Event()

        def turn() -> None:
            try:
                work(*arguments)
            finally:
                done.set()

        if not self.ended.is_set():
            self._waiting.put(turn)
        while not self.ended.is_set() and not done.wait(_STOP_CHECK_SECONDS):
            pass

    def repeat(self, step: Step, interval: float, *, at_once: bool = True) -> None:
        """On a thread of its own. Each further failure doubles the wait, and a server may ask for a longer one."""
        first_round = threading.Event()
        if at_once:
            self._first_rounds.append(first_round)

        def run() -> None:
            wait, backoff = 0 if at_once else interval, 1
            while not self.ended.wait(wait):
                started, failure = time.monotonic(), None
                try:
                    failure = step()
                except Exception as error:
                    self.take(_raise, error)
                first_round.set()
                wait = interval * (backoff if failure else 1) - (time.monotonic() - started)
                backoff = min(2 * backoff, _MOST_BACKOFF) if failure else 1
                if isinstance(failure, RetryLater):
                    wait = max(wait, failure.seconds)

        threading.Thread(target=run, daemon=True).start()

    def wait_for_first_round(self, seconds: float) -> None:
        give_up = time.monotonic() + seconds
        for done in self._first_rounds:
            done.wait(give_up - time.monotonic())


def _raise(error: Exception) -> None:
    raise error
