"""One journey's view of a timetable: finds the windows that it needs, over as long a span as it takes."""

from collections.abc import Iterator

from oddsway.base.arrays import NONE
from oddsway.base.units import DAY, HOUR
from oddsway.journeys.feed.schedule import EPOCH_DAY
from oddsway.journeys.scan.corridor import Corridor, Ends, SearchSpace
from oddsway.journeys.scan.mask import masked
from oddsway.journeys.scan.slots import by_the_minute
from oddsway.journeys.scan.traveller import Traveller
from oddsway.journeys.scan.useful_calls import OVERRUN, useful_rows
from oddsway.journeys.timetable.connections import ScanInput
from oddsway.journeys.timetable.headways import SLOT_SECONDS
from oddsway.journeys.timetable.timetable import LoadedTimetable
from oddsway.journeys.timetable.window import Conditions, Window

_SPANS = (3 * HOUR, 9 * HOUR, 27 * HOUR, 3 * DAY, 5 * DAY, 8 * DAY)
"""Searched one after another when one end of the journey has no time."""
LONGEST_SPAN = _SPANS[-1]
_BUSY_DAY = 1_000_000
"""With more connections than this in a day, a search gives up after the first span that is over a day."""
_TOO_BUSY = 12_000_000
"""A span with more connections than this is not searched, unless it is the first."""


def scan_input_of(
    timetable: LoadedTimetable, window: Window, traveller: Traveller, since: int, until: int
) -> tuple[ScanInput, slice]:
    """The connections of the span as the traveller may use them, and which rows of the window they are."""
    settings, departs = timetable.settings, window.connections.departs
    rows = slice(int(departs.searchsorted(since)), int(departs.searchsorted(until, "right")))
    connections = masked(timetable.schedule, window, rows, traveller, settings.patience)
    transfers = timetable.changes.graph(window.gates, traveller.walking)
    runs = len(window.span.runs.trip)
    return ScanInput(connections, runs, window.delays, transfers, settings.patience, settings.hold), rows


class Search:
    """With ``leave_late``, the traveller will leave near the end of a span, and not at its start."""

    def __init__(
        self,
        timetable: LoadedTimetable,
        conditions: Conditions,
        traveller: Traveller,
        ends: Ends,
        leave_late: bool = False,
    ) -> None:
        self.timetable, self.conditions, self.traveller, self.ends = timetable, conditions, traveller, ends
        self._leave_late = leave_late
        self._kept: tuple[int, int, SearchSpace] | None = None

    def space(self, since: int, until: int) -> SearchSpace:
        """The connections that leave in the span, or a longer one, as this traveller may use them."""
        if self.ends.aboard_since is not None:
            since = min(since, self.ends.aboard_since)
        if self._kept is None or since < self._kept[0] or until > self._kept[1]:
            self._kept = None  # free the old window before making the new
            overrun = OVERRUN if len(self.timetable.schedule.headways.trip) else 0
            self._kept = since, until + overrun, self._new_space(since, until, until + overrun + SLOT_SECONDS)
        return self._kept[2]

    def _new_space(self, since: int, until: int, last: int) -> SearchSpace:
        window = self.timetable.window(self.conditions, since, last)
        space = SearchSpace(window, *scan_input_of(self.timetable, window, self.traveller, since, last), self.ends)
        if not window.delays.headway.any():
            return space
        assert isinstance(space.rows, slice)
        ends, call = (space.access, space.egress), window.call[space.rows]
        scan_input, kept = useful_rows(window, space.scan_input, call, ends, since, until, self._leave_late)
        return SearchSpace(window, *by_the_minute(window, scan_input, kept + space.rows.start), self.ends)

    def corridor(self, since: int, deadline: int) -> Corridor:
        space = self.space(since, deadline)
        return space.corridor(space.leaving(since), deadline)

    def spans(self, time: int, direction: int) -> Iterator[int]:
        """Longer and longer spans from the time, while a route may exist and the span is not too busy to search."""
        yield _SPANS[0]
        if not self.is_connected():
            return
        for span in _SPANS[1:]:
            first, last = sorted(each // DAY + EPOCH_DAY for each in (time, time + direction * span))
            busiest = max(map(self.timetable.finder.connections_on, range(first, last + 1)))
            if busiest * min(span / DAY, 1) > _TOO_BUSY or (span > 2 * DAY and busiest > _BUSY_DAY):
                return
            yield span

    def is_connected(self) -> bool:
        """False only if no day's service joins the two ends."""
        live = self.conditions.live
        walks_further = self.traveller.walking.max_walk > self.timetable.settings.max_walk
        if self.ends.direct != NONE or walks_further or (live and live.runs):
            return True
        return self.timetable.stop_graph().joins(self.ends.access, self.ends.egress)

    def earliest_arrival(self, depart: int) -> int | None:
        """By the schedule alone."""
        on_foot = [] if self.ends.direct == NONE else [depart + self.ends.direct]
        for span in self.spans(depart, 1):
            until = min([depart + span, *on_foot])
            space = self.space(depart, until)
            arrival = space.earliest_arrival(space.leaving(depart), until)
            if arrival is not None or until in on_foot:
                return until if arrival is None else arrival
        return min(on_foot, default=None)

    def latest_departure(self, deadline: int, not_before: int | None) -> int | None:
        """By the schedule; where that has none in the same span, with the best luck that the odds allow."""
        first = deadline - _SPANS[-1] if not_before is None else not_before
        on_foot = None
        if self.ends.direct != NONE and deadline - self.ends.direct >= first:
            first = on_foot = deadline - self.ends.direct
        for span in self.spans(deadline, -1):
            since = max(deadline - span, first)
            for by_schedule in (True, False):
                leave = self.space(since, deadline).latest_departure(since, deadline, by_schedule=by_schedule)
                if leave is not None:
                    return leave
            if since == first:
                break
        return on_foot
