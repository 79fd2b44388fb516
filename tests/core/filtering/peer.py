"""A plain EKF and Rauch-Tung-Striebel smoother on SciPy, for any typed-out equations."""

import numpy as np
from scipy.integrate import solve_ivp


def ekf(drift, noise, mean, covariance, events):
    """`events` are (time, readings), each reading (H, value, sd), in the order of time.

    `noise` is each state's strength. Returns the filtered and the smoothed (means, covariances),
    and the log-likelihood.
    """
    n, x, p = len(mean), np.array(mean, dtype=float), np.array(covariance, dtype=float)

    def slope(_, y):
        jacobian = np.array([drift(y[:n] + 1e-30j * e) for e in np.eye(n)]).imag.T / 1e-30
        half, transition = jacobian @ y[n:].reshape(2, n, n)
        spread = half + half.T + np.diag(np.square(noise))
        return np.concatenate((drift(y[:n]), spread.ravel(), transition.ravel()))

    now, steps, likelihood = events[0][0], [], 0.0
    for time, readings in events:
        y = np.concatenate((x, p.ravel(), np.eye(n).ravel()))
        if time > now:
            y = solve_ivp(slope, (now, time), y, "LSODA", rtol=1e-9, atol=1e-13).y[:, -1]
        x, (p, transition), now = y[:n], y[n:].reshape(2, n, n), time
        before = x, p, transition
        for h, value, sd in readings:
            total, miss = h @ p @ h + sd**2, value - h @ x
            gain = p @ h / total
            x, p = x + gain * miss, p - np.outer(gain, gain) * total
            likelihood -= (miss**2 / total + np.log(2 * np.pi * total)) / 2
        steps.append(((x, p), before))
    smoothed = [steps[-1][0]]
    for ((x, p), _), (_, (ahead, wide, transition)) in zip(
        steps[-2::-1], steps[:0:-1], strict=True
    ):
        gain, (later, narrow) = np.linalg.solve(wide, transition @ p).T, smoothed[-1]
        smoothed.append((x + gain @ (later - ahead), p + gain @ (narrow - wide) @ gain.T))
    both = [step[0] for step in steps], smoothed[::-1]
    return *(tuple(map(np.array, zip(*part, strict=True))) for part in both), likelihood
