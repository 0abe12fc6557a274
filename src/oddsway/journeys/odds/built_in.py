"""The odds that are used when none are given."""

from oddsway.journeys.odds.rules import AIR, BUS, FERRY, METRO, RAIL, TRAM, Rule, odds_of, parse_delay

ASSUMED = odds_of(
    Rule(route_type, runs=runs, delay=parse_delay(delay))
    for route_type, runs, delay in [
        (None, 0.98, "0=0.65 2=0.2 5=0.1 12=0.05"),
        (TRAM, 0.99, "0=0.7 2=0.2 5=0.08 10=0.02"),
        (METRO, 0.99, "0=0.8 2=0.14 5=0.05 10=0.01"),
        (RAIL, 0.98, "0=0.7 3=0.18 8=0.09 20=0.03"),
        (BUS, 0.98, "0=0.55 2=0.25 5=0.15 12=0.05"),
        (FERRY, 0.97, "0=0.75 5=0.17 15=0.08"),
        (AIR, 0.98, "0=0.65 15=0.2 45=0.1 120=0.05"),
    ]
)
