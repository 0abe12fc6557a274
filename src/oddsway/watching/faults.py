"""What is going wrong at present. A fault is logged when it begins and when it ends, and not at every poll."""

import logging
import sys
import traceback
from collections.abc import Callable, Hashable

from oddsway.base.errors import InputError, printable

FAILURES = InputError, OSError, MemoryError, RuntimeError
"""Errors after which polling goes on. The last three come when files, memory or threads run out."""
_log = logging.getLogger(__name__)


class Faults:
    """``tell`` is given the message of each new fault. A subject is named in the log by its ``str``."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._causes: dict[Hashable, str] = {}

    def cause(self, subject: Hashable) -> str | None:
        return self._causes.get(subject)

    def report(self, subject: Hashable, cause: str, message: str) -> None:
        """``cause`` may be shown to the public. While it stays the same, the fault is the same."""
        if cause != self._causes.get(subject):
            self._causes[subject] = cause
            self._tell(message)

    def clear(self, subject: Hashable) -> None:
        if self._causes.pop(subject, None):
            _log.info("%s: working again", subject)


def log_warning(message: str) -> None:
    _log.warning("warning: %s", message)


def failure_text(name: str, error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"{name}: {error.strerror or error}"
    return f"{name}: cannot be read for now ({type(error).__name__})"


def describe_fault(error: BaseException) -> str:
    """For the log. The message is left out, since it may quote a traveller's position or a key."""
    return f"{type(error).__name__} at\n{''.join(traceback.format_tb(error.__traceback__))}".rstrip()


class _LogLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # An exception's own text is left out, since it may quote a request.
        fault = f" ({record.exc_info[0].__name__})" if record.exc_info and record.exc_info[0] else ""
        return "oddsway: " + "\n".join(map(printable, record.getMessage().splitlines())) + fault


def log_to_standard_error() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_LogLines())
    logging.basicConfig(handlers=[handler])
    logging.getLogger("oddsway").setLevel(logging.INFO)
    logging.raiseExceptions = False  # the log may be on a disk that is full
