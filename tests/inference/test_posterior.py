from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import closed_form, linear_problem, random_problem
from scipy import special, stats

from bayesfault.inference.diagnostics import diagnose
from bayesfault.inference.evidence import Annealer
from bayesfault.inference.held_out import hold_out
from bayesfault.inference.laplace import find_mode
from bayesfault.inference.parameters import Parameters
from bayesfault.inference.posterior import Alternative, Effort, sample_posterior
from bayesfault.inference.surrogate import explore
from bayesfault.inference.temperature import choose_temperature

GROUPS = np.repeat(list("abcdefg"), [8, 8, 8, 3, 3, 3, 3])


def sample(*problems, draws=500, log_weight=0.0):
    alternatives = [Alternative(each, find_mode(each), log_weight) for each in problems]
    return sample_posterior(alternatives, GROUPS, Effort(4, draws), np.random.SeedSequence(3))


@pytest.mark.parametrize("temperature", [1.0, 3.0])
def test_a_linear_problem_has_its_closed_form(temperature):
    problem = linear_problem(temperature)
    log_evidence, mean, covariance = closed_form(problem)
    mode = find_mode(problem)
    assert mode.log_evidence == pytest.approx(log_evidence, abs=0.05)
    assert_allclose(mode.unknowns, mean, atol=0.02)
    posterior = sample(problem)
    assert posterior.log_parts[0] == pytest.approx(log_evidence, abs=0.15)
    unknowns, spread = (
        Parameters(problem).unknowns(posterior.draws.flat),
        np.sqrt(covariance.diagonal()),
    )
    assert np.abs((unknowns.mean(axis=0) - mean) / spread).max() < 0.15
    assert_allclose(unknowns.std(axis=0), spread, rtol=0.15)


def test_rectified_posterior_and_evidence_agree_with_plain_monte_carlo_from_the_prior():
    problem = random_problem(temperature=8.0)
    at, likelihood = Parameters(problem), problem.likelihood
    points = np.random.default_rng(0).normal(size=(300_000, at.size))
    points[:, at.modes] *= at.mode_spread(points)
    unknowns = at.unknowns(points)
    signal = unknowns @ problem.kernel.T + points[:, at.coefficients] @ likelihood.columns.T
    residual = likelihood.data - signal
    logs = likelihood.log_density(residual, at.values(points, at.errors)).sum(axis=1)
    expected = special.logsumexp(logs, b=1 / len(logs)) + likelihood.log_jacobian / 8
    posterior = sample(problem, draws=1000)
    assert 0 < posterior.error < 0.5
    assert posterior.log_parts[0] == pytest.approx(expected, abs=0.1 + 3 * posterior.error)
    weights, flat = special.softmax(logs), posterior.draws.flat
    assert_allclose(flat[:, at.head].mean(axis=0), weights @ points[:, at.head], atol=0.13)
    total = weights @ unknowns.sum(axis=1)
    assert at.unknowns(flat).sum(axis=1).mean() == pytest.approx(total, rel=0.07)


def test_alternatives_give_draws_in_proportion_to_their_evidence():
    one = linear_problem()
    other = replace(one, likelihood=replace(one.likelihood, log_jacobian=-7 - np.log(3)))
    posterior = sample(one, other, log_weight=-np.log(2))
    assert special.logsumexp(posterior.log_parts) == pytest.approx(
        closed_form(one)[0] + np.log(2 / 3), abs=0.15
    )
    assert posterior.origin.mean() == pytest.approx(0.25, abs=0.05)


def test_an_alternative_gives_draws_though_a_short_annealing_flattered_its_rival(monkeypatch):
    honest, flattery = Annealer.estimate, [10.0]

    def estimate(*arguments, **keys):
        evidence = honest(*arguments, **keys)
        return replace(evidence, log=evidence.log + (flattery.pop() if flattery else 0))

    monkeypatch.setattr(Annealer, "estimate", estimate)
    posterior = sample(linear_problem(), linear_problem())
    assert special.softmax(posterior.log_parts) == pytest.approx([0.5, 0.5], abs=0.05)
    assert posterior.origin.mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("temperature", [1.0, 2.0])
def test_a_groups_contribution_is_the_evidence_lost_without_it(temperature):
    problem = linear_problem(temperature)
    whole, found = (
        closed_form(problem)[0],
        hold_out(problem, find_mode(problem), GROUPS).contributions,
    )
    for group, contribution in found.items():
        assert contribution == pytest.approx(
            whole - closed_form(problem, group != GROUPS)[0], abs=0.05
        )


def test_the_temperature_rises_when_groups_disagree_about_the_unknowns():
    rng, base = np.random.default_rng(0), linear_problem()
    groups, size = np.repeat(np.arange(16), 30), base.prior.size
    kernel = rng.normal(size=(len(groups), size))

    lengths = np.array([each.median for each in base.prior.lengths])
    truth = base.prior.from_modes(np.sqrt(base.prior.variances(lengths)) * rng.normal(size=size))

    def temperature(disagreement):
        seen = 12 + truth + disagreement * rng.normal(size=(16, size))
        # Each group sees a few combinations very well, so its own error looks like signal.
        strong = kernel * np.where(np.arange(len(groups)) % 30 < 3, 10.0, 0.1)[:, None]
        likelihood = replace(
            base.likelihood,
            data=np.vecdot(strong, seen[groups]) + rng.normal(size=len(groups)),
            green_variance=np.zeros(len(groups)),
            columns=np.zeros((len(groups), 0)),
            column_names=(),
            group=np.zeros(len(groups), int),
            block_sizes=np.full(16, 30),
        )
        problem = replace(base, kernel=strong, likelihood=likelihood)
        return choose_temperature(problem, find_mode(problem), groups)

    assert temperature(0.0) <= 2 < 4 <= temperature(0.15)


def test_diagnostics_pass_independent_draws_and_name_a_chain_that_strays():
    at = Parameters(random_problem())
    points = np.random.default_rng(0).normal(size=(4, 400, at.size))
    points[..., at.lengths] *= 0.01
    calm = {"diverging": np.zeros((4, 400), bool)}
    assert diagnose(at, points, calm).failures == []
    assert "diverged" in diagnose(at, points, {"diverging": ~calm["diverging"]}).failures[0]
    points[0, :, -1] += 2
    assert "R-hat" in diagnose(at, points, calm).failures[0]


@pytest.mark.slow
def test_emcee_recovers_a_narrow_peak_and_its_integral():
    peak = stats.multivariate_normal([0.3, 0.62], [[4e-4, 3e-4], [3e-4, 9e-4]])
    found = explore(lambda at: float(peak.logpdf(at)) + 50, 2, np.random.default_rng(0))
    draws = np.concatenate(found.chain)
    assert found.log_evidence == pytest.approx(50, abs=0.3)
    assert_allclose(draws.mean(axis=0), peak.mean, atol=0.006)
    assert_allclose(draws.std(axis=0), [0.02, 0.03], rtol=0.2)
