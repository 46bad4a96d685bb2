"""Scores of global thresholds that the explorers show."""

import numpy as np

from labkit._arguments import Array, Mask
from labkit.thresholds._fast.histogram import rescale


def error_curves(image: Array, truth: Mask, foreground: str) -> tuple[Array, Array, Array]:
    """The image's levels t, and the false-alarm and miss rates at each, in percent."""
    levels = np.unique(image)

    def dark_share(pixels: Array) -> Array:
        counts = np.searchsorted(np.sort(pixels), levels, side="right")
        return 100 * counts / pixels.size

    background, signal = dark_share(image[~truth]), dark_share(image[truth])
    if foreground == "bright":
        return levels, 100 - background, signal
    return levels, background, 100 - signal


def separability(levels: Array, counts: Array, labels: Array) -> float:
    """Between-class over total variance, for a histogram whose levels have these class labels."""
    x, _ = rescale(levels)
    x = x - np.average(x, weights=counts)
    between = np.sum(np.bincount(labels, counts * x) ** 2 / np.bincount(labels, counts))
    return float(between / np.sum(counts * x**2))
