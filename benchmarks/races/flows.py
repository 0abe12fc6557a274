"""Flows, beside LEMON, OR-Tools and NetworkX."""

import statistics
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import oddsway
from benchmarks.measure import (
    DATA,
    ODDSWAY,
    ROOT,
    WORK,
    Row,
    Run,
    Timed,
    agree,
    call,
    called,
    fastest,
    in_turns,
    made,
    module,
    peer,
    present,
    row_of,
    run,
    timed,
)

SHAPES = ("strip", "near_ends", "bookings", "fleet", "profits", "stock")
MORE_SHAPES = (
    "large_fleet",
    "wide_fleet",
    "production",
    "deliveries",
    "chain",
    "ladder",
    "ring",
    "few_tracks",
    "earth",
    "crossing",
    "matching",
    "few_units",
    "near_pairs",
)
_TWO_ENDED = ("strip", "near_ends", "few_units")
_LEMON_ALGORITHMS = ("ns", "cost", "cap")
_LEMON_MULTIPLE = 3  # of our time: a slower algorithm of LEMON's is stopped, once another has finished
_NETWORKX_BYTES = 200_000  # beyond this it takes minutes


def flow(path: str) -> Timed:
    network, solve = oddsway.read_network(path), oddsway.min_cost_flow
    solve(oddsway.Network.from_arrays([1], [2], cost=[1]))
    return timed(lambda: solve(network).cost)


def reliable_flow(path: str) -> Timed:
    """The same problem with each cost as a chance. The answer is turned back into a cost."""
    import numpy as np

    supplies, arcs = _dimacs(path)
    tails, heads, _, capacity, cost = np.array(arcs).T
    network = oddsway.Network.from_arrays(tails, heads, capacity=capacity, reliability=np.exp(-cost / 1e6))
    sink, source = sorted(supplies, key=supplies.__getitem__)
    oddsway.most_reliable_flow(network, source, sink, 0)
    return timed(
        lambda: round(-1e6 * oddsway.most_reliable_flow(network, source, sink, supplies[source]).log_reliability)
    )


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


def _lemon(path: Path, algorithm: str, limit: float) -> Run | None:
    """One run, with the time of its solve alone; None if that passed the limit."""
    done = run([peer("lemon_flow"), path, algorithm, limit])
    return done._replace(seconds=float(done.output.split()[3])) if done.output else None


def _fastest_of_lemon(path: Path, limit: float) -> str:
    """Some of its algorithms take minutes on some shapes, so each gets a limit, which grows until one finishes."""
    times: dict[str, float] = {}
    while not times:
        for algorithm in _LEMON_ALGORITHMS:
            if done := _lemon(path, algorithm, min([limit, *times.values()])):
                times[algorithm] = done.seconds
        limit *= _LEMON_MULTIPLE
    return min(times, key=times.__getitem__)


def _against_lemon(path: Path, rounds: int = 5, solver: Callable[[str], Timed] = flow) -> tuple[Row, object]:
    first = run(call(solver, path))
    algorithm = _fastest_of_lemon(path, _LEMON_MULTIPLE * called([first])[0].seconds)
    ours, lemon = in_turns([call(solver, path), [peer("lemon_flow"), path, algorithm]], rounds)
    best, cost = called([first, *ours])
    theirs = min(each._replace(seconds=float(each.output.split()[3])) for each in lemon)
    agree(path.name, str(cost), theirs.output.split()[2])
    work = "min_cost_flow" if solver is flow else "most_reliable_flow"
    return row_of(f"{work} {path.stem}", f"LEMON {theirs.output.split()[0]}", best, theirs), cost


def _shape(name: str) -> Path:
    path = WORK / f"{name}.min"
    if not path.exists():
        # Written by the shell, since a child starts from this process's peak memory.
        run(["sh", "-c", '"$@" > "$0.unfinished" && mv "$0.unfinished" "$0"', path, *module("shapes", name)])
    return path


def _race_shapes(names: Sequence[str], rounds: int) -> Iterator[Row]:
    ratios = []
    for name in names:
        row = _against_lemon(_shape(name), rounds)[0]
        ratios.append(row.ours / row.theirs)
        yield row
        if name in _TWO_ENDED:
            yield _against_lemon(_shape(name), 1, reliable_flow)[0]
    print(f"min_cost_flow, geometric mean against LEMON: {statistics.geometric_mean(ratios):.2f}", file=sys.stderr)


def flow_shapes() -> Iterator[Row]:
    yield from _race_shapes(SHAPES, 2)
    long, tiny = fastest([[ODDSWAY, "flow", path] for path in (_shape("stock"), ROOT / "examples" / "depots.min")], 3)
    yield row_of("oddsway flow stock", "the same on a tiny file", long, tiny)


def more_flow_shapes() -> Iterator[Row]:
    yield from _race_shapes(MORE_SHAPES, 1)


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


RACES = (flows, flow_shapes, more_flow_shapes)
