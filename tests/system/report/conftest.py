"""A real headless Chromium, which opens pages from disk with its network switched off."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from meshwright.report import render_report

QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]


# Playwright keeps an event loop running, which must not outlive these tests.
@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET)]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def open_report(browser, tmp_path):
    """Open a result's page. An error, a dialog or a request for anything else fails the test."""
    trouble, pages = [], []

    def open_page(instance, result, **options):
        path = tmp_path / "report.html"
        path.write_text(render_report(instance, result), encoding="utf-8")
        page = browser.new_page(offline=True, **options)
        pages.append(page)
        for event in "pageerror", "console", "dialog":
            page.on(event, lambda cause: trouble.append(cause))
        page.on("request", lambda sent: sent.url == path.as_uri() or trouble.append(sent.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not trouble
