"""The mean and the deviation of every window, at a cost that does not depend on its size.

There are three routes. 8-bit pixels go through integral images and give float32; this route is
tuned for speed. Other small integers go through integral images and give float64. In both, every
sum is exact. All other pixels go to `float_moments.py`, and huge windows to `huge.py`.
"""

from collections.abc import Sequence
from functools import partial

import cv2
import numpy as np

from labkit._arguments import Array
from labkit.thresholds._fast import huge
from labkit.thresholds._fast.float_moments import from_floats
from labkit.thresholds._fast.tiles import Arrays, Footprint, Place, Tiled, in_one_tile, tiled

# Up to this many 8-bit pixels, a window's sum fits a float32, and the float32 mean is a whole
# number only if the true mean is. With no side longer than this, a tile's sum fits 31 bits, and
# its sum of squares times the window's area fits the 53 bits of a float64.
_SMALL_AREA, _SMALL_SIDE = 2**15, 255
# The squares of up to this many 16-bit pixels add up exactly in a float64.
_EXACT_AREA = 2**21


def totals(image: Array, footprint: Footprint) -> Tiled:
    """The sum of each window, where `fits_32_bits`."""

    def compute(tile: Place) -> Arrays:
        integral = cv2.integral(footprint.padded(image, tile), sdepth=cv2.CV_32S)
        return (_sums_in_place(integral, footprint),)

    return tiled(compute, image, footprint, np.float32)


def means(image: Array, footprint: Footprint) -> Tiled:
    """The mean of each window, as float64."""
    return _in_float64(image, footprint, deviation=False)


def means_and_deviations(image: Array, footprint: Footprint) -> Tiled:
    """The mean and the population deviation of each centred window, under reflect101."""
    if fits_32_bits(image, footprint):
        return tiled(
            partial(_from_bytes, image, footprint), image, footprint, np.float32, small=True
        )
    return _in_float64(image, footprint, deviation=True)


def fits_32_bits(image: Array, footprint: Footprint) -> bool:
    """Whether the windows can take the 8-bit route."""
    is_small = footprint.area <= _SMALL_AREA and max(footprint.shape) <= _SMALL_SIDE
    return image.dtype in (np.uint8, bool) and is_small


def _in_float64(image: Array, footprint: Footprint, deviation: bool) -> Tiled:
    if huge.is_huge(footprint, image):
        return in_one_tile(partial(huge.moments, image, footprint, np.ones, deviation=deviation))
    if footprint.area <= _EXACT_AREA and has_small_integers(image):
        return tiled(
            partial(_from_integrals, image, footprint, deviation), image, footprint, small=True
        )
    return tiled(partial(from_floats, image, footprint, deviation), image, footprint)


def has_small_integers(image: Array) -> bool:
    """Whether the pixels are integers of at most 16 bits, whatever type holds them."""
    if image.dtype.kind == "f":
        return False
    return image.itemsize <= 2 or (int(image.min()) > -(2**16) and int(image.max()) < 2**16)


def _from_integrals(image: Array, footprint: Footprint, deviation: bool, tile: Place) -> Arrays:
    """With n pixels in a window, ``n * n * variance = n * sum of squares - sum**2``.

    In a flat window the two terms are the same number, so the deviation is exactly 0.
    """
    integral, of_squares = _integrals(footprint.padded(image, tile))
    n = footprint.area
    sums = _sums_in_place(integral, footprint).astype(np.float64, copy=False)
    mean = sums / n  # multiplying by 1 / n would round twice, and miss whole means
    if not deviation:
        return (mean,)
    squares = _sums_in_place(of_squares, footprint).astype(np.float64, copy=False)
    return mean, np.sqrt(n * squares - sums**2) / n


def _integrals(block: Array) -> Sequence[Array]:
    """The exact integral images of a block of small integers and of their squares."""
    if block.size <= _EXACT_AREA or block.dtype == np.uint8:
        block = block if block.dtype in (np.uint8, np.uint16) else block.astype(np.float64)
        return cv2.integral2(block, sdepth=cv2.CV_64F, sqdepth=cv2.CV_64F)
    block = np.pad(block, ((1, 0), (1, 0))).astype(np.int64)
    return [terms.cumsum(axis=0).cumsum(axis=1) for terms in (block, block**2)]


def _from_bytes(image: Array, footprint: Footprint, tile: Place) -> Arrays:
    """`_from_integrals` in as few passes as possible, and in 32 bits wherever they are enough."""
    block = footprint.padded(image, tile)
    integral, of_squares = cv2.integral2(block, sdepth=cv2.CV_32S, sqdepth=cv2.CV_64F)
    n, (height, width) = footprint.area, footprint.shape
    mean = _sums_in_place(integral, footprint).astype(np.float32)
    # sum**2 - n * sum of squares. The terms nearly cancel, so this step needs float64. Each of
    # OpenCV's two calls does the work of two or three of NumPy's.
    band = cv2.addWeighted(of_squares[height:], -n, of_squares[:-height], n, 0)
    variance = cv2.accumulateSquare(mean, _along(band, width)).astype(np.float32)
    variance /= -n * n
    mean /= n
    return mean, np.sqrt(variance, out=variance)


def _sums_in_place(integral: Array, footprint: Footprint) -> Array:
    """The sum of each window, written over the integral image to spare the cache another array."""
    height, width = footprint.shape
    run = integral[:-height].ravel()
    np.subtract(integral[height:].ravel(), run, out=run)
    return _along(run.reshape(-1, integral.shape[1]), width)


def _along(band: Array, width: int) -> Array:
    """``band[:, width:] - band[:, :-width]``, written over `band`.

    `band` is the difference of two rows of an integral image, so this gives the windows' sums.
    NumPy subtracts one long run three times as fast as many rows that have gaps between them.
    """
    run = band.ravel()
    np.subtract(run[width:], run[:-width], out=run[:-width])
    return run.reshape(band.shape)[:, :-width]
