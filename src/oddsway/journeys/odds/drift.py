"""How a known delay changes over the rest of a ride."""

import numpy as np

from oddsway.base.arrays import NONE, Ints
from oddsway.journeys.feed.schedule import Delay
from oddsway.journeys.odds.rules import ENDLESS, OddsTable, Rule, basic_type


def drifts(odds: OddsTable, route_type: Ints, late: Ints, to_go: Ints) -> tuple[Ints, list[Delay]]:
    """The drift of arrivals that are forecast ``late`` seconds late and ``to_go`` seconds ahead.

    Returns an index for each, or NONE where the odds give no drift; and the distributions that those index, of the
    seconds by which the delay grows.
    """
    chosen = np.full(len(late), NONE, np.int32)
    rules = sorted(odds.drift_rules, key=_specificity)
    if not rules:
        return chosen, []
    # The ends of the rules' spans cut the plane of late and to_go into boxes, each of which has one winner.
    late_ends = np.unique([0, *(end for rule in rules for end in rule.late or ())])
    to_go_ends = np.unique([0, *(end for rule in rules for end in rule.to_go or ())])
    row = np.searchsorted(late_ends, np.maximum(late, 0), "right") - 1
    column = np.searchsorted(to_go_ends, np.maximum(to_go, 0), "right") - 1
    for mode in np.unique(route_type).tolist():
        winner = np.full((len(late_ends), len(to_go_ends)), NONE, np.int32)
        for index, rule in enumerate(rules):
            if rule.route_type in (None, mode, basic_type(mode)):
                rows = slice(*np.searchsorted(late_ends, rule.late or (0, ENDLESS)))
                columns = slice(*np.searchsorted(to_go_ends, rule.to_go or (0, ENDLESS)))
                winner[rows, columns] = index
        of_mode = route_type == mode
        chosen[of_mode] = winner[row[of_mode], column[of_mode]]
    used, chosen[chosen != NONE] = np.unique(chosen[chosen != NONE], return_inverse=True)
    return chosen, [rules[index].drift or () for index in used.tolist()]


def _specificity(rule: Rule) -> tuple[bool, bool, int, int]:
    """An exact route type outranks a basic one, and that none. Then the narrower ``late`` wins, then ``to_go``."""
    is_exact = rule.route_type is not None and basic_type(rule.route_type) != rule.route_type
    (late_from, late_to), (to_go_from, to_go_to) = rule.late or (0, ENDLESS), rule.to_go or (0, ENDLESS)
    return rule.route_type is not None, is_exact, late_from - late_to, to_go_from - to_go_to
