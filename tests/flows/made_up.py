"""Small networks for the tests of flows."""

import networkx as nx

from oddsway import Network


def network(arcs, nodes, *names, **options):
    graph = nx.MultiGraph() if options.get("undirected") else nx.MultiDiGraph()
    graph.add_nodes_from(range(nodes))
    graph.add_edges_from((tail, head, dict(zip(names, rest, strict=True))) for tail, head, *rest in arcs)
    return Network.from_networkx(graph)


def balanced(draw, nodes, most):
    supply = [draw.randint(-most, most) * (draw.random() < 0.5) for _ in range(nodes - 1)]
    return [*supply, -sum(supply)]
