"""Several files, pasted tables, and choices that last to the next file."""

from playwright.sync_api import expect

from tests.browser.test_measurements import VIEW, expect_last_ca, open_log
from vdv_core import preset

TAGGED = "Zeit;AI204\n0;1,117\n30;1,130\n60;1,101\n"


def test_a_pasted_table_is_a_log(visit):
    table = "t\tCB\r\n0\t1.11\r\n30\t1.15\r\n60\t1.09\r\n"
    app = visit(VIEW)
    app.paste(table)
    expect_last_ca(app, table.encode(), preset("doyle"))


def test_files_are_added_and_removed_one_by_one(visit):
    app = visit(VIEW)
    rows = "time,{}\n2026-03-02 08:00:{},{}\n2026-03-02 08:01:{},{}\n"
    app.drop({"plant.csv": rows.format("CB", 10, 1.11, 10, 1.13)})
    add = app.page.get_by_role("button", name="Add a file")
    app.choose_file(add.click, "lab.csv", rows.format("CA", 40, 3.1, 40, 2.9).encode())
    expect(app.page.locator("#log-name")).to_have_text("plant.csv, lab.csv")
    app.until(lambda: len(app.curve("C<sub>A</sub> reading", "measurements-chart")) == 2)
    app.page.get_by_role("button", name="Remove plant.csv").click()
    expect(app.page.locator("#log-name")).to_have_text("lab.csv")


def test_the_next_file_with_the_same_headers_keeps_the_choices(visit):
    app = visit(VIEW)
    open_log(app, TAGGED.encode())
    app.page.get_by_label("Role of AI204", exact=True).select_option("cb")
    expect(app.page.locator("#log-name")).to_have_text("plant.csv")
    tomorrow = TAGGED.replace("1,101", "1,2").encode()
    open_log(app.open(VIEW), tomorrow)
    expect_last_ca(app, tomorrow, preset("doyle"), columns={"cb": "AI204"})
