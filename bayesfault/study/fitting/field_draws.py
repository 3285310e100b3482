"""A model plane's posterior draws in physical terms."""

from collections.abc import Iterator

import numpy as np

from bayesfault.analysis.potency import Release
from bayesfault.analysis.thinning import FEW, thinning
from bayesfault.arrays import Array
from bayesfault.data.dataset import Dataset
from bayesfault.hypotheses.potency import Potency
from bayesfault.hypotheses.prior import GaussianPrior
from bayesfault.study.fitting.field_case import runs
from bayesfault.study.fitting.inversion import Inversion
from bayesfault.study.fitting.modeller import Modeller


class FieldDraws:
    """Hyperparameters have the shape (draw, ...).

    Each draw is resized for an Earth from the prior, so that the moment carries that uncertainty.
    """

    def __init__(self, inversion: Inversion, name: str) -> None:
        self._inversion, self.sampled = inversion, inversion.sampled[name]
        plane, errors = inversion.inputs.hypothesis(name), inversion.errors
        assert isinstance(plane, Potency)
        posterior, likelihood = self.sampled.posterior, errors.likelihood
        sizes = 1, len(likelihood.scales), len(likelihood.block_sizes), errors.own_count
        amplitude, self.standard_errors, log_trust, own, unknowns = np.hsplit(
            posterior.draws.flat, np.cumsum(sizes)
        )
        self._detail = np.pad(own, ((0, 0), (errors.mixtures.shape[1], 0)))
        self.standard_amplitude, self.trust = amplitude[:, 0], np.exp(log_trust)
        priors = [fit.prior for fit in self.sampled.candidates.sampled]
        self.priors = [
            p for i in posterior.origin.flat if isinstance(p := priors[i], GaussianPrior)
        ]
        rng = np.random.default_rng(inversion.seed(name, "Earths"))
        earth = rng.standard_normal((len(unknowns), len(errors.modeller.shift)))
        # The field was fitted in the stated Earth, and the factors count from the shifted one.
        shifted = earth + errors.modeller.shift
        self._by_earth = errors.size_factors(shifted, 0 * self._detail).astype(np.float32)
        unknowns = unknowns * errors.size_factors(shifted, self._detail).astype(np.float32)
        rigidity = errors.modeller.uncertainty.rigidity(plane.sources().points[..., 2], earth)
        self.release = Release(plane, unknowns, rigidity)
        self.mean = Release(plane, unknowns.mean(axis=0, dtype=float), rigidity.mean(axis=0))
        self._few = thinning(len(unknowns), FEW)

    @property
    def few(self) -> Release:
        whole = self.release
        return Release(whole.plane, whole.unknowns[self._few], whole.rigidity[self._few])

    @property
    def amplitude(self) -> Array:
        median, sigma = np.transpose([(p.amplitude.median, p.amplitude.sigma) for p in self.priors])
        return median * np.exp(sigma * self.standard_amplitude)

    @property
    def error_scales(self) -> Array:
        scales = self._inversion.errors.likelihood.scales
        median, sigma = np.transpose([(each.median, each.sigma) for each in scales])
        return median * np.exp(sigma * self.standard_errors)

    def predictions(self) -> Iterator[tuple[Dataset, Array]]:
        """For each data set, (draw, sample) for a few draws, moved to have the mean of all."""
        errors = self._inversion.errors
        yield from self._predictions(self._inversion.modeller, errors.detail)
        if held_out := self._inversion.held_out_modeller:
            yield from self._predictions(held_out, errors.detail_of(held_out))

    def _predictions(
        self, modeller: Modeller, detail: list[Array]
    ) -> Iterator[tuple[Dataset, Array]]:
        unknowns, coefficients = (
            each[self._few] + (each.mean(axis=0) - each[self._few].mean(axis=0))
            for each in (self.release.unknowns / self._by_earth, self._detail)
        )
        parts = unknowns.reshape(-1, *self.mean.plane.shape)
        for index, forward in enumerate(modeller.forwards):
            predicted = coefficients @ detail[index].T.astype(float)
            for knots, sources in runs(self.mean.plane.sources()):
                predicted += parts[:, knots].reshape(len(parts), -1) @ forward.kernel(sources).T
            yield modeller.space.datasets[index], predicted
