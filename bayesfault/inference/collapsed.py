"""The density of the hyperparameters, with a Gaussian field and the columns integrated out.

A tempered Student t is still a Gamma mixture of Gaussians, so given each block's trust that
integral is exact.
"""

from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.special import gammaln

from bayesfault.arrays import Array
from bayesfault.blas import MANY_DATA, threads_for
from bayesfault.inference.error_scales import (
    error_counts,
    error_scales_integral,
    reestimated_errors,
)
from bayesfault.inference.laplace import Mode
from bayesfault.inference.modal import FieldProblem
from bayesfault.inference.problem import Likelihood

_MOST_ROUNDS = 16
# All has settled when a round changes the amplitude and the data's weights by this share.
_SETTLED = 0.03
# Single precision serves for large matrices, while their rounding stays far below the noise.
_STIFFEST = 2e7


class Collapsed:
    """At fixed hyperparameters, in units of each datum's tempered error."""

    def __init__(
        self, problem: FieldProblem, amplitude: float, error_scales: Array, trust: Array
    ) -> None:
        likelihood = problem.likelihood
        self.problem, self.amplitude = problem, amplitude
        self.error_scales, self.trust = error_scales, trust
        self.weight = weight = likelihood.weight(error_scales, trust)
        self._data, self._columns = likelihood.data * weight, likelihood.columns * weight[:, None]
        stiffness = amplitude**2 * problem.covariance.diagonal() @ weight**2
        stiffness += np.sum(self._columns**2)
        single = len(weight) > MANY_DATA and stiffness < _STIFFEST
        with threads_for(len(weight)):
            self._factor = self._factorised(np.float32 if single else np.float64)
        self.residual = self._solve(self._data)

    @property
    def log_density(self) -> float:
        """Of the observations and the log trusts, given the scales. It keeps every constant."""
        likelihood = self.problem.likelihood
        shapes, power = trust_shapes(likelihood), 1 / likelihood.temperature
        scaled = power * likelihood.degrees_of_freedom / 2 * self.trust
        mixing = shapes * np.log(scaled) - scaled - gammaln(shapes)
        spread = np.log(likelihood.variance(self.error_scales)).sum()
        normaliser = likelihood.log_constant - 0.5 * spread
        return float(mixing.sum() + power * normaliser + self._log_integral)

    @property
    def log_marginal(self) -> float:
        """The density of the observations, were their errors Gaussian with these weights."""
        normaliser = np.sum(np.log(self.weight / np.sqrt(2 * np.pi)))
        return float(self._log_integral + normaliser + self.problem.likelihood.log_jacobian)

    def hat(self, rows: Array) -> Array:
        """The part, among these rows, of the map from the weighted data to their fit."""
        part = self._inverse_factor[:, rows].astype(float)
        return np.eye(len(rows)) - part.T @ part

    def better_errors(self) -> tuple[Array, Array]:
        """MacKay's step discounts a datum only so far, and the rest counts as misfit, as in EM."""
        likelihood = self.problem.likelihood
        undiscounted = self._counts / likelihood.temperature + self._leverage
        squared = (self.residual**2 + undiscounted - 1 / likelihood.temperature) / self.weight**2
        return reestimated_errors(likelihood, self.error_scales, squared, self._leverage)

    @cached_property
    def amplitude_curve(self) -> tuple[float, float]:
        """The slope and the curvature of the log density in the log amplitude.

        The curvature is the average information of Gilmour, Thompson and Cullis (1995).
        """
        prior, columns = self.problem.prior.amplitude, self._columns
        signal = self._data - self.residual - columns @ (self.residual @ columns)
        by_columns = np.square(self._inverse_factor @ columns.astype(self._factor.dtype)).sum()
        slope = self.residual @ signal - (self._leverage.sum() - by_columns)
        slope -= np.log(self.amplitude / prior.median) / prior.sigma**2
        return float(slope), float(2 * signal @ self._solve(signal) + prior.sigma**-2)

    def mean_field(self) -> Array:
        modes = np.zeros((1, len(self.problem.prior.variances)))
        self.problem.add_adjoint(modes, self.amplitude**2 * (self.weight * self.residual)[None])
        return self.problem.field(modes)[0]

    def mode(self) -> Mode:
        """Laplace's estimate is needed only for the hyperparameters."""
        likelihood, prior = self.problem.likelihood, self.problem.prior
        slope, curvature = self.amplitude_curve
        freedom = likelihood.degrees_of_freedom + likelihood.by_block(self._counts)
        log_evidence = (
            self.log_density
            + 0.5 * np.log(4 * np.pi * likelihood.temperature / freedom).sum()
            + error_scales_integral(likelihood, self.error_scales)
            - 0.5 * prior.amplitude.standardised(np.array(self.amplitude)) ** 2
            + 0.5 * (slope**2 / curvature - np.log(curvature * prior.amplitude.sigma**2))
            + prior.log_weight
        )
        field, scales = self.mean_field(), (np.array([self.amplitude]), self.error_scales)
        coefficients = self.residual @ self._columns
        return Mode(field, field, coefficients, *scales, self.trust, float(log_evidence))

    def _factorised(self, dtype: type) -> Array:
        scale: Array = (self.amplitude * self.weight).astype(dtype)
        matrix = np.multiply(self.problem.covariance, scale, dtype=dtype)
        matrix *= scale[:, None]
        matrix.flat[:: len(matrix) + 1] += 1
        matrix = matrix.T  # in the order that LAPACK overwrites
        if self._columns.size:
            update = linalg.get_blas_funcs("syrk", [matrix])
            matrix = update(1.0, self._columns, 1.0, matrix, lower=True, overwrite_c=True)
        return linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)

    def _solve(self, values: Array) -> Array:
        rounded = values.astype(self._factor.dtype)
        return linalg.cho_solve((self._factor, True), rounded, check_finite=False).astype(float)

    @property
    def _log_integral(self) -> float:
        """Of exp(-misfit / 2) over the prior of the field and of the columns."""
        half_log_det = np.log(self._factor.diagonal(), dtype=float).sum()
        return float(-0.5 * self._data @ self.residual - half_log_det)

    @property
    def _counts(self) -> Array:
        return error_counts(self.problem.likelihood, self._leverage)

    @cached_property
    def _inverse_factor(self) -> Array:
        with threads_for(len(self.weight)):
            return linalg.get_lapack_funcs("trtri", [self._factor])(self._factor, lower=True)[0]

    @cached_property
    def _leverage(self) -> Array:
        return 1 - np.einsum("ij,ij->j", self._inverse_factor, self._inverse_factor).astype(float)


