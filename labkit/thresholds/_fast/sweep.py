"""A running minimum or maximum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labkit._arguments import Array
from labkit.thresholds._fast.borders import Pair


def sweep(pick: np.ufunc, block: Array, shape: Pair) -> Array:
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
