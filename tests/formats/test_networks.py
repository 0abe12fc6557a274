import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import oddsway
from oddsway import InputError, Network, min_cost_flow, most_reliable_flow, read_network
from oddsway.base.handle import inner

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
        ("n.min", "p min 2 1\n\na 1 2 0 1 x", "line 3, column 'cost': 'x' is not a number"),
        ("n.max", "p max 2 1\nn 1 s\na 1 2 1", "line 2: a max file needs"),
        ("n.asn", "p asn 2 1\nn 1\na 2 1 1", "line 3: an arc of an assignment"),
        ("n.csv", "from,to,TYPE\na,b,undirected\nb,c,Mutual", "line 3, column 'TYPE': 'Mutual' is neither"),
        ("n.gml", "graph [\nnode [ id 0 ]\nnode [ id 0 ] ]", "line 3: two nodes have the id 0"),
        ("n.gml", "graph [\nnode [ id 0 ]\nedge [ source 0 target 1 ] ]", "line 3: an edge ends at 1"),
        ("n.gml", "graph [ node [ id 0 ]\nedge [ source 0 target 0 cost 1 cost 2 ] ]", "line 2.*'1; 2' is not a"),
        ("n.graphml", "<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: a hyperedge"),
        ("n.xml", "<?xml version='1.0'?><gexf/>", "not GraphML: the document is a 'gexf'"),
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


def graphml(body, keys="", default="directed"):
    keys = f'<key id="c" for="edge" attr.name="cost" attr.type="int"/>{keys}'
    return f'<graphml>{keys}\n<graph edgedefault="{default}">\n{body}</graph></graphml>'


def edge(tail, head, cost, more=""):
    return f'<edge source="{tail}" target="{head}" {more}><data key="c">{cost}</data></edge>\n'


def links(network, name="cost"):
    graph = inner(network)
    rows = zip(graph.tails, graph.heads, graph.links.need(name).numbers().tolist(), strict=True)
    return [(graph.nodes[tail], graph.nodes[head], value) for tail, head, value in rows]


def test_graphml_keeps_nested_edges_and_each_edges_direction(write):
    nested = f'<node id="site"><graph edgedefault="undirected"><node id="a"/>{edge("a", "b", 2)}</graph></node>'
    network = read_network(write("n", graphml(edge("s", "a", 1) + nested + edge("t", "b", 3, 'directed="false"'))))
    assert links(network) == [("s", "a", 1), ("a", "b", 2), ("t", "b", 3), ("b", "a", 2), ("b", "t", 3)]
    assert read_network(write("n", graphml(edge("s", "t", 1, 'directed="true"'), default="undirected"))).directed
    assert not read_network(write("n", graphml(edge("s", "t", 1, 'directed="false"')))).directed


def test_graphml_defaults_apply_to_their_scope(write):
    keys = '<key id="u" attr.name="capacity"><default>4</default></key>'
    keys += '<key id="d" for="node" attr.name="demand"><default>0</default></key>'
    graph = inner(read_network(write("n", graphml(edge("s", "t", 1), keys))))
    assert (graph.links.headers, graph.node_table.headers) == (["cost", "capacity"], ["demand"])
    assert graph.links.need("capacity").numbers().tolist() == [4]


def test_graphml_from_yed_and_igraph(write):
    drawn = '<data key="g"><y:ShapeNode><y:Geometry x="1" y="2"/><y:NodeLabel>Mill</y:NodeLabel></y:ShapeNode></data>'
    graph = inner(read_network(write("n", graphml(f'<node id="n0">{drawn}</node>', '<key id="g" yfiles.type="x"/>'))))
    assert (graph.nodes, graph.positions()[0].tolist()) == (("Mill",), [[1, 2]])
    named = '<node id="n0"/><node id="n1"><data key="n">Oslo</data></node>'
    assert read_network(write("n", graphml(named, '<key id="n" attr.name="name"/>'))).nodes == ("n0", "Oslo")


@pytest.mark.parametrize(
    "label",
    [
        "<y:NodeLabel>Old Mill<y:LabelModel><y:SmartNodeLabelModel/></y:LabelModel>\n</y:NodeLabel>",
        '<y:NodeLabel hasText="false"/><y:NodeLabel>Old\nMill</y:NodeLabel><y:NodeLabel>Folder</y:NodeLabel>',
        "<y:Label><y:Label.Text><![CDATA[Old Mill]]></y:Label.Text></y:Label>",
        '<y:Label Text="Old Mill"/>',
    ],
)
def test_the_first_label_and_position_that_yed_draws(write, label):
    node = f'<node id="n0"><data key="g"><y:Geometry x="1" y="2"/>{label}<y:Geometry x="3" y="4"/></data></node>'
    graph = inner(read_network(write("n", graphml(node, '<key id="g" yfiles.type="x"/>'))))
    assert (graph.nodes, graph.positions()[0].tolist()) == (("Old Mill",), [[1, 2]])


