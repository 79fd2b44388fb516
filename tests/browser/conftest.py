import contextlib

import pytest

from tests.browser.dashboard import Dashboard
from tests.programs import chromium
from tests.servers import python_app


@pytest.fixture(scope="package")
def browser():
    with chromium("--process-per-site") as browser:
        yield browser


@pytest.fixture(scope="package")
def server():
    with python_app() as server:
        yield server


@pytest.fixture(scope="package")
def profile(browser, server):
    """Its tabs share one renderer and its compiled scripts, which makes a visit twice as quick."""
    with browser.new_context() as context:
        context.new_page().goto(server.url + "healthz")  # keeps the renderer alive
        yield context


@pytest.fixture
def visit(browser, server, profile):
    """Opens the page. Afterwards no script may have failed, and no request left its server.

    With any of Playwright's `options` the visit gets a profile of its own. Ask for one before
    changing a whole context, as `page.clock` and `grant_permissions` do.
    """
    opened = []

    def visit(query="", url=server.url, size=(1440, 900), color_scheme="light", **options):
        context = closing.enter_context(browser.new_context(**options)) if options else profile
        page = context.new_page()
        closing.callback(page.close)
        closing.callback(page.evaluate, "() => { try { localStorage.clear(); } catch {} }")
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(color_scheme=color_scheme)
        opened.append(Dashboard(page, url))
        return opened[-1].open(query)

    with contextlib.ExitStack() as closing:
        yield visit
    for dashboard in opened:
        assert dashboard.errors == []
        inside = (dashboard.url, "blob:", "data:")
        assert [url for url in dashboard.requests if not url.startswith(inside)] == []
