"""The scan on numbered stops and runs of a single hop, with times too large for a calendar."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from oddsway._sort import gathered, stable_order
from oddsway.arrays import Array
from oddsway.journeys._scan import NEVER, Scan
from oddsway.journeys.scan_input import NONE, Changes, Goal, HopOdds, Hops, ScanInput


def best_chance(buses: list[Array], stops: int, origin: int, destination: int, deadline: int) -> float:
    """The best chance of arriving by the deadline, when a change or a retry takes one tick.

    ``buses`` holds checked columns: from, to, departs, arrives, runs. They are replaced by sorted
    ones as it goes, so that millions of buses are never held twice.
    """
    order = stable_order(buses[2])

    def arrange(column: int) -> None:
        buses[column] = gathered(buses[column], order)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(arrange, range(len(buses))))
    board, alight, departs, arrives, runs = buses
    hops = Hops(departs, arrives, board, alight, np.arange(len(order), dtype=np.int32), len(order))
    scan = Scan(ScanInput(hops, HopOdds.punctual(runs), Changes.within_stops(stops, 1), patience=1))
    ready_at = np.full(stops, NEVER)
    ready_at[origin] = 0
    kept = scan.reach(ready_at, deadline)[0]
    del ready_at
    walk = np.full(stops, NONE, np.int32)
    walk[destination] = 0
    boarding = scan.values(kept, Goal(walk, deadline))[0]
    return float(boarding[(board == origin)[kept]].max(initial=0))
