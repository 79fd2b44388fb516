import pytest

from tests.browser.dashboard import Dashboard
from tests.programs import chromium
from tests.servers import python_app


@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def server():
    with python_app() as server:
        yield server


@pytest.fixture
def visit(browser, server):
    """Opens the page. Afterwards no script may have failed, and no request left its server."""
    opened = []

    def visit(query="", url=server.url, size=(1440, 900), **options):
        context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        opened.append(Dashboard(context.new_page(), url))
        return opened[-1].open(query)

    yield visit
    for dashboard in opened:
        dashboard.page.context.close()
    for dashboard in opened:
        assert dashboard.errors == []
        inside = (dashboard.url, "blob:", "data:")
        assert [url for url in dashboard.requests if not url.startswith(inside)] == []
