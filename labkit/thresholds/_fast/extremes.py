"""The smallest and the largest value of every window."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labkit._arguments import Array
from labkit.thresholds._fast.borders import Pair
from labkit.thresholds._fast.tiles import Frame, Pieces, Place, Strips, tiles

# Up to this side, OpenCV's one call is as quick as all the passes of `_sweep`, and suits threads
# better: they wait for Python's lock between calls.
_SHORT_SIDE = 31


def midpoints_and_ranges(image: Array, frame: Frame) -> Pieces:
    """(max + min) / 2 and max - min of each centred window, in types where neither wraps round."""
    # A mirror shows nothing new once the window covers the whole image from every pixel.
    height, width = (min(s, 2 * n - 1) for s, n in zip(frame.shape, image.shape, strict=True))
    frame = Frame.centred((height, width))

    def of(tile: Place) -> Strips:
        # One strip: with so little arithmetic, threads lose more in many short calls than the
        # cache gains.
        yield tile, _midpoint_and_range(*lows_and_highs(frame.padded(image, tile), frame.shape))

    return [of(tile) for tile in tiles(image, frame)]


def _midpoint_and_range(low: Array, high: Array) -> tuple[Array, Array]:
    if low.dtype == np.uint8:
        return cv2.addWeighted(low, 0.5, high, 0.5, 0, dtype=cv2.CV_32F), cv2.subtract(high, low)
    midpoint = np.divide(low, 2, dtype=np.float64) + np.divide(high, 2, dtype=np.float64)
    if low.dtype.kind != "f":  # a difference that wraps round is right when read as unsigned
        return midpoint, (high - low).view(f"u{low.itemsize}")
    with np.errstate(over="ignore"):  # an infinite range is still above every contrast
        return midpoint, np.subtract(high, low, dtype=np.float64)


def copy_where(condition: Array, values: Array, target: Array) -> None:
    """np.copyto, but several times as fast: OpenCV's masked copy has no branch to mispredict."""
    cv2.copyTo(values, condition.view(np.uint8), target)


def lows_and_highs(block: Array, shape: Pair) -> tuple[Array, Array]:
    """The minimum and the maximum of each window that lies wholly inside `block`."""
    if block.dtype == np.uint8 and max(shape) <= _SHORT_SIDE:
        cells = np.ones(shape, np.uint8)
        inside = np.s_[: len(block) - shape[0] + 1, : block.shape[1] - shape[1] + 1]
        low, high = (f(block, cells, anchor=(0, 0))[inside] for f in (cv2.erode, cv2.dilate))
        return low, high
    return _sweep(np.minimum, block, shape), _sweep(np.maximum, block, shape)


def _sweep(pick: np.ufunc, block: Array, shape: Pair) -> Array:
    """Each pass doubles the stretch that a cell stands for, so a side of 101 takes 7 passes.

    The block is read as one long run, in which the cell below is a row's length further on:
    NumPy is far quicker on that than on rows with gaps. The windows that run over the end of a
    row are dropped. cv2.erode visits every cell of the side, and refuses 64-bit integers.
    """
    run, row = block.ravel(), block.shape[1]
    spares = [np.empty_like(run), np.empty_like(run)]  # the passes write to each in turn
    for size, stride in zip(shape, (row, 1), strict=True):
        covered = 1
        while covered < size:
            step = min(covered, size - covered)
            reach = step * stride
            spares.reverse()
            run = pick(run[:-reach], run[reach:], out=spares[0][: len(run) - reach])
            covered += step
    return sliding_window_view(run, row - shape[1] + 1)[::row]
