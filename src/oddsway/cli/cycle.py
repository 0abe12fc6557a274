from typing import Any

import click

import oddsway
from oddsway.cli import shared


@click.command("cycle", cls=shared.WritingCommand)
@click.argument("network")
@click.option("--minimize", is_flag=True, help="Find the least ratio instead of the largest.")
@click.option("--multiply", is_flag=True, help="Values multiply along a cycle, as exchange rates and yields do.")
@click.option("--value", metavar="COLUMN", help="A column of the links or of the nodes.  [default: value]")
@click.option("--node-values", metavar="TABLE", help="Take values from a table with the columns node, value.")
@click.option("--time", metavar="COLUMN_OR_NUMBER", help="Each link's time.  [default: time, or else 1]")
@click.option("--no-self-loops", is_flag=True, help="Do not count a link from a node to itself.")
@shared.link_options
@shared.output_options
def command(**options: Any) -> None:
    """Find the cycle with the best value per time.

    NETWORK is a table (from, to, value, time), GraphML, GML or a DIMACS-style .d file.
    """
    network = oddsway.read_network(options["network"], tail=options["tail"], head=options["head"])
    value = options["value"]
    if options["node_values"] is not None:
        from oddsway.formats.node_table import read_node_values

        network, value = read_node_values(options["node_values"], network, value)
    solve = oddsway.min_cycle_ratio if options["minimize"] else oddsway.max_cycle_ratio
    self_loops, multiply = not options["no_self_loops"], options["multiply"]
    shared.show(solve(network, value=value, time=options["time"], self_loops=self_loops, multiply=multiply), options)
