"""The cache folder: where it is, taking turns in it, and keeping it small."""

import fcntl
import os
import re
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from oddsway.columns import cells

T = TypeVar("T")
_DEFAULT_MEBIBYTES = 2048
_MOST_FILES = 256
_ABANDONED_SECONDS = 2 * 3600  # longer than any download may take
_TURN_SECONDS = 120  # after this, a process that holds a lock may be stuck, and the work is done twice
_POLL_SECONDS = 0.02
# The folder may be one that the user keeps other things in, so only files with these names are ever removed.
_ENTRY = re.compile(r"[0-9a-f]{32}\.(schedule|streets|download|version)")
_TEMPORARY = re.compile(r"\.+[0-9a-f]{32}\.(schedule|streets|download|version)\.[\w.]*(tmp|lock)")


def cache_folder() -> Path | None:
    """None if there is no such folder and none can be made."""
    try:
        if named := os.environ.get("ODDSWAY_CACHE"):
            folder = Path(named).expanduser()
        else:
            from platformdirs import user_cache_path

            folder = user_cache_path("oddsway", appauthor=False)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # the second where there is no home folder
        return None
    return folder.absolute()


def mark_used(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)


def made_once(
    path: Path,
    make: Callable[[], T],
    write: Callable[[Path, T], None],
    read: Callable[[Path], T | None],
    is_current: Callable[[], bool],
) -> T:
    """What the file holds, made first if need be. It is not kept if its source changed while it was made."""
    found = read(path)
    if found is None:
        with taking_turns(path):
            found = read(path)  # another process may have made it
            if found is None:
                made = make()
                if not is_current():
                    return made
                try:
                    write(path, made)
                except OSError:
                    return made
                del made  # or it would be in memory twice
    mark_used(path)
    return found or read(path) or make()


@contextmanager
def taking_turns(path: Path) -> Iterator[None]:
    """Wait for any other process that is making this file. It avoids double work; correctness needs no lock."""
    lock = path.with_name(f".{path.name}.lock")
    with ExitStack() as held:
        with suppress(OSError):
            give_up = time.monotonic() + _TURN_SECONDS
            while not _took(lock, held) and time.monotonic() < give_up:
                time.sleep(_POLL_SECONDS)
        yield


def _took(lock: Path, held: ExitStack) -> bool:
    """The system frees the lock of a process that dies."""
    with ExitStack() as attempt:
        file = attempt.enter_context(lock.open("ab"))
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not os.path.samestat(os.fstat(file.fileno()), lock.stat()):
                return False  # its last holder removed this one
        except (BlockingIOError, FileNotFoundError):
            return False
        held.push(attempt.pop_all())
    held.callback(_remove, lock)
    for abandoned in lock.parent.glob(f"*{lock.stem}.*.tmp"):
        _remove(abandoned)
    return True


def trim(folder: Path, in_use: Collection[Path]) -> None:
    """Remove what killed processes left, and then the files used longest ago until the rest are within the limit."""
    setting = os.environ.get("ODDSWAY_CACHE_MB") or _DEFAULT_MEBIBYTES
    room = cells.argument("ODDSWAY_CACHE_MB", cells.whole, setting) * 2**20
    entries = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                if _ENTRY.fullmatch(path.name):
                    status = path.stat()
                    entries.append((path not in in_use, -status.st_mtime_ns, status.st_size, path))
                elif _TEMPORARY.fullmatch(path.name) and time.time() - path.stat().st_mtime > _ABANDONED_SECONDS:
                    path.unlink()
    for count, (idle, _, size, path) in enumerate(sorted(entries)):
        if idle and (size > room or count >= _MOST_FILES):
            _remove(path)
        else:
            room -= size


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
