"""The tables of one feed."""

from oddsway.base.errors import InputError
from oddsway.columns.headers import header_key
from oddsway.columns.table import Origin, Table
from oddsway.formats.gtfs.archives import FeedFiles, File
from oddsway.formats.gtfs.regular import read_regular
from oddsway.formats.gtfs.rows import CheckedRows, Problems
from oddsway.formats.tables._split import DEGREES, UNREAD
from oddsway.formats.tables.delimited import read_delimited
from oddsway.formats.tables.encoding import Decoder

_READINGS = {"shapes.txt": {"shape_pt_lat": DEGREES, "shape_pt_lon": DEGREES, "shape_dist_traveled": UNREAD}}


class FeedTables:
    def __init__(self, feed: FeedFiles) -> None:
        self.source = feed.source
        self.problems = Problems(feed.source)
        self._files = feed.files
        self._decoder = Decoder()

    def has(self, name: str) -> bool:
        return name in self._files

    def rows(self, name: str, *required: str, optional: bool = False) -> CheckedRows:
        """The rows of a file that must have the ``required`` columns, unless it has no rows."""
        table = None
        if file := self._files.get(name):
            table = read_regular(file.chunks(), f"{self.source}/{name}", required, _READINGS.get(name))
            table = table or self._read_irregular(file, name, required)
        if table is None:
            if not optional:
                raise InputError(f"{self.source}: {name} is {'empty' if file else 'missing'}")
            return self._no_rows(name)
        for header in required if table.rows else ():
            table.need(header)
        return CheckedRows(name, table, self.problems)

    def rows_if_readable(self, name: str, *required: str) -> CheckedRows:
        """For a file that the timetable can do without: if it cannot be read, it has no rows and gets a warning."""
        try:
            rows = self.rows(name, *required, optional=True)
            for header in filter(None, rows.table.headers):
                rows.table.index_of(header)  # refuses one that stands over two different columns
        except InputError as error:
            self.problems.not_modelled.append(f"{name}, which cannot be read ({error})")
            return self._no_rows(name)
        return rows

    def _no_rows(self, name: str) -> CheckedRows:
        return CheckedRows(name, Table.of(Origin(f"{self.source}/{name}"), {}, 0), self.problems)

    def _read_irregular(self, file: File, name: str, required: tuple[str, ...]) -> Table | None:
        source = f"{self.source}/{name}"
        data = self._decoder.utf8(file.content(), source)
        if not data or data.isspace():
            return None

        def skip(line: int, cause: str) -> None:
            self.problems.skipped(1, f"{name}, line {line}: {cause}")

        return read_delimited(data, source, {header_key(header) for header in required}, skip)
