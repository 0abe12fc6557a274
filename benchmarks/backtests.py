"""The backtests that docs/odds.md reports. Usage: python -m benchmarks.backtests [NETWORK...]

Odds are learned on each network's training days, and tried on its later test days.
"""

import sys
from functools import partial

import oddsway
from benchmarks.measure import DATA, present

JOURNEYS = 3000
JOURNEYS_WITH_BUILT_IN_ODDS = 1000
# The seconds that a change takes, and the minutes that being late costs.
NETWORKS = {"berlin": (120, 240), "ireland": (120, 240), "poland": (120, 240), "flights": (1800, 960)}


def main(names: list[str]) -> None:
    for name in names or NETWORKS:
        training, test = (DATA / "observed" / f"{name}-{part}" for part in ("train", "test"))
        if len(present(training, test)) < 2:
            continue
        min_change, late_cost = NETWORKS[name]
        odds = oddsway.learn_odds(training).odds
        backtest = partial(oddsway.backtest, test, journeys=JOURNEYS, min_change=min_change)
        print(f"# {name}, at 95%", backtest(odds, replan=True), sep="\n", flush=True)
        print(f"# {name}, by late cost", backtest(odds, late_cost=late_cost), sep="\n", flush=True)
        print(f"# {name}, built-in odds", backtest(None, journeys=JOURNEYS_WITH_BUILT_IN_ODDS), sep="\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
