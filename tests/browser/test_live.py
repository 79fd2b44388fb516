import sys

from playwright.sync_api import expect

from tests.core.filtering.tuesdays import SAVED, day
from tests.servers import Server
from vdv_core import save_scenario


def test_the_page_follows_a_file_by_itself_and_the_other_views_stay(visit, tmp_path):
    plant, log, lines = tmp_path / "plant.toml", tmp_path / "it's.csv", list(day("decay").lines())
    save_scenario(SAVED, plant)
    log.write_text("".join(lines[:362]))
    words = ("app.py", "--watch", plant, log, "--port", "{port}", "--no-browser")
    with Server(sys.executable, *words, fresh=False) as server:
        dashboard = visit(url=server.url, size=(1280, 720))
        page = dashboard.page
        expect(page.locator("#live-now")).to_contain_text("07:00:00")
        expect(page.locator("#sidebar")).to_be_hidden()
        with log.open("a") as file:
            file.writelines(lines[362:722])
        expect(page.locator("#live-now")).to_contain_text("08:00:00")
        expect(page.locator("#live-tracked")).to_be_in_viewport(ratio=1)
        dashboard.tab("Compare")
        dashboard.until(lambda: len(dashboard.curve("EKF")))
        expect(page.locator("#sidebar")).to_be_visible()
        dashboard.drop({"mine.csv": "".join(lines[:40])})
        expect(page.locator("#log-name")).to_have_text("mine.csv")
        dashboard.tab("Live")
        dashboard.settle()
        assert page.locator("#live-source").inner_text() == "plant: it's.csv"
