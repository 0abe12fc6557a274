"""The files of a feed, as rows that can be checked and skipped."""

import zipfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from oddsway import limits
from oddsway._sort import gathered
from oddsway.arrays import NONE, Array, Flags, Ints, int32s
from oddsway.errors import InputError, counted, quoted, warn
from oddsway.formats.files import PathLike, as_path, is_path, read_bytes, read_member, reading
from oddsway.formats.tables.encoding import Decoder
from oddsway.table import BLANK, REQUIRED, Origin, Table, header_key

_EXAMPLES = 3
_LARGEST = "stop_times.txt"


def is_feed(source: object) -> bool:
    """A folder, or a zip archive that is not a workbook."""
    if not is_path(source):
        return False
    path = as_path(source)
    with reading(path):
        if path.is_dir() or path.suffix.lower() == ".zip":
            return True
        if not path.is_file() or not zipfile.is_zipfile(path):
            return False
        with zipfile.ZipFile(path) as archive:
            return "[Content_Types].xml" not in archive.namelist()


class Feed(ExitStack):
    def __init__(self, source: PathLike) -> None:
        super().__init__()
        self.source = str(source)
        self._decoder = Decoder()
        self._skipped = 0
        self._examples: list[str] = []
        self._not_modelled: list[str] = []
        with ExitStack() as opened, reading(source):
            path = as_path(source)
            self._archive = None if path.is_dir() else opened.enter_context(zipfile.ZipFile(path))
            self._files = self._find_files(path)
            self.push(opened.pop_all())
        # The largest file is unpacked while Polars loads and the small ones are read.
        helper = ThreadPoolExecutor(1)
        self._ahead = {_LARGEST: helper.submit(self._content, _LARGEST)}
        helper.shutdown(wait=False)

    def _find_files(self, path: Path) -> dict[str, Any]:
        """The files in the topmost folder that has stop times, by their names in lower case."""
        found: dict[str, Any]
        if self._archive:
            found = {member.filename.replace("\\", "/"): member for member in self._archive.infolist()}
        else:
            files = path.glob("*") if (path / _LARGEST).exists() else [*path.glob("*"), *path.glob("*/*")]
            found = {file.relative_to(path).as_posix(): file for file in files}
        paths = {PurePosixPath(name.lower()): entry for name, entry in found.items() if "__MACOSX" not in name}
        folders = sorted((name.parent for name in paths if name.name == _LARGEST), key=lambda at: len(at.parts))
        if not folders:
            raise InputError(f"{self.source}: not a GTFS feed, as it has no {_LARGEST}")
        if len(folders) > 1 and len(folders[0].parts) == len(folders[1].parts):
            raise InputError(f"{self.source}: it holds several feeds; give each by itself")
        return {name.name: entry for name, entry in paths.items() if name.parent == folders[0]}

    def has(self, name: str) -> bool:
        return name in self._files

    def _content(self, name: str) -> bytes:
        if self._archive:
            return read_member(self._archive, self._files[name], f"{self.source}/{name}")
        return read_bytes(self._files[name], limits.UNZIPPED_BYTES)

    def rows(self, name: str, *required: str, optional: bool = False) -> "Rows":
        from oddsway.formats.tables.delimited import read_delimited
        from oddsway.formats.tables.reader import as_table

        source = f"{self.source}/{name}"
        data = b""
        if self.has(name):
            data = self._ahead.pop(name).result() if name in self._ahead else self._content(name)
            data = self._decoder.utf8(data, source)
        if not data or data.isspace():
            if not optional:
                raise InputError(f"{self.source}: {name} is {'empty' if self.has(name) else 'missing'}")
            return Rows(self, name, Table.of(Origin(source), {}, 0))
        keys = {header_key(header) for header in required}
        grid = read_delimited(data, source, keys, lambda line, cause: self.skip(1, f"{name}, line {line}: {cause}"))
        del data
        table = as_table(grid, source, "line")
        for header in required if table.rows else ():
            table.need(header)
        return Rows(self, name, table)

    def skip(self, count: int, example: str) -> None:
        self._skipped += count
        self._examples += [example] * (len(self._examples) < _EXAMPLES)

    def not_modelled(self, feature: str) -> None:
        self._not_modelled.append(feature)

    def report(self) -> None:
        if self._skipped:
            warn(f"{self.source}: skipped {counted(self._skipped, 'broken row')} ({'; '.join(self._examples)})")
        if self._not_modelled:
            warn(f"{self.source}: not modelled: {'; '.join(self._not_modelled)}")


class Rows:
    """Reading a column marks the rows where it is broken; ``good`` are those left."""

    def __init__(self, feed: Feed, name: str, table: Table) -> None:
        self.table = table
        self.good: Flags = np.ones(table.rows, bool)
        self._feed = feed
        self._name = name

    def skip(self, broken: Flags | Ints, cause: str) -> None:
        rows = np.flatnonzero(broken) if broken.dtype == bool else broken
        rows = rows[self.good[rows]]
        if len(rows):
            self.good[rows] = False
            line = self.table.origin.place(int(rows.min()))
            self._feed.skip(len(rows), f"{self._name}, {line}: {cause}")

    def texts(self, header: str) -> list[str]:
        return self.table.optional(header).texts()

    def filled(self, header: str) -> Flags:
        return ~self.table.optional(header).blanks()

    def values(self, header: str, parse: Callable[[str], Any], blank: Any = REQUIRED, kind: type = np.int32) -> Array:
        codes, labels = self.table.optional(header).coded()
        parsed: Array = np.zeros(len(labels), kind)
        causes = {}
        for code, label in enumerate(labels):
            try:
                if label == BLANK and blank is REQUIRED:
                    raise InputError("it is empty")
                parsed[code] = blank if label == BLANK else parse(label)
            except InputError as error:
                causes[code] = str(error)
        if causes:
            broken = np.isin(codes, list(causes)) & self.good
            if broken.any():
                self.skip(broken, f"{header}: {causes[codes[broken.argmax()]]}")
        return np.full(len(codes), parsed[0], kind) if len(parsed) == 1 else gathered(parsed, int32s(codes))

    def references(self, header: str, index: Mapping[str, int], *, required: bool = True) -> Ints:
        def look_up(key: str) -> int:
            if key not in index:
                raise InputError(f"{quoted(key)} is unknown")
            return index[key]

        return self.values(header, look_up, REQUIRED if required else NONE)

    def keyed(self, header: str) -> tuple[dict[str, int], list[int]]:
        """Number the good rows by their ids. A row that repeats another whole is dropped without a word."""
        self.skip(~self.filled(header), f"{header}: it is empty")
        first: dict[str, int] = {}
        ids = self.texts(header)
        repeats = [
            (row, first[ids[row]])
            for row in np.flatnonzero(self.good).tolist()
            if first.setdefault(ids[row], row) != row
        ]
        if repeats:
            rows, originals = np.array(repeats).T
            self.drop_repeats(rows, originals, header)
        return {key: number for number, key in enumerate(first)}, list(first.values())

    def drop_repeats(self, rows: Ints, originals: Ints, key: str) -> None:
        differs = np.zeros(len(rows), bool)
        for column in self.table.load_all() if len(rows) else ():
            codes = column.coded()[0]
            differs |= codes[rows] != codes[originals]
        self.skip(rows[differs], f"an earlier row has the same {key}")
        self.good[rows] = False
