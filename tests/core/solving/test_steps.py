"""The two kinds of step, run as plain Python on the EKF's equations."""

import numpy as np
import pytest

from tests import oracles
from vdv_core import preset
from vdv_core.carleman.following import solver_for
from vdv_core.carleman.moving_center import COVARIANCE, TRANSITION, linearized, moments, quick_slope
from vdv_core.reactor.model import model_of
from vdv_core.solving.elimination import factor_row, substitute
from vdv_core.solving.explicit import explicit_step
from vdv_core.solving.implicit import implicit_step
from vdv_core.solving.system import add_gradient, set_tangents, slope
from vdv_core.solving.tables import set_weights

S = preset("doyle", f0=0.4, ca0=6)
MODEL = model_of(S)
PLACES, VARIANCES, TRIANGLE, _ = MODEL.layout


def ready(system, model=MODEL):
    solver = solver_for(system, model, 1e-6)
    set_weights(system.table, solver.weights)
    return solver


@pytest.mark.parametrize("extent", [COVARIANCE, TRANSITION], ids=["written out", "looked up"])
def test_the_generated_equations_are_the_typed_out_ones(extent):
    solver = ready(system := linearized(MODEL.structure, extent))
    y, out = solver.y[: system.table.size], solver.stages[0]
    y[1:] = np.random.default_rng(0).normal(size=len(y) - 1)
    assert system.written_out == (extent == COVARIANCE)
    quick_slope(system, solver.weights, solver.y, out)
    expected = oracles.ekf_slope(S, np.append(y[1:4], y[1:10][PLACES]))
    np.testing.assert_allclose(out[1:4], expected[:3])
    np.testing.assert_allclose(out[4:10], expected[3:].reshape(3, 3)[TRIANGLE])
    np.testing.assert_allclose(out[10:], (oracles.jacobian(S, y[1:4]) @ y[10:].reshape(3, -1)).flat)


@pytest.mark.parametrize("name", ["doyle", "chemostat", "exothermic"])
def test_the_jacobian_is_that_of_the_slope_and_its_factors_solve_it(name):
    model, rng = model_of(preset(name)), np.random.default_rng(0)
    solver = ready(system := moments(model.structure, 3).system, model)
    size, y = system.table.size, solver.y
    y[1:size] = rng.uniform(0.5, 2, size - 1)
    ours, ahead, behind = np.zeros((3, size, size))
    for i, step in enumerate(1e-5 * np.eye(size, len(y))):
        slope(system, solver.weights, y + step, ahead[i])
        slope(system, solver.weights, y - step, behind[i])
    slope(system, solver.weights, y, solver.stages[0])
    set_tangents(solver)
    for row in range(1, size):
        add_gradient(solver, len(solver.tangents) + row - 1, ours[row])
    expected = (ahead - behind).T[:, 1:] / 2e-5
    np.testing.assert_allclose(ours[:, 1:], expected, rtol=1e-7, atol=1e-10)

    for row in system.elimination.rows:
        factor_row(system.elimination, row, ours[row] - 3 * np.eye(size)[row], solver.factors)
    x = (right := rng.normal(size=size)).copy()
    substitute(system.elimination, solver.factors, x)
    np.testing.assert_allclose(3 * x[1:] - ours[1:, 1:] @ x[1:], right[1:], atol=1e-12)


@pytest.mark.parametrize(("stiff", "order"), [(False, 8), (True, 5)])
def test_each_step_has_its_order(stiff, order):
    exact, errors = oracles.ekf(S, [16], method="DOP853", rtol=1e-13, atol=1e-18)[0], []
    for count in (4, 8):
        solver = ready(linearized(MODEL.structure, COVARIANCE))
        solver.y[1:10] = MODEL.start
        for _ in range(count):
            slope(solver.system, solver.weights, solver.y, solver.stages[0])
            set_tangents(solver)
            (implicit_step if stiff else explicit_step)(solver, slope, 16 / count)
            solver.y[:] = solver.after
        errors.append(np.abs(solver.y[1:][[0, 1, 2, *VARIANCES]] / exact - 1).max())
    assert np.log2(errors[0] / errors[1]) > order - 0.5
