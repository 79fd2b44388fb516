"""Closed loops: an MPC step, many PI loops, and a drag of the gain."""

import itertools
import time
import warnings

import control
import numpy as np

import app
from benchmarks.timing import race, seconds
from tests.loops import REFERENCE, do_mpc_controller, python_control_plant, reference, slopes
from vdv_core import Scenario, preset
from vdv_core.control.defaults import loop_of
from vdv_core.control.mpc import Mpc
from vdv_core.control.runs import many_paths, one_path

NOISY = reference(**REFERENCE["noisy"])
T = np.array(REFERENCE["t"])
CLIENT = app.server.test_client()
_NUDGES = (1 + 1e-7 * i for i in itertools.count(1))


def mpc_step() -> None:
    """Both meet the states of one noisy run. do-mpc is told them, and vdv must filter readings."""
    loop, rng = loop_of(NOISY), np.random.default_rng(0)
    states = one_path(loop, "mpc", T).states
    readings = np.append(states[0, 1], states[:-1, 1]) + rng.normal(0, NOISY.sd_cb, len(T))
    flows = states[:, 2] + rng.normal(0, NOISY.sd_f, len(T))
    rounds = []
    for _ in range(7):
        ours, peer = Mpc(loop, 1), do_mpc_controller(NOISY)
        start = time.process_time()
        for reading, flow in zip(readings[:, None], flows[:, None], strict=True):
            ours.move(reading, flow)
        middle = time.process_time()
        for x in states:
            peer.make_step(x)
        rounds.append((middle - start, time.process_time() - middle))
        assert ours.failures == 0
    mine, theirs = 1000 * np.median(rounds, axis=0) / len(T)
    print(f"An MPC step: {mine:.3f} ms against {theirs:.1f} ms, {theirs / mine:.0f} times as fast")


def peers_pi_loop(s: Scenario, rng: np.random.Generator) -> np.ndarray:
    """One call for the whole loop, as a discrete system whose update is a Runge-Kutta step.

    That is several times quicker than a call for each period on the continuous plant.
    """
    keys, h, each = REFERENCE["control"], 5.0, 2
    kick = s.beta * np.sqrt(-np.expm1(-2 * s.alpha * h) / (2 * s.alpha))

    def update(_: float, x: np.ndarray, noise: np.ndarray, __: object) -> list[float]:
        y, integral, error = x[:3], x[3], keys["target"] - x[4] - s.sd_cb * noise[each]
        wanted = s.f_mean + keys["kc"] * (error + (integral + each * h * error) / keys["ti"])
        u = min(max(wanted, keys["f_min"]), keys["f_max"])
        for normal in noise[:each]:
            k1 = np.array(slopes(s, *y, u))
            k2 = np.array(slopes(s, *(y + h / 2 * k1), u))
            k3 = np.array(slopes(s, *(y + h / 2 * k2), u))
            k4 = np.array(slopes(s, *(y + h * k3), u))
            y = y + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4) + (0, 0, kick * normal)
        return [*y, integral + each * h * error * ((wanted - u) * error <= 0), x[1]]

    system = control.nlsys(update, None, inputs=each + 1, states=5, dt=each * h)
    noise = rng.standard_normal((each + 1, len(T)))
    return control.input_output_response(system, T, noise, [s.ca0, s.cb0, s.f0, 0, s.cb0]).states[1]


def peers_pi_by_periods(s: Scenario, rng: np.random.Generator) -> np.ndarray:
    """A call for each period on the continuous plant, with the flow's noise as an input."""
    keys, plant = REFERENCE["control"], python_control_plant(s)
    x, cb, integral = [s.ca0, s.cb0, s.f0], [s.cb0, s.cb0], 0.0
    for _ in T[1:]:
        error = keys["target"] - cb[-2] - s.sd_cb * rng.standard_normal()
        wanted = s.f_mean + keys["kc"] * (error + (integral + 10 * error) / keys["ti"])
        u = min(max(wanted, keys["f_min"]), keys["f_max"])
        integral += 10 * error * ((wanted - u) * error <= 0)
        noisy = u + s.beta / s.alpha / 10**0.5 * rng.standard_normal()
        x = control.input_output_response(plant, [0, 10], noisy, x).states[:, -1]
        cb.append(x[1])
    return np.array(cb[1:])


def pi_loops(paths: int = 2000, few: int = 20) -> None:
    """The peer's time is that of a few loops, scaled."""
    s, rng = NOISY.replace(paths=paths), np.random.default_rng(0)
    loop = loop_of(s)
    assert many_paths(loop, ["pi"], T)["pi"].paths == paths
    for peer in (peers_pi_by_periods, peers_pi_loop):
        calm = peer(reference(), rng)
        assert np.allclose(calm, REFERENCE["pi_cb"], rtol=3e-3)
        rounds = [
            (
                seconds(lambda: many_paths(loop, ["pi"], T)),
                seconds(lambda peer=peer: [peer(s, rng) for _ in range(few)]) * paths / few,
            )
            for _ in range(7)
        ]
        mine, theirs = np.median(rounds, axis=0)
        print(
            f"{paths:,} PI loops, against {peer.__name__}: {1000 * mine:.0f} ms against "
            f"{theirs:.1f} s, {theirs / mine:.0f} times as fast"
        )


def drag() -> None:
    def ask(view: str, s: Scenario) -> None:
        body = {"scenario": s.to_dict(), "options": {"view": view}, "dragging": True}
        response = CLIENT.post(f"/api/view/{view}", json=body)
        assert b'"charts"' in response.data, response.data[:200]

    s, usual = preset("doyle"), preset("paper-1")
    for name, base in (("doyle", s), ("paper-1", usual)):
        race(
            f"A drag of the gain on doyle, against an uncached Compare on {name}",
            lambda: ask("control", s.replace(**{"control.kc": 0.1 * next(_NUDGES)})),
            lambda base=base: ask("compare", base.replace(v=base.v * next(_NUDGES))),
            rounds=200,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", FutureWarning)  # CasADi's, of do-mpc's calls
    mpc_step()
    pi_loops()
    drag()
