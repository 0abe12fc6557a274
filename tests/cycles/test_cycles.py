import copy
import itertools
import math
import pickle
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import oddsway
from oddsway import Network, max_cycle_ratio, min_cycle_ratio
from oddsway.base.exact import Exact
from oddsway.base.handle import inner
from oddsway.cycles import slack
from oddsway.views.cycle import report
from tests.reference.cycles import largest_ratio, simple_cycles, sums
from tests.support import run_json

NUMBERS = {
    "small": lambda draw, low: draw.randint(low * 5, 5),
    "vast": lambda draw, low: draw.randint(low, 1) * 2**62 + draw.randint(0, 3),
    "any scale": lambda draw, low: (
        draw.uniform(low, 1) * 10.0 ** draw.choice([-150, -9, 0, 9, 150]) * (draw.random() > 0.1)
    ),
    "extreme": lambda draw, low: draw.choice([low * (2**63 - 1), 2**63 - 1, 0, 1, 2]),
    "decimals of any scale": lambda draw, low: float(
        f"{draw.randint(low * 3, 3)}e{draw.choice([-300, -1, -1, -1, 40])}"
    ),
    "near ties": lambda draw, low: 1 / 3 + draw.randint(0, 3) * 2**-54,
}


def network(links):
    tails, heads, values, times = zip(*links, strict=True)
    return Network.from_arrays(tails, heads, value=values, time=times)


def meant(number, base):
    return Fraction(number if base == 2 else repr(number))


def nearest_double(fraction):
    return float(fraction) if abs(fraction) < 10**308 else math.inf * (1 if fraction > 0 else -1)


