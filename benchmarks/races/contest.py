"""The contest formats, beside C++."""

from collections.abc import Iterator

from benchmarks.measure import ODDSWAY, Row, agree, fastest, made, peer, row_of


def contest() -> Iterator[Row]:
    planes = "plane-1000-stations", "plane-100000-stations", "plane-1000000-stations", "plane-chain"
    for name in (*planes, "spies-complete", "birthday-one-stop", "birthday-chain", "cows-largest"):
        problem, path = name.split("-")[0], made(name)
        fed = "sh", "-c", 'exec "$@" < "$0"', path
        commands = [*fed, ODDSWAY, "judge", problem], [*fed, peer("contest"), problem]
        ours, theirs = fastest(commands, 5 if problem == "plane" else 15)
        agree(name, ours.output.strip(), theirs.output.strip(), 1e-6 if problem in ("plane", "birthday") else 0)
        yield row_of(f"judge {name}", "C++", ours, theirs)


RACES = (contest,)
