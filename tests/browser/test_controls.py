import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from vdv_core import predict, preset


def ekf(name="paper-1", **changes):
    return predict(preset(name, **changes), "ekf").ca


def test_it_opens_on_the_paper_with_charts_and_main_sliders_in_view(visit):
    app = visit()
    app.expect_curve("EKF", ekf())
    for key in ("k1", "k2", "k3", "f_mean", "alpha", "beta", "caf", "v", "t_end"):
        expect(app.thumb(key)).to_be_in_viewport(ratio=1)
    for part in ("#compare-chart", "#compare-errors"):
        expect(app.page.locator(part)).to_be_in_viewport(ratio=1)
    buttons = app.page.locator("#compare-chart .modebar-btn")
    titles = " ".join(button.get_attribute("data-title") for button in buttons.all())
    assert "Zoom" in titles and not re.search("share|cloud", titles, re.I)


def test_a_drag_redraws_with_one_request_in_flight_and_ends_on_the_final_value(visit):
    app = visit()
    app.page.evaluate("""() => {
      const send = window.fetch;
      window.seen = {open: 0, most: 0, draws: 0};
      window.fetch = async (...request) => {
        seen.most = Math.max(seen.most, ++seen.open);
        await new Promise((resolve) => setTimeout(resolve, 100));
        try { return await send(...request); } finally { seen.open--; }
      };
      addEventListener("vdv-drawn", () => seen.draws++);
      addEventListener("pointerup", () => (seen.atRelease = seen.draws), true);
    }""")
    x, y = app.grab("k1")
    for step in range(1, 70):
        app.page.mouse.move(x + step, y)
        app.page.wait_for_timeout(10)
    app.page.mouse.up()
    app.page.wait_for_timeout(300)
    app.settle().expect_curve("EKF", ekf(k1=float(app.box("k1").input_value())))
    seen = app.page.evaluate("seen")
    assert seen["most"] == 1
    assert seen["atRelease"] >= 2
    assert seen["draws"] - seen["atRelease"] <= 2


def test_boxes_take_exact_values_and_refuse_bad_ones(visit):
    app = visit()
    app.type("k1", "0,0123456")
    app.type("k3", "2e-3")
    good = ekf(k1=0.0123456, k3=0.002)
    app.expect_curve("EKF", good)
    for text in ("-1", "abc", "Infinity", "", "1e13", "<img src=x>"):
        app.type("k2", text)
        message = f"k2 must be a number from 0 to 1e+12 1/s, not “{text}”."
        expect(app.page.locator("#message-k2")).to_have_text(message)
    app.settle().expect_curve("EKF", good)
    app.type("k2", "0.03")
    expect(app.page.locator("#message-k2")).to_be_empty()


def test_tabbing_and_changing_units_never_round_a_value(visit):
    app = visit("?preset=doyle")
    app.page.locator("header").get_by_text("h", exact=True).click()
    expect(app.box("k1")).to_have_value("50")
    expect(app.page.locator("#unit-k1")).to_have_text("1/h")
    app.box("seed").focus()
    for _ in range(40):
        app.page.keyboard.press("Tab")
    expect(app.page).to_have_url(app.url + "?preset=doyle&unit=h")
    app.type("k1", "72")
    app.expect_curve("EKF", ekf("doyle", k1=0.02))


def test_the_keyboard_moves_a_named_slider(visit):
    app = visit()
    slider = app.page.get_by_role("slider", name="α Damping")
    slider.press("End")
    app.expect_curve("EKF", ekf(alpha=1))
    slider.press("Home")
    expect(app.box("alpha")).to_have_value("0")
    slider.press("ArrowRight")
    expect(slider).to_have_attribute("aria-valuetext", "0.00102 1/s")


def test_presets_reset_and_new_noise(visit):
    app = visit()
    app.page.locator("#choice-preset").click()
    app.page.get_by_role("option", name="doyle").click()
    app.expect_curve("EKF", ekf("doyle"))
    app.page.get_by_role("button", name="New noise").click()
    expect(app.box("seed")).not_to_have_value("0")
    seed = int(app.box("seed").input_value())
    app.expect_curve("True", predict(preset("doyle", seed=seed), "true").ca)
    app.type("v", "oops")
    app.page.get_by_role("button", name="Reset").click()
    app.expect_curve("True", predict(preset("doyle"), "true").ca)
    expect(app.box("v")).to_have_value("10")


