"""From chain codes back to pixels."""

from collections.abc import Iterable

import numpy as np

from labkit._arguments import Array, Mask
from labkit.chains.codes import _to_steps
from labkit.chains.contour import Contour, _as_contours, _as_pair


def edge_image(contours: Contour | Iterable[Contour], shape: tuple[int, int]) -> Mask:
    """A mask that is True on the pixels that the contours visit.

    For all the contours of a mask, these are the object pixels that have background above,
    below, on the left or on the right.

    Parameters
    ----------
    contours : Contour or iterable of Contour
    shape : (int, int)
        The height and width of the result.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> import labkit as lk
    >>> lk.edge_image(lk.Contour((0, 1), "5713"), (3, 3)).astype(int)
    array([[0, 1, 0],
           [1, 0, 1],
           [0, 1, 0]])
    """
    shape = _as_shape(shape)
    rows, cols, _ = _walk(_as_contours(contours), shape)
    edges = np.zeros(shape, bool)
    edges[rows, cols] = True
    return edges


def fill(contours: Contour | Iterable[Contour], shape: tuple[int, int]) -> Mask:
    """The mask that the contours describe: ``fill(contours(mask), mask.shape)`` is `mask`.

    A pixel is object if a contour visits it, or if the contours wind around it. Outer borders
    wind counter-clockwise and holes clockwise, so a hole cancels the border around it. Leave a
    hole's contour out, and the hole is filled.

    Parameters
    ----------
    contours : Contour or iterable of Contour
        In any order.
    shape : (int, int)
        The height and width of the result.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> import labkit as lk
    >>> outer, hole = lk.contours([[1, 1, 1], [1, 0, 1], [1, 1, 1]])
    >>> lk.fill([outer, hole], (3, 3)).astype(int)
    array([[1, 1, 1],
           [1, 0, 1],
           [1, 1, 1]])
    >>> int(lk.fill(outer, (3, 3)).sum())
    9
    """
    shape = _as_shape(shape)
    rows, cols, row_step = _walk(_as_contours(contours), shape)
    # Along a row, a move down enters the object and a move up leaves it. Each move is counted
    # at its upper end, so that a border which only touches the row counts for nothing.
    enters = np.flatnonzero(row_step > 0)
    leaves = np.flatnonzero(row_step < 0) + 1  # The upper end of a move up is the next point.
    winding = np.zeros(shape, np.int32)
    np.add.at(winding, (rows[enters], cols[enters]), np.int32(1))
    np.add.at(winding, (rows[leaves], cols[leaves]), np.int32(-1))
    mask = winding.cumsum(axis=1, dtype=np.int32, out=winding) != 0
    mask[rows, cols] = True
    return mask


def _as_shape(shape: object) -> tuple[int, int]:
    return _as_pair(shape, "shape", "(height, width)", low=1)


def _walk(contours: list[Contour], shape: tuple[int, int]) -> tuple[Array, Array, Array]:
    """The rows and columns visited, each start at both ends, and the change of row from each."""
    starts = np.array([contour.start for contour in contours], np.int64).reshape(-1, 2)
    sizes = np.array([len(contour.code) + 1 for contour in contours], np.intp)
    first = sizes.cumsum() - sizes
    # One running sum walks them all: a spare move before each code jumps from start to start.
    steps = _to_steps("".join("0" + contour.code for contour in contours))
    down = np.roll(steps[:, 0], -1)
    steps[first] = np.diff(starts, axis=0, prepend=0)
    rows, cols = steps.cumsum(axis=0).T
    outside = (rows < 0) | (rows >= shape[0]) | (cols < 0) | (cols >= shape[1])
    if outside.any():
        at = outside.argmax()
        raise ValueError(
            f"contour {np.searchsorted(first, at, 'right') - 1} reaches ({rows[at]}, {cols[at]}), "
            f"outside an image of shape {shape}: give the shape of the mask that was traced"
        )
    return rows, cols, down
