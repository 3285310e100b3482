"""Names beside the symbols of a map, where they cover nothing."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesfault.arrays import Array
from bayesfault.report import canvas

_SIZE, _LETTER, _LONGEST = 6.5, 4.6, 10  # points, points and letters
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])
_STYLE: dict[str, Any] = {"size": _SIZE, "ha": "center", "va": "center", "zorder": 5}


def name_points(axes: Axes, names: Sequence[str], places: Array, radius: float = 3.0) -> None:
    """Each on the first side of its symbol that is free, or else nowhere.

    The axes must have their limits. Places past the last name are kept as clear as they can be,
    and `radius` is that of the symbols in points.
    """
    to_points = 72 / axes.figure.dpi
    centres = to_points * axes.transData.transform(places)
    low, high = to_points * axes.bbox.get_points()
    taken, others = centres[: len(names)], centres[len(names) :]
    halves = np.full(taken.shape, radius)
    for name, place, centre in zip(names, places, centres, strict=False):
        label = canvas.shorten(name, _LONGEST)
        half = np.array([_LETTER * len(label), _SIZE]) / 2
        spots = centre + (half + radius + 0.5) * _SIDES
        inside = ((low < spots - half) & (spots + half < high)).all(axis=1)
        free = spots[inside & (_covered(spots, taken, half + halves) == 0)]
        if len(free):
            at = free[_covered(free, others, half + radius).argmin()]
            axes.annotate(label, place, at - centre, textcoords="offset points", **_STYLE)
            taken, halves = np.vstack([taken, at]), np.vstack([halves, half])


def _covered(spots: Array, points: Array, reach: Array) -> Array:
    """How many of the points lie within reach of each spot."""
    return (np.abs(spots[:, None] - points) < reach).all(axis=2).sum(axis=1)
