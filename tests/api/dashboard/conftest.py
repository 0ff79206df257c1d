"""A browser, and pages that fail their test if they log an error or call another host."""

import re

import pytest
from playwright.sync_api import expect

from tests.api.dashboard.chromium import chromium
from tests.processes import PATIENCE

expect.set_options(timeout=1000 * PATIENCE)


# Not for the session: while Playwright is open its event loop runs, and other tests can't start their own.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def tolerated():
    """Patterns of the console errors that a test means to cause. The browser logs every failed request."""
    return []


@pytest.fixture
def page(browser, service, tolerated):
    errors, addresses = [], []
    with browser.new_context(base_url=service, viewport={"width": 1280, "height": 900}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        context.on("console", lambda message: message.type == "error" and errors.append(message.text))
        context.on("weberror", lambda thrown: errors.append(thrown.error.stack))
        context.on("request", lambda request: addresses.append(request.url))
        yield context.new_page()
    assert [error for error in errors if not any(re.search(known, error) for known in tolerated)] == []
    assert [url for url in addresses if not re.match(r"(blob:)?http://127\.0\.0\.1:|data:|file:", url)] == []
