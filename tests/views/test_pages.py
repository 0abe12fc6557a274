import polars as pl
import pytest

import oddsway
from tests.browser import chromium
from tests.support import EXAMPLES, MONDAY

NAMES = ["<script>document.title='run'</script>", "[red]x\x1b[31m", '"><img src=x>']


def results():
    town = oddsway.read_timetable(EXAMPLES / "harbour-town", date=MONDAY)
    odds = oddsway.read_odds(EXAMPLES / "odds.csv")
    return {
        "plan": (oddsway.plan_journey(town, "orchard", "airport", arrive_by="8:45", odds=odds), 3),
        "no plan": (oddsway.plan_journey(town, "airport", "orchard", depart="8:00"), 0),
        "board": (
            oddsway.plan_boards(oddsway.read_departures(EXAMPLES / "ferries.csv"), "Mainland", "Far Isle"),
            1,
        ),
        "flow": (
            oddsway.most_reliable_flow(
                oddsway.read_network(EXAMPLES / "backbone.csv"), "Lisbon", "Warsaw", 8, curve=True
            ),
            2,
        ),
        "cycle": (oddsway.max_cycle_ratio(oddsway.read_network(EXAMPLES / "dataflow.csv")), 1),
        "backtest": (oddsway.backtest(EXAMPLES / "observed" / "june.csv", oddsway.Odds(0.9), journeys=30), 2),
    }


def hostile_results():
    links = pl.DataFrame({"from": NAMES[:2], "to": NAMES[1:]})
    rides = links.with_columns(departs=pl.Series(["8:00", "9:00"]), arrives=pl.Series(["8:30", "9:30"]))
    timetable = oddsway.read_timetable(rides.with_columns(trip=pl.col("from")))
    departures = oddsway.read_departures(rides.with_columns(departure=pl.col("to"), chance=1))
    return [
        oddsway.plan_journey(timetable, NAMES[0], NAMES[2], depart="7:00"),
        oddsway.plan_boards(departures, NAMES[0], NAMES[2]),
        oddsway.most_reliable_flow(oddsway.read_network(links.with_columns(chance=1)), NAMES[0], NAMES[2]),
        oddsway.max_cycle_ratio(oddsway.read_network(links.with_columns(value=1), directed=False)),
    ]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.mark.parametrize("width", [340, 1200])
def test_pages_work_offline_and_fit_the_screen(browser, width):
    page = browser.new_page(viewport={"width": width, "height": 700}, offline=True)
    trouble = []
    page.on("request", trouble.append)
    page.on("console", trouble.append)
    for name, (result, pictures) in results().items():
        page.set_content(result.to_html())
        assert page.locator(".plot svg").count() == pictures, name
        assert page.locator(".map .ride").count() == (2 if name == "plan" else 0), name
        assert page.locator(".answer").inner_text() == str(result).split("\n")[1]
        assert page.evaluate("document.documentElement.scrollWidth") <= width, name
        boxes = page.locator(".plot text, .plot circle, .plot rect, .map text").evaluate_all(
            "marks => marks.map(m => m.getBoundingClientRect())"
        )
        assert all(box["left"] >= 0 and box["right"] <= width and box["width"] > 0 for box in boxes), name
    assert not trouble


def test_line_weight_follows_the_chance_of_riding_and_rare_rides_unfold(browser):
    page = browser.new_page()
    page.set_content(results()["plan"][0].to_html())
    lines = page.locator("svg").first.locator("line:has(title)")
    drawn = lines.evaluate_all(
        "lines => lines.map(l => [parseFloat(l.textContent.split('on ').pop()), +l.getAttribute('stroke-width')])"
    )
    widths = [width for _, width in sorted(drawn)]
    assert widths == sorted(widths)
    assert widths[0] < widths[-1] / 3
    assert not page.locator("details .steps").is_visible()
    page.locator("summary").click()
    assert page.locator("details .steps").is_visible()


def test_names_stay_text_in_pages_and_notebooks(browser):
    page = browser.new_page()
    for result in hostile_results():
        page.set_content(result._repr_html_())
        assert page.locator("script, img").count() == 0
        # A sandboxed frame moves between processes as it loads, so its document is checked by itself.
        page.set_content(page.locator("iframe").get_attribute("srcdoc"))
        assert NAMES[0] in page.locator("main").inner_text()
        assert page.locator("script, img").count() == 0


def test_names_stay_text_in_a_terminal():
    for result in hostile_results():
        assert "[red]x\\x1b[31m" in str(result)
        assert "\x1b" not in str(result) + result.to_html()


@pytest.mark.parametrize(("source", "sink"), ["ab", "ba"])
def test_a_cut_link_of_an_undirected_network_is_drawn_from_the_side_of_the_source(source, sink):
    links = pl.DataFrame({"from": ["a"], "to": ["b"], "chance": [0.9], "capacity": [1]})
    page = oddsway.most_reliable_flow(oddsway.read_network(links, directed=False), source, sink, 2).to_html()
    assert f"<title>{source} → {sink}</title>" in page
