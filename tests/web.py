"""Asking the app as the page does, and reading its figures."""

import base64
import json

import numpy as np


def query(scenario, *, dark=False, narrow=False, **options):
    return {"scenario": scenario.to_dict(), "options": options, "dark": dark, "narrow": narrow}


def ask(client, view, scenario, **options):
    response = client.post(f"/api/view/{view}", json=query(scenario, **options), buffered=True)
    assert response.status_code == 200, response.text
    return last_line(response.text)


def last_line(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text.splitlines()[-1], parse_constant=refuse)


def values(packed):
    return np.frombuffer(base64.b64decode(packed["bdata"]), packed["dtype"])


def curves(figure, title):
    """The y values of each named line in the panel whose title holds `title`, first part only."""
    titles = [note["text"] for note in figure["layout"]["annotations"]]
    index = next(i for i, text in enumerate(titles) if title in text)
    axis = f"y{index + 1}" if index else "y"
    traces = [trace for trace in figure["data"] if trace["yaxis"] == axis and "name" in trace]
    return {trace["name"]: values(trace["y"]) for trace in reversed(traces)}
