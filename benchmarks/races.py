"""Each race runs oddsway beside its peer, checks that the answers agree, and yields rows."""

import json
import shutil
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import (
    DATA,
    ODDSWAY,
    WORK,
    Row,
    Run,
    agree,
    fastest,
    in_turns,
    made,
    module,
    peer,
    run,
)

NEW_YORK, MEXICO_CITY = DATA / "gtfs" / "nyc-subway-2018.zip", DATA / "gtfs" / "mexico-city-2018.zip"
MORNING = "--date", "2018-06-26", "--depart", "08:00"
_NETWORKX_BYTES = 200_000  # beyond this it takes minutes


def _present(*paths: Path) -> list[Path]:
    for path in paths:
        if not path.exists():
            print(f"skipped: {path} is missing (see ODDSWAY_DATA in docs/performance.md)", file=sys.stderr)
    return [path for path in paths if path.exists()]


def _called(runs: list[Run]) -> tuple[Run, object]:
    """The run whose inner call was the fastest, with that call's time, and its answer."""
    inner = [(json.loads(each.output.splitlines()[-1]), each) for each in runs]
    (seconds, answer), best = min(inner, key=lambda pair: pair[0][0])
    return best._replace(seconds=seconds), answer


def _row(work: str, name: str, ours: Run, theirs: Run) -> Row:
    return Row(work, name, ours.seconds, theirs.seconds, ours.mebibytes, theirs.mebibytes)


def contest() -> Iterator[Row]:
    planes = "plane-1000-stations", "plane-100000-stations", "plane-1000000-stations", "plane-chain"
    for name in (*planes, "spies-complete", "birthday-one-stop", "birthday-chain", "cows-largest"):
        problem, path = name.split("-")[0], made(name)
        fed = "sh", "-c", 'exec "$@" < "$0"', path
        commands = (
            [*fed, ODDSWAY, "judge", problem],
            [*fed, peer("contest"), problem],
            [sys.executable, "-c", "import numpy"],
        )
        ours, theirs, numpy = fastest(commands, 5 if problem == "plane" else 15)
        agree(name, ours.output.strip(), theirs.output.strip(), 1e-6 * (problem in ("plane", "birthday")))
        if problem == "plane":
            yield _row(f"judge {name}", "C++", ours, theirs)
        else:
            yield _row(
                f"judge {name}",
                "C++ + 1.25 × import numpy",
                ours,
                theirs._replace(seconds=theirs.seconds + 1.25 * numpy.seconds),
            )


def _against_lemon(path: Path) -> tuple[Row, object]:
    ours, *lemon = in_turns(
        [module("calls", "flow", path), *([peer("lemon_flow"), path, name] for name in ("ns", "cost"))], 5
    )
    best, cost = _called(ours)
    theirs = min(each._replace(seconds=float(each.output.split()[3])) for runs in lemon for each in runs)
    agree(path.name, str(cost), theirs.output.split()[2])
    return _row(f"min_cost_flow {path.stem}", f"LEMON {theirs.output.split()[0]}", best, theirs), cost


def flows() -> Iterator[Row]:
    paths = sorted(
        path for folder in _present(DATA / "flow") for path in folder.glob("*.*") if path.stat().st_size > 100_000
    )
    ratios = []
    for path in paths:
        row, cost = _against_lemon(path)
        ratios.append(row.ours / row.theirs)
        yield row
        for name, call in (("OR-Tools", "flow_ortools"), ("NetworkX", "flow_networkx")):
            if name == "OR-Tools" or path.stat().st_size < _NETWORKX_BYTES:
                theirs, their_cost = _called([run(module("calls", call, path)) for _ in range(2)])
                agree(path.name, cost, their_cost)
                yield row._replace(peer=name, theirs=theirs.seconds, their_memory=theirs.mebibytes)
    if ratios:
        print(f"geometric mean against LEMON: {statistics.geometric_mean(ratios):.2f}", file=sys.stderr)
    for name in ("flow-6500.min", "flow-65000.min"):
        yield _against_lemon(made(name))[0]


