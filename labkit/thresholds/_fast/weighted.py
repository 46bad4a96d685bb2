"""The mean of every window under unequal weights, in float64."""

from collections.abc import Callable

import cv2
import numpy as np

from labkit._arguments import Array
from labkit.thresholds._fast.extremes import lows_and_highs
from labkit.thresholds._fast.kernel import bell
from labkit.thresholds._fast.moments import has_small_integers
from labkit.thresholds._fast.tiles import Frame, Pieces, Place, Strips, in_strips, tiles

# Far above the filters' rounding error on 16-bit pixels, and far below any step of their mean.
_NOISE = 1e-9
# Two filters longer than this together are slower than cv2.filter2D's Fourier transform.
_LONG_SIDES = 100


def gaussian_means(image: Array, frame: Frame) -> Pieces:
    """Gaussian weights are a column times a row, so two short filters do the work."""
    down, across = bell(frame.shape[0]), bell(frame.shape[1])
    if down.size + across.size > _LONG_SIDES:
        return weighted_means(image, frame, np.outer(down, across))
    return _filtered(
        image, frame, None, lambda block: cv2.sepFilter2D(block, -1, across, down, anchor=(0, 0))
    )


def weighted_means(image: Array, frame: Frame, weights: Array) -> Pieces:
    """cv2.filter2D is a correlation, as the definition asks: it does not flip the weights."""
    shares = weights / weights.max()
    shares /= shares.sum()
    used = None if weights.all() else (weights > 0).view(np.uint8)
    return _filtered(
        image, frame, used, lambda block: cv2.filter2D(block, -1, shares, anchor=(0, 0))
    )


def _filtered(
    image: Array, frame: Frame, used: Array | None, correlate: Callable[[Array], Array]
) -> Pieces:
    """Filter each tile, then take out the rounding error where it would decide a tie.

    Rounded weights do not add up to exactly 1, so a flat window's mean would land on either side
    of its pixels at random. `used` marks the cells of the window that count, if not all do.
    """
    whole = has_small_integers(image)

    def of(tile: Place) -> Strips:
        block = frame.padded(image, tile).astype(np.float64, copy=False)
        valid = tuple(slice(part.stop - part.start) for part in tile)
        if whole:
            mean = correlate(block)[valid]
            for place, (strip,) in in_strips(tile, mean):
                nearest = np.rint(strip)
                close = cv2.absdiff(strip, nearest) < _NOISE
                yield place, (cv2.copyTo(nearest, close.view(np.uint8), strip),)
            return
        if used is None:
            low, high = lows_and_highs(block, frame.shape)
        else:
            low, high = (f(block, used, anchor=(0, 0))[valid] for f in (cv2.erode, cv2.dilate))
        # Large weights go through a Fourier transform, whose sums could overflow unless scaled.
        power = int(np.frexp(max(-block.min(), block.max()))[1])
        mean = np.ldexp(correlate(np.ldexp(block, -power))[valid], power)
        yield from in_strips(tile, mean.clip(low, high))

    return [of(tile) for tile in tiles(image, frame)]
