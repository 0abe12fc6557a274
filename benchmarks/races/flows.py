"""Flows, beside LEMON, OR-Tools and NetworkX."""

import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

import oddsway
from benchmarks.measure import DATA, Row, Timed, agree, call, called, in_turns, made, peer, present, row_of, run, timed

_NETWORKX_BYTES = 200_000  # beyond this it takes minutes


def flow(path: str) -> Timed:
    network, solve = oddsway.read_network(path), oddsway.min_cost_flow
    solve(oddsway.Network.from_arrays([1], [2], cost=[1]))
    return timed(lambda: solve(network).cost)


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

    return timed(solve)


def flow_networkx(path: str) -> Timed:
    import networkx as nx

    supplies, arcs = _dimacs(path)
    graph = nx.MultiDiGraph((tail, head, {"capacity": room, "weight": cost}) for tail, head, _, room, cost in arcs)
    nx.set_node_attributes(graph, {node: -supply for node, supply in supplies.items()}, "demand")
    return timed(lambda: nx.network_simplex(graph)[0])


def _against_lemon(path: Path) -> tuple[Row, object]:
    ours, *lemon = in_turns([call(flow, path), *([peer("lemon_flow"), path, name] for name in ("ns", "cost"))], 5)
    best, cost = called(ours)
    theirs = min(each._replace(seconds=float(each.output.split()[3])) for runs in lemon for each in runs)
    agree(path.name, str(cost), theirs.output.split()[2])
    return row_of(f"min_cost_flow {path.stem}", f"LEMON {theirs.output.split()[0]}", best, theirs), cost


def flows() -> Iterator[Row]:
    paths = sorted(
        path for folder in present(DATA / "flow") for path in folder.glob("*.*") if path.stat().st_size > 100_000
    )
    ratios = []
    for path in paths:
        row, cost = _against_lemon(path)
        ratios.append(row.ours / row.theirs)
        yield row
        for name, solver in (("OR-Tools", flow_ortools), ("NetworkX", flow_networkx)):
            if name == "OR-Tools" or path.stat().st_size < _NETWORKX_BYTES:
                theirs, their_cost = called([run(call(solver, path)) for _ in range(2)])
                agree(path.name, cost, their_cost)
                yield row._replace(peer=name, theirs=theirs.seconds, their_memory=theirs.mebibytes)
    if ratios:
        print(f"geometric mean against LEMON: {statistics.geometric_mean(ratios):.2f}", file=sys.stderr)
    for name in ("flow-6500.min", "flow-65000.min"):
        yield _against_lemon(made(name))[0]


RACES = (flows,)
