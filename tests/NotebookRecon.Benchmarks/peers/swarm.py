"""The Wiener example by PySwarms, with each particle's linear block run through lfilter."""
import numpy as np
from pyswarms.single import GlobalBestPSO
from scipy.signal import lfilter
from timing import answer, given, timed

u, y = given("data")
costs = []


def cost(particles):
    z = np.array([lfilter([0, b0, b1], [1, a1, a2], u) for a1, a2, b0, b1 in particles])
    return np.nan_to_num(((y - np.sign(z) * np.sqrt(np.abs(z)) / 2) ** 2).sum(axis=1), nan=np.inf)


def search():
    swarm = GlobalBestPSO(
        20, 4, {"c1": 1.5, "c2": 1.5, "w": 0.65}, bounds=(np.full(4, -2.0), np.full(4, 2.0)),
        velocity_clamp=(-0.5, 0.5), bh_strategy="nearest",
    )
    costs.append(swarm.optimize(cost, 100, verbose=False)[0])


np.random.seed(1)
np.seterr(all="ignore")
timed(search)
answer(cost=cost([given("optimum")]), median=np.median(costs))
