"""The Kodiak kernel of 60 unit sources at 7 buoys, against a NumPy run for each source."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numba
import numpy as np
from scipy import ndimage, sparse

from bayesfault.arrays import Array
from bayesfault.data.dataset import Station
from bayesfault.data.processing import BandPass, Processing
from bayesfault.data.tsunami import Gauge, Tsunami
from bayesfault.earth.bathymetry import Ocean, Relief
from bayesfault.earth.layers import LayeredEarth
from bayesfault.earth.tsunami_times import travel_times
from bayesfault.formats.relief import read_relief
from bayesfault.geometry.frame import LocalFrame
from bayesfault.greens import cache
from bayesfault.greens.sampling import fade
from bayesfault.greens.tsunami import sampling
from bayesfault.greens.tsunami.equations import Equations, discretise
from bayesfault.greens.tsunami.forward import TsunamiForward
from bayesfault.greens.tsunami.grid import RIM
from bayesfault.greens.tsunami.kernels import Rows
from bayesfault.greens.tsunami.region import Region
from bayesfault.greens.tsunami.runs import Runs, start_time

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"
FRAME = LocalFrame(56.046, -149.073)
EARTH = LayeredEarth(*np.array([[0, 6900, 4000, 2900, np.inf, np.inf]]).T)
BUOYS = {
    "46402": (51.0, -164.1),
    "46403": (52.7, -156.9),
    "46407": (42.7, -128.8),
    "46408": (49.7, -169.9),
    "46410": (57.6, -143.8),
    "46411": (39.3, -127.1),
    "46419": (48.8, -129.6),
}
SIDE = 25e3
# The unit sources stand in 6 rows of 10, which run along the first of these axes.
AXES = np.array([[-0.974, -0.225], [-0.225, 0.974]])

Stencil = tuple[list[tuple[slice, slice, Array]], sparse.csr_array]


def run() -> dict[str, dict[str, Any]]:
    relief, centres, origin = _setting()
    data = _records(relief)
    points = np.pad(centres, ((0, 0), (0, 1)))
    threads = numba.get_num_threads()
    with cache.disabled():
        start = time.perf_counter()
        TsunamiForward(replace(data, ocean=replace(data.ocean, spacing=1.0)), EARTH, points)
        warm_up_s = time.perf_counter() - start

        start = time.perf_counter()
        forward = TsunamiForward(data, EARTH, points)
        surfaces = _unit_sources(forward, centres)
        ours = forward.propagate(surfaces)
        ours_s = time.perf_counter() - start

    # The peer is handed our grid and coefficients for nothing, and runs a source on each thread.
    timed = np.linspace(0, len(centres) - 1, threads).astype(int)
    peer = _Peer(data, Runs(data, Region.around(points)))
    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        theirs = np.column_stack(list(pool.map(peer.samples, surfaces[forward.wet].T[timed])))
    peer_s = (time.perf_counter() - start) * len(centres) / threads

    difference = float(np.linalg.norm(ours[:, timed] - theirs) / np.linalg.norm(theirs))
    if not difference < 5e-3:
        raise RuntimeError(f"the reciprocal and the direct runs differ by {difference:g}")
    return {
        "tsunami": {
            "ours_s": ours_s,
            "peer": f"the same stencils in NumPy {np.__version__}, run for each unit source",
            "peer_s": peer_s,
            "ratio": peer_s / ours_s,
            "peer_timing": f"{threads} of {len(centres)} sources were timed, and the time scaled",
            "compilation_s": warm_up_s,
            "threads": threads,
            "relief": origin,
            "cells": len(peer.equations.mesh),
            "steps": peer.resampling.shape[1],
            "difference": difference,
        }
    }


def _setting() -> tuple[Relief, Array, str]:
    """The relief, the unit sources' centres, and where they came from."""
    folder = Path(os.environ.get("BAYESFAULT_DATA") or SHARED) / "kodiak2018"
    if folder.is_dir():
        import h5py

        with h5py.File(folder / "sea_surface/fault_param.h5") as file:
            longitude, latitude = np.array([file[f"fault/sbf{n}/center"] for n in range(60)]).T
        relief = read_relief(folder / "bathymetry/etopo1_6min_ne_pacific.nc")
        return relief, np.column_stack(FRAME.to_local(latitude, longitude)), "ETOPO1"
    latitude, longitude = np.linspace(35, 63, 281), np.linspace(-180, -120, 601)
    hills = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(281, 601)), 6)
    offshore = np.minimum(60.5 - latitude[:, None], -123 - longitude)
    elevation = np.maximum(-2500 * offshore, -4700 + 600 * hills / hills.std())
    centres = SIDE * (np.indices((10, 6)).reshape(2, -1).T - [4.5, 2.5]) @ AXES
    return Relief("made up", latitude, longitude, elevation), centres, "made up, of the same size"


