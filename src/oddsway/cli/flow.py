from typing import TYPE_CHECKING, Any

import click

import oddsway
from oddsway.base.errors import warn
from oddsway.base.handle import inner
from oddsway.cli import shared

if TYPE_CHECKING:
    from oddsway.columns.network import Graph

_RELIABILITY_OPTIONS = ("reliability", "liquidity", "known", "cost_weight", "curve")


@click.command("flow", cls=shared.WritingCommand)
@click.argument("network")
@click.option("--from", "sources", metavar="NODE[=LIMIT]", multiple=True, help="A source; may be repeated.")
@click.option("--to", "sinks", metavar="NODE[=LIMIT]", multiple=True, help="A sink; may be repeated.")
@click.option("--amount", metavar="K|max", help="The units to send, or as many as can be.  [default: 1]")
@click.option("--nodes", metavar="TABLE", help="The supply, demand and capacity of nodes.")
@click.option("--undirected", is_flag=True, help="Let every link be used both ways.")
@click.option("--reliability", metavar="COLUMN_OR_NUMBER", help="The chance that a unit crosses a link.")
@click.option("--capacity", metavar="COLUMN_OR_NUMBER", help="The most units on a link.  [default: no limit]")
@click.option("--lower", metavar="COLUMN", help="The fewest units on a link.  [default: 0]")
@click.option("--cost", metavar="COLUMN", help="The cost of a unit on a link; inf forbids the link.")
@click.option("--cost-weight", metavar="W", help="Minimise -ln(reliability) + W x cost.")
@shared.link_options
@click.option("--liquidity", type=click.Choice(["uniform"]), help="Take each link's real room as unknown.")
@click.option("--known", metavar="COLUMN", help="With --liquidity, the room that a link is known to have.")
@click.option("--curve", is_flag=True, help="Also give the best reliability for each amount up to K.")
@shared.output_options
def command(**options: Any) -> None:
    """Send K units most reliably, or at least cost.

    NETWORK is a table (from, to, reliability or cost, capacity), GraphML, GML or DIMACS. With no --from
    and --to, the supplies and demands of --nodes, or the file's own, are met.
    """
    context = click.get_current_context()
    reliable = any(options[name] not in (None, False) for name in _RELIABILITY_OPTIONS)
    if reliable and options["cost"] is not None and options["cost_weight"] is None:
        raise click.UsageError(
            "--cost does not go with --reliability, --liquidity, --known or --curve, unless --cost-weight is given.",
            context,
        )
    network = oddsway.read_network(
        options["network"], tail=options["tail"], head=options["head"], directed=not options["undirected"]
    )
    graph = inner(network)
    if options["cost"] is None and not reliable:
        reliable = _asks_for_reliability(graph, options["amount"])
    sources, sinks = (_with_limits(graph, options[side]) for side in ("sources", "sinks"))
    given = {name: options[name] for name in ("amount", "capacity", "lower", "cost")}
    if options["nodes"] is not None:
        from oddsway.formats.node_table import read_flow_nodes

        network, supply, given["node_capacity"] = read_flow_nodes(options["nodes"], network, options["capacity"])
        if sources and supply is not None:
            warn(f"{options['nodes']}: its supplies and demands are not used, since --from and --to are given")
        else:
            given["supply"] = supply
    needs_ends = (reliable or options["amount"] is not None) and not (given.get("supply") or _has_own_ends(graph))
    if (needs_ends or sources or sinks) and not (sources and sinks):
        raise click.UsageError("Give --from and --to, or supplies and demands with --nodes.", context)
    if reliable:
        given |= {name: options[name] for name in _RELIABILITY_OPTIONS}
        flow = oddsway.most_reliable_flow(network, sources, sinks, **given)
    else:
        flow = oddsway.min_cost_flow(network, sources, sinks, **given)
    shared.show(flow, options)


def _asks_for_reliability(graph: "Graph", amount: str | None) -> bool:
    from oddsway.columns.network import COST, RELIABILITY

    if graph.has(RELIABILITY):
        return True
    # How much can be sent is a question even of a network that has neither.
    return not (graph.has(COST) or graph.maximum_flow or str(amount).casefold() == "max")


def _has_own_ends(graph: "Graph") -> bool:
    from oddsway.columns.network import DEMAND, SUPPLY
    from oddsway.columns.roles import Columns

    own = Columns(graph.node_table, [SUPPLY, DEMAND])
    return bool(graph.maximum_flow or own.get(SUPPLY) or own.get(DEMAND))


def _with_limits(graph: "Graph", typed: tuple[str, ...]) -> dict[str, str | None] | None:
    """A node's name may itself hold an equals sign."""
    limits: dict[str, str | None] = {}
    for text in typed:
        name, _, limit = text.rpartition("=")
        limits.update({name: limit} if name and graph.find(text) is None else {text: None})
    return limits or None
