"""A drag moves the curves and not the scale, and leaves a ghost of what was there."""

import numpy as np
import pytest
from playwright.sync_api import expect

from layouts.options import VIEWS
from vdv_core import predict, preset

_AXES = """() => {
  const layout = document.querySelector(".view.open .js-plotly-plot")._fullLayout;
  const keys = Object.keys(layout).filter((key) => /^[xy]axis/.test(key));
  return Object.fromEntries(keys.map((key) => [key, layout[key].range]));
}"""
# The strongest ink on the canvas at each point of CA's panel, which Plotly places.
_INK = """(points) => {
  const chart = document.getElementById("compare-chart");
  const canvas = chart.querySelector("canvas.sketch");
  const ids = chart._fullData.find((trace) => trace.name === "True");
  const [x, y] = [ids.xaxis, ids.yaxis].map((id) => chart._fullLayout[vdv.traces.axisKey(id)]);
  return points.map(([t, value]) => {
    const [left, top] = [x._offset + x.d2p(t), y._offset + y.d2p(value)].map(Math.round);
    const dots = canvas.getContext("2d").getImageData(left - 1, top - 1, 3, 3).data;
    return canvas.hidden ? 0 : Math.max(...dots.filter((_, i) => i % 4 === 3)) / 255;
  });
}"""


def axes(app):
    return app.page.evaluate(_AXES)


def ink(app, **changes):
    """How strongly the canvas shows this scenario's true CA, from 0 to 1."""
    path = predict(preset("paper-1", **changes), "true")
    points = np.column_stack((path.t, path.ca))[60:160:10]
    return min(app.page.evaluate(_INK, points.tolist()))


def pull(app, key, pixels):
    """Moves a slider, and keeps hold of it. Gives its value, once that has been drawn."""
    before = app.box(key).input_value()
    x, y = app.grab(key)
    app.page.evaluate("""() => addEventListener("vdv-drawn", () => (window.drawn = vdv.state))""")
    app.page.mouse.move(x + pixels, y)
    expect(app.box(key)).not_to_have_value(before)
    app.page.wait_for_timeout(200)
    app.until(lambda: app.page.evaluate("window.drawn === vdv.state"))
    return float(app.box(key).input_value())


def drag(app, key, pixels):
    value = pull(app, key, pixels)
    app.page.mouse.up()
    app.settle()
    return value


def test_the_axes_stand_still_during_a_drag_and_fit_the_curves_after_it(visit):
    app = visit()
    before = axes(app)
    beta = pull(app, "beta", -30)  # less noise, so no curve leaves
    assert axes(app) == before
    assert ink(app, beta=beta) > 0.7
    expect(app.page.locator("#compare-chart .scatterlayer").first).to_be_hidden()
    app.page.mouse.up()
    app.settle().expect_curve("True", predict(preset("paper-1", beta=beta), "true").ca)
    expect(app.page.locator("#compare-chart .scatterlayer").first).to_be_visible()
    assert before != axes(app) == axes(visit(f"?beta={beta}"))


def test_an_axis_that_a_curve_leaves_makes_room_for_more(visit):
    app = visit()
    t_end = pull(app, "t_end", 15)
    (shared,) = {tuple(limits) for key, limits in axes(app).items() if key[0] == "x"}
    assert shared == pytest.approx((0, 1.5 * t_end))
    app.page.mouse.up()
    assert axes(app.settle())["xaxis"] == pytest.approx([0, t_end])


def test_a_zoom_outlasts_a_drag_and_a_double_click_still_ends_it(visit):
    app = visit()
    area = app.page.locator("#compare-chart .nsewdrag").first.bounding_box()
    x, y = area["x"] + area["width"] / 4, area["y"] + area["height"] / 2
    app.page.mouse.move(x, y)
    app.page.mouse.down()
    app.page.mouse.move(x + area["width"] / 4, y, steps=5)
    app.page.mouse.up()
    drag(app, "beta", 25)  # curves leave, so Plotly draws too
    assert axes(app)["xaxis"] == pytest.approx([50, 100], abs=1)
    app.page.mouse.dblclick(x, y)
    app.until(lambda: axes(app)["xaxis"] == [0, 200])
    t_end = drag(app, "t_end", 15)
    assert axes(app)["xaxis"] == pytest.approx([0, t_end])


def test_the_ghost_shows_the_curves_from_before_the_last_drag(visit):
    app = visit()
    note = app.page.locator("#ghost")
    expect(note).to_be_hidden()
    k1 = drag(app, "k1", -40)
    expect(note).to_contain_text("Before: k1 = 0.01388 1/s")
    assert 0.2 < ink(app) < 0.7
    drag(app, "k1", 80)
    expect(note).to_contain_text(f"Before: k1 = {k1} 1/s")
    assert ink(app) == 0 < ink(app, k1=k1)
    app.page.locator("#compare-chart .legendtoggle").first.click()  # True
    app.until(lambda: ink(app, k1=k1) == 0)
    app.page.get_by_role("button", name="Reset").click()
    expect(note).to_be_hidden()


def test_pinned_curves_outlast_drags_units_and_presets_and_are_downloaded(visit):
    app = visit()
    pinned = predict(preset("paper-1"), "ekf")
    drag(app, "k1", 30)
    app.page.get_by_role("button", name="Pin").click()
    drag(app, "k2", 30)
    expect(app.page.locator("#ghost")).to_contain_text("Pinned: k1 = 0.01388 1/s, and 1 more")
    app.expect_curve("EKF, pinned", pinned.ca)
    app.page.get_by_text("min", exact=True).click()
    app.page.get_by_role("button", name="Reset").click()
    app.settle().type("k1", "6")
    app.expect_curve("EKF", predict(preset("paper-1", k1=0.1), "ekf").ca)
    app.expect_curve("EKF, pinned", pinned.ca)
    assert axes(app)["xaxis"] == pytest.approx([0, 200 / 60])
    lines = app.download("SVG").count(b"js-line")
    app.page.get_by_role("button", name="Clear").click()
    expect(app.page.locator("#ghost")).to_be_hidden()
    assert app.download("SVG").count(b"js-line") < lines


def test_the_limits_on_doubtful_lines_do_not_cut_pinned_curves_off(visit):
    app = visit("?preset=paper-2&ca0=50")
    k1 = drag(app, "k1", 10)
    app.page.get_by_role("button", name="Pin").click()
    app.type("ca0", "1")
    app.expect_curve("True", predict(preset("paper-2", ca0=1, k1=k1), "true").ca)
    axis = app.page.evaluate("""() => {
      const chart = document.getElementById("compare-chart");
      const path = chart.data.find((trace) => trace.name === "True");
      return chart.layout[vdv.traces.axisOf(path, "y")];
    }""")
    assert "clipmax" in axis["autorangeoptions"] and axis["range"][1] >= 50


@pytest.mark.study
def test_every_view_takes_a_drag_beside_pinned_curves(visit):
    app = visit("?preset=doyle&paths=500")
    drag(app, "k1", 10)
    app.page.get_by_role("button", name="Pin").click()
    for title in VIEWS.values():
        app.tab(title)
        x, y = app.settle().grab("k2")
        app.page.mouse.move(x + 6, y, steps=6)
        app.page.wait_for_timeout(300)
        app.page.mouse.up()
        expect(app.settle().page.locator("#outage")).to_be_empty()
        expect(app.page.locator(".view.open .sketching")).to_have_count(0)
        expect(app.page.locator("#ghost")).to_contain_text("Pinned")
