"""Linear reconciliation with a sparse LU factor, and one solve for each stream's sigma."""
import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import splu
from timing import answer, given, timed

source, sink, y, sigma = given("streams")


def reconcile():
    streams, leaves, enters = np.arange(len(y)), source >= 0, sink >= 0
    signs = np.r_[np.ones(enters.sum()), -np.ones(leaves.sum())]
    units = np.r_[sink[enters], source[leaves]].astype(int)
    a = sparse.csc_matrix((signs, (units, np.r_[streams[enters], streams[leaves]])))
    h = (a @ sparse.diags(sigma**2) @ a.T).tocsc()
    factor = splu(h, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    r = a @ y
    multipliers = factor.solve(r)
    d = a.T @ multipliers

    w, column = np.empty(len(y)), np.zeros(len(r))
    for j in streams:
        span = slice(a.indptr[j], a.indptr[j + 1])
        rows = a.indices[span]
        column[rows] = a.data[span]
        w[j] = factor.solve(column)[rows] @ a.data[span]
        column[rows] = 0

    statistic = r @ multipliers
    return {
        "values": y - sigma**2 * d,
        "sigmas": np.sqrt(sigma**2 - sigma**4 * w),
        "z": d / np.sqrt(w),
        "nodal": r / np.sqrt(h.diagonal()),
        "global": [statistic, stats.chi2.sf(statistic, len(r))],
    }


answer(**timed(reconcile))