def _records(relief: Relief) -> Tsunami:
    """An hour from each arrival."""
    places = np.array(list(BUOYS.values()))
    arrivals = travel_times([relief], (FRAME.latitude, FRAME.longitude), 100e3, *places.T)
    gauges = [
        Gauge(Station(name, 0, 0), latitude, longitude, arrival, np.zeros(60), arrival)
        for name, (latitude, longitude), arrival in zip(BUOYS, places, arrivals, strict=True)
    ]
    processing = Processing("displacement", BandPass(1 / 5400, 1 / 240))
    return Tsunami("buoys", tuple(gauges), processing, Ocean((relief,), FRAME))


def _unit_sources(forward: TsunamiForward, centres: Array) -> Array:
    nodes = np.meshgrid(forward.latitude, forward.longitude, indexing="ij")
    offsets = (np.stack(FRAME.to_local(*nodes), axis=-1)[:, :, None] - centres) @ AXES.T
    return (np.sin(np.pi / 2 * np.clip(1.5 - 2 * np.abs(offsets) / SIDE, 0, 1)) ** 2).prod(axis=-1)


class _Peer:
    """Whole-array operations in single precision on the flattened grid, a slice for each arm.

    The split cells of the shelves follow the grid, and take a sparse matrix.
    """

    def __init__(self, data: Tsunami, runs: Runs) -> None:
        self._data, self._runs, mesh = data, runs, runs.mesh
        longest = sampling.LONGEST_STEP * data.processing.dt
        self.equations: Equations = discretise(runs.column, data.ocean.dispersion, longest)
        self.resampling = sampling.rate_from_steps(
            data.processing, runs.samples.max(), self.equations.dt
        )
        row, column = mesh.index[:, mesh.level == 0] + RIM
        outer = row * (column.max() + 1) + column
        self._flat = np.append(outer, outer[-1] + 1 + np.arange(len(mesh) - len(outer)))
        self._size = self._flat.max() + 1
        ones, cells = np.ones(len(mesh), np.float32), np.arange(len(mesh))
        self._onto_grid = sparse.csr_array((ones, (self._flat, cells)))
        self._stiffness = self._stencil(self.equations.stiffness)
        self._column = self._stencil(self.equations.column)
        layer = self.equations.layer
        self._gradient = _matrix(layer.gradient, len(mesh)) @ self._onto_grid.T
        self._divergence = sparse.csc_array(
            self._onto_grid @ _matrix(layer.divergence, len(layer.factors))
        )
        self._leapfrog = np.ascontiguousarray((self._onto_grid @ self.equations.leapfrog).T)
        weights = [mesh.area * runs.impulse(gauge) for gauge in data.gauges]
        self._gauges = sparse.csr_array(np.array(weights)) @ self._onto_grid.T

    def samples(self, surface: Array) -> Array:
        level = (self._onto_grid @ (self._runs.to_cells @ surface)).astype(np.float32)
        # A faint ripple keeps subnormal numbers, which are slow, out of the calm sea.
        level += 1e-15 * np.random.default_rng(0).random(self._size, np.float32)
        keep, gain = np.ascontiguousarray(self.equations.layer.factors.T)
        change, memory, recorded = np.zeros_like(level), np.zeros_like(keep), []
        for _ in range(self.resampling.shape[1]):
            recorded.append(self._gauges @ level)
            old, memory = memory, keep * memory + gain * (self._gradient @ level)
            force = _apply(self._stiffness, level) + self._divergence @ (old + memory)
            last = older = force
            for a, b, c, d in self.equations.recurrence:
                last, older = (
                    a * _apply(self._column, last) + b * last + c * older + d * force,
                    last,
                )
            change *= self._leapfrog[0]
            change += self._leapfrog[1] * level + self._leapfrog[2] * last
            level += change
        data, rates = self._data, (self.resampling @ np.array(recorded)).T
        rates *= fade(rates.shape[1])
        return np.concatenate(
            [
                data.processing.synthetic_operator(len(rate), data.times(g) - start_time(data))
                @ rate
                for g, rate in zip(data.gauges, rates, strict=True)
            ]
        )

    def _stencil(self, rows: Rows) -> Stencil:
        matrix = _matrix(rows, len(self._flat)).astype(float)
        matrix = (matrix - sparse.diags_array(matrix.sum(axis=1))).tocoo()
        here, there = self._flat[matrix.row], self._flat[matrix.col]
        offsets, counts = np.unique(there - here, return_counts=True)
        common, arms = offsets[counts > self._size / 4], []
        for offset in common:
            weights, arm = np.zeros(self._size, np.float32), there - here == offset
            weights[here[arm]] = matrix.data[arm]
            to = slice(max(-offset, 0), self._size - max(offset, 0))
            arms.append((to, slice(to.start + offset, to.stop + offset), weights[to]))
        rest = ~np.isin(there - here, common)
        entries = matrix.data[rest].astype(np.float32), (here[rest], there[rest])
        return arms, sparse.csr_array(entries, (self._size, self._size))


def _matrix(rows: Rows, columns: int) -> sparse.csr_array:
    starts, indices, weights = rows
    return sparse.csr_array((weights, indices, starts), (len(starts) - 1, columns))


def _apply(stencil: Stencil, field: Array) -> Array:
    arms, rest = stencil
    total, product = rest @ field, np.empty_like(field)
    for to, source, weights in arms:
        total[to] += np.multiply(weights, field[source], out=product[to])
    return total
