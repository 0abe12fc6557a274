"""A journey plan."""

from oddsway.base.errors import counted
from oddsway.base.handle import inner
from oddsway.base.units import HOUR, MINUTE
from oddsway.journeys.query.details import Details
from oddsway.journeys.query.live_news import LiveNews, Notice, RideUpdate
from oddsway.journeys.query.plan import Plan
from oddsway.journeys.query.reasons import Lifted
from oddsway.journeys.query.times import epoch_now
from oddsway.views.journey_charts import charts as charts
from oddsway.views.journey_json import document as document
from oddsway.views.journey_words import Stage, Wording, changes_of, lateness, lines_of, minutes, service
from oddsway.views.other_ways import Alternative, alternatives
from oddsway.views.report import ASSUMED_NOTE, Line, Report, Section, columns_note, percent

_UPDATES_SHOWN = 5
_LONGEST_ALERT = 300
_WIDEST = 120
JUST_PASSED = 12 * HOUR


def report(plan: Plan) -> Report:
    details = inner(plan)
    itinerary, words = details.itinerary, Wording(details)
    result = Report(title(details), answer(details, words), facts(details, words), notes=notes(details, words))
    result.notes += [ASSUMED_NOTE] * details.odds_assumed + columns_note(details.columns)
    result.widest = _WIDEST
    if ago := seconds_since_leave(details):
        result.facts.insert(0, f"That time to leave passed {minutes(ago)} ago; --depart now plans from now.")
    if others := alternatives(details, words):
        lines = [Line("aside", "", f"{each}{_flags(each)}") for each in others]
        result.sections.append(Section("Other ways", lines))
    if details.leave is not None:
        result.sections.append(_route("Main route", words.main_route(), words))
    elif itinerary.start.late:
        result.sections.append(_route("The soonest way, by the schedule", words.late_route(), words))
    if details.live:
        if details.live.notices:
            lines = [Line("aside", "", alert(each, details)) for each in details.live.notices]
            result.sections.append(Section("Alerts", lines))
        if details.question.aboard_call is None or details.live.updates:
            result.sections.append(Section("Live updates", live_lines(details.live, details, words)))
    if len(itinerary.steps) > itinerary.main_steps:
        heading = "Every ride (take the first listed that you can reach and have not seen cancelled)"
        hidden = len(itinerary.steps) - len(words.shown)
        result.sections.append(Section(heading, words.every_ride(), detail=True))
        result.folded = f"{counted(hidden, 'rarer ride')} folded" if hidden else "The fallbacks' own steps are folded"
    return result


def title(details: Details) -> str:
    question = details.question
    start = question.origin.name if question.aboard_call is None else f"Aboard, after {question.origin.name}"
    return f"{start} → {question.destination.name}, {question.date:%a %Y-%m-%d}"


def answer(details: Details, words: Wording) -> str:
    question = details.question
    if details.leave is None or question.deadline is None:
        return f"No plan: {details.reason}."
    action = f"Leave at {words.at_origin(details.leave)}"
    if question.aboard_call is not None:
        action = f"Get off at {details.itinerary.steps[0].to_stop.name}"
    if not question.has_deadline:
        return f"{action} and expect to arrive at {words.mean_arrival(details.expected_arrival or 0)}."
    chance = percent(details.probability)
    article = "an" if chance.startswith(("over", "under", "8", "11%", "11.", "18%", "18.")) else "a"
    deadline = words.at_destination(question.deadline, seconds=True)
    return f"{action} for {article} {chance} chance of arriving by {deadline}."


def facts(details: Details, words: Wording, least_risk: float = 0) -> list[str]:
    """A chance of being stranded that is no more than ``least_risk`` goes unsaid."""
    question, itinerary, found = details.question, details.itinerary, []
    if details.leave is None or question.deadline is None:
        if itinerary.start.late:
            first = itinerary.late_steps[itinerary.start.late[0].step]
            found.append(f"On the route below {words.arriving_late(first)}.")
    else:
        if details.reason:
            found.append(f"{details.reason[0].upper()}{details.reason[1:]}.")
        if question.has_deadline:
            found.append(f"Expected arrival {words.mean_arrival(details.expected_arrival or 0)}.")
        elif details.stranded > least_risk:
            given_up = words.at_destination(question.deadline, seconds=True)
            found.append(f"The chance of being stranded (not there by {given_up}) is {percent(details.stranded)}.")
        elif not details.stranded:
            found.append("This plan is certain to arrive.")
    if details.lifted:
        found.append(_without_limits(details.lifted, details, words))
    if question.wheelchair:
        found += _assumed_step_free(details)
    if details.walk_instead is not None:
        better = "" if details.leave is None else ", which beats this plan"
        found.append(f"You can walk the whole way in about {minutes(max(details.walk_instead, 1))}{better}.")
    return found


def seconds_since_leave(details: Details) -> int:
    """Whole minutes since a time to leave that the planner chose and that has just passed; otherwise 0."""
    ago = epoch_now() - (details.leave or 0)
    return ago // MINUTE * MINUTE if details.question.picks_time and 0 <= ago < JUST_PASSED else 0


