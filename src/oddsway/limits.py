"""Sizes past which input is refused. docs/files.md lists them for users."""

from oddsway.errors import InputError

FILE_BYTES = 2**31
UNZIPPED_BYTES = 2**32
# Real tables shrink about 10 to 50 times. Far more is a bomb, and is refused without unpacking it all.
UNZIP_RATIO = 250
UNZIP_RATIO_FROM_BYTES = 2**26
GRAPH_FILE_BYTES = 2**28
LINE_BYTES = 2**20
COLUMNS = 2_000
SHEET_CELLS = 20_000_000
EMPTY_CELLS = 20_000_000
NESTING = 50
NODES = 20_000_000
FREQUENCY_RUNS = 10_000_000
FREQUENCY_HOPS = 200_000_000
WINDOW_HOPS = 50_000_000
CHANGES = 50_000_000
TRIP_DAYS = 30
LIVE_BYTES = 2**26
LIVE_SECONDS = 15


def check(size: int, limit: int, where: str, what: str) -> None:
    if size > limit:
        raise InputError(f"{where}: {size:,} {what} is past the limit of {limit:,}")
