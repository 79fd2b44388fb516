import re

import pytest
from playwright.sync_api import expect


def test_from_no_flow_to_past_the_peak_by_keyboard(visit):
    dashboard = visit("?view=reactor")
    page = dashboard.page
    expect(page.locator("#reactor-notice")).to_contain_text("no mean flow")
    page.get_by_role("button", name="Open Doyle").press("Enter")
    expect(page.locator("#reactor-notice")).to_be_empty()
    expect(page.locator("#reactor-steady")).to_contain_text("1.266")
    expect(page.locator("#reactor-response")).to_contain_text("Inverse response.")
    dashboard.thumb("f_mean").press("End")
    expect(page.locator("#reactor-response")).to_contain_text("No inverse response.")
    assert dashboard.settle().curve("Reactor", "reactor-dynamics-chart")[1:].max() < 0


def test_the_step_is_dragged_and_kept_in_the_link(visit):
    dashboard = visit("?view=reactor&preset=doyle")
    dashboard.thumb("step").press("Home")
    expect(dashboard.page.locator("#reactor-dynamics-chart")).to_contain_text("flow −50%")
    expect(dashboard.page).to_have_url(re.compile("step=-50"))
    assert dashboard.settle().curve("Reactor", "reactor-dynamics-chart")[-1] < 0
    dashboard.tab("Compare")
    expect(dashboard.thumb("step")).to_be_hidden()


@pytest.mark.parametrize("preset", ["paper-1", "doyle&beta=0.02&f_mean=0.479&step=-90"])
def test_the_view_fits_a_projector(visit, preset):
    page = visit(f"?view=reactor&preset={preset}", size=(1280, 720)).page
    assert page.locator("main").evaluate("e => e.scrollHeight - e.clientHeight") == 0
    chart = page.locator("#reactor-steady-chart")
    legend, title = (
        chart.locator(part).first.bounding_box() for part in (".legend", ".annotation")
    )
    assert legend["y"] + legend["height"] <= title["y"] + 2


def test_fractions_are_typeset(visit):
    parts = visit("?view=reactor").page.locator("#reactor-equations mfrac").first.locator("> *")
    above, below = (part.bounding_box() for part in parts.all())
    assert above["y"] + above["height"] <= below["y"]


@pytest.mark.parametrize(
    "changes",
    ["k1=0&k2=0&k3=0&caf=0&f_mean=0", "k1=1000&k2=1e-30&k3=1000&f_mean=1e-20&v=1e6"],
)
def test_extremes_are_drawn_and_fit_a_phone(visit, changes):
    page = visit(f"?view=reactor&preset=doyle&beta=0&{changes}", size=(390, 844)).page
    expect(page.locator("#view-reactor .scatterlayer .js-line")).to_have_count(4)
    assert page.locator("main").evaluate("e => e.scrollWidth - e.clientWidth") == 0
