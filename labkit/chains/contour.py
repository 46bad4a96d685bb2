"""One closed border, stored as a start and a chain code."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit._arguments import Array, as_whole
from labkit.chains.codes import STEPS, _as_code, _to_directions, _to_steps

Point = tuple[int, int]
_FIELDS = ("start", "code", "is_hole", "parent")


@dataclass(frozen=True, slots=True)
class Contour:
    """A closed border: the pixel where it starts, and the direction of each move.

    Directions are counted counter-clockwise from east::

        3 2 1
        4 . 0
        5 6 7

    Attributes
    ----------
    start : (int, int)
        The first pixel, as (row, col).
    code : str
        One digit for each move; the last move returns to `start`. A lone pixel has no moves.
    is_hole : bool
        False for the outer border of an object, which runs counter-clockwise on the screen.
        True for the object pixels around a hole, which run clockwise.
    parent : int or None
        Where the enclosing contour stands in the list from `contours`, if there is one.

    Examples
    --------
    >>> import labkit as lk
    >>> block = lk.Contour(start=(0, 0), code="60002444")
    >>> block.length, block.area
    (8.0, 3.0)
    >>> block.points[:3].tolist()
    [[0, 0], [1, 0], [1, 1]]
    """

    start: Point
    code: str
    is_hole: bool = False
    parent: int | None = None

    def __post_init__(self) -> None:
        start, code = _as_pair(self.start, "start", "(row, col)", low=0), _as_code(self.code)
        end = start
        for direction, (down, right) in enumerate(STEPS):
            moves = code.count(str(direction))
            end = end[0] + moves * down, end[1] + moves * right
        if end != start:
            raise ValueError(
                f"the code is not closed: it starts at {start} and ends at {end}. "
                "Its last move must return to the start"
            )
        if not isinstance(self.is_hole, bool | np.bool_):
            raise ValueError(f"is_hole must be True or False, got {self.is_hole!r}")
        parent = None if self.parent is None else as_whole(self.parent, "parent", low=0)
        for name, value in zip(_FIELDS, (start, code, bool(self.is_hole), parent), strict=True):
            object.__setattr__(self, name, value)

    @property
    def points(self) -> Array:
        """The (row, col) of each pixel in the order visited, without the final return to `start`.

        A pixel of a thin part is visited more than once, and is listed each time.
        """
        return np.vstack([self.start, _to_steps(self.code)[:-1]]).cumsum(axis=0)

    @property
    def length(self) -> float:
        """The distance walked: 1 for each even direction, and sqrt(2) for each odd one."""
        odd = int(np.count_nonzero(_to_directions(self.code) % 2))
        return len(self.code) - odd + odd * math.sqrt(2)

    @property
    def area(self) -> float:
        """The area of the polygon through the centres of the pixels, holes not taken away.

        It is ``|sum(r * dc - c * dr)| / 2`` over all moves (dr, dc) from (r, c). It leaves out
        the outer part of each border pixel: a block of 2 x 4 pixels has area 3, not 8.
        """
        (rows, cols), (down, right) = self.points.T, _to_steps(self.code).T
        return abs(int(np.sum(rows * right - cols * down))) / 2


def _unchecked_contour(start: Point, code: str, is_hole: bool, parent: int | None) -> Contour:
    """A contour from values known to be right. Checking them would cost far more than tracing."""
    contour = object.__new__(Contour)
    object.__setattr__(contour, "start", start)
    object.__setattr__(contour, "code", code)
    object.__setattr__(contour, "is_hole", is_hole)
    object.__setattr__(contour, "parent", parent)
    return contour


def _as_pair(pair: Any, name: str, form: str, low: int) -> Point:
    """Two whole numbers that can be a position or a size in an image."""
    try:
        first, second = pair
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be two numbers, {form}, got {pair!r}") from None
    name, high = f"each number of {name}", np.iinfo(np.int32).max
    return as_whole(first, name, low, high), as_whole(second, name, low, high)


def _as_contours(contours: Contour | Iterable[Contour]) -> list[Contour]:
    """A list of contours, from several or from one."""
    found = list(contours) if isinstance(contours, Iterable) else [contours]
    for contour in found:
        if not isinstance(contour, Contour):
            raise ValueError(
                f"contours must be Contour objects, got {type(contour).__name__}: "
                "use lk.contours(mask) or lk.Contour(start, code)"
            )
    return found
