"""A dataclass of columns as a file that is memory-mapped, so that processes share it.

The file is a checksum of all the rest, the length of a header, the header as JSON, and then the columns.
It holds no code, and no column is returned before the checksum is checked. Each column's type comes from the
annotation of its field, never from the file.
"""

import dataclasses
import datetime as dt
import json
import mmap
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, get_args

import numpy as np
from xxhash import xxh3_128

from oddsway.base.arrays import NONE, Array, Ints, frozen
from oddsway.base.zones import time_zone
from oddsway.formats.output import draft_of
from oddsway.journeys.feed.texts import Texts

_CHECKSUM_BYTES, _LENGTH_BYTES = 16, 8
_ALIGNMENT = 64
_FROM_TEXTS: dict[Any, Callable[[Texts], Any]] = {
    Texts: lambda texts: texts,
    Sequence[str]: lambda texts: texts,
    list[str]: list,
    list[dt.tzinfo]: lambda texts: list(map(time_zone, texts)),
    str: "".join,
}

Stored = TypeVar("Stored")


class StoredColumns(NamedTuple):
    content: memoryview
    layout: dict[str, tuple[int, int]]
    """Each column's length, and where it starts; NONE for a column of zeros, which is not stored."""
    notes: Any

    def value(self, kind: Any, omitted: Collection[str] = (), name: str = "") -> Any:
        """What was written, as an object of this type. The omitted fields are None."""
        if name in omitted:
            return None
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            return kind(*(self.value(each.type, omitted, f"{name}.{each.name}") for each in dataclasses.fields(kind)))
        if kind in _FROM_TEXTS:
            return _FROM_TEXTS[kind](Texts(self._array(name, np.uint8)))
        return self._array(name, _item_type(kind))

    def _array(self, name: str, kind: Any) -> Array:
        length, start = self.layout[name]
        if start == NONE:
            return frozen(np.zeros(length, kind))
        column = np.frombuffer(self.content, kind, length, start)
        if not column.flags.aligned or (kind is np.bool_ and column.view(np.uint8).max(initial=0) > 1):
            raise ValueError(f"{name} is not an array of its type")
        return column


def columns_of(value: Any, kind: Any, omitted: Collection[str] = (), name: str = "") -> Iterator[tuple[str, Array]]:
    """The arrays within a dataclass, named by their paths, such as ``.calls.stop``."""
    if name in omitted:
        return
    if dataclasses.is_dataclass(kind):
        for field in dataclasses.fields(kind):
            yield from columns_of(getattr(value, field.name), field.type, omitted, f"{name}.{field.name}")
    elif kind in _FROM_TEXTS:
        texts = map(str, value) if kind == list[dt.tzinfo] else value
        yield name, Texts.of([value] if kind is str else texts).data
    else:
        yield name, np.ascontiguousarray(value, _item_type(kind))


def _item_type(kind: Any) -> Any:
    """The ``np.uint8`` of ``NDArray[np.uint8]`` or ``Annotated[Ints, np.uint8]``. Plain ``Ints`` have 32 bits."""
    last = np.int32 if kind == Ints else get_args(kind)[-1]
    return get_args(last)[0] if get_args(last) else last


def write_columns(path: Path, value: Any, notes: object = None, omitted: Collection[str] = ()) -> None:
    """Replace the file whole. It is not flushed to the disk, since the checksum finds what a power cut leaves."""
    layout, size = {}, 0
    stored: list[memoryview | bytes] = []
    for name, column in columns_of(value, type(value), omitted):
        if column.view(np.uint8).max(initial=0):
            layout[name] = len(column), size
            stored += [column.data, bytes(-column.nbytes % _ALIGNMENT)]
            size += column.nbytes + -column.nbytes % _ALIGNMENT
        else:
            layout[name] = len(column), NONE
    header = json.dumps({"key": path.stem, "notes": notes, "columns": layout}).encode()
    header += b" " * (-(_CHECKSUM_BYTES + _LENGTH_BYTES + len(header)) % _ALIGNMENT)
    pieces = [len(header).to_bytes(_LENGTH_BYTES, "little"), header, *stored]
    checksum = xxh3_128()
    for piece in pieces:
        checksum.update(piece)
    with draft_of(path) as draft:
        with draft.open("xb") as file:
            file.writelines([checksum.digest(), *pieces])
        draft.replace(path)


def read_columns(path: Path, assemble: Callable[[StoredColumns], Stored | None]) -> Stored | None:
    """What ``assemble`` makes of the columns; None if the file is missing, damaged, or written under another name."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            content = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        if xxh3_128(content[_CHECKSUM_BYTES:]).digest() != content[:_CHECKSUM_BYTES]:
            return None
        start = _CHECKSUM_BYTES + _LENGTH_BYTES
        end = start + int.from_bytes(content[_CHECKSUM_BYTES:start], "little")
        header = json.loads(bytes(content[start:end]))
        if header["key"] != path.stem:
            return None
        return assemble(StoredColumns(content[end:], header["columns"], header["notes"]))
    except (OSError, ValueError, LookupError, TypeError, OverflowError, MemoryError):
        return None
