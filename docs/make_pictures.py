"""Remakes page.png and plan.png on the example town.

Usage, from the project's folder, with Pillow and the tools of ``make test`` installed: python -m docs.make_pictures
"""

import base64
import io
from pathlib import Path
from urllib.parse import urlencode

from PIL import Image
from playwright.sync_api import Browser

import oddsway
from tests.browser import chromium
from tests.web.running import ODDS, TOWN, running

DOCS = Path(__file__).parent
QUESTION = {"from": "Orchard Lane", "to": "Airport", "arrive_by": "8.45", "date": "2030-06-03"}
PHONE = {"width": 375, "height": 760}
FRAME = """
<body style="margin:0"><div style="display:inline-flex;gap:22px;padding:2px">{}</div>
<style>img {{ width: 375px; border-radius: 22px; outline: 1px solid #8886 }}</style>
"""


def save(screenshot: bytes, name: str) -> None:
    Image.open(io.BytesIO(screenshot)).convert("RGBA").quantize(256).save(DOCS / name, optimize=True)


def page_picture(browser: Browser, address: str) -> None:
    """Three phones: the question, the answer, and planning again from a late bus."""
    page = browser.new_page(viewport=PHONE, locale="en-GB", device_scale_factor=2)
    page.goto(f"{address}?{urlencode(QUESTION)}")
    answer = page.screenshot()

    page.emulate_media(color_scheme="dark")
    page.get_by_role("link", name="I'm on it").first.click()
    page.get_by_label("Minutes late now").fill("12")
    page.get_by_role("button", name="Plan my journey").click()
    page.wait_for_url("**late=12**")
    aboard = page.screenshot()

    page.emulate_media(color_scheme="light")
    page.goto(f"{address}?{urlencode(QUESTION | {'to': '', 'date': ''})}")
    page.locator("#to").fill("Airport")
    page.locator("#to").blur()
    question = page.screenshot()

    images = (
        f'<img src="data:image/png;base64,{base64.b64encode(each).decode()}">' for each in (question, answer, aboard)
    )
    page.set_viewport_size({"width": 1200, "height": 800})
    page.goto("about:blank")
    page.set_content(FRAME.format("".join(images)))
    save(page.locator("div").screenshot(omit_background=True), "page.png")


def plan_picture(browser: Browser) -> None:
    """The top of the page that ``--html`` writes."""
    timetable = oddsway.read_timetable(TOWN, date=QUESTION["date"])
    plan = oddsway.plan_journey(timetable, "Orchard Lane", "Airport", arrive_by="08:45", odds=oddsway.read_odds(ODDS))
    page = browser.new_page(viewport={"width": 800, "height": 720})
    page.set_content(plan.to_html())
    save(page.screenshot(), "plan.png")


if __name__ == "__main__":
    with chromium() as launched, running(TOWN, "--odds", ODDS) as service:
        page_picture(launched, service.address)
        plan_picture(launched)
