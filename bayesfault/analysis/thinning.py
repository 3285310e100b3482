"""Fewer of many draws, where all would be slow to use or too dense to draw."""

# This many draws give the bands of whatever is costly to compute for each.
FEW = 200


def thinning(count: int, most: int) -> slice:
    """Evenly spaced rows, so that every chain keeps its share."""
    return slice(None, None, max(-(-count // most), 1))
