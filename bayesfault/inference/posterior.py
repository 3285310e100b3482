"""Draws and evidence for a set of alternative problems, such as a grid of rupture speeds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from time import perf_counter

import numpy as np
from scipy.special import softmax

from bayesfault.arrays import Array
from bayesfault.inference.diagnostics import LEAST_ESS, Diagnostics
from bayesfault.inference.evidence import Annealer
from bayesfault.inference.held_out import hold_out
from bayesfault.inference.laplace import Mode, find_mode
from bayesfault.inference.problem import Problem
from bayesfault.inference.sampler import Draws, Sampler

# An alternative with less of the probability than this adds to the evidence but gives no draws.
_LEAST_SHARE = 0.05
# One that was dropped is taken up again above this. The margin saves a warm-up for mere noise.
_REVIVED_SHARE = 0.1
# One with more than this, or with this much of the error, is annealed again at length.
_REFINED_SHARE = 0.25
_FIRST_DRAWS = 48


@dataclass(frozen=True, eq=False)
class Alternative:
    """Its part of the evidence is the problem's own evidence times exp(`log_weight`)."""

    problem: Problem
    mode: Mode
    log_weight: float


@dataclass(frozen=True)
class Effort:
    chains: int
    draws: int
    thorough: bool = True  # go on until the diagnostics pass, and anneal at length
    needs_evidence: bool = True  # without it, the short annealing stands

    @property
    def persists(self) -> bool:
        """Thinning cannot make a handful of draws enough, however long the chains run."""
        return self.thorough and self.chains * self.draws >= 2 * LEAST_ESS


@dataclass(frozen=True, eq=False)
class Posterior:
    draws: Draws
    origin: Array  # (chain, draw): the alternative that each draw is of
    log_parts: Array  # each alternative's part of the evidence
    error: float  # of their sum
    diagnostics: Diagnostics
    contributions: dict[str, float]  # of each group of data to the log evidence
    evidence_share: float  # of the time that all this took
    # Which faults are on, where the prior has switches: in each draw, and in every sweep between.
    switches: Array | None = None  # (chain, draw, fault)
    visited: Array | None = None  # (chain, sweep, fault)


class _Run:
    """One alternative's chains. On creation they are short, and so is their annealing."""

    def __init__(self, alternative: Alternative, effort: Effort, rng: np.random.Generator) -> None:
        self._effort = effort
        self.sampler = Sampler(alternative.problem, alternative.mode, effort.chains, rng)
        self.draws = self.sampler.draw(min(effort.draws, _FIRST_DRAWS))
        began = perf_counter()
        self._annealer = Annealer(self.sampler, self.draws)
        self.evidence = self._annealer.estimate(self.draws, runs=4, most_stages=80)
        self.annealing_s = perf_counter() - began

    def finish(self, share: float) -> Diagnostics:
        """`share` is the alternative's, of the evidence."""
        effort = self._effort
        if remaining := effort.draws - self.draws.points.shape[1]:
            self.draws = self.draws.followed_by(self.sampler.draw(remaining))
        self.draws, diagnostics = self.sampler.converge(self.draws, effort.persists)
        at_length = effort.thorough and effort.needs_evidence
        if at_length and share * max(self.evidence.error, 1) > _REFINED_SHARE:
            began = perf_counter()
            self.evidence = self._annealer.estimate(self.draws, runs=8, most_stages=250)
            self.annealing_s += perf_counter() - began
        return diagnostics


def sample_posterior(
    alternatives: Sequence[Alternative], groups: Array, effort: Effort, seed: np.random.SeedSequence
) -> Posterior:
    began, rng = perf_counter(), np.random.default_rng(seed)
    log_parts = np.full(len(alternatives), -np.inf)
    errors, annealing_s = np.zeros((2, len(alternatives)))
    runs: dict[int, _Run] = {}

    def weigh(index: int) -> None:
        run = runs[index]
        log_parts[index] = run.evidence.log + alternatives[index].log_weight
        errors[index], annealing_s[index] = run.evidence.error, run.annealing_s

    def above(share: float) -> list[int]:
        return np.flatnonzero(log_parts > log_parts.max() + np.log(share)).tolist()

    for index, each in enumerate(alternatives):
        runs[index] = _Run(each, effort, rng)
        weigh(index)
        runs = {i: runs[i] for i in above(_LEAST_SHARE)}

    diagnostics: dict[int, Diagnostics] = {}
    waiting = list(runs)
    while waiting:
        for index in waiting:
            if index not in runs:
                runs[index] = _Run(alternatives[index], effort, rng)
            diagnostics[index] = runs[index].finish(softmax(log_parts)[index])
            weigh(index)
        # The long annealing may have lowered the leader to one that was dropped.
        waiting = [index for index in above(_REVIVED_SHARE) if index not in runs]

    shares = softmax(log_parts)
    leader = int(shares.argmax())
    draws, origin = _mixed({index: run.draws for index, run in runs.items()}, shares, rng)
    return Posterior(
        draws,
        origin,
        log_parts,
        error=float(np.linalg.norm(shares * errors)),
        diagnostics=reduce(Diagnostics.worse, diagnostics.values()),
        contributions=_contributions(alternatives[leader], runs[leader], groups),
        evidence_share=annealing_s.sum() / (perf_counter() - began),
    )


def _mixed(runs: dict[int, Draws], shares: Array, rng: np.random.Generator) -> tuple[Draws, Array]:
    """At each step every chain takes the draw of one alternative, picked by its probability."""
    indices, first = np.array(list(runs)), next(iter(runs.values()))
    shape = first.points.shape[:2]
    picked = rng.choice(len(indices), shape, p=shares[indices] / shares[indices].sum())
    where = picked, *np.indices(shape)
    points = np.stack([run.points for run in runs.values()])[where]
    statistics = {
        name: np.stack([run.statistics[name] for run in runs.values()])[where]
        for name in first.statistics
    }
    return Draws(points, statistics), indices[picked]


def _contributions(alternative: Alternative, run: _Run, groups: Array) -> dict[str, float]:
    at, middle = run.sampler.density.parameters, run.draws.flat.mean(axis=0, dtype=float)
    near = replace(
        alternative.mode,
        field=at.field(middle[None])[0],
        prior_scales=at.prior_scales(middle),
        error_scales=at.values(middle, at.errors),
    )
    mode = find_mode(alternative.problem, near)
    return hold_out(alternative.problem, mode, groups).contributions
