"""Effective draws per second, warm-up included, against `pm.sample` and nutpie."""

import os
import time
from importlib.metadata import version
from typing import Any

import joblib
import numpy as np
import nutpie
import pymc as pm

from bayesfault.blas import one_blas_thread
from bayesfault.inference.compat import rhat_and_ess
from bayesfault.inference.laplace import find_mode
from bayesfault.inference.model import build_model
from bayesfault.inference.parameters import Parameters
from bayesfault.inference.problem import Problem
from bayesfault.inference.sampler import Sampler
from benchmarks.workload import workload

# Times are scaled to this many effective draws of the slowest variable.
EFFECTIVE_DRAWS = 400
# PYMC_DRAWS=N gives pm.sample N tuning steps and N draws, in place of its long defaults.
SHORTENED = {key: int(n) for key in ("tune", "draws") if (n := os.environ.get("PYMC_DRAWS"))}
CORES = min(2, joblib.cpu_count())

Variables = dict[str, np.ndarray]


def run() -> dict[str, dict[str, Any]]:
    problem = workload().problem
    first, _ = _timed(_ours, problem, 8)
    again, _ = _timed(_ours, problem, 8)
    seconds, ours = _timed(_ours, problem, 1000)
    ess, entries = _diagnostics(ours)[1], {}
    for key, peer, sample in (("sampler_nutpie", "nutpie", _nutpie), ("sampler", "pymc", _pymc)):
        peer_compile_s, peer_seconds, trace = sample(build_model(problem))
        theirs = {name: trace.posterior[name].values for name in ours}
        (rhat, peer_ess), z = _diagnostics(theirs), _disagreement(ours, theirs)
        if z > 5:
            raise RuntimeError(f"our posterior and {peer}'s differ by {z:.1f} standard errors")
        entries[key] = {
            "ours_s": EFFECTIVE_DRAWS * seconds / ess.min(),
            "peer": f"{peer} {version(peer)}, {(peer == 'pymc' and SHORTENED) or 'defaults'}",
            "peer_s": EFFECTIVE_DRAWS * peer_seconds / peer_ess.min(),
            "ratio": ess.min() / peer_ess.min() * peer_seconds / seconds,
            "median_ess_ratio": np.median(ess) / np.median(peer_ess) * peer_seconds / seconds,
            "threads": CORES,
            "ours_wall_s": seconds,
            "ours_ess_min": ess.min(),
            "ours_compile_s": max(first - again, 0.0),
            "peer_wall_s": peer_seconds,
            "peer_ess_min": peer_ess.min(),
            "peer_rhat_max": rhat.max(),
            "peer_compile_s": peer_compile_s,
            "slip_difference_max_z": z,
        }
        print(f"{peer} has finished, in {peer_seconds:.0f} s", flush=True)
    return entries


def _timed(function: Any, *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    outcome = function(*arguments, **keywords)
    return time.perf_counter() - start, outcome


def _ours(problem: Problem, count: int) -> Variables:
    """From nothing: the mode, the warm-up and the draws."""
    with one_blas_thread():
        draws = Sampler(problem, find_mode(problem), 4, np.random.default_rng(1)).draw(count)
    at = Parameters(problem)
    slip = at.unknowns(draws.flat).reshape(4, count, *problem.prior.shape)
    return at.named(draws.points) | {"slip_parts_m": slip}


def _pymc(model: pm.Model) -> tuple[float, float, Any]:
    options: dict[str, Any] = {"random_seed": 1, "cores": CORES, "nuts_sampler": "pymc"}
    options |= {"progressbar": False, "compute_convergence_checks": False}
    seconds, trace = _timed(pm.sample, model=model, **options, **SHORTENED)
    sampling = float(trace.posterior.attrs["sampling_time"])
    return seconds - sampling, sampling, trace


def _nutpie(model: pm.Model) -> tuple[float, float, Any]:
    compile_s, compiled = _timed(nutpie.compile_pymc_model, model)
    # One chain on each core, as pm.sample runs. More would take longer at the same rate.
    with one_blas_thread():
        return compile_s, *_timed(
            nutpie.sample, compiled, chains=CORES, cores=CORES, seed=1, progress_bar=False
        )


def _diagnostics(variables: Variables) -> tuple[np.ndarray, np.ndarray]:
    flat = [values.reshape(*values.shape[:2], -1) for values in variables.values()]
    rhat, ess = rhat_and_ess(np.concatenate(flat, axis=-1))
    return rhat.astype(float), ess.astype(float)


def _disagreement(ours: Variables, theirs: Variables) -> float:
    """The greatest difference in any patch's mean slip, in Monte Carlo standard errors."""
    slips = [each["slip_parts_m"].sum(axis=(-2, -1)) for each in (ours, theirs)]
    variance = sum(slip.var(axis=(0, 1)) / rhat_and_ess(slip)[1] for slip in slips)
    difference = slips[0].mean(axis=(0, 1)) - slips[1].mean(axis=(0, 1))
    return float(np.abs(difference / np.sqrt(variance)).max())
