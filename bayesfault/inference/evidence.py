"""Log evidence by annealing between the posterior and its Gaussian, in both directions.

Annealing up from the Gaussian (Neal 2001) errs low, and annealing down from the posterior errs
high, so the two bracket the answer. Bennett's (1976) acceptance ratio joins them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from bayesfault.arrays import Array
from bayesfault.blas import one_blas_thread
from bayesfault.inference.sampler import Draws, Sampler

_PILOT_STAGES, _PILOT_RUNS = 30, 4
# The run is sized so that the two directions end this far apart.
_TARGET_GAP = 3.0
# The bracket's middle is right only if both sides err alike. This share of it counts as error.
_ASYMMETRY = 0.08


@dataclass(frozen=True)
class Evidence:
    log: float
    error: float


class Annealer:
    """A short pilot run finds where the density changes fastest, and the stages go there."""

    def __init__(self, sampler: Sampler, draws: Draws) -> None:
        self._sampler = sampler
        inner = special.expit(np.linspace(-8, 4, _PILOT_STAGES - 1))
        self._betas = np.concatenate([[0], inner, [1]])
        up, down, spread = _anneal(sampler, draws, _PILOT_RUNS, self._betas)
        rate = np.exp(gaussian_filter1d(np.log(spread + 1e-3), 1.5, mode="nearest"))
        self._length = cumulative_trapezoid(rate, self._betas, initial=0)
        # The gap closes in proportion to the number of stages.
        self._wanted = _PILOT_STAGES * (np.median(down) - np.median(up)) / _TARGET_GAP

    def estimate(self, draws: Draws, runs: int, most_stages: int) -> Evidence:
        """`runs` go each way."""
        stages = int(np.clip(self._wanted, _PILOT_STAGES, most_stages))
        betas = np.interp(np.linspace(0, self._length[-1], stages + 1), self._length, self._betas)
        up, down, _ = _anneal(self._sampler, draws, runs, betas)
        return bridged(up, down, self._sampler.rng)


def bridged(up: Array, down: Array, rng: np.random.Generator) -> Evidence:
    resampled = [_bennett(rng.choice(up, len(up)), rng.choice(down, len(up))) for _ in range(60)]
    # Quantiles, because one run that started far in a tail would swamp a standard deviation.
    spread = np.ptp(np.quantile(resampled, (0.16, 0.84))) / 2 * np.sqrt(len(up) / (len(up) - 1))
    gap = max(float(np.median(down) - np.median(up)), 0.0)
    return Evidence(_bennett(up, down), float(np.hypot(spread, _ASYMMETRY * gap)))


def _anneal(sampler: Sampler, draws: Draws, runs: int, betas: Array) -> tuple[Array, Array, Array]:
    """The log weights of the runs up and down, and the spread of the excess at each beta."""
    hamiltonian, rng = sampler.hamiltonian, sampler.rng
    spaced = (np.arange(runs) + rng.random()) * len(draws.flat) / runs
    from_posterior = hamiltonian.gaussian.position(draws.flat[spaced.astype(int)])
    state = hamiltonian.at(np.vstack([rng.standard_normal(from_posterior.shape), from_posterior]))
    # Both directions move as one batch.
    schedule = np.repeat(np.column_stack([betas, betas[::-1]]), runs, axis=1)
    steps = int(np.clip(np.ceil(0.4 * sampler.duration / sampler.step), 2, 24))
    excess = [state.excess]
    with one_blas_thread():
        for beta in schedule[1:]:
            state = hamiltonian.move(state, sampler.step, steps, beta).state
            excess.append(state.excess)
    history = np.array(excess)
    work = np.sum(np.abs(np.diff(schedule, axis=0)) * history[:-1], axis=0)
    variance = history[:, :runs].var(axis=1) + history[::-1, runs:].var(axis=1)
    return work[:runs], work[runs:], np.sqrt(variance / 2)


def _bennett(up: Array, down: Array) -> float:
    def imbalance(log_evidence: float) -> float:
        forward = np.logaddexp.reduce(special.log_expit(up - log_evidence))
        return float(forward - np.logaddexp.reduce(special.log_expit(log_evidence - down)))

    both = np.concatenate([up, down])
    return float(optimize.brentq(imbalance, both.min() - 1, both.max() + 1, xtol=1e-3))
