"""A simulated plant with doyle's constants, and its faults. Nothing here imports vdv.

Monday is a step test of 3 h, and Tuesday 8 h of production. The flow is read every 10 s, and CB
every 3 min. CA is read every 10 min on Monday, and every 30 min on Tuesday.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

K1, K2, K3, FEED, VOLUME, ALPHA = 50 / 3600, 100 / 3600, 10 / 3600, 10.0, 10.0, 0.05
FLOW = 343 / 3600
STEPS = FLOW * np.array([1, 1.6, 0.6, 2.2, 1, 0.5, 1.4, 2.6, 0.8, 1.8, 0.6, 1, 1])  # 15 min each
SD = {"ca": 0.05, "cb": 0.02, "f": 0.004, "lab": 0.01}
HOUR, ROW, TICK = 3600, 10, 2  # s


@dataclass(frozen=True)
class Plant:
    """A ramp runs from 1 h to the end of the day, and a step comes at 4 h."""

    start: tuple[float, float] = (3.0, 1.117)
    beta: float = 0.0075
    decay: float = 0.0  # of k1, as a ramp
    feed_drift: float = 0.0
    feed_step: float = 0.0
    delay: int = 0  # of the analyzer, in s
    bias: float = 0.0
    bias_drift: float = 0.0
    lab: bool = False  # CB, hourly
    outliers: float = 0.0  # the share of all readings that are off by 10 to 50 deviations
    trip: tuple[float, float] = (0.0, 0.0)  # from and until, in s


@dataclass(frozen=True)
class Day:
    t: np.ndarray
    truth: np.ndarray  # CA, CB and F
    readings: np.ndarray  # CA, CB, F and the laboratory's CB
    set_point: np.ndarray
    begins: datetime

    def held(self, sensor):
        """Each reading until the next, as a historian has it."""
        values = self.readings[:, sensor]
        return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]

    def lines(self):
        has_lab = not np.isnan(self.readings[:, 3]).all()
        yield "Timestamp,Flow SP [L/h],Flow [L/h],CB [mol/L],CA [mol/L]" + ",LIMS" * has_lab + "\n"
        ca, _, flow, lab = self.readings.T
        rows = zip(self.t, self.set_point * HOUR, flow * HOUR, self.held(1), ca, lab, strict=True)
        for time, *values in rows:
            cells = [f"{x:.4f}".replace("nan", "") for x in values[: 4 + has_lab]]
            yield ",".join([str(self.begins + timedelta(seconds=time)), *cells]) + "\n"


def days(plants, seed, monday=False):
    """One day of each plant, all stepped together by Heun's method."""
    rng, n, end = np.random.default_rng([seed, monday]), len(plants), (3 if monday else 8) * HOUR

    def each(name):
        return np.array([getattr(plant, name) for plant in plants], dtype=float)

    t = np.arange(0.0, end + 1, TICK)
    set_point = STEPS[(t // 900).astype(int)] if monday else np.full(len(t), FLOW)
    ramp = np.maximum(t - HOUR, 0)[:, None] / (end - HOUR)
    k1 = K1 * (1 - each("decay") * ramp)
    feed = FEED * (1 + each("feed_drift") * ramp + each("feed_step") * (t[:, None] >= 4 * HOUR))
    running = (t[:, None] < each("trip")[:, 0]) | (t[:, None] >= each("trip")[:, 1])
    kept, wander = np.exp(-ALPHA * TICK), each("beta") / np.sqrt(2 * ALPHA)
    kicks = wander * np.sqrt(1 - kept**2) * rng.standard_normal((len(t), n))

    def slopes(a, b, f, i):
        made = k1[i] * a
        return f / VOLUME * (feed[i] - a) - made - K3 * a * a, made - (K2 + f / VOLUME) * b

    path = np.empty((len(t), 3, n))
    path[0] = *each("start").T, FLOW + wander * rng.standard_normal(n)
    for i in range(len(t) - 1):
        a, b, f = path[i]
        after = (set_point[i] + kept * (f - set_point[i]) + kicks[i]) * running[i + 1]
        da, db = slopes(a, b, f, i)
        ea, eb = slopes(a + TICK * da, b + TICK * db, after, i)
        path[i + 1] = a + TICK / 2 * (da + ea), b + TICK / 2 * (db + eb), after

    rows, found = np.arange(0, len(t), ROW // TICK), []
    for k, plant in enumerate(plants):
        time, truth = t[rows], path[rows, :, k]
        analyzed = path[np.maximum(rows - plant.delay // TICK, 0), 1, k]
        analyzed = analyzed + plant.bias + plant.bias_drift * ramp[rows, 0]
        exact = np.column_stack((truth[:, 0], analyzed, truth[:, 2], truth[:, 1]))
        errors = rng.standard_normal(exact.shape)
        gross = rng.uniform(10, 50, exact.shape) * rng.choice([-1, 1], exact.shape)
        errors += gross * (rng.random(exact.shape) < plant.outliers)
        due = time[:, None] % (600 if monday else 1800, 180, ROW, HOUR) == 0
        due[:, 1] &= time >= plant.delay
        due[:, 3] &= plant.lab
        readings = np.where(due, exact + errors * list(SD.values()), np.nan)
        begins = datetime(2026, 3, 2 if monday else 3, 6)
        found.append(Day(time, truth, readings, set_point[rows], begins))
    return found
