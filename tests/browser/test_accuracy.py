import numpy as np
from playwright.sync_api import expect

from layouts.lessons import LESSONS
from vdv_core import predict, preset


def referee(**changes):
    return predict(preset("doyle", **changes), "mc", np.linspace(0, 300, 101)).ca


def test_the_referee_waits_for_its_view_and_for_the_end_of_a_drag(visit):
    app = visit("?preset=doyle&seed=11")
    assert not any("accuracy" in url for url in app.requests if "/api/" in url)
    app.tab("Accuracy")
    app.expect_curve("Referee", referee(seed=11), "accuracy-chart")
    app.settle()

    x, y = app.grab("k1")
    app.page.mouse.move(x + 30, y, steps=10)
    expect(app.page.locator("#working span")).to_have_text(
        "Out of date. Let go of the slider to recompute."
    )
    expect(app.page.locator("#accuracy-verdict")).to_have_css("opacity", "0.35")
    app.page.mouse.up()
    moved = referee(seed=11, k1=float(app.box("k1").input_value()))
    app.expect_curve("Referee", moved, "accuracy-chart")
    expect(app.page.locator("#working")).to_be_hidden()
    expect(app.page.locator("#accuracy-verdict")).to_have_css("opacity", "1")


def test_leaving_slow_work_frees_the_sliders(visit):
    app = visit("?preset=doyle&k1=50&t_end=5000&paths=50000")
    app.tab("Accuracy")
    expect(app.page.locator("#working")).to_contain_text("Simulating 50,000 paths")
    with app.page.expect_event("requestfailed", lambda request: "accuracy" in request.url):
        app.tab("Compare")
    app.type("k1", "0.02")
    app.expect_curve("EKF", predict(preset("doyle", k1=0.02, t_end=5000), "ekf").ca)
    expect(app.page.locator("#working")).to_be_hidden()
    expect(app.page.locator("#outage")).to_be_empty()


def test_too_many_paths_are_refused_and_the_density_follows_its_slider(visit):
    app = visit("?preset=doyle&view=accuracy&paths=500000")
    expect(app.page.locator("#outage")).to_contain_text("paths must be at most 100000")
    app.type("paths", "1000")
    app.type("at", "10")
    expect(app.page.locator("#accuracy-density-chart")).to_contain_text("at 30 s")
    expect(app.page.locator("#outage")).to_be_empty()
    assert app.download("CSV").startswith(b"t,mc_ca,")


def test_each_lesson_is_one_click(visit):
    app = visit()
    for lesson in LESSONS.values():
        app.menu(lesson.title, "Lessons")
        expect(app.page.locator("#lesson")).to_contain_text(lesson.text)
        expect(app.page.locator(f"#view-{lesson.state['view']} .main-svg").first).to_be_visible()
        if lesson.state["view"] != "control":  # whose bands are slow, and tested with that view
            app.settle()
    expect(app.page.locator("#accuracy-verdict")).to_contain_text("No winner")
    app.page.get_by_role("button", name="Reset").click()
    expect(app.page.locator("#lesson")).to_be_empty()


def test_centered_fades_where_it_cannot_be_trusted(visit):
    app = visit("?preset=paper-2")
    estimate = predict(preset("paper-2"), "centered")
    assert (np.isfinite(app.curve("Centered")) == (estimate.t <= estimate.trusted_until)).all()
    expect(app.page.locator("#compare-notices")).to_contain_text("can be trusted only up to")
