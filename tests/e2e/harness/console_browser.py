"""The console, in a real browser."""

from playwright.sync_api import expect

from .browser import PHONE, WIDE
from .console import PASSWORD

TABLET = {"width": 900, "height": 860}
STICKING_OUT = """() => [...document.querySelectorAll("main *")]
    .filter((each) => each.getBoundingClientRect().right > document.documentElement.clientWidth)
    .map((each) => each.outerHTML.slice(0, 100))"""


def sign_in(page, site, name):
    page.goto(site.gateway.admin.url)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Overview")


def look(tab, name):
    for size in [WIDE, TABLET, PHONE]:
        tab.page.set_viewport_size(size)
        tab.screenshot(f"console-{name}")
        assert tab.page.evaluate(STICKING_OUT) == [], name
        assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