def test_the_names_that_igraph_keeps_win_over_its_serial_ids(write):
    nodes = "".join(f'node [ id {index} name "{index + 1}" ]' for index in range(3))
    text = f"graph [ directed 1 {nodes} edge [ source 0 target 1 cost 10 ] edge [ source 1 target 2 cost 500 ] ]"
    assert min_cost_flow(read_network(write("n.gml", text)), 1, 2).cost == 10


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type,Id,Cost\ns,a,Directed,0,1\nt,a,Undirected,1,3",
        'graph [ directed 1 node [ id "s" ] node [ id "a" ] node [ id "t" ]\n'
        'edge [ source "s" target "a" cost 1 directed 1 ] edge [ source "t" target "a" cost 3 directed 0 ] ]',
        graphml(
            edge("s", "a", 1) + edge("t", "a", 3, 'type="undirected"'), '<key id="c" for="node" attr.name="size"/>'
        ),
    ],
)
def test_gephi_gives_each_edge_its_direction(write, text):
    network = read_network(write("n", text))
    assert links(network) == [("s", "a", 1), ("t", "a", 3), ("a", "t", 3)]
    assert min_cost_flow(network, "s", "t").cost == 4


@pytest.mark.parametrize("save", [nx.write_gml, nx.write_graphml])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_files_that_networkx_writes_read_as_its_graphs_do(tmp_path, save, kind):
    graph = kind()
    graph.add_weighted_edges_from([(1, 2, 10), (2, 3, 1e-7), (3, 'Å "&" b', -2.5)])
    save(graph, tmp_path / "n")
    network = read_network(tmp_path / "n")
    assert links(network, "weight") == [("1", "2", 10), ("2", "3", 1e-7), ("3", 'Å "&" b', -2.5)]
    assert network.directed == graph.is_directed()
    assert [inner(network).number(node) for node in graph] == [0, 1, 2, 3]


def test_a_gml_id_is_never_taken_for_another_nodes_label(write):
    text = 'graph [ node [ id 0 label "1" ] node [ id 1 label "2" ] ]'
    assert inner(read_network(write("n.gml", text))).find(0) is None


def test_dimacs_maximum_flow_and_assignment(write):
    most = read_network(write("n", "p max 3 2\nn 3 t\nn 1 s\na 1 2 4\na 2 3 -1\n"))
    assert (inner(most).maximum_flow, links(most, "capacity")) == ((0, 2), [(1, 2, 4), (2, 3, 2**63 - 1)])
    assert min_cost_flow(read_network(write("n", "p asn 4 4\nn 1\nn 2\na 1 3 2\na 1 4 6\na 2 3 5\na 2 4 3"))).cost == 5


def test_dimacs_as_lemon_reads_it(write):
    text = "p min 2 2 c two nodes\n\n  n 1 3 gives\nN\t2\t-3\na 1 2 0 inf 1e18 c dear\na 1 2 0 2.0 1{}\n"
    assert min_cost_flow(read_network(write("n", text.format("")))).cost == 10**18 + 2
    with pytest.warns(oddsway.InputWarning, match="line 6: numbers after"):
        read_network(write("n", text.format(" 7")))


def test_dimacs_and_graph_files_need_no_heavy_library(write):
    files = [str(write("n.d", "p x 1 1\na 1 1 1 1")), str(write("n.gml", GML)), str(write("n.xml", GRAPHML))]
    program = f"import sys, oddsway; [*map(oddsway.read_network, {files})]; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"polars", "networkx"} & set(loaded)


_ONE_EDGE = '\n<?xml version="1.0"?><graphml><graph %s><edge source="a" target="b" %s/></graph></graphml>'


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        (_ONE_EDGE % ('edgedefault="Directed"', ""), True),
        (_ONE_EDGE % ('edgedefault="undirected"', 'directed="yes"'), True),
        (_ONE_EDGE % ('edgedefault="directed"', 'type="Undirected"'), False),
        (_ONE_EDGE % ('edgedefault="directed"', 'type="road"'), True),
        ("graph [ directed FALSE node [ id 0 ] edge [ source 0 target 0 ] ]", False),
        ("graph [ Directed 1 Node [ id 0 ] Edge [ source 0 target 0 ] ]", True),
    ],
)
def test_direction_is_read_in_any_spelling(write, text, directed):
    assert repr(oddsway.read_network(write("g", text))).endswith(
        " 1 directed link>" if directed else " 1 undirected link>"
    )


@pytest.mark.parametrize("text", [_ONE_EDGE % ('edgedefault="direct"', ""), "graph [\ndirected maybe ]"])
def test_an_unclear_direction_is_refused(write, text):
    with pytest.raises(InputError, match=r"line 2: .* does not say whether edges are directed"):
        oddsway.read_network(write("g", text))


def test_a_raised_digit_is_no_digit(write):
    with pytest.raises(InputError, match="line 2, column 'value': '10³' is not a number"):
        oddsway.max_cycle_ratio(oddsway.read_network(write("n.csv", "from,to,value\na,a,10³")))
