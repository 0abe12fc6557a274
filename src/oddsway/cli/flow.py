from typing import Any

import click

import oddsway
from oddsway.cli import shared


@click.command("flow")
@click.argument("network")
@click.option("--from", "sources", metavar="NODE[=LIMIT]", multiple=True, help="A source; may be repeated.")
@click.option("--to", "sinks", metavar="NODE[=LIMIT]", multiple=True, help="A sink; may be repeated.")
@click.option("--amount", metavar="K", help="The units to send.  [default: 1]")
@click.option("--undirected", is_flag=True, help="Let every link be used both ways.")
@click.option("--reliability", metavar="COLUMN_OR_NUMBER", help="The chance that a unit crosses a link.")
@click.option("--capacity", metavar="COLUMN_OR_NUMBER", help="The most units on a link.  [default: no limit]")
@click.option("--cost", metavar="COLUMN", help="Find the least cost instead.")
@shared.link_options
@click.option("--liquidity", type=click.Choice(["uniform"]), help="Take each link's real room as unknown.")
@click.option("--curve", is_flag=True, help="Also give the best reliability for each amount up to K.")
@shared.output_options
def command(**options: Any) -> None:
    """Send K units most reliably, or at least cost.

    NETWORK is a table (from, to, reliability or cost, capacity), GraphML, GML or DIMACS. With costs and
    no --from, the file's own supplies are met.
    """
    context = click.get_current_context()
    reliable = options["reliability"] is not None or options["liquidity"] or options["curve"]
    if reliable and options["cost"] is not None:
        raise click.UsageError("--cost does not go with --reliability, --liquidity or --curve.", context)
    network = oddsway.read_network(
        options["network"], tail=options["tail"], head=options["head"], directed=not options["undirected"]
    )
    if options["cost"] is None and not reliable:
        reliable = network._column("reliability") is not None or network._column("cost") is None
    sources, sinks = (_with_limits(network, options[side]) for side in ("sources", "sinks"))
    amount, capacity = options["amount"], options["capacity"]
    if (reliable or sources or sinks or amount is not None) and not (sources and sinks):
        raise click.UsageError("Give --from and --to.", context)
    if reliable:
        chosen = {name: options[name] for name in ("reliability", "liquidity", "curve")}
        flow = oddsway.most_reliable_flow(
            network, sources, sinks, 1 if amount is None else amount, capacity=capacity, **chosen
        )
    else:
        flow = oddsway.min_cost_flow(network, sources, sinks, amount, cost=options["cost"], capacity=capacity)
    shared.show(flow, options)


def _with_limits(network: "oddsway.Network", typed: tuple[str, ...]) -> dict[str, str | None] | None:
    """A node's name may itself hold an equals sign."""
    limits: dict[str, str | None] = {}
    for text in typed:
        name, _, limit = text.rpartition("=")
        limits.update({name: limit} if name and network._find(text) is None else {text: None})
    return limits or None
