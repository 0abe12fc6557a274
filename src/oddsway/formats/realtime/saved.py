"""Snapshots of a live feed that were saved to a folder or a zip file."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path, PurePath
from typing import NamedTuple

from oddsway.base import limits
from oddsway.base.errors import InputError
from oddsway.formats.files import read_bytes, reading, unpacked


class Snapshot(NamedTuple):
    name: str
    read: Callable[[], bytes]


@contextmanager
def saved_snapshots(location: str) -> Iterator[list[Snapshot]]:
    """Every file in the folder or zip, at any depth, by name. Any other file is one snapshot."""
    path = Path(location)
    with ExitStack() as opened:
        with reading(location):
            if path.is_dir():
                files = [file for file in path.rglob("*") if file.is_file() and not _is_hidden(file.relative_to(path))]
                snapshots = list(map(_in_file, sorted(files)))
            elif _is_zip(path):
                archive = opened.enter_context(zipfile.ZipFile(path))
                snapshots = [
                    Snapshot(f"{location}: {member.filename}", partial(_read_member, archive, member, location))
                    for member in sorted(archive.infolist(), key=lambda member: member.filename)
                    if not member.is_dir() and not _is_hidden(PurePath(member.filename))
                ]
            else:
                snapshots = [_in_file(path)] if path.is_file() else []
        if not snapshots:
            raise InputError(f"{location}: it holds no saved snapshots")
        yield snapshots


def _in_file(path: Path) -> Snapshot:
    return Snapshot(str(path), partial(read_bytes, path, limits.LIVE_BYTES))


def _is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"PK"


def _is_hidden(path: PurePath) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in path.parts)


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, location: str) -> bytes:
    name = f"{location}: {member.filename}"
    with reading(name), archive.open(member) as file:
        data = file.read(limits.LIVE_BYTES + 1)
    limits.check(len(data), limits.LIVE_BYTES, name, "bytes unpacked")
    return unpacked(data, name, limits.LIVE_BYTES)
