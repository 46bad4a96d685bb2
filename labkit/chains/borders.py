"""Every border of a mask at once, with the way they nest."""

from collections.abc import Iterable, Sequence
from typing import cast

import cv2
import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, as_mask
from labkit.chains.codes import STEPS, _to_code
from labkit.chains.contour import Contour, Point, _unchecked_contour

# The direction of the step (down, right) stands at index 3 * down + right + 4.
_DIRECTIONS = np.zeros(9, np.uint8)
_DIRECTIONS[[3 * down + right + 4 for down, right in STEPS]] = range(8)


def contours(mask: ArrayLike) -> list[Contour]:
    """Every outer border and every hole's border, in raster order of their starts.

    Objects are 8-connected and holes are 4-connected. An outer border starts on its object's
    first pixel. A hole's border starts on the object pixel left of the hole's first pixel.

    For speed, the pixels come from ``cv2.findContours``. They are the same, in the same order,
    as those that `trace` visits.

    Parameters
    ----------
    mask : array_like
        Every pixel that is not zero is object.

    Returns
    -------
    list of Contour
        Empty for a mask with no object. The `parent` of a hole is the index of its object's
        outer border, and the `parent` of an object inside a hole is the index of that hole.

    See Also
    --------
    fill : The way back to the mask.

    Examples
    --------
    >>> import labkit as lk
    >>> for contour in lk.contours([[1, 1, 1, 0, 1], [1, 0, 1, 0, 0], [1, 1, 1, 0, 0]]):
    ...     print(contour)
    Contour(start=(0, 0), code='66002244', is_hole=False, parent=None)
    Contour(start=(0, 4), code='', is_hole=False, parent=None)
    Contour(start=(1, 0), code='1753', is_hole=True, parent=0)
    """
    pixels = np.ascontiguousarray(as_mask(mask)).view(np.uint8)
    # RETR_TREE would give the parents too, but in a time that grows as the square of their number.
    borders, _ = cv2.findContours(pixels, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)
    if not borders:
        return []

    # In raster order: each border's start, its chain code, and the index of its left neighbour.
    starts, codes, lefts = _describe(borders)
    found: list[Contour] = []
    for start, code, left in zip(starts, codes, lefts, strict=True):
        # Above a hole's first pixel is object; above an object's first pixel is only background.
        # So the borders of holes, and no others, begin with direction 1.
        is_hole = code.startswith("1")
        if left == -1:  # There is no border on the left.
            parent = None
        elif found[left].is_hole != is_hole:  # One of the other kind encloses this one.
            parent = left
        else:  # One of the same kind is its sibling.
            parent = found[left].parent
        found.append(_unchecked_contour(start, code, is_hole, parent))
    return found


def _describe(borders: Sequence[Array]) -> tuple[list[Point], list[str], list[int]]:
    """In raster order: each border's start, its code and the nearest border on its left."""
    # All borders lie end to end in one array, each in the slice from its `first` to its `end`.
    joined = b"".join(cast(Iterable[bytes], borders))  # Twice as fast as np.concatenate.
    cols, rows = np.frombuffer(joined, np.int32).reshape(-1, 2).T
    sizes = np.fromiter(map(len, borders), np.intp, len(borders))
    end = sizes.cumsum()
    first = end - sizes
    down, right = _steps(rows, first, end), _steps(cols, first, end)
    digits = _to_code(_DIRECTIONS.take(3 * down + right + 4))
    order = np.lexsort((cols[first], rows[first]))
    owner = np.empty(first.size, np.int32)
    owner[order] = np.arange(order.size)
    first, end = first[order], np.where(sizes > 1, end, first)[order]
    return (
        list(zip(rows[first].tolist(), cols[first].tolist(), strict=True)),
        [digits[a:b] for a, b in zip(first.tolist(), end.tolist(), strict=True)],
        _nearest_on_the_left(rows, cols, down, right, first, owner.repeat(sizes)),
    )


def _steps(values: Array, first: Array, end: Array) -> Array:
    """The change from each value to the next one of the same closed border."""
    steps = np.empty(values.size, np.int8)
    np.subtract(values[1:], values[:-1], out=steps[:-1], casting="unsafe")
    steps[end - 1] = values[first] - values[end - 1]
    return steps


def _nearest_on_the_left(
    rows: Array, cols: Array, down: Array, right: Array, first: Array, owner: Array
) -> list[int]:
    """For each start, the last border to cross the line half a pixel above it, or -1.

    The lines between rows are read like text. If nothing crosses on the left, the answer comes
    from the end of an earlier line: an outermost border, which is rightly taken for a sibling.
    """
    # Places count quarter pixels. Where a thin part is walked both ways, the way down comes first.
    line_length = np.int64(4 * (int(cols.max()) + 1))
    starts: Array = rows[first] * line_length + cols[first] * np.int64(4) + 3
    moves = np.flatnonzero(down != 0)
    falling = down.take(moves) > 0
    crossings = (rows[moves] + falling) * line_length
    crossings += cols[moves] * np.int64(4)
    crossings += 2 * right.take(moves) + ~falling
    # Each crossing carries its owner in its lowest bits, because sort is much faster than argsort.
    bits = first.size.bit_length()
    crossings <<= bits
    crossings += owner.take(moves)
    crossings.sort()
    passed = crossings.searchsorted(starts << bits)
    nearest = np.full(first.size, -1)
    nearest[passed > 0] = crossings[passed[passed > 0] - 1] % 2**bits
    return nearest.tolist()
