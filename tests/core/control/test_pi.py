import itertools
from dataclasses import replace

import control
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.loops import REFERENCE, python_control_plant, reference, slopes, tabled
from vdv_core import InputError
from vdv_core.control.defaults import loop_of
from vdv_core.control.findings import instability
from vdv_core.control.runs import many_paths, one_path
from vdv_core.control.tuning import tuned

T = np.array(REFERENCE["t"])


def test_the_path_and_the_margins_match_the_reference():
    loop = loop_of(reference())
    path, margins = one_path(loop, "pi", T), loop.margins
    assert path.states[:, 1] == pytest.approx(REFERENCE["pi_cb"], rel=1e-5)
    assert path.set_points == pytest.approx(REFERENCE["pi_f_set"], rel=1e-5)
    ours = margins.gain, margins.phase, margins.peak_sensitivity
    assert ours == pytest.approx(tuple(REFERENCE["margins"].values()), rel=1e-4)


def test_the_noisy_moments_match_the_reference_within_their_noise():
    band = many_paths(loop_of(reference(**REFERENCE["noisy"])), ["pi"], T)["pi"]
    mean, variance = (np.array(REFERENCE[key])[1:] for key in ("noisy_pi_cb", "noisy_pi_cb_var"))
    both = 1 / band.paths + 1 / 40_000
    assert np.abs((band.columns["pi_cb"][1:] - mean) / np.sqrt(variance * both)).max() < 3.5
    assert np.abs(band.columns["pi_cb_var"][1:] / variance - 1).max() < 3.5 * np.sqrt(2 * both)


def test_limits_an_upset_and_a_delay_of_part_of_a_period_follow_the_law():
    keys = {"target": 1.2, "kc": 0.25, "ti": 25, "f_max": 0.135, "f_min": 0.09, "upset": 0.12}
    s = reference(keys, step_at=245, **{"delay.cb": 14})
    x, integral, moves, pieces = [s.ca0, s.cb0, s.f0], 0.0, [], []
    for now in T:
        then = now - 14
        error = 1.2 - (pieces[int(then // 5)](then)[1] if then > 0 else s.cb0)
        wanted = s.f_mean + 0.25 * (error + (integral + 10 * error) / 25)
        moves.append(u := min(max(wanted, 0.09), 0.135))
        integral += 0 if (wanted - u) * error > 0 else 10 * error
        for start in (now, now + 5):
            piece = solve_ivp(
                lambda _, y, *inputs: slopes(s, *y, *inputs), (start, start + 5), x, rtol=1e-9,
                atol=1e-12, args=(u, 1.12 if start >= 245 else 1), dense_output=True,
            )  # fmt: skip
            pieces.append(piece.sol)
            x = piece.y[:, -1]
    assert {0.09, 0.135} <= set(moves)
    path = one_path(loop_of(s), "pi", T)
    assert path.set_points == pytest.approx(moves, rel=1e-4)
    fine = np.linspace(0, 600, 6001)
    errors = [abs(pieces[int(t // 5)](t)[1] - 1.2) for t in fine]
    assert path.iae == pytest.approx(np.trapezoid(errors, fine), rel=3e-3)


@pytest.mark.parametrize(
    ("kc", "ti", "period", "late"), [(0.1, 50, 10, 0), (0.2, 0, 5, 3), (0.03, 20, 20, 2)]
)
def test_the_margins_are_python_controls(kc, ti, period, late):
    s = reference({"kc": kc, "ti": ti, "period": period}, **{"delay.cb": late * period})
    whole = python_control_plant(s)
    x, u = control.find_operating_point(
        whole, [3, 1.17, 0.1], [0.1], [0, 1.17, 0], iy=[1], root_kwargs={"tol": 1e-12}
    )
    plant, z = control.c2d(whole.linearize(x, u)[1, 0], period), control.tf([1, 0], 1, period)
    law = kc * (1 + period / ti * z / (z - 1)) if ti else kc
    frequencies = np.geomspace(1e-4, 0.999 * np.pi / period, 2000)
    response = control.frequency_response(law * control.tf(plant) / z**late, frequencies)
    gain, phase, distance = control.stability_margins(response)[:3]
    ours = loop_of(s).margins
    assert (ours.gain, ours.phase, ours.peak_sensitivity) == pytest.approx(
        (gain, phase, 1 / distance), rel=1e-3
    )


def test_a_fast_flow_and_a_short_period_give_bequettes_margin():
    keys = {"target": 1.117, "kc": 2.5 * 10 / 60, "ti": 0, "period": 0.01}
    margins = loop_of(reference(keys, alpha=1000, **{"delay.cb": 0})).margins
    assert margins.gain == pytest.approx(1.67, rel=0.01)
    assert 2.5 * margins.gain == pytest.approx(4.156, rel=2e-3)  # the linear model's ultimate gain


@pytest.mark.parametrize(
    "s",
    [
        reference({"target": 1.118}, t_end=4000),
        reference({"target": 1.118, "ti": 0, "period": 7}, t_end=4000, **{"delay.cb": 17}),
        tabled(
            "chemostat", beta=0, var_f0=0, t_end=6e5, variance={"S": 0, "X": 0}, sd={"X": 0},
            initial={"S": 0.016, "X": 0.042}, delay={"X": 3000},
            control={"target": 0.04201, "period": 2000},
        ),
    ],
)  # fmt: skip
def test_a_gain_just_past_the_margin_grows_and_one_just_short_decays(s):
    loop = loop_of(s)
    for factor in (0.97, 1.03):
        near = replace(loop, kc=factor * loop.margins.gain * loop.kc)
        swings = [np.ptp(part) for part in np.array_split(one_path(near, "pi").set_points, 4)]
        assert near.margins.gain == pytest.approx(1 / factor)
        assert near.margins.stable == (factor < 1) == (instability(near) is None)
        assert swings[3] > 1.2 * swings[1] if factor > 1 else swings[3] < swings[1] / 1.2


def test_a_gain_of_the_wrong_sign_is_named():
    assert "gain must be positive" in instability(loop_of(reference({"kc": -0.05})))


def test_no_pi_within_the_bound_beats_the_tuned_one():
    loop = loop_of(reference())
    best = tuned(loop)
    grid = itertools.product(np.linspace(0.06, 0.2, 29), np.linspace(25, 90, 14))
    others = [replace(loop, kc=kc, ti=ti) for kc, ti in grid]
    errors = [one_path(x, "pi").iae for x in others if x.margins.peak_sensitivity <= 1.6]
    assert best.margins.peak_sensitivity <= 1.6 and len(errors) > 100
    assert one_path(best, "pi").iae <= 1.005 * min(errors)


def test_tuning_heeds_the_noise_and_finds_the_gains_sign():
    loop = loop_of(tabled("ester", paths=2000))
    best = tuned(loop)
    usual, better = (many_paths(x, ["pi"])["pi"].scores.iae.value for x in (loop, best))
    assert best.kc < 0 and best.margins.peak_sensitivity <= 1.6 and better < usual


def test_a_target_out_of_reach_cannot_be_tuned_for():
    with pytest.raises(InputError, match="no flow within the limits reaches"):
        tuned(loop_of(reference({"target": 1.4})))
