"""From a picture of ground truth to its mask."""

import numpy as np

from labkit._arguments import Array, Mask
from labkit._arguments.masks import is_labels


def object_in(truth: Array, colour: str, name: str) -> Mask:
    """True on the object, which is "black", "white" or the "rarer" of the two."""
    low, high = float(truth.min()), float(truth.max())
    between = (truth > low) & (truth < high)
    if between.any() and (ground := _ground_of_labels(truth, colour)) is not None:
        return truth != ground
    # JPEG and smoothing leave some grey along the edges; a photograph has much more.
    quarter = (high - low) / 4
    if np.mean((truth > low + quarter) & (truth < high - quarter)) > 0.1:
        raise ValueError(f"{name} is grey, and ground truth must be black and white, or labels")
    white = truth > (low + 2 * quarter if quarter else 0)
    is_white = colour == "white" or (colour == "rarer" and white.mean() < 0.5)
    return white if is_white else ~white


def _ground_of_labels(truth: Array, colour: str) -> float | None:
    """The background's level, if each object has a number or a colour of its own."""
    low, high = truth.min(), truth.max()
    if high not in (255, 65535):
        return low if low in (0, 1) and is_labels(truth - low) else None
    # Where there is white, the greys are labels if they form patches, and not a fringe.
    corner = truth[:-1, :-1]
    grey = (corner > high / 16) & (corner < high - high / 16)
    flat = grey & (corner == truth[1:, :-1]) & (corner == truth[:-1, 1:])
    if 4 * np.count_nonzero(flat) <= np.count_nonzero(grey):
        return None
    white, black = np.count_nonzero(truth == high), np.count_nonzero(truth == 0)
    if colour == "black" or (colour == "rarer" and white > black):
        return high if white > np.count_nonzero(grey) else None
    return 0 if black else None
