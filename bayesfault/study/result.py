"""The outcome of a run, in memory or read back from its folder."""

import json
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from bayesfault.errors import InputError, refuse_newer_format
from bayesfault.formats.netcdf import write_netcdf
from bayesfault.report.comparison import is_point_source
from bayesfault.report.fits import fits_of
from bayesfault.study import figure_folder, store
from bayesfault.study.figure_folder import FIGURES
from bayesfault.study.point_source.seeding import seeded_planes
from bayesfault.study.stored.layout import FORMAT

if TYPE_CHECKING:
    from bayesfault.study.export.files import Export


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`summary` is summary.json. `result[name]` is a hypothesis's arrays, which ArviZ can read."""

    summary: dict[str, Any]
    _trees: dict[str, xr.DataTree]
    _study: str

    def __getitem__(self, hypothesis: str) -> xr.DataTree:
        return self._trees[hypothesis]

    @property
    def preferred(self) -> str:
        return self.summary["preferred"]

    @property
    def verdict(self) -> str:
        return self.summary["verdict"]

    def __repr__(self) -> str:
        from bayesfault.report.terminal import as_text

        return as_text(self.summary)

    def _repr_html_(self) -> str:
        from bayesfault.report.notebook import result_html

        return result_html(self.summary, self._trees)

    def save(self, folder: Path | str, *, figures: bool = True) -> Path:
        """Write the summary, the arrays, the resolved study and the report, and return its path.

        Without `figures`, the report's figures are not also saved as PDF and PNG.
        """
        folder = Path(folder)
        texts = {
            store.SUMMARY: json.dumps(self.summary, indent=2, allow_nan=False) + "\n",
            store.STUDY: self._study,
        }
        if is_point_source(self.summary):
            texts[store.SEEDED] = seeded_planes(self.summary)
        with store.publishing(folder) as staging:
            for name, tree in self._trees.items():
                write_netcdf(staging / store.file_name(name), tree)
            for name, text in texts.items():
                (staging / name).write_text(text, encoding="utf-8")
            _stage_report(self, folder, staging, figures)
            # Even with no new figures, those of the earlier result must go.
            (staging / FIGURES).mkdir(exist_ok=True)
        return folder / store.REPORT

    def export(
        self,
        folder: Path | str,
        formats: str | Sequence[str] | None = None,
        *,
        hypothesis: str | None = None,
        estimate: str | None = None,
        draws: int | None = None,
        epicentre: tuple[float, float] | None = None,
        overwrite: bool = False,
    ) -> "Export":
        """Write a hypothesis in other programs' formats, which docs/export.md lists.

        By default it is the preferred one's posterior mean, in every format that applies. Give
        `estimate="baseline"` for least squares, or `draws` for that many posterior draws.
        `epicentre` is a latitude and longitude for a study that has none.
        """
        from bayesfault.study.export.files import export
        from bayesfault.study.export.selection import select

        chosen = select(self.summary, self._trees, hypothesis, epicentre)
        return export(chosen, chosen.estimates(estimate, draws), Path(folder), formats, overwrite)

    def compare(
        self,
        fsp: Path | str,
        folder: Path | str | None = None,
        *,
        hypothesis: str | None = None,
        estimate: str | None = None,
        epicentre: tuple[float, float] | None = None,
        overwrite: bool = False,
    ) -> dict[str, Any]:
        """Moment and slip against a published model. `folder` takes these numbers and a figure."""
        from bayesfault.study.export.comparison import compare
        from bayesfault.study.export.selection import select

        chosen = select(self.summary, self._trees, hypothesis, epicentre)
        [one] = chosen.estimates(estimate)
        return compare(chosen, one, Path(fsp), None if folder is None else Path(folder), overwrite)


def rebuild_report(folder: Path, figures: bool = True, also: Sequence[str] = ()) -> Path:
    """No other file of the result is written."""
    result = load_result(folder)
    for name in (each for each in also if each not in result._trees):
        raise InputError(
            f"the result has no hypothesis '{name}'",
            file=folder / store.SUMMARY,
            remedy=f"It has {', '.join(result._trees)}",
        )
    _check_study(result, folder / store.STUDY)
    with store.publishing(folder) as staging:
        _stage_report(result, folder, staging, figures, also)
    return folder / store.REPORT


def _check_study(result: Result, path: Path) -> None:
    """Users edit this file to run it again, and the report's methods are written from it."""
    with suppress(ValueError, KeyError, TypeError):
        study, first = tomllib.loads(result._study), next(iter(result._trees.values()))
        stored = set(result._trees), {fit.attrs["name"] for fit in fits_of(first)}
        if stored == tuple({each["name"] for each in study[key]} for key in ("hypothesis", "data")):
            return
    raise InputError(
        "the file is damaged, or is not the study that made this result",
        file=path,
        remedy="Restore it, or run the study again",
    )


def _stage_report(
    result: Result, folder: Path, staging: Path, figures: bool, also: Sequence[str] = ()
) -> None:
    from bayesfault.report.html import render_report

    page = render_report(
        result.summary,
        result._trees,
        result._study,
        figures=staging / FIGURES if figure_folder.wanted(figures) else None,
        taken=figure_folder.users_files(folder / FIGURES),
        also=also,
    )
    (staging / store.REPORT).write_text(page, encoding="utf-8")


def load_result(folder: Path | str) -> Result:
    """Read what `Result.save` or `bayesfault run` wrote."""
    folder = Path(folder)
    store.finish_publishing(folder)
    path = folder / store.SUMMARY
    try:
        summary = json.loads(path.read_bytes())
        refuse_newer_format(summary["format"], FORMAT, path)
        trees = {}
        for name in summary["hypotheses"]:
            path = folder / store.file_name(name)
            with xr.open_datatree(path, engine="h5netcdf") as tree:
                refuse_newer_format(tree.attrs["format"], FORMAT, path)
                trees[name] = tree.load()
        path = folder / store.STUDY
        return Result(summary, trees, path.read_text(encoding="utf-8"))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = "the file is missing" if not path.exists() else f"the file is damaged ({error})"
        raise InputError(cause, file=path, remedy="Run the study again") from None
