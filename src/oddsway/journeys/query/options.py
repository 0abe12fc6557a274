"""What a traveller can ask. The library, the command line and the server all take their options from here."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, get_type_hints


class Option(NamedTuple):
    metavar: str
    help: str
    kind: Literal["value", "flag", "repeated"] = "value"
    name: str = ""
    """What the command line and the server call it, if not as Python does."""


class Asked(NamedTuple):
    """A question as it was given, unchecked. None stands for an option that was left out."""

    origin: Annotated[Any, Option("STOP", "A stop, an address, or LATITUDE,LONGITUDE.", name="from")] = None
    destination: Annotated[
        Any, Option("STOP", "The destination, as a stop, address or point.  [required]", name="to")
    ] = None
    aboard: Annotated[Any, Option("TRIP_ID", "In place of an origin: the trip that you are on, or its run_id.")] = None
    late: Annotated[Any, Option("MINUTES", "When aboard, how late it is now.")] = None
    last_stop: Annotated[Any, Option("STOP", "When aboard, the stop that it has just left.")] = None
    date: Annotated[Any, Option("YYYY-MM-DD", "The day of the times, or tomorrow.  [default: today]")] = None
    depart: Annotated[Any, Option("TIME", "Leave no earlier than this.  [default with no other time: now]")] = None
    arrive_by: Annotated[Any, Option("TIME", "The deadline.")] = None
    confidence: Annotated[Any, Option("P", "Leave as late as this chance allows.  [default: 0.95]")] = None
    late_cost: Annotated[Any, Option("MINUTES", "In place of a confidence: what being late is worth.")] = None
    stranded_at: Annotated[Any, Option("TIME", "With no deadline, count not arriving as arriving then.")] = None
    never_stranded: Annotated[Any, Option("", "With no deadline, take only plans certain to arrive.", "flag")] = None
    runs: Annotated[Any, Option("P", "The chance that a ride operates, where the odds give no closer row.")] = None
    delay: Annotated[Any, Option("TEXT", 'Minutes late = chance, as in "0=0.7 2=0.2 10=0.1".')] = None
    cancelled: Annotated[Any, Option("TRIP_ID", "A trip that you know is not running.", "repeated")] = None
    wheelchair: Annotated[
        Any, Option("", "Use no stairs, and no trip or stop that is marked inaccessible.", "flag")
    ] = None
    modes: Annotated[Any, Option("MODES", "Ride only these, as in rail,tram.", "repeated")] = None
    avoid_lines: Annotated[Any, Option("LINE", "A line not to ride.", "repeated", "avoid_line")] = None
    avoid_stops: Annotated[Any, Option("STOP", "A stop not to use.", "repeated", "avoid_stop")] = None
    spare: Annotated[Any, Option("SECONDS", "Time in hand at the first stop.  [default: 0]")] = None
    max_walk: Annotated[Any, Option("METRES", "The longest walk between stops.  [default: 400; with streets, 600]")] = (
        None
    )
    max_end_walk: Annotated[Any, Option("METRES", "The longest first or last walk.  [default for a point: 1000]")] = (
        None
    )
    walk_speed: Annotated[Any, Option("M/S", "In metres a second.  [default: 1.2]")] = None
    change_cost: Annotated[Any, Option("MINUTES", "The time that a change must save.")] = None
    ways: Annotated[Any, Option("N", "Other ways to list, up to 3.  [default: 3; over HTTP, 0]")] = None
    odds: Any = None

    @classmethod
    def from_options(cls, values: Mapping[str, Any], odds: Any = None) -> "Asked":
        """From values by the names of ``OPTIONS``. Other names are passed over."""
        return cls._make([*map(values.get, OPTIONS), odds])


OPTIONS: dict[str, Option] = {
    option.name or attribute: option
    for attribute, hint in get_type_hints(Asked, include_extras=True).items()
    for option in getattr(hint, "__metadata__", ())
}
"""By their names in a query, in the order of ``Asked``. The command line has ``-`` for ``_``."""
