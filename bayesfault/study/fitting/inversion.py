"""The steps from a study's inputs to each hypothesis's posterior. Each is done once, on demand.

The costly ones are functions of their arguments alone, so that `workers` can keep their outcomes.
"""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesfault import progress
from bayesfault.arrays import Array
from bayesfault.blas import MANY_DATA, one_blas_thread
from bayesfault.errors import InputError
from bayesfault.geometry.tensor import moment_from_magnitude
from bayesfault.hypotheses.fault_grid import FaultGrid
from bayesfault.hypotheses.planes import Planes
from bayesfault.hypotheses.potency import Potency
from bayesfault.hypotheses.prior import SwitchedPrior
from bayesfault.inference.field_posterior import sample_field
from bayesfault.inference.laplace import find_mode
from bayesfault.inference.posterior import Alternative, Effort, Posterior, sample_posterior
from bayesfault.inference.problem import Problem
from bayesfault.inference.tempering import sample_switched
from bayesfault.study.clock import Clock
from bayesfault.study.fitting import candidates as choose
from bayesfault.study.fitting.baselines import Baseline, LeastSquares, fit_baseline
from bayesfault.study.fitting.case import Case, make_case
from bayesfault.study.fitting.fault_search import search_faults
from bayesfault.study.fitting.fault_sets import likeliest_fit
from bayesfault.study.fitting.field_baseline import fit_field_baseline
from bayesfault.study.fitting.field_case import FieldCase
from bayesfault.study.fitting.field_fits import first_field_fit, over_priors
from bayesfault.study.fitting.modeller import Modeller
from bayesfault.study.fitting.pooling import SharedErrors
from bayesfault.study.fitting.settle import (
    Fit,
    at_all_speeds,
    best_fit,
    pooled_errors,
    settle,
    temper,
)
from bayesfault.study.inputs import Inputs
from bayesfault.study.workers import Outcome, run_here, run_jobs, run_one

# A hypothesis this far behind in Laplace's estimate is sampled once, and not until it converges.
_HOPELESS = 100.0
_MANY_UNKNOWNS = 4000


@dataclass(frozen=True, eq=False)
class Sampled:
    candidates: choose.Candidates
    posterior: Posterior
    log_evidence: float
    error: float
    speed_probabilities: Array


