import csv
import tomllib
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.core.fitting.trials import plant_logs
from tests.oracles import DATA
from tests.servers import ROOT
from vdv_core import preset
from vdv_core.filtering import log_lines

PLANT = {name: (ROOT / "examples" / name).read_text() for name in ("monday.csv", "tuesday.csv")}


def button(dashboard, name):
    return dashboard.page.locator(".view.open").get_by_role("button", name=name)


def open_log(dashboard, content):
    dashboard.choose_file(button(dashboard, "Open a log").click, "plant.csv", content)


def download(dashboard, name):
    with dashboard.page.expect_download() as started:
        button(dashboard, name).click()
    return Path(started.value.path()).read_text()


def is_in_sight(locator):
    box, screen = locator.bounding_box(), locator.page.viewport_size
    return box["y"] >= 0 and box["y"] + box["height"] <= screen["height"]


def test_from_mondays_export_to_tuesdays_soft_sensor(visit):
    dashboard = visit(size=(1280, 720))
    page, fits = dashboard.page, []
    page.on(
        "response", lambda got: "ndjson" in got.headers["content-type"] and fits.append(got.url)
    )
    dashboard.drop({"monday.csv": PLANT["monday.csv"]})
    expect(page.get_by_label("CB repeats its last value")).to_be_checked()
    question = page.locator(".question")
    question.get_by_label("Volume").fill("ten")
    button(dashboard, "Fit what the log can show").click()
    expect(page.locator("#problem")).to_contain_text("Volume must be a number")
    question.get_by_label("Volume").fill("10")
    question.get_by_label("A in the feed").fill("10")
    assert is_in_sight(question) and not fits
    button(dashboard, "Fit what the log can show").click()
    expect(page.locator("#fit-verdict")).to_contain_text("The model fits the readings")
    dashboard.settle()
    assert is_in_sight(page.locator("#fit-chart .x3tick").first)

    table = {row["key"]: row for row in csv.DictReader(download(dashboard, "Table").splitlines())}
    k1 = tomllib.loads(download(dashboard, "Scenario file"))["k1"]
    assert k1 == float(table["k1"]["estimate"]) == pytest.approx(preset("doyle").k1, rel=0.02)
    report = download(dashboard, "Download report")
    assert report.count('src="data:image/svg+xml') == 2
    assert "vdv fit paper-1 monday.csv --set v=10 --set caf=10 --fit auto --held cb" in report

    for action in ("Switch between light", "Use these values", "Undo", "Use these values"):
        page.get_by_role("button", name=action).click()
        page.wait_for_timeout(100)
        own = 0.01388 if action in ("Switch between light", "Undo") else k1
        dashboard.until(lambda own=own: dashboard.settle().state()["k1"] == own)
        expect(button(dashboard, "Undo")).to_be_visible(visible=own == k1)
    assert len(fits) == 1

    page.get_by_role("button", name="Follow the log").click()
    dashboard.drop({"tuesday.csv": PLANT["tuesday.csv"]})
    verdict = page.locator("#measurements-verdict")
    expect(verdict).to_contain_text("tracking has k1")
    expect(page.locator("#log-reading")).to_contain_text("CB is held")
    for part in ("now", "verdict", "chart"):
        assert is_in_sight(dashboard.settle().page.locator(f"#measurements-{part}"))
    page.get_by_role("switch", name="Track changes").press("Space")
    expect(verdict).to_contain_text("k1 seems to have fallen")
    assert "--" not in page.locator("main").inner_text()
    verdict.get_by_role("button", name="Track k1").click()
    expect(verdict).to_contain_text("tracking has k1")


def test_a_pasted_table_of_runs_is_fitted_as_a_batch(visit):
    dashboard = visit("?preset=doyle&k3=0")
    dashboard.paste((DATA / "tables" / "runs.csv").read_text().replace(",", "\t"))
    button(dashboard, "Fit the batch").click()
    expect(dashboard.page.locator("#fit-table")).to_contain_text("55.89")
    expect(dashboard.page.get_by_role("heading", name="Arrhenius plot")).to_be_visible()
    dashboard.page.get_by_text("What to fit").click()
    dashboard.settle().page.get_by_label("All that the log can show").uncheck()
    expect(dashboard.page.get_by_label("Activation energy of k1")).to_be_checked()


def test_a_long_fit_can_be_cancelled_and_run_again(visit):
    dashboard = visit("?preset=doyle&view=fit&fit_alpha=1&fit_beta=1&fit_v=1&fit_caf=1")
    (log,) = plant_logs(1, rows=600, levels=(1,))
    open_log(dashboard, "".join(log_lines(log)).encode())
    button(dashboard, "Fit what the log can show").click()
    working = dashboard.page.locator("#working")
    working.get_by_role("button", name="Cancel").click()
    expect(working).to_contain_text("Cancelled")
    dashboard.settle()
    working.get_by_role("button", name="Run again").click()
    expect(dashboard.page.locator("#fit-actions")).to_contain_text("Download report")
    expect(dashboard.page.locator("#fit-actions")).to_contain_text("850 readings")
    expect(working).to_be_hidden()
