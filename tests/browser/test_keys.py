"""The order's rule, the folded controls, and the links of earlier releases."""

from urllib.parse import parse_qsl

from playwright.sync_api import expect

from tests.oracles import DATA
from vdv_core import load_scenario, predict, preset


def test_a_link_of_format_1_opens_whole(visit):
    link = (DATA / "format-1" / "link.txt").read_text().strip()
    dashboard = visit(link)
    expect(dashboard.page.locator("#problem")).to_be_empty()
    opened = dashboard.state()
    for key, text in parse_qsl(link[1:]):
        assert opened[key] == (text if isinstance(opened[key], str) else float(text)), key
    dashboard.tab("Compare")
    dashboard.expect_curve("Centered", predict(preset("doyle", k1=0.02, order=6), "centered").ca)


def test_a_link_of_the_second_release_opens_whole(visit):
    link = (DATA / "release-2" / "link.txt").read_text().strip()
    dashboard = visit(link)
    expect(dashboard.page.locator("#problem")).to_be_empty()
    opened = dashboard.state()
    for key, text in parse_qsl(link[1:]):
        if not key.startswith("fit_"):
            assert opened[key] == (text if isinstance(opened[key], str) else float(text)), key
    assert opened["fit"] == "k1,k2,e1,caf"
    dashboard.tab("Compare")
    same = load_scenario(DATA / "release-2" / "scenario.toml")
    dashboard.expect_curve("Centered", predict(same, "centered").ca)


def test_an_order_is_fixed_once_it_is_stated(visit):
    assert visit().state()["order_rule"] == "auto"
    dashboard = visit("?order=4")
    assert dashboard.state()["order_rule"] == "fixed"
    dashboard.type("order", "2")
    expect(dashboard.page.locator("#compare-notices")).to_contain_text("at its fixed order")
    dashboard.page.get_by_role("radio", name="automatic").click()
    expect(dashboard.box("order")).to_have_value("4")
    dashboard.thumb("order").press("ArrowRight")
    dashboard.until(lambda: dashboard.state()["order_rule"] == "fixed")


def test_the_step_is_folded_until_it_is_used_and_may_be_negative(visit):
    dashboard = visit("?preset=doyle")
    expect(dashboard.box("step_f")).to_be_hidden()
    dashboard.menu("An inverse response", menu="Lessons")
    expect(dashboard.box("step_f")).to_be_visible()
    expect(dashboard.box("e1")).to_be_hidden()
    dashboard.type("step_f", "0")
    dashboard.settle().thumb("step_f").press("ArrowLeft")
    expect(dashboard.box("step_f")).to_have_value("-0.0005")
