"""The page as a class gets it: behind nginx, under a prefix, inside a course site."""

import functools
import http.server

import pytest
from playwright.sync_api import expect

from tests.proxy import in_background, nginx
from tests.servers import gunicorn
from vdv_core import predict, preset

_RECORD_VIOLATIONS = """window.violations = [];
addEventListener("securitypolicyviolation", (event) => violations.push(event.violatedDirective));"""


@pytest.fixture(scope="module")
def course_site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with in_background(http.server.ThreadingHTTPServer(("127.0.0.1", 0), files)) as port:
        yield folder, f"http://127.0.0.1:{port}/"


@pytest.fixture(scope="module")
def replica(course_site):
    with gunicorn("-w1", VDV_URL_PREFIX="vdv", VDV_FRAME_ANCESTORS=course_site[1]) as replica:
        yield replica


@pytest.fixture(scope="module")
def url(replica):
    with nginx(replica.port) as proxy:
        yield proxy.url + "vdv/"


def test_the_page_links_and_downloads_work_within_the_policy(visit, url):
    app = visit(url=url)
    app.page.add_init_script(_RECORD_VIOLATIONS)
    app.open("?preset=doyle").type("k2", "0.05")
    expect(app.page).to_have_url(url + "?preset=doyle&k2=0.05")
    app.open("?preset=doyle&k2=0.05")
    app.expect_curve("EKF", predict(preset("doyle", k2=0.05), "ekf").ca)
    assert app.download("CSV").startswith(b"t,true_ca,")
    assert app.download("PNG").startswith(b"\x89PNG")
    assert b"Carleman" in app.download("SVG")
    app.load_scenario(app.download("Save scenario").replace(b"k2 = 0.05", b"k2 = 0.07"))
    expect(app.page).to_have_url(url + "?preset=doyle&k2=0.07")
    app.type("paths", "200")
    for tab in app.page.get_by_role("tab").all():
        tab.click()
        app.settle()
    assert app.page.evaluate("violations") == []

    # The policy is in force: markup that slipped into the page could run no script.
    app.page.evaluate("""main.innerHTML = '<img src="data:," onerror="window.ran = true">'""")
    app.until(lambda: app.page.evaluate("violations.length") and app.errors)
    assert app.page.evaluate("window.ran") is None
    assert "Content Security Policy" in app.errors.pop()


def test_a_second_visit_loads_no_library_again(visit, url):
    page = visit(url=url).open().page
    sizes = page.evaluate("""performance.getEntriesByType("resource")
      .filter((file) => /component-suites.*[.]min[.]js/.test(file.name))
      .map((file) => file.transferSize)""")
    assert set(sizes) == {0}


def test_only_a_listed_site_can_embed_the_page(browser, url, server, course_site):
    folder, site = course_site
    frames = (f'<iframe src="{src}" width=1200 height=800></iframe>' for src in (url, server.url))
    (folder / "index.html").write_text("".join(frames))
    with browser.new_context() as context:
        page = context.new_page()
        with page.expect_console_message(lambda message: "frame-ancestors" in message.text):
            page.goto(site)
        listed, unlisted = (page.locator("iframe").nth(i).content_frame for i in (0, 1))
        expect(listed.locator("#compare-errors")).to_contain_text("EKF")
        expect(unlisted.locator("#react-entry-point")).to_have_count(0)


def test_a_bad_gateway_is_a_notice_that_clears(visit, url, replica):
    app = visit("?preset=doyle", url)
    replica.stop()
    try:
        app.type("k1", "0.02")
        expect(app.page.locator("#outage")).to_contain_text("The server is not answering")
    finally:
        replica.start()
    app.expect_curve("EKF", predict(preset("doyle", k1=0.02), "ekf").ca)
    expect(app.page.locator("#outage")).to_be_empty()
