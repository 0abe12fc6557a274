"""The start of a journey that is already under way."""

from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Aboard:
    """Give this to ``plan_journey`` as the origin, to plan from on board a run. It operates for certain.

    Parameters
    ----------
    trip_id
        The run's trip. ``TRIP_ID@HH:MM`` names one of several runs by its scheduled start, and
        ``TRIP_ID@YYYY-MM-DD`` that of one service day.
    late
        Minutes that it is late now. Left out, a live feed says, or else it is taken to be on time.
    last_stop
        The stop that it has just left. A trip with a headway and no set times needs this.
    """

    trip_id: str
    late: float | str | None = None
    _: KW_ONLY
    last_stop: str | None = None
