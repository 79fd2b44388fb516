"""Filters to test against. Nothing here calls vdv's numerics."""

import numpy as np
from filterpy.kalman import ExtendedKalmanFilter
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from tests.oracles import drift, jacobian


def filterpy_ekf(s, log, sd, method="DOP853", rtol=1e-10):
    """filterpy's update and solve_ivp's prediction: each row's mean, covariance and NIS."""
    noise = np.diag([0, 0, s.beta**2])

    def slope(_, y):
        x = y[:3].tolist()
        half = jacobian(s, x) @ y[3:].reshape(3, 3)
        return np.concatenate((drift(s, x), (half + half.T + noise).ravel()))

    ekf = ExtendedKalmanFilter(dim_x=3, dim_z=3)
    ekf.x, ekf.P = np.array([s.ca0, s.cb0, s.f0]), np.diag([s.var_ca0, s.var_cb0, s.var_f0])
    variances, identity = np.array([sd["ca"], sd["cb"], sd["f"]]) ** 2, np.eye(3)
    rows, now = [], log.t[0]
    for time, readings in zip(log.t, log.readings, strict=True):
        if time > now:
            y = np.concatenate((ekf.x, ekf.P.ravel()))
            y = solve_ivp(slope, (now, time), y, method, rtol=rtol, atol=rtol * 1e-5).y[:, -1]
            ekf.x, ekf.P, now = y[:3], y[3:].reshape(3, 3), time
        read, nis = ~np.isnan(readings), np.nan
        if read.any():
            h = identity[read]
            ekf.dim_z = len(h)
            ekf.update(readings[read], lambda _, h=h: h, h.dot, np.diag(variances[read]))
            nis = ekf.y @ np.linalg.solve(ekf.S, ekf.y)
        rows.append((ekf.x.copy(), ekf.P.copy(), nis))
    return tuple(map(np.array, zip(*rows, strict=True)))


def kalman(a, b, noise, mean, covariance, log, sd):
    """Each row's exact mean and covariance for dx = (a x + b) dt + dW, with cov dW = noise dt."""
    means, covariances = [], []
    variances = np.array([sd["ca"], sd["cb"], sd["f"]]) ** 2
    for gap, readings in zip(np.diff(log.t, prepend=log.t[0]), log.readings, strict=True):
        mean = expm(np.block([[a, b[:, None]], [np.zeros(4)]]) * gap)[:3] @ np.append(mean, 1)
        van_loan = expm(np.block([[-a, noise], [np.zeros((3, 3)), a.T]]) * gap)
        jump = van_loan[3:, 3:].T
        covariance = jump @ covariance @ jump.T + jump @ van_loan[:3, 3:]
        read = ~np.isnan(readings)
        total = covariance[read][:, read] + np.diag(variances[read])
        gain = np.linalg.solve(total, covariance[read]).T
        mean = mean + gain @ (readings - mean)[read]
        covariance = covariance - gain @ covariance[read]
        means.append(mean)
        covariances.append(covariance)
    return np.array(means), np.array(covariances)
