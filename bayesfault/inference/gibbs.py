"""Draws of the hyperparameters of a Gaussian field, and of the field given them.

The collapsed density costs a Cholesky factor for every value. The chains avoid it by carrying the
field's signal, in the few directions that the data can see, and redrawing that whole in each sweep.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from bayesfault.arrays import Array
from bayesfault.blas import MANY_DATA, threads_for
from bayesfault.inference.collapsed import Hyperparameters, trust_shapes
from bayesfault.inference.laplace import Mode
from bayesfault.inference.modal import FieldProblem
from bayesfault.inference.products import Packed, pack, times

# A direction is unseen when its signal has this share of the errors' variance, or is lost in the
# rounding of the strongest.
_FAINTEST, _ROUNDING = 1e-3, 2e-7
# Conjugate gradients stop at this error, in posterior standard deviations of each coordinate.
_TOLERANCE, _MOST_ITERATIONS = 0.01, 200
_AMPLITUDE_TRIES, _ERROR_TRIES = 4, 8
_DRAWS_AT_ONCE = 250


class Gibbs:
    """A point holds the `Hyperparameters`, the columns' coefficients and the signal's coordinates.

    A priori those coordinates are independent, with the spread of the amplitude over the mode's.
    """

    def __init__(
        self, problem: FieldProblem, mode: Mode, chains: int, rng: np.random.Generator
    ) -> None:
        likelihood = problem.likelihood
        self.problem, self.at, self._rng = problem, Hyperparameters(problem), rng
        self._amplitude = float(mode.prior_scales[0])
        self._weight = likelihood.weight(mode.error_scales, mode.trust)
        self._power, self._axes = _seen_directions(problem, self._amplitude * self._weight)
        columns = likelihood.columns * self._weight[:, None]
        self._count, root = columns.shape[1], self._axes * np.sqrt(self._power)
        design = np.hstack([columns, root], dtype=np.float32)
        self._design, self._adjoint = pack(design), pack(design.T)
        self._precondition = _preconditioner(columns, root, self._power)

        # Coordinates that the data leave free stretch with the amplitude, and the others stay.
        self._freedom = 1 / (1 + self._power)
        information = np.sum(2 * (1 - self._freedom) ** 2 + self._power * self._freedom**2)
        self._amplitude_step = (1 + self.at.sigma[0] ** 2 * information) ** -0.5
        curvature = likelihood.scale_information(mode.error_scales)
        self._error_steps = np.linalg.cholesky(np.linalg.inv(np.eye(len(curvature)) + curvature))

        self._scales = np.tile(
            self.at.standardised(np.append(self._amplitude, mode.error_scales)), (chains, 1)
        )
        # The chains start several times as far apart as they will end.
        self._scales[:, 0] += 4 * self._amplitude_step * rng.standard_normal(chains)
        self._scales[:, 1:] += 2 * self._error_moves()
        self._trust = np.tile(mode.trust, (chains, 1))
        self._coordinates = np.zeros((chains, design.shape[1]))

    def draw(self, count: int, thinning: int = 1) -> Array:
        """(chain, draw, parameter)."""
        points = []
        for _ in range(count):
            for _ in range(thinning):
                self._sweep()
            points.append(np.hstack([self._scales, np.log(self._trust), self._coordinates]))
        return np.stack(points, axis=1)

    def with_fields(self, points: Array) -> Array:
        """These points (point, parameter), with a draw of the field in place of the coordinates.

        By Matheron's rule, a draw from the prior is corrected to have the point's signal.
        """
        problem, head = self.problem, self.at.size + self._count
        size = len(problem.prior.variances)
        whole = np.empty((len(points), head + size), np.float32)
        whole[:, :head] = points[:, :head]
        to_coordinates = self._axes * self._weight[:, None] / np.sqrt(self._power)
        for first in range(0, len(points), _DRAWS_AT_ONCE):
            some = points[first : first + _DRAWS_AT_ONCE]
            modes = self._rng.standard_normal((len(some), size), np.float32)
            modes *= self.at.values(some)[:, :1]
            missing = some[:, head:] - problem.signal(modes) @ to_coordinates
            problem.add_adjoint(modes, self._amplitude**2 * missing @ to_coordinates.T)
            whole[first : first + len(some), head:] = problem.field(modes)
        return whole

    def _sweep(self) -> None:
        """The scales move with the trusts integrated out, so those are drawn right after."""
        self._draw_coordinates()
        residual = self._move_amplitude()
        self._move_errors(residual)
        likelihood = self.problem.likelihood
        misfit = likelihood.by_block(residual**2 / likelihood.variance(self._errors(self._scales)))
        rate = (likelihood.degrees_of_freedom + misfit) / (2 * likelihood.temperature)
        self._trust = self._rng.gamma(trust_shapes(likelihood), 1 / rate)

    def _draw_coordinates(self) -> None:
        """Solving the least squares of perturbed data and prior gives an independent draw."""
        likelihood, now = self.problem.likelihood, self._coordinates
        weight = likelihood.weight(self._errors(self._scales), self._trust)
        relative, prior = weight / self._weight, np.ones(now.shape)
        prior[:, self._count :] = self._stretch(self._scales)[:, None] ** -2
        perturbed = weight * self._residual(now) + self._rng.standard_normal(weight.shape)
        pull = _product(self._adjoint, relative * perturbed) - prior * now
        pull += np.sqrt(prior) * self._rng.standard_normal(now.shape)

        def curvature(step: Array) -> Array:
            return prior * step + _product(
                self._adjoint, relative**2 * _product(self._design, step)
            )

        self._coordinates = now + _conjugate_gradients(curvature, self._precondition, pull)

    def _move_amplitude(self) -> Array:
        """Returns the residual after the move."""
        likelihood, errors = self.problem.likelihood, self._errors(self._scales)

        def log_density(scales: Array, coordinates: Array, residual: Array) -> Array:
            stretch = self._stretch(scales)
            prior = np.sum(coordinates[:, self._count :] ** 2, axis=1) / stretch**2
            volume = np.sum(self._freedom - 1) * np.log(stretch)
            fit = likelihood.log_density(residual, errors).sum(axis=1)
            return fit + volume - 0.5 * (prior + scales[:, 0] ** 2)

        residual = self._residual(self._coordinates)
        now = log_density(self._scales, self._coordinates, residual)
        for _ in range(_AMPLITUDE_TRIES):
            step = 2.4 * self._amplitude_step * self._rng.standard_normal(len(now))
            scales, coordinates = self._scales.copy(), self._coordinates.copy()
            scales[:, 0] += step
            coordinates[:, self._count :] *= np.exp(
                np.outer(self.at.sigma[0] * step, self._freedom)
            )
            moved = self._residual(coordinates)
            taken = self._accepted(now, log_density(scales, coordinates, moved))
            self._scales[taken], self._coordinates[taken] = scales[taken], coordinates[taken]
            residual[taken] = moved[taken]
        return residual

    def _move_errors(self, residual: Array) -> None:
        def log_density(scales: Array) -> Array:
            fit = self.problem.likelihood.log_density(residual, self._errors(scales))
            return fit.sum(axis=1) - 0.5 * np.sum(scales**2, axis=1)

        now = log_density(self._scales)
        for _ in range(_ERROR_TRIES):
            scales = self._scales.copy()
            # A scale near its floor is free on one side and walled on the other, so steps vary.
            scales[:, 1:] += self._rng.lognormal(0.2, 0.7, (len(now), 1)) * self._error_moves()
            taken = self._accepted(now, log_density(scales))
            self._scales[taken] = scales[taken]

    def _accepted(self, now: Array, proposed: Array) -> Array:
        """Metropolis's rule. It updates `now`."""
        taken = self._rng.exponential(size=len(now)) > now - proposed
        now[taken] = proposed[taken]
        return taken

    def _error_moves(self) -> Array:
        return self._rng.standard_normal(self._scales[:, 1:].shape) @ self._error_steps.T

    def _errors(self, scales: Array) -> Array:
        return self.at.values(scales)[:, 1:]

    def _stretch(self, scales: Array) -> Array:
        return self.at.values(scales)[:, 0] / self._amplitude

    def _residual(self, coordinates: Array) -> Array:
        return self.problem.likelihood.data - _product(self._design, coordinates) / self._weight


