"""calendar.txt, calendar_dates.txt and feed_info.txt."""

import datetime as dt
from functools import partial

import numpy as np

from oddsway.base.arrays import int64s
from oddsway.base.errors import InputError
from oddsway.columns import cells
from oddsway.formats.gtfs.tables import FeedTables
from oddsway.journeys.feed.services import LAST_DAY, Services

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED = 1


def _day(text: str) -> int:
    return cells.date(text).toordinal()


def read_services(feed: FeedTables, zone: dt.tzinfo) -> tuple[Services, dict[str, int]]:
    if not feed.has("calendar.txt") and not feed.has("calendar_dates.txt"):
        raise InputError(f"{feed.source}: it has neither calendar.txt nor calendar_dates.txt")
    weekly = feed.rows("calendar.txt", "service_id", "start_date", "end_date", *_WEEKDAYS, optional=True)
    first, last = weekly.values("start_date", _day), weekly.values("end_date", _day)
    weekdays = np.zeros(weekly.table.rows, np.int32)
    for bit, weekday in enumerate(_WEEKDAYS):
        weekdays |= weekly.values(weekday, partial(cells.whole, most=1), 0) << bit
    index, kept = weekly.keyed("service_id")

    dated = feed.rows("calendar_dates.txt", "service_id", "date", "exception_type", optional=True)
    service = dated.values("service_id", lambda key: index.setdefault(key, len(index)))
    day = dated.values("date", _day)
    added = dated.values("exception_type", partial(cells.whole, least=1, most=2)) == _ADDED
    first, last, weekdays = (np.pad(column[kept], (0, len(index) - len(kept))) for column in (first, last, weekdays))
    rows = np.flatnonzero(dated.good)
    _, earliest, key = np.unique(int64s(service[rows]) << 32 | day[rows], return_index=True, return_inverse=True)
    dated.skip(rows[added[rows] != added[rows[earliest[key]]]], "an earlier row says the opposite of that date")
    good, count = dated.good, len(index)
    vouched_from, vouched_until, version = _read_feed_info(feed)
    services = Services(
        zones=[zone] * count,
        first_day=first,
        last_day=last,
        weekdays=weekdays,
        vouched_from=np.full(count, vouched_from, np.int32),
        vouched_until=np.full(count, vouched_until, np.int32),
        versions=[version] * count,
        exception_service=service[good],
        exception_day=day[good],
        exception_runs=added[good],
    )
    return services, index


def _read_feed_info(feed: FeedTables) -> tuple[int, int, str]:
    """The first and last day that the publisher vouches for, and the version. A joined feed may have several rows."""
    rows = feed.rows_if_readable("feed_info.txt")
    first, last = rows.values("feed_start_date", _day, 1), rows.values("feed_end_date", _day, LAST_DAY)
    if not rows.good.any():
        return 1, LAST_DAY, ""
    versions = set(rows.texts("feed_version"))
    return int(first[rows.good].min()), int(last[rows.good].max()), versions.pop() if len(versions) == 1 else ""
