"""One timed call on loaded data, ours or a Python peer's. Prints its seconds and its answer as JSON.

Usage: python -m benchmarks.calls NAME FILE
"""

import csv
import datetime as dt
import io
import json
import random
import statistics
import sys
import time
import zipfile
from collections.abc import Callable
from importlib import import_module
from typing import Any
from zoneinfo import ZoneInfo

import oddsway

DAY = dt.date(2018, 6, 26)
PAIRS = 200
Timed = tuple[float, Any]


def _timed(call: Callable[[], Any], rounds: int = 1) -> Timed:
    seconds = []
    for _ in range(rounds):
        started = time.perf_counter()
        answer = call()
        seconds.append(time.perf_counter() - started)
    return min(seconds), answer


def flow(path: str) -> Timed:
    network, solve = oddsway.read_network(path), oddsway.min_cost_flow
    solve(oddsway.Network.from_arrays([1], [2], cost=[1]))
    return _timed(lambda: solve(network).cost)


def _dimacs(path: str) -> tuple[dict[int, int], list[list[int]]]:
    with open(path) as file:
        rows = [line.split() for line in file if line[0] in "na"]
    return {int(row[1]): int(row[2]) for row in rows if row[0] == "n"}, [
        list(map(int, row[1:])) for row in rows if row[0] == "a"
    ]


def flow_ortools(path: str) -> Timed:
    import numpy as np
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    supplies, arcs = _dimacs(path)
    tails, heads, _, capacity, cost = np.array(arcs).T.copy()

    def solve() -> int:
        solver = SimpleMinCostFlow()
        solver.add_arcs_with_capacity_and_unit_cost(tails, heads, capacity, cost)
        solver.set_nodes_supplies(list(supplies), list(supplies.values()))
        solver.solve()
        return solver.optimal_cost()

    return _timed(solve)


def flow_networkx(path: str) -> Timed:
    import networkx as nx

    supplies, arcs = _dimacs(path)
    graph = nx.MultiDiGraph((tail, head, {"capacity": room, "weight": cost}) for tail, head, _, room, cost in arcs)
    nx.set_node_attributes(graph, {node: -supply for node, supply in supplies.items()}, "demand")
    return _timed(lambda: nx.network_simplex(graph)[0])


def ratio(path: str) -> Timed:
    network, solve = oddsway.read_network(path), oddsway.max_cycle_ratio
    solve(oddsway.Network.from_arrays([1], [1], value=[1]))
    return _timed(lambda: float(solve(network).ratio))


def load(path: str) -> Timed:
    read = oddsway.read_timetable
    import_module("oddsway.formats.tables")  # neither side is timed on importing its libraries

    return _timed(lambda: read(path, date=DAY) and None)


def _nigiri(path: str, link_metres: int) -> Any:
    import pynigiri as ng

    config, options = ng.LoaderConfig(), ng.FinalizeOptions()
    config.link_stop_distance = link_metres
    options.adjust_footpaths = options.merge_dupes_intra_src = options.merge_dupes_inter_src = False
    days = str(DAY - dt.timedelta(2)), str(DAY + dt.timedelta(3))
    return ng.load_timetable([ng.TimetableSource("feed", path, config)], *days, options)


def load_nigiri(path: str) -> Timed:
    import_module("pynigiri")

    return _timed(lambda: _nigiri(path, 400) and None)


def _table(path: str, name: str) -> list[dict[str, str]]:
    with zipfile.ZipFile(path) as archive:
        return list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))


def _median(path: str, query: Callable[[str, str], Any]) -> Timed:
    ids, draw = [row["stop_id"] for row in _table(path, "stops.txt")], random.Random(0)
    pairs = [draw.sample(ids, 2) for _ in range(PAIRS)]
    results = [_timed(lambda pair=pair: query(*pair)) for pair in pairs]
    return statistics.median(seconds for seconds, _ in results), [answer for _, answer in results]


def plan(path: str) -> Timed:
    timetable = oddsway.read_timetable(path, date=DAY, max_walk=400)
    odds = oddsway.Odds(runs=0.98, delay={0: 0.6, 2: 0.25, 5: 0.1, 10: 0.05})
    times = {"depart": "08:00", "arrive_by": "10:00"}
    return _median(path, lambda start, end: oddsway.plan_journey(timetable, start, end, odds=odds, **times).probability)


def earliest(path: str) -> Timed:
    """Minutes from 08:00, under pynigiri's own rules for changing."""
    timetable = oddsway.read_timetable(path, date=DAY, max_walk=0, min_change=120)
    certain = oddsway.Odds()
    return _median(
        path,
        lambda start, end: oddsway.plan_journey(timetable, start, end, depart="08:00", odds=certain).optimum / 60,
    )


def earliest_nigiri(path: str) -> Timed:
    import pynigiri as ng

    timetable = _nigiri(path, 400)
    zone = ZoneInfo(_table(path, "agency.txt")[0]["agency_timezone"])
    minute = int(dt.datetime.combine(DAY, dt.time(8), zone).timestamp()) // 60

    def query(start: str, end: str) -> int | None:
        asked = ng.Query()
        asked.start_time, asked.max_travel_time, asked.use_start_footpaths = minute, 1440, True
        asked.start, asked.destination = ([ng.Offset(timetable.find_location(stop), 0, 0)] for stop in (start, end))
        asked.start_match_mode = asked.dest_match_mode = ng.LocationMatchMode.ONLY_CHILDREN
        return min((journey.legs[-1].arr_time - minute for journey in ng.route(timetable, asked)), default=None)

    return _median(path, query)


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](sys.argv[2])))
