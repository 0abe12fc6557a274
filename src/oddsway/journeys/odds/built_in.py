"""The odds that are used when none are given: fitted to public records for rail and air, and assumed for the rest."""

from collections.abc import Iterable, Iterator

from oddsway.journeys.odds import fitted
from oddsway.journeys.odds.rules import (
    AIR,
    BUS,
    FERRY,
    METRO,
    RAIL,
    TRAM,
    Rule,
    odds_of,
    parse_delay,
    parse_drift,
    parse_minutes,
)

# Route type, runs and delay. No records stand behind these.
_ASSUMED_MODES = (
    (None, 0.98, "0=0.65 2=0.2 5=0.1 12=0.05"),
    (TRAM, 0.99, "0=0.7 2=0.2 5=0.08 10=0.02"),
    (METRO, 0.99, "0=0.8 2=0.14 5=0.05 10=0.01"),
    (BUS, 0.98, "0=0.55 2=0.25 5=0.15 12=0.05"),
    (FERRY, 0.97, "0=0.75 5=0.17 15=0.08"),
)
# Late, to go and drift, for every mode that has no fitted drift. It is assumed too: a delay is about as likely
# to shrink as to grow, and far ahead a punctual ride ends much as one of which nothing is known.
_ASSUMED_DRIFT = (
    ("0+", "0 to 10", "-1=0.15 0=0.6 1=0.17 3=0.06 8=0.02"),
    ("0+", "10 to 30", "-2=0.2 0=0.5 2=0.2 5=0.07 12=0.03"),
    ("0+", "30+", "-3=0.25 0=0.37 2=0.21 5=0.12 12=0.05"),
)


def _drift_rules(route_type: int | None, rows: Iterable[tuple[str, str, str]]) -> Iterator[Rule]:
    for late, to_go, drift in rows:
        yield Rule(route_type, late=parse_minutes(late), to_go=parse_minutes(to_go), drift=parse_drift(drift))


ASSUMED = odds_of(
    [
        *(Rule(route_type, runs=runs, delay=parse_delay(delay)) for route_type, runs, delay in _ASSUMED_MODES),
        Rule(RAIL, runs=fitted.RAIL_RUNS, delay=parse_delay(fitted.RAIL_DELAY)),
        Rule(AIR, runs=fitted.AIR_RUNS, delay=parse_delay(fitted.AIR_DELAY)),
        *_drift_rules(None, _ASSUMED_DRIFT),
        *_drift_rules(RAIL, fitted.RAIL_DRIFT),
        *_drift_rules(AIR, fitted.AIR_DRIFT),
    ]
)
