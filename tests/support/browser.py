"""Opens a page alone in Chromium, with the network off."""

import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def opened(path, folder):
    """Fails on any error in the console, and on any request for another file."""
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    address = shutil.copy(path, folder / "alone.html").as_uri()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page, problems, requests = browser.new_page(offline=True), [], set()
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda said: said.type == "error" and problems.append(said.text))
        page.on("request", lambda request: requests.add(request.url))
        page.goto(address)
        yield page
    assert not problems
    assert {url for url in requests if not url.startswith("data:")} == {address}
