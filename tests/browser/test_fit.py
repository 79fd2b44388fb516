import csv
import tomllib
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.core.fitting.trials import STEP_TRUTH, plant_logs
from tests.servers import ROOT
from vdv_core.filtering import log_lines


def button(dashboard, name):
    return dashboard.page.locator(".view.open").get_by_role("button", name=name)


def open_log(dashboard, content):
    dashboard.choose_file(button(dashboard, "Open a log").click, "plant.csv", content)


def download(dashboard, name):
    with dashboard.page.expect_download() as started:
        button(dashboard, name).click()
    return Path(started.value.path()).read_text()


def test_from_an_export_to_a_soft_sensor_and_back(visit):
    dashboard = visit("?preset=doyle&view=fit&v=10.02&temp_ref=134.14")
    page, verdict = dashboard.page, dashboard.page.locator("#fit-verdict")
    expect(verdict).to_contain_text("The model fits")
    export = (ROOT / "examples" / "historian.csv").read_bytes().replace(b"AI-204", b"CAf")
    open_log(dashboard, export)
    page.locator("#view-fit #log-reading").get_by_role("checkbox").nth(1).check()
    expect(page.locator("#fit-actions")).to_contain_text("507 readings")
    button(dashboard, "Fit those too").click()
    expect(verdict).to_contain_text("all 11 constants")
    expect(page.get_by_label("e1", exact=True)).to_be_checked()

    dashboard.settle()
    table = {row["key"]: row for row in csv.DictReader(download(dashboard, "table").splitlines())}
    k1 = tomllib.loads(download(dashboard, "scenario"))["k1"]
    assert k1 == float(table["k1"]["estimate"]) == pytest.approx(STEP_TRUTH.k1, rel=0.02)
    button(dashboard, "Use these values").click()
    expect(dashboard.box("k1")).to_have_value(f"{k1:.6g}")
    expect(dashboard.box("e1")).to_be_visible()

    dashboard.tab("Measurements")
    expect(page.locator("#view-measurements #log-reading")).to_contain_text("360 rows")
    expect(page.locator("#measurements-reading")).to_contain_text("If the model fits")
    dashboard.tab("Fit")
    button(dashboard, "Undo").click()
    expect(dashboard.box("k1")).to_have_value("0.0138889")
    expect(button(dashboard, "Undo")).to_be_hidden()


def test_a_long_fit_can_be_cancelled_and_run_again(visit):
    dashboard = visit("?preset=doyle&view=fit&fit_alpha=1&fit_beta=1&fit_v=1&fit_caf=1")
    (log,) = plant_logs(1, rows=1200, levels=(1,))
    open_log(dashboard, "".join(log_lines(log)).encode())
    working = dashboard.page.locator("#working")
    working.get_by_role("button", name="Cancel").click()
    expect(working).to_contain_text("Cancelled")
    dashboard.settle()
    working.get_by_role("button", name="Run again").click()
    expect(dashboard.page.locator("#fit-actions")).to_contain_text("Download the table")
    expect(dashboard.page.locator("#fit-actions")).to_contain_text("1,700 readings")
    expect(working).to_be_hidden()