class Inversion:
    def __init__(self, inputs: Inputs, workers: int | None = None) -> None:
        self.inputs, self.workers, self.clock = inputs, workers, Clock()

    @cached_property
    def modeller(self) -> Modeller:
        with progress.task("Green's functions"), one_blas_thread():
            return self.inputs.modeller(self.inputs.fitted, self.clock)

    @cached_property
    def held_out_modeller(self) -> Modeller | None:
        if not self.inputs.held_out:
            return None
        with progress.task("Green's functions of held-out data"), one_blas_thread():
            return self.inputs.modeller(self.inputs.held_out, self.clock)

    @cached_property
    def least_squares(self) -> LeastSquares:
        weights = [each.weight for each in self.inputs.spec.data if not each.held_out]
        return LeastSquares(self.modeller, weights)

    @cached_property
    def baselines(self) -> dict[str, Baseline]:
        jobs = {each.name: (self.least_squares, each) for each in self.inputs.hypotheses}
        with self.clock.charging("baseline"):
            return self._for_each("Baselines", _baseline, jobs)

    @cached_property
    def prior_moment(self) -> float:
        """What scales the prior of every hypothesis."""
        if self.inputs.setting.magnitude is not None:
            return moment_from_magnitude(self.inputs.setting.magnitude)
        moment = float(np.median([each.moments.sum() for each in self.baselines.values()]))
        if moment <= 0:
            raise InputError(
                "the baselines find no slip, so nothing scales the prior",
                remedy="Check each rake and the sign of the data, or give [event] magnitude",
            )
        return moment

    @property
    def errors(self) -> SharedErrors:
        return self._settled[0]

    def problem(self, fit: Fit) -> Problem:
        return self.errors.problem(fit.case, fit.prior)

    def fits(self, name: str) -> list[Fit]:
        """The hypothesis's mode at each of its speeds, or a model plane's under each prior tried.

        That of a grid is of one good set.
        """
        fits, hypothesis = self._settled[1][name], self.inputs.hypothesis(name)
        if not isinstance(hypothesis, FaultGrid):
            return fits
        case = make_case(self.errors.modeller, hypothesis, fits[0].case.speed)
        return [Fit(case, hypothesis.prior(self.prior_moment), fits[0].mode)]

    @cached_property
    def sampled(self) -> dict[str, Sampled]:
        quick = {name: best_fit(self.fits(name)).mode.log_evidence for name in self.baselines}
        # The slowest jobs, those that matter, start first.
        names = sorted(quick, key=lambda name: -quick[name])
        thorough = {name: quick[name] > quick[names[0]] - _HOPELESS for name in names}
        with self.clock.charging("posterior"):
            candidates = self._candidates(thorough)
        fields = self.model_planes
        names = [name for name in names if name not in fields]
        jobs = [self._job(name, candidates[name], thorough[name]) for name in names]
        field_jobs = [self._field_job(name, candidates[name], thorough[name]) for name in fields]
        with self.clock.charging("posterior") as timed:
            posteriors = run_jobs("Posteriors and evidence", _sample, jobs, self.workers)
            # Their kernels are too large to send, or to hold two at once.
            posteriors += run_here("Posteriors of model planes", _sample_field, field_jobs, 1)
            timed.share("evidence", float(np.mean([each.evidence_share for each in posteriors])))
        found = {}
        for name, posterior in zip(names + fields, posteriors, strict=True):
            log_evidence, by_speed = candidates[name].speed_probabilities(posterior.log_parts)
            error = np.hypot(
                posterior.error, candidates[name].importance_error(posterior.log_parts)
            )
            found[name] = Sampled(candidates[name], posterior, log_evidence, float(error), by_speed)
        return {name: found[name] for name in self.baselines}

    @cached_property
    def _settled(self) -> tuple[SharedErrors, dict[str, list[Fit]]]:
        baselines, moment = self.baselines, self.prior_moment
        with self.clock.charging("posterior"):
            scored = [(b.case, b.fit.unknowns, -0.5 * b.fit.abic) for b in baselines.values()]
            first = run_one("Covariance", pooled_errors, self.modeller, scored)
            # Only a search of ranges is random, so the others' modes serve every seed.
            seeds = {name: self.seed(name, "first geometry") for name in self._with_ranges}
            starts = {n: (first, b.case, moment, seeds.get(n)) for n, b in baselines.items()}
            fits = self._for_each("Modes", _first_fit, starts)
            errors, leaders = run_one("Covariance", settle, first, fits)
            temperature = self.inputs.spec.inference.temperature
            if temperature == "auto":
                temperature = run_one("Temperature", temper, errors, leaders)
            errors = errors.tempered(temperature)
            jobs = {name: (errors, fit, moment) for name, fit in (fits | leaders).items()}
            return errors, self._for_each("Rupture speeds", _alternatives, jobs)

    def _for_each(
        self, description: str, step: Callable[..., Outcome], jobs: Mapping[str, tuple]
    ) -> dict[str, Outcome]:
        """`jobs` holds the arguments of `step` for some hypotheses, by name."""
        # A large model plane takes every core itself, and much memory.
        large = self.model_planes if len(self.modeller.space) > MANY_DATA else []
        found: dict[str, Outcome] = {}
        for alone, workers in ((False, self.workers), (True, 1)):
            names = [name for name in jobs if (name in large) == alone]
            outcomes = run_here(description, step, [jobs[name] for name in names], workers)
            found |= zip(names, outcomes, strict=True)
        return {name: found[name] for name in jobs}

    @property
    def model_planes(self) -> list[str]:
        return [each.name for each in self.inputs.hypotheses if isinstance(each, Potency)]

    @property
    def _with_ranges(self) -> list[str]:
        return [each.name for each in self.inputs.hypotheses if each.ranges]

    def _candidates(self, thorough: Mapping[str, bool]) -> dict[str, choose.Candidates]:
        jobs = {
            name: (self.errors, self.fits(name), np.random.default_rng(self.seed(name, "geometry")))
            for name in self._with_ranges
        }
        found = self._for_each("Geometries", choose.over_geometries, jobs)
        for name in (each for each in thorough if each not in found):
            over = choose.over_prior_cells if name in self.model_planes else choose.over_speeds
            found[name] = over(self.fits(name), thorough[name])
        return found

    def _job(self, name: str, candidates: choose.Candidates, thorough: bool) -> tuple:
        settings = self.inputs.spec.inference
        alternatives = [
            Alternative(self.problem(fit), fit.mode, log_weight)
            for fit, log_weight in zip(candidates.sampled, candidates.log_weights, strict=True)
        ]
        # Evidence with no rival decides nothing, and that of a large problem takes minutes.
        has_rival = len(self.inputs.hypotheses) > 1 or len(alternatives) > 1
        is_cheap = alternatives[0].problem.prior.size <= _MANY_UNKNOWNS
        effort = Effort(settings.chains, settings.draws, thorough, has_rival or is_cheap)
        return alternatives, self.modeller.space.station, effort, self.seed(name, "sampler")

    def _field_job(self, name: str, candidates: choose.Candidates, thorough: bool) -> tuple:
        settings = self.inputs.spec.inference
        effort = Effort(settings.chains, settings.draws, thorough)
        return self.errors, candidates.sampled, effort, self.seed(name, "sampler")

    def seed(self, name: str, purpose: str) -> np.random.SeedSequence:
        """From the hypothesis's name, so that its place in the study does not matter."""
        label = zlib.crc32(f"{purpose} {name}".encode())
        return np.random.SeedSequence([self.inputs.spec.inference.seed, label])


