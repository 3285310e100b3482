"""Grids in netCDF: the CF layout, and GMT's old one with all values in one vector."""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr

from bayesfault import limits
from bayesfault.errors import InputError
from bayesfault.formats.content import check_size
from bayesfault.formats.grid import StoredGrid

_ENGINES: dict[bytes, Literal["scipy", "h5netcdf"]] = {b"CDF": "scipy", b"\x89HD": "h5netcdf"}
_AXIS_NAMES = {
    "latitude": {"latitude", "lat", "y", "degrees_north", "degree_north"},
    "longitude": {"longitude", "lon", "x", "degrees_east", "degree_east"},
}
_RELIEF_NAMES = {"z", "elevation", "altitude", "topo", "topography", "bathymetry", "depth"}

Chooser = Callable[[Path, list[str]], str]  # picks one of a file's grids by name


def is_netcdf(path: Path) -> bool:
    return _signature(path) in _ENGINES


@contextmanager
def open_netcdf(path: Path, choose: Chooser | None = None) -> Iterator[StoredGrid]:
    """The values stay on disk until they are sliced, which must be within the context."""
    engine = _ENGINES[_signature(path)]
    try:
        if engine == "h5netcdf":
            _check_expansion(path)
        with xr.open_dataset(path, engine=engine, decode_times=False, cache=False) as dataset:
            is_flat = {"x_range", "y_range", "dimension", "z"} <= set(dataset.variables)
            yield _flat_grid(path, dataset) if is_flat else _cf_grid(path, dataset, choose)
    except InputError:
        raise
    except Exception:  # a damaged file makes the libraries raise nearly any type
        raise InputError(
            "it starts as netCDF, but cannot be read as that",
            file=path,
            remedy="Check that it was saved whole, as netCDF-3 or netCDF-4",
        ) from None


def _signature(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(3)
    except OSError:
        return b""  # the reader of text says why


def _check_expansion(path: Path) -> None:
    """By the header, since netCDF-4 may unpack to any size, and xarray loads the axes at once."""
    import h5py

    def check(name: str, variable: Any) -> None:
        if isinstance(variable, h5py.Dataset) and variable.shape:
            most = limits.MOST_NETCDF_VALUES if variable.ndim > 1 else limits.MOST_GRID_VALUES
            most = limits.MOST_AXIS_NODES if variable.is_scale and name != "xysize" else most
            check_size(path, math.prod(variable.shape), most, f"values of {name}")
            chunk = math.prod(variable.chunks or ())
            check_size(path, chunk, limits.MOST_GRID_VALUES, f"values in each chunk of {name}")

    with h5py.File(path) as file:
        file.visititems(check)


def _flat_grid(path: Path, dataset: xr.Dataset) -> StoredGrid:
    columns, rows = dataset["dimension"].to_numpy()
    check_size(path, dataset["z"].size, limits.MOST_GRID_VALUES, "values in one vector")
    of_cells = dataset["z"].attrs.get("node_offset", dataset.attrs.get("node_offset", 0))

    def axis(name: str, count: int) -> np.ndarray:
        low, high = dataset[name].to_numpy()
        inset = (high - low) / count / 2 if of_cells else 0.0
        return np.linspace(low + inset, high - inset, count)

    values = dataset["z"].to_numpy().reshape(rows, columns)
    unit = _unit(dataset.get("z_range", dataset["z"]))
    return StoredGrid(axis("y_range", rows)[::-1], axis("x_range", columns), values, unit)


def _cf_grid(path: Path, dataset: xr.Dataset, choose: Chooser | None) -> StoredGrid:
    latitude, longitude = (_axis(path, dataset, name) for name in _AXIS_NAMES)
    dimensions = (*latitude.dims, *longitude.dims)
    if len(set(dimensions)) < 2:
        raise InputError("this is a list of points", file=path, remedy="Grid them first")
    squeezed = {str(name): each.squeeze() for name, each in dataset.data_vars.items()}
    fields = {name: each for name, each in squeezed.items() if set(each.dims) == set(dimensions)}
    names = [name for name in fields if name.lower() in _RELIEF_NAMES] or list(fields)
    if choose:
        names = [choose(path, list(fields))]
    if len(names) != 1:
        raise InputError(
            f"any of {', '.join(names)} could be the relief" if names else "it holds no 2-D grid",
            file=path,
            remedy="Save the relief alone, as a variable over latitude and longitude",
        )
    field = fields[names[0]]
    positive = str(field.attrs.get("positive", "")).strip().lower()
    if positive not in ("up", "down"):
        positive = "down" if "depth" in str(field.attrs.get("standard_name", "")) else ""
    values = field.variable.transpose(*dimensions)
    return StoredGrid(
        latitude.to_numpy(), longitude.to_numpy(), values, _unit(field), positive or None
    )


def _axis(path: Path, dataset: xr.Dataset, which: str) -> xr.DataArray:
    vectors = [dataset[name] for name, each in dataset.variables.items() if each.ndim == 1]
    # Attributes come first, since a few files call their latitude x.
    labels = [(each.attrs.get(key), each) for key in ("standard_name", "units") for each in vectors]
    for label, vector in [*labels, *((each.name, each) for each in vectors)]:
        if str(label).lower() in _AXIS_NAMES[which]:
            if _unit(vector) in ("m", "km", "meter", "meters", "metre", "metres"):
                break
            return vector
    raise InputError(
        f"it has no axis of {which} in degrees",
        file=path,
        remedy="Resample it to an even grid of latitude and longitude",
    )


def _unit(variable: xr.DataArray) -> str | None:
    unit = str(variable.attrs.get("units", "")).strip()
    # GMT fills in these where no unit was given.
    return None if unit in ("", "z", "user_z_unit") else unit


def write_netcdf(path: Path, arrays: xr.Dataset | xr.DataTree, encoding: Any = None) -> None:
    # HDF5 crashes the process if the disk fills under it, so it writes to memory.
    arrays.to_netcdf(image := io.BytesIO(), engine="h5netcdf", encoding=encoding)
    path.write_bytes(image.getbuffer())
