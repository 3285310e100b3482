"""A sweep of ten smoothing weights, against `scipy.optimize.nnls`."""

import time
from typing import Any

import numpy as np
import scipy
from scipy import optimize
from threadpoolctl import threadpool_limits

from bayesfault.inference.baseline import fit_by_abic, smoothed
from bayesfault.inference.nnls import solve_nnls
from benchmarks.workload import workload


def run() -> dict[str, dict[str, Any]]:
    work = workload()
    chosen = fit_by_abic(work.kernel, work.data, work.smoothing).weight
    weights = chosen * np.geomspace(10, 0.1, 10)
    # SciPy's solver uses one thread, so ours gets one too.
    with threadpool_limits(1):
        start = time.perf_counter()
        gram, target = work.kernel.T @ work.kernel, work.kernel.T @ work.data
        roughness = (work.smoothing.T @ work.smoothing).tocoo()
        ours: list[Any] = [None]
        for weight in weights:
            ours.append(solve_nnls(smoothed(gram, roughness, weight), target, ours[-1]))
        ours_s = time.perf_counter() - start

        smoothing, padded = work.smoothing.toarray(), np.pad(work.data, (0, len(gram)))
        start = time.perf_counter()
        theirs = [
            optimize.nnls(np.vstack([work.kernel, w * smoothing]), padded)[0] for w in weights
        ]
        peer_s = time.perf_counter() - start
    difference = float(np.abs(np.array(ours[1:]) - theirs).max() / np.max(theirs))
    if difference > 1e-6:
        raise RuntimeError(f"our NNLS and SciPy's differ by {difference:g} of the peak")
    return {
        "nnls": {
            "ours_s": ours_s,
            "peer": f"scipy.optimize.nnls {scipy.__version__}",
            "peer_s": peer_s,
            "ratio": peer_s / ours_s,
            "threads": 1,
            "unknowns": len(gram),
            "difference": difference,
        }
    }
