import pytest
from playwright.sync_api import expect

from vdv_core import predict, preset


def test_a_new_seed_redraws_the_papers_own_case(visit):
    dashboard = visit("?view=paper&preset=doyle")
    expect(dashboard.page.get_by_role("heading", name="70 of the paper’s 72")).to_be_visible()
    dashboard.type("seed", "5")
    path = predict(preset("paper-1", seed=5), "true")
    dashboard.expect_curve("True", path.ca, "paper-paths-1-chart")


@pytest.mark.parametrize(
    ("button", "scenario"),
    [
        ("Open set 1", preset("paper-1", seed=5)),
        ("Open set 2", preset("paper-2", seed=5)),
        ("Open Table 2", preset("paper-1", var_f0=5, seed=5)),
    ],
)
def test_one_key_press_opens_a_case_under_the_sliders(visit, button, scenario):
    dashboard = visit("?view=paper&preset=doyle&seed=5")
    dashboard.page.get_by_role("button", name=button).press("Enter")
    dashboard.expect_curve("True", predict(scenario, "true").ca)
    expect(dashboard.box("var_f0")).to_have_value(f"{scenario.var_f0:g}")


def test_it_fits_the_width_of_a_phone(visit):
    page = visit("?view=paper&unit=h", size=(390, 844)).page
    boxes = page.locator("main, .paper-table")
    assert boxes.evaluate_all("all => all.map(e => e.scrollWidth - e.clientWidth)") == [0] * 5
