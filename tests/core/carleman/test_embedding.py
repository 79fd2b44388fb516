import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss

from tests import oracles
from vdv_core import preset
from vdv_core.carleman.embedding import drift_matrix, independent_moments, monomials, noise_matrix
from vdv_core.reactor.model import model_of


def test_order_two_gives_the_papers_matrices():
    s = preset("paper-1")
    k1, k2, k3, a, b, c, w = s.k1, s.k2, s.k3, s.alpha, s.beta, s.caf / s.v, 1 / s.v
    # Equation (9), with -(k1 + k2) where it misprints -(k2 + k2). The first column is A0 or G.
    drift = [
        [0, -k1, 0, c, -k3, 0, -w, 0, 0, 0],
        [0, k1, -k2, 0, 0, 0, 0, 0, -w, 0],
        [0, 0, 0, -a, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, -2 * k1, 0, 2 * c, 0, 0, 0],
        [0, 0, 0, 0, k1, -(k1 + k2), 0, 0, c, 0],
        [0, 0, 0, 0, 0, 0, -(a + k1), 0, 0, c],
        [0, 0, 0, 0, 0, 2 * k1, 0, -2 * k2, 0, 0],
        [0, 0, 0, 0, 0, 0, k1, 0, -(a + k2), 0],
        [b**2, 0, 0, 0, 0, 0, 0, 0, 0, -2 * a],
    ]
    noise = np.zeros((10, 10))
    noise[3, 0], noise[6, 1], noise[8, 2], noise[9, 3] = b, b, b, 2 * b
    np.testing.assert_allclose(drift_matrix(model_of(s), 2, 0)[1:], drift, rtol=1e-14)
    np.testing.assert_array_equal(noise_matrix(model_of(s), 2), noise)


@pytest.mark.parametrize("order", range(2, 9))
def test_untruncated_rows_obey_itos_rule_about_any_center(order):
    s, (center, z) = preset("doyle"), np.random.default_rng(order).uniform(0.5, 2, (2, 3))
    p = monomials(3, order)
    xi = np.prod(z**p, axis=1)
    ito = xi * (
        p / z @ oracles.drift(s, center + z) + s.beta**2 * p[:, 2] * (p[:, 2] - 1) / 2 / z[2] ** 2
    )
    whole = p.sum(axis=1) < order
    np.testing.assert_allclose(
        (drift_matrix(model_of(s), order, 0, center) @ xi)[whole], ito[whole], atol=1e-11
    )
    np.testing.assert_allclose(noise_matrix(model_of(s), order) @ xi, s.beta * p[:, 2] * xi / z[2])


def test_gaussian_moments_match_quadrature():
    mean, variance = np.array([3, -1, 0.5]), np.array([1, 0.2, 0])
    nodes, weights = hermegauss(8)
    points = mean + np.sqrt(variance) * nodes[:, None]
    expected = [np.prod(weights @ points**power / weights.sum()) for power in monomials(3, 6)]
    np.testing.assert_allclose(independent_moments(mean, variance, monomials(3, 6)), expected)
