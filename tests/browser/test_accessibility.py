"""axe-core finds nothing serious in any view, and the keyboard works the menus."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from layouts.options import VIEWS
from tests.servers import ROOT


def findings(app):
    return [
        f"{rule['id']}: {node['html']} {node['failureSummary']}"
        for rule in Axe().run(app.page).response["violations"]
        for node in rule["nodes"]
        if node["impact"] in ("serious", "critical")
    ]


def redrawn(app, change):
    with app.page.expect_request(lambda request: "/api/view/" in request.url):
        change()
    return app.settle()


@pytest.mark.parametrize(
    ("view", "preset"), [*((x, "paper-1") for x in VIEWS), ("control", "doyle")]
)
def test_a_view_has_no_serious_finding_light_on_a_phone_or_dark(visit, view, preset):
    tall = {"width": 1440, "height": 3600}  # contrast is judged only where no scrolling is needed
    app = visit(f"?preset={preset}&view={view}&paths=500", size=(390, 844))
    assert findings(app) == []
    assert findings(redrawn(app, lambda: app.page.set_viewport_size(tall))) == []
    assert findings(redrawn(app, lambda: app.page.emulate_media(color_scheme="dark"))) == []


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_nor_have_messages_menus_pinned_curves_and_an_open_log(visit, scheme):
    app = visit("?preset=doyle&view=measurements&k3=oops", color_scheme=scheme)
    button = app.page.get_by_role("button", name="Open a log")
    app.choose_file(button.click, "log.csv", (ROOT / "tests/data/log.csv").read_bytes())
    expect(app.page.locator("#log-name")).to_have_text("log.csv")
    app.page.locator(".log-account > summary").click()
    app.settle().thumb("k1").press("ArrowRight")
    app.page.get_by_role("button", name="Pin").click()
    assert findings(app.settle()) == []
    app.page.get_by_role("button", name="File", exact=True).click()
    expect(app.page.get_by_role("menu")).to_have_css("opacity", "1")
    assert findings(app) == []


def test_the_keyboard_works_a_menu(visit):
    app = visit()
    lessons = app.page.get_by_role("button", name="Lessons")
    lessons.press("Enter")
    expect(lessons).to_have_attribute("aria-expanded", "true")
    app.page.get_by_role("menuitem").first.press("Enter")
    expect(app.page.locator("#lesson")).not_to_be_empty()
