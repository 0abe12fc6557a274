"""The four contest formats, each read into a general solver. docs/contest.md describes them.

Solvers are imported where they are used: these programs are timed whole, start-up included.
"""

import decimal
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from oddsway.arrays import Ints, int32s
from oddsway.formats.contest.words import Field, Words

if TYPE_CHECKING:
    from oddsway.network import Network

_MOST_ZEROS = 10_000_000


def _chance(name: str) -> Field:
    return Field(name, np.float64, 0, 1)


def _network(words: Words, nodes: int, tails: Ints, heads: Ints, **columns: Any) -> "Network":
    from oddsway.network import Network
    from oddsway.table import Origin, Table

    return Network(range(nodes), tails, heads, Table.of(Origin(words.source), columns, len(tails)))


def _compact(count: int, *ids: Ints) -> tuple[int, list[Ints]]:
    """Renumber ids below ``count`` in the same order, if the header names far more than the rows use."""
    if count <= 2 * sum(map(len, ids)) + 2**20:
        return count, list(ids)
    used = np.unique(np.concatenate(ids))
    return len(used), [int32s(np.searchsorted(used, column)) for column in ids]


def spies(words: Words) -> str:
    from oddsway.flows.solver import most_reliable_flow

    count, amount = words.one("number of spies"), words.one("number of messages", most=2**61)
    (first_chance,) = words.rows(count, Field("reliability", np.float64))
    after_chances = words.mark()
    (first_room,) = words.rows(count, Field("capacity", least=0))
    words.refuse((first_room > 0) & ((first_chance < 0) | (first_chance > 1)), 0, "is not from 0 to 1", after_chances)
    (flags,) = words.rows(count, Field("flag", np.int32, 0, 1))
    spy = Field("spy", np.int32, 1, count)
    here, there, chance, room = words.rows(
        words.left() // 4, spy, spy, _chance("reliability"), Field("capacity", least=0)
    )
    for _ in range(2):
        words.one("closing -1", -1, -1)
    words.expect_end()

    briefed, reaching = np.flatnonzero(first_room) + 1, np.flatnonzero(flags) + 1
    if not len(reaching):
        return "0" if amount else "1.0000"
    reliability = np.concatenate([first_chance[briefed - 1], chance, chance])
    network = _network(
        words,
        count + 1,
        np.concatenate([np.zeros_like(briefed), here, there]),
        np.concatenate([briefed, there, here]),
        reliability=reliability,
        capacity=np.concatenate([first_room[briefed - 1], room, room]),
    )
    flow = most_reliable_flow(network, 0, reaching.tolist(), amount)
    if flow.log_reliability is None:
        return "0"
    if -flow.log_reliability > _MOST_ZEROS * math.log(10):
        words.fail_here(f"the answer would begin with more than {_MOST_ZEROS:,} zeros")
    # A product in decimal neither underflows nor tips an exact tie in the sixth digit.
    with decimal.localcontext(prec=60, Emin=decimal.MIN_EMIN) as context:
        used = np.flatnonzero(flow.flows)
        powers = zip(reliability[used].tolist(), flow.flows[used].tolist(), strict=True)
        product = math.prod((decimal.Decimal(repr(base)) ** units for base, units in powers), start=decimal.Decimal(1))
        context.prec = 5
        return f"{+product:.{4 - (+product).adjusted()}f}"


def birthday(words: Words) -> str:
    from oddsway._graph import depth_first
    from oddsway.boards.departures import Departures
    from oddsway.boards.solver import plan_boards
    from oddsway.table import Origin

    stops, count = words.one("number of stops", 1), words.one("number of buses")
    stop, time = Field("stop", np.int32, 1, stops), Field("time", np.int64, 0, 2**53)
    here, departs, percent, to, arrives, other_to, other_arrives = words.rows(
        count, stop, time, Field("percentage", np.float64, 0, 100), stop, time, stop, time
    )
    words.expect_end()
    chance = np.concatenate([percent, 100 - percent]) / 100
    possible = np.flatnonzero(chance)
    bus = int32s(possible % max(count, 1))
    ids = here, np.concatenate([to, other_to])[possible], int32s([1, stops])
    stops, (here, to, (origin, goal)) = _compact(stops + 1, *ids)
    closing = depth_first(here[bus], to, stops).closing_link
    if closing >= 0:
        field = 3 if possible[closing] < count else 5
        words.refuse(np.arange(count) == bus[closing], field, "closes a cycle; the stop graph must be acyclic")
    arrivals = np.concatenate([arrives, other_arrives])[possible].astype(float)
    per_bus = here, departs.astype(float), np.zeros(count)
    table = Departures(
        range(stops), range(count), *per_bus, bus, chance[possible], to, arrivals, Origin(words.source), False
    )
    expected = plan_boards(table, int(origin), int(goal)).expected_arrival
    return "-1" if expected is None else f"{expected:.10f}"


def cows(words: Words) -> str:
    from oddsway.cycles.solver import max_cycle_ratio

    answers: list[str] = []
    while not (answers and words.at_end()):
        landmarks, paths = words.one("number of landmarks"), words.one("number of paths")
        (fun,) = words.rows(landmarks, Field("fun value"))
        landmark = Field("landmark", np.int32, 1, landmarks)
        here, there, time = words.rows(paths, landmark, landmark, Field("time", least=0))
        best = max_cycle_ratio(
            _network(words, landmarks + 1, here, there, value=fun[here - 1], time=time), self_loops=False
        )
        if best.status == "unbounded":
            tour = " ".join(map(str, best.nodes[:20]))
            words.refuse(
                np.arange(paths) == best.links[0],
                2,
                f"is on a tour of no time ({tour}), so the ratio is unbounded",
            )
        answers.append(f"{float(best.ratio or 0):.2f}")
    return "\n".join(answers)


def plane(words: Words) -> str:
    from oddsway.journeys.one_hop import best_chance

    count, stations = words.one("number of buses"), words.one("number of stations", 2)
    deadline = words.one("deadline", most=2**63 - 3)
    station, time = Field("station", np.int32, 0, stations - 1), Field("time", np.int64, 0, 2**63 - 3)
    buses = words.rows(count, station, station, time, time, _chance("probability"))
    words.refuse(buses[3] < buses[2], 3, "of arrival is before that of departure")
    words.expect_end()
    words.close()
    stations, (buses[0], buses[1], _) = _compact(stations, buses[0], buses[1], int32s([0, 1]))
    return f"{best_chance(buses, stations, 0, 1, deadline):.10f}"


JUDGES: dict[str, Callable[[Words], str]] = {
    "spies": spies,
    "birthday": birthday,
    "cows": cows,
    "plane": plane,
}