def _seen_directions(problem: FieldProblem, scale: Array) -> tuple[Array, Array]:
    matrix = problem.covariance * scale * scale[:, None]
    matrix = matrix.astype(np.float32 if len(matrix) > MANY_DATA else float)
    with threads_for(len(matrix)):
        power, axes = linalg.eigh(matrix.T, driver="evd", overwrite_a=True, check_finite=False)
    seen = power >= min(max(_FAINTEST, _ROUNDING * power[-1]), power[-1])
    return power[seen].astype(float), axes[:, seen].astype(float)


def _preconditioner(columns: Array, root: Array, power: Array) -> Callable[[Array], Array]:
    """The inverse of the curvature at the mode, which is diagonal but for the columns."""
    count, shear = columns.shape[1], columns.T @ root / (1 + power)
    apart = columns - root @ shear.T
    inverse = np.linalg.inv(np.eye(count) + apart.T @ apart + shear @ shear.T)

    def solve(pull: Array) -> Array:
        first = (pull[:, :count] - pull[:, count:] @ shear.T) @ inverse
        return np.hstack([first, pull[:, count:] / (1 + power) - first @ shear])

    return solve


def _conjugate_gradients(
    curvature: Callable[[Array], Array], precondition: Callable[[Array], Array], pull: Array
) -> Array:
    """For each row of `pull`."""
    solution, direction, earlier = np.zeros(pull.shape), np.zeros(pull.shape), np.ones(len(pull))
    for _ in range(_MOST_ITERATIONS):
        downhill = precondition(pull)
        error = np.vecdot(pull, downhill)
        if error.max() < _TOLERANCE**2 * pull.shape[1]:
            break
        direction = downhill + (error / earlier)[:, None] * direction
        bent, earlier = curvature(direction), error
        length = (error / np.vecdot(direction, bent))[:, None]
        solution, pull = solution + length * direction, pull - length * bent
    return solution


def _product(matrix: Packed, vectors: Array) -> Array:
    return times(matrix, vectors.astype(np.float32))[:, : matrix.rows]
