import dataclasses
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import oddsway
from oddsway import Network, max_cycle_ratio, min_cycle_ratio
from tests.reference.cycles import largest_ratio, simple_cycles, sums

NUMBERS = {
    "small": lambda draw, low: draw.randint(low * 5, 5),
    "vast": lambda draw, low: draw.randint(low, 1) * 2**62 + draw.randint(0, 3),
    "any scale": lambda draw, low: (
        draw.uniform(low, 1) * 10.0 ** draw.choice([-150, -9, 0, 9, 150]) * (draw.random() > 0.1)
    ),
    "near ties": lambda draw, low: 1 / 3 + draw.randint(0, 3) * 2**-54,
}


def network(links):
    tails, heads, values, times = zip(*links, strict=True)
    return Network.from_arrays(tails, heads, value=values, time=times)


@pytest.mark.parametrize("kind", NUMBERS)
@pytest.mark.parametrize("seed", range(80))
def test_agrees_with_listing_every_cycle(kind, seed):
    draw, number = random.Random(seed), NUMBERS[kind]
    nodes = draw.randint(1, 7)
    links = [
        (draw.randrange(nodes), draw.randrange(nodes), number(draw, -1), number(draw, 0))
        for _ in range(draw.randint(1, 12))
    ]
    for sign, solve in ((1, max_cycle_ratio), (-1, min_cycle_ratio)):
        signed = [(tail, head, sign * value, time) for tail, head, value, time in links]
        expected, cycle = largest_ratio(signed), solve(network(links))
        assert cycle.verify()
        assert cycle.status == ("acyclic" if expected is None else "unbounded" if expected == math.inf else "optimal")
        assert cycle.nodes == tuple(links[link][0] for link in cycle.links)
        if cycle.status == "optimal":
            value, time = sums(signed, cycle.links)
            assert value / time == expected
            assert cycle.ratio == (sign * expected if cycle.exact is not None else float(sign * expected))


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
    monkeypatch.setattr("oddsway.cycles.result._SLACK_BUDGET", 600)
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


def test_values_on_nodes_means_and_self_loops():
    graph = nx.DiGraph([("a", "b"), ("b", "a"), ("b", "b")])
    nx.set_node_attributes(graph, {"a": 1, "b": 4}, "fun")
    links = Network.from_networkx(graph)
    assert max_cycle_ratio(links, value="fun").ratio == 4
    assert max_cycle_ratio(links, value={"a": 1, "b": 4}, self_loops=False, time=2).ratio == Fraction(5, 4)
    cycle = min_cycle_ratio(links, value="fun")
    assert cycle.to_frame()["on_cycle"].to_list() == [True, True, False]
    assert sorted(cycle.to_networkx().edges()) == [("a", "b"), ("b", "a")]


def test_verify_rejects_a_lesser_cycle():
    cycle = max_cycle_ratio(network([(0, 0, 1, 1), (0, 0, 2, 1)]))
    assert not dataclasses.replace(cycle, _solution=cycle._solution._replace(cycle=[0], value=1)).verify()


def test_negative_times_are_refused():
    with pytest.raises(oddsway.InputError, match="row 1, column 'time': -1 is negative"):
        max_cycle_ratio(network([(0, 0, 1, -1)]))
