from playwright.sync_api import expect

from tests.loops import tabled
from vdv_core.control.defaults import loop_of
from vdv_core.control.runs import one_path

LINK = "?preset=doyle&view=control&paths=100"


def pi_path(**control):
    return one_path(loop_of(tabled("doyle", control=control)), "pi").states[:, 1]


def test_with_no_steady_flow_doyle_is_one_click_away(visit):
    app = visit()
    app.tab("Control")
    app.page.get_by_role("button", name="Open doyle").click()
    expect(app.page.locator("#loop-verdict")).to_contain_text("Against the open loop")
    expect(app.box("control.target")).to_have_attribute("placeholder", "auto 1.17")
    assert app.download("CSV").startswith(b"t,open_ca,")
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Download scores").click()
    assert "pi,gain_margin,4.1" in download.value.path().read_text()


def test_the_path_follows_a_drag_and_the_bands_come_after(visit):
    app = visit(LINK)
    verdict = app.page.locator("#loop-verdict")
    x, y = app.grab("control.kc")
    app.page.mouse.move(x + 30, y, steps=5)
    expect(verdict).to_contain_text("The bands follow")
    app.page.mouse.move(x + 180, y, steps=10)
    expect(verdict).to_contain_text("The PI is unstable")
    expect(app.page.locator("#working")).to_be_hidden()
    app.page.mouse.up()
    expect(verdict).to_contain_text("the PI does worse")
    drawn = pi_path(kc=app.settle().state()["control.kc"])
    app.expect_curve("PI", drawn, "loop-chart")
    expect(app.page.locator("#ghost")).to_be_visible()
    visit("?" + app.page.evaluate("vdv.link.address()").partition("?")[2]).expect_curve(
        "PI", drawn, "loop-chart"
    )


def test_the_bands_can_be_cancelled_and_the_paths_stay(visit):
    app = visit(LINK)
    app.type("paths", "1000000")
    app.page.get_by_role("button", name="Cancel").click()
    expect(app.page.locator("#working")).to_contain_text("Cancelled")
    expect(app.page.locator("#loop-chart")).to_have_css("opacity", "1")
    app.expect_curve("PI", pi_path(), "loop-chart")


def test_tune_sets_the_sliders_or_says_why_not(visit):
    app = visit(LINK + "&beta=0")
    app.page.get_by_role("button", name="Tune").click()
    app.until(lambda: "control.ti" in app.state())
    tuned = app.settle().state()["control.kc"]
    assert float(app.box("control.kc").input_value()) == tuned
    app.type("control.target", "2")
    app.page.get_by_role("button", name="Tune").click()
    expect(app.page.locator("#problem")).to_contain_text("cannot be tuned")
    expect(app.page.locator("#loop-notices")).to_contain_text("No flow from")


def test_another_state_brings_its_own_target_and_analyzer(visit):
    app = visit(LINK + "&control.target=1.2&control.period=20")
    expect(app.page.locator('#analyzer [id="box-delay.cb"]')).to_be_visible()
    app.page.locator('[name="control.state"]').first.check()
    expect(app.box("control.target")).to_have_attribute("placeholder", "auto 3.31")
    expect(app.page.locator('#analyzer [id="box-delay.ca"]')).to_be_visible()
    assert app.state()["control.period"] == 20
    app.tab("Measurements")
    expect(app.page.locator("#sensors #box-sd_ca")).to_be_visible()
    expect(app.box("control.target")).to_be_hidden()


def test_every_tab_is_in_sight(visit):
    app = visit(LINK)
    tabs = app.page.get_by_role("tab").all()
    assert len(tabs) == 7
    for width in (1130, 900, 600, 360):
        app.page.set_viewport_size({"width": width, "height": 740})
        for tab in tabs:
            expect(tab).to_be_in_viewport(ratio=0.99)
        app.until(lambda: app.page.evaluate("main.scrollWidth <= main.clientWidth"))
