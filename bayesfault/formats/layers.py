"""Tables of Earth layers."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bayesfault.arrays import Array
from bayesfault.earth.empirical import NAFE_DRAKE_RANGE, QP_OVER_QS, density_from_vp, qs_from_vs
from bayesfault.earth.layers import LayeredEarth
from bayesfault.errors import InputError, refuse_newer_format
from bayesfault.formats.layout import NO_HEADER
from bayesfault.formats.table import Table, read_table, write_table
from bayesfault.formats.velocity_models import COLUMNS, OTHER_FORMATS, read_velocity_model

_SPEEDS = ("vp_km_s", "vs_km_s")
_DENSITY = "density_g_cm3"
_QUALITY = ("qp", "qs")
# Each of these columns may be given in SI instead.
_IN_SI = {
    "thickness_km": "thickness_m",
    "top_depth_km": "top_depth_m",
    "vp_km_s": "vp_m_s",
    "vs_km_s": "vs_m_s",
    _DENSITY: "density_kg_m3",
}
KNOWN = (*COLUMNS, "top_depth_km", *_IN_SI.values())
_TO_SI = np.array([1e3, 1e3, 1e3, 1e3, 1.0, 1.0])
_DRAW = "draw"
_ENSEMBLE_FORMAT = 1
_DEEPEST_KM = 2891.0  # the core


def read_layers(path: Path, empirical: Collection[str] = ()) -> LayeredEarth:
    """`empirical` may hold "density" and "q", which then follow the speeds where not given."""
    return _layers(_table(path), empirical)


def read_ensemble(path: Path, empirical: Collection[str] = ()) -> tuple[LayeredEarth, ...]:
    """A table of layers, whose column `draw`, if it has one, tells several models apart."""
    table = _table(path)
    if _DRAW not in table:
        return (_layers(table, empirical),)
    if "format" in table:
        refuse_newer_format(int(table.numbers("format").max()), _ENSEMBLE_FORMAT, path)
    draws: dict[float, list[int]] = {}
    for row, draw in enumerate(table.numbers(_DRAW)):
        draws.setdefault(draw, []).append(row)
    earths: list[LayeredEarth] = []
    for draw, rows in draws.items():
        if earths and len(rows) != len(earths[0]):
            cause = f"draw {draw:g} has {len(rows)} layers, and the first has {len(earths[0])}"
            raise table.error(rows[0], _DRAW, cause, "Give every draw the same number of layers")
        lines, cells = zip(*((table.lines[row], table.rows[row]) for row in rows), strict=True)
        earths.append(_layers(replace(table, lines=lines, rows=cells), empirical))
    return tuple(earths)


def gives_density(path: Path) -> bool:
    return _column(_table(path), _DENSITY) is not None


def _table(path: Path) -> Table:
    try:
        return read_velocity_model(path) or read_table(path, known=KNOWN)
    except InputError as error:
        if error.cause == NO_HEADER:
            error.remedy += f". Without one, it must be {OTHER_FORMATS}"
        raise


def _column(table: Table, name: str) -> str | None:
    return table.one_of(name, _IN_SI[name])


def _values(table: Table, name: str, blank: float | None = None) -> Array:
    """In the unit of `name`, whichever the table uses."""
    column = _column(table, name) or name
    return table.numbers(column, blank=blank) / (1 if column == name else 1e3)


def _layers(table: Table, empirical: Collection[str]) -> LayeredEarth:
    thickness = _thickness(table)
    vp, vs = (_values(table, name) for name in _SPEEDS)
    # A ratio of hundreds is a wrong unit instead.
    for row in np.flatnonzero((vp < vs) & (vs < 50 * vp)).tolist():
        cause = f"vp {vp[row]:g} is below vs {vs[row]:g} km/s, so the two seem to be swapped"
        remedy = "Exchange them, or their headings"
        raise table.error(row, "", f"in layer {row + 1}, {cause}", remedy)
    density = _completed_density(table, vp) if "density" in empirical else _density(table)
    quality = _completed_quality(table, vs) if "q" in empirical else _quality(table)
    columns = [thickness, vp, vs, density, *quality]
    try:
        return LayeredEarth(*(np.column_stack(columns) * _TO_SI).T)
    except InputError as error:
        row = int(error.place.removeprefix("layer ")) - 1
        remedy = "Correct the row, or the unit in its column's heading"
        raise table.error(row, "", f"in {error.place}, {error.cause}", remedy) from None


def write_layers(path: Path, earth: LayeredEarth) -> None:
    write_table(path, COLUMNS, (earth.as_table() / _TO_SI).tolist())


def write_ensemble(path: Path, earths: Sequence[LayeredEarth]) -> None:
    rows = [
        (str(draw), *layer, str(_ENSEMBLE_FORMAT))
        for draw, earth in enumerate(earths, start=1)
        for layer in (earth.as_table() / _TO_SI).tolist()
    ]
    write_table(path, (_DRAW, *COLUMNS, "format"), rows)


def _density(table: Table) -> Array:
    if _column(table, _DENSITY) is None:
        raise table.lacks(
            _DENSITY, 'Add it, or for the model of [earth] set empirical = ["density"]'
        )
    return _values(table, _DENSITY)


def _completed_density(table: Table, vp: Array) -> Array:
    density = np.full(len(table), np.nan)
    # A density under another name must not be replaced without a word.
    if any(re.match("dens|rho|ρ", name) for name in table.columns):
        density = _values(table, _DENSITY, blank=np.nan)
    low, high = np.array(NAFE_DRAKE_RANGE) / 1e3
    for row in np.flatnonzero(np.isnan(density) & ((vp < low) | (vp > high))).tolist():
        cause = f"{vp[row]:g} km/s is outside the {low:g} to {high:g} km/s of the empirical density"
        raise table.error(
            row, _column(table, "vp_km_s") or "", cause, f"Give this layer's {_DENSITY}"
        )
    return np.where(np.isnan(density), density_from_vp(1e3 * vp) / 1e3, density)


def _completed_quality(table: Table, vs: Array) -> list[Array]:
    if any(name.startswith("q") and name not in _QUALITY for name in table.columns):
        qp, qs = _quality(table)
    else:
        absent = np.full(len(table), np.inf)
        qp, qs = (table.numbers(q, blank=np.inf) if q in table else absent for q in _QUALITY)
    qs = np.where(np.isinf(qs), np.where(np.isinf(qp), qs_from_vs(1e3 * vs), qp / QP_OVER_QS), qs)
    return [np.where(np.isinf(qp), QP_OVER_QS * qs, qp), qs]


def _quality(table: Table) -> list[Array]:
    # Q under another name must not leave the Earth elastic without a word.
    if any(name.startswith("q") for name in table.columns):
        return [table.numbers(name, blank=np.inf) for name in _QUALITY]
    return [np.full(len(table), np.inf)] * 2


def _thickness(table: Table) -> Array:
    column = table.one_of("thickness_km", "top_depth_km", "thickness_m", "top_depth_m")
    if column is None:
        raise table.lacks("thickness_km or top_depth_km")
    if column.startswith("thickness"):
        thickness = _values(table, "thickness_km", blank=0.0)
    else:
        tops = _values(table, "top_depth_km")
        if tops[0] != 0:
            cause = f"the first layer starts at {tops[0]:g} km"
            raise table.error(0, column, cause, "Start it at 0, the surface")
        for row in np.flatnonzero(np.diff(tops, prepend=-1) <= 0).tolist():
            cause = f"{tops[row]:g} km is not below the top of the layer before it"
            raise table.error(row, column, cause, "List each layer once, from the top down")
        thickness = np.append(np.diff(tops), 0.0)
    for row in np.flatnonzero(np.cumsum(thickness[:-1]) > _DEEPEST_KM).tolist():
        raise table.error(row, column, "the layer reaches the core", "Give lengths in km")
    return thickness
