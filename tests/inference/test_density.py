from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from problems import random_problem
from scipy import stats

from bayesfault.inference import products
from bayesfault.inference.density import Density, log_density
from bayesfault.inference.model import build_model, check_density
from bayesfault.inference.parameters import Parameters
from bayesfault.inference.products import pack, times


def points_for(problem, count=3):
    return 0.6 * np.random.default_rng(5).normal(size=(count, Parameters(problem).size))


@pytest.mark.parametrize(("temperature", "columns"), [(2.5, 3), (1.0, 0)])
def test_the_compiled_density_is_the_pymc_models(temperature, columns):
    problem = random_problem(temperature=temperature, columns=columns)
    points = points_for(problem)
    check_density(problem, points)
    model = build_model(problem)
    assert set(Parameters(problem).named(points)) == {each.name for each in model.free_RVs}
    assert list(model.named_vars_to_dims["slip_parts_m"]) == ["patch", "window", "direction"]


@pytest.mark.parametrize("gain", [1, 300])
def test_a_rounded_kernel_passes_the_check_however_precise_the_data(monkeypatch, gain):
    problem = random_problem()
    point, at = points_for(problem, 1), Parameters(problem)
    kernel = gain * problem.kernel
    data = at.signal(kernel, point)[0] + np.random.default_rng(1).normal(size=36)
    problem = replace(problem, kernel=kernel, likelihood=replace(problem.likelihood, data=data))
    exact = Density(problem, np.ones(36))
    monkeypatch.setattr(products, "_MANY_ENTRIES", 0)
    rounded = Density(problem, np.ones(36))
    assert rounded.terms.kernel.entries.nbytes == exact.terms.kernel.entries.nbytes / 2
    check_density(problem, point)


def test_the_check_notices_another_density(monkeypatch):
    problem, honest = random_problem(columns=1), Density.of_model
    monkeypatch.setattr(Density, "of_model", lambda self, points: honest(self, points) + 1)
    with pytest.raises(RuntimeError, match="not the model's"):
        check_density(problem, points_for(problem, 1))


def test_the_gradient_agrees_with_finite_differences():
    problem = random_problem(temperature=2.0)
    density = Density(problem, np.full(36, 0.7))
    freedom = np.random.default_rng(2).random(problem.prior.size, dtype=np.float32)
    point = points_for(problem, 1).astype(np.float32)
    steps = np.float32(2e-3) * np.eye(point.size, dtype=np.float32)
    up, down = (log_density(density.terms, freedom, point + s, True)[0] for s in (steps, -steps))
    gradient = log_density(density.terms, freedom, point, False)[1][0]
    assert_allclose(gradient, (up - down) / 4e-3, rtol=2e-3, atol=0.02)


def test_each_block_is_a_multivariate_student_t():
    likelihood = random_problem().likelihood
    scales, residual = np.array([1.1, 0.7, 0.4, 0.9]), likelihood.data
    blocks = np.split(np.arange(36), likelihood.block_starts[1:])
    variance = likelihood.variance(scales)
    expected = [
        stats.multivariate_t(shape=np.diag(variance[b]), df=4).logpdf(residual[b]) for b in blocks
    ]
    assert_allclose(likelihood.log_density(residual, scales), expected)


@pytest.mark.parametrize(("shape", "chains"), [((1, 1), 1), ((70, 33), 4), ((1100, 950), 7)])
@pytest.mark.parametrize("form", [np.asarray, np.tril, np.triu])
@pytest.mark.parametrize(("may_round", "tolerance"), [(False, 1e-3), (True, 4e-3)])
def test_packed_products_agree_with_numpy(shape, chains, form, may_round, tolerance):
    rng = np.random.default_rng(0)
    matrix, vectors = form(rng.normal(size=shape)), rng.normal(size=(chains, shape[1]))
    product = times(pack(matrix, may_round), vectors.astype(np.float32))
    assert_allclose(product[:, : shape[0]], vectors @ matrix.T, atol=tolerance)
