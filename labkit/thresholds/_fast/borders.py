"""What a window sees where it hangs over the edge of the image."""

import cv2
import numpy as np

from labkit._arguments import Array, Mask

Pair = tuple[int, int]

BORDERS = {
    "reflect101": cv2.BORDER_REFLECT_101,  # dcb|abcd|cba
    "reflect": cv2.BORDER_REFLECT,  # cba|abcd|dcb
    "replicate": cv2.BORDER_REPLICATE,  # aaa|abcd|ddd
    "wrap": cv2.BORDER_WRAP,  # bcd|abcd|abc
    "constant": cv2.BORDER_CONSTANT,  # 000|abcd|000
}


def sources(places: range, length: int, border: str) -> Array:
    """For each place on an endless line, the pixel (0 to length - 1) it copies; -1 for a zero."""
    index = np.arange(places.start, places.stop)
    if border == "constant":
        return np.where((index >= 0) & (index < length), index, -1)
    if border == "replicate" or length == 1:
        return index.clip(0, length - 1)
    if border == "wrap":
        return index % length
    cycle = period(length, border)
    index %= cycle
    return np.minimum(index, cycle - index - 1 if border == "reflect" else cycle - index)


def period(length: int, border: str) -> int:
    """After how many places a line repeats itself, under a border that mirrors or wraps it."""
    return {"wrap": length, "reflect": 2 * length, "reflect101": max(1, 2 * length - 2)}[border]


def gather(image: Array, rows: Array, cols: Array) -> Array:
    """The pixels where `rows` and `cols` cross, both as `sources` gives them."""
    block = image[np.ix_(rows, cols)]
    block[rows < 0] = 0
    block[:, cols < 0] = 0
    return block


def cut_out(image: Array, rows: range, cols: range, border: str) -> Array:
    """A copy of the given rows and columns, which overlap the image and may reach beyond it."""
    height, width = image.shape
    inside = image[max(rows.start, 0) : rows.stop, max(cols.start, 0) : cols.stop]
    above, below = max(-rows.start, 0), max(rows.stop - height, 0)
    left, right = max(-cols.start, 0), max(cols.stop - width, 0)
    # OpenCV is many times quicker than indexing, but it sees only `inside`, so all that the
    # border copies must lie there.
    enough = max(above, below) < inside.shape[0] and max(left, right) < inside.shape[1]
    if border == "wrap":
        enough &= not (above + below and len(inside) < height)
        enough &= not (left + right and inside.shape[1] < width)
    if enough and image.dtype.char in "BbHhfd":
        return cv2.copyMakeBorder(inside, above, below, left, right, BORDERS[border])
    return gather(image, sources(rows, height, border), sources(cols, width, border))


def window_at(
    image: Array, row: int, col: int, shape: Pair, anchor: Pair, border: str
) -> tuple[Array, Mask]:
    """The values in one pixel's window, and which of its cells lie outside the image."""
    rows = range(row - anchor[0], row - anchor[0] + shape[0])
    cols = range(col - anchor[1], col - anchor[1] + shape[1])
    outside_rows = sources(rows, image.shape[0], "constant") < 0
    outside_cols = sources(cols, image.shape[1], "constant") < 0
    return cut_out(image, rows, cols, border), outside_rows[:, None] | outside_cols
