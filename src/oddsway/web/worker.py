"""A process that plans one journey at a time, and the listening process's end of its socket."""

import asyncio
import gc
import logging
import os
import pickle
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from oddsway.base.errors import InputError
from oddsway.watching.faults import describe_fault
from oddsway.web.answers import Reply, WorkerJob
from oddsway.web.edition import Edition
from oddsway.web.memory import Trimmer

_LENGTH_BYTES = 8
_log = logging.getLogger(__name__)


class WorkerLost(Exception):
    """The process ended before it replied."""


def _framed(message: object) -> bytes:
    data = pickle.dumps(message)
    return len(data).to_bytes(_LENGTH_BYTES) + data


def fork_worker(edition: Edition) -> tuple[int, socket.socket]:
    """No other thread may be at work on a timetable meanwhile: a lock that it held would stay locked in the child."""
    ours, theirs = socket.socketpair()
    with theirs:
        pid = os.fork()
        if pid == 0:
            _work(theirs, edition)
    return pid, ours


def _work(channel: socket.socket, edition: Edition) -> NoReturn:
    """Answers until the listening process closes the socket or dies."""
    try:
        gc.freeze()  # a collection would write to, and so copy, every page that is shared with the parent
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent answers it
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        # A client's connection would stay open for as long as a worker held a copy of it.
        os.closerange(3, channel.fileno())
        os.closerange(channel.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
        trimmer, incoming = Trimmer(), channel.makefile("rb")
        while length := incoming.read(_LENGTH_BYTES):
            live, job = pickle.loads(incoming.read(int.from_bytes(length)))
            if live:
                edition.take_live(live)
            reply = _answer(edition, job)
            trimmer.trim_if_grown()
            channel.sendall(_framed(reply))
    except ConnectionError:
        pass
    except BaseException as error:
        _log.error("a worker failed with %s", describe_fault(error))
    finally:
        os._exit(0)


def _answer(edition: Edition, job: WorkerJob) -> Reply | InputError:
    try:
        return job.answer(edition.for_day(job.pickled_timetable) if job.pickled_timetable else edition, job)
    except InputError as error:
        return error


class Worker:
    def __init__(self, edition: Edition, pid: int, writer: asyncio.StreamWriter) -> None:
        self.edition = edition
        self.has_ended = False
        self._pid, self._writer = pid, writer
        self._live_sent: bytes | None = None
        self._reply: asyncio.Future[Reply | InputError] | None = None

    async def ask(self, job: WorkerJob) -> Reply | InputError:
        if self.has_ended:
            raise WorkerLost
        live, self._reply = self.edition.pickled_live, asyncio.get_running_loop().create_future()
        self._writer.write(_framed((None if live is self._live_sent else live, job)))
        self._live_sent = live
        return await self._reply

    def kill(self) -> None:
        if not self.has_ended:
            os.kill(self._pid, signal.SIGKILL)

    async def listen(self, reader: asyncio.StreamReader, on_end: Callable[["Worker"], None]) -> None:
        """Passes on replies until the process ends."""
        with suppress(asyncio.IncompleteReadError, OSError):
            while True:
                length = int.from_bytes(await reader.readexactly(_LENGTH_BYTES))
                reply = pickle.loads(await reader.readexactly(length))
                if self._reply and not self._reply.done():
                    self._reply.set_result(reply)
        self.kill()
        self.has_ended = True
        self._writer.close()
        os.waitpid(self._pid, 0)
        if self._reply and not self._reply.done():
            self._reply.set_exception(WorkerLost())
        on_end(self)
