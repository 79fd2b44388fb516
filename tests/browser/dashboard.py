"""The page as a user handles it."""

from pathlib import Path

import numpy as np
from playwright.sync_api import expect

expect.set_options(timeout=30_000)

_CURVE = """([id, name]) => {
  const chart = document.getElementById(id);
  const trace = chart._fullData?.find((trace) => trace.name === name);
  return trace ? Array.from(trace.y) : [];
}"""
_DROP = """(texts) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(texts)) dataTransfer.items.add(new File([text], name));
  main.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""
_PASTE = """(text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  main.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""
_CLOCK = """() => {
  const [set, clear, timers] = [setTimeout, clearTimeout, new Map()];
  const arm = (timer) => set(timer.fire, timer.due - performance.now());
  window.setTimeout = (work, ms = 0, ...rest) => {
    const timer = { due: performance.now() + ms, fire: () => (timers.delete(id), work(...rest)) };
    const id = (timer.handle = arm(timer));
    timers.set(id, timer);
    return id;
  };
  window.clearTimeout = (id) => (clear(timers.get(id)?.handle ?? id), timers.delete(id));
  window.skipTime = (ms) => {
    for (const timer of timers.values()) {
      clear(timer.handle);
      timer.due -= ms;
      timer.handle = arm(timer);
    }
    return new Promise((resolve) => set(resolve));
  };
}"""


class Dashboard:
    def __init__(self, page, url):
        self.page, self.url, self.errors, self.requests = page, url, [], []
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("console", self._note_console)

    def _note_console(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.errors.append(message.text)

    def open(self, query=""):
        self.page.goto(self.url + query)
        return self.settle()

    def settle(self):
        expect(self.page.locator("main")).to_have_attribute("aria-busy", "false")
        return self

    def until(self, condition):
        for _ in range(600):
            if condition():
                return
            self.page.wait_for_timeout(50)
        raise AssertionError("waited in vain")

    def take_clock(self):
        """Lets `skip` hurry the timers that this page sets from now on."""
        self.page.evaluate(_CLOCK)

    def skip(self, seconds):
        self.page.evaluate("(ms) => skipTime(ms)", 1000 * seconds)

    def curve(self, name, chart="compare-chart"):
        """The first line of that name: CA."""
        return np.array(self.page.evaluate(_CURVE, [chart, name]), dtype=float)

    def expect_curve(self, name, expected, chart="compare-chart"):
        def drawn():
            curve = self.curve(name, chart)
            return curve.shape == expected.shape and np.allclose(curve, expected, rtol=1e-5)

        self.until(drawn)

    def box(self, key):
        return self.page.locator(f'[id="box-{key}"]')

    def type(self, key, text):
        self.box(key).fill(text)
        self.box(key).press("Enter")

    def thumb(self, key):
        return self.page.locator(f'[id="slider-{key}"]')

    def grab(self, key):
        slider = self.thumb(key)
        slider.scroll_into_view_if_needed()
        box, share = slider.bounding_box(), slider.evaluate("(input) => input.value / input.max")
        x, y = box["x"] + 7 + share * (box["width"] - 14), box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        return x, y

    def write_reactions(self, text):
        if self.page.locator("#editor").is_hidden():
            self.page.get_by_role("button", name="Edit reactions").click()
        self.page.get_by_role("textbox", name="Reactions").fill(text)

    def state(self):
        return self.page.evaluate("vdv.state")

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def menu(self, item, menu="File"):
        self.page.get_by_role("button", name=menu, exact=True).click()
        self.page.get_by_role("menuitem", name=item).click()

    def download(self, item):
        with self.page.expect_download() as download:
            self.menu(item)
        return Path(download.value.path()).read_bytes()

    def choose_file(self, click, name, content):
        with self.page.expect_file_chooser() as chooser:
            click()
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})

    def drop(self, texts):
        self.page.evaluate(_DROP, texts)

    def paste(self, text):
        self.page.evaluate(_PASTE, text)

    def load_scenario(self, content, name="plant.toml"):
        self.choose_file(lambda: self.menu("Load scenario"), name, content)
