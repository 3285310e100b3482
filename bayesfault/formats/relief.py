"""Relief from a netCDF or ESRI ASCII file, put in order."""

import math
import re
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import xarray as xr

from bayesfault.arrays import Array
from bayesfault.atomic import replacing
from bayesfault.earth.bathymetry import Relief
from bayesfault.errors import InputError
from bayesfault.formats.esri import read_esri
from bayesfault.formats.grid import StoredGrid
from bayesfault.formats.netcdf import is_netcdf, open_netcdf, write_netcdf

Box = tuple[float, float, float, float]  # south, north, west and east; east may pass 180

_METRES = {
    "m|meters?|metres?": 1.0,
    "km|kilometers?|kilometres?": 1e3,
    "ft|feet|foot": 0.3048,
}
# How far a node may lie from an even axis, in steps, and still count as rounded.
_ROUNDING = 0.25
_MOST_NODES = 30e6
_GREATEST_RELIEF = 11_500.0
# Grids of the sea alone leave the land blank.
_BLANK_ELEVATION = 10.0


def read_relief(
    path: Path, *, unit: str | None = None, positive: str | None = None, needed: Box | None = None
) -> Relief:
    """`unit` and `positive` overrule the file's. A grid round the world is cut to `needed`."""
    with open_netcdf(path) if is_netcdf(path) else nullcontext(read_esri(path)) as grid:
        latitude, rows = _even_axis(path, "latitude", grid.latitude)
        longitude, columns = _even_axis(path, "longitude", grid.longitude)
        if needed and (turn := _nodes_in_a_turn(longitude)):
            kept = _covering(latitude, *needed[:2])
            kept = np.unique(np.clip(kept, 0, len(rows) - 1))
            latitude, rows = latitude[kept], rows[kept]
            kept = _covering(longitude, *needed[2:])[:turn]
            longitude, columns = longitude[0] + 360 / turn * kept, columns[kept % turn]
        stride = math.ceil(math.sqrt(len(rows) * len(columns) / _MOST_NODES))
        values = _gather(grid, rows[::stride], columns[::stride])
    sign = -1 if (positive or grid.positive) == "down" else 1
    values *= sign * _in_metres(path, unit or grid.unit or "m")
    relief = Relief(str(path), latitude[::stride], longitude[::stride], values)
    _check_values(path, relief)
    values[np.isnan(values)] = _BLANK_ELEVATION
    return relief


def write_relief(path: Path, relief: Relief) -> None:
    elevation = (("lat", "lon"), relief.elevation, {"units": "m", "positive": "up"})
    axes = {
        "lat": ("lat", relief.latitude, {"units": "degrees_north"}),
        "lon": ("lon", relief.longitude, {"units": "degrees_east"}),
    }
    dataset = xr.Dataset({"z": elevation}, axes)
    with replacing(path) as scratch:
        write_netcdf(scratch, dataset, {"z": {"zlib": True}})


def _even_axis(path: Path, name: str, stored: Array) -> tuple[Array, Array]:
    """The rising axis, and where the file holds each of its nodes."""
    values, limit = stored.astype(float), 91 if name == "latitude" else 540
    if not len(values):
        raise InputError("the grid holds no values", file=path, remedy="Check how it was saved")
    if len(values) < 2 or not np.all(np.abs(values) <= limit):
        raise InputError(
            f"its {name} runs from {values[0]:g} to {values[-1]:g}",
            file=path,
            remedy="Give a grid in degrees, with longitude as x and two nodes or more each way",
        )
    values, order = np.unwrap(values, period=360), np.arange(len(values))
    if values[0] > values[-1]:
        values, order = values[::-1], order[::-1]
    even, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    if not np.abs(values - even).max() < _ROUNDING * step:
        raise InputError(
            f"its {name}s are not evenly spaced", file=path, remedy="Resample it to an even grid"
        )
    return even, order


def _nodes_in_a_turn(longitude: Array) -> int:
    """Zero unless the grid goes round the world."""
    turn = round(360 / (longitude[1] - longitude[0]))
    return turn if len(longitude) >= turn > 2 else 0


def _covering(axis: Array, low: float, high: float) -> Array:
    """The nodes that span an interval, counted on past the axis's ends."""
    first, last = (np.array([low, high]) - axis[0]) / (axis[1] - axis[0])
    return np.arange(math.floor(first), math.ceil(last) + 1)


def _gather(grid: StoredGrid, rows: Array, columns: Array) -> Array:
    """Read in strided slices, which a file serves without loading the rest."""
    parts = []
    for run in np.split(columns, np.flatnonzero(np.diff(np.sign(_steps(columns)))) + 1):
        block = np.asarray(grid.values[_as_slice(rows), _as_slice(run)], dtype=float)
        parts.append(block[:: 1 if rows[0] <= rows[-1] else -1, :: 1 if run[0] <= run[-1] else -1])
    return np.concatenate(parts, axis=1)


def _steps(nodes: Array) -> Array:
    """From the node before. The step that wraps round has the opposite sign to the others."""
    return np.diff(nodes, prepend=2 * nodes[0] - nodes[1])


def _as_slice(run: Array) -> slice:
    return slice(
        int(run.min()), int(run.max()) + 1, abs(int(run[1] - run[0])) if run[1:].size else 1
    )


def _in_metres(path: Path, unit: str) -> float:
    for spellings, size in _METRES.items():
        if re.match(rf"({spellings})($|[ ,(])", unit.lower()):
            return size
    raise InputError(
        f"the relief's unit is '{unit}', which is not known",
        file=path,
        remedy='State it, as in bathymetry = {file = "...", unit = "m"}',
    )


def _check_values(path: Path, relief: Relief) -> None:
    if np.isnan(relief.elevation).all():
        raise InputError("the grid holds no values", file=path, remedy="Check how it was saved")
    for row, column in np.argwhere(np.abs(relief.elevation) > _GREATEST_RELIEF)[:1]:
        raise InputError(
            f"an elevation of {relief.elevation[row, column]:g} m is found nowhere on Earth",
            file=path,
            place=f"latitude {relief.latitude[row]:g}, longitude {relief.longitude[column]:g}",
            remedy="Declare it as the file's value for no data, or state the unit, as in "
            'bathymetry = {file = "...", unit = "ft"}',
        )
