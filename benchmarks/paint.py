"""From a key press on the k1 slider to the frame that shows the new figures, in Chromium."""

import statistics
import tempfile

from tests.programs import chromium
from tests.servers import gunicorn

MOVES = 40

# Resolves after the frame that follows the last figure's redraw.
_WATCH = """() => {
  const charts = [...document.querySelectorAll(".js-plotly-plot")];
  const pressed = new Promise((resolve) =>
    addEventListener("keydown", (event) => resolve(event.timeStamp), {once: true, capture: true}));
  const drawn = window.vdv
    ? [new Promise((done) => addEventListener("vdv-drawn", done, {once: true}))]
    : charts.map((chart) => new Promise((done) => chart.once("plotly_afterplot", done)));
  window.latency = Promise.all(drawn)
    .then(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))))
    .then(async () => performance.now() - (await pressed));
}"""


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as empty_cache,
        gunicorn("--log-level=error", fresh=True, VDV_CACHE_DIR=empty_cache) as ours,
        gunicorn("--log-level=error", fresh=True, app="benchmarks.baseline:server") as peer,
        chromium() as browser,
    ):
        pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for _ in range(2)]
        for page, server in zip(pages, (ours, peer), strict=True):
            page.goto(server.url)
            page.wait_for_selector(".js-plotly-plot .js-line", state="attached")
            page.wait_for_timeout(2000)
            page.focus("#control-k1 :is([role=slider], [type=range])")
        times: tuple[list[float], list[float]] = ([], [])
        for _ in range(MOVES):
            for page, record in zip(pages, times, strict=True):
                page.evaluate(_WATCH)
                page.keyboard.press("ArrowRight")
                record.append(page.evaluate("latency"))
                page.wait_for_selector("[aria-busy=true]", state="detached")  # the axes settle
                page.wait_for_timeout(600)
    mine, theirs = map(statistics.median, times)
    print(
        f"Slider to paint: {mine:.0f} ms against {theirs:.0f} ms, {mine / theirs:.2f} of its time"
    )


if __name__ == "__main__":
    main()