def cycles() -> Iterator[Row]:
    for path in [
        *_present(DATA / "cycle" / "iscas" / "s38417.d"),
        made("ratio-20000.d"),
        made("ratio-200000.d"),
    ]:
        ours, boost = in_turns(
            [module("calls", "ratio", path), [peer("boost_ratio"), path]], 2 if "200000" in path.name else 5
        )
        best, ratio = _called(ours)
        lines = [line.split() for each in boost for line in each.output.splitlines() if line.startswith("max")]
        agree(path.name, ratio, next(line[2] for line in lines if line[1] == "tight"), 1e-9)
        yield _row(
            f"max_cycle_ratio {path.stem}",
            "Boost",
            best,
            boost[0]._replace(seconds=min(float(line[6]) for line in lines)),
        )


def _against_nigiri(work: str, ours: str, theirs: str, path: Path, rounds: int) -> Row:
    runs = in_turns([module("calls", ours, path), module("calls", theirs, path)], rounds)
    return _row(work, "pynigiri", _called(runs[0])[0], _called(runs[1])[0])


def journeys() -> Iterator[Row]:
    # pynigiri rounds times and has its own rules for walks, so answers are compared on a feed with neither.
    ours, theirs = (
        _called([run(module("calls", name, made("city-39.zip")))])[1] for name in ("earliest", "earliest_nigiri")
    )
    agree("earliest arrivals", ours, theirs)
    for path in _present(NEW_YORK, MEXICO_CITY):
        yield _against_nigiri(f"read_timetable {path.stem}", "load", "load_nigiri", path, 5)
    for path in _present(MEXICO_CITY):
        yield _against_nigiri(f"plan_journey {path.stem}", "plan", "earliest_nigiri", path, 3)


def whole_commands() -> Iterator[Row]:
    """These have no peer: each is set beside a yardstick, or beside itself at a tenth of the size."""
    for path in _present(NEW_YORK):
        plan = ODDSWAY, "plan", path, "--from", "127", "--to", "A51", *MORNING, "--arrive-by", "09:00"
        yield _row(
            "oddsway plan, New York",
            "import polars, numpy",
            *fastest([plan, [sys.executable, "-c", "import polars, numpy"]], 9),
        )
    plans = [
        (
            ODDSWAY,
            "plan",
            made(f"city-{side}.zip"),
            "--from",
            "0",
            "--to",
            20 * side + 20,
            *MORNING,
            "--arrive-by",
            "10:00",
        )
        for side in (123, 39)
    ]
    yield _row("oddsway plan, 13,000,000 hops a day", "the same, 1,300,000", *fastest(plans, 2))
    for path in _present(DATA / "topology" / "lightning-2026-02-03.csv"):
        pay = (
            ODDSWAY,
            "flow",
            path,
            "--undirected",
            "--from",
            "10",
            "--to",
            "50",
            "--liquidity",
            "uniform",
            "--amount",
        )
        yield _row(
            "oddsway flow, uniform, 50,000,000",
            "the same, 5,000,000",
            *fastest([[*pay, 50_000_000], [*pay, 5_000_000]], 3),
        )


def matrix() -> Iterator[Row]:
    for path in _present(MEXICO_CITY):
        output = WORK / "matrix.parquet"
        shutil.rmtree(f"{output}.parts", ignore_errors=True)
        command = ODDSWAY, "matrix", path, *MORNING, "--arrive-by", "09:00", "--output", output, "--threads"
        two, one = fastest([[*command, 2], [*command, 1]], 2)
        agree("matrix", two.output, one.output)
        yield _row("oddsway matrix, Mexico City, 2 threads", "the same, 1 thread", two, one)


RACES = {race.__name__: race for race in (contest, flows, cycles, journeys, whole_commands, matrix)}
