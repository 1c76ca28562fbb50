"""An extended Kalman filter of the stirred reactor, with a Jacobian written by hand and no error control."""
from math import exp

import numpy as np
from scipy.linalg import expm
from timing import answer, given, timed

readings, inputs = given("readings"), given("inputs")
INTERVAL, SUBSTEPS = 0.05, 4  # The fast mode, at -119 an hour, makes fewer than three substeps unstable.
UA, HEAT, JACKET = 150 * 150, 50 * 0.75, 3.85 * 62.3
Q = np.diag([0.5, 0.005, 0.708, 0.708, 0.1]) ** 2
R = np.diag([0.5, 0.005, 0.708, 0.708, 2]) ** 2


def rates(x, u):
    v, ca, t, tc, _ = x.tolist()
    rate, cooling = u[0] * ca * 7.08e10 * exp(-29900 / (1.99 * t)), UA * (t - tc)
    return np.array([
        40 - u[1],
        40 / v * (0.5 - ca) - rate,
        40 / v * (530 - t) + (30000 * rate - cooling / v) / HEAT,
        u[2] / 3.85 * (530 - tc) + cooling / JACKET,
        rate * v - u[3],
    ])


def jacobian(x, u):
    v, ca, t, tc, _ = x.tolist()
    k = u[0] * 7.08e10 * exp(-29900 / (1.99 * t))
    by_t = k * ca * 29900 / (1.99 * t * t)
    return np.array([
        [0, 0, 0, 0, 0],
        [-40 * (0.5 - ca) / v**2, -40 / v - k, -by_t, 0, 0],
        [(UA * (t - tc) / HEAT - 40 * (530 - t)) / v**2, 30000 * k / HEAT,
         (30000 * by_t - UA / v) / HEAT - 40 / v, UA / v / HEAT, 0],
        [0, 0, UA / JACKET, -u[2] / 3.85 - UA / JACKET, 0],
        [k * ca, k * v, by_t * v, 0, 0],
    ])


def predict(x, p, u):
    step, start = INTERVAL / SUBSTEPS, x
    for _ in range(SUBSTEPS):
        k1 = rates(x, u)
        k2 = rates(x + step / 2 * k1, u)
        k3 = rates(x + step / 2 * k2, u)
        x = x + step / 6 * (k1 + 2 * (k2 + k3) + rates(x + step * k3, u))
    f = expm(jacobian((start + x) / 2, u) * INTERVAL)
    return x, f @ p @ f.T + Q


def run():
    x, p, h, states = np.array([48, 0.2345, 600, 590.51, 28.3656]), Q, np.eye(5), []
    for k, y in enumerate(readings):
        if k > 0:
            x, p = predict(x, p, inputs[k - 1].tolist())
        h[4, 2], h[4, 4] = x[4] * 1.99 / 16, x[2] * 1.99 / 16
        expected = x.copy()
        expected[4] *= h[4, 4]
        gain = np.linalg.solve(h @ p @ h.T + R, h @ p).T
        x, p = x + gain @ (y - expected), p - gain @ h @ p
        states.append(x)
    return states


answer(states=timed(run))
