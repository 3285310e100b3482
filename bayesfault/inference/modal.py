"""A linear problem with a Gaussian prior, held in data space.

The prior is diagonal in its modes, so no matrix of unknowns by unknowns is ever formed.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayesfault.arrays import Array
from bayesfault.blas import threads_for
from bayesfault.hypotheses.prior import GaussianPrior, ModeBasis
from bayesfault.inference.laplace import Mode
from bayesfault.inference.problem import Likelihood

# The faintest modes, which together make this share of the signal's variance, count as unseen.
_UNSEEN = 1e-4
_MODES_AT_ONCE = 4096
# Covariances are kept, up to this many bytes, because a search comes back to its cells.
_REMEMBERED = 8e8


class ModalKernel:
    """The data that each mode makes.

    `pieces` are the kernels (datum, unknown) of runs of places. `weight` is roughly one over
    each datum's error, and serves only to tell which modes are too faint to matter.
    """

    def __init__(self, basis: ModeBasis, pieces: Iterable[Array], weight: Array) -> None:
        places, times, components = basis.shape
        self.basis = basis
        self.rows = np.empty((int(np.prod(basis.shape)), len(weight)), np.float32)
        by_place, first = self.rows.reshape(places, times, -1), 0
        for piece in pieces:
            run = slice(first, first := first + piece.shape[1] // (times * components))
            masked = (basis.times.T * basis.active[run, None]).astype(np.float32)
            by_place[run] = masked @ piece.T.reshape(len(masked), times, -1)
        mixing = basis.places.T.astype(np.float32)
        for time in range(times):
            by_place[:, time] = mixing @ by_place[:, time]
        self._power = np.einsum("mn,mn,n->m", self.rows, self.rows, weight.astype(np.float32) ** 2)
        self._covariances: dict[bytes, Array] = {}

    def predict(self, field: Array) -> Array:
        """For fields along the last axis."""
        return self.basis.to_modes(field.astype(np.float32)) @ self.rows

    def covariance(self, prior: GaussianPrior) -> Array:
        """Of the data that the prior makes at an amplitude of one."""
        key = prior.variances.tobytes()
        if (total := self._covariances.pop(key, None)) is None:
            total = np.zeros((self.rows.shape[1],) * 2, np.float32)
            with threads_for(len(total)):
                for _, root in self.roots(prior):
                    total += root.T @ root
        latest = [*self._covariances.items(), (key, total)]
        self._covariances = dict(latest[-max(int(_REMEMBERED / total.nbytes), 1) :])
        return total

    def carried(self, mode: Mode, old: GaussianPrior, new: GaussianPrior) -> Mode:
        """A start under the `new` prior, at which the modes that the data see keep their size."""
        strength = mode.prior_scales[0] ** 2 * old.variances * self._power
        change = np.average(
            np.log(old.variances / new.variances), weights=strength / (1 + strength)
        )
        return replace(mode, prior_scales=mode.prior_scales * np.exp(change / 2))

    def roots(self, prior: GaussianPrior) -> Iterator[tuple[Array, Array]]:
        """A few of the seen modes at a time, and their rows times their prior spreads."""
        power = self._power * prior.variances
        order = np.argsort(power)
        seen = order[np.cumsum(power[order]) >= _UNSEEN * power.sum()]
        for first in range(0, len(seen), _MODES_AT_ONCE):
            modes = seen[first : first + _MODES_AT_ONCE]
            root = self.rows[modes]
            root *= np.sqrt(prior.variances[modes, None]).astype(np.float32)
            yield modes, root


@dataclass(frozen=True, eq=False)
class FieldProblem:
    """`whitening` holds a matrix for each block, from the kernel's data to the likelihood's."""

    kernel: ModalKernel
    whitening: Sequence[Array]
    covariance: Array  # of the whitened signal, at an amplitude of one
    likelihood: Likelihood
    prior: GaussianPrior

    def signal(self, modes: Array) -> Array:
        """(draw, datum), for standard normal `modes` (draw, mode) and an amplitude of one."""
        total = sum(modes[:, seen] @ root for seen, root in self.kernel.roots(self.prior))
        return _by_blocks(self.whitening, np.transpose(total)).T

    def add_adjoint(self, modes: Array, dual: Array) -> None:
        """Add to `modes` the adjoint of `signal` applied to `dual` (draw, datum)."""
        pulled = _by_blocks([each.T for each in self.whitening], dual.T).T.astype(np.float32)
        for seen, root in self.kernel.roots(self.prior):
            modes[:, seen] += pulled @ root.T

    def field(self, modes: Array) -> Array:
        spread = np.sqrt(self.prior.variances).astype(modes.dtype)
        return self.prior.basis.from_modes(modes * spread)


def field_problem(
    kernel: ModalKernel, whitening: Sequence[Array], likelihood: Likelihood, prior: GaussianPrior
) -> FieldProblem:
    covariance = _by_blocks(whitening, _by_blocks(whitening, kernel.covariance(prior)).T)
    return FieldProblem(kernel, whitening, covariance, likelihood, prior)


def _by_blocks(matrices: Sequence[Array], values: Array) -> Array:
    result, first = np.empty(values.shape), 0
    for matrix in matrices:
        rows = slice(first, first := first + len(matrix))
        np.matmul(matrix, values[rows], out=result[rows])
    return result