def _flags(way: Alternative) -> str:
    """Another time to leave speaks for itself."""
    if "depart" in way.options:
        return ""
    return "  [" + " ".join(f"--{name.replace('_', '-')} {value:g}" for name, value in way.options.items()) + "]"


def _assumed_step_free(details: Details) -> list[str]:
    """For a wheelchair: what is used although nothing marks it either way."""
    steps, parts = [trace.step for trace in details.ground.rides], []
    for step in steps:
        names = {"from": step.from_stop.name, "vehicle": f"the vehicle of {service(step)}", "to": step.to_stop.name}
        parts += [names[part] for part in step.assumed_step_free]
    ends = [*(step.from_stop.name for step in steps), details.question.destination.name]
    walks = zip(details.ground.walks, ends, strict=False)
    parts += [f"the way to {end}" for walk, end in walks if walk.metres != 0 and not walk.known_step_free]
    fallbacks = details.itinerary.steps[details.itinerary.main_steps :]
    if unmarked := sum(bool(step.assumed_step_free) for step in fallbacks):
        parts.append(f"parts of {counted(unmarked, 'fallback ride')}")
    if not parts:
        return ["The data marks every part of this route as step-free."] if steps else []
    return [f"Only assumed to be step-free, as the data does not say: {'; '.join(dict.fromkeys(parts))}."]


def _without_limits(lifted: Lifted, details: Details, words: Wording) -> str:
    leave, chance, arrival, _ = lifted.prospects
    outcome = f"expect to arrive at {words.mean_arrival(arrival)}"
    if details.question.has_deadline:
        outcome = f"be on time with chance {percent(chance)}"
    limits = "that limit" if len(lifted.limits) == 1 else "those limits"
    return f"Without {limits} you could leave at {words.at_origin(leave)} and {outcome}."


def _route(heading: str, stages: list[Stage], words: Wording) -> Section:
    lines = lines_of(stages)
    if walk := words.last_walk(stages):
        lines.append(Line("aside", "", walk))
    return Section(heading, lines or [Line("aside", "", "you are already there")])


def notes(details: Details, words: Wording) -> list[str]:
    question, usual, found = details.question, details.by_schedule, []
    has_headway = any(step.service.headway for step in details.itinerary.steps[: details.itinerary.main_steps])
    if has_headway:
        found.append("Times with ~ are estimates: those services keep no set times, so the plan allows for the wait.")
    elif usual and usual.rides and question.aboard_call is None:
        departs, arrives = words.at_origin(usual.departs), words.at_destination(usual.arrives)
        found.append(
            f"By the schedule alone: {departs} to {arrives}, {changes_of(usual.rides)}, "
            f"which holds with chance {percent(usual.probability)}."
        )
    falls_short = question.has_deadline and (details.optimum or 0) - details.probability > 0.001
    if falls_short and details.leave is not None and not question.change_cost:
        waits = any(turn.waits for step in details.itinerary.steps for turn in step.then.turns)
        cause = (
            "overlooks that a connection which waits ends late"
            if waits
            else "counts a second try at one run as a new chance"
        )
        found.append(f"The scan's optimum is {percent(details.optimum or 0)}, but it {cause}.")
    return found


def alert(notice: Notice, details: Details) -> str:
    parts = [" ".join(part.split()) for part in (notice.header, notice.description) if part]
    text = ": ".join(parts) or notice.effect.replace("_", " ")
    if len(text) > _LONGEST_ALERT:
        text = text[:_LONGEST_ALERT] + "…"
    if notice.steps and notice.steps[0] >= details.itinerary.main_steps:
        return f"on a fallback: {text}"
    return text


def live_lines(news: LiveNews, details: Details, words: Wording) -> list[Line]:
    if not news.updates:
        return [Line("aside", "", "no ride of the scheduled plan has changed")]
    lines = [Line("aside", words.departs(each.step), _what_changed(each)) for each in news.updates[:_UPDATES_SHOWN]]
    if len(news.updates) > _UPDATES_SHOWN:
        lines.append(Line("aside", "", f"and {counted(len(news.updates) - _UPDATES_SHOWN, 'other ride')} changed"))
    if details.question.aboard_call is not None:
        return lines
    without = "no plan"
    if news.scheduled:
        first, arrival = news.scheduled[0], news.scheduled[0].reaches_destination or 0
        without = f"the {words.departs(first)} {first.service.line or 'departure'}"
        without += f", to arrive at {words.at_destination(arrival)}"
    return [*lines, Line("aside", "", f"without them: {without}")]


def _what_changed(update: RideUpdate) -> str:
    step = update.step
    name = f"{step.service.line or step.service.trip_id} from {step.from_stop.name}"
    if update.status == "delayed":
        return f"{name} leaves {lateness(update.departure_delay)} and arrives {lateness(update.arrival_delay)}"
    if update.status == "skipped":
        return f"{name} has that stop or {step.to_stop.name} skipped"
    return f"{name} is cancelled" if update.status == "cancelled" else f"{name} uses another platform"
