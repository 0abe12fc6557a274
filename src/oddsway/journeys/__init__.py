"""Journeys on a timetable whose runs may be cancelled or late."""
