import io
import re

import numpy as np
import openpyxl
from playwright.sync_api import expect

from tests.oracles import DATA
from vdv_core import filter_log, preset, read_log

LOG = (DATA / "log.csv").read_bytes()
VIEW = "?preset=doyle&view=measurements&ahead=0&tracking=0&details=1"


def open_log(app, content, name="plant.csv"):
    app.choose_file(app.page.get_by_role("button", name="Open a log").click, name, content)


def expect_last_ca(app, content, scenario, **choices):
    expected = filter_log(scenario, read_log(content, **choices)).ca[-1]
    app.until(lambda: np.isclose(app.curve("EKF", "measurements-chart")[-1:], expected, 1e-5).any())


def test_a_log_is_filtered_under_live_sliders_and_stays_out_of_links(visit):
    app = visit(VIEW)
    open_log(app, LOG, "<i>secret.csv")
    expect(app.page.locator("#log-name")).to_have_text("<i>secret.csv")
    expect_last_ca(app, LOG, preset("doyle"))
    expect(app.thumb("every_cb")).to_be_hidden()
    app.type("k1", "0.02")
    expect_last_ca(app, LOG, preset("doyle", k1=0.02))
    assert app.download("CSV").startswith(b"t,ekf_ca,")
    link = r"\?preset=doyle&view=measurements&tracking=0&details=1&ahead=0&k1=0.02$"
    expect(app.page).to_have_url(re.compile(link))
    other = visit("?" + app.page.url.partition("?")[2])
    expect(other.page.locator("#log-name")).to_have_text("Simulated log")
    app.page.get_by_role("button", name="Close", exact=True).click()
    app.expect_curve("EKF", other.curve("EKF", "measurements-chart"), "measurements-chart")


def test_zooming_into_a_long_log_with_timestamps_brings_its_detail(visit):
    stamps = np.datetime64("2026-03-02T08:00:00") + np.arange(6000) * 10
    values = 1.117 + 0.02 * np.random.default_rng(0).standard_normal(len(stamps))
    content = "time,CB\n" + "".join(f"{t},{y:.4f}\n" for t, y in zip(stamps, values, strict=True))
    app = visit(VIEW, timezone_id="America/New_York")  # which must not shift the log's clock
    open_log(app, content.encode())
    expect(app.page.locator("#measurements-reading")).to_contain_text("zoom in")
    chart = app.settle().page.locator("#measurements-chart")
    in_sight = """({_fullData, _fullLayout: {xaxis}}) => {
      const [low, high] = xaxis.range.map((end) => xaxis.r2l(end));
      const {x} = _fullData.find((trace) => trace.name.includes("B</sub> reading"));
      return x.map((text) => xaxis.d2c(text)).filter((ms) => low <= ms && ms <= high);
    }"""
    whole = chart.evaluate(in_sight)
    assert np.datetime64(whole[0], "ms") == stamps[0]
    assert len(whole) < 1000

    panel = chart.locator(".nsewdrag").first
    panel.scroll_into_view_if_needed()
    box = panel.bounding_box()
    app.page.mouse.move(box["x"] + 200, box["y"] + 30)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 240, box["y"] + 30, steps=4)
    app.page.mouse.up()
    app.until(lambda: set(np.diff(chart.evaluate(in_sight))) == {10_000})
    app.thumb("sd_cb").press("ArrowRight")
    app.page.get_by_role("button", name="Pin").click()
    app.until(lambda: len(app.curve("EKF, pinned", "measurements-chart")))
    panel.scroll_into_view_if_needed()
    assert set(np.diff(app.settle().page.locator("#measurements-chart").evaluate(in_sight))) == {
        1e4
    }
    app.page.mouse.dblclick(box["x"] + 100, box["y"] + 30)
    app.until(lambda: chart.evaluate(in_sight)[0] == whole[0])