@pytest.mark.parametrize("kind", NUMBERS)
@pytest.mark.parametrize("seed", range(50))
def test_agrees_with_listing_every_cycle(kind, seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr("oddsway.cycles._policy.MOST_SWEEPS", seed % 2)
        monkeypatch.setattr("oddsway.cycles.engine._ROUNDS_BEFORE_LEAPS", 2)
    draw, number = random.Random(seed), NUMBERS[kind]
    nodes = draw.randint(1, 7)
    links = [
        (draw.randrange(nodes), draw.randrange(nodes), number(draw, -1), number(draw, 0))
        for _ in range(draw.randint(1, 12))
    ]
    for sign, solve in ((1, max_cycle_ratio), (-1, min_cycle_ratio)):
        cycle = solve(network(links))
        problem = inner(cycle).problem
        signed = [
            (tail, head, sign * meant(value, problem.values.base), meant(time, problem.times.base))
            for tail, head, value, time in links
        ]
        expected = largest_ratio(signed)
        assert "decimal" not in kind or problem.values.base == problem.times.base == 10
        assert cycle.verify()
        assert cycle.status == ("acyclic" if expected is None else "unbounded" if expected == math.inf else "optimal")
        assert cycle.nodes == tuple(links[link][0] for link in cycle.links)
        if cycle.status == "optimal":
            value, time = sums(signed, cycle.links)
            assert value / time == expected
            assert cycle.ratio == (sign * expected if cycle.exact is not None else nearest_double(sign * expected))


@pytest.mark.parametrize("seed", range(60))
def test_slack_is_how_far_a_link_is_from_a_best_cycle(seed):
    draw = random.Random(seed)
    links = [(draw.randrange(6), draw.randrange(6), draw.randint(-9, 9), draw.randint(1, 4)) for _ in range(11)] + [
        (0, 0, 0, 1)
    ]
    cycle = max_cycle_ratio(network(links))
    expected = [math.inf] * len(links)
    for other in simple_cycles(links):
        value, time = sums(links, other)
        for link in other:
            expected[link] = min(expected[link], float(cycle.ratio * time - value))
    assert cycle.slack.tolist() == pytest.approx(expected)
    assert cycle.slack_is_exact.all()
    for tail, head, value, time in links:
        assert value - cycle.ratio * time <= cycle.potentials[tail] - cycle.potentials[head]


def test_slack_past_its_budget_is_a_lower_bound(monkeypatch):
    draw = random.Random(0)
    links = network([(draw.randrange(60), draw.randrange(60), draw.randint(0, 99), 1) for _ in range(200)])
    exact = max_cycle_ratio(links).slack
    monkeypatch.setattr("oddsway.cycles.slack._BUDGET", 300)
    hurried = max_cycle_ratio(links)
    assert not hurried.slack_is_exact.all()
    assert (hurried.slack <= exact + 1e-9).all()
    assert hurried.slack[hurried.slack_is_exact] == pytest.approx(exact[hurried.slack_is_exact])


def test_small_decimals_are_not_confused():
    links = network([(0, 0, 0.001, 1), (1, 1, 0.002, 1)])
    assert (max_cycle_ratio(links).ratio, min_cycle_ratio(links).ratio) == (0.002, 0.001)


def test_decimals_that_cancel_do_not_make_the_ratio_unbounded():
    assert max_cycle_ratio(network([(0, 1, 0.1, 0), (1, 2, 0.2, 0), (2, 0, -0.3, 0)])).status == "acyclic"


def test_a_long_ring_needs_no_recursion():
    nodes = np.random.default_rng(0).permutation(200_000)
    assert max_cycle_ratio(Network.from_arrays(nodes, np.roll(nodes, 1), value=nodes)).ratio == Fraction(199_999, 2)


def ladder(draw, size):
    """Four lanes with tolls, and one rich link from the far end back to the start."""
    node = np.arange(size).reshape(4, -1)
    here, there = np.append(node[:, :-1], node[:-1]), np.append(node[:, 1:], node[1:])
    values = np.append(-draw.integers(1, 1000, 2 * len(here)), 10**9)
    return np.concatenate([here, there, [size - 1]]), np.concatenate([there, here, [0]]), values, (values > 0) * 1


def time_line(draw, size):
    """Waiting is free, and every jump ahead has a cost."""
    moment, start = np.arange(size), draw.integers(0, size - 50, 3 * size)
    jump = draw.integers(1, 50, 3 * size)
    values = np.append(0 * moment, -draw.integers(1, 1000, 3 * size))
    return np.append(moment, start), np.append((moment + 1) % size, start + jump), values, np.append(moment**0, jump)


@pytest.mark.parametrize("shape", [ladder, time_line])
def test_work_does_not_grow_with_the_square_of_a_long_graph(shape):
    def passes(size):
        draw = np.random.default_rng(1)
        tails, heads, values, times = shape(draw, size)
        order = draw.permutation(len(tails))
        cycle = max_cycle_ratio(Network.from_arrays(tails[order], heads[order], value=values[order], time=times[order]))
        assert size > 4000 or cycle.verify()
        return inner(cycle).engine.policy.passes

    assert passes(64_000) < 4 * passes(4000)


def test_values_on_nodes_means_and_self_loops():
    graph = nx.DiGraph([("a", "b"), ("b", "a"), ("b", "b")])
    nx.set_node_attributes(graph, {"a": 1, "b": 4}, "fun")
    links = Network.from_networkx(graph)
    assert max_cycle_ratio(links, value="fun").ratio == 4
    assert max_cycle_ratio(links, value={"a": 1, "b": 4}, self_loops=False, time=2).ratio == Fraction(5, 4)
    cycle = min_cycle_ratio(links, value="fun")
    assert cycle.to_frame()["on_cycle"].to_list() == [True, True, False]
    assert sorted(cycle.to_networkx().edges()) == [("a", "b"), ("b", "a")]


@pytest.mark.parametrize("other", [1e40, -1e40, 1e-300, 1 / 3])
def test_one_unusual_value_spoils_no_other(other):
    ring = [(0, 1, 0.1, 0), (1, 2, 0.2, 0), (2, 0, -0.3, 0)]
    loops = [(3, 3, 0.7, 1), (4, 4, 0.5, 1), (3, 4, other, 1)]
    assert max_cycle_ratio(network(ring + loops)).ratio == 0.7
    assert min_cycle_ratio(network(ring + loops)).ratio == 0.5
    computed = [(5, 6 + index, math.log(index + 2), 1) for index in range(99)]
    assert max_cycle_ratio(network(ring + loops + computed)).ratio == 0.7


@pytest.mark.parametrize("digits", [15, 17])
def test_a_table_whose_cycles_tie_but_for_rounding(digits):
    price = np.exp(np.random.default_rng(digits).normal(0, 3, 7)).tolist()
    links = [
        (tail, head, float(f"{math.log(price[tail] / price[head] * 0.999):.{digits}g}"), 1)
        for tail, head in itertools.permutations(range(7), 2)
    ]
    exact = [(tail, head, meant(value, 2 if digits == 17 else 10), time) for tail, head, value, time in links]
    cycle = max_cycle_ratio(network(links))
    value, time = sums(exact, cycle.links)
    assert value / time == largest_ratio(exact)
    assert cycle.verify()


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("directed", [True, False])
def test_the_nearest_links_are_the_least_of_all_slacks(seed, directed):
    draw = np.random.default_rng(seed)
    tails, heads, values = draw.integers(0, 40, (3, 120))
    links = Network.from_arrays(tails, heads, value=values * 10.0 ** (seed % 3 * 15), directed=directed)
    cycle = min_cycle_ratio(links)
    nearest, complete = slack.nearest_links(inner(cycle), 9)
    assert complete
    assert nearest.slack == pytest.approx(np.sort(np.delete(cycle.slack, cycle.links))[:9])
    assert nearest.slack == pytest.approx(cycle.slack[nearest.links])


@pytest.mark.parametrize("seed", range(15))
def test_slack_agrees_with_all_shortest_paths(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr("oddsway.cycles.slack._TWO_THREADS_FROM", 0)
    draw = random.Random(seed)
    links = [(draw.randrange(40), draw.randrange(40), draw.random() * 1e9, draw.random()) for _ in range(110)]
    cycle = max_cycle_ratio(network(links))
    distance = np.where(np.eye(40), 0, np.inf)
    for tail, head, value, time in links:
        distance[tail, head] = min(distance[tail, head], cycle.ratio * time - value + 1e-4)
    for node in range(40):
        distance = np.minimum(distance, distance[:, [node]] + distance[node])
    expected = [cycle.ratio * time - value + distance[head, tail] for tail, head, value, time in links]
    assert cycle.slack.tolist() == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("seed", range(60))
def test_products_agree_with_listing_every_cycle(seed):
    draw = random.Random(seed)
    factors = [0.1, 0.5, 0.8, 1, 1.25, 2, 10, 0.91, 1.1]
    links = [(draw.randrange(5), draw.randrange(5), draw.choice(factors), draw.randint(0, 2)) for _ in range(8)]
    totals = [
        (math.prod(Fraction(repr(links[link][2])) for link in each), sum(links[link][3] for link in each))
        for each in simple_cycles(links)
    ]
    for best, solve, unbounded in ((max, max_cycle_ratio, math.inf), (min, min_cycle_ratio, 0)):
        cycle = solve(network(links), multiply=True)
        if any(time == 0 and best(product, 1) != 1 for product, time in totals):
            assert (cycle.status, cycle.ratio) == ("unbounded", unbounded)
        else:
            expected = best((float(product) ** (1 / time) for product, time in totals if time), default=None)
            assert cycle.ratio == (expected and pytest.approx(expected, rel=1e-14))
        assert cycle.verify()


def test_rates_that_cancel_give_exactly_one():
    for time, ratio in ((1, 1), (0, None)):
        ring = network([(0, 1, 0.8, time), (1, 2, 12.5, time), (2, 0, 0.1, time)])
        assert max_cycle_ratio(ring, multiply=True).ratio == min_cycle_ratio(ring, multiply=True).ratio == ratio


def test_slack_of_factors_and_factors_on_nodes():
    loops = network([(0, 0, 4, 2), (1, 1, 1.5, 1)])
    assert max_cycle_ratio(loops, multiply=True).slack.tolist() == pytest.approx([0, 0.5])
    assert min_cycle_ratio(loops, multiply=True).slack.tolist() == pytest.approx([4 - 1.5**2, 0])
    assert min_cycle_ratio(loops, value={0: 9}, multiply=True).ratio == 1
    with pytest.raises(oddsway.InputError, match="is not above 0"):
        max_cycle_ratio(loops, value={0: 0}, multiply=True)
    with pytest.raises(oddsway.InputError, match=r"row 2.*is not above 0"):
        max_cycle_ratio(loops, value=[1, 0], multiply=True)


def test_rates_on_the_command_line(write):
    rates = write("rates.csv", "from,to,rate\nUSD,EUR,0.9\nEUR,USD,1.1\nEUR,GBP,0.86\nGBP,USD,1.31\n")
    found = run_json("cycle", rates, "--multiply")
    assert (found["ratio"], found["value"]) == (pytest.approx(1.01394 ** (1 / 3)), 1.01394)
    assert (found["nodes"], found["exact"]) == (["USD", "EUR", "GBP"], None)


def test_a_column_is_not_both_value_and_time():
    dataflow = Network.from_arrays(["a", "b"], ["b", "a"], duration=[4, 6], tokens=[0, 2])
    assert max_cycle_ratio(dataflow, value="duration").ratio == 5


@pytest.mark.parametrize("multiply", [False, True])
@pytest.mark.parametrize("scale", [1, 0.1])
def test_verify_rejects_whatever_is_changed(multiply, scale):
    links = [(0, 1, 3 * scale, 1), (1, 0, 9 * scale, 2), (1, 1, 1 * scale, 1), (1, 0, 8 * scale, 2)]
    cycle = max_cycle_ratio(network(links), multiply=multiply)
    assert cycle.verify()
    changes = {
        "status": "unbounded",
        "ratio": cycle.ratio * (1 + 1e-9),
        "value": cycle.value + 1,
        "time": 4,
        "nodes": (1, 0),
        "links": (0, 3),
        "potentials": {**cycle.potentials, 0: 77},
    }
    for name, changed in changes.items():
        tampered = copy.copy(cycle)
        object.__setattr__(tampered, name, changed)
        assert not tampered.verify(), name


@pytest.mark.parametrize("values", [[1, 2], [0.5, 0.5000000000000001], [1e40, 1.000000000000001e40]])
def test_verify_does_not_trust_the_solver_s_numbers(values, monkeypatch):
    take = Exact.take
    monkeypatch.setattr(
        Exact, "take", lambda numbers, arcs: take(numbers, np.zeros(len(arcs), np.int32))
    )  # it sees only the first
    cycle = max_cycle_ratio(network([(0, 0, value, 1) for value in values]))
    assert cycle.links == (0,)
    assert not cycle.verify()


def test_a_result_survives_pickling():
    cycle = pickle.loads(pickle.dumps(max_cycle_ratio(network([(0, 0, 1, 1), (0, 0, 2, 1)]))))
    assert (cycle.ratio, cycle.slack.tolist(), cycle.verify()) == (2, [1, 0], True)


def test_no_links():
    cycle = max_cycle_ratio(network([(0, 0, 1, 1)]), self_loops=False)
    assert (cycle.status, cycle.verify(), cycle.to_dict()["slack"]) == ("acyclic", True, [None])


def test_negative_times_are_refused():
    with pytest.raises(oddsway.InputError, match="row 1, column 'time': -1 is negative"):
        max_cycle_ratio(network([(0, 0, 1, -1)]))


def test_the_report_gives_the_units_of_the_headers(write):
    voyages = oddsway.read_network(write("v.csv", "from,to,Profit (EUR),Travel time (h)\na,b,5,1\nb,a,7,2\n"))
    assert "value 12 eur in time 3 h," in str(max_cycle_ratio(voyages)).lower()


@pytest.mark.parametrize("seed", range(6))
def test_near_ties_among_links_that_are_far_worse(seed):
    draw = np.random.default_rng(seed)
    price, (tails, heads) = np.exp(draw.normal(0, 3, 50)), np.nonzero(~np.eye(50, dtype=bool))
    fee = np.where(draw.random(len(tails)) < seed / 10, draw.random(len(tails)), 0.999)
    rates = price[tails] / price[heads] * fee
    summed = max_cycle_ratio(Network.from_arrays(tails, heads, value=np.log(rates)))
    multiplied = max_cycle_ratio(Network.from_arrays(tails, heads, rate=rates), multiply=True)
    assert summed.verify()
    assert multiplied.verify()
    assert multiplied.ratio == pytest.approx(math.exp(summed.ratio), rel=1e-14)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(("solve", "no_link"), [(max_cycle_ratio, -math.inf), (min_cycle_ratio, math.inf)])
@pytest.mark.parametrize("typed", [float, str])
def test_an_infinitely_bad_value_is_no_link(solve, no_link, typed, directed):
    network = Network.from_arrays([1, 1, 2], [1, 2, 1], value=list(map(typed, (no_link, 4, 4))), directed=directed)
    best = solve(network)
    assert (best.exact, best.slack.tolist(), best.verify()) == (4, [math.inf, 0, 0], True)
    with pytest.raises(oddsway.InputError, match="not a finite number"):
        solve(network, value=[typed(-no_link), 4, 4], time=1)


def test_the_report_searches_for_its_folded_links_only_when_they_are_shown(monkeypatch):
    tails, heads, values = np.random.default_rng(1).integers(0, 99, (3, 400))
    cycle = max_cycle_ratio(Network.from_arrays(tails, heads, value=values))
    asked, search = [], slack.nearest_links
    monkeypatch.setattr(slack, "nearest_links", lambda answer, count: asked.append(count) or search(answer, count))
    assert "Nearly critical" in str(cycle)
    assert max(asked) < 10
    shown, folded = report(cycle).sections[-2:]
    listed = [float(row[0].replace(",", "")) for row in (*shown.rows, *folded.rows)]
    assert listed == pytest.approx(np.sort(np.delete(cycle.slack, cycle.links))[:200], rel=1e-4)
