"""Flows, beside the fastest of LEMON's three algorithms on each input; also OR-Tools, NetworkX and SciPy.

Left out: the judges' files, of at most 1,000 links, where a call's fixed cost is all that is measured, as the
lemon_test files already show; OR-Tools on files under 100 kB; NetworkX on all but two. An input that takes half a
second or more is solved once by each side.
"""

import math
import statistics
import sys
from collections.abc import Iterator, Sequence
from functools import partial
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

SHAPES = (
    *("strip", "near_ends", "near_pairs", "few_units", "profits", "matching", "few_tracks", "earth", "crossing"),
    *("bookings", "fleet", "large_fleet", "wide_fleet", "stock", "production", "deliveries", "chain", "ladder", "ring"),
)
_LEMON_ALGORITHMS = ("ns", "cap", "cost")
_ROUNDS, _REPEATED_BELOW_SECONDS = 2, 0.5
_ORTOOLS_BYTES, _NETWORKX_BYTES = 100_000, 200_000  # beyond the second, NetworkX takes minutes
_ASSIGNMENTS = ("integers", "ties", "reals", "distances")
_WORKERS = 1000


def flow(path: str) -> Timed:
    network, solve = oddsway.read_network(path), oddsway.min_cost_flow
    solve(oddsway.Network.from_arrays([1], [2], cost=[1]))
    return timed(lambda: solve(network).cost)


def reliable_flow(name: str) -> Timed:
    """A shape with two ends and each cost as a chance. The answer is turned back into a cost."""
    import numpy as np

    from benchmarks.shapes import make

    tails, heads, capacity, cost, supply = make(name)
    network = oddsway.Network.from_arrays(tails, heads, capacity=capacity, reliability=np.exp(-cost / 1e6))
    solve = partial(oddsway.most_reliable_flow, network, int(supply.argmax()), int(supply.argmin()))
    solve(0)
    return timed(lambda: round(-1e6 * solve(int(supply.max())).log_reliability))


def assignment(kind: str, side: str) -> Timed:
    """From arrays to the total cost."""
    import numpy as np

    random = np.random.default_rng(1)
    worker, job = np.divmod(np.arange(_WORKERS**2), _WORKERS)
    job += _WORKERS
    if kind == "distances":
        place = random.random((2 * _WORKERS, 2))
        cost = np.linalg.norm(place[worker] - place[job], axis=1)
    elif kind == "reals":
        cost = random.random(len(job))
    else:
        cost = random.integers(1, 100 if kind == "ties" else 10**6, len(job))
    if side == "SciPy":
        from scipy.optimize import linear_sum_assignment

        matrix = cost.reshape(_WORKERS, _WORKERS)
        return timed(lambda: matrix[linear_sum_assignment(matrix)].sum().item(), 3)
    supply = {node: 1 if node < _WORKERS else -1 for node in range(2 * _WORKERS)}
    network = partial(oddsway.Network.from_arrays, worker, job, cost=cost, capacity=1)
    return timed(lambda: oddsway.min_cost_flow(network(), supply=supply).cost, 3)


def add_ends(path: str, target: str) -> Timed:
    """Write the problem again with one source and one sink. It has no lower bounds."""
    import numpy as np

    from benchmarks import shapes

    supplies, arcs = _dimacs(path)
    tails, heads, _, capacity, cost = np.array(arcs).T
    supply = np.zeros(max(tails.max(), heads.max()), int)
    supply[np.array(list(supplies)) - 1] = list(supplies.values())
    shape = shapes.with_one_source_and_sink((tails - 1, heads - 1, capacity, cost, supply))
    return timed(lambda: Path(target).write_text("".join(shapes.lines(shape))))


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


def _fastest_of_lemon(path: Path, limit: float) -> tuple[Run, str]:
    """Some of its algorithms take minutes on some shapes, so each gets a limit, which grows until one finishes."""
    runs: list[tuple[Run, str]] = []
    while not runs:
        for algorithm in _LEMON_ALGORITHMS:
            # The margin lets a tiny solve print its line before it is stopped.
            if done := _lemon(path, algorithm, min([limit, *(each.seconds + 0.01 for each, _ in runs)])):
                runs.append((done, algorithm))
        limit *= 3
    return min(runs)


