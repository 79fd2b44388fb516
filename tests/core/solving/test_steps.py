"""The two kinds of step, run as plain Python on the EKF's equations."""

import numpy as np
import pytest
from vdv_core.reactor.inputs import reactor

from tests import oracles
from vdv_core import preset
from vdv_core.carleman.following import solver_for
from vdv_core.carleman.moving_center import linearized, moments
from vdv_core.reactor.model import COVARIANCE, TRIANGLE, VARIANCES, initial
from vdv_core.solving.explicit import explicit_step
from vdv_core.solving.implicit import implicit_step
from vdv_core.solving.system import jacobian_row, set_weights, slope, unrolled

S = preset("doyle", f0=0.4, ca0=6)


def ready(system):
    solver = solver_for(system, 1e-6)
    set_weights(system, np.array([1.0, *reactor(S)]), solver.weights)
    return solver


@pytest.mark.parametrize("written_out", [False, True])
def test_the_generated_equations_are_the_typed_out_ones(written_out):
    solver = ready(linearized(True))
    y, out = np.append(1, np.random.default_rng(0).normal(size=18)), np.zeros(19)
    (unrolled(linearized(False)) if written_out else slope)(solver.system, solver.weights, y, out)
    expected = oracles.ekf_slope(S, np.append(y[1:4], y[1:10][COVARIANCE]))
    np.testing.assert_allclose(out[1:4], expected[:3])
    np.testing.assert_allclose(out[4:10], expected[3:].reshape(3, 3)[TRIANGLE])
    np.testing.assert_allclose(out[10:], (oracles.jacobian(S, y[1:4]) @ y[10:].reshape(3, 3)).flat)


def test_the_jacobian_is_that_of_the_slope():
    system, weights = (solver := ready(moments(3).system)).system, solver.weights
    size = len(solver.y)
    y, (ours, ahead, behind) = np.random.default_rng(0).normal(size=size), np.zeros((3, size, size))
    for i, step in enumerate(np.eye(size)):  # central differences are exact on a quadratic
        jacobian_row(system, weights, y, i, ours[i])
        slope(system, weights, y + step, ahead[i])
        slope(system, weights, y - step, behind[i])
    np.testing.assert_allclose(ours.T, (ahead - behind) / 2, atol=1e-12)


@pytest.mark.parametrize(("stiff", "order"), [(False, 8), (True, 5)])
def test_each_step_has_its_order(stiff, order):
    exact, errors = oracles.ekf(S, [16], method="DOP853", rtol=1e-13, atol=1e-18)[0], []
    for count in (4, 8):
        solver = ready(linearized(False))
        solver.y[1:] = initial(S)
        for _ in range(count):
            slope(solver.system, solver.weights, solver.y, solver.stages[0])
            implicit_step(solver, 16 / count) if stiff else explicit_step(solver, slope, 16 / count)
            solver.y[:] = solver.after
        errors.append(np.abs(solver.y[1:][[0, 1, 2, *VARIANCES]] / exact - 1).max())
    assert np.log2(errors[0] / errors[1]) > order - 0.5
