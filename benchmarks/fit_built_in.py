"""Fit the built-in odds of rail and air to public records. Usage: python -m benchmarks.fit_built_in

Rewrites src/oddsway/journeys/odds/fitted.py from the training days. Each network of a mode weighs the same.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import DATA, ROOT
from oddsway.base.units import MINUTE
from oddsway.formats.observed.history import History, read_history
from oddsway.journeys.odds.rules import BUS, delay_text, minutes_text
from oddsway.studies.drift import DelayChanges, drift_rules, observed_pairs, rounded_delay
from oddsway.studies.learn import boardings, delay_values

NETWORKS = {"RAIL": ("berlin", "ireland", "poland"), "AIR": ("flights",)}
DELAY_OUTCOMES = 7
DRIFT_OUTCOMES = 8
LATE_BANDS = {"RAIL": (0, 1, 3, 8, 20), "AIR": (0,)}
TO_GO_BANDS = {"RAIL": (0, 10, 20, 40, 80), "AIR": (0, 120, 240)}
PAIRS = 150_000
LONGEST_MINUTES = {"RAIL": 90, "AIR": 300}
"""About one arrival in a thousand is later."""
STEP_MINUTES = {"RAIL": 1, "AIR": 10}


def without_buses(history: History) -> History:
    """Berlin's records include the buses that replace trains."""
    return dataclasses.replace(history, unseen=history.unseen | (history.route_types == BUS)[history.run])


def chance_of_running(histories: list[History]) -> float:
    """Records in which no run was ever cancelled cannot show cancellations, and are left out."""
    shares = []
    for history in histories:
        if history.cancelled.any():
            boards, operated = boardings(history)
            run = history.run[boards]
            shares.append(np.average(operated, weights=1 / np.bincount(run)[run]))
    return round(float(np.mean(shares)), 3)


def delay(histories: list[History], mode: str) -> str:
    """Rounded up, as ``learn`` does, so that the few outcomes err towards being late."""
    longest, step = LONGEST_MINUTES[mode], STEP_MINUTES[mode]
    shares = np.zeros(longest + 1)
    for history in histories:
        late = history.arrival_delay[history.served & history.is_arrival & ~history.unseen]
        minutes = np.ceil(late / (step * MINUTE)).astype(int) * step
        shares += np.bincount(np.minimum(minutes, longest), minlength=len(shares)) / len(minutes)
    values = delay_values(shares, DELAY_OUTCOMES)
    return delay_text(rounded_delay(values * MINUTE, np.cumsum(shares)[values] / shares.sum()))


def drift(histories: list[History], mode: str) -> Iterator[tuple[str, str, str]]:
    pairs = [observed_pairs(history, most=PAIRS) for history in histories]
    apart = [each._replace(run=each.run + index * 10**7) for index, each in enumerate(pairs)]
    pooled = DelayChanges._make(map(np.concatenate, zip(*apart, strict=True)))
    for rule in drift_rules(pooled, None, DRIFT_OUTCOMES, LATE_BANDS[mode], TO_GO_BANDS[mode]):
        late, to_go = (minutes_text(span) if span else "0+" for span in (rule.late, rule.to_go))
        yield late, to_go, delay_text(rule.drift)


def main() -> None:
    lines = ['"""Odds fitted to public records. ``python -m benchmarks.fit_built_in`` writes this file."""']
    for mode, names in NETWORKS.items():
        histories = [without_buses(read_history(DATA / "observed" / f"{name}-train")) for name in names]
        lines += ["", f"{mode}_RUNS = {chance_of_running(histories)}", f'{mode}_DELAY = "{delay(histories, mode)}"']
        lines += [f"{mode}_DRIFT = (", *(f"    {row!r},".replace("'", '"') for row in drift(histories, mode)), ")"]
    (ROOT / "src" / "oddsway" / "journeys" / "odds" / "fitted.py").write_text("\n".join([*lines, ""]))


if __name__ == "__main__":
    main()
