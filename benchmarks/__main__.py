"""Usage: python -m benchmarks [RACE...]. Prints Markdown tables; with every race, also draws the chart."""

import math
import os
import pkgutil
import sys
from importlib import import_module

from benchmarks import races
from benchmarks.chart import chart
from benchmarks.measure import WORK, Row

RACES = {
    race.__name__: race
    for found in pkgutil.iter_modules(races.__path__)
    for race in import_module(f"benchmarks.races.{found.name}").RACES
}


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):,g}"


def _line(row: Row) -> str:
    times = (
        f"{_two_digits(each)} s" if each >= 1 else f"{_two_digits(each * 1000)} ms" for each in (row.ours, row.theirs)
    )
    memory = "" if math.isnan(row.our_memory) else f"{_two_digits(row.our_memory)} / {_two_digits(row.their_memory)}"
    ratio = f"{_two_digits(row.ours / row.theirs)}×" if row.has_ratio else ""
    return f"| {' | '.join([row.work, row.peer, *times, ratio, memory])} |"


def main(names: list[str]) -> None:
    if unknown := set(names) - set(RACES):
        raise SystemExit(f"no race is called {', '.join(unknown)}; there are {', '.join(RACES)}")
    WORK.mkdir(parents=True, exist_ok=True)
    os.environ["ODDSWAY_CACHE"] = str(WORK / "cache")
    rows = []
    for name in names or RACES:
        print(
            f"\n{name}\n\n| Work | Beside | Ours | Theirs | Ratio | Peak MiB |\n| --- | --- | --: | --: | --: | --: |"
        )
        for row in RACES[name]():
            print(_line(row), flush=True)
            rows.append(row)
    if not names:
        (WORK / "performance.svg").write_text(chart(rows))


main(sys.argv[1:])
