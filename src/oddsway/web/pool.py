"""Workers behind one queue."""

import asyncio
import logging
from collections import deque
from collections.abc import Coroutine
from concurrent.futures import Executor
from typing import Any

from oddsway.base.errors import InputError
from oddsway.web.answers import Reply, WorkerJob
from oddsway.web.edition import Edition
from oddsway.web.limits import BUSY, Unavailable
from oddsway.web.worker import Worker, WorkerLost, fork_worker

_RETRY_SECONDS = 1
_log = logging.getLogger(__name__)


class Pool:
    """Use it from the event loop only. ``forking`` is the one thread that works on timetables."""

    def __init__(self, size: int, queue: int, time_limit: float, forking: Executor) -> None:
        self._size, self._queue, self._time_limit, self._forking = size, queue, time_limit, forking
        self._wanted: Edition | None = None
        self.serving: Edition | None = None
        """The newest edition for which a worker has been started."""
        self._workers: set[Worker] = set()
        self._idle: list[Worker] = []
        self._waiting: deque[asyncio.Future[Worker]] = deque()
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def workers(self) -> int:
        return sum(worker.edition is self.serving for worker in self._workers)

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    async def switch_to(self, edition: Edition) -> None:
        """The old workers go on answering until the first new one is ready, and finish what they have in hand."""
        self._wanted = edition
        await asyncio.shield(asyncio.gather(*(self._spawn(self._start_worker(edition)) for _ in range(self._size))))

    async def close(self) -> None:
        self._wanted = self.serving = None
        for worker in self._workers:
            worker.kill()
        while self._tasks:
            await asyncio.wait(self._tasks)

    async def ask(self, job: WorkerJob) -> Reply:
        try:
            return await self._ask_once(job)
        except WorkerLost:
            pass  # most likely it was killed from outside, which is no fault of this request
        try:
            return await self._ask_once(job)
        except WorkerLost:
            raise Unavailable("the service failed on this request") from None

    async def _ask_once(self, job: WorkerJob) -> Reply:
        worker = await self._take()
        try:
            async with asyncio.timeout(self._time_limit):
                reply = await worker.ask(job)
        except TimeoutError:
            worker.kill()
            raise Unavailable(f"planning took longer than this service's limit of {self._time_limit:g} s") from None
        self._offer(worker)
        if isinstance(reply, InputError):
            raise reply
        return reply

    async def _take(self) -> Worker:
        if self._idle:
            return self._idle.pop()  # the last one used is the likeliest to have this day's connections at hand
        if len(self._waiting) >= self._queue:
            raise Unavailable(BUSY)
        turn: asyncio.Future[Worker] = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        await asyncio.wait([turn], timeout=self._time_limit)
        if not turn.done():
            self._waiting.remove(turn)
            raise Unavailable(BUSY)
        return turn.result()

    def _offer(self, worker: Worker) -> None:
        if worker.has_ended or worker.edition is not self.serving:
            worker.kill()
        elif self._waiting:
            self._waiting.popleft().set_result(worker)
        else:
            self._idle.append(worker)

    async def _start_worker(self, edition: Edition) -> None:
        while edition is self._wanted:
            try:
                pid, channel = await asyncio.get_running_loop().run_in_executor(self._forking, fork_worker, edition)
            except OSError as error:
                _log.warning("a worker cannot be started: %s", error.strerror)
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            reader, writer = await asyncio.open_connection(sock=channel)
            worker = Worker(edition, pid, writer)
            self._workers.add(worker)
            self._spawn(worker.listen(reader, self._replace))
            if edition is self._wanted and edition is not self.serving:
                self.serving = edition
                while self._idle:
                    self._idle.pop().kill()
            self._offer(worker)
            return

    def _replace(self, worker: Worker) -> None:
        self._workers.remove(worker)
        if worker in self._idle:
            self._idle.remove(worker)
        if worker.edition is self._wanted:
            _log.warning("a worker has ended, and is being replaced")
            self._spawn(self._start_worker(worker.edition))

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.remove)
        return task
