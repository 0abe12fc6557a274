import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import oddsway
from oddsway import InputError, Network, min_cost_flow, most_reliable_flow, read_network

GML = """graph [ node [ id 0 label "Oslo" lon 10.7 lat 59.9 ] node [ id 1 label "Hub" ] node [ id 2 label "Hub" ]
  edge [ source 0 target 1 p 9e-1 key 0 ] edge [ source 0 target 1 p 0.5 key 0 ] edge [ source 2 target 1 p 1 ] ]"""
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="r" for="edge" attr.name="reliability" attr.type="double"><default>0.5</default></key>
<graph edgedefault="directed"><edge id="e" source="a" target="b"/>
<edge id="e" source="a" target="b"><data key="r">0.9</data></edge></graph></graphml>"""


def test_gml_with_undeclared_parallel_links_and_shared_labels(write):
    network = read_network(write("n.gml", GML))
    flow = most_reliable_flow(network, "Oslo", "Hub (2)", 2, capacity=[1, 1, 2])
    assert flow.reliability == pytest.approx(0.45)
    assert flow.paths[0].nodes == ("Oslo", "Hub (1)", "Hub (2)")
    assert most_reliable_flow(network, 0, "2").paths[0].nodes == (0, 1, 2)


def test_graphml_with_defaults_and_repeated_edge_ids(write):
    assert most_reliable_flow(
        read_network(write("n.xml", GRAPHML)), "a", "b", 2, capacity=1
    ).reliability == pytest.approx(0.45)


def test_dimacs_flows_and_cycles(write):
    flow = min_cost_flow(
        read_network(write("n", "c hello\np min 2 2\nn 1 5\nn 2 -5\na 1 2 1 3 0.5\na 1 2 0 -1 0.25\n"))
    )
    assert flow.flows.tolist() == [1, 4]
    assert (
        oddsway.max_cycle_ratio(read_network(write("n.d", "p x 2 2\r\na 1 2 3 1\r\na 2 1 4 2"))).to_dict()["exact"]
        == "7/3"
    )


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_all_four_kinds_of_graph(kind):
    graph = kind([("a", "b", {"weight": 2}), ("b", "b", {"weight": 1})])
    assert min_cost_flow(Network.from_networkx(graph), "a", "b", 3).cost == 6
    assert min_cost_flow(read_network(graph), "b", "a").feasible != graph.is_directed()


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_keep_their_own_names(frame):
    network = Network.from_frame(
        frame({"a": [10, 20], "b": [20, 30], "Reliability": ["90%", "0,5"], "capacity_gbps": [4, 2]}),
        tail="a",
        head="b",
    )
    assert most_reliable_flow(network, 10, 30).paths[0].nodes == (10, 20, 30)
    assert most_reliable_flow(network, 10, 30, 3).max_amount == 2


def test_arrays_of_any_layout_are_copied():
    block = np.array([[-1, 5, 3], [5, -1, 4]], ">i2")
    network = Network.from_arrays(block[:, 0], block[::-1, 0], value=block[:, 2], time=np.float32([0.5, 0.5]))
    block[:] = 0
    assert (oddsway.max_cycle_ratio(network).ratio, set(network.nodes)) == (7, {-1, 5})


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("n.min", "p min 2 2\na 1 2 0 1 1", "line 1: 2 arcs are promised"),
        ("n.min", "p min 2 1\na 1 3 0 1 1", "line 2, column 'head': 3 is not a node"),
        ("n.min", "p min 2 2\na 1 2 0 1 1\na 1 2 0", "line 3: expected 'a tail head lower capacity cost'"),
        ("n.min", "p min 2 1\nz\na 1 2 0 1 1", "line 2: a line begins with 'z'"),
        ("n.min", "p min 2 1\na 1 2 5 3 1", "line 2.*below the link's lower bound"),
        ("n.min", "p min 2000000000 0", "nodes is past the limit"),
        ("n.gml", "graph [\n" + "a [ " * 5000, "line 2: 51 levels of nesting"),
        ("n.gml", "graph [\nnode [ id 0 ]\nnode [ id ] ]", "not valid GML"),
        ("n.graphml", "<graphml>\n" + "<a>" * 5000, "line 2: 51 levels of nesting"),
        ("n.graphml", '<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml/>', "entities"),
        ("n.graphml", GRAPHML[:-9], "line 4.*not valid XML"),
    ],
)
def test_bad_files_are_refused(write, name, text, message):
    with pytest.raises(InputError, match=message):
        min_cost_flow(read_network(write(name, text)))