def _baseline(squares: LeastSquares, hypothesis: Planes) -> Baseline:
    if isinstance(hypothesis, Potency):
        return fit_field_baseline(squares, hypothesis)
    cases = [make_case(squares.modeller, hypothesis, speed) for speed in hypothesis.speeds]
    if isinstance(hypothesis, FaultGrid):
        return search_faults(squares, cases[0])
    return fit_baseline(squares, cases)


def _first_fit(
    errors: SharedErrors, case: Case, moment: float, seed: np.random.SeedSequence | None
) -> Fit:
    if isinstance(case, FieldCase):
        return best_fit(over_priors(errors, first_field_fit(errors, case, moment), moment))
    prior = case.hypothesis.prior(moment)
    if isinstance(prior, SwitchedPrior):
        return likeliest_fit(errors, case, prior)
    fit = Fit(case, prior, find_mode(errors.problem(case, prior)))
    if case.hypothesis.ranges:
        fit, _ = choose.best_geometry(errors, fit, np.random.default_rng(seed))
    return best_fit(at_all_speeds(errors, fit, uphill_only=True))


def _alternatives(errors: SharedErrors, near: Fit, moment: float) -> list[Fit]:
    found = at_all_speeds(errors, near)
    return over_priors(errors, found[0], moment) if isinstance(near.case, FieldCase) else found


def _sample(
    alternatives: list[Alternative], groups: Array, effort: Effort, seed: np.random.SeedSequence
) -> Posterior:
    if isinstance(alternatives[0].problem.prior, SwitchedPrior):
        return sample_switched(alternatives[0].problem, groups, effort, seed)
    return sample_posterior(alternatives, groups, effort, seed)


def _sample_field(
    errors: SharedErrors, fits: list[Fit], effort: Effort, seed: np.random.SeedSequence
) -> Posterior:
    problems = [(errors.field_problem(fit.case, fit.prior), fit.mode) for fit in fits]
    return sample_field(problems, errors.modeller.space.station, effort, seed)
