"""Which call of a run each stop's update is about."""

from oddsway.base.arrays import NONE
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.live.index import index_of
from oddsway.journeys.live.state import LiveRun
from oddsway.journeys.live.updates import StopUpdate


def stop_sequences(schedule: Schedule, trip: int) -> list[int]:
    """The numbers of a trip's calls. A table gives none, so its calls count from 1."""
    first, count = schedule.trips.first_call.item(trip), schedule.trips.call_count.item(trip)
    given = schedule.calls.sequence[first : first + count].tolist()
    return given if any(given) else list(range(1, count + 1))


class Placer:
    """Places updates on a run of a scheduled trip. A position counts the run's calls from 0."""

    def __init__(self, schedule: Schedule, run: LiveRun, now: int | None) -> None:
        self._stops, self._index, self._run, self._now = schedule.stops, index_of(schedule), run, now
        self._timetable = self._index.timetable_of(run.trip)
        self._visited: list[int] = run.stop.tolist()
        stop_ids = self._index.stop_ids
        self._ids = [stop_ids[stop] for stop in self._visited]
        self._sequences = stop_sequences(schedule, run.trip)

    def place(self, updates: list[StopUpdate], in_order: bool = False) -> dict[int, StopUpdate]:
        """The updates by position, without those that fit no call, or with ``in_order`` no later call."""
        ids = self._ids
        by_sequence: dict[int | None, int] = dict(zip(self._sequences, range(len(ids)), strict=True))
        by_id = dict(zip(ids, range(len(ids)), strict=True))
        loops = len(by_id) < len(ids)
        placed, earliest = {}, 0
        for number, update in enumerate(updates):
            position = by_sequence.get(update.sequence)
            if update.stop_id and (position is None or ids[position] != update.stop_id):
                if position is None and not loops and update.stop_id in by_id:
                    position = by_id[update.stop_id]
                else:
                    position = self._by_stop(update, position, earliest, updates[number + 1 :])
            if position is not None and (position >= earliest or not in_order):
                placed[position], earliest = update, position + 1
        return placed

    def moved_stops(self, placed: dict[int, StopUpdate]) -> dict[int, int]:
        """By position, the stops that take the place of scheduled ones; NONE for an unknown assigned stop."""
        moved = {}
        for position, update in placed.items():
            assigned = update.changes.assigned_stop_id if update.changes else ""
            stop_id = assigned or update.stop_id
            if stop_id and stop_id != self._ids[position]:
                stop = self._index.stop_in(self._timetable, stop_id)
                if (stop == NONE and assigned) or (stop != NONE and not self._stops.is_station[stop]):
                    moved[position] = stop
        return moved

    def agreement(self, updates: list[StopUpdate]) -> tuple[int, int]:
        """How many of the named stops the run calls at in that order, and how many other details bear it out."""
        named = details = 0
        for position, update in self.place(updates, in_order=True).items():
            named += self._index.stop_in(self._timetable, update.stop_id) != NONE
            details += (update.sequence == self._sequences[position]) + (update.stop_id == self._ids[position])
        return named, details

    def _by_stop(self, update: StopUpdate, numbered: int | None, earliest: int, later: list[StopUpdate]) -> int | None:
        """Some feeds number their stops afresh, so a known stop overrules the position that its number gives."""
        stop = self._index.stop_in(self._timetable, update.stop_id)
        if stop == NONE:
            return numbered
        station, names = self._stops.station, self._stops.names
        if numbered is not None:
            assigned = update.changes and update.changes.assigned_stop_id
            if assigned or station[self._visited[numbered]] == station[stop]:
                return numbered
        ahead = list(enumerate(self._visited))[earliest:]
        visits = (
            [position for position, visited in ahead if visited == stop]
            or [position for position, visited in ahead if station[visited] == station[stop]]
            or [position for position, visited in ahead if position == numbered and names[visited] == names[stop]]
        )
        if len(visits) < 2:
            return visits[0] if visits else None
        return min(visits, key=lambda position: (-self._room(position, later), self._time_off(position, update)))

    def _room(self, position: int, later: list[StopUpdate]) -> int:
        """How many of the later updates can follow this position, in order."""
        count = 0
        for update in later:
            if update.stop_id in self._ids[position + 1 :]:
                position = self._ids.index(update.stop_id, position + 1)
                count += 1
        return count

    def _time_off(self, position: int, update: StopUpdate) -> tuple[bool, int]:
        """For choosing among a loop's visits to one stop: the nearest to the time given, or else the next one."""
        delay = update.arrival_delay or update.departure_delay or 0
        expected = self._run.due_arrives.item(position) + delay
        if time := update.arrival or update.departure:
            return False, abs(time - expected)
        if self._now is None:
            return False, position
        return expected < self._now, abs(self._now - expected)
