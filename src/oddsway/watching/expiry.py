"""When a timetable runs out."""

import datetime as dt

import numpy as np

from oddsway.base.arrays import Flags
from oddsway.journeys.feed.schedule import Schedule

NOTICE_DAYS = 7
_LONGEST_BREAK = 7  # days with no service, as at a weekend or over holidays, that are no sign of a missing edition


def expiry_notice(schedule: Schedule, today: dt.date) -> str | None:
    """A warning about the feeds that have no service for over a week, from today or from one of the next days."""
    feeds = np.array(schedule.routes.feeds)[schedule.trips.route]
    trip = np.append(schedule.starts.trip, schedule.headways.trip)
    service = np.append(schedule.starts.service, schedule.headways.service)
    is_of_a_feed = np.array([zone is not dt.UTC for zone in schedule.services.zones])  # a table has no calendar
    names, notices = list(dict.fromkeys(schedule.routes.feeds)), []
    for name in names:
        used = np.zeros(len(schedule.services), bool)
        used[service[(feeds == name)[trip]]] = True
        if (used & is_of_a_feed).any() and (notice := _notice(schedule, used, today.toordinal())):
            notices.append(f"the timetable {notice}" if len(names) == 1 else f"the timetable {name!r} {notice}")
    return "; ".join(notices) or None


def _notice(schedule: Schedule, used: Flags, today: int) -> str | None:
    services, day = schedule.services, today
    last = services.nearest_day(used, today - 1, -1)
    while day <= today + NOTICE_DAYS:
        following = services.nearest_day(used, day, 1)
        if following is None or following - day > _LONGEST_BREAK or (last is None and following > today):
            break
        last, day = following, following + 1
    else:
        return None
    if last is None:
        return f"has no service before {dt.date.fromordinal(following)}" if following else "has no service"
    resumes = f", until {dt.date.fromordinal(following)}" if following else ""
    return f"{'ran' if last < today else 'runs'} out after {dt.date.fromordinal(last)}{resumes}"
