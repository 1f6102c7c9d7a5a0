"""Headless Chromium, for looking at pages as a user would."""

import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def browser_page(**context):
    """A Playwright page. `page.problems` lists script errors and failed requests. Skips without Chromium.

    `context` goes to Playwright's `new_context`: `viewport`, `http_credentials`, `offline` and so on.
    """
    binary = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if binary is None:
        pytest.skip("there is no Chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=binary)
        try:
            page = browser.new_context(**{"viewport": {"width": 1400, "height": 900}, **context}).new_page()
            page.problems = []
            page.on("pageerror", lambda error: page.problems.append(str(error)))
            page.on(
                "requestfailed", lambda request: page.problems.append(f"{request.url}: {request.failure}")
            )
            yield page
        finally:
            browser.close()
