import pytest

from layouts.options import VIEWS
from tests.firefox import firefox
from tests.servers import wait_until
from vdv_core import predict, preset

SETTLED = "document.querySelector('main[aria-busy=false] .view.open .main-svg') && vdv.state.view"
EKF = "[...document.getElementById('compare-chart')._fullData.find((t) => t.name === 'EKF').y]"


def test_firefox_follows_a_drag_and_draws_every_view(server):
    with firefox() as page:
        page.open(server.url + "?paths=500")
        wait_until(lambda: page.evaluate(SETTLED))
        page.press("#slider-beta", pull=-30)
        wait_until(lambda: page.evaluate("!!document.querySelector('.sketching canvas')"))
        page.release()
        wait_until(lambda: page.evaluate(SETTLED))
        beta = page.evaluate("vdv.state.beta")
        assert beta < preset("paper-1").beta
        expected = predict(preset("paper-1", beta=beta), "ekf").ca
        assert page.evaluate(EKF) == pytest.approx(expected, rel=1e-5)
        page.open(server.url + "?preset=doyle&paths=500")  # Control needs a steady flow
        wait_until(lambda: page.evaluate(SETTLED))
        for view in VIEWS:
            page.press(f"[aria-controls=view-{view}]")
            page.release()
            wait_until(lambda view=view: page.evaluate(SETTLED) == view, 120)
            assert page.evaluate("document.getElementById('outage').textContent") == ""
        assert page.errors == []
