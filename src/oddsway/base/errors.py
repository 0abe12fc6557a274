"""What oddsway raises and warns with, and how users' values appear in messages."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LONGEST_QUOTE = 60
_LONGEST_LIST = 20
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """A file or an argument cannot be used. The message says where and why.

    Attributes
    ----------
    field
        The argument that is at fault, such as ``arrive_by``; None if the fault is not one argument's.
    cause
        The message without the argument's name in front.
    """

    def __init__(self, cause: str = "", *, field: str | None = None) -> None:
        super().__init__(cause if field is None else f"{field}: {cause}")
        self.cause = cause
        self.field = None if field is None else field.replace("-", "_")


class InputWarning(UserWarning):
    """Part of the input was skipped, repaired or guessed at."""


def warn(message: str) -> None:
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, InputWarning, stacklevel=2)
    else:
        collected.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back this thread's warnings in a list. ``warnings.catch_warnings`` would affect every thread."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def quoted(value: object) -> str:
    """A user's value as it appears in a message: short, with control characters escaped."""
    text = str(value) if isinstance(value, str) or type(value).__name__ == "Decimal" else repr(value)
    text = text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
    return repr(text) if isinstance(value, str) else text


def listed(names: Iterable[str], last: str = "") -> str:
    """Quoted names with commas between, or with the word ``last`` before the last one."""
    shown = [quoted(name) for name in names if name]
    if len(shown) > _LONGEST_LIST:
        return f"{', '.join(shown[:_LONGEST_LIST])} and {len(shown) - _LONGEST_LIST:,} more"
    if last and len(shown) > 1:
        return f"{', '.join(shown[:-1])} {last} {shown[-1]}"
    return ", ".join(shown) or "none"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """Control characters, and those that reverse the direction of text, are written as escapes."""
    unsafe = r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
    return re.sub(unsafe, lambda found: found[0].encode("unicode_escape").decode(), text)
