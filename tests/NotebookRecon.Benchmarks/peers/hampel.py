"""The indirect estimator of Zhao, Gu and Zhou with Hampel's weights, vectorised over the rows."""
import numpy as np
from timing import answer, given, timed

a, history = given("matrix"), given("history")
PAIRS = [(j, j) for j in range(12)] + [(1, 4), (5, 10)]


def hampel(u, low=3, high=5, end=12):
    weights, size = np.ones_like(u), np.abs(u)
    far = size > low
    weights[far] = low / size[far] * np.clip((end - size[far]) / (end - high), 0, 1)
    return weights


def inverse_root(covariance):
    return np.linalg.inv(np.linalg.cholesky(covariance))


def estimate(tolerance=1e-3):
    r = a @ history
    centre = np.median(r, axis=1, keepdims=True)
    whitener = inverse_root((r - centre) @ (r - centre).T / r.shape[1])
    for _ in range(100):
        centred = r - centre
        u = whitener @ centred
        w = hampel(u)
        u *= w
        shift = np.einsum("ij,ij->i", w, centred)[:, None] / w.sum(axis=1, keepdims=True)
        correction = inverse_root(u @ u.T / (w @ w.T))
        whitener, centre = correction @ whitener, centre + shift
        if max(np.linalg.norm(correction - np.eye(len(r))), np.linalg.norm(whitener @ shift)) < tolerance:
            break

    h = np.linalg.inv(whitener.T @ whitener)
    g = [np.outer(a[:, i], a[:, j]) + (i != j) * np.outer(a[:, j], a[:, i]) for i, j in PAIRS]
    return np.linalg.lstsq(np.reshape(g, (len(PAIRS), -1)).T, h.ravel(), rcond=None)[0]


answer(entries=timed(estimate))