def test_the_smoother_is_a_switch_and_the_forecast_a_download(visit):
    app = visit("?preset=doyle&view=measurements")
    app.page.get_by_role("switch", name="Smooth").press("Space")
    app.until(lambda: len(app.curve("EKF, smoothed", "measurements-chart")))
    expect(app.page).to_have_url(re.compile("smooth=1"))
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Download forecast").click()
    assert re.fullmatch(r"360\.0,.*,1,", download.value.path().read_text().splitlines()[-1])


def test_columns_and_units_can_be_corrected(visit):
    tagged = b"Zeit;AI204;FI101\n0;1117;5,7\n30;1130;6,1\n60;1101;5,2\n"
    app = visit(VIEW)
    before = app.curve("EKF", "measurements-chart")
    open_log(app, tagged)
    expect(app.page.locator(".refused")).to_contain_text("could not be read")
    app.expect_curve("EKF", before, "measurements-chart")
    picks = [("Role of Zeit", "time"), ("Role of AI204", "cb"), ("Unit of cb", "mmol/L")]
    for label, value in [*picks, ("Role of FI101", "f"), ("Unit of f", "L/min")]:
        with app.page.expect_response("**/log/read"):
            app.page.get_by_label(label, exact=True).select_option(value)
        app.page.wait_for_timeout(200)
    choices = {"columns": {"time": 1, "cb": 2, "f": 3}, "units": {"cb": "mmol/L", "f": "L/min"}}
    expect_last_ca(app, tagged, preset("doyle"), **choices)
    expect(app.page.locator("#log-reading")).to_contain_text("3 rows used, 0 skipped")
    expect(app.page.locator(".log-command")).to_contain_text("--column f=FI101 --unit cb=mmol/L")


def test_a_question_is_answered_in_place(visit):
    held = b"CB,F\n1.11,0.1\n1.11,0\n1.15,0.09\n1.15,0.11\n"
    app = visit(VIEW)
    open_log(app, held)
    command = app.page.locator(".log-command")
    for label, flag, text in (("Row spacing, s", "every", "30"), ("No reading", "missing", "0")):
        app.page.get_by_label(label).fill(text)
        app.page.get_by_label(label).press("Enter")
        expect(command).to_contain_text(f"--{flag} {text}")
        expect(app.page.get_by_label(label)).to_be_focused()
    app.page.get_by_label("CB repeats its last value").check()
    expect(command).to_contain_text("--held cb")
    expect_last_ca(app, held, preset("doyle"), every=30, missing=0, held="cb")
    app.page.get_by_label("CB repeats its last value").uncheck()
    expect(command).not_to_contain_text("--held")


def test_a_workbook_and_the_offer_of_its_flow_level(visit):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in [("t", "Flow [L/min]", "C_B"), (0, 5, 1.1), (10, 7, 1.12)]:
        book.active.append(row)
    book.save(content)
    app = visit("?view=measurements")
    open_log(app, content.getvalue(), "plant.xlsx")
    app.page.get_by_role("button", name="Start from the log's flow level").click()
    expect(app.box("f_mean")).to_have_value("6")  # in the log's L/min
    expect(app.page.locator("#measurements-verdict")).not_to_contain_text("flow level")


def test_the_template_can_be_dropped_on_the_page_and_a_huge_file_is_refused(visit):
    app = visit(VIEW)
    with app.page.expect_download() as download:
        app.page.get_by_role("button", name="Download as a template").click()
    template = download.value.path().read_text()
    drop = """([name, text, times]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text.repeat(times)], name));
      main.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
    }"""
    app.page.evaluate(drop, ["mine.csv", template, 1])
    expect(app.page.locator("#log-name")).to_have_text("mine.csv")
    app.page.evaluate(drop, ["huge.csv", "0,1\n", 10**7])
    expect(app.page.locator("#problem")).to_contain_text("huge.csv is larger than 32 MiB")
    expect_last_ca(app, template.encode(), preset("doyle"))
