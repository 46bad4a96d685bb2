"""The mean and the deviation of every window, at a cost that does not depend on its size.

There are three routes. 8-bit pixels go through integral images and give float32; this route is
tuned for speed. Other small integers go through integral images and give float64. In both, every
sum is exact. All other pixels go to `_float_moments`.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from labkit._arguments import Array
from labkit.thresholds._fast.float_moments import from_floats
from labkit.thresholds._fast.tiles import Frame, Pieces, Place, Strips, strips, tiles

# Up to this many 8-bit pixels, a window's sum fits a float32, and the float32 mean is a whole
# number only if the true mean is. With no side longer than this, a tile's sum fits 31 bits, and
# its sum of squares times the window's area fits the 53 bits of a float64.
_SMALL_AREA, _SMALL_SIDE = 2**15, 255
# The squares of up to this many 16-bit pixels add up exactly in a float64.
_EXACT_AREA = 2**21


def fits_32_bits(image: Array, frame: Frame) -> bool:
    """Whether the windows can take the 8-bit route."""
    return image.dtype == np.uint8 and frame.area <= _SMALL_AREA and max(frame.shape) <= _SMALL_SIDE


def totals(image: Array, frame: Frame) -> Pieces:
    """The sum of each window, as int32, where `fits_32_bits`.

    Each tile is one strip. The passes over it are so quick that, with more of them, the threads
    would spend their time waiting for Python's lock.
    """

    def of(tile: Place) -> Strips:
        integral = cv2.integral(frame.padded(image, tile), sdepth=cv2.CV_32S)
        yield tile, (_sums_in_place(integral, frame),)

    return [of(tile) for tile in tiles(image, frame)]


def means(image: Array, frame: Frame) -> Pieces:
    """The mean of each window, as float64."""
    return _in_float64(image, frame, deviation=False)


def means_and_deviations(image: Array, frame: Frame) -> Pieces:
    """The mean and the population deviation of each window."""
    if fits_32_bits(image, frame):
        return [_from_bytes(image, frame, tile) for tile in tiles(image, frame, low=True)]
    return _in_float64(image, frame, deviation=True)


def _in_float64(image: Array, frame: Frame, deviation: bool) -> Pieces:
    exact = frame.area <= _EXACT_AREA and has_small_integers(image)
    route = _from_integrals if exact else from_floats
    return [route(image, frame, tile, deviation) for tile in tiles(image, frame)]


def has_small_integers(image: Array) -> bool:
    """Whether the pixels are integers of at most 16 bits, whatever type holds them."""
    if image.dtype.kind == "f":
        return False
    return image.itemsize <= 2 or (int(image.min()) > -(2**16) and int(image.max()) < 2**16)


def _from_integrals(image: Array, frame: Frame, tile: Place, deviation: bool) -> Strips:
    """With n pixels in a window, ``n * n * variance = n * sum of squares - sum**2``.

    In a flat window the two terms are the same number, so the deviation is exactly 0.
    """
    integrals = _integrals(frame.padded(image, tile))[: 1 + deviation]
    n, (height, width) = frame.area, frame.shape
    for place, rows in strips(tile):
        sums, *squares = (
            _along(each[height:][rows] - each[rows], width).astype(np.float64) for each in integrals
        )
        mean = sums / n  # multiplying by 1 / n would round twice, and miss whole means
        yield place, (mean, np.sqrt(n * squares[0] - sums**2) / n) if deviation else (mean,)


def _integrals(block: Array) -> Sequence[Array]:
    """The exact integral images of a block of small integers and of their squares."""
    if block.size <= _EXACT_AREA or block.dtype == np.uint8:
        block = block if block.dtype in (np.uint8, np.uint16) else block.astype(np.float64)
        return cv2.integral2(block, sdepth=cv2.CV_64F, sqdepth=cv2.CV_64F)
    block = np.pad(block, ((1, 0), (1, 0))).astype(np.int64)
    return [terms.cumsum(axis=0).cumsum(axis=1) for terms in (block, block**2)]


def _from_bytes(image: Array, frame: Frame, tile: Place) -> Strips:
    """The same in as few passes as possible, and in 32 bits wherever they are enough."""
    block = frame.padded(image, tile)
    integral, of_squares = cv2.integral2(block, sdepth=cv2.CV_32S, sqdepth=cv2.CV_64F)
    sums = _sums_in_place(integral, frame)
    n, (height, width) = frame.area, frame.shape
    for place, rows in strips(tile):
        mean = sums[rows].astype(np.float32)
        # sum**2 - n * sum of squares. The terms nearly cancel, so this step needs float64. Each
        # of OpenCV's two calls does the work of two or three of NumPy's.
        band = cv2.addWeighted(of_squares[height:][rows], -n, of_squares[rows], n, 0)
        variance = cv2.accumulateSquare(mean, _along(band, width)).astype(np.float32)
        variance /= -n * n
        mean /= n
        yield place, (mean, np.sqrt(variance, out=variance))


def _sums_in_place(integral: Array, frame: Frame) -> Array:
    """The sum of each window, written over the integral image to spare the cache another array."""
    height, width = frame.shape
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
