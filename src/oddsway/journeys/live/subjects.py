"""Looks up what an alert is about."""

from typing import NamedTuple

from oddsway.base.arrays import NONE
from oddsway.journeys.feed.schedule import Schedule
from oddsway.journeys.live.alerts import Selector
from oddsway.journeys.live.finding import RunFit, RunMatcher
from oddsway.journeys.live.index import index_of
from oddsway.journeys.live.updates import Relation, Subject, TripUpdate
from oddsway.journeys.odds.rules import basic_type


class Selection(NamedTuple):
    timetable: str
    selector: Selector
    """If it names a trip but no date, it selects the trip on every day."""
    fit: RunFit | None = None
    """The one run that the trip would mean in a trip update."""


def selections(schedule: Schedule, matcher: RunMatcher, subject: Subject) -> list[Selection]:
    """Each thing that the subject can mean."""
    index, named = index_of(schedule), subject.trip
    if named and not named.trip_id and named.start_time is None:  # against the specification, but clear
        direction = named.direction if subject.direction is None else subject.direction
        subject = subject._replace(route_id=subject.route_id or named.route_id, direction=direction, trip=None)
    by_route = bool(subject.agency_id or subject.route_id) or subject.route_type is not None
    if not (by_route or subject.stop_id or subject.trip):
        return []

    found = []
    for timetable in filter(matcher.allows, index.timetables):
        stop = index.stop_in(timetable, subject.stop_id)
        location = index.location_in(timetable, subject.stop_id)
        if location != NONE:
            stop = schedule.locations.parent.item(location)
        routes = _routes(schedule, timetable, subject) if by_route else None
        if (subject.stop_id and stop == NONE) or (by_route and not routes):
            continue
        selector = Selector(
            routes=routes,
            stops=frozenset(schedule.stops.place([stop]).stops.tolist()) if subject.stop_id else None,
            direction=subject.direction,
            day=named.day if named else None,
            location=None if location == NONE else location,
        )
        if subject.trip is None:
            found.append(Selection(timetable, selector))
        else:
            found += _of_trip(schedule, matcher, subject, Selection(timetable, selector))
    return found


def _routes(schedule: Schedule, timetable: str, subject: Subject) -> frozenset[int]:
    index, routes = index_of(schedule), schedule.routes
    agency_id = subject.agency_id
    if agency_id not in index.agency_ids and (subject.route_id or subject.stop_id or subject.trip):
        agency_id = ""  # a timetable with one agency need not give its id
    return frozenset(
        route
        for route in (index.routes[subject.route_id] if subject.route_id else range(len(routes.ids)))
        if index.route_timetables[route] == timetable
        and (not subject.agency_id or routes.agencies[route] == agency_id)
        and subject.route_type in (None, routes.types.item(route), basic_type(routes.types.item(route)))
    )


def _of_trip(schedule: Schedule, matcher: RunMatcher, subject: Subject, wider: Selection) -> list[Selection]:
    assert subject.trip is not None
    timetable, selector, _ = wider
    named = subject.trip._replace(route_id=subject.trip.route_id or subject.route_id)

    def belongs(trip: int) -> bool:
        on_route = selector.routes is None or schedule.trips.route.item(trip) in selector.routes
        return on_route and index_of(schedule).timetable_of(trip) == timetable

    fits = [fit for fit in matcher.runs(TripUpdate(named, Relation.SCHEDULED, [])) if belongs(fit.run.trip)]
    if named.start_time is None:
        # With no start time, every run of the trip is meant.
        only = fits[0] if len(fits) == 1 else None
        day = only.run.day if only and named.day else named.day
        trips = [only.run.trip] if only else filter(belongs, matcher.trips(named))
        return [Selection(timetable, selector._replace(trip=trip, day=day), only) for trip in trips]
    return [
        Selection(
            timetable, selector._replace(trip=fit.run.trip, start=fit.run.start, day=named.day and fit.run.day), fit
        )
        for fit in fits
    ]
