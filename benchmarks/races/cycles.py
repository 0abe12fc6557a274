"""Cycle ratios, beside Boost."""

from collections.abc import Iterator

import oddsway
from benchmarks.measure import DATA, Row, Timed, agree, call, called, in_turns, made, peer, present, row_of, timed


def ratio(path: str) -> Timed:
    network, solve = oddsway.read_network(path), oddsway.max_cycle_ratio
    solve(oddsway.Network.from_arrays([1], [1], value=[1]))
    return timed(lambda: float(solve(network).ratio))


def cycles() -> Iterator[Row]:
    for path in [
        *present(DATA / "cycle" / "iscas" / "s38417.d"),
        made("ratio-20000.d"),
        made("ratio-200000.d"),
    ]:
        ours, boost = in_turns([call(ratio, path), [peer("boost_ratio"), path]], 2 if "200000" in path.name else 5)
        best, found = called(ours)
        lines = [line.split() for each in boost for line in each.output.splitlines() if line.startswith("max")]
        agree(path.name, found, next(line[2] for line in lines if line[1] == "tight"), 1e-9)
        yield row_of(
            f"max_cycle_ratio {path.stem}",
            "Boost",
            best,
            boost[0]._replace(seconds=min(float(line[6]) for line in lines)),
        )


RACES = (cycles,)
