"""Short texts that change whenever a file, a folder of tables, or the code that reads them does."""

import os
import sys
import time
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

from xxhash import xxh3_128

from oddsway.formats.files import PathLike, as_path, reading

_CHUNK = 2**18
# File systems keep times as coarsely as this, so a younger file could change again and keep all of its times.
_SETTLED_NANOSECONDS = 3 * 10**9
_READING_CODE = (
    *("base/*.py", "formats/files.py", "formats/cache/*.py", "formats/gtfs/*.py", "formats/tables/*.py"),
    *("journeys/feed/*.py", "journeys/odds/rules.py", "columns/*.py", "formats/osm/*.py", "journeys/streets/*.py"),
    "journeys/walking/*.py",
)


def digest_of(*parts: object) -> str:
    return xxh3_128(ascii(parts).encode()).hexdigest()


def files_digest(folder: Path, files: Iterable[Path]) -> str:
    return digest_of(*((file.relative_to(folder).as_posix(), file_digest(file)) for file in files))


def file_digest(file: PathLike) -> str:
    """Of the content. A process reads it again only if the file's times moved, and no program can set ``ctime``."""
    with reading(file):
        status = as_path(file).stat()
        if time.time_ns() - max(status.st_ctime_ns, status.st_mtime_ns) < _SETTLED_NANOSECONDS:
            return _content_digest(file)
        stamp = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return _remembered_digest(os.fspath(file), stamp)


@lru_cache(4096)
def _remembered_digest(file: str, stamp: tuple[int, ...]) -> str:
    return _content_digest(file)


def _content_digest(file: PathLike) -> str:
    digest, chunk = xxh3_128(), memoryview(bytearray(_CHUNK))
    with open(file, "rb", buffering=0) as opened:
        while size := opened.readinto(chunk):
            digest.update(chunk[:size])
    return digest.hexdigest()


@cache
def code_digest() -> str:
    """Of the version and the source that reads and stores a feed, so that a change to either renews the cache."""
    package = Path(__file__).parents[2]
    files = sorted(file for pattern in _READING_CODE for file in package.glob(pattern))
    sources = xxh3_128(b"\0".join(file.read_bytes() for file in files)).hexdigest()
    return digest_of(sources, sys.modules["oddsway"].__version__, sys.byteorder, unicodedata.unidata_version)
