"""What every peer shares: its inputs, its answers, and the same clock as Clock.cs."""
import statistics
import time

import numpy as np


def given(name):
    return np.loadtxt(name + ".txt")


def answer(**arrays):
    for name, values in arrays.items():
        np.savetxt(name + ".out", np.ravel(values))


def timed(work):
    """Records the median time over three seconds and at least five calls, after a warm-up; returns the result."""
    result, times = work(), []
    while len(times) < 5 or sum(times) < 3:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    answer(seconds=statistics.median(times))
    return result