def test_zoom_is_linked_and_survives_a_slider(visit):
    app = visit()
    area = app.page.locator("#compare-chart .nsewdrag").first.bounding_box()
    y = area["y"] + area["height"] / 2
    app.page.mouse.move(area["x"] + area["width"] / 4, y)
    app.page.mouse.down()
    app.page.mouse.move(area["x"] + area["width"] / 2, y, steps=5)
    app.page.mouse.up()
    app.thumb("k1").press("End")
    app.expect_curve("EKF", ekf(k1=1))
    ranges = app.page.evaluate("""() => {
      const layout = document.getElementById("compare-chart")._fullLayout;
      return layout._subplots.xaxis.map((id) => layout[id.replace("x", "xaxis")].range);
    }""")
    assert ranges == [pytest.approx([50, 100], abs=1)] * 3


def test_a_long_time_axis_keeps_its_exponent(visit):
    app = visit("?preset=doyle&t_end=1e6")
    ticks = app.page.locator("#compare-chart .xtick text").all_text_contents()
    assert float(ticks[-1].replace("−", "-")) == 1e6


def test_a_link_reproduces_the_view(visit):
    app = visit()
    app.type("beta", "0.0123")
    app.type("seed", "7")
    app.page.get_by_role("switch", name="±2σ bands").click()
    app.page.get_by_role("radio", name="a random draw").click()
    expect(app.page).to_have_url(re.compile("start=random"))
    copy = visit("?" + app.page.url.partition("?")[2])
    copy.expect_curve(
        "True", predict(preset("paper-1", beta=0.0123, seed=7, start="random"), "true").ca
    )
    expect(copy.page.get_by_role("switch", name="±2σ bands")).to_be_checked()


def test_format_1_links_keep_opening(visit):
    app = visit("?format=1&preset=doyle&k1=0.02&unit=min&bands=1&bilinear=1&log_var=1&view=compare")
    app.expect_curve("Bilinear path", predict(preset("doyle", k1=0.02), "bilinear").ca)
    expect(app.page.locator("#problem")).to_be_empty()
    numbers = {"at": "30", "ahead": "50", "every_ca": "40", "every_cb": "25", "every_f": "5"}
    numbers |= {"sd_ca": "0.1", "sd_cb": "0.03", "sd_f": "0.002", "order": "3", "paths": "500"}
    app = visit("?preset=doyle&view=measurements&filter=centered&" + urlencode(numbers))
    assert {key: app.box(key).input_value() for key in numbers} == numbers
    assert len(app.curve("Centered", "measurements-chart"))
    expect(app.page.locator("#problem")).to_be_empty()


def test_a_broken_link_keeps_its_sound_part(visit):
    app = visit("?preset=doyle&k1=NaN&v=20&<b>x</b>=1&constructor=1&unit=%")
    app.expect_curve("EKF", ekf("doyle", v=20))
    expect(app.page.locator("#message-k1")).to_contain_text("k1 must be a number from 0 to 1e+12")
    expect(app.page.locator("#problem")).to_contain_text("Unknown key '<b>x</b>'")


def test_save_load_and_downloads(visit):
    app = visit("?preset=doyle&k2=0.05")
    saved = app.download("Save scenario")
    assert app.download("CSV").startswith(b"t,true_ca,")
    assert app.download("PNG").startswith(b"\x89PNG")
    assert b"Carleman" in app.download("SVG")
    other = visit()
    other.load_scenario(saved)
    expect(other.page).to_have_url(other.url + "?preset=doyle&k2=0.05")
    for content, message in [(b"k1 = -3", "k1 must be"), (b"#" * 3_000_000, "64 kB")]:
        other.load_scenario(content)
        expect(other.page.locator("#problem")).to_contain_text(message)
    other.expect_curve("EKF", ekf("doyle", k2=0.05))


def test_dark_follows_the_system_and_the_choice_is_remembered(visit):
    app = visit(color_scheme="dark")
    paper = "document.getElementById('compare-chart').layout.paper_bgcolor"
    app.until(lambda: app.page.evaluate(paper) == "#1d2126")
    app.page.get_by_role("button", name="light and dark").click()
    app.until(lambda: app.page.evaluate(paper) == "#ffffff")
    assert app.open().page.evaluate(paper) == "#ffffff"


def test_a_phone_shows_a_chart_and_a_slider_together(visit):
    app = visit(size=(390, 844), has_touch=True)
    expect(app.thumb("k1")).to_be_in_viewport()
    expect(app.page.locator("#compare-chart")).to_be_in_viewport()
    assert app.page.evaluate("main.scrollWidth <= main.clientWidth && frame.scrollWidth <= 390")
