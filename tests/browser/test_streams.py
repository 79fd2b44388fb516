"""Answers that come in pieces. The tests hand the page each piece, and turn its clock."""

import json

import pytest
from playwright.sync_api import expect

from tests.servers import fetch
from tests.web import query
from vdv_core import predict, preset

_HOLD_ANSWERS = """() => {
  window.asked = 0;
  window.fetch = async (url, {signal}) => new Response(new ReadableStream({start(stream) {
    asked++;
    window.stream = stream;
    signal.onabort = () => stream.error(signal.reason);
  }}));
}"""


@pytest.fixture
def app(visit):
    app = visit()
    app.take_clock()
    app.page.evaluate(_HOLD_ANSWERS)
    app.type("k1", "0.02")
    app.until(lambda: app.page.evaluate("asked"))
    return app


def answer(app, k1):
    body = json.dumps(query(preset("paper-1", k1=k1))).encode()
    return fetch(app.url + "api/view/compare", body)[1].decode()


def send(app, text):
    app.page.evaluate("(text) => stream.enqueue(new TextEncoder().encode(text))", text)


def finish(app, k1):
    app.page.evaluate("stream.close()")
    app.expect_curve("EKF", predict(preset("paper-1", k1=k1), "ekf").ca)


def test_a_slow_download_goes_on_while_any_bytes_arrive(app):
    text = answer(app, 0.02)
    for start in range(0, len(text), 10_000):
        app.skip(4)
        send(app, text[start : start + 10_000])
    finish(app, 0.02)
    assert len(text) > 30_000
    assert app.page.evaluate("asked") == 1


def test_a_download_that_falls_silent_is_given_up(app):
    send(app, answer(app, 0.02)[:100])
    app.skip(11)
    notice = "The server is not answering"
    expect(app.page.locator("#outage")).to_contain_text(notice, timeout=9000)  # not by waiting


def test_an_interim_answer_is_drawn_clearly_while_the_work_goes_on(app):
    report = {"progress": 0.5, "label": "Finding intervals"}
    send(app, json.dumps(report | {"interim": json.loads(answer(app, 0.05))}) + "\n")
    app.expect_curve("EKF", predict(preset("paper-1", k1=0.05), "ekf").ca)
    send(app, json.dumps(report | {"progress": 0.75}) + "\n")
    expect(app.page.locator("#working progress")).to_have_attribute("value", "0.75")
    expect(app.page.locator("#working span")).to_have_text("Finding intervals…")
    expect(app.page.locator("#compare-chart")).to_have_css("opacity", "1")
    send(app, answer(app, 0.02))
    finish(app, 0.02)
    expect(app.page.locator("#working")).to_be_hidden()
