"""Typing reactions, and the controls that come with them."""

import tomllib

import numpy as np
from playwright.sync_api import expect

from tests.browser.test_accessibility import findings
from vdv_core import predict, preset

ESTER = "Acid + Alcohol <-> Ester + Water ; kf, kr ; dh"


def test_typed_reactions_give_a_result_that_outlasts_a_mistake(visit):
    app = visit("?preset=batch")
    app.write_reactions(ESTER)
    expect(app.box("constants.kf")).to_have_class("box guess")
    expect(app.page.locator('[id="unit-constants.kf"]')).to_have_text("L/(mol·s)")
    app.type("constants.kf", "0.05")
    expect(app.box("constants.kf")).to_have_class("box")
    keys = {"kf": 0.05, "kr": app.state()["constants.kr"], "initial.Acid": 1, "initial.Alcohol": 1}
    acid = predict(preset("batch", reactions=ESTER, **keys), "ekf").column("Acid")
    app.expect_curve("EKF", acid)

    app.write_reactions("Acid + Alcohol Ester")
    expect(app.page.locator("#editor-mistake")).to_contain_text("Line 1, column 16")
    app.settle().expect_curve("EKF", acid)
    assert findings(app) == []
    app.write_reactions("X -> Y")
    expect(app.box("constants.kf")).to_have_count(0)
    app.write_reactions(ESTER)
    expect(app.box("constants.kf")).to_have_value("0.05")

    app.page.get_by_role("button", name="Reset").click()
    expect(app.box("k1")).to_be_visible()
    app.page.get_by_role("button", name="Undo").click()
    app.expect_curve("EKF", acid)


def test_the_energy_balance_and_the_charted_states_go_into_links_and_files(visit):
    app = visit("?preset=ester")
    switch = app.page.get_by_role("switch", name="Model the temperature")
    switch.press("Space")
    expect(app.box("rho_cp")).to_have_value("4.18")
    expect(switch).to_be_focused()
    app.thumb("temp_jacket").press("End")
    app.page.get_by_role("checkbox", name="Ester").uncheck()
    app.until(lambda: app.curve("True")[-1] > 30)
    app.until(lambda: "charted=T" in app.page.url)
    assert visit("?" + app.page.url.partition("?")[2]).state() == app.state()

    saved = app.download("Save scenario")
    assert tomllib.loads(saved.decode())["energy_balance"] == "reactor"
    assert b"ekf_Water_var" in app.download("CSV").partition(b"\n")[0]
    other = visit()
    other.load_scenario(saved)
    expect(other.box("temp_jacket")).to_have_value(app.box("temp_jacket").input_value())
    assert other.download("Save scenario") == saved


def test_the_largest_network_has_a_link_that_a_server_takes(visit):
    app = visit("?preset=batch")
    chain = [f"Intermediate_{n} <-> Intermediate_{n + 1}  # {'…' * 60}" for n in range(15)]
    app.write_reactions("\n".join(chain))
    app.until(lambda: "#" in app.page.url)
    assert len(app.page.url) > 8000
    copy = visit("#" + app.page.url.partition("#")[2])
    assert copy.state() == app.state() and np.ptp(copy.curve("True")) > 0.1
    expect(copy.box("feed.Intermediate_15")).to_be_hidden()


def test_a_slider_goes_on_from_a_value_outside_its_range_and_a_box_can_be_left_to_the_view(visit):
    app = visit("?preset=doyle")
    app.type("v", "50000")
    app.thumb("v").press("ArrowRight")
    app.until(lambda: 50_000 < app.state()["v"] < 52_000)
    app = visit("?preset=batch&reactions=A->B&view=compare&sd.A=auto")
    assert "sd.A" not in app.state() and app.state()["sd.B"] == 0.02
    app.until(lambda: "sd.A=auto" in app.page.url)


def test_a_link_with_a_mistake_opens_the_editor_on_it(visit):
    app = visit("?preset=doyle&v=20&reactions=X Y ; k&constants.k=0.25")
    expect(app.page.locator("#editor-mistake")).to_contain_text("an arrow is missing")
    app.write_reactions("X -> Y ; k")
    expect(app.box("constants.k")).to_have_value("0.25")
    expect(app.box("v")).to_have_value("20")