def _against_lemon(path: Path) -> tuple[Row, object]:
    ours = [run(call(flow, path))]
    theirs, algorithm = _fastest_of_lemon(path, max(3 * called(ours)[0].seconds, 1))
    for _ in range(_ROUNDS if theirs.seconds < _REPEATED_BELOW_SECONDS else 0):
        ours.append(run(call(flow, path)))
        theirs = min(theirs, _lemon(path, algorithm, 10) or theirs)
    best, cost = called(ours)
    name, status, their_cost, _ = theirs.output.split()
    agree(path.name, cost, int(their_cost) if status == "optimal" else None)
    return row_of(f"min_cost_flow {path.stem}", f"LEMON {name}", best, theirs), cost


def _shape(name: str, *size: int) -> Path:
    path = WORK / f"{'-'.join(map(str, [name, *size]))}.min"
    if not path.exists():
        # Written by the shell, since a child starts from this process's peak memory.
        run(["sh", "-c", '"$@" > "$0.unfinished" && mv "$0.unfinished" "$0"', path, *module("shapes", name, *size)])
    return path


def _with_ends(path: Path) -> Path:
    target = WORK / f"{path.stem}+ends.min"
    if not target.exists():
        run(call(add_ends, path, WORK / "unfinished"))
        (WORK / "unfinished").rename(target)
    return target


def _summarise(group: str, rows: Sequence[Row]) -> None:
    if ratios := [row.ours / row.theirs for row in rows]:
        mean = statistics.geometric_mean(ratios)
        print(f"{group}, beside LEMON: geometric mean {mean:.2f}, worst {max(ratios):.2f}", file=sys.stderr)


def flows() -> Iterator[Row]:
    paths = [path for folder in present(DATA / "flow") for path in [*folder.glob("*.min"), *folder.glob("*.dmx")]]
    rows = {}
    for path in sorted(paths):
        rows[path], cost = _against_lemon(path)
        yield rows[path]
        for name, solver in (("OR-Tools", flow_ortools), ("NetworkX", flow_networkx)):
            if _ORTOOLS_BYTES < path.stat().st_size < (_NETWORKX_BYTES if name == "NetworkX" else math.inf):
                theirs, their_cost = called([run(call(solver, path))])
                agree(path.name, cost, their_cost)
                yield rows[path]._replace(peer=name, theirs=theirs.seconds, their_memory=theirs.mebibytes)
    for least in (0, 1000, 100_000):
        _summarise(f"files over {least:,} bytes", [row for path, row in rows.items() if path.stat().st_size > least])
    for name in ("flow-6500.min", "flow-65000.min"):
        yield _against_lemon(made(name))[0]


def flow_roads() -> Iterator[Row]:
    """Road maps and clusters, each also with one source and one sink added."""
    roads = sorted(path for folder in present(DATA / "flow" / "roads") for path in folder.glob("*.min"))
    few, many = _shape("clusters", 10_000), _shape("clusters", 100_000)
    rows = {}
    for given in (*roads, few, many):
        for path in (given, _with_ends(given)):
            rows[path] = _against_lemon(path)[0]
            yield rows[path]
    _summarise("roads and clusters", list(rows.values()))
    yield rows[many]._replace(peer="a tenth of the points", theirs=rows[few].ours, their_memory=rows[few].our_memory)


def flow_shapes() -> Iterator[Row]:
    rows = []
    for name in SHAPES:
        row, cost = _against_lemon(_shape(name))
        rows.append(row)
        yield row
        if name in ("strip", "few_units"):
            ours, our_cost = called([run(call(reliable_flow, name))])
            agree(name, our_cost, cost)
            yield row._replace(work=f"most_reliable_flow {name}", ours=ours.seconds, our_memory=ours.mebibytes)
    _summarise("made-up shapes", rows)
    long, tiny = fastest([[ODDSWAY, "flow", path] for path in (_shape("stock"), ROOT / "examples" / "depots.min")], 3)
    yield row_of("oddsway flow stock", "the same on a tiny file", long, tiny)


def assignments() -> Iterator[Row]:
    for kind in _ASSIGNMENTS:
        sides = [call(assignment, kind, side) for side in ("us", "SciPy")]
        (ours, cost), (theirs, their_cost) = map(called, in_turns(sides, 3))
        agree(kind, cost, their_cost, 1e-9)
        yield row_of(f"{_WORKERS:,} × {_WORKERS:,} assignment, {kind}", "SciPy", ours, theirs)


RACES = (flows, flow_roads, flow_shapes, assignments)
