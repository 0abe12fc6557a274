"""Every answer says which columns it read. Warnings are errors here, so a test without ``warns`` shows there is none."""

import networkx as nx
import pytest

import oddsway
from oddsway import InputWarning, Network, min_cost_flow, read_network
from oddsway.formats.observed.history import read_history
from oddsway.formats.places import read_places
from tests.support import EXAMPLES, run_json


def test_a_flow_names_each_role_and_each_unused_column(write):
    links = write("n.csv", "source,target,Price (EUR),capacity,active,reverse_cost,,\na,b,3,5,false,2,,x")
    flow = min_cost_flow(read_network(links), "a", "b")
    assert str(flow).splitlines()[-1] == (
        "Columns of links: 'source' as from, 'target' as to, 'Price (EUR)' as cost, capacity; "
        "not used: 'active', 'reverse_cost', '(column 8)'."
    )
    assert "reverse_cost" in flow.to_html()
    assert flow.to_dict()["columns"] == [
        {
            "table": "links",
            "roles": {"from": "source", "to": "target", "cost": "Price (EUR)", "capacity": "capacity"},
            "unused": ["active", "reverse_cost", "(column 8)"],
        }
    ]


def test_a_column_that_an_option_replaces_is_unused():
    network = Network.from_arrays(["a"], ["b"], cost=[1], capacity=[2], km=[3])
    (links,) = min_cost_flow(network, "a", "b", cost="km", capacity=9).to_dict()["columns"]
    assert (links["roles"], links["unused"]) == ({"cost": "km"}, ["cost", "capacity"])


def test_fees_and_balances_beside_a_payment_get_no_warning():
    flow = oddsway.most_reliable_flow(read_network(EXAMPLES / "channels.csv"), "me", "shop", 9, liquidity="uniform")
    assert flow.to_dict()["columns"][0]["unused"] == ["balance", "fee"]


def test_an_unused_attribute_of_nodes_is_a_warning_only_where_supplies_are_missed():
    graph = nx.DiGraph([("a", "b", {"weight": 3})])
    graph.add_node("a", need=-2, x=0, y=0)
    with pytest.warns(InputWarning, match="no column 'demand'.*Not used: 'need'[.]"):
        min_cost_flow(Network.from_networkx(graph))
    assert str(min_cost_flow(Network.from_networkx(graph), "a", "b")).endswith("Of nodes: x, y; not used: 'need'.")
    nx.set_node_attributes(graph, {"a": -1, "b": 1}, "demand")
    assert min_cost_flow(Network.from_networkx(graph)).cost == 3


def test_a_cycle_names_its_table_of_nodes(write):
    links, nodes = write("n.csv", "from,to,time\na,b,1\nb,a,1"), write("v.csv", "id,profit,size\na,4,1\nisle,0,1")
    found = run_json("cycle", links, "--node-values", nodes)
    assert found["ratio"] == 2
    assert found["columns"][1] == {
        "table": "the table of nodes",
        "roles": {"value": "profit", "node": "id"},
        "unused": ["size"],
    }


def test_token_rates_get_a_warning():
    with pytest.warns(InputWarning, match="'produce', 'consume'"):
        oddsway.max_cycle_ratio(Network.from_arrays([1], [1], value=1, tokens=1, produce=2, consume=1))


def test_a_board_names_its_columns(write):
    table = write("b.csv", "departure,from,departs,p,to,arrives,open\nx,a,8:00,1,b,9:00,no")
    plan = oddsway.plan_boards(oddsway.read_departures(table), "a", "b")
    assert str(plan).endswith("'p' as chance, to, arrives; not used: 'open'.")


@pytest.mark.parametrize("other", ["ny", "N", "NY."])
def test_short_names_that_look_alike_get_a_warning(write, other):
    with pytest.warns(InputWarning, match="are taken as different names"):
        read_network(write("n.csv", f"from,to\nNY,n\n{other},LA"))


def test_places_and_records_know_their_columns(write):
    places = read_places(write("p.csv", "zone,lat,lng,Jobs,area\na,1,2,3,4"), "origin")
    roles = ("name", "zone"), ("latitude", "lat"), ("longitude", "lng"), ("jobs", "Jobs")
    assert places.columns("places", ["jobs"]) == (("places", roles, ("area",)),)
    assert read_places(write("stops.txt", "Mill\nQuay"), "origin").columns("places") == ()
    text = "date,train,stop,line,planned,actual,cancelled,crew\n2026-06-01,1,a,x,8:00,8:02,no,b"
    ((_, roles, unused),) = read_history(write("r.csv", text)).columns
    assert (dict(roles)["trip"], dict(roles)["scheduled"], unused) == ("train", "planned", ("crew",))


def test_odds_fit_a_name_that_the_timetable_tidied(write):
    timetable = oddsway.read_timetable(write("t.csv", "from,to,departs,arrives,route\na,b,8:00,9:00,S\xa07"))
    odds = oddsway.read_odds(write("o.csv", "route_id,runs,delay\nS\xa07,0.5,0=1"))
    assert oddsway.plan_journey(timetable, "a", "b", depart="7:50", arrive_by="9:30", odds=odds).probability == 0.5
