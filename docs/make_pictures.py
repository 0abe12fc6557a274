"""Remakes page.png, plan.png and reach.png on the example town.

Usage, from the project's folder, with Pillow and the tools of ``make test`` installed: python -m docs.make_pictures
"""

import base64
import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser

import oddsway
from tests.browser import chromium
from tests.web.running import running

DOCS = Path(__file__).parent
DATE = "2030-06-03"
PHONE = {"width": 375, "height": 760}
FRAME = """
<body style="margin:0"><div style="display:inline-flex;gap:22px;padding:2px">{}</div>
<style>img {{ width: 375px; border-radius: 22px; outline: 1px solid #8886 }}</style>
"""
SIDE_BY_SIDE = """
main { display: grid; grid-template-columns: 1fr 1fr; gap: 0 20px; max-width: none }
header { grid-column: 1 / 3 }
figure { margin-top: 8px }
section, details, footer { display: none }
"""


def save(screenshot: bytes, name: str) -> None:
    Image.open(io.BytesIO(screenshot)).convert("RGBA").quantize(256).save(DOCS / name, optimize=True)


def page_picture(browser: Browser, address: str) -> None:
    """Three phones: the question, the answer, and its map."""
    page = browser.new_page(viewport=PHONE, locale="en-GB", device_scale_factor=2)
    page.goto(address)
    for label, text in {"From": "20 Hill Road", "To": "Town Library", "Arrive by": "9.00"}.items():
        page.get_by_label(label, exact=True).fill(text)
    page.locator("#arrive_by").blur()
    page.locator(".base path").first.wait_for()
    question = page.screenshot()

    page.locator("#date").fill(DATE)
    page.get_by_role("button", name="Plan my journey").click()
    page.locator(".map-controls ~ figcaption span").first.wait_for()
    answer = page.screenshot()

    page.get_by_role("button", name="Large map").click()
    page.locator(f".base[data-frame$=',{PHONE['height']}']").wait_for()
    on_map = page.screenshot()

    images = (
        f'<img src="data:image/png;base64,{base64.b64encode(each).decode()}">' for each in (question, answer, on_map)
    )
    page.set_viewport_size({"width": 1200, "height": 800})
    page.goto("about:blank")
    page.set_content(FRAME.format("".join(images)))
    save(page.locator("div").screenshot(omit_background=True), "page.png")


def plan_picture(browser: Browser) -> None:
    """The top of the page that ``--html`` writes for the README's journey."""
    timetable = oddsway.read_timetable("example", date="2026-06-01")
    plan = oddsway.plan_journey(timetable, "12 High Street", "Airport", arrive_by="08:45")
    page = browser.new_page(viewport={"width": 800, "height": 450})
    page.set_content(plan.to_html())
    save(page.screenshot(), "plan.png")


def reach_picture(browser: Browser) -> None:
    """The maps of ``reach --html``, side by side. Without its two far stops, the town fills them."""
    timetable = oddsway.read_timetable("example", date=DATE)
    found = oddsway.reach(timetable, "Hospital", arrive_by="09:00", avoid_stops=["Airport", "University"])
    page = browser.new_page(viewport={"width": 1200, "height": 800}, device_scale_factor=1.5)
    page.set_content(found.to_html().replace("</style>", SIDE_BY_SIDE + "</style>"))
    save(page.locator("main").screenshot(), "reach.png")


if __name__ == "__main__":
    with chromium() as launched, running("example") as service:
        page_picture(launched, service.address)
        plan_picture(launched)
        reach_picture(launched)
