"""The system's Firefox, through WebDriver BiDi. Playwright drives only a build of its own."""

import contextlib
import itertools
import json
import tempfile

from websockets.sync.client import connect

from tests.programs import FIREFOXES, require
from tests.servers import Server


class Firefox:
    def __init__(self, line):
        self.line, self.ids, self.errors = line, itertools.count(), []
        self.call("session.new", capabilities={})
        self.call("session.subscribe", events=["log.entryAdded"])
        self.tab = self.call("browsingContext.create", type="tab")["context"]
        size = {"width": 1440, "height": 900}
        self.call("browsingContext.setViewport", context=self.tab, viewport=size)

    def call(self, method, **params):
        number = next(self.ids)
        self.line.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := json.loads(self.line.recv(60))).get("id") != number:
            if message["params"].get("level") == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def open(self, url):
        self.call("browsingContext.navigate", context=self.tab, url=url, wait="complete")

    def evaluate(self, expression):
        script = {"expression": f"JSON.stringify(({expression}) ?? null)", "awaitPromise": False}
        outcome = self.call("script.evaluate", target={"context": self.tab}, **script)
        assert outcome["type"] == "success", outcome
        return json.loads(outcome["result"]["value"])

    def press(self, selector, pull=0):
        """The mouse goes down on an element, and moves `pull` pixels to the right."""
        box = self.evaluate(f"document.querySelector({selector!r}).getBoundingClientRect()")
        x, y = round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)
        start = {"type": "pointerMove", "x": x, "y": y}
        self._mouse(start, {"type": "pointerDown", "button": 0}, start | {"x": x + pull})

    def release(self):
        self._mouse({"type": "pointerUp", "button": 0})

    def _mouse(self, *actions):
        mouse = {"type": "pointer", "id": "mouse", "actions": actions}
        self.call("input.performActions", context=self.tab, actions=[mouse])


@contextlib.contextmanager
def firefox():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = "--headless", "--profile", profile, "--remote-debugging-port", "{port}"
        with (
            Server(require(*FIREFOXES), *flags, HOME=profile) as browser,
            connect(f"ws://127.0.0.1:{browser.port}/session", proxy=None, max_size=None) as line,
        ):
            yield Firefox(line)
