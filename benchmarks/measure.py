"""Timing whole processes, and the rows that a race yields."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "build" / "bench"
DATA = Path(os.environ.get("ODDSWAY_DATA", ROOT / "data"))
ODDSWAY = str(Path(sys.executable).with_name("oddsway"))

Command = Sequence[object]
Timed = tuple[float, Any]


class Run(NamedTuple):
    seconds: float
    mebibytes: float
    output: str


class Row(NamedTuple):
    work: str
    peer: str
    ours: float
    theirs: float
    our_memory: float
    their_memory: float
    has_ratio: bool = True
    """False where the other side does another job, or is a target, and is there only for scale."""


def run(command: Command) -> Run:
    """A child starts from its parent's peak memory, so this process stays small and imports no NumPy."""
    started = time.perf_counter()
    with (WORK / "errors.txt").open("w+") as errors:
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=errors, text=True, cwd=ROOT)
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = status
        if status:
            errors.seek(0)
            raise SystemExit(f"{command} failed:\n{errors.read()}")
    return Run(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output)


def in_turns(commands: Sequence[Command], rounds: int) -> list[list[Run]]:
    """The runs of each command. Taking turns lets a busy spell of the machine fall on all alike."""
    turns = [[run(command) for command in commands] for _ in range(rounds)]
    return [list(runs) for runs in zip(*turns, strict=True)]


def fastest(commands: Sequence[Command], rounds: int) -> list[Run]:
    return [min(runs) for runs in in_turns(commands, rounds)]


def module(name: str, *arguments: object) -> Command:
    return [sys.executable, "-m", f"benchmarks.{name}", *arguments]


def made(name: str) -> Path:
    """A made-up input, generated on first use."""
    path = WORK / name
    if not path.exists():
        run(module("inputs", name, WORK / "unfinished"))
        (WORK / "unfinished").rename(path)
    return path


def peer(name: str) -> Path:
    binary, source = WORK / name, ROOT / "benchmarks" / "peers" / f"{name}.cpp"
    if not binary.exists() or binary.stat().st_mtime < source.stat().st_mtime:
        run(["g++", "-O2", "-std=c++17", "-w", source, "-o", binary])
    return binary


def agree(work: str, ours: object, theirs: object, tolerance: float = 0) -> None:
    if ours != theirs and not (tolerance and abs(float(str(ours)) - float(str(theirs))) <= tolerance):
        raise SystemExit(f"{work}: our answer is {ours}, and the peer's is {theirs}")


def present(*paths: Path) -> list[Path]:
    for path in paths:
        if not path.exists():
            print(f"skipped: {path} is missing (see ODDSWAY_DATA in docs/reference/performance.md)", file=sys.stderr)
    return [path for path in paths if path.exists()]


def called(runs: list[Run]) -> tuple[Run, object]:
    """The run whose inner call was the fastest, with that call's time, and its answer."""
    inner = [(json.loads(each.output.splitlines()[-1]), each) for each in runs]
    (seconds, answer), best = min(inner, key=lambda pair: pair[0][0])
    return best._replace(seconds=seconds), answer


def row_of(work: str, name: str, ours: Run, theirs: Run, *, has_ratio: bool = True) -> Row:
    return Row(work, name, ours.seconds, theirs.seconds, ours.mebibytes, theirs.mebibytes, has_ratio)


def timed(call: Callable[[], Any], rounds: int = 1) -> Timed:
    seconds = []
    for _ in range(rounds):
        started = time.perf_counter()
        answer = call()
        seconds.append(time.perf_counter() - started)
    return min(seconds), answer


def call(function: Callable[..., Timed], *arguments: object) -> Command:
    """A command that makes one timed call in a new process. Its arguments arrive as text."""
    return module("calls", function.__module__, function.__name__, *arguments)
