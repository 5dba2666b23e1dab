import importlib.util
import os

import pytest

from benchmarks.browser import CHROMIUM, chromium, serving


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None or importlib.util.find_spec("playwright") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Browser tests need Playwright, and chromium on PATH.")
    from playwright.sync_api import expect

    expect.set_options(timeout=90_000)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def server(browser):
    with serving("muxlab", "serve", "--no-browser") as running:
        yield running
        assert "Traceback" not in running.log.read_text(), running.log.read_text()


@pytest.fixture
def new_page(browser):
    """Every page must run without a script error, and ask for nothing off the machine."""
    contexts, faults = [], []

    def local_only(route):
        faults.append(route.request.url)
        route.abort()

    def make(url, width=1366, height=768, strict=True, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        contexts[-1].route(lambda url: not url.startswith(("http://localhost:", "file:", "blob:", "data:")), local_only)
        page = contexts[-1].new_page()
        page.set_default_timeout(90_000)
        if strict:
            page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(url)
        return page

    yield make
    for context in contexts:
        context.close()
    assert not faults