def maximised(problem: FieldProblem, near: Mode | None, *, fit_errors: bool = True) -> Collapsed:
    """At the likeliest amplitude and, with `fit_errors`, error scales and trust."""
    likelihood = problem.likelihood
    if near:
        amplitude, errors = float(near.prior_scales[0]), (near.error_scales, near.trust)
    else:
        power = likelihood.data @ likelihood.data / problem.covariance.trace()
        amplitude = float(np.sqrt(power))
        errors = likelihood.median_errors
    step, damping = 0.0, 1.0
    for _ in range(_MOST_ROUNDS):
        collapsed = Collapsed(problem, amplitude, *errors)
        slope, curvature = collapsed.amplitude_curve
        damping *= 0.6 if slope * step < 0 else 1.0
        step = damping * float(np.clip(slope / curvature, -1, 1))
        amplitude *= np.exp(step)
        errors = collapsed.better_errors() if fit_errors else errors
        change = np.log(likelihood.weight(*errors) / collapsed.weight)
        if max(abs(step), np.sqrt(np.mean(change**2))) < _SETTLED:
            break
    return collapsed


def find_field_mode(
    problem: FieldProblem, near: Mode | None = None, *, fit_errors: bool = True
) -> Mode:
    return maximised(problem, near, fit_errors=fit_errors).mode()


def trust_shapes(likelihood: Likelihood) -> Array:
    """Of the Gamma distribution of each block's trust, given its residual."""
    return (likelihood.degrees_of_freedom + likelihood.block_sizes) / (2 * likelihood.temperature)


class Hyperparameters:
    """As one vector: the amplitude and error scales, each standard normal, then the log trusts."""

    def __init__(self, problem: FieldProblem) -> None:
        self.problem = problem
        priors = problem.prior.amplitude, *problem.likelihood.scales
        self.log_median = np.log([each.median for each in priors])
        self.sigma = np.array([each.sigma for each in priors])
        self.scales = slice(0, len(priors))
        self.trust = slice(len(priors), len(priors) + len(problem.likelihood.block_sizes))
        self.size = self.trust.stop

    def values(self, points: Array) -> Array:
        """The amplitude, then the error scales."""
        return np.exp(self.log_median + self.sigma * points[..., self.scales])

    def standardised(self, values: Array) -> Array:
        return (np.log(values) - self.log_median) / self.sigma

    def log_density(self, point: Array) -> float:
        """Prior times tempered likelihood."""
        values = self.values(point)
        collapsed = Collapsed(self.problem, values[0], values[1:], np.exp(point[self.trust]))
        prior = -0.5 * np.sum(point[self.scales] ** 2 + np.log(2 * np.pi))
        return float(prior + collapsed.log_density)
