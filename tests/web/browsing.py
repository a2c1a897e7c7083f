"""Chromium, as a user has it at the keyboard."""

import shutil
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect, sync_playwright

from tests.support.shared_data import unavailable

PHONE = {"width": 320, "height": 640}
_PATIENCE_MS = 60_000
_QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)
_TOO_WIDE = """() => [document.documentElement, ...document.querySelectorAll(".scroll")]
    .filter(each => each.scrollWidth > each.clientWidth)
    .map(each => each.ariaLabel ?? "the page")"""


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        unavailable("chromium is not on the PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=_QUIET)
        yield launched
        launched.close()


@contextmanager
def watched_page(browser, web):
    """On a phone. It fails on a console message, a dialog or a request to another host."""
    site, events = str(web.base_url), []
    page = browser.new_page(base_url=site, viewport=PHONE)
    page.set_default_timeout(_PATIENCE_MS)
    expect.set_options(timeout=_PATIENCE_MS)

    def logged(message):
        # Chromium itself logs the status of a page that says what is wrong with its address.
        if not (message.location["url"] == page.url and "status of 40" in message.text):
            events.append(message.text)

    page.on("request", lambda r: r.url.startswith((site, "data:")) or events.append(r.url))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("console", logged)
    page.on("pageerror", events.append)
    yield page
    page.close()
    assert events == []


def tab_to(page, locator):
    wanted = locator.element_handle()
    for _ in range(120):
        if wanted.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError("the keyboard cannot reach it")


def write(page, locator, text):
    """A tab in the text goes on to the next control."""
    tab_to(page, locator)
    for place, part in enumerate(text.split("\t")):
        if place:
            page.keyboard.press("Tab")
        page.keyboard.type(part)


def press(page, locator):
    tab_to(page, locator)
    page.keyboard.press("Enter")


def follow(page, name, role="link"):
    with page.expect_navigation():
        press(page, page.get_by_role(role, name=name, exact=True).first)


def show(page):
    follow(page, "Show", "button")


def download(page, name):
    with page.expect_download() as started:
        press(page, page.get_by_role("link", name=name, exact=True))
    return started.value


def choices(page):
    return parse_qsl(urlsplit(page.url).query, keep_blank_values=True)


def legend(page):
    return page.locator(".legend").first.locator("li").all_inner_texts()


def too_wide(page):
    """What scrolls sideways, with everything unfolded."""
    page.evaluate(
        """() => new Promise(done => {
            document.querySelectorAll("details").forEach(each => each.open = true);
            requestAnimationFrame(() => setTimeout(done));
        })"""
    )
    return page.evaluate(_TOO_WIDE)
