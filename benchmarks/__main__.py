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


def _line(row: Row) -> str:
    times = (f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms" for seconds in (row.ours, row.theirs))
    cells = (
        row.work,
        row.peer,
        *times,
        f"{row.ours / row.theirs:.3g}×",
        "" if math.isnan(row.our_memory) else f"{row.our_memory:.0f} / {row.their_memory:.0f}",
    )
    return f"| {' | '.join(cells)} |"


def main(names: list[str]) -> None:
    if unknown := set(names) - set(RACES):
        raise SystemExit(f"no race is called {', '.join(unknown)}; there are {', '.join(RACES)}")
    WORK.mkdir(parents=True, exist_ok=True)
    os.environ["ODDSWAY_CACHE"] = str(WORK / "cache")
    rows = []
    for name in names or RACES:
        print("\n| Work | Beside | Ours | Theirs | Ratio | Peak MiB |\n| --- | --- | --: | --: | --: | --: |")
        for row in RACES[name]():
            print(_line(row), flush=True)
            rows.append(row)
    if not names:
        (WORK / "performance.svg").write_text(chart(rows))


main(sys.argv[1:])
