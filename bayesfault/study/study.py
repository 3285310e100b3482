"""A study as a script or notebook sees it."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from bayesfault import progress
from bayesfault.arrays import Array
from bayesfault.blas import one_blas_thread
from bayesfault.errors import InputError
from bayesfault.study import store
from bayesfault.study.fitting.field_case import FieldCase
from bayesfault.study.fitting.inversion import Inversion
from bayesfault.study.fitting.pooling import SharedErrors
from bayesfault.study.fitting.settle import Fit, best_fit
from bayesfault.study.inputs import Inputs, load_inputs
from bayesfault.study.reading import read_spec, resolved_toml, spec_from_dict
from bayesfault.study.result import Result
from bayesfault.study.stored.input_hashes import input_hashes
from bayesfault.study.stored.summary import summarise
from bayesfault.study.stored.trees import hypothesis_tree
from bayesfault.study.workers import run_one, session

if TYPE_CHECKING:
    import pymc as pm


class Study:
    """Records and rival hypotheses, read and checked. Make one with `load_study`."""

    _hashes: list[dict[str, Any]] | None = None  # of the files as they were read
    _reused: Mapping[str, int] = MappingProxyType({})  # in the steps that it holds in memory

    def __init__(self, inputs: Inputs) -> None:
        self._inputs, self._file = inputs, inputs.file
        self._inversion = Inversion(inputs)

    @property
    def hypotheses(self) -> tuple[str, ...]:
        return tuple(each.name for each in self._inputs.hypotheses)

    def __repr__(self) -> str:
        from bayesfault.study.checks.overview import overview

        return overview(self._inputs)

    def _repr_html_(self) -> str:
        from bayesfault.study.checks.tables import study_tables

        return study_tables(self._inputs)

    def run(
        self,
        out: Path | str | None = None,
        *,
        only: Literal["baseline"] | None = None,
        seed: int | None = None,
        workers: int | None = None,
        quiet: bool = False,
        figures: bool = True,
        reuse: bool = True,
        scheduler: str | None = None,
    ) -> Result:
        """Invert every hypothesis, and save the result in `out` if it is given.

        `seed` replaces that of the study file, and `workers` limits the processes that sample.
        Without `figures`, the report's figures are not also saved as PDF and PNG.
        Without `reuse`, no work of an earlier run is used, and none is kept on disk.
        `scheduler` is the address of a Dask cluster to use in place of the local cores.
        """
        if only not in (None, "baseline"):
            raise InputError(f"only is '{only}'", remedy="Give 'baseline', or leave it out")
        if out is not None:
            self._check_output(Path(out))
        with progress.shown(not quiet), one_blas_thread():
            afresh = seed is not None or not reuse
            with session(reuse, scheduler) as reused:
                result = self._invert(only is None, seed, workers, afresh)
            if not afresh:
                self._reused = reused = reused | Counter(self._reused)
            result.summary["reused"] = dict(reused)
            if self._hashes is not None:
                result.summary["inputs"] = self._hashes
            if out is not None:
                with progress.task("Report"):
                    result.save(out, figures=figures)
        return result

    def _invert(self, sampled: bool, seed: int | None, workers: int | None, afresh: bool) -> Result:
        inputs = self._inputs if seed is None else self._inputs.with_seed(seed)
        inversion = Inversion(inputs) if afresh else self._inversion
        inversion.workers = workers
        with self._inputs.blaming():
            with inversion.clock.charging("other"):
                trees = {
                    name: hypothesis_tree(inversion, name, sampled) for name in self.hypotheses
                }
                if sampled:
                    _check_against_pymc(inversion)
            summary = summarise(inversion, trees, sampled)
        return Result(summary, trees, resolved_toml(inversion.inputs.spec))

    def model(self, hypothesis: str, *, rupture_speed_km_s: float | None = None) -> "pm.Model":
        """The hypothesis's PyMC model, with the covariance and temperature of the whole study.

        It is at one of the hypothesis's rupture speeds, by default the most probable. Any ranges
        are fixed at the best geometry of a first search. A model plane's field is integrated out,
        under its most probable correlation length and time.
        """
        from bayesfault.inference.field_model import build_field_model
        from bayesfault.inference.model import build_model

        speeds = self._inputs.hypothesis(hypothesis).speeds
        if (
            rupture_speed_km_s is not None
            and not np.isclose(speeds, 1e3 * rupture_speed_km_s).any()
        ):
            raise InputError(
                f"'{hypothesis}' has no rupture speed of {rupture_speed_km_s:g} km/s",
                remedy="Choose one from its rupture_speed_km_s",
            )
        fits = self._inversion.fits(hypothesis)
        if rupture_speed_km_s is not None:
            fits = [fit for fit in fits if np.isclose(fit.case.speed, 1e3 * rupture_speed_km_s)]
        fit = best_fit(fits)
        if isinstance(fit.case, FieldCase):
            return build_field_model(self._inversion.errors.field_problem(fit.case, fit.prior))
        return build_model(self._inversion.problem(fit))

    def _check_output(self, out: Path) -> None:
        file = self._file
        if file and file.resolve() == (out / store.STUDY).resolve():
            raise InputError(
                "the result would replace this study file",
                file=file,
                remedy="Choose another folder",
            )
        store.check_writable(out)


def load_study(source: Path | str | Mapping[str, Any]) -> Study:
    """Read a study file, or a mapping with the same layout, and all the data that it names."""
    if isinstance(source, Mapping):
        spec, file = spec_from_dict(source), None
    else:
        spec, file = read_spec(source), Path(source)
    if spec.is_point_source:
        from bayesfault.study.point_source.study import PointSourceStudy

        study: Study = PointSourceStudy(spec, file)
    else:
        study = Study(load_inputs(spec, file))
    study._hashes = input_hashes(spec, file)
    return study


def _check_against_pymc(inversion: Inversion) -> None:
    sampled = max(inversion.sampled.values(), key=lambda each: each.log_evidence)
    fit = sampled.candidates.sampled[sampled.posterior.origin[0, -1]]
    points, on = sampled.posterior.draws.points, sampled.posterior.switches
    switches = None if on is None else on[0, -1:]
    run_one("Check against PyMC", _check_density, inversion.errors, fit, points[0, -1:], switches)


def _check_density(errors: SharedErrors, fit: Fit, points: Array, switches: Array | None) -> None:
    from bayesfault.inference.field_model import check_field_density
    from bayesfault.inference.model import check_density

    if isinstance(fit.case, FieldCase):
        check_field_density(errors.field_problem(fit.case, fit.prior), points[0])
    else:
        check_density(errors.problem(fit.case, fit.prior), points, switches)


def inputs_of(study: Study) -> Inputs:
    """For the package's own use."""
    if type(study) is not Study:
        raise InputError(
            "this needs hypotheses with slip, and the study's are point sources",
            file=study._file,
            remedy="Use check, run or synth",
        )
    return study._inputs


def prior_moment_of(study: Study) -> float:
    """For the package's own use."""
    return study._inversion.prior_moment
