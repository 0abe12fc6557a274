"""The served map of when to leave, on the example town."""

import html
import re
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest

from tests.support import MONDAY
from tests.web.running import running
from tests.web.test_page import browser, check_access, expect, visit

__all__ = ["browser", "visit"]
QUESTION = {"to": "Hospital", "date": MONDAY, "arrive_by": "08:45", "confidence": "0.9", "wheelchair": "true"}


@pytest.fixture(scope="module")
def town():
    with running("example") as service:
        yield service


def test_a_plan_leads_to_the_map_and_a_tap_to_that_journey(town, visit):
    page = visit(town, QUESTION | {"from": "Central"})
    page.get_by_role("link", name="When to leave from anywhere").click()
    expect(page.locator("#tap")).to_be_visible()
    expect(page.locator(".map h2").first).to_have_text("When to leave to be 90% sure")
    check_access(page)
    box = page.locator(".own .goal").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_url("**from=**")
    asked = {name: value for name, (value,) in parse_qs(urlsplit(page.url).query).items()}
    tapped = [float(degrees) for degrees in asked.pop("from").split(",")]
    (hospital,) = [stop for stop in town.json("/api/stops", {"q": "Hospital"})["stops"] if stop["name"] == "Hospital"]
    assert tapped == pytest.approx([hospital["latitude"], hospital["longitude"]], abs=0.002)
    assert asked == QUESTION
    expect(page.locator("#result")).to_be_visible()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"to": "<script>nowhere"}, "&lt;script&gt;nowhere"),
        ({"to": ""}, "say where the journeys end"),
        ({"arrive_by": ""}, "give the time to arrive by"),
        ({"longest": "361"}, "not from 0 to 360 minutes"),
        ({"max_end_walk": "9000"}, "limit"),
        ({"depart": "8:00"}, "There is no option"),
    ],
)
def test_a_bad_question_gets_the_form_with_its_cause(town, changes, cause):
    reply = town.get(f"/reach?{urlencode(QUESTION | changes)}")
    assert reply.status_code == 400
    assert cause in reply.text
    assert "<script>" not in reply.text


def test_a_journey_past_midnight_leads_to_the_map_of_its_own_deadline(town):
    page = town.get("/", {"from": "Central", "to": "Hospital", "date": MONDAY, "depart": "23:00", "arrive_by": "07:30"})
    (address,) = re.findall(r'href="(reach\?[^"]*)"', page.text)
    assert "To Hospital by 07:30 on Tue" in town.get("/" + html.unescape(address)).text


def test_a_mistyped_destination_offers_the_same_question_for_likely_places(town):
    reply = town.get("/reach", QUESTION | {"to": "Street", "longest": "45"})
    address = re.findall(r'<li><a href="([^"]*)"', reply.text)[0]
    assert "Within 45 min" in town.get("/reach" + html.unescape(address)).text


def test_no_question_gets_the_form(town):
    reply = town.get("/reach")
    assert (reply.status_code, "Draw the map" in reply.text) == (200, True)
