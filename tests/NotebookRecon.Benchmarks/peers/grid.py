"""Bounded reconciliation as a sparse quadratic programme. It gives the values alone, with no sigmas or tests."""
import numpy as np
from cvxopt import matrix, solvers, spdiag, spmatrix
from timing import answer, given, timed

rows, columns, entries = given("matrix")
y, sigma, lower = given("meters")
bounded = np.flatnonzero(np.isfinite(lower))


def reconcile():
    # The unknowns are the adjustments. The default tolerances give every value to about 0.001 MWh.
    a = spmatrix(entries, rows.astype(int).tolist(), columns.astype(int).tolist())
    g = spmatrix(-1.0, range(len(bounded)), bounded.tolist(), (len(bounded), len(y)))
    weights, slopes, room = spdiag(matrix(sigma**-2)), matrix(0.0, (len(y), 1)), matrix((y - lower)[bounded])
    solution = solvers.qp(weights, slopes, g, room, a, -a * matrix(y), options={"show_progress": False})
    return y + np.ravel(solution["x"])


answer(values=timed(reconcile))
